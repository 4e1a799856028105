"""The dashboard's views as one self-contained, printable file."""

from collections.abc import Sequence
from itertools import count

from monitor.assessment.report import Assessment
from monitor.assessment.studies.lives import study_lives
from monitor.events.batch import Refusal
from monitor.views.pages.fleet import fleet_view
from monitor.views.pages.render import render
from monitor.views.pages.superheater import superheater_view
from monitor.views.pages.vehicle import vehicle_view
from monitor.views.summary import summarise

_MOST_COMPONENTS = 8
_MOST_ROWS = 500
_MOST_VEHICLES = 20


def saved_report(assessment: Assessment, refused: Sequence[Refusal]) -> str:
    """Vehicles get a section if they have a finding, or are among the worst three of their fleet."""
    studies = {}
    for fleet, model in assessment.models.items():
        components = assessment.report.fleets[fleet].components
        for name in sorted(components, key=lambda name: -components[name].failures)[:_MOST_COMPONENTS]:
            studies[fleet, name] = study_lives(model.samples[name].lives, model.samples[name].request)
    report = assessment.report
    summary = summarise(assessment)
    fleets = [fleet_view(assessment, studies, name, {}, None, _MOST_COMPONENTS, _MOST_ROWS) for name in report.fleets]
    names = [finding.name for finding in summary.findings if finding.subject == "asset"]
    names += [name for fleet in fleets for name, _ in fleet.vehicles.shown[:3]]
    vehicles = [vehicle_view(assessment, name) for name in list(dict.fromkeys(names))[:_MOST_VEHICLES]]
    superheaters = [superheater_view(assessment, name) for name in report.superheaters]
    included = [("fleet", fleet.name) for fleet in fleets] + [("asset", vehicle.name) for vehicle in vehicles]
    included += [("superheater", boiler.name) for boiler in superheaters]
    anchors = {subject: f"#part-{number}" for subject, number in zip(included, count(), strict=False)}
    return render(
        "saved.html",
        "Report",
        href=lambda subject, name, **_: anchors.get((subject, name), "#data" if subject == "service" else None),
        summary=summary,
        fleets=fleets,
        vehicles=vehicles,
        superheaters=superheaters,
        refused=refused,
    )
