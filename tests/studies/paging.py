"""How often a sound fleet raises each alert, when it is looked at every month for five years."""

import numpy as np

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.events.event import Event
from monitor.views.findings import findings
from tests.support.tables import table

FLEETS, VEHICLES, MONTHS, RATE = 60, 1000, 60, 2e-5
ALERTS = "VehicleOnWatchList", "FleetAheadOfPrediction", "FailureFlowRising"
BASELINES = {"the true rate": f"fleets.f.components.all.predicted.rate = {RATE}", "the rest of the fleet": ""}


def _ever(random, config):
    """Vehicles join over the first two years, at paces of their own, with about four failures each in the end."""
    months = np.maximum(np.arange(1, MONTHS + 1)[:, None] - random.uniform(0, 24, VEHICLES), 0)
    usage, raised = months * random.uniform(2000, 6000, VEHICLES), set()
    failures = [
        (n, Event(str(n), "failure", at, id=str(k)))
        for n, end in enumerate(usage[-1])
        for k, at in enumerate((end * random.random(random.poisson(RATE * end))).tolist())
    ]
    for now in usage.tolist():
        events = [Event(str(n), "reading", at, fleet="f") for n, at in enumerate(now) if at]
        assessment = assess(events + [failure for n, failure in failures if failure.usage <= now[n]], config)
        assert not assessment.report.errors
        raised |= {finding.kind for finding in findings(assessment, most=1).worded}
    return [each in raised for each in ALERTS]


def main():
    def row(name):
        random, config = np.random.default_rng(1), parse_config(BASELINES[name])
        return name, *(f"{each} of {FLEETS}" for each in np.sum([_ever(random, config) for _ in range(FLEETS)], axis=0))

    table("Sound fleets that ever raise an alert", ["baseline", *ALERTS], map(row, BASELINES))
