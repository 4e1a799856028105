"""What needs attention, by the kinds that finding_kinds.py declares."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import msgspec
import numpy as np

from models.arrays import Flags, Ints, floats
from monitor.assessment.fleet.results import FleetReport
from monitor.assessment.fleet.vehicles import Vehicles
from monitor.assessment.report import Assessment, Report
from monitor.views.finding_kinds import GROUP_KINDS, KINDS, VEHICLE_KINDS, Severity, VehicleKind

Subject = Literal["asset", "fleet", "superheater", "service"]
_RANKS = {alert: rank for rank, alert in enumerate(KINDS)}


class Finding(msgspec.Struct, frozen=True):
    alert: str
    subject: Subject
    name: str
    sentence: str
    fleet: str = ""
    """Of a vehicle."""
    component: str = ""
    weight: float = 0.0
    """Orders the findings of one alert."""

    @property
    def severity(self) -> Severity:
        return KINDS[self.alert].severity

    @property
    def label(self) -> str:
        return KINDS[self.alert].label

    @property
    def where(self) -> str:
        return self.component or self.fleet


@dataclass
class Findings:
    """A large fleet has more than anyone reads, so only the worst are put into words. All are counted."""

    worded: list[Finding] = field(default_factory=list)
    """The worst first."""
    counts: Counter[tuple[Subject, str, Severity]] = field(default_factory=Counter)
    """By their group's subject and name, and by severity."""


def worst_first(findings: list[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: (_RANKS[finding.alert], -finding.weight, finding.name))


def findings(assessment: Assessment, now: float | None = None, most: int | None = None) -> Findings:
    """`most` bounds how many of each kind are worded for each fleet's vehicles."""
    listed = Findings(list(of_groups(assessment.report, now)))
    listed.counts.update((finding.subject, finding.name, finding.severity) for finding in listed.worded)
    for name, model in assessment.models.items():
        for kind in VEHICLE_KINDS:
            rows = np.flatnonzero(vehicles_with(kind, model.vehicles))
            listed.counts["fleet", name, kind.severity] += rows.size
            listed.worded += _worded(kind, model.vehicles, assessment.report.fleets[name], rows, most)
    return Findings(worst_first(listed.worded), +listed.counts)


def of_vehicle(vehicles: Vehicles, fleet: FleetReport, row: int) -> list[Finding]:
    kinds = [kind for kind in VEHICLE_KINDS if vehicles_with(kind, vehicles)[row]]
    return [finding for kind in kinds for finding in _worded(kind, vehicles, fleet, np.array([row]))]


def vehicles_with(kind: VehicleKind, vehicles: Vehicles) -> Flags:
    table = vehicles.table
    holds = (floats(kind.flag(table)) == 1) & table["in_service"].to_numpy()
    for column in kind.unless:
        holds &= ~table[column].to_numpy()
    return np.asarray(holds)


def _worded(
    kind: VehicleKind, vehicles: Vehicles, fleet: FleetReport, rows: Ints, most: int | None = None
) -> list[Finding]:
    if not rows.size:
        return []
    weights = np.broadcast_to(floats(kind.weight(vehicles)), len(vehicles.table))
    rows = rows[np.argsort(-weights[rows], kind="stable")[:most]]
    return [
        Finding(kind.alert, "asset", name, kind.sentence(report, fleet), vehicles.fleet, weight=weight)
        for (name, report), weight in zip(vehicles.reports(rows).items(), weights[rows].tolist(), strict=True)
    ]


def of_groups(report: Report, now: float | None) -> Iterator[Finding]:
    """Of fleets, their components and superheaters, and of the groups that could not be assessed."""
    for group, message in report.errors.items():
        yield Finding("AssessmentFailed", "service", group, message)
    for about, name, component, unit, its_report in _subjects(report):
        for kind in GROUP_KINDS:
            if about in kind.subjects and kind.flag(its_report, now):
                subject: Subject = "superheater" if about == "superheater" else "fleet"
                sentence, weight = kind.sentence(its_report, unit), kind.weight(its_report)
                yield Finding(kind.alert, subject, name, sentence, component=component, weight=weight)


def _subjects(report: Report) -> Iterator[tuple[str, str, str, str | None, Any]]:
    """What each is, its group, its component, its unit and its report."""
    for name, boiler in report.superheaters.items():
        if boiler.in_service:
            yield "superheater", name, "", "h", boiler
    for name, fleet in report.fleets.items():
        yield "fleet", name, "", fleet.unit, fleet
        for component, its_report in fleet.components.items():
            yield "component", name, component, fleet.unit, its_report
