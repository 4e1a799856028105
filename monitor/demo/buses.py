"""A simulated bus fleet with makes, depots, seasons and costs, in which a few things go wrong."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from models import LogLinear, Weibull
from models.hazard import Hazard

FLEET = "simulated-buses"
WEEKS = 220
FIRST_DAY = datetime(2022, 1, 3, tzinfo=UTC)
Row = dict[str, object]


class _Component(NamedTuple):
    hazard: Hazard
    cost: float
    winter: float = 0.0
    """The logarithm of its factor in mid-January. In mid-July it has the opposite."""
    renewal: bool = False


_COMPONENTS = {
    "doors": _Component(LogLinear(5e-5), 240, 0.15),
    "electrics": _Component(LogLinear(3e-5), 180, 0.35),
    "brakes": _Component(Weibull(2.5, 70_000), 650, renewal=True),
    "cooling": _Component(LogLinear(2e-5), 520, -0.6),
    "engine": _Component(LogLinear(1.5e-5), 1900),
    "alternator": _Component(LogLinear(4e-6), 480),
}


class _Batch(NamedTuple):
    buses: int
    make: str
    week: int
    """Of its delivery. Those before week 0 have run before the record begins."""
    depots: tuple[str, ...]


_BATCHES = {
    "2017": _Batch(36, "make A", -240, ("east", "south", "east", "north")),
    "2019": _Batch(32, "make B", -130, ("south", "east", "south", "north")),
    "2021": _Batch(28, "make A", -30, ("north", "south", "east")),
    "2023": _Batch(24, "make B", 56, ("north", "north", "north", "south")),
}
_FACTOR_OF_A_MAKE = {"make A": 1.2, "make B": 0.8}


class _Trouble(NamedTuple):
    of: str
    """A bus, a batch or a depot."""
    component: str | None
    weeks: range
    factor: float


_MENDED_BUS, _MENDED_DEPOT = (
    _Trouble("bus-107", None, range(58, 90), 7),
    _Trouble("east", "cooling", range(112, 136), 3.5),
)
_TROUBLES = [
    _MENDED_BUS,
    _MENDED_DEPOT,
    _Trouble("2023", "doors", range(196, WEEKS + 1), 4),
    _Trouble("bus-123", None, range(204, WEEKS + 1), 6),
    _Trouble("bus-151", "alternator", range(206, WEEKS + 1), 150),
]
_FAST_WEARING = "bus-112"
_WEEKS_BETWEEN_INSPECTIONS = 26


@dataclass
class _Bus:
    name: str
    batch: str
    depot: str
    pace: float
    """In km a week."""
    disc_wear: float
    odometer: float = 0.0
    brakes_since: float = 0.0
    discs_since: float = 0.0

    def row(self, kind: str, week: float, usage: float | None = None, **more: object) -> Row:
        time = (FIRST_DAY + timedelta(weeks=week)).isoformat(timespec="hours")
        return {
            "asset": self.name,
            "type": kind,
            "usage": round(self.odometer if usage is None else usage),
            "time": time,
            **more,
        }


def bus_weeks() -> Iterator[list[Row]]:
    random, buses = np.random.default_rng(7), list[_Bus]()
    for name, batch in _BATCHES.items():
        for number in range(batch.buses):
            depot, wear = batch.depots[number % len(batch.depots)], random.normal(1.5e-5, 2e-6)
            label = f"bus-{101 + len(buses)}"
            buses.append(
                _Bus(label, name, depot, random.uniform(1100, 1700), 2.6e-5 if label == _FAST_WEARING else wear)
            )
    for week in range(WEEKS + 1):
        rows: list[Row] = []
        for bus in buses:
            if week == max(_BATCHES[bus.batch].week, 0):
                rows += _arrival(random, bus, week)
            elif week > _BATCHES[bus.batch].week:
                rows += _running(random, bus, week) + _planned_work(random, bus, week)
        yield rows


def _arrival(random: np.random.Generator, bus: _Bus, week: int) -> list[Row]:
    batch = _BATCHES[bus.batch]
    bus.odometer = bus.pace * (week - batch.week)
    rows = [
        bus.row("start", week, fleet=FLEET, attributes={"make": batch.make, "batch": bus.batch, "depot": bus.depot})
    ]
    if bus.odometer > 60_000:
        # These tell the age of the parts that it has.
        bus.brakes_since, bus.discs_since = (round(bus.odometer - random.uniform(1000, 40_000)) for _ in range(2))
        for part, usage in (("brakes", bus.brakes_since), ("discs", bus.discs_since)):
            rows.append({"asset": bus.name, "type": "replacement", "usage": usage, "component": part})
    return rows


def _running(random: np.random.Generator, bus: _Bus, week: int) -> list[Row]:
    distance, rows = bus.pace * random.uniform(0.8, 1.2), []
    for name, component in _COMPONENTS.items():
        factor = _FACTOR_OF_A_MAKE[_BATCHES[bus.batch].make] * math.exp(
            component.winter * math.cos(2 * math.pi * (week - 2) / 52.18)
        )
        for trouble in _TROUBLES:
            if (
                trouble.of in (bus.name, bus.batch, bus.depot)
                and trouble.component in (name, None)
                and week in trouble.weeks
            ):
                factor *= trouble.factor
        done = 0.0
        while True:
            age = bus.odometer + done - bus.brakes_since * component.renewal
            done += float(component.hazard.usage_until(age, random.exponential() / factor))
            if done >= distance:
                break
            if component.renewal:
                bus.brakes_since = bus.odometer + done
            hours = random.lognormal(0.3, 0.6)
            details = {
                "repair_hours": round(hours, 1),
                "downtime_hours": round(hours + random.lognormal(1.5, 0.9), 1),
                "cost": round(component.cost * random.lognormal(0, 0.5)),
            }
            rows.append(bus.row("failure", week - 1 + done / distance, bus.odometer + done, component=name, **details))
    bus.odometer += distance
    return [*rows, bus.row("reading", week)]


def _planned_work(random: np.random.Generator, bus: _Bus, week: int) -> list[Row]:
    rows = []
    if not week % _WEEKS_BETWEEN_INSPECTIONS:
        disc = 45 - bus.disc_wear * (bus.odometer - bus.discs_since) + random.normal(0, 0.1)
        rows.append(bus.row("measurement", week, component="discs", value=round(disc, 1)))
    if (bus.name, week + 1) == (_MENDED_BUS.of, _MENDED_BUS.weeks.stop):
        rows.append(
            bus.row("rebaseline", week, description="A chafed wiring loom was replaced.", logged_by="the simulation")
        )
    if (bus.depot, week + 1) == (_MENDED_DEPOT.of, _MENDED_DEPOT.weeks.stop):
        rows.append(bus.row("replacement", week, component="cooling", campaign="new coolant hoses", cost=310))
    return rows
