"""Cells, which are a cohort with a component, and how each has stood against the rest of the fleet through time."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
from models.cohorts.strata import ANY, WEIGHT_OF_AN_AGE, Strata, age_and_period, at_these_ages

# In failures: what it takes for a cohort's other components to count for half.
_WEIGHT_OF_THE_OTHERS = 10


@dataclass(frozen=True)
class Sums:
    """Over some periods. `variance` is that of the logarithm of `expected`."""

    observed: Floats
    expected: Floats
    variance: Floats


@dataclass(frozen=True)
class Cells:
    """The series have a row for each cell, and hold the totals before each period and after the last."""

    cohort: Ints
    component: Ints
    variance_of_ages: Floats
    """It is large for a cohort at ages that the rest of the fleet has hardly been seen at."""
    observed: Floats
    expected: Floats
    """By the rest of the fleet, at the same ages and in the same periods."""
    of_the_rest: Floats
    """The stops on which `expected` rests."""
    others_observed: Floats
    others_expected: Floats
    """Of the cohort's other components."""

    @property
    def periods(self) -> int:
        return int(self.observed.shape[1]) - 1

    @property
    def is_pair(self) -> Flags:
        return np.asarray((self.cohort > 0) & (self.component != ANY))

    def sums(self, since: Ints, until: Ints) -> Sums:
        """With a column for each of these stretches of periods."""

        def between(series: Floats) -> Floats:
            return series[:, until] - series[:, np.maximum(since, 0)]

        others = between(self.others_observed) + _WEIGHT_OF_THE_OTHERS
        of_the_others = others / (between(self.others_expected) + _WEIGHT_OF_THE_OTHERS)
        # A component is not blamed for what ails all its cohort, nor for being merely usual in a good one.
        of_the_others = np.where(self.is_pair[:, None], np.maximum(of_the_others, 1), of_the_others)
        variance = np.where((self.cohort > 0)[:, None], 1 / (between(self.of_the_rest) + 0.5), 0)
        variance += np.where((self.component != ANY)[:, None], np.where(self.is_pair, 0.5, 1)[:, None] / others, 0)
        return Sums(between(self.observed), np.maximum(between(self.expected) * of_the_others, 1e-9), variance)


def cells_of(strata: Strata, watched: dict[int, Ints], weights: Floats | None = None) -> Cells:
    """`watched` has the cohorts for each component. The stops may count for less than 1, by their `weights`."""
    every_cohort = np.unique(np.concatenate(list(watched.values())))
    whole = _against_the_rest(strata, ANY, every_cohort, weights)
    parts = []
    for component, cohorts in watched.items():
        of_the_whole = [array[np.searchsorted(every_cohort, cohorts)] for array in whole]
        own = of_the_whole if component == ANY else _against_the_rest(strata, component, cohorts, weights)
        others = [np.maximum(of_the_whole[series] - own[series], 0) for series in (1, 2)]
        parts.append([cohorts, np.full(cohorts.size, component), *own, *others])
    cohort, component_of, variance, *series = map(np.concatenate, zip(*parts, strict=True))
    return Cells(cohort, component_of, variance, *(np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))) for each in series))


def _against_the_rest(strata: Strata, component: int, cohorts: Ints, weights: Floats | None) -> list[Floats]:
    """For these cohorts: the variance that their ages bring, and by period their stops, the expected and the rest's."""
    by_age, by_period = strata.tally(component, weights)
    exposure, is_the_fleet = strata.exposure[cohorts], cohorts == 0
    # The whole fleet has no rest. It is held to its own ages, at one level throughout.
    own = (~is_the_fleet)[:, None]
    rest_by_age = np.maximum(by_age[0] - own * by_age[cohorts], 0)
    rest_by_period = np.maximum(by_period[0] - own * by_period[cohorts], 0)
    age, level = age_and_period(
        np.maximum(strata.exposure[0] - own[:, :, None] * exposure, 0), rest_by_age, rest_by_period
    )
    if is_the_fleet.any():
        age[is_the_fleet] = _smooth(age[is_the_fleet][0], by_age[0])
    running = at_these_ages(exposure, age)
    level[is_the_fleet] = by_period[0].sum() / np.maximum(running[is_the_fleet].sum(), 1e-9)

    recent_ages = exposure[:, :, -12:].sum(axis=2) * age
    shares = recent_ages / np.maximum(recent_ages.sum(axis=1, keepdims=True), 1e-300)
    variance = (shares**2 / (rest_by_age + WEIGHT_OF_AN_AGE)).sum(axis=1)
    return [floats(variance), by_period[cohorts], running * level, rest_by_period]


def _smooth(age: Floats, stops: Floats) -> Floats:
    """A power of the band's number. In a fleet of one age, free factors would take any late rise for ageing."""
    bands = np.log(np.arange(1, age.size + 1))
    return floats(np.exp(np.polyval(np.polyfit(bands, np.log(age), 1, w=np.sqrt(stops + 1e-3)), bands)))
