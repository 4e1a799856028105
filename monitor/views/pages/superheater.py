"""What the page of a superheater holds."""

from monitor.assessment.report import Assessment
from monitor.errors import NotFound, quoted
from monitor.views import words
from monitor.views.charts import superheater as superheater_charts
from monitor.views.charts.sequential import evidence_path
from monitor.views.charts.wear import wear_in_service
from monitor.views.findings import of_superheater
from monitor.views.pages.asset import AssetView
from monitor.views.sheet import Caution, Sheet, Table
from monitor.views.sheets.report import observed_failures, surveyed_tubes
from monitor.views.sheets.wear import wear_table

_MOST_TUBES = 15


def superheater_view(assessment: Assessment, name: str, now: float | None = None) -> AssetView:
    name = assessment.superheater_named(name) or name
    if not (boiler := assessment.report.superheaters.get(name)):
        raise NotFound(f"there is no superheater named {quoted(name)}")
    model = assessment.superheaters[name]
    zones = [
        (
            zone,
            f"{its_report.in_service:,} of {its_report.elements:,}",
            str(its_report.failures),
            words.few(its_report.expected),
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
        surveyed_tubes(boiler, _MOST_TUBES),
        *superheater_charts.figures(boiler),
        *(wear_in_service(zone, wall, boiler.usage, "h", "wall, mm") for zone, wall in walls.items()),
        Table(zones, headers),
        wear_table(walls, "h"),
    ]
    evidence: Sheet = [
        Table(words.wald_facts(boiler.test, boiler.wald)),
        Table(coming, ["next failures", "due at (90%)"]),
        observed_failures(boiler),
    ]
    later: Sheet = [evidence_path(model.test.course(0), "h", boiler.test.alarm_usage)]
    listed, actions, here = of_superheater(name, boiler, now), list(boiler.actions), {"usage": boiler.usage}
    return AssetView(
        name, boiler, "h", listed, sheet, later, evidence, actions, model.timeline, here, zones=list(boiler.zones)
    )
