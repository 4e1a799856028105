"""Simulated equipment with every kind of finding, under names that hold markup, quotes, slashes and Czech."""

import numpy as np

from tests.support.fleets import dated_fleet, poisson_fleet, vehicle
from tests.support.superheaters import CONFIG as DESIGN
from tests.support.superheaters import failure_rows

BAD = 'Žluťoučký "7" \\ <img src=x onerror=alert(1)>/../?a=1&b#%'
FLEET = "depo <b>Brno</b>/'sever'"
PART = "dveře </script><i>"
DEPOT = 'sever & <i>"jih"</i>=1'
BOILER = "přehřívák <u>2</u>/a"
CONFIG = f"""
[fleets."{FLEET}"]
unit = "km"
mission = {{ usage = 300, running_hours = 10, allowed_hours = 12, minimum = 0.9, repair_time = "exponential:3" }}
components."{PART}".predicted.rate = 0.0001
components."{PART}".wear = {{ initial = 20, limit = 4 }}
components."{PART}".demonstration = {{ mtbf = 7000, confidence = 0.9, available = 5e6 }}
""" + DESIGN.replace("sh2", f'"{BOILER}"').replace(
    "allowed_failures = 8", "allowed_failures = 6\noutage_every_hours = 8000\nsilent_days = 10\nminimum_wall_mm = 3"
)


def rows():
    random, names = np.random.default_rng(1), {"fleet": FLEET, "component": PART}
    found = [row | {"asset": "bus-" + row["asset"][len(FLEET) :]} for row in poisson_fleet(random, [14] * 40, **names)]
    found += vehicle(BAD, range(100, 1300, 100), 1300, **names)
    found += vehicle("=faded", range(100, 900, 100), 90_000, **names)
    for asset, month in (("bus-1", 7), ("bus-2", 9)):
        found += [
            {"asset": asset, "type": "reading", "usage": day, "time": f"2025-0{month}-{day}"} for day in range(10, 22)
        ]
    found.append({"asset": "bus-3", "type": "failure", "usage": 500, "component": PART, "repair_hours": 2})
    found += [
        {"asset": "bus-1", "type": "measurement", "usage": usage, "component": PART, "value": value}
        for usage, value in ((25_000, 16.1), (50_000, 12.3), (75_000, 8.4))
    ]
    found += poisson_fleet(random, [6] * 20, shape=3, fleet="ageing")
    # With no prediction: the first has been failing for 90 days, and the second always has.
    rates = np.full((20, 500), 0.02)
    rates[0, -90:], rates[1] = 0.4, 0.12
    for row in dated_fleet(random, rates):
        found.append(row | {"asset": "van-" + row["asset"], "fleet": "vans"})
    # One depot's doors have turned bad, and so has one tram's pump.
    depots = np.where(np.arange(40) < 10, DEPOT, "south")
    rates = {name: np.full((40, 500), 0.01) for name in ("doors", "pump", "lamps")}
    rates["doors"][:10, -120:], rates["doors"][0, -120:], rates["pump"][20, -100:] = 0.06, 0.12, 0.16
    for row in dated_fleet(random, rates, kinds=depots):
        found.append(row | {"asset": "tram-" + row["asset"], "fleet": "trams"})
    boiler = failure_rows([50_000, 56_000, 58_000, 61_000], ["hot", "hot", "middle", None], BOILER)
    found += [row | {"time": f"202{n}-05-01"} for n, row in enumerate(boiler)]
    survey = {"asset": BOILER, "type": "measurement", "usage": 61_000, "zone": "hot"}
    walls = {"P1-T1": 5.1, "P1-T2": 5.0, "P2-<b>1": 3.1}
    return found + [survey | {"element": name, "value": wall, "oxide": 0.35} for name, wall in walls.items()]
