"""Finds the cohorts and components that have an emerging problem, under one budget of false alarms.

The idea of testing every cohort and repair code at equal ages is Wu and Meeker's (Technometrics 44, 2002).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, xlogy

from models.arrays import Flags, Floats, Ints, floats
from models.cohorts.baseline import YEAR, Baseline, baseline, has_ceased, natures
from models.cohorts.cells import Cells, cells_of
from models.cohorts.strata import ANY, Strata

_LENGTHS = 1, 2, 3, 6, 12, 24
# The stretches overlap, and are looked at after every event. In a year that is like so many separate tests of a cell.
_TESTS_A_YEAR = 12
# Drift is a true change, and no fluke. So it is allowed for only in part, and a cohort's rarest swings are findings.
_SHARE_OF_DRIFT = 0.5
_FEWEST_STOPS, _FEWEST_VEHICLES, _LEAST_RATIO = 6, 3, 1.4
_MUCH_OF_THE_FLEET, _ALL_OF_THE_FLEET = 0.3, 0.9
# A cell that falls short of the budget by no more than this may still be the better explanation of one that does not.
_NEARLY = 1000
MOST_PROBLEMS = 8


@dataclass(frozen=True)
class Problem:
    cohort: int
    component: int
    periods: int
    """The length of the stretch, which ends now."""
    observed: float
    expected: float
    error: float
    """The standard error of ln(observed / expected)."""
    against_its_past: bool
    rows: Flags
    """Its stops."""
    by_vehicle: tuple[Floats, Floats]
    """Those of each vehicle, and its share of the expected."""

    @property
    def excess(self) -> float:
        return self.observed - self.expected


def _gain(problem: Problem) -> float:
    """In log likelihood, from giving it a rate of its own."""
    return float(xlogy(problem.observed, problem.observed / problem.expected)) - problem.excess


def _best_explanation(proven: Problem, suspects: list[Problem]) -> Problem:
    """The likeliest of the cells that hold most of its stops; and one component, if that has half of the excess."""
    best = max(
        (each for each in suspects if 2 * np.count_nonzero(each.rows & proven.rows) >= proven.rows.sum()), key=_gain
    )
    if best.component != ANY:
        return best
    parts = [each for each in suspects if each.cohort == best.cohort and each.component != ANY]
    return max((each for each in parts if 2 * each.excess >= best.excess), key=_gain, default=best)


class Scan:
    """`running` gives each vehicle's exposure in so many latest periods.

    `is_foreseen` says for each component whether a rise in the whole fleet would be no news.
    """

    def __init__(
        self, strata: Strata, is_foreseen: Sequence[bool], running: Callable[[int], Floats], budget: float
    ) -> None:
        self._strata, self._running, self._budget = strata, running, budget
        self._watched = {}
        for component in range(ANY, len(is_foreseen)):
            has_enough = strata.tally(component)[1][:, -2 * YEAR :].sum(axis=1) >= _FEWEST_STOPS
            # The whole fleet's failures have nothing to be held to, and its components nothing but their past.
            has_enough[0] &= component != ANY and not is_foreseen[component] and strata.exposure.shape[2] > 2
            if has_enough.any():
                self._watched[component] = np.flatnonzero(has_enough)

    def problems(self) -> list[Problem]:
        """The best explanation first. Its excess is then taken out, so a cohort that only overlaps it is not named."""
        weights, found = np.ones(self._strata.stops.vehicle.size), list[Problem]()
        while self._watched and len(found) < MOST_PROBLEMS:
            named = {(problem.cohort, problem.component) for problem in found}
            # What is left of a component's excess must not come back as one of the whole vehicle.
            named |= {(problem.cohort, ANY) for problem in found}
            suspects = [pair for pair in self._suspects(weights) if (pair[0].cohort, pair[0].component) not in named]
            if not (proven := [problem for problem, shortfall in suspects if shortfall <= 1]):
                break
            found.append(_best_explanation(max(proven, key=_gain), [problem for problem, _ in suspects]))
            weights[found[-1].rows] *= found[-1].expected / found[-1].observed
        return found

    def _suspects(self, weights: Floats) -> list[tuple[Problem, float]]:
        """Each with its p-value over its share of the budget."""
        cells = cells_of(self._strata, self._watched, weights)
        nature = natures(cells, self._strata.attribute)
        allowed = self._budget / _TESTS_A_YEAR * _shares(cells, self._strata.attribute)

        suspects, lengths = [], [length for length in _LENGTHS if length < cells.periods]
        for length in [*lengths, cells.periods]:
            found = baseline(cells, nature, length)
            is_suspect = (found.observed >= _FEWEST_STOPS) & (found.observed >= _LEAST_RATIO * found.expected)
            is_suspect &= ~has_ceased(cells, found, length, [each for each in lengths if each < length])
            is_suspect &= self._has_risen_itself(cells, length)
            # A cohort that has always been costly is no news, unless that is down to one component.
            is_suspect &= cells.is_pair | (length < cells.periods)
            # Over more than a year, its rise against its own past is ageing.
            is_suspect &= (cells.component != ANY) | (length <= YEAR) | ~_has_a_past(cells, length)
            for cell in np.flatnonzero(is_suspect & (_p_values(found, 0)[0] < _NEARLY * allowed)).tolist():
                problem, p_value = self._by_vehicle(cells, found, cell, length, weights)
                if p_value < _NEARLY * allowed[cell]:
                    suspects.append((problem, p_value / float(allowed[cell])))
        return suspects

    def _has_risen_itself(self, cells: Cells, length: int) -> Flags:
        """A cohort that is much of its fleet would otherwise be blamed when the rest improves, or leaves."""
        exposure, since = self._strata.exposure.sum(axis=1), cells.periods - length
        long_ago = max(since - 2 * YEAR, 0)
        running, ran = exposure[:, since:].sum(axis=1), exposure[:, long_ago:since].sum(axis=1)
        share = running[cells.cohort] / max(running[0], 1e-300)
        lately, before = (
            cells.observed[:, -1] - cells.observed[:, since],
            cells.observed[:, since] - cells.observed[:, long_ago],
        )
        has_risen = lately * ran[cells.cohort] >= _LEAST_RATIO * before * running[cells.cohort]
        return np.asarray(
            (cells.cohort == 0) | (share < _MUCH_OF_THE_FLEET) | (has_risen & (share < _ALL_OF_THE_FLEET))
        )

    def _by_vehicle(
        self, cells: Cells, found: Baseline, cell: int, length: int, weights: Floats
    ) -> tuple[Problem, float]:
        """The excess must be spread over the cohort. If it lies in a few vehicles, those are the finding."""
        cohort, component, stops = int(cells.cohort[cell]), int(cells.component[cell]), self._strata.stops
        lately, ever = self._running(length), self._running(cells.periods)
        is_member = self._strata.members(cohort, lately.size)
        its_own, is_late = is_member[stops.vehicle] & stops.of(component), stops.period >= cells.periods - length
        observed, before = (
            floats(np.bincount(stops.vehicle[rows], weights[rows], lately.size))
            for rows in (its_own & is_late, its_own & ~is_late)
        )
        ran = np.maximum(ever - lately, 0) * is_member
        shares = lately * is_member * (before + 2) / (ran * before.sum() / max(ran.sum(), 1e-9) + 2)
        shares = shares / max(shares.sum(), 1e-300)
        scatter = float(((observed - shares * observed.sum()) ** 2).sum() / observed.sum() ** 2)
        p_values, errors = _p_values(found, scatter)
        expected = float(found.expected[cell])
        problem = Problem(
            cohort,
            component,
            length,
            float(found.observed[cell]),
            expected,
            float(errors[cell]),
            against_its_past=bool(_has_a_past(cells, length)[cell]),
            rows=its_own & is_late,
            by_vehicle=(observed, shares * expected),
        )
        return problem, float(p_values[cell]) if np.count_nonzero(observed) >= _FEWEST_VEHICLES else 1.0


def _has_a_past(cells: Cells, length: int) -> Flags:
    return np.asarray(cells.expected[:, cells.periods - length] >= _FEWEST_STOPS)


def _shares(cells: Cells, attribute: Ints) -> Floats:
    """Of the budget. Each attribute has the same, however many values it has, and a larger cell has more at stake."""
    family = 2 * attribute[cells.cohort] + cells.is_pair + 2
    weights = np.sqrt(cells.expected[:, -1] - cells.expected[:, max(cells.periods - YEAR, 0)] + 1)
    totals = np.bincount(family, weights)
    return floats(weights / totals[family] / np.count_nonzero(totals))


def _p_values(found: Baseline, scatter: float) -> tuple[Floats, Floats]:
    """Of each cell's excess, by Student's t; and the standard error of its logarithm.

    `scatter` is the variance that the differences between its vehicles show.
    """
    observed = np.maximum(found.observed - 0.5, found.expected * (1 + 1e-3))
    logs = np.log(observed / found.expected)
    # This variance makes the normal tail that of the Poisson deviance, which holds for small counts too.
    of_the_count = logs**2 / (2 * (observed * logs - observed + found.expected))
    drift = _SHARE_OF_DRIFT * found.drift
    variance = np.maximum(of_the_count + drift, scatter) + found.variance
    # Welch's degrees of freedom, where only the drift is uncertain.
    freedom = found.freedom * (variance / drift) ** 2
    errors = np.sqrt(np.maximum(1 / observed, scatter) + found.variance)
    return floats(stdtr(freedom, -logs / np.sqrt(variance))), floats(errors)


def watchable(codes: Ints, stops: Floats, most: int) -> Ints:
    """The values that have several vehicles and are not the whole fleet, up to `most` by their stops."""
    known = codes >= 0
    vehicles, totals = np.bincount(codes[known]), np.bincount(codes[known], stops[known])
    chosen = np.flatnonzero((vehicles >= _FEWEST_VEHICLES) & (vehicles < codes.size))
    return np.sort(chosen[np.argsort(-totals[chosen], kind="stable")[:most]])
