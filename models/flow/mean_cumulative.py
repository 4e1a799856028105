"""The mean cumulative function."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from models.arrays import Floats, accumulate_runs
from models.estimate import NoEstimate
from models.flow.recurrences import Recurrences


@dataclass(frozen=True, eq=False)
class MeanCumulative:
    """The mean failures of a unit by each usage at which one came."""

    usage: Floats
    mean: Floats
    variance: Floats
    """Lawless and Nadeau's, which needs no Poisson assumption, but needs several units."""

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        factor = np.exp(ndtri(0.5 + confidence / 2) * np.sqrt(self.variance) / self.mean)
        return self.mean / factor, self.mean * factor


def mean_cumulative(record: Recurrences) -> MeanCumulative:
    """The variance is the sum of the units' squared residuals, updated at each step in O(1).

    The residuals sum to 0, so those of the units at risk are minus those of the units that have left.

    >>> mean_cumulative(Recurrences([10, 20, 30], unit=[0, 1, 0], end=[40, 25])).mean.tolist()
    [0.5, 1.0, 2.0]
    """
    if not record.usage.size:
        raise NoEstimate("there is no failure yet")
    usage, step = np.unique(record.usage, return_inverse=True)
    enters, leaves = (np.searchsorted(usage, edge, side="right") for edge in (record.start, record.end))
    # A unit that fails as it enters is at risk there.
    np.minimum.at(enters, record.unit, step)
    size = usage.size + 1
    at_risk = np.cumsum(np.bincount(enters, minlength=size) - np.bincount(leaves, minlength=size))[:-1]
    failures = np.bincount(step)
    share = failures / at_risk**2.0
    owed = np.append(0, np.cumsum(share))

    # A row for each step at which a unit has failures, by unit.
    pairs, together = np.unique(record.unit * size + step, return_counts=True)
    unit, at = np.divmod(pairs, size)
    jump = together / at_risk[at]
    # In a large fleet these take much memory.
    del pairs, step, together
    before = accumulate_runs(np.add, jump, np.bincount(unit)) - jump - (owed[at] - owed[enters[unit]])
    final = np.bincount(unit, jump, enters.size) - (owed[leaves] - owed[enters])
    of_those_left = np.cumsum(np.bincount(leaves, final, size))[:-1]
    change = np.bincount(at, jump * (2 * before + jump)) + share * (2 * of_those_left - failures / at_risk)
    variance = np.cumsum(change)
    return MeanCumulative(usage, np.cumsum(failures / at_risk), np.where(variance > 1e-13, variance, 0))
