"""How many failures a part has during a job. Each result has a row per vehicle and a column per count."""

import math

import numpy as np
from scipy.special import gammaln, xlogy

from models.arrays import Floats, floats
from models.hazard import Hazard

NEGLIGIBLE = 1e-11
MOST_FAILURES = 2000
"""A job with more failures than this counts as not finished."""


def trimmed(counts: Floats) -> Floats:
    """Without the highest counts, where they are negligible for every vehicle."""
    matter = np.flatnonzero(counts.max(axis=0, initial=0) > NEGLIGIBLE)
    return counts[:, : matter[-1] + 1 if matter.size else 1]


def poisson_counts(mean: Floats, most: int = MOST_FAILURES) -> Floats:
    """Under minimal repair, which leaves the part's age as it was."""
    mean = np.minimum(mean, 1e9)[:, None]
    highest = float(mean.max(initial=0))
    count = np.arange(min(most, math.ceil(highest + 8 * math.sqrt(highest) + 8)) + 1)
    return trimmed(np.exp(xlogy(count, mean) - mean - gammaln(count + 1)))


def scattered_counts(mean: Floats, scatter: float, most: int = MOST_FAILURES) -> Floats:
    """The same where the mean is itself a gamma variable, whose variance is `scatter` times its square."""
    if not scatter:
        return poisson_counts(mean, most)
    mean, shape = np.minimum(mean, 1e9)[:, None], 1 / scatter
    highest = float(mean.max(initial=0))
    count = np.arange(min(most, math.ceil(highest + 8 * math.sqrt(highest) + 25 * scatter * highest + 12)) + 1)
    ways = gammaln(count + shape) - gammaln(shape) - gammaln(count + 1)
    return trimmed(np.exp(ways + xlogy(count, mean / (mean + shape)) - shape * np.log1p(mean / shape)))


def renewal_counts(hazard: Hazard, factor: Floats, age: Floats, usage: float, most: int) -> Floats:
    """Under renewal: the first life runs from the present age, and each failure brings a new part.

    P(K >= k) integrates, over the usage at the first failure, the chance that k - 1 new lives fit into
    the rest. The midpoint rule takes more cells the more lives the job can hold.
    """
    ageing = float(factor.max(initial=0) * hazard.between(0, usage))
    cells = int(np.clip(400 * math.sqrt(min(ageing, 1e6)), 8, 2048))
    edges = np.linspace(0, usage, cells + 1)
    first = -np.expm1(-factor[:, None] * hazard.between(age[:, None], age[:, None] + edges))
    at_least = [np.ones(age.size), first[:, -1]]
    if ageing * first[:, -1].max(initial=0) > NEGLIGIBLE:
        first = np.diff(first, axis=1)[:, ::-1]
        new = -np.expm1(-factor[:, None] * hazard.between(0, np.linspace(0, usage, 2 * cells + 1)))
        # `fits` is tabulated at the cells' middles, so one more life is rounded to whole cells.
        fits = new[:, 1::2]
        one_more = np.fft.rfft(np.diff(fits, axis=1, prepend=0), 2 * cells)
        while len(at_least) <= most + 1 and at_least[-1].max() > NEGLIGIBLE:
            at_least.append((first * fits).sum(axis=1))
            fits = np.fft.irfft(np.fft.rfft(fits, 2 * cells) * one_more, 2 * cells)[:, :cells]
    at_least.append(np.zeros(age.size))
    return trimmed(np.maximum(-np.diff(floats(at_least), axis=0), 0).T[:, : most + 1])
