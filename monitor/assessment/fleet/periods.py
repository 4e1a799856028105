"""A fleet's running and its stops by period and band of age, in which its cohorts are compared."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from models.arrays import Floats, Ints, floats
from models.cohorts.strata import AGE_BANDS, ANY, Stops, Strata, strata_of
from monitor.assessment.fleet.dates import DAYS_OF_A_MONTH, Dates
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.visits import Visits

_MOST_PERIODS = 60
# Of vehicle and period, in a ranking. A page waits for that, so a large fleet has longer periods.
_MOST_PAIRS = 1_500_000
_VEHICLES_THAT_TELL_THE_AGES = 2000


class Periods:
    """They end today. A fleet without dates has a single one.

    For watching they are the last 60 months, and a vehicle counts from its last rebaseline. Otherwise they cover the
    whole record.
    """

    def __init__(self, record: FleetRecord, dates: Dates | None, for_watching: bool) -> None:
        self._record, self._for_watching = record, for_watching
        self._dates = dates if dates and dates.are_complete and dates.has_a_pace else None
        self.edges: Ints | None = None
        """The first day of each period, and tomorrow."""
        self.count = 1
        if self._dates:
            daily = self._dates.daily
            most = min(max(_MOST_PAIRS // record.size, 12), _MOST_PERIODS)
            length = DAYS_OF_A_MONTH if for_watching else max(DAYS_OF_A_MONTH, daily.observed.size / most)
            self.count = min(math.ceil(daily.observed.size / length), _MOST_PERIODS)
            self.edges = daily.tomorrow - np.round(length * np.arange(self.count, -1, -1)).astype(np.intp)
            self._first, self._after = self._dates.observation()
            if for_watching:
                self._first = np.where(
                    daily.restart <= daily.tomorrow, np.maximum(daily.restart, self._first), self._first
                )
        self._since = np.maximum(record.start, record.rebaselined) if for_watching else record.start

    def running(self, latest: int) -> Floats:
        """Each vehicle's exposure in so many latest periods."""
        if self.edges is None:
            return sum((run for *_, run in self._by_usage()), np.zeros(self._record.size))
        return self._between(self.edges[self.count - latest], self.edges[-1])

    def _within_observation(self, day: int) -> Ints:
        """For each vehicle, this day or the nearer end of its observation."""
        return np.asarray(np.clip(day, self._first, np.maximum(self._after, self._first)))

    def _between(self, since: int, until: int) -> Floats:
        assert self._dates
        first, after = self._within_observation(since), self._within_observation(until)
        return self._dates.daily.running_between(first, after, self._dates.pace)

    def _by_date(self) -> Iterator[tuple[Floats, Floats]]:
        """For each period, each vehicle's age in its middle and its exposure."""
        assert self._dates and self.edges is not None
        daily, pace = self._dates.daily, self._dates.pace
        days = (self._within_observation(day) for day in self.edges.tolist())
        earlier = next(days)
        age_before = daily.age_on(earlier, pace)
        for later in days:
            age = daily.age_on(later, pace)
            observed = daily.observed_days(earlier, later) / np.maximum(later - earlier, 1)
            yield (age_before + age) / 2, np.maximum(age - age_before, 0) * observed
            earlier, age_before = later, age

    def _by_usage(self) -> Iterator[tuple[int, Ints, Floats]]:
        record, limits = self._record, [0, *self._band_limits, np.inf]
        start = np.maximum(record.window_start, self._since[record.window_vehicle])
        for band in range(AGE_BANDS):
            run = np.maximum(np.minimum(record.window_end, limits[band + 1]) - np.maximum(start, limits[band]), 0)
            yield 0, np.full(record.size, band), floats(np.bincount(record.window_vehicle, run, record.size))

    @cached_property
    def _band_limits(self) -> Floats:
        """The ages that cut the fleet's running into bands. The outer ones are narrow, where rates change fast."""
        record, some = self._record, slice(None, None, self._record.size // _VEHICLES_THAT_TELL_THE_AGES + 1)
        youngest, oldest = record.start, record.now
        if self._dates and self.edges is not None:
            days = (self._within_observation(day) for day in self.edges[[0, -1]])
            youngest, oldest = (self._dates.daily.age_on(day, self._dates.pace) for day in days)
        ages = np.sort(np.concatenate([youngest[some], oldest[some]]))
        under_way = np.searchsorted(np.sort(youngest[some]), ages, "right") - np.searchsorted(
            np.sort(oldest[some]), ages, "right"
        )
        run = np.append(0, np.cumsum(np.maximum(under_way[:-1], 0) * np.diff(ages)))
        shares = (1 - np.cos(np.pi * np.arange(1, AGE_BANDS) / AGE_BANDS)) / 4 + np.arange(1, AGE_BANDS) / (
            2 * AGE_BANDS
        )
        return floats(np.interp(shares * run[-1], run, ages))

    def strata(
        self, values: Sequence[Ints], components: Sequence[str], visits: Visits, weight: Floats | float = 1.0
    ) -> tuple[Strata, Ints]:
        """Also gives the row of events of each stop. Each vehicle's exposure is multiplied by its `weight`."""
        record = self._record
        rows, period = self._failures()
        component = record.codes_among(components, rows)
        begins_a_visit, is_a_stop = visits.begin(rows), np.zeros(rows.size, bool)
        for code in range(ANY, len(components)):
            its_own = np.flatnonzero(component == code)
            is_a_stop[its_own] = visits.begin(rows[its_own])
        rows, period = rows[is_a_stop], period[is_a_stop]
        vehicle, age = record.vehicle[rows], np.searchsorted(self._band_limits, record.usage[rows])

        def by_date() -> Iterator[tuple[int, Ints, Floats]]:
            for number, (ages, run) in enumerate(self._by_date()):
                bands, then = np.searchsorted(self._band_limits, ages), np.flatnonzero(period == number)
                # A stop must lie in the band that has its vehicle's exposure of that period.
                age[then] = bands[vehicle[then]]
                yield number, bands, run

        running = (
            (number, bands, run * weight) for number, bands, run in (by_date() if self._dates else self._by_usage())
        )
        stops = Stops(vehicle, age, period, component[is_a_stop], begins_a_visit[is_a_stop])
        return strata_of(values, self.count, running, stops), rows

    def _failures(self) -> tuple[Ints, Ints]:
        """Their rows and their periods. One that opens its record came there by construction, and is left out."""
        record = self._record
        rows = np.flatnonzero(record.counted)
        vehicle = record.vehicle[rows]
        if self.edges is None:
            rows = rows[
                ~record.is_opening(rows) & (record.usage[rows] > record.rebaselined[vehicle]) | (not self._for_watching)
            ]
            return rows, np.zeros(rows.size, np.intp)
        day = record.day_of(rows)
        counts = (day >= np.maximum(self._first[vehicle], self.edges[0])) & (day < self._after[vehicle])
        return rows[counts], np.searchsorted(self.edges, day[counts], "right") - 1
