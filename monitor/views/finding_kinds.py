"""Every kind of finding, declared once and the worst first.

The overview, the terminal, the table of findings and the flags in `/metrics` all follow from this list. Each kind
is an alert of deploy/prometheus/rules.yml, on its flag, and a test holds the two together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monitor.assessment.fleet.results import AssetReport, ComponentReport, FleetReport
from monitor.assessment.fleet.vehicles import Vehicles
from monitor.assessment.superheater.results import SuperheaterReport
from monitor.history.table import DAY
from monitor.views import words

Severity = Literal["page", "ticket", "info"]


@dataclass(frozen=True)
class Kind:
    """By itself, one about the service, which views/summary.py raises."""

    alert: str
    severity: Severity
    label: str


@dataclass(frozen=True, kw_only=True)
class VehicleKind(Kind):
    metric: str
    """Its flag is exported as `failureflow_asset_METRIC`."""
    help: str
    flag: Callable[[pd.DataFrame], ArrayLike]
    """From the table of vehicles: 1 where it holds, 0 where it does not, and NaN where it does not apply."""
    sentence: Callable[[AssetReport, FleetReport], str]
    weight: Callable[[Vehicles], ArrayLike] = lambda _: 0.0
    """Orders the findings of this kind, the highest first."""
    unless: tuple[str, ...] = ()
    """Columns that mark the vehicles for which something else says the same."""


@dataclass(frozen=True, kw_only=True)
class GroupKind(Kind):
    subjects: tuple[Literal["fleet", "component", "superheater"], ...]
    metric: str
    """Its flag is exported as `failureflow_SUBJECT_METRIC`."""
    help: str
    flag: Callable[[Any, float | None], bool | None]
    """From the subject's report and the time, which only a running service has. None where it does not apply."""
    sentence: Callable[[Any, str | None], str]
    """From the subject's report and its unit."""
    weight: Callable[[Any], float] = lambda _: 0.0


def _in_alarm(subject: ComponentReport | SuperheaterReport, _: float | None) -> bool | None:
    return None if subject.test.state == "waiting" else subject.test.state == "alarm"


def _is_silent(group: FleetReport | SuperheaterReport, now: float | None) -> bool:
    if not (now and group.silent_days and group.last_time and group.in_service):
        return False
    return now - group.last_time.timestamp() > DAY * group.silent_days


def _if_measured(vehicles: pd.DataFrame, flag: ArrayLike) -> ArrayLike:
    return np.where(vehicles["next_inspection"].isna(), np.nan, flag)


def _excess(vehicle: AssetReport, fleet: FleetReport) -> str:
    return words.finding(vehicle.test, fleet.unit, vehicle.usage)


def _failing_now(vehicle: AssetReport, fleet: FleetReport) -> str:
    return words.recent_record(vehicle.recent) if vehicle.recent else _excess(vehicle, fleet)


def _nearest_wear_limit(vehicle: AssetReport, fleet: FleetReport) -> str:
    part, wear = next(iter(words.worn_parts(vehicle).items()))
    return f"to the wear limit of {part}: {words.bounds(wear.remaining_life, words.unit_name(fleet.unit))}"


def _least_wear_life(vehicles: Vehicles) -> ArrayLike:
    least = np.full(len(vehicles.table), np.inf)
    for part in vehicles.parts.values():
        for vehicle, wear in part.wear.items():
            if wear.remaining_life.lower is not None:
                least[vehicle] = min(least[vehicle], wear.remaining_life.median or 0)
    return least


def _chance_on_the_job(vehicle: AssetReport, fleet: FleetReport) -> str:
    chance, required = words.percent(vehicle.mission.probability), 100 * (fleet.mission_minimum or 0)
    why = f"; {vehicle.mission.reason}" if vehicle.mission.reason else ""
    return f"{chance} likely to finish its job; {required:g}% is required{why}"


def _inspection_due(subject: AssetReport | SuperheaterReport, unit: str | None) -> str:
    assert subject.inspection
    return f"an inspection {words.inspection(subject.inspection, unit)}"


def _rising_flow(component: ComponentReport, unit: str | None) -> str:
    now, mean = (words.number(1000 * (rate or 0)) for rate in (component.flow.present_rate, component.flow.rate))
    return f"now {now} failures per 1,000 {words.unit_name(unit)}, against {mean} over the whole record"


def _no_event_since(subject: AssetReport | FleetReport | SuperheaterReport) -> str:
    assert subject.last_time
    return f"no event since {subject.last_time.date()}"


_ALARM_HELP = "1 while the sequential test's alarm stands."
_INSPECTION_HELP = "1 once the next inspection is due."

