"""Which of one meter's dated values belong together.

| values on successive dates | what is made of them |
| --- | --- |
| 100, 200, 3000, 400 | 3000 is a slip, and is off the run |
| 100, 200, 9000, 9100, 9200 | a leap: three values agree |
| 900, 1000, 50, 150, 250 | a new meter: three values go on from near 0 |
| 900, 1000, 600, 700, 800, 900, 1000, 1100 | a used meter, which takes six values |
| 100, 200, 9000, 9100, 9200, 600 | an excursion: it returns to the old line |
"""

import math
import statistics
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, floats
from monitor.history.runs import Runs
from monitor.tables.usual import KM_IN_A_MILE

FEWEST_DAYS = 3
"""A meter that was read on fewer different days cannot be judged by its dates."""
HARMLESS_RISE = 1.25
"""A rise by less than this factor is never held against a value."""
USUAL_PACES = 3
"""Nor is a rise at up to this many times the meter's median pace."""

# A day's usage that is ordinary in this unit, whatever the asset's own habit, and the most that it could be.
_ORDINARY = {"km": 300.0, "mi": 200.0, "day": 1.0}
_POSSIBLE = {"mi": 600.0, "h": 24.0, "day": 1.0}
_FEW_STEPS = 4
# In values that must agree with it: it takes three to show a leap or a new meter, and six for a used one.
_PRICE_OF_A_BREAK = 2.5
_PRICE_OF_A_USED_METER = 5.5
_LOOK_BACK = 40
# Where a reading and another event disagree, the other's date is the likelier to be out: work is booked late.
_WEIGHTS = {"reading": 1.0, "start": 2.0}
_WEIGHT_OF_OTHERS = 0.9


class Point(NamedTuple):
    day: float
    usage: float


def is_possible(before: Point, after: Point, unit: str | None) -> bool:
    return 0 <= after.usage - before.usage <= _POSSIBLE.get(unit or "", 1000.0) * _days_between(before, after)


def _days_between(before: Point, after: Point) -> float:
    """With one to spare, since a date may have no time."""
    return abs(after.day - before.day) + 1


@dataclass(frozen=True, slots=True)
class Pace:
    """How one meter moves, in usage a day."""

    median: float
    fastest: float
    harmless_rise: float
    unit: str | None

    def allows(self, before: Point, after: Point) -> bool:
        rise = after.usage - before.usage
        if rise <= 0 or after.usage <= self.harmless_rise * before.usage:
            return rise >= 0
        usual = self.median * _days_between(before, after)
        fits_as_miles = 0.7 * usual <= after.usage / KM_IN_A_MILE - before.usage <= 1.3 * usual
        if rise > USUAL_PACES * usual and fits_as_miles:
            return False
        if rise <= self._reach(before, after):
            return True
        # An idle vehicle may be put to hard work, so a rise that could be true must also look like a slip.
        has_an_extra_digit = 0 <= after.usage / 10 - before.usage <= 2 * usual
        return is_possible(before, after, self.unit) and not has_an_extra_digit

    def price(self, before: Point, after: Point) -> float:
        """How many values must agree with `after` before it is believed to follow `before`."""
        if self.allows(before, after):
            return 0
        if after.usage > before.usage or self._begins_near_zero(before, after):
            return _PRICE_OF_A_BREAK
        return _PRICE_OF_A_USED_METER

    def across_meters(self, before: Point, after: Point) -> float:
        """What must be added to the new meter, or to one of hours that has leapt."""
        if after.usage > before.usage:
            return before.usage + round(min(self.median, 24) * (after.day - before.day)) - after.usage
        all_nines = 10.0 ** math.ceil(math.log10(before.usage))
        run_if_rolled_over = all_nines - before.usage + after.usage
        if before.usage > 0.7 * all_nines and run_if_rolled_over <= self._reach(before, after) / 2:
            return all_nines
        run_on_the_old_meter = round(self.median * (after.day - before.day)) - after.usage
        if self._begins_near_zero(before, after):
            run_on_the_old_meter = max(run_on_the_old_meter, 0)
        return before.usage + run_on_the_old_meter

    def _reach(self, before: Point, after: Point) -> float:
        return self.fastest * _days_between(before, after)

    def _begins_near_zero(self, before: Point, after: Point) -> bool:
        return after.usage < before.usage / 2 and after.usage <= self._reach(before, after)


