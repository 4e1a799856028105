"""The failures to expect in the next period, including the uncertainty of the fit.

The count is averaged over scenarios: forms of the hazard, each with some levels, weighted by their
posterior. Within a scenario it is binomial or negative binomial, with the right mean and variance.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaln, ndtri, stdtrit

from models.arrays import Floats, amounts, floats, require_positive, require_probability
from models.distributions import Weibull
from models.estimate import NoEstimate
from models.flow.log_linear import LogLinearFit
from models.hazard import Hazard, LogLinear
from models.lives.region import LOG_SHAPES
from models.lives.threshold import ThresholdFit
from models.lives.weibull import WeibullFit, fit_weibull

Repair = Literal["none", "renewal", "minimal"]

# The prior of ln(shape) is normal, and puts 90% between 0.3 and 8. It matters only with very few failures.
_PRIOR_LOG_SHAPE, _PRIOR_SD = math.log(1.5), 1.0
_STEPS = np.linspace(-7, 4, 16)
_AGE_CLASSES = 48
_LEVELS = 201
_MOST_FAILURES = 1e12


@dataclass(frozen=True, eq=False)
class Scenario:
    """The hazard times each of the factors."""

    hazard: Hazard
    factors: Floats
    log_weights: Floats


def level_scenario(hazard: Hazard, level: float, failures: float, log_weight: float = 0.0) -> Scenario:
    """A level that is known as well as this many failures tell it: a gamma variable of that shape."""
    steps = _STEPS / math.sqrt(max(failures, 0.5)) if failures >= 4 else np.linspace(-14, 3.5, 36)
    log_density = failures * (steps - np.exp(steps)) + failures * math.log(failures) - gammaln(failures)
    return Scenario(hazard, level * np.exp(steps), log_weight + log_density + math.log(steps[1] - steps[0]))


def scenarios(fit: WeibullFit | LogLinearFit, dispersion: float = 1.0) -> list[Scenario]:
    """The posterior, flat in the logarithm of the level. Overdispersion tempers the likelihood."""
    steps = np.linspace(-4.5, 4.5, 9 if fit.failures > 200 else 15) * math.sqrt(dispersion)
    if isinstance(fit, LogLinearFit):
        slopes = (fit.a1.value + fit.a1.standard_error * steps).tolist()
        profiles = [(slope, *fit.profile(slope)) for slope in slopes]
        return [
            level_scenario(LogLinear(math.exp(log_a0), slope), 1, fit.failures / dispersion, value / dispersion)
            for slope, log_a0, value in profiles
            if abs(log_a0) < 600
        ]
    precision = (fit.shape.value / fit.shape.standard_error) ** 2
    total = precision + _PRIOR_SD**-2
    centre = (precision * math.log(fit.shape.value) + _PRIOR_LOG_SHAPE / _PRIOR_SD**2) / total
    cases = []
    for log_shape in np.clip(centre + steps / math.sqrt(total), *LOG_SHAPES).tolist():
        at_shape = fit.likelihood.at(math.exp(log_shape))
        level, error = at_shape.best()
        levels = level + _STEPS * (error := error * math.sqrt(dispersion))
        prior = math.log(error / math.sqrt(total)) - ((log_shape - _PRIOR_LOG_SHAPE) / _PRIOR_SD) ** 2 / 2
        hazard = Weibull(math.exp(log_shape), fit.likelihood.oldest)
        cases.append(Scenario(hazard, np.exp(np.minimum(levels, 300)), prior + at_shape(levels) / dispersion))
    return cases


def threshold_scenarios(fit: ThresholdFit) -> list[Scenario]:
    """The same for three parameters, with a prior that is flat over the threshold's interval."""
    cases = []
    lowest, highest = fit.intervals(0.99)[0]
    for threshold in np.linspace(lowest, highest, 15)[1::2].tolist():
        with contextlib.suppress(NoEstimate):
            for case in scenarios(fit_weibull(fit.lives.shifted(threshold))):
                assert isinstance(case.hazard, Weibull)
                cases.append(replace(case, hazard=replace(case.hazard, threshold=threshold)))
    return cases


