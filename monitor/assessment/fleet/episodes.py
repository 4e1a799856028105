"""The stretch of failures behind a finding: when it began, which component leads it, and what is at stake."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
from monitor.assessment.fleet.assess import FleetModel
from monitor.assessment.fleet.dates import DAYS_OF_A_MONTH, as_date
from monitor.events.event import WHOLE_VEHICLE

_BARS = 12


@dataclass(frozen=True)
class Episode:
    component: str | None
    """The one that has at least half of its failures."""
    first: date | None
    last: date | None
    cost_of_a_failure: float | None


def episode(model: FleetModel, rows: Ints) -> Episode:
    """Of these failures."""
    record = model.record
    if not rows.size:
        return Episode(None, None, None, None)
    counts = record.tables.events["component"].take(rows).astype(str).value_counts().sort_index()
    leads = 2 * counts.max() >= rows.size and counts.idxmax() != WHOLE_VEHICLE
    days, costs = np.sort(record.day_of(rows)), record.values("cost", rows)
    days = days[~np.isnan(days)]
    first, last = (as_date(days[0]), as_date(days[-1])) if days.size else (None, None)
    return Episode(str(counts.idxmax()) if leads else None, first, last, float(costs.mean()) if costs.size else None)


def failures_of(model: FleetModel, vehicle: int) -> Ints:
    """Their rows."""
    record = model.record
    first, after = np.searchsorted(record.vehicle, np.array([vehicle, vehicle + 1], record.vehicle.dtype))
    return np.flatnonzero(record.counted[first:after]) + int(first)


def failures_among(model: FleetModel, vehicles: Flags | None, components: list[str]) -> Ints:
    record = model.record
    chosen = record.counted if vehicles is None else record.counted & vehicles[record.vehicle]
    return np.flatnonzero(chosen & record.of(components) if components else chosen)


def bars(model: FleetModel, rows: Ints) -> list[int]:
    """These failures in each of the last twelve months. With no dates, in each twelfth of a vehicle's record."""
    record = model.record
    days = record.day_of(rows)
    if rows.size and np.isnan(days).mean() < 0.5:
        ago = (np.floor(model.group.today) - days) / DAYS_OF_A_MONTH
        return bars_of(1 - ago[(ago >= 0) & (ago < _BARS)] / _BARS)
    start, now = record.start[record.vehicle[rows]], record.now[record.vehicle[rows]]
    return bars_of((record.usage[rows] - start) / np.maximum(now - start, 1e-9))


def bars_of(places: Floats | list[float]) -> list[int]:
    """From places between 0 and 1."""
    return list(np.histogram(floats(places), _BARS, (0, 1))[0].tolist())
