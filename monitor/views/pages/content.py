"""What the page of a fleet, a vehicle and a superheater holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from models import NoEstimate
from models.estimate import attempt
from monitor.assessment.fleet.assess import FleetModel
from monitor.assessment.fleet.results import AssetReport, ComponentReport, FleetReport
from monitor.assessment.report import Assessment, Report
from monitor.assessment.studies.lives import LifeStudy
from monitor.assessment.superheater.results import SuperheaterReport
from monitor.errors import NotFound, quoted
from monitor.events.event import Event
from monitor.history.table import DAY
from monitor.history.timeline import Timeline, timeline_of, usage_of
from monitor.views import words
from monitor.views.charts import fleet as fleet_charts
from monitor.views.charts import superheater as superheater_charts
from monitor.views.charts.lives import probability_plot
from monitor.views.charts.plans import diagram
from monitor.views.charts.sequential import evidence_path, observed_against_expected
from monitor.views.charts.wear import wear_in_service
from monitor.views.findings import Finding, findings, of_vehicle
from monitor.views.pages.vehicles import VehicleTable, vehicle_table
from monitor.views.sheet import Caution, Sheet, Table
from monitor.views.sheets.fleet import component_facts, regression_sheet
from monitor.views.sheets.job import job_facts, job_figure, ways_table
from monitor.views.sheets.lives import checks
from monitor.views.sheets.outlook import lists, outlook_sheet, vehicle_outlook
from monitor.views.sheets.report import observed_failures
from monitor.views.sheets.wear import wear_table

_MOST_FINDINGS = 8
_MOST_LISTED = 10


@dataclass(frozen=True)
class ComponentView:
    name: str
    sheet: Sheet
    evidence: Sheet


@dataclass(frozen=True)
class FleetView:
    name: str
    report: FleetReport
    findings: list[Finding]
    more_findings: int
    ranked: list[tuple[str, ComponentReport]]
    components: list[ComponentView]
    vehicles: VehicleTable
    outlook: Sheet
    lists: list[tuple[str, int, list[tuple[str, str]]]]


@dataclass(frozen=True)
class AssetView:
    """A vehicle or a superheater."""

    name: str
    report: AssetReport | SuperheaterReport
    unit: str | None
    findings: list[Finding]
    sheet: Sheet
    evidence: Sheet
    timeline: Timeline
    now: Mapping[str, float | str]
    """The fields that place an event at the end of its record."""
    components: list[str] = field(default_factory=list)
    zones: list[str] = field(default_factory=list)

    @cached_property
    def _counted_at(self) -> dict[str | None, float | None]:
        placed = {event.id: event.usage for event in self.timeline.events + self.timeline.observations}
        return placed | self._estimated

    @cached_property
    def _estimated(self) -> dict[str | None, float]:
        return {estimate.id: estimate.usage for estimate in self.timeline.estimates}

    @cached_property
    def events(self) -> list[Event]:
        """As they were sent, the latest first."""
        listed = [event for event in self.timeline.sent if event.type == "register"]
        events = [event for event in self.timeline.sent if event.type != "register"]
        if all(event.time for event in events):
            events.sort(key=lambda event: (event.time, usage_of(event)))
        else:
            events.sort(key=lambda event: self._counted_at.get(event.id) or usage_of(event))
        listed.sort(key=lambda row: str(row.time or row.as_of or ""))
        return (events + listed)[::-1]

    def usage_in_words(self, event: Event) -> str:
        counted = self._counted_at.get(event.id, event.usage)
        sent = f", sent as {words.number(event.usage)}" * (event.usage not in (None, counted))
        return words.number(counted) + " (estimated)" * (event.id in self._estimated) + sent


@dataclass(frozen=True)
class Content:
    assessment: Assessment
    studies: Mapping[tuple[str, str], LifeStudy]
    now: float | None = None

    def _component(self, fleet: str, name: str) -> ComponentView:
        report, study = self.assessment.report.fleets[fleet], self.studies.get((fleet, name))
        component, unit = report.components[name], report.unit
        sheet: Sheet = [Table(component_facts(component, unit)), *fleet_charts.flow_figures(component.flow, unit)]
        if run := component.demonstration:
            sheet.insert(
                1,
                diagram(
                    run.mtbf, run.confidence, run.available, run.allowed_failures, f", {words.unit_name(unit)}", run
                ),
            )
        if study and study.curve:
            sheet.append(probability_plot(study, words.unit_name(unit)))
        if tested := self.assessment.models[fleet].component_tests.get(name):
            sheet.append(evidence_path(tested.course(0), unit, component.test.alarm_usage))
        facts = [("Forecasts rest on", component.forecast_basis), *(checks(study) if study else [])]
        if laplace := component.flow.laplace:
            facts.append(("Laplace test for a trend", f"{laplace.statistic:.2f}, p = {laplace.p_value:.2g}"))
        evidence: Sheet = [Table(facts)]
        if component.flow.regression:
            evidence += regression_sheet(component.flow.regression, unit)
        elif reason := component.flow.reasons.get("regression"):
            evidence.append(f"There is no regression of the flow: {reason}.")
        if not study:
            sheet.append("The probability plot follows in a moment.")
        return ComponentView(name, sheet, evidence)

    def fleet(self, name: str, query: Mapping[str, str], components: int = 1, rows: int = 25) -> FleetView:
        report = self.assessment.report
        if not (fleet := report.fleets.get(name)):
            raise NotFound(f"there is no fleet named {quoted(name)}")
        ranked = sorted(fleet.components.items(), key=lambda item: -item[1].failures)
        chosen = [part for part, _ in ranked[:components]]
        if query.get("component") in fleet.components:
            chosen = [query["component"]]
        model = self.assessment.models[name]
        listed = findings(Assessment(Report({name: fleet}), {name: model}), self.now, _MOST_FINDINGS)
        pressing = [finding for finding in listed.worded if finding.severity != "info"][:_MOST_FINDINGS]
        more = listed.counts["fleet", name, "page"] + listed.counts["fleet", name, "ticket"] - len(pressing)
        table = vehicle_table(model.vehicles, query, rows)
        views, listed_too = [self._component(name, part) for part in chosen], lists(fleet, model.vehicles, _MOST_LISTED)
        return FleetView(name, fleet, pressing, more, ranked, views, table, outlook_sheet(fleet), listed_too)

    def vehicle(self, name: str) -> AssetView:
        model, row = self.assessment.vehicle(name)
        vehicle, history = model.vehicles.report(row), timeline_of(model.group, row)
        fleet = self.assessment.report.fleets[vehicle.fleet]
        unit, mission = fleet.unit, model.settings.mission
        against = {"prediction": "the prediction", "fleet": "the rest of its fleet", "both": "prediction and fleet"}
        chance = words.percent(vehicle.mission.probability)
        if interval := vehicle.mission.probability_interval:
            chance += f" ({words.percent(interval[0])} to {words.percent(interval[1])})"
        facts = [
            (f"Against {against[vehicle.test.baseline or 'fleet']}", words.finding(vehicle.test, unit, vehicle.usage))
        ]
        if vehicle.test.past_alarm:
            facts.append(("A past alarm", words.past_alarm(vehicle.test.past_alarm, unit)))
        if vehicle.recent and vehicle.recent.observed:
            facts.append(("Against its own past", words.recent_record(vehicle.recent)))
        facts += vehicle_outlook(vehicle, fleet.outlook.days)
        if mission:
            job = f"Chance of finishing {words.usage(mission.usage, unit)} with {mission.reserve:g} h in reserve"
            facts.append((job, "; ".join(filter(None, [chance if interval else None, vehicle.mission.reason]))))
        if vehicle.inspection:
            facts.append(("Next inspection", words.inspection(vehicle.inspection, unit)))
        facts += _record_facts(vehicle, unit)
        worn = words.worn_parts(vehicle)
        figures: Sheet = [wear_in_service(part, wear, vehicle.usage, unit) for part, wear in worn.items()]
        evidence: Sheet = [Table(words.wald_facts(vehicle.test, fleet.wald))]
        if vehicle.test.state != "waiting":
            course = model.vehicle_tests.course(row)
            figures += [observed_against_expected(course, unit), evidence_path(course, unit, vehicle.test.alarm_usage)]
        if (
            mission
            and vehicle.in_service
            and not isinstance(detail := attempt(lambda: model.missions.job(row, mission)), NoEstimate)
        ):
            facts += job_facts(detail)
            figures.append(job_figure(detail))
            evidence.append(ways_table(detail))
        parts = [
            (
                part,
                str(fitted.failures),
                words.number(fitted.age),
                words.number(fitted.relative_rate, 2),
                words.bounds(fitted.remaining_life),
            )
            for part, fitted in vehicle.components.items()
        ]
        units = words.unit_name(unit)
        headers = [
            "component",
            "failures",
            f"age, {units}",
            "times the fleet's hazard",
            f"remaining life, {units} (90%)",
        ]
        cautions = [Caution(f"{part}: {wear.warning}") for part, wear in worn.items() if wear.warning]
        about_the_fleet = []
        if vehicle.test.state == "alarm" and (said := words.allowances(fleet)):
            about_the_fleet.append(f"About its fleet. {said}")
        sheet = [
            Table(facts),
            *about_the_fleet,
            *cautions,
            *figures,
            *fleet_charts.remaining_lives(vehicle, unit),
            Table(parts, headers),
            wear_table(worn, unit),
        ]
        its_findings = of_vehicle(model.vehicles, fleet, row)
        return AssetView(
            history.asset,
            vehicle,
            unit,
            its_findings,
            sheet,
            evidence,
            history,
            _now(model, row),
            list(vehicle.components),
        )

    def superheater(self, name: str) -> AssetView:
        name = self.assessment.superheater_named(name) or name
        if not (boiler := self.assessment.report.superheaters.get(name)):
            raise NotFound(f"there is no superheater named {quoted(name)}")
        model = self.assessment.superheaters[name]
        zones = [
            (
                zone,
                f"{its_report.in_service:,} of {its_report.elements:,}",
                str(its_report.failures),
                words.number(its_report.expected, 2),
                f"{its_report.hazard_share:.0%}",
                words.number(its_report.wall_mm),
                words.number(its_report.design_wall_mm),
            )
            for zone, its_report in boiler.zones.items()
        ]
        headers = [
            "zone",
            "elements in service",
            "failures",
            "expected",
            "share of the risk",
            "wall, mm",
            "by design, mm",
        ]
        walls = {zone: its_report.wear for zone, its_report in boiler.zones.items() if its_report.wear}
        coming = [(str(failure.failure), words.bounds(failure, "h")) for failure in boiler.next_failures]
        sheet: Sheet = [
            Table(words.superheater_facts(boiler)),
            *map(Caution, boiler.warnings),
            *superheater_charts.figures(boiler),
            evidence_path(model.test.course(0), "h", boiler.test.alarm_usage),
            *(wear_in_service(zone, wall, boiler.usage, "h", "wall, mm") for zone, wall in walls.items()),
            Table(zones, headers),
            wear_table(walls, "h"),
        ]
        evidence: Sheet = [
            Table(words.wald_facts(boiler.test, boiler.wald)),
            Table(coming, ["next failures", "due at (90%)"]),
            observed_failures(boiler),
        ]
        its_findings = findings(Assessment(Report(superheaters={name: boiler})), self.now).worded
        now = {"usage": boiler.usage}
        return AssetView(
            name, boiler, "h", its_findings, sheet, evidence, model.timeline, now, zones=list(boiler.zones)
        )


def _now(model: FleetModel, row: int) -> dict[str, float | str]:
    """On the calendar a usage is no fixed place, since an asset's day 0 can move with the fleet's record."""
    asset = model.group.tables.assets.iloc[row]
    if asset["has_a_meter"] or np.isnan(asset["origin"]):
        return {"usage": float(asset["usage"])}
    day = float(asset["origin"] + asset["usage"])
    return {"time": datetime.fromtimestamp(math.ceil(round(day * DAY, 1)), UTC).isoformat()}


def _record_facts(vehicle: AssetReport, unit: str | None) -> list[tuple[str, str]]:
    facts = []
    if len(vehicle.windows) > 1:
        windows = ", and ".join(f"{words.number(span.start)} to {words.number(span.end)}" for span in vehicle.windows)
        facts.append(("Observed", f"{windows} {words.unit_name(unit)}"))
    if vehicle.cost is not None:
        facts.append(("Cost of its jobs", words.number(vehicle.cost)))
    if vehicle.downtime_hours is not None:
        facts.append(("Downtime", words.usage(vehicle.downtime_hours, "h")))
    return facts + list(vehicle.attributes.items())