@dataclass(frozen=True, eq=False)
class FailureForecast:
    weights: Floats
    means: Floats
    variances: Floats

    @property
    def expected(self) -> float:
        """The median of the scenarios' mean counts. A plain mean would follow the wildest of them."""
        order = np.argsort(self.means)
        weights = self.weights[order]
        return float(np.interp(0.5, np.cumsum(weights) - weights / 2, self.means[order]))

    def or_else(self, other: "FailureForecast") -> "FailureForecast":
        """Either is as likely to be right."""
        pairs = (self.weights / 2, other.weights / 2), (self.means, other.means), (self.variances, other.variances)
        return FailureForecast(*map(np.concatenate, pairs))

    def drifting(self, deviation: float, degrees_of_freedom: float) -> "FailureForecast":
        """Where the logarithm of the level may also move, by `deviation` times Student's t."""
        if not deviation:
            return self
        logs = np.log(np.maximum(self.means, 1e-300) / max(self.expected, 1e-300))
        deviation = math.hypot(deviation, math.sqrt(self.weights @ np.minimum(logs**2, 4)))
        scatter = float(self.weights @ self.variances) / max(float(self.weights @ self.means), 1e-300)
        return forecast_around(self.expected, scatter, deviation, degrees_of_freedom)

    def cdf(self, count: int) -> float:
        means = self.means + 1e-12
        excess = (self.variances + 1e-12) / means - 1
        chance = np.clip(np.abs(excess), 1e-9, 1e12)
        size = means / chance
        # Both the binomial and the negative binomial tail are an incomplete beta function.
        is_binomial = excess < 0
        second = np.where(is_binomial, np.maximum(size - count, 1e-300), size)
        above = betainc(count + 1, second, np.where(is_binomial, chance.clip(0, 1), chance / (1 + chance)))
        return float(self.weights @ np.where(is_binomial & (size <= count), 1, 1 - above))

    def quantile(self, probability: float) -> int:
        """The fewest spares that suffice with this probability."""
        require_probability(probability=probability)
        # Step out from the normal approximation until the answer lies in (low, high], and then halve that.
        expected = self.expected
        spread = math.sqrt(self.weights @ (self.variances + (self.means - expected) ** 2))
        guess = int(np.clip(expected + ndtri(probability) * spread, 0, _MOST_FAILURES))
        low, high, step = guess - 1, guess, 1
        while low >= 0 and self.cdf(low) >= probability:
            low, high, step = max(low - step, -1), low, 4 * step
        while high < 10 * _MOST_FAILURES and self.cdf(high) < probability:
            low, high, step = high, high + step, 4 * step
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.cdf(middle) < probability else (low, middle)
        return high

    def interval(self, confidence: float = 0.95) -> tuple[int, int]:
        return self.quantile((1 - confidence) / 2), self.quantile((1 + confidence) / 2)


def forecast_around(expected: float, dispersion: float, deviation: float, degrees_of_freedom: float) -> FailureForecast:
    """A count whose mean is `expected` times exp(`deviation` times Student's t), with `dispersion` about that."""
    shares = (np.arange(_LEVELS) + 0.5) / _LEVELS
    means = np.minimum(expected * np.exp(deviation * stdtrit(degrees_of_freedom, shares)), _MOST_FAILURES)
    return FailureForecast(np.full(_LEVELS, 1 / _LEVELS), means, dispersion * means)


