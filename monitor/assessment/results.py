"""The parts that all results share.

A number that has no estimate is None, with a `reason` beside it. An infinite bound is written as null.
"""

import math
from datetime import datetime
from typing import Literal, TypeVar

import msgspec
import numpy as np

from models.arrays import Floats, Ints
from models.estimate import Interval

POINTS = 0.05, 0.5, 0.95


def finite(values: Floats) -> list[float | None]:
    return [each if math.isfinite(each) else None for each in values.tolist()]


def spread_rows(size: int, most: int) -> Ints:
    """At most this many rows, evenly spread, with the first and the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.intp)


class Result(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    pass


_Result = TypeVar("_Result", bound=Result)


def extended(kind: type[_Result], base: Result, **more: object) -> _Result:
    """A result of this kind, with the fields that it shares with `base`."""
    shared = {name: getattr(base, name) for name in kind.__struct_fields__ if name in base.__struct_fields__}
    return kind(**shared | more)


class ShapeAndScale(Result, frozen=True):
    shape: float | None = None
    shape_error: float | None = None
    shape_interval: Interval | None = None
    scale: float | None = None
    scale_error: float | None = None
    scale_interval: Interval | None = None
    log_likelihood: float | None = None
    reason: str | None = None


class Excess(Result, frozen=True):
    """The stretch of usage that an alarm rests on."""

    observed: int
    expected: float
    since: float
    until: float


class PastAlarm(Excess, frozen=True):
    """An alarm that has become history: its stretch up to the peak of the evidence."""

    since_time: datetime | None
    until_time: datetime | None


class Action(Result, frozen=True):
    """An event that a person logged. `finding` is the title of one that is not the asset's own."""

    asset: str
    type: str
    finding: str | None
    campaign: str | None
    description: str | None
    logged_by: str | None
    logged_at: datetime | None


class WaldState(Result, frozen=True):
    decision: Literal["continue", "accept", "reject"]
    log_ratio: float
    failures: int
    expected: float


class WaldPoint(Result, frozen=True):
    true_ratio: float
    acceptance: float
    length: float


class WaldPlan(Result, frozen=True):
    ratio: float
    lower_bound: float
    upper_bound: float
    operating_characteristic: list[WaldPoint]


class Verdict(Result, frozen=True):
    state: Literal["waiting", "watching", "alarm"]
    reason: str | None = None
    baseline: Literal["prediction", "fleet", "both"] | None = None
    since: float | None = None
    observed: int | None = None
    expected: float | None = None
    log_evidence: float | None = None
    alarm_usage: float | None = None
    alarm_time: datetime | None = None
    excess: Excess | None = None
    wald: WaldState | None = None
    past_alarm: PastAlarm | None = None


class Bounds(Result, frozen=True):
    """The 5%, 50% and 95% points."""

    lower: float | None = None
    median: float | None = None
    upper: float | None = None
    reason: str | None = None
