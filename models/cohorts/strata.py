"""A fleet's running and its stops, by cohort, band of age and period. Every comparison of cohorts reads these."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, Ints, floats

ANY = -1
"""In place of a component: the whole vehicle. In place of an attribute: the whole fleet."""
AGE_BANDS = 16
# In failures. These keep a band of age or a period with hardly any from claiming a rate of 0.
WEIGHT_OF_AN_AGE, _WEIGHT_OF_A_PERIOD = 2.0, 0.2
_ROUNDS = 4


@dataclass(frozen=True)
class Stops:
    """A row for each stop of a vehicle for one component."""

    vehicle: Ints
    age: Ints
    period: Ints
    component: Ints
    """A code from 0, or ANY where it is not named or too rare to be watched."""
    begins_a_visit: Flags

    def of(self, component: int) -> Flags:
        return self.begins_a_visit if component == ANY else self.component == component


@dataclass(frozen=True)
class Strata:
    """Cohort 0 is the whole fleet. The values of each attribute follow, in turn."""

    cohorts: Sequence[Ints]
    """For each attribute, the cohort of each vehicle, or -1 for none."""
    attribute: Ints
    """Of each cohort."""
    exposure: Floats
    """By cohort, band of age and period."""
    stops: Stops

    def members(self, cohort: int, size: int) -> Flags:
        return np.ones(size, bool) if cohort == 0 else self.cohorts[self.attribute[cohort]] == cohort

    def tally(self, component: int, weights: Floats | None = None) -> tuple[Floats, Floats]:
        """The stops of each cohort: by band of age, and by period."""
        stops, (size, bands, periods) = self.stops, self.exposure.shape
        rows = np.flatnonzero(stops.of(component))
        counts = np.ones(rows.size) if weights is None else weights[rows]
        by_age, by_period = np.zeros((size + 1) * bands), np.zeros((size + 1) * periods)
        # Shifted by one, so that those of no cohort fall into a first row, which is dropped.
        for cohort in (np.ones(rows.size, np.intp), *(each[stops.vehicle[rows]] + 1 for each in self.cohorts)):
            by_age += np.bincount(cohort * bands + stops.age[rows], counts, by_age.size)
            by_period += np.bincount(cohort * periods + stops.period[rows], counts, by_period.size)
        return by_age.reshape(-1, bands)[1:], by_period.reshape(-1, periods)[1:]


def strata_of(
    values: Sequence[Ints], periods: int, running: Iterable[tuple[int, Ints, Floats]], stops: Stops
) -> Strata:
    """`values` has each attribute's code from 0 for each vehicle, or -1.

    `running` gives a period, with each vehicle's band of age and exposure there. It may give a period more than once.
    """
    sizes = [int(codes.max(initial=-1)) + 1 for codes in values]
    firsts = np.cumsum([1, *sizes])
    cohorts = [np.where(codes < 0, -1, codes + first) for codes, first in zip(values, firsts, strict=False)]
    exposure = np.zeros((periods, (firsts[-1] + 1) * AGE_BANDS))
    keys = [AGE_BANDS, *((cohort + 1) * AGE_BANDS for cohort in cohorts)]
    for period, age, run in running:
        for key in keys:
            exposure[period] += np.bincount(key + age, run, exposure.shape[1])
    by_cohort = np.ascontiguousarray(exposure.T.reshape(-1, AGE_BANDS, periods)[1:])
    return Strata(cohorts, np.repeat(np.arange(-1, len(sizes)), [1, *sizes]), by_cohort, stops)


def age_and_period(exposure: Floats, by_age: Floats, by_period: Floats) -> tuple[Floats, Floats]:
    """Poisson rates that are a factor for age times a level for the period, by iterative proportional fitting.

    Each array has a row for each of several fleets, which are fitted apart.
    """
    mean = ((by_period.sum(axis=1) + 0.5) / np.maximum(exposure.sum(axis=(1, 2)), 1e-9))[:, None]
    level = np.broadcast_to(mean, by_period.shape)
    for _ in range(_ROUNDS):
        age = (by_age + WEIGHT_OF_AN_AGE) / ((exposure @ level[:, :, None])[:, :, 0] + WEIGHT_OF_AN_AGE)
        level = (by_period + _WEIGHT_OF_A_PERIOD) / (at_these_ages(exposure, age) + _WEIGHT_OF_A_PERIOD / mean)
    return floats(age), floats(level)


def at_these_ages(exposure: Floats, age: Floats) -> Floats:
    """The exposure by period, with each band of age weighted by its factor."""
    return floats((age[:, None, :] @ exposure)[:, 0, :])
