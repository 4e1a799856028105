"""Hazards as functions of age. Under minimal repair the hazard is also the failure flow."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats, floats, require_positive
from models.distributions import Weibull


@dataclass(frozen=True)
class LogLinear:
    """The hazard a0 * exp(a1 * age). With a1 = 0 it is the constant rate a0."""

    a0: float
    a1: float = 0.0

    def __post_init__(self) -> None:
        require_positive(a0=self.a0)
        if not math.isfinite(self.a1):
            raise ValueError(f"a1 is {self.a1}; it must be finite")

    def hf(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return floats(np.exp(math.log(self.a0) + self.a1 * floats(age)))

    def between(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The hazard accumulated from one age to a later one."""
        length = floats(end) - floats(start)
        slope = abs(self.a1)
        # So slight a slope changes nothing, and its product with a length could lose its digits to underflow.
        if slope < 1e-150:
            return floats(np.where(length > 0, self.hf(0) * length, 0.0))
        highest = self.hf(end if self.a1 > 0 else start)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(length > 0, highest * (np.expm1(-slope * length) / -slope), 0.0)

    def usage_until(self, age: ArrayLike, hazard: ArrayLike) -> Floats:
        """The further usage over which this much hazard accumulates; infinite if it dies away first."""
        with np.errstate(divide="ignore", over="ignore"):
            at_present_rate = floats(hazard) / self.hf(age)
            if self.a1 == 0:
                return at_present_rate
            return floats(np.log1p(np.maximum(self.a1 * at_present_rate, -1)) / self.a1)


Hazard = Weibull | LogLinear
