"""A fleet's record on the calendar."""

import math
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from models.arrays import Floats, Ints, floats
from models.present.covariates import present_pace
from models.present.kinds import Attribute, telling_attributes
from models.present.record import NEVER, DailyRecord, day_keys
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.results import FeedGap, MonthCount
from monitor.history.by_asset import ByAsset, or_else
from monitor.history.group import Group
from monitor.history.table import codes_of, days_of

DAYS_OF_A_MONTH = 365.25 / 12
# With fewer of the failures dated, the calendar would tell more of the clerks than of the fleet.
_LEAST_SHARE_DATED = 0.8
# A vehicle that has stood throughout may yet run, so it is given this share of its fleet's pace.
_LEAST_PACE = 0.02
_DAYS_THAT_TELL_A_KIND = 730
# Those with the fewest values are tried as kinds.
_MOST_ATTRIBUTES = 12
# In failures.
_WEIGHT_OF_NO_CHANGE = 10


class Dates:
    """Of a fleet that has any."""

    def __init__(self, group: Group, record: FleetRecord) -> None:
        self._group, self._record = group, record
        self._empty = _without_failures(group, record)
        failures = np.flatnonzero(record.counted)
        self.daily = self.with_failures(failures)
        self.share_dated = float(self.daily.failures.sum() + 1) / (failures.size + 1)

    @property
    def are_complete(self) -> bool:
        """Whether enough of the failures have a date for the calendar's models."""
        return self.share_dated >= _LEAST_SHARE_DATED

    def with_failures(self, rows: Ints) -> DailyRecord:
        """In which only these rows of events are failures."""
        empty, day = self._empty, self._record.day_of(rows)
        is_dated = day < empty.tomorrow
        keys = day_keys(self._record.vehicle[rows[is_dated]], day[is_dated].astype(np.int32))
        places = np.searchsorted(day_keys(empty.vehicle, empty.day), keys)
        return replace(empty, failures=np.bincount(places, minlength=empty.day.size).astype(np.int32))

    def observation(self) -> tuple[Ints, Ints]:
        """For each vehicle, its first day and the day after its last. The event that made it known does not count."""
        daily, assets = self.daily, self._record.tables.assets
        first = np.where(assets["days_before"].to_numpy() > 0, np.floor(assets["origin"].to_numpy()), daily.start + 1)
        last_day = np.where(assets["probably_left"].to_numpy(), np.floor(days_of(assets["last_time"])), NEVER)
        after = np.minimum(np.minimum(daily.end, last_day + 1), daily.tomorrow)
        return np.maximum(first, daily.first_day).astype(np.intp), after.astype(np.intp)

    @cached_property
    def pace(self) -> Floats:
        """Each vehicle's usage per day. One whose readings show none has its fleet's, and NaN if no other shows any."""
        if self._group.peers.on_calendar or self._group.context.unit == "day":
            return np.ones(self.daily.size)
        pace = present_pace(self.daily, self.daily.tomorrow)
        if not (pace > 0).any():
            return np.full(pace.size, np.nan)
        runs = (pace > 0) & self._record.in_service
        usual = float(np.median(pace[runs if runs.any() else pace > 0]))
        return floats(np.maximum(or_else(pace, usual), _LEAST_PACE * usual))

    @property
    def has_a_pace(self) -> bool:
        """Whether usage can be told from the calendar."""
        return not np.isnan(self.pace).any()

    @cached_property
    def kinds(self) -> list[Attribute]:
        """The attributes that tell how often a vehicle fails."""
        columns = sorted(self._group.attributes.items(), key=lambda item: item[1].nunique())[:_MOST_ATTRIBUTES]
        attributes = [Attribute(str(name), codes_of(values).astype(np.intp) + 1) for name, values in columns]
        if not attributes:
            return []
        daily, in_service = self.daily, self._record.in_service
        since = np.maximum(daily.start, daily.tomorrow - _DAYS_THAT_TELL_A_KIND)
        stops, days = daily.stops_between(since, daily.tomorrow), daily.observed_days(since, daily.tomorrow)
        return telling_attributes(stops * in_service, days * in_service, attributes)

    def level_since(self, rows: Ints, day: Floats, without: Ints | int = 0) -> Floats:
        """How often these failures have come since each of these days, against the two years before. 1 for NaN.

        Some of the later ones, `without`, are the subject's own and do not count.
        """
        daily, days = self.daily, np.sort(self._record.day_of(rows))
        since = or_else(day, daily.tomorrow).astype(np.intp)
        long_ago, then, now = (np.searchsorted(days, each) for each in (since - 730, since, daily.tomorrow))
        expected = (
            (then - long_ago)
            * daily.observed_days(since, daily.tomorrow)
            / np.maximum(daily.observed_days(since - 730, since), 1)
        )
        level = (np.maximum(now - then - without, 0) + _WEIGHT_OF_NO_CHANGE) / (expected + _WEIGHT_OF_NO_CHANGE)
        return floats(np.where(then - long_ago >= _WEIGHT_OF_NO_CHANGE, level, 1))

    def months(self) -> list[MonthCount]:
        daily = self.daily
        month = np.arange(daily.first_day, daily.tomorrow).astype("M8[D]").astype("M8[M]")
        months, place = np.arange(month[0], month[-1] + 1), (month - month[0]).astype(np.intp)
        failures = np.bincount(place[daily.day - daily.first_day], daily.failures, months.size)
        days = np.bincount(place, daily.observed > 0)
        return [
            MonthCount(str(name), int(count), int(observed))
            for name, count, observed in zip(months, failures.tolist(), days.tolist(), strict=True)
        ]


