"""A component's life on every vehicle, as spans of age, and the failures that a hazard expects in them."""

from dataclasses import dataclass, replace

import numpy as np

from models import Lives
from models.arrays import Flags, Floats, Ints, accumulate_runs, compact, floats, pair_keys, run_rows, run_starts
from models.hazard import Hazard
from monitor.assessment.fleet.record import FleetRecord
from monitor.history.by_asset import begins_run, ends_run

# Keeps sums finite where a prediction or an odometer is absurd.
_MOST_EXPECTED = 1e12
_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Spans:
    """The observed running of one component: a span for each part in each window, by vehicle and usage.

    A vehicle that has kept its part has one span. Ages count from `origin`, the usage at which the part was new.
    """

    vehicle: Ints
    origin: Floats
    begins: Floats
    ends: Floats

    @property
    def entry(self) -> Floats:
        return self.begins - self.origin

    @property
    def exit(self) -> Floats:
        return self.ends - self.origin

    @property
    def present_age(self) -> Floats:
        """Of the part that each vehicle has now."""
        return self.exit[ends_run(self.vehicle)]

    def after(self, usage: Floats) -> "Spans":
        """Without each vehicle's running up to this usage."""
        cut = usage[self.vehicle]
        return replace(self, begins=np.maximum(self.begins, cut), ends=np.maximum(self.ends, cut))


@dataclass(frozen=True)
class FirstLives(Spans):
    """The spans up to each part's first failure, which is what a life distribution is fitted to."""

    failed: Flags

    def lives(self) -> Lives:
        return Lives(self.exit, self.failed, self.entry)


def spans_of(record: FleetRecord, renewals: Ints, failures: Ints) -> tuple[Spans, Ints, Ints]:
    """A new part is fitted at each of the rows `renewals`. Also gives each span's part, and each failure's span."""
    # 1. A vehicle has had one part more than it has had renewals.
    vehicle, place = run_rows(record.per_vehicle(renewals) + 1)
    origin, until = np.zeros(vehicle.size), record.now[vehicle]
    origin[place > 0] = until[~ends_run(vehicle)] = record.usage[renewals]
    # A failure that renews its part belongs to the part that it ended.
    part_of_failure = record.vehicle[failures] + np.searchsorted(renewals, failures)

    # 2. Cut each part's running to the windows that it overlaps.
    first_window = record.window_at(vehicle, origin)
    windows = record.window_at(vehicle, until) - first_window + 1
    part, later = run_rows(windows)
    window = first_window[part] + later
    start, end = record.window_start[window], record.window_end[window]
    spans = Spans(vehicle[part], origin[part], np.clip(origin[part], start, end), np.clip(until[part], start, end))
    window_of_failure = record.window_at(record.vehicle[failures], record.usage[failures])
    return spans, compact(part), compact((run_starts(windows) - first_window)[part_of_failure] + window_of_failure)


def first_lives(spans: Spans, part: Ints, span: Ints, usage: Floats, is_opening: Flags) -> FirstLives:
    """`span` and `usage` are those of the failures. One that opens a record is a life of age 0, and ends no other."""
    telling = np.flatnonzero(~is_opening)
    first = telling[begins_run(part[span[telling]])]
    ends, failed = spans.ends.copy(), np.zeros(part.size, bool)
    ends[span[first]], failed[span[first]] = usage[first], True
    last_span_of_part = np.full(part.size, part.size)
    last_span_of_part[part[span[first]]] = span[first]
    rows = np.concatenate([np.flatnonzero(np.arange(part.size) <= last_span_of_part[part]), span[is_opening]])
    ends, failed = ends[rows], failed[rows]
    opening = slice(rows.size - np.count_nonzero(is_opening), None)
    ends[opening], failed[opening] = spans.begins[rows[opening]], True
    return FirstLives(spans.vehicle[rows], spans.origin[rows], spans.begins[rows], ends, failed)


class Expectation:
    """The failures that a hazard expects of a component, from the start of observation."""

    def __init__(self, spans: Spans, hazard: Hazard) -> None:
        self._spans, self._hazard = spans, hazard
        self._in_span = self._until(np.arange(spans.vehicle.size), spans.ends)
        through = accumulate_runs(np.add, self._in_span, np.bincount(spans.vehicle))
        self._before = np.where(begins_run(spans.vehicle), 0, np.roll(through, 1))
        self.now: Floats = through[ends_run(spans.vehicle)]
        """Of each vehicle, up to its present usage."""

    def _until(self, span: Ints, usage: Floats) -> Floats:
        origin, begins = self._spans.origin[span], self._spans.begins[span]
        expected = self._hazard.between(begins - origin, np.maximum(usage, begins) - origin)
        return np.minimum(expected, _MOST_EXPECTED)

    def at(self, vehicle: Ints, usage: Floats) -> Floats:
        """Of each of these vehicles, up to a usage that it has reached."""
        span = vehicle
        if self._spans.vehicle.size > self.now.size:
            span = np.searchsorted(pair_keys(self._spans.vehicle, self._spans.ends), pair_keys(vehicle, usage))
        return self._before[span] + self._until(span, usage)

    def of_fleet(self, usages: Floats) -> Floats:
        """Of all vehicles together, up to each of these rising usages."""
        # At each usage a span has not begun, is whole, or is under way. Only the last kind needs the hazard.
        entered = np.searchsorted(usages, self._spans.begins, side="right")
        left = np.maximum(np.searchsorted(usages, self._spans.ends), entered)
        total = np.cumsum(np.bincount(left, self._in_span, minlength=usages.size + 1))[:-1]
        for spans in np.array_split(np.arange(left.size), 1 + int((left - entered).sum()) // _PAIRS_AT_ONCE):
            which, step = run_rows((left - entered)[spans])
            inside = entered[spans[which]] + step
            total = total + np.bincount(inside, self._until(spans[which], usages[inside]), minlength=usages.size)
        return floats(total)
