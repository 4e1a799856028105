"""The worked superheater, and a simulation of it that shares no code with the product."""

from functools import cache

import numpy as np

from models import Design, Regime, RuptureCurve, Thinning, Tube, Zone
from monitor.assessment.superheater.outlook import Outlook
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.config import parse_config
from monitor.events.event import Event
from monitor.history.timeline import Timeline
from tests.support.needs import EXAMPLES

CONFIG = (EXAMPLES / "superheater.toml").read_text()
CURVE = RuptureCurve(18.9181, (28323.1, -4661.11), 0.45)
REGIMES = Regime("full", 0.667, 13.6), Regime("part", 0.333, 10.9)
ZONES = [("hot", 60, (580, 570), 0.008), ("middle", 140, (570, 560), 0.006), ("cool", 200, (555, 548), 0.004)]
DESIGN = Design(
    [Zone(name, n, Tube(CURVE, 38, 5.6, hot, 0.15, Thinning(rate))) for name, n, hot, rate in ZONES], REGIMES
)


def stepwise_lives(design, runs, random, step=250, until=400_000, running=None):
    """Lives by run and element, found by adding each step's life fraction. Infinite beyond `until`.

    `running(hours)` may give the regimes' shares and a temperature offset for that time.
    """
    found = []
    for zone in design.zones:
        tube, size = zone.life, (runs, zone.elements)
        thin, curve = tube.thinning, tube.material
        initial = random.normal(tube.wall_mm, tube.wall_sd_mm, size)
        rate, limit = random.lognormal(0, thin.log_sd, size), random.lognormal(0, curve.log_sd, size)
        usual = np.broadcast_to(tube.temperature_c, len(design.regimes)) + 273.15
        damage, life = np.zeros(size), np.full(size, np.inf)
        linear = squared = 0.0
        for hours in np.arange(0, until, step):
            shares, offset = running(hours) if running else ([each.share for each in design.regimes], 0)
            faster = np.exp(thin.activation_kj_mol / 8.314e-3 * (1 / usual - 1 / (usual + offset)))
            before = linear + squared**0.5
            linear += np.dot(shares, np.multiply(thin.linear, faster) + thin.abrasion) * step / 1000
            squared += np.dot(shares, np.square(thin.parabolic) * faster) * step / 1000
            wall = np.maximum(initial - rate * (before + linear + squared**0.5) / 2, 1e-6)
            hoop = np.log10((tube.outer_diameter_mm - wall) / (2 * wall))
            for share, regime, kelvin in zip(shares, design.regimes, usual + offset, strict=True):
                parameter = np.polyval(curve.coefficients[::-1], hoop + np.log10(regime.pressure_mpa))
                damage += share * step * np.exp(np.log(10) * (curve.c - parameter / kelvin))
            life[((damage >= limit) | (initial <= rate * (linear + squared**0.5))) & np.isinf(life)] = hours + step / 2
        found.append(life)
    return np.hstack(found)


@cache
def _damage_tables():
    walls, hours = np.linspace(4.6, 6.6, 201), np.arange(100, 690_000, 200.0)
    tables = []
    for _, _, temperatures, rate in ZONES:
        wall = np.maximum(walls[:, None] - rate * hours / 1000, 0.01)
        fraction = 0
        for regime, celsius in zip(REGIMES, temperatures, strict=True):
            parameter = 28323.1 - 4661.11 * np.log10(regime.pressure_mpa * (38 - wall) / (2 * wall))
            fraction += regime.share * 10 ** (18.9181 - parameter / (celsius + 273.15))
        tables.append(np.log(np.cumsum(200 * fraction, axis=1)))
    return walls, hours + 100, tables


def failures(random, level=1, scatter=0.45):
    """Every failure of one worked superheater, in order: the hours, and the zone of each.

    Its rupture times are `level` times the curve's, and their logarithms have this scatter.
    """
    walls, hours, tables = _damage_tables()
    lives = [
        np.interp(
            random.normal(np.log(level), scatter), table[np.abs(walls - random.normal(5.6, 0.15)).argmin()], hours
        )
        for (_, elements, _, _), table in zip(ZONES, tables, strict=True)
        for _ in range(elements)
    ]
    order = np.argsort(lives)
    return np.array(lives)[order], np.repeat([z[0] for z in ZONES], [z[1] for z in ZONES])[order].tolist()


def failure_rows(hours, zones=None, asset="sh2"):
    zones = zones or [None] * len(hours)
    return [
        {"asset": asset, "type": "failure", "usage": float(usage), "zone": zone}
        for usage, zone in zip(hours, zones, strict=False)
    ]


_parsed = cache(parse_config)


def record_of(rows, config):
    """Of these failures. With it a test can skip the trail and the rest of a report, which take far longer."""
    events = tuple(Event(**row) for row in rows)
    timeline = Timeline("sh2", usage=events[-1].usage, events=events)
    return SuperheaterRecord(timeline, _parsed(config).superheaters["sh2"])


def latest_forecast(rows, config):
    record = record_of(rows, config)
    return Outlook(record, record.settings.allowed_failures).prospect(record.timeline.usage).forecast