def dates_of(group: Group, record: FleetRecord) -> Dates | None:
    return Dates(group, record) if len(group.tables.days) else None


def as_date(day: float) -> date:
    """From the days since 1970."""
    return date.fromordinal(date(1970, 1, 1).toordinal() + math.floor(day))


def feed_gaps(group: Group) -> list[FeedGap]:
    return [FeedGap(as_date(first), as_date(after - 1)) for first, after in group.gaps.tolist()]


def _without_failures(group: Group, record: FleetRecord) -> DailyRecord:
    assets, days = group.tables.assets, group.tables.days
    day, tomorrow = days["day"].to_numpy(), math.floor(group.today) + 1
    # One date far ahead of all the others has not been believed.
    rows = slice(None) if day.max() < tomorrow else np.flatnonzero(day < tomorrow)
    first_day = int(day.min())
    observed = np.ones(tomorrow - first_day)
    for first, after in group.gaps.tolist():
        observed[first - first_day : after - first_day] = 0
    # An event at midnight has a date and no time of day, and stands for the whole day.
    observed[-1] *= group.today % 1 or 1

    def whole(values: Floats) -> Ints:
        return np.floor(or_else(values, NEVER)).astype(np.intp)

    by_asset, born = ByAsset(days, record.size), assets["born"].to_numpy()
    first_event = by_asset.min(floats(day))
    # The register tells of an asset before its first event, though not since when unless it has a date.
    listed_since = np.where(assets["is_listed"].to_numpy(), np.fmax(born, first_day) - 1, np.nan)
    known = np.fmin(first_event, listed_since)
    start = np.where(np.isnan(born), first_event, known)
    has_ended = ~record.in_service & ~assets["probably_left"].to_numpy()
    end = np.where(has_ended, np.fmax(days_of(assets["last_time"]), first_day - 1), np.nan)
    end = np.where(has_ended, np.fmin(np.fmax(end, assets["leaves_on"].to_numpy()), tomorrow - 1), np.nan)

    # A rebaseline with no date came after the last day on which the meter was no further.
    usage = days["usage"].to_numpy()
    by_meter = by_asset.max(
        floats(day), usage <= np.where(record.rebaselined > record.start, record.rebaselined, -1)[by_asset.asset]
    )
    restart = or_else(assets["rebaselined_on"].to_numpy(), by_meter)
    return DailyRecord(
        vehicle=days["asset"].to_numpy()[rows],
        day=day[rows],
        failures=np.zeros(0, np.intp),
        has_other_event=days["has_other_event"].to_numpy()[rows],
        usage=usage[rows],
        known=whole(known),
        start=whole(start),
        restart=whole(restart + 1),
        born=whole(np.fmin(born, start)),
        end=whole(end + 1),
        first_day=first_day,
        observed=observed,
    )
