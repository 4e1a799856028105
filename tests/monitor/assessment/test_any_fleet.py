"""Fleets of every awkward sort, large enough for the calendar's models and the cohorts to run."""

import re

import numpy as np
import pytest

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.views.encoding import to_json
from monitor.views.pages.fleet import fleet_view
from monitor.views.pages.vehicle import vehicle_view
from monitor.views.report import with_findings
from monitor.views.sheets.report import report_sheet
from tests.support.fleets import events_of
from tests.support.histories import Stepwise

CONFIGS = "", 'fleets.f.components.a.repair = "renewal"', "fleets.f.components.all.predicted.rate = 0.001"


def awkward_fleet(random):
    days, pace = random.choice([20, 100, 1500]), random.choice([0, 0, 100, 1e9])
    undated, components = random.choice([0, 0, 0.1, 0.5, 1]) * bool(pace), ["a", "b", None][: random.integers(1, 4)]
    rows = []
    for number in range(random.choice([1, 4, 30])):
        first, last = np.sort(random.integers(0, days, 2)) if random.random() < 0.4 else (0, days)
        own_pace, attributes = pace * random.choice([0, 0.5, 1, 1]), {"make": number % 3, "serial": number}
        times = random.integers(first, last + 1, random.poisson(random.choice([0.5, 8, 25])) + 1)
        if number % 3 == 0 and random.random() < 0.8:
            times = np.append(times, random.integers(last - (last - first) // 10, last + 1, 15))
        kinds = ["failure"] * 30 + ["reading"] * 5 + ["replacement"] * 3 + ["rebaseline", "end", "start", "acknowledge"]
        for day in times.tolist():
            row = {
                "asset": f"v{number}",
                "fleet": "f",
                "type": str(random.choice(kinds if number % 4 == 1 else kinds[:38])),
            }
            row |= {"component": components[random.integers(len(components))], "cost": [None, 0, -5, 90][day % 4]}
            row |= {"usage": float(own_pace * day)} if pace else {}
            row |= {"time": str(np.datetime64("2020-01-01") + day)} if random.random() >= undated else {}
            rows.append(row | {"attributes": attributes if number % 7 else None, "campaign": [None, "x"][number % 2]})
    return rows


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_any_fleet_is_assessed_and_shown_alike_in_any_order(seed):
    random, config = np.random.default_rng(seed), parse_config(CONFIGS[seed % 3])
    events = events_of(awkward_fleet(random))
    assessment = assess(events, config)
    assert not assessment.report.errors
    views = [
        report_sheet(assessment),
        *(vehicle_view(assessment, name).sheet for name in list(assessment.report.assets)[:3]),
    ]
    filters = [{"where.make": "0", "component": "a"}] * ("make" in assessment.models["f"].group.attributes)
    for query in ({}, *filters):
        view = fleet_view(assessment, {}, "f", query)
        views += [view.months, view.tiles, view.causes]
    assert not re.search(r"\b(nan|inf)\b", repr(views))

    service, shuffled = Stepwise(config), [events[row] for row in random.permutation(len(events))]
    service.take(shuffled[::2])
    assert to_json(with_findings(service.take(shuffled[1::2]))) == to_json(with_findings(assessment))