def _in_classes(ages: Floats, counts: Floats) -> tuple[Floats, Floats]:
    distinct, which = np.unique(ages, return_inverse=True)
    if distinct.size > _AGE_CLASSES:
        # Half the edges follow the units and half the ages, so that a few old parts keep their own class.
        shares = np.linspace(0, 1, _AGE_CLASSES // 2)
        edges = np.union1d(np.quantile(ages, shares), distinct[0] + np.ptp(distinct) * shares)
        which = np.searchsorted(edges, ages)
    total = floats(np.bincount(which, counts))
    return np.bincount(which, counts * ages)[total > 0] / total[total > 0], total[total > 0]


def _renewals(scenario: Scenario, ages: Floats, period: float) -> tuple[Floats, Floats]:
    """For each factor and age, the first two moments of the count, by the renewal equation on cells."""
    hazard, factors = scenario.hazard, scenario.factors[:, None]
    typical = float(hazard.usage_until(0, 1 / scenario.factors[np.argmax(scenario.log_weights)]))
    cells = int(np.clip(16 * period / max(typical, 1e-300), 6, 400))
    edges = np.linspace(0, period, 2 * cells + 1)
    # A new part starts in the middle of a cell, so its life is rounded to whole cells.
    life = np.diff(-np.expm1(-factors * hazard.between(0, edges[1::2]).clip(0, 1e100)), axis=1, prepend=0)
    again = np.minimum(life[:, 0], 1 - 1e-9)
    mean, square = np.ones((2, *life.shape))
    for cell in range(cells):
        back = life[:, cell:0:-1]
        mean[:, cell] = (1 + (back * mean[:, :cell]).sum(axis=1)) / (1 - again)
        square[:, cell] = (2 * mean[:, cell] - 1 + (back * square[:, :cell]).sum(axis=1)) / (1 - again)
    ahead = hazard.between(ages[:, None], ages[:, None] + edges[::2]).clip(0, 1e100)
    first = np.diff(-np.expm1(-factors[..., None] * ahead), axis=2)[..., ::-1]
    return (first @ mean[..., None])[..., 0], (first @ square[..., None])[..., 0]


def forecast_failures(
    fit: WeibullFit | ThresholdFit | LogLinearFit | Sequence[Scenario],
    ages: ArrayLike,
    period: float,
    count: ArrayLike = 1,
    repair: Repair = "none",
    dispersion: float = 1.0,
) -> FailureForecast:
    """The failures among `count` parts of each of these ages, as each runs for a further `period`.

    A failed part is out for good, is renewed, or is repaired with its age unchanged. `dispersion` is the
    variance of counts over that which the model gives them.

    >>> from models import fit_weibull
    >>> fit = fit_weibull([310, 480, 620, 700, 800], event=[1, 1, 1, 1, 0], count=[1, 1, 1, 1, 96])
    >>> forecast_failures(fit, ages=800, period=200, count=96).interval(0.9)
    (0, 7)
    """
    require_positive(period=period)
    ages = amounts("ages", ages)
    counts = amounts("count", count, ages.size)
    fit = threshold_scenarios(fit) if isinstance(fit, ThresholdFit) else fit
    cases = fit if isinstance(fit, Sequence) else scenarios(fit, dispersion)
    if repair != "minimal" and counts.any():
        ages, counts = _in_classes(ages, counts)
    means, variances = [], []
    for case in cases:
        hazards = case.hazard.between(ages, ages + period).clip(0, 1e100)
        if repair == "minimal":
            mean = variance = case.factors * float((counts * hazards).sum())
        else:
            chance = -np.expm1(-case.factors[:, None] * hazards)
            first, second = _renewals(case, ages, period) if repair == "renewal" else (chance, chance)
            mean, variance = first @ counts, np.maximum(second - first**2, 0) @ counts
        means.append(np.minimum(mean, _MOST_FAILURES))
        variances.append(dispersion * np.minimum(variance, _MOST_FAILURES))
    log_weights = np.concatenate([case.log_weights for case in cases])
    weights = np.exp(log_weights - log_weights.max())
    return FailureForecast(weights / weights.sum(), np.concatenate(means), np.concatenate(variances))