_WORST_FIRST = [
    Kind("AssessmentFailed", "page", "Not assessed"),
    Kind("AssessmentStale", "page", "Out of date"),
    Kind("WritesFailing", "page", "Not storing"),
    Kind("WorkerBehind", "page", "Worker behind"),
    GroupKind(
        "SuperheaterAheadOfPrediction",
        "page",
        "Failing early",
        subjects=("superheater",),
        metric="alarm",
        help=_ALARM_HELP,
        flag=_in_alarm,
        sentence=lambda boiler, unit: words.finding(boiler.test, unit, boiler.usage),
        weight=lambda boiler: boiler.test.log_evidence,
    ),
    VehicleKind(
        "VehicleOnWatchList",
        "page",
        "Watch list",
        metric="watch_listed",
        help="1 while on the fleet's watch list.",
        flag=lambda vehicles: vehicles["watch_listed"],
        sentence=_failing_now,
        weight=lambda vehicles: vehicles.table["watch_evidence"],
    ),
    GroupKind(
        "ShortRemainingLife",
        "ticket",
        "Short life",
        subjects=("superheater",),
        metric="short_life",
        help="1 while remaining life is within warning_hours.",
        flag=lambda boiler, _: boiler.short_life,
        sentence=lambda boiler, _: f"remaining life: {words.shortest_life(boiler)}",
    ),
    VehicleKind(
        "WearLimitNear",
        "ticket",
        "Wearing out",
        metric="short_life",
        help="1 while a part is near its wear limit.",
        flag=lambda vehicles: _if_measured(vehicles, vehicles["short_life"]),
        sentence=_nearest_wear_limit,
        weight=lambda vehicles: np.negative(_least_wear_life(vehicles)),
    ),
    GroupKind(
        "FleetAheadOfPrediction",
        "ticket",
        "Fleet failing early",
        subjects=("component",),
        metric="alarm",
        help=_ALARM_HELP,
        flag=_in_alarm,
        sentence=lambda component, unit: words.finding(component.test, unit),
        weight=lambda component: component.test.log_evidence,
    ),
    VehicleKind(
        "MissionBelowMinimum",
        "ticket",
        "Job at risk",
        metric="mission_below_minimum",
        help="1 while its mission probability is too low.",
        flag=lambda vehicles: vehicles["below_minimum"],
        sentence=_chance_on_the_job,
        weight=lambda vehicles: -vehicles.table["mission_probability"],
    ),
    GroupKind(
        "InspectionDue",
        "ticket",
        "Inspection due",
        subjects=("superheater",),
        metric="inspection_due",
        help=_INSPECTION_HELP,
        flag=lambda boiler, _: boiler.inspection.due,
        sentence=_inspection_due,
    ),
    VehicleKind(
        "VehicleInspectionDue",
        "ticket",
        "Inspection due",
        metric="inspection_due",
        help=_INSPECTION_HELP,
        flag=lambda vehicles: _if_measured(vehicles, vehicles["next_inspection"] <= vehicles["usage"]),
        sentence=lambda vehicle, fleet: _inspection_due(vehicle, fleet.unit),
    ),
    GroupKind(
        "FailureFlowRising",
        "ticket",
        "Rising flow",
        subjects=("component",),
        metric="flow_rising",
        help="1 while the flow is clearly rising, and was not predicted to.",
        flag=lambda component, _: component.flow.rising,
        sentence=_rising_flow,
        weight=lambda component: component.failures,
    ),
    Kind("FeedSilent", "ticket", "No events"),
    GroupKind(
        "GroupSilent",
        "ticket",
        "Silent",
        subjects=("fleet", "superheater"),
        metric="silent",
        help="1 while its last event is more than silent_days ago.",
        flag=_is_silent,
        sentence=lambda group, _: _no_event_since(group),
    ),
    Kind("EventsRefused", "ticket", "Refused"),
    VehicleKind(
        "VehicleSilent",
        "ticket",
        "Silent",
        metric="silent",
        help="1 while its events lag far behind its fleet's.",
        flag=lambda vehicles: vehicles["silent"],
        sentence=lambda vehicle, _: f"{_no_event_since(vehicle)}, while the rest of its fleet has gone on",
    ),
    VehicleKind(
        "VehicleAlarm",
        "info",
        "Alarm",
        metric="alarm",
        help=_ALARM_HELP,
        flag=lambda vehicles: np.where(vehicles["state"] == "waiting", np.nan, vehicles["state"] == "alarm"),
        sentence=_excess,
        weight=lambda vehicles: vehicles.table["log_evidence"],
        unless=("watch_listed", "costly"),
    ),
]
KINDS: dict[str, Kind] = {kind.alert: kind for kind in _WORST_FIRST}
VEHICLE_KINDS = [kind for kind in _WORST_FIRST if isinstance(kind, VehicleKind)]
GROUP_KINDS = [kind for kind in _WORST_FIRST if isinstance(kind, GroupKind)]
