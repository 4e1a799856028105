"""The assessment in brief."""

from collections.abc import Sequence

import numpy as np

from monitor.assessment.fleet.assess import FleetModel
from monitor.assessment.fleet.results import FleetReport
from monitor.assessment.fleet.vehicles import Vehicles
from monitor.assessment.report import Assessment
from monitor.assessment.studies.key_figures import key_figures
from monitor.assessment.studies.ranking import rank_values, usual_attribute
from monitor.assessment.superheater.results import SuperheaterReport
from monitor.views import words
from monitor.views.sheet import Caution, Heading, Sheet, Table
from monitor.views.sheets import superheater
from monitor.views.sheets.findings import in_a_line
from monitor.views.sheets.fleet import component_facts
from monitor.views.sheets.key_figures import campaigns_table, ranking_sheet, span_of, tiles
from monitor.views.sheets.outlook import lists, outlook_sheet
from monitor.views.summary import summarise

_MOST_ROWS = 20
_ASSET_ROWS = 10
_LISTED, _VALUES = 5, 8


def _some(title: str, rows: Sequence[Sequence[str]], count: int) -> Sheet:
    """The first rows of that many."""
    if not rows:
        return []
    sheet: Sheet = [Heading(title), Table(rows[:_MOST_ROWS])]
    if count > _MOST_ROWS:
        sheet.append(f"and {count - _MOST_ROWS:,} more; --json lists them all")
    return sheet


def report_sheet(assessment: Assessment) -> Sheet:
    report, summary = assessment.report, summarise(assessment)
    equipment = [row for row in summary.findings if not row.is_about_data]
    about_data = [row for row in summary.findings if row.is_about_data]
    rows = list(map(in_a_line, equipment[: _MOST_ROWS - min(len(about_data), 5)] + about_data))
    if report.refused and not (report.fleets or any(boiler.usage for boiler in report.superheaters.values())):
        return [Heading("Nothing could be read."), f"Every row was refused. The first is {report.refused[0]}."]
    sheet = _some("Needs attention", rows, sum(summary.counts.values()))
    if not sheet:
        untested = f" {words.count(summary.untested, 'vehicle')} cannot be tested yet." if summary.untested else ""
        has_costly = any(fleet.costly for fleet in report.fleets.values())
        sheet = [Heading(("Nothing needs attention." if has_costly else "No alarms.") + untested)]
    for name, fleet in report.fleets.items():
        sheet += _fleet(name, fleet, assessment.models[name])
        sheet += _assets(fleet, assessment.models[name].vehicles)
        for title, size, listed in lists(fleet, assessment.models[name].vehicles, _LISTED):
            sheet.append(Table(listed, title=f"{title} ({len(listed)} of {size:,})"))
    for name, boiler in report.superheaters.items():
        sheet += _superheater(name, boiler)
    notices = [(name, notice.message) for _, name, notice in summary.notices]
    return sheet + _some("Data to check", notices, summary.notice_count)


def _fleet(name: str, fleet: FleetReport, model: FleetModel) -> Sheet:
    sizes = f"{words.count(fleet.assets, 'vehicle')}, {words.count(fleet.failures, 'failure')}"
    ranked = sorted(fleet.components.items(), key=lambda item: -item[1].failures)
    figures, attribute = key_figures(model, np.ones(fleet.assets, bool)), usual_attribute(model)
    return [
        Heading(f"Fleet {name}: {sizes} in {words.usage(fleet.exposure, fleet.unit)}"),
        *outlook_sheet(fleet),
        *filter(None, [words.allowances(fleet)]),
        Table(tiles(figures, fleet.unit, model.settings.target_mtbf), title=f"Over {span_of(figures)}"),
        *(ranking_sheet(rank_values(model, attribute), fleet.unit, _VALUES) if attribute else []),
        campaigns_table(fleet),
        *(
            Table(
                component_facts(component, fleet.unit),
                [f"{part}: {words.count(component.failures, 'failure')}", "estimate (95% interval)"],
            )
            for part, component in ranked
        ),
    ]


def _assets(fleet: FleetReport, vehicles: Vehicles) -> Sheet:
    if not fleet.in_service:
        return []
    ranked = list(vehicles.reports(vehicles.worst_first()[: min(_ASSET_ROWS, fleet.in_service)]).items())
    unit = words.unit_name(fleet.unit)
    headers = [
        "vehicle",
        f"usage, {unit}",
        "failures",
        "expected",
        "standing",
        f"fails in {fleet.outlook.days} days",
        "mission",
        f"next failure, {unit} (90%)",
    ]
    rows = [
        (
            name,
            words.number(vehicle.usage),
            words.tested_failures(vehicle),
            words.few(vehicle.test.expected),
            words.standing(vehicle),
            words.percent(vehicle.outlook.probability),
            words.percent(vehicle.mission.probability),
            f"{part[0]}: {words.bounds(part[1])}" if (part := words.next_to_fail(vehicle)) else words.NOTHING,
        )
        for name, vehicle in ranked
    ]
    sheet: Sheet = [Table(rows, headers)]
    if fleet.in_service > _ASSET_ROWS:
        sheet.append(f"The {_ASSET_ROWS} of {fleet.in_service:,} of most concern; --json has all.")
    worst = ranked[0][1]
    return sheet + [f"{a}: {b}." for a, b in (("Test", worst.test.reason), ("Mission", worst.mission.reason)) if b]


def _superheater(name: str, boiler: SuperheaterReport) -> Sheet:
    title = f"{boiler.failures} of {boiler.allowed_failures} allowed failures at {words.usage(boiler.usage, 'h')}"
    observed = superheater.observed_failures(boiler)
    return [
        Heading(f"Superheater {name}: {title} (90% intervals)"),
        superheater.facts(boiler),
        superheater.replacement_list(boiler, _ASSET_ROWS),
        superheater.surveyed_tubes(boiler, _LISTED),
        superheater.zones_table(boiler),
        Table(observed.rows[-_ASSET_ROWS:], observed.headers),
        *map(Caution, boiler.warnings),
    ]
