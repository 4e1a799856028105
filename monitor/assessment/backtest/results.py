"""What `backtest --json` writes. docs/backtest.md describes each field."""

from datetime import date
from typing import Literal

from monitor.assessment.results import Result

AlarmKind = Literal[
    "EmergingProblem",
    "VehicleOnWatchList",
    "RepeatRepair",
    "VehicleAlarm",
    "FleetAheadOfPrediction",
    "FailureFlowRising",
]


class VehicleScore(Result, frozen=True):
    """Of the probabilities that each vehicle fails in the days ahead."""

    skill: float
    calibration: float
    log_loss: float
    deciles: list[tuple[float, float]]


class TotalScore(Result, frozen=True):
    """Of the fleet's failures in the days ahead."""

    error: float
    coverage: float | None = None
    interval_score: float | None = None


class Forecast(Result, frozen=True):
    date: date
    vehicles: int
    skill: float | None
    expected: float
    expected_interval: tuple[int, int]
    actual: int
    last_month: int
    last_month_interval: tuple[float, float] | None
    last_year: int | None


class PastFinding(Result, frozen=True):
    """The counts are of the failures of its asset, cohort or component, in `Backtest.days_followed` days."""

    date: date
    kind: AlarmKind
    asset: str | None
    component: str | None
    usual: float | None
    before: int
    after: int | None
    attribute: str | None = None
    value: str | None = None


class FleetBacktest(Result, frozen=True):
    days: int
    forecasts: list[Forecast]
    alarms: list[PastFinding]
    vehicles: dict[str, VehicleScore]
    """By method: failureflow, and the baselines."""
    total: dict[str, TotalScore]
    reason: str | None = None


class Backtest(Result, frozen=True):
    fleets: dict[str, FleetBacktest]
    active_days: int
    days_followed: int
    undated_events: int
