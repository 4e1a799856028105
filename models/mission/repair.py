"""How long a repair takes, in hours."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtr

from models.arrays import Floats, amounts, floats, require_positive
from models.estimate import NoEstimate

FEWEST_REPAIRS = 3
_SHORTEST_HOURS = 1 / 60


@dataclass(frozen=True)
class FixedRepair:
    hours: float

    def __post_init__(self) -> None:
        amounts("hours", self.hours)


@dataclass(frozen=True)
class ExponentialRepair:
    mean: float

    def __post_init__(self) -> None:
        require_positive(mean=self.mean)

    def cdf(self, hours: Floats) -> Floats:
        return -np.expm1(-hours / self.mean)


@dataclass(frozen=True)
class LognormalRepair:
    """With a number of `repairs` that it was fitted to, `cdf` includes the uncertainty of that fit."""

    median: float
    sigma: float
    repairs: int | None = None

    def __post_init__(self) -> None:
        require_positive(median=self.median, sigma=self.sigma)

    def cdf(self, hours: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            score = np.log(hours / self.median) / self.sigma
        if self.repairs is None:
            return floats(ndtr(score))
        return floats(stdtr(self.repairs - 1, score * math.sqrt((self.repairs - 1) / (self.repairs + 1))))


RepairTime = FixedRepair | ExponentialRepair | LognormalRepair


def lengthened(repair: RepairTime, times: float) -> RepairTime:
    if isinstance(repair, FixedRepair):
        return FixedRepair(times * repair.hours)
    if isinstance(repair, ExponentialRepair):
        return ExponentialRepair(times * repair.mean)
    return replace(repair, median=times * repair.median)


def fit_repair_time(hours: ArrayLike) -> LognormalRepair | FixedRepair:
    """A lognormal by maximum likelihood, or a fixed time if all are equal. A minute is the shortest."""
    hours = amounts("hours", hours)
    if hours.size < FEWEST_REPAIRS:
        raise NoEstimate(f"it takes {FEWEST_REPAIRS} repair times, and there are {hours.size}")
    logs = np.log(np.maximum(hours, _SHORTEST_HOURS))
    if logs.min() == logs.max():
        return FixedRepair(float(hours.max()))
    return LognormalRepair(math.exp(logs.mean()), float(logs.std()), hours.size)
