"""Constant, power-law and log-linear Poisson processes, and the choice among them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv

from models.arrays import require_probability
from models.estimate import Interval, NoEstimate, attempt
from models.flow.checks import Dispersion, dispersion
from models.flow.log_linear import LogLinearFit, fit_log_linear
from models.flow.recurrences import Recurrences
from models.hazard import Hazard, LogLinear
from models.lives.weibull import WeibullFit, likelihood_of, maximise

# Half the 95% point of chi-square with one degree of freedom.
_GAIN_FOR_A_TREND = 1.920729410347062


@dataclass(frozen=True)
class ConstantFlow:
    failures: int
    exposure: float

    @property
    def rate(self) -> float:
        return self.failures / self.exposure

    @property
    def log_likelihood(self) -> float:
        return self.failures * (math.log(self.rate) - 1) if self.failures else 0.0

    def interval(self, confidence: float = 0.95, dispersion: float = 1.0) -> Interval:
        """The exact Poisson interval of the rate. Overdispersed failures count for fewer."""
        require_probability(confidence=confidence)
        tail, failures, exposure = (
            (1 - confidence) / 2,
            self.failures / dispersion,
            self.exposure / dispersion,
        )
        lower = float(gammaincinv(failures, tail)) if failures else 0.0
        return lower / exposure, float(gammaincinv(failures + 1, 1 - tail)) / exposure


@dataclass(frozen=True)
class FlowFit:
    """A trend that has no estimate holds the reason. Standard errors are those of a Poisson process."""

    constant: ConstantFlow
    power_law: WeibullFit | NoEstimate
    log_linear: LogLinearFit | NoEstimate
    dispersion: Dispersion
    _fitted_constant: ConstantFlow | None = None
    """Of the failures that the trends were fitted to, where `constant` has more."""

    def counting(self, constant: ConstantFlow) -> "FlowFit":
        """With a rate that also counts failures which say nothing of a trend."""
        return replace(self, constant=constant, _fitted_constant=self.constant)

    @property
    def trend(self) -> WeibullFit | LogLinearFit | None:
        """The likelier trend, if it beats the constant rate at the 5% level after allowing for dispersion."""
        # Likelihoods can be compared only on the same failures.
        to_beat = (self._fitted_constant or self.constant).log_likelihood + _GAIN_FOR_A_TREND * self.dispersion.factor
        likelier = _likelier(self.power_law, self.log_linear)
        return likelier if likelier and likelier.log_likelihood > to_beat else None

    def best(self) -> Hazard:
        if not self.constant.failures:
            raise NoEstimate("there is no failure yet")
        return self.trend.distribution if self.trend else LogLinear(self.constant.rate)


def _likelier(*fits: WeibullFit | LogLinearFit | NoEstimate) -> WeibullFit | LogLinearFit | None:
    found = [each for each in fits if not isinstance(each, NoEstimate)]
    return max(found, key=lambda each: each.log_likelihood, default=None)


def fit_flow(record: Recurrences) -> FlowFit:
    """
    >>> fit_flow(Recurrences([210, 580, 830], unit=[0, 1, 0], end=[900, 1100])).constant.rate
    0.0015
    """
    usage, observed = record.usage, record.end > record.start
    if not observed.any():
        raise NoEstimate("no running has been observed")
    start, end = record.start[observed], record.end[observed]
    power_law = attempt(lambda: maximise(likelihood_of(usage, np.ones(usage.size), start, end, np.ones(end.size))))
    log_linear = attempt(lambda: fit_log_linear(usage, start, end))
    likelier = _likelier(power_law, log_linear)
    expected = likelier.distribution.between(record.start, record.end) if likelier else record.end - record.start
    return FlowFit(ConstantFlow(usage.size, record.exposure), power_law, log_linear, dispersion(record, expected))