def points_of(days: Floats, usages: Floats) -> list[Point]:
    """The different dated values, in the order that `Runs` has."""
    known = ~(np.isnan(days) | np.isnan(usages))
    points = set(map(Point, days[known].tolist(), usages[known].tolist()))
    return sorted(points, key=lambda point: (point.day // 1, point.usage, point.day))


def usages_on(days: Floats, run: list[Point]) -> Floats:
    """NaN if the run is empty."""
    runs = Runs(np.zeros(len(run), np.intp), *floats(run).reshape(-1, 2).T)
    return runs.usage_on(np.zeros(days.size, np.intp), days)


def trusted_run(kinds: list[str], days: Floats, usages: Floats, unit: str | None) -> tuple[list[Point], Pace | None]:
    """Of one asset's events, the values that agree with each other. With too few to show a pace, that is all."""
    points = points_of(days, usages)
    if len({point.day // 1 for point in points}) < FEWEST_DAYS:
        return points, None
    weights = dict.fromkeys(points, _WEIGHT_OF_OTHERS)
    for kind, point in zip(kinds, map(Point, days.tolist(), usages.tolist()), strict=True):
        if point.usage and point in weights:
            weights[point] = max(weights[point], _WEIGHTS.get(kind, 0))
    # A value that is copied from order to order confirms nothing. Readings do repeat, while a vehicle stands.
    unusually_high = 3 * statistics.median_low(point.usage for point in points)
    # Nor does the value at which a broken sender sticks, however long it has lasted.
    leapt_to = {after.usage for before, after in pairwise(points) if not is_possible(before, after, unit)}
    stuck = leapt_to & {max(point.usage for point in points)}
    may_be_copied = [
        point for point in points if weights[point] < 1 or point.usage > unusually_high or point.usage in stuck
    ]
    copies = Counter(point.usage for point in may_be_copied)
    for point in may_be_copied:
        weights[point] /= copies[point.usage]
    pace = _pace(points, unit)
    return _without_excursions(_heaviest_run(weights, pace), pace), pace


def _pace(points: list[Point], unit: str | None) -> Pace:
    steps = list(pairwise(points))
    if any(after.usage < before.usage for before, after in steps):
        # A wrong value spoils the steps on both its sides, so those that pass over a value count too.
        steps += zip(points, points[2:], strict=False)
    rises = [(before, after) for before, after in steps if after.usage > before.usage]
    paces = sorted((after.usage - before.usage) / max(after.day - before.day, 1) for before, after in rises)
    if not paces:
        return Pace(0, math.inf, math.inf, unit)
    median, ordinary = statistics.median_low(paces), _ORDINARY.get(unit or "", 24.0)
    if len(paces) < _FEW_STEPS:
        return Pace(median, max(8 * median, ordinary), 3, unit)
    upper_third = paces[(len(paces) - 1) * 2 // 3]
    return Pace(median, max(5 * upper_third, ordinary), HARMLESS_RISE, unit)


def _heaviest_run(weights: dict[Point, float], pace: Pace) -> list[Point]:
    """The choice of points whose weights, less the prices of the steps between them, are the highest."""
    points = list(weights)
    # For each point: the score of the best run that ends there, and the point before it in that run.
    scores: list[float] = []
    previous: list[int | None] = []
    leader = 0
    for row, point in enumerate(points):
        best, link = 0.0, None
        for earlier in (leader, *range(max(row - _LOOK_BACK, 0), row)) if row else ():
            if scores[earlier] > best and (score := scores[earlier] - pace.price(points[earlier], point)) > best:
                best, link = score, earlier
        scores.append(best + weights[point])
        previous.append(link)
        if scores[row] > scores[leader]:
            leader = row
    rows = [leader]
    while (link := previous[rows[-1]]) is not None:
        rows.append(link)
    return [points[row] for row in reversed(rows)]


def _without_excursions(run: list[Point], pace: Pace) -> list[Point]:
    """A stretch that breaks away and then returns to the old line was no other meter."""
    for away in range(1, len(run)):
        last_sound = run[away - 1]
        if pace.allows(last_sound, run[away]):
            continue
        leap = run[away].usage - last_sound.usage
        for back in range(away + 1, len(run)):
            step = run[back].usage - run[back - 1].usage
            is_ordinary = 0 <= step <= USUAL_PACES * pace.median * (run[back].day - run[back - 1].day + 1)
            if -step / leap > 0.5 and not is_ordinary and pace.allows(last_sound, run[back]):
                return _without_excursions(run[:away] + run[back:], pace)
    return run
