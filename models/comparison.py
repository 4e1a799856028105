"""Fleets, batches or periods side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, chdtrc, xlogy

from models.arrays import amounts, require_positive, require_probability
from models.estimate import Interval, NoEstimate
from models.lives.sample import Lives
from models.lives.weibull import fit_weibull
from models.plans.outcome import share_interval


@dataclass(frozen=True)
class RateRatio:
    ratio: float
    ratio_interval: Interval
    p_value: float


def rate_ratio(
    failures: tuple[float, float], exposures: tuple[float, float], confidence: float = 0.95, dispersion: float = 1.0
) -> RateRatio:
    """The second rate over the first. Given the total, the split is binomial, which makes the interval exact.

    >>> rate_ratio((10, 30), (1000, 1500)).ratio
    2.0
    """
    require_probability(confidence=confidence)
    require_positive(dispersion=dispersion)
    first, second = (amounts("failures", failures, 2) / dispersion).tolist()
    if not (amounts("exposures", exposures, 2).all() and first + second):
        raise NoEstimate("it takes some running on each side, and a failure")

    def ratio(part: float, rest: float) -> float:
        return part * exposures[0] / (rest * exposures[1]) if rest else math.inf

    share = exposures[1] / sum(exposures)
    tails = [
        float(betainc(count, other + 1, p)) if count else 1
        for count, other, p in ((second, first, share), (first, second, 1 - share))
    ]
    lower, upper = (ratio(bound, 1 - bound) for bound in share_interval(second, first + second, confidence))
    return RateRatio(ratio(second, first), (lower, upper), min(2 * min(tails), 1.0))


@dataclass(frozen=True)
class WeibullComparison:
    statistic: float
    """Twice the log likelihood ratio: if all are alike, chi-square with two degrees of freedom for each but one."""
    p_value: float


def compare_weibulls(first: Lives, second: Lives) -> WeibullComparison:
    """The likelihood-ratio test of one Weibull against two. With under about ten failures a side, p runs low."""
    return equal_weibulls([first, second])


def equal_weibulls(samples: Sequence[Lives]) -> WeibullComparison:
    """The likelihood-ratio test of one Weibull for all these samples against one for each."""
    if len(samples) < 2:
        raise NoEstimate("it takes two sides with a fit")
    columns = ("time", "failed", "entry", "count", "upper")
    together = Lives(*(np.concatenate([getattr(sample, name) for sample in samples]) for name in columns))
    apart = sum(fit_weibull(sample).log_likelihood for sample in samples)
    statistic = max(2 * (apart - fit_weibull(together).log_likelihood), 0)
    return WeibullComparison(statistic, float(chdtrc(2 * len(samples) - 2, statistic)))


def equal_rates(failures: ArrayLike, exposures: ArrayLike, dispersion: float = 1.0) -> float:
    """The p-value of the likelihood-ratio test that these groups have one failure rate.

    The deviance is divided by `dispersion`, as in a quasi-Poisson regression. Groups that have not run are left out.
    """
    exposures = amounts("exposures", exposures)
    failures, exposures = amounts("failures", failures, exposures.size)[exposures > 0], exposures[exposures > 0]
    if exposures.size < 2 or not failures.any():
        raise NoEstimate("it takes some running on two sides, and a failure")
    expected = failures.sum() * exposures / exposures.sum()
    deviance = 2 * xlogy(failures, failures / expected).sum()
    return float(chdtrc(exposures.size - 1, max(deviance, 0) / dispersion))
