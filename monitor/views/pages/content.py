"""What the page of a fleet, a vehicle and a superheater holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from models import NoEstimate
from models.estimate import attempt
from monitor.assessment.fleet.results import AssetReport, ComponentReport, FleetReport
from monitor.assessment.report import Assessment, Report
from monitor.assessment.studies.lives import LifeStudy
from monitor.assessment.superheater.results import SuperheaterReport
from monitor.errors import NotFound, quoted
from monitor.events.event import Event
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
from monitor.views.sheets.report import observed_failures
from monitor.views.sheets.wear import wear_table

_MOST_FINDINGS = 8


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
    components: list[str] = field(default_factory=list)
    zones: list[str] = field(default_factory=list)

    @cached_property
    def _counted_at(self) -> dict[str | None, float | None]:
        placed = {each.id: each.usage for each in self.timeline.events + self.timeline.observations}
        return placed | self._estimated

    @cached_property
    def _estimated(self) -> dict[str | None, float]:
        return {each.id: each.usage for each in self.timeline.estimates}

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
        own, unit = report.components[name], report.unit
        sheet: Sheet = [Table(component_facts(own, unit)), *fleet_charts.flow_figures(own.flow, unit)]
        if run := own.demonstration:
            sheet.insert(
                1,
                diagram(
                    run.mtbf, run.confidence, run.available, run.allowed_failures, f", {words.unit_name(unit)}", run
                ),
            )
        if study and study.curve:
            sheet.append(probability_plot(study, words.unit_name(unit)))
        if tested := self.assessment.models[fleet].component_tests.get(name):
            sheet.append(evidence_path(tested.course(0), unit, own.test.alarm_usage))
        facts = [("Forecasts rest on", own.forecast_basis), *(checks(study) if study else [])]
        if laplace := own.flow.laplace:
            facts.append(("Laplace test for a trend", f"{laplace.statistic:.2f}, p = {laplace.p_value:.2g}"))
        evidence: Sheet = [Table(facts)]
        if own.flow.regression:
            evidence += regression_sheet(own.flow.regression, unit)
        elif reason := own.flow.reasons.get("regression"):
            evidence.append(f"There is no regression of the flow: {reason}.")
        if not study:
            sheet.append("The probability plot follows in a moment.")
        return ComponentView(name, sheet, evidence)

    def fleet(self, name: str, query: Mapping[str, str], components: int = 1, rows: int = 25) -> FleetView:
        report = self.assessment.report
        if not (own := report.fleets.get(name)):
            raise NotFound(f"there is no fleet named {quoted(name)}")
        ranked = sorted(own.components.items(), key=lambda each: -each[1].failures)
        chosen = (
            [query["component"]] if query.get("component") in own.components else [c for c, _ in ranked[:components]]
        )
        model = self.assessment.models[name]
        found = findings(Assessment(Report({name: own}), {name: model}), self.now, _MOST_FINDINGS)
        pressing = [finding for finding in found.worded if finding.severity != "info"][:_MOST_FINDINGS]
        more = found.counts["fleet", name, "page"] + found.counts["fleet", name, "ticket"] - len(pressing)
        table = vehicle_table(model.vehicles, query, rows)
        return FleetView(name, own, pressing, more, ranked, [self._component(name, each) for each in chosen], table)

    def vehicle(self, name: str) -> AssetView:
        model, row = self.assessment.vehicle(name)
        own, history = model.vehicles.report(row), timeline_of(model.group, row)
        fleet = self.assessment.report.fleets[own.fleet]
        unit, mission = fleet.unit, model.settings.mission
        against = {"prediction": "the prediction", "fleet": "the rest of its fleet", "both": "prediction and fleet"}
        chance = words.percent(own.mission.probability)
        if interval := own.mission.probability_interval:
            chance += f" ({words.percent(interval[0])} to {words.percent(interval[1])})"
        facts = [(f"Against {against[own.test.baseline or 'fleet']}", words.finding(own.test, unit, own.usage))]
        if mission:
            job = f"Chance of finishing {words.usage(mission.usage, unit)} with {mission.reserve:g} h in reserve"
            facts.append((job, "; ".join(filter(None, [chance if interval else None, own.mission.reason]))))
        if own.inspection:
            facts.append(("Next inspection", words.inspection(own.inspection, unit)))
        facts += _record_facts(own, unit)
        worn = words.worn_parts(own)
        figures: Sheet = [wear_in_service(part, each, own.usage, unit) for part, each in worn.items()]
        evidence: Sheet = [Table(words.wald_facts(own.test, fleet.wald))]
        if own.test.state != "waiting":
            course = model.vehicle_tests.course(row)
            figures += [observed_against_expected(course, unit), evidence_path(course, unit, own.test.alarm_usage)]
        if (
            mission
            and own.in_service
            and not isinstance(detail := attempt(lambda: model.missions.job(row, mission)), NoEstimate)
        ):
            facts += job_facts(detail)
            figures.append(job_figure(detail))
            evidence.append(ways_table(detail))
        parts = [
            (
                part,
                str(each.failures),
                words.number(each.age),
                words.number(each.relative_rate, 2),
                words.bounds(each.remaining_life),
            )
            for part, each in own.components.items()
        ]
        units = words.unit_name(unit)
        headers = [
            "component",
            "failures",
            f"age, {units}",
            "times the fleet's hazard",
            f"remaining life, {units} (90%)",
        ]
        cautions = [Caution(f"{part}: {each.warning}") for part, each in worn.items() if each.warning]
        sheet = [
            Table(facts),
            *([f"About its fleet. {said}"] if own.test.state == "alarm" and (said := words.allowances(fleet)) else []),
            *cautions,
            *figures,
            *fleet_charts.remaining_lives(own, unit),
            Table(parts, headers),
            wear_table(worn, unit),
        ]
        found = of_vehicle(model.vehicles, fleet, row)
        return AssetView(history.asset, own, unit, found, sheet, evidence, history, components=list(own.components))

    def superheater(self, name: str) -> AssetView:
        name = self.assessment.superheater_named(name) or name
        if not (own := self.assessment.report.superheaters.get(name)):
            raise NotFound(f"there is no superheater named {quoted(name)}")
        model = self.assessment.superheaters[name]
        zones = [
            (
                zone,
                f"{each.in_service:,} of {each.elements:,}",
                str(each.failures),
                words.number(each.expected, 2),
                f"{each.hazard_share:.0%}",
                words.number(each.wall_mm),
                words.number(each.design_wall_mm),
            )
            for zone, each in own.zones.items()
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
        walls = {zone: each.wear for zone, each in own.zones.items() if each.wear}
        coming = [(str(each.failure), words.bounds(each, "h")) for each in own.next_failures]
        sheet: Sheet = [
            Table(words.superheater_facts(own)),
            *map(Caution, own.warnings),
            *superheater_charts.figures(own),
            evidence_path(model.test.course(0), "h", own.test.alarm_usage),
            *(wear_in_service(zone, each, own.usage, "h", "wall, mm") for zone, each in walls.items()),
            Table(zones, headers),
            wear_table(walls, "h"),
        ]
        evidence: Sheet = [
            Table(words.wald_facts(own.test, own.wald)),
            Table(coming, ["next failures", "due at (90%)"]),
            observed_failures(own),
        ]
        found = findings(Assessment(Report(superheaters={name: own})), self.now).worded
        return AssetView(name, own, "h", found, sheet, evidence, model.timeline, zones=list(own.zones))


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
