"""What a cell would have had in its latest periods if nothing had changed, and how sure that is.

Real cohorts differ by nature, have seasons of their own, and drift. All three are learned from the fleet's record.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
from models.cohorts.cells import Cells
from models.cohorts.strata import ANY

YEAR = 12
"""In periods."""
_PAST = 2 * YEAR
# The rest are standard deviations of a logarithm. First, the least by which cohorts are taken to differ by nature.
_NATURE_OF_A_COHORT, _NATURE_OF_A_PAIR, _NATURE_OF_A_COMPONENT = 0.35, 0.1, 2.0
_NATURES = np.geomspace(0.1, 3, 30)
_USUAL_SEASON = 0.2
# The drift that is assumed until the record shows another, and the least.
_USUAL_DRIFT, _LEAST_DRIFT, _LEAST_DRIFT_IN_A_PERIOD = 0.1, 0.04, 0.06
# In stretches of record: the weight of the usual drift against all cells', and of theirs against a cell's own.
_WEIGHT_OF_THE_USUAL, _WEIGHT_OF_ALL_CELLS = 5, 3
_LEAST_FREEDOM = 8


@dataclass(frozen=True)
class Baseline:
    """For each cell, in its latest periods."""

    observed: Floats
    expected: Floats
    variance: Floats
    """Of the logarithm of `expected`."""
    drift: Floats
    """The variance of the change that it may have gone through and still be sound."""
    freedom: Floats
    """With which that is known."""


def natures(cells: Cells, attribute: Ints) -> Floats:
    """For each cell, the variance by which those of its attribute lie above the rest by nature.

    It is the least that leaves only a tenth of them, and one more, over 1.28 standard deviations above.
    """
    whole = cells.sums(np.array([0]), np.array([cells.periods]))
    logs, variance = _logs(whole.observed, whole.expected)[:, 0], (1 / (whole.expected + 0.5) + whole.variance)[:, 0]
    nature = np.select(
        [cells.cohort == 0, cells.is_pair], [_NATURE_OF_A_COMPONENT, _NATURE_OF_A_PAIR], _NATURE_OF_A_COHORT
    )
    family = 2 * attribute[cells.cohort] + cells.is_pair
    for rows in (np.flatnonzero(family == each) for each in np.unique(family[cells.cohort > 0])):
        above = (logs[rows] > 1.28 * np.sqrt(variance[rows] + _NATURES[:, None] ** 2)).sum(axis=1)
        least = min(int(np.count_nonzero(above > 1 + rows.size / 10)), _NATURES.size - 1)
        nature[rows] = np.maximum(nature[rows], _NATURES[least])
    return floats(nature**2)


def _logs(observed: Floats, expected: Floats) -> Floats:
    return floats(np.log((observed + 0.5) / (expected + 0.5)))


def baseline(cells: Cells, nature: Floats, length: int) -> Baseline:
    """In the last `length` periods. The same forecast is made for every earlier stretch, to learn from its errors."""
    until = np.arange(length, cells.periods + 1)
    stretch, past = cells.sums(until - length, until), cells.sums(until - length - _PAST, until - length)

    # 1. Its standing against the rest in the two years before, shrunk towards none.
    certainty = 1 / (1 / np.maximum(np.maximum(past.observed, past.expected), 1e-9) + past.variance)
    unknown = 1 / (certainty + 1 / nature[:, None])
    expected = stretch.expected * np.exp(_logs(past.observed, past.expected) * certainty * unknown)
    variance = unknown + stretch.variance
    by_chance = 1 / (expected + 0.5) + variance

    # 2. Its season, where the same stretch of earlier years was above that. A good season raises no finding.
    if length <= YEAR // 2:
        telling = _USUAL_SEASON**2 / (_USUAL_SEASON**2 + by_chance)
        errors, season, years = _logs(stretch.observed, expected) * telling, *np.zeros((2, *expected.shape))
        for back in range(YEAR, until.size, YEAR):
            season[:, back:] += errors[:, :-back]
            years[:, back:] += telling[:, :-back]
        expected = expected * np.exp(np.maximum(season / (years + 0.3), 0))

    # 3. Its drift, from the errors of the stretches that were over before this one began.
    earlier = slice(0, max(until.size - length, 0))
    errors = _logs(stretch.observed, expected)[:, earlier]
    drift, freedom = np.zeros((2, cells.cohort.size))
    for kind in (cells.component == ANY, cells.is_pair, cells.cohort == 0):
        drift[kind], freedom[kind] = _drifts(errors[kind], by_chance[kind, earlier], length)
    # Records seldom tell ages well, so a whole vehicle's ageing is never quite allowed for. That adds up with time.
    drift = np.where(cells.component == ANY, np.maximum(drift, _LEAST_DRIFT_IN_A_PERIOD**2 * length), drift)
    variance = variance[:, -1] + cells.variance_of_ages
    return Baseline(stretch.observed[:, -1], expected[:, -1], variance, drift, freedom)


def _drifts(errors: Floats, by_chance: Floats, length: int) -> tuple[Floats, Floats]:
    """The variance of each row's errors beyond chance, shrunk to that of all rows; and its degrees of freedom."""

    def weights(drift: float) -> Floats:
        # Stretches overlap, and one with few failures tells little of drift.
        return floats((drift / (drift + by_chance)) ** 2 / length)

    usual = _USUAL_DRIFT**2
    # The real problems of the past must not pass for the whole fleet's nature.
    bounded = np.minimum(errors**2, 9 * (by_chance + usual)) - by_chance
    of_all = ((weights(usual) * bounded).sum() + _WEIGHT_OF_THE_USUAL * usual) / (
        weights(usual).sum() + _WEIGHT_OF_THE_USUAL
    )
    of_all = max(float(of_all), _LEAST_DRIFT**2)
    stretches = weights(of_all).sum(axis=1)
    own = ((weights(of_all) * (errors**2 - by_chance)).sum(axis=1) + _WEIGHT_OF_ALL_CELLS * of_all) / (
        stretches + _WEIGHT_OF_ALL_CELLS
    )
    return np.maximum(own, _LEAST_DRIFT**2), floats(stretches + _LEAST_FREEDOM)


def has_ceased(cells: Cells, found: Baseline, length: int, shorter: list[int]) -> Flags:
    """Whether any of these shorter stretches is 20 times likelier to be back to normal than to be as bad."""
    lengths = np.array([length, *shorter])
    sums = cells.sums(cells.periods - lengths, np.full(lengths.size, cells.periods))
    expected = sums.expected * (found.expected / sums.expected[:, 0])[:, None]
    ratio = np.clip(found.observed / found.expected, 1, 3)[:, None]
    return np.asarray((expected * (ratio - 1) - sums.observed * np.log(ratio) > 3)[:, 1:].any(axis=1))
