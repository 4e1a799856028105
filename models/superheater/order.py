"""The exact engine: the j-th failure has come once the Poisson-binomial count has reached j."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, ndtr, ndtri

from models.arrays import Floats, floats, require_probability
from models.superheater.design import Design
from models.superheater.element import planned_life

Cdf = Callable[[Floats], Floats]

_HOURS = 1e-6, 1e15
_SEARCH_POINTS = 12
# A hazard beyond this is certain failure, and sums of larger ones would lose the differences that matter.
_MOST_HAZARD = 1e4


def _counts(log_failed: Sequence[Floats], log_left: Sequence[Floats], elements: Sequence[int], size: int) -> Floats:
    """Along the first axis, the chance that 0 to size - 1 elements have failed and all others are left."""
    total = np.ones((1, *np.broadcast_shapes(log_failed[0].shape, log_left[0].shape)))
    for failed, left, n in zip(log_failed, log_left, elements, strict=True):
        k = np.arange(min(n + 1, size)).reshape(-1, *[1] * (total.ndim - 1))
        ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
        # The floor keeps clear of subnormal numbers, which are a hundred times slower.
        own = np.exp(np.maximum(ways + n * left + k * (failed - left), -200))
        short, long = sorted((total, own), key=len)
        total = np.zeros((min(len(short) + len(long) - 1, size), *total.shape[1:]))
        for count, chance in enumerate(short):
            room = min(len(long), len(total) - count)
            total[count : count + room] += chance * long[:room]
        np.maximum(total, 1e-100, out=total)
    return np.pad(total, [(0, size - len(total))] + [(0, 0)] * (total.ndim - 1)) if len(total) < size else total


def _log_failed(hazard: Floats) -> Floats:
    return np.log(np.maximum(-np.expm1(-hazard), 1e-300))


def reached(hazards: Sequence[Floats], elements: Sequence[int], failures: int) -> Floats:
    """Along a new first axis, the probability of at least 1, 2 ... `failures` failures.

    For each group of like elements, `hazards` has the cumulative hazard that one of them meets.
    """
    hazards = [np.clip(each, 0, _MOST_HAZARD) for each in hazards]
    counts = _counts([_log_failed(each) for each in hazards], [-each for each in hazards], elements, failures)
    return floats(np.clip(1 - np.cumsum(counts, axis=0), 0, 1))


@dataclass(frozen=True, eq=False)
class Distributions:
    """Some distributions of hours, with a row of `probability` for each."""

    hours: Floats
    probability: Floats

    def _scores(self) -> Floats:
        return floats(np.maximum.accumulate(ndtri(np.clip(self.probability, 1e-14, 1 - 1e-14)), axis=1))

    def quantile(self, probability: float) -> Floats:
        """Infinite where the probability is never reached."""
        require_probability(probability=probability)
        score, log_hours = ndtri(probability), np.log(self.hours)
        return np.exp([np.interp(score, row, log_hours, -np.inf, np.inf) for row in self._scores()])

    def cdf(self, hours: ArrayLike) -> Floats:
        wanted, log_hours = np.log(np.maximum(floats(hours), 1e-300)), np.log(self.hours)
        return floats(ndtr([np.interp(wanted, log_hours, row, -np.inf) for row in self._scores()]))

    @property
    def density(self) -> Floats:
        """Per hour, at each of `hours`."""
        return floats(np.maximum(np.gradient(self.probability, np.log(self.hours), axis=1), 0) / self.hours)

    def _moment(self, power: int) -> Floats:
        # On a geometric grid, the sum over all earlier points is a geometric series.
        step = np.log(self.hours[1] / self.hours[0])
        inside = ((1 - self.probability) * self.hours**power).sum(axis=1)
        moment = power * step * (inside + self.hours[0] ** power / np.expm1(power * step))
        return np.where(self.probability[:, -1] > 0.999, moment, np.inf)

    @property
    def mean(self) -> Floats:
        return self._moment(1)

    @property
    def sd(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.sqrt(np.maximum(self._moment(2) - self.mean**2, 0)), nan=np.inf, posinf=np.inf)


def _narrowed(cdf: Cdf, low: float, high: float, tail: float, points: int) -> tuple[Distributions, float, float]:
    """Zooms in until a third of the points lie where `cdf` rises. Gives that table, and where it rises."""
    for _ in range(12):
        hours = np.geomspace(low, high, points)
        found = cdf(hours)
        first = int(np.clip(np.sum(found.max(axis=0) < tail) - 1, 0, points - 2))
        last = int(np.clip(np.sum(found.min(axis=0) < 1 - tail), first + 1, points - 1))
        low, high = hours[first], hours[last]
        if last - first > points / 3:
            break
    return Distributions(hours, found), low, high


def tabulate(cdf: Cdf, tail: float, points: int) -> Distributions:
    """Finds the hours between which all rows of `cdf` rise from `tail` to 1 - `tail`, and fills them in."""
    _, low, high = _narrowed(cdf, *_HOURS, tail, _SEARCH_POINTS)
    return _narrowed(cdf, low, high, tail, points)[0]


def _hazards(design: Design, hours: Floats) -> list[Floats]:
    return [planned_life(each.life, design.regimes).chf(hours) for each in design.zones]


@lru_cache(maxsize=256)
def failure_order(design: Design, failures: int = 20) -> Distributions:
    """The hours to each of the first failures, when failed elements are plugged.

    >>> from models import Weibull, Zone
    >>> order = failure_order(Design([Zone("all", 10, Weibull(shape=1, scale=9000))]), failures=2)
    >>> order.mean.round().tolist()
    [900.0, 1900.0]
    """
    if not 1 <= failures <= design.elements:
        raise ValueError(f"failures is {failures}; it must lie between 1 and the {design.elements} elements")
    elements = [each.elements for each in design.zones]
    return tabulate(lambda hours: reached(_hazards(design, hours), elements, failures), 1e-7, 800)


def failure_gaps(design: Design, failures: int = 20) -> Distributions:
    """The hours from the first failure to the second, and so on up to the last of `failures`.

    The chance that failure j comes in a cell of time, and no other until a gap later, is a difference of
    two counts: those by the cell's two ends, with every other element still sound after the gap.
    """
    order = failure_order(design, failures)
    if failures < 2:
        raise ValueError("a gap needs two failures")
    # Cells of equal probability, summed over the failures, and a few more for the tails.
    progress = np.sqrt(order.probability.sum(axis=0) + 1e-12 * np.arange(order.hours.size))
    even = np.interp(np.linspace(progress[0], progress[-1], 90), progress, order.hours)
    edges = np.union1d(even, order.hours[:: order.hours.size // 30])[:, None]
    elements = [each.elements for each in design.zones]
    failed = [_log_failed(each) for each in _hazards(design, edges)]
    middles = (edges[1:] + edges[:-1]) / 2

    def longer(gaps: Floats) -> Floats:
        left = [-np.minimum(each, _MOST_HAZARD) for each in _hazards(design, middles + gaps)]
        later, earlier = (
            _counts([each[side] for each in failed], left, elements, failures) for side in (slice(1, None), slice(-1))
        )
        return floats((later - earlier)[1:].sum(axis=1))

    whole = longer(np.zeros(1))
    return tabulate(lambda gaps: np.clip(1 - longer(gaps) / whole, 0, 1), 1e-3, 48)


def failures_until_gap(design: Design, shortest_gap: float, most: int) -> int:
    """The first failure after which the mean gap to the next is shorter than this, or else `most`."""
    most, failures = min(most, design.elements), 20
    while True:
        failures = min(failures, most)
        with np.errstate(invalid="ignore"):
            short = np.diff(failure_order(design, failures).mean) < shortest_gap
        if short.any() or failures == most:
            return int(np.argmax(short)) + 1 if short.any() else most
        failures *= 4
