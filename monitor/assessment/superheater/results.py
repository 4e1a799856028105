"""The assessment of a superheater. Usage and lives are operating hours."""

from datetime import date, datetime
from typing import Literal

from models.estimate import Interval
from monitor.assessment.results import Action, Bounds, Result, Verdict, WaldPlan
from monitor.assessment.wear import Inspection, Wear
from monitor.history.notices import Estimate, Notice


class Dates(Result, frozen=True):
    lower: date | None
    median: date | None
    upper: date | None


class DatedBounds(Bounds, frozen=True):
    dates: Dates | None = None


class Ordered(DatedBounds, frozen=True, kw_only=True):
    """The usage at which a failure is due."""

    failure: int


class Observed(Bounds, frozen=True, kw_only=True):
    """A failure, with the bounds that were predicted for it."""

    failure: int
    usage: float
    time: datetime | None
    zone: str | None
    element: str | None
    gap: float | None
    probability: float | None
    place: Literal["early", "within", "late"] | None


class ZoneReport(Result, frozen=True):
    elements: int
    in_service: int
    failures: int
    expected: float
    hazard_share: float
    wall_mm: float | None
    design_wall_mm: float | None
    wear: Wear | None


class SurveyedTube(Result, frozen=True):
    """By its latest measurements, at `usage`. Its stress and its life fraction are those of now."""

    zone: str
    element: str | None
    usage: float
    wall_mm: float | None
    oxide_mm: float | None
    temperature_c: float | None
    temperature_c_interval: Interval | None
    stress_mpa: float
    life_fraction: float
    remaining_life: Bounds


class Outage(Result, frozen=True):
    usage: float | None = None
    day: date | None = None
    risk: float | None = None
    reason: str | None = None


class TrailPoint(Bounds, frozen=True, kw_only=True):
    """Remaining life as it was predicted at this usage."""

    usage: float
    failures: int


class SuperheaterReport(Result, frozen=True):
    usage: float
    start: float
    in_service: bool
    last_time: datetime | None
    silent_days: float | None
    hours_per_day: float | None
    failures: int
    allowed_failures: int
    other_failures: dict[str, int]
    test: Verdict
    wald: WaldPlan
    order: list[Ordered]
    observed: list[Observed]
    zones: dict[str, ZoneReport]
    life_factor: Bounds
    next_failures: list[Ordered]
    remaining_life: DatedBounds
    remaining_life_if_unchanged: DatedBounds
    limited_by: Literal["failures", "wear", "tube"]
    short_life: bool
    outage: Outage
    inspection: Inspection
    trail: list[TrailPoint]
    warnings: list[str]
    notices: list[Notice]
    estimates: tuple[Estimate, ...]
    tubes: list[SurveyedTube]
    reservations: list[str]
    actions: tuple[Action, ...] = ()
