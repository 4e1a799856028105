"""Simulated fleets, written without the product's own hazards, and the report of any events."""

import json

import numpy as np

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.events.decode import decode
from monitor.views.encoding import to_json


def events_of(rows, config=""):
    batch = decode(json.dumps(rows).encode(), "rows", parse_config(config))
    assert not batch.refused, batch.refused
    return batch.events


def as_json(value):
    return json.loads(to_json(value))


def report_of(rows, config=""):
    report = assess(events_of(rows, config), parse_config(config)).report
    assert not report.errors
    return as_json(report)


def vehicle(asset, failures, usage, fleet="f", component="c", start=0):
    return [
        {"asset": asset, "type": "start", "usage": start, "fleet": fleet},
        *({"asset": asset, "type": "failure", "usage": each, "component": component} for each in failures),
        {"asset": asset, "type": "reading", "usage": usage},
    ]


def poisson_fleet(random, means, usage=100_000, shape=1, **names):
    """A vehicle for each mean count of failures, which follow a power law of this shape."""
    rows = []
    for number, mean in enumerate(means):
        failures = usage * np.sort(random.random(random.poisson(mean))) ** (1 / shape)
        rows += vehicle(f"{names.get('fleet', 'v')}{number}", failures.tolist(), usage, **names)
    return rows


def alarmed(report):
    """Ever, also where the alarm has become history."""
    return np.array([each["test"]["alarm_usage"] is not None for each in in_order(report)])


def in_order(report):
    """The assets in the order in which `poisson_fleet` made them."""
    return [report["assets"][name] for name in sorted(report["assets"], key=lambda name: (len(name), name))]


def uneven_fleet(random, means, spread=0.0, cluster=1.0, usage=100_000):
    """Rates differ with this coefficient of variation, and failures come in geometric clusters of this mean size."""
    rows = []
    for number, mean in enumerate(means):
        own = random.gamma(spread**-2, spread**2) if spread else 1
        starts = usage * random.random(random.poisson(mean * own / cluster))
        failures = np.repeat(starts, random.geometric(1 / cluster, starts.size))
        failures = np.minimum(failures + random.exponential(usage / 2000, failures.size), usage)
        rows += vehicle(f"v{number}", np.sort(failures).tolist(), usage)
    return rows


def dated_fleet(random, rates, first="2020-01-01", pace=None, kinds=None):
    """`rates` has a row for each vehicle and a column for each day, or is a dict of such by component.

    With a `pace` for each, they have odometers. `kinds` is the attribute `kind`, or a dict of attributes.
    """
    counts = {name: random.poisson(each) for name, each in (rates if isinstance(rates, dict) else {"c": rates}).items()}
    attributes = kinds if isinstance(kinds, dict) else {} if kinds is None else {"kind": kinds}
    rows, (size, days) = [], next(iter(counts.values())).shape
    dates = np.datetime_as_string(np.datetime64(first) + np.arange(days)).tolist()
    for number in range(size):

        def event(kind, day, number=number, **more):
            usage = {} if pace is None else {"usage": float(pace[number] * day)}
            return {"asset": f"v{number}", "type": kind, "time": dates[day], **usage, **more}

        rows.append(
            event("start", 0, fleet="f", attributes={name: str(each[number]) for name, each in attributes.items()})
        )
        for name, each in counts.items():
            rows += [event("failure", day, component=name) for day in np.repeat(np.arange(days), each[number]).tolist()]
        rows.append(event("reading", days - 1))
    return rows
