"""The series of single vehicles, written straight from the columns of their tables."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from models.arrays import Ints, floats
from monitor.assessment.fleet.vehicles import Vehicles
from monitor.assessment.report import Assessment
from monitor.history.table import DAY, days_of
from monitor.views.finding_kinds import VEHICLE_KINDS
from monitor.views.findings import vehicles_with

BOUNDS = ("lower", "median", "upper")
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


@dataclass(frozen=True)
class _Gauge:
    name: str
    help: str
    values: str | Callable[[pd.DataFrame], ArrayLike]
    """A column of the table of vehicles, or how to work one out. NaN gives no series."""
    in_units: bool = False


def _while_listed(column: str) -> Callable[[pd.DataFrame], ArrayLike]:
    """Only a fleet with no prediction has these columns."""
    return lambda vehicles: np.where(vehicles["watch_listed"], vehicles.get(column, np.nan), np.nan)


_GAUGES = [
    *(_Gauge(kind.metric, kind.help, kind.flag) for kind in VEHICLE_KINDS),
    _Gauge("silent", "1 while its events lag far behind its fleet's.", "silent"),
    _Gauge("explained", "1 while its cohort's problem explains it.", lambda x: np.where(x["explained"], 1, np.nan)),
    _Gauge("usage", "The asset's meter.", "usage", in_units=True),
    _Gauge("failures", "Failures that stand.", "failures"),
    _Gauge("next_inspection", "The usage by which its wear is to be measured.", "next_inspection", in_units=True),
    _Gauge(
        "last_event_timestamp_seconds",
        "The time that its events have reached.",
        lambda vehicles: np.round(DAY * days_of(vehicles["last_time"]), 6),
    ),
    _Gauge("mission_completion_ratio", "Probability of finishing the mission.", "mission_probability"),
    _Gauge("log_evidence", "Natural log of the evidence against the baseline.", "log_evidence"),
    _Gauge("observed_failures", "Failures since the test began.", "observed"),
    _Gauge("expected_failures", "Failures expected since the test began.", "expected"),
    _Gauge("costly", "1 while it fails more than the rest of its fleet.", lambda x: np.where(x["costly"], 1, np.nan)),
    _Gauge("outlook_ratio", "Probability of a failure in the days of the outlook.", "outlook_probability"),
    _Gauge("recent_failures", "Stops in the stretch that put it on the watch list.", _while_listed("recent_observed")),
    _Gauge("recent_expected_failures", "Those that its past and its kind explain.", _while_listed("recent_expected")),
]
_HELP = {f"asset_{gauge.name}": gauge.help for gauge in _GAUGES} | {
    "asset_remaining_life": "Usage until the component's next failure or its wear limit.",
    "asset_wear_life": "Usage until its wear limit.",
    "assets_left_out": "Assets in service that have no series.",
    "findings_left_out": "Assets with no series that would page or raise a ticket.",
}


def vehicle_metrics(assessment: Assessment, most: int) -> bytes:
    """In Prometheus's text format, for the `most` vehicles in service that have the worst findings.

    These are nearly all the series, and are written after every event. The client library takes ten times as long.
    """
    fleets = [model.vehicles for model in assessment.models.values()]
    chosen, left_out, findings_left_out = _choose(fleets, most)
    lines: defaultdict[str, list[str]] = defaultdict(list)
    lines["assets_left_out"].append(f" {float(left_out)}")
    lines["findings_left_out"].append(f" {float(findings_left_out)}")
    for vehicles, rows in zip(fleets, chosen, strict=True):
        if rows.size:
            for name, labels, values in _series(vehicles, rows, assessment.report.fleets[vehicles.fleet].unit or ""):
                pairs = zip(labels, floats(values).tolist(), strict=True)
                lines[name] += [f"{{{text}}} {value!r}" for text, value in pairs if math.isfinite(value)]
    text = []
    for name, meaning in _HELP.items():
        text.append(f"# HELP failureflow_{name} {meaning}\n# TYPE failureflow_{name} gauge\n")
        text += [f"failureflow_{name}{line}\n" for line in lines[name]]
    return "".join(text).encode()


def _choose(fleets: list[Vehicles], most: int) -> tuple[list[Ints], int, int]:
    """Each fleet's rows that get series, and how many vehicles do not: in all, and with a page or a ticket."""
    if not fleets:
        return [], 0, 0
    # A bit for each kind of finding, the highest for the worst.
    concern = np.zeros(sum(len(vehicles.table) for vehicles in fleets), np.int64)
    is_pressing = np.zeros(concern.size, bool)
    for kind in VEHICLE_KINDS:
        holds = np.concatenate([vehicles_with(kind, vehicles) for vehicles in fleets])
        concern = 2 * concern + holds
        is_pressing |= holds & (kind.severity != "info")
    running = np.flatnonzero(np.concatenate([vehicles.table["in_service"].to_numpy() for vehicles in fleets]))
    # The sort is stable, so the vehicles without findings keep their series from one scrape to the next.
    ranked = running[np.argsort(-concern[running], kind="stable")]
    is_chosen = np.zeros(concern.size, bool)
    is_chosen[ranked[:most]] = True
    by_fleet = np.split(is_chosen, np.cumsum([len(vehicles.table) for vehicles in fleets])[:-1])
    return list(map(np.flatnonzero, by_fleet)), ranked[most:].size, int(is_pressing[ranked[most:]].sum())


def _series(vehicles: Vehicles, rows: Ints, unit: str) -> Iterator[tuple[str, list[str], ArrayLike]]:
    """A metric's name, and the labels and the value of each vehicle."""
    table = vehicles.table.take(rows)
    assets = [f'asset="{name.translate(_ESCAPES)}"' for name in table["asset"].tolist()]
    fleet = f'fleet="{vehicles.fleet.translate(_ESCAPES)}"'
    plain = [f"{asset},{fleet}" for asset in assets]
    with_unit = [f'{labels},unit="{unit}"' for labels in plain]
    for gauge in _GAUGES:
        values = table[gauge.values] if isinstance(gauge.values, str) else gauge.values(table)
        yield f"asset_{gauge.name}", with_unit if gauge.in_units else plain, values
    for component, part in vehicles.parts.items():
        worn = [part.wear.get(row) for row in rows.tolist()]
        for bound, points in zip(BOUNDS, part.remaining_lives(rows).T, strict=True):
            rest = f'bound="{bound}",component="{component.translate(_ESCAPES)}",{fleet},unit="{unit}"'
            labels = [f"{asset},{rest}" for asset in assets]
            yield "asset_remaining_life", labels, points
            if part.wear:
                lives = [wear and getattr(wear.remaining_life, bound) for wear in worn]
                yield "asset_wear_life", labels, np.array(lives, float)
