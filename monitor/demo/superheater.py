"""A simulated superheater that fails as calculated until it starts to overheat, which nobody records."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from models import Tube
from models.superheater.duty import Load
from models.superheater.element import life_under
from monitor.config.superheater import Superheater
from monitor.demo.buses import FIRST_DAY, WEEKS, Row

NAME = "simulated-superheater"
_FIRST_HOURS, _HOURS_A_WEEK = 98_000, 156
_PLATENS = 20
_OVERHEATING = Load(109_000, temperature_offset_c=26)


def superheater_weeks(settings: Superheater) -> Iterator[list[Row]]:
    random, design = np.random.default_rng(2), settings.design
    # Each zone is some whole rows of tubes, and each tube has a normal score of its life.
    names = iter(f"P{place % _PLATENS + 1}-T{place // _PLATENS + 1}" for place in range(design.elements))
    scores = {zone.name: {next(names): score for score in random.normal(size=zone.elements)} for zone in design.zones}
    failures = sorted(
        (round(hours), zone.name, name)
        for zone in design.zones
        if isinstance(zone.life, Tube)
        for name, hours in zip(
            scores[zone.name],
            life_under(zone.life, design.regimes, (_OVERHEATING,)).hours_at(list(scores[zone.name].values())),
            strict=True,
        )
    )

    def row(kind: str, hours: float, **more: object) -> Row:
        time = FIRST_DAY + timedelta(weeks=(hours - _FIRST_HOURS) / _HOURS_A_WEEK)
        return {"asset": NAME, "type": kind, "usage": hours, "time": time.isoformat(timespec="hours"), **more}

    # A tube's wall when new accounts for a part of its score.
    walls = {name: random.normal(5.6 + 0.06 * score, 0.14) for name, score in scores["hot"].items()}
    rows = [
        row("measurement", hours, zone="hot", element=name, value=round(wall - 8e-6 * hours, 2))
        for name, wall in walls.items()
        for hours in (65_000, 95_000)
    ]
    rows.append(row("failure", 41_200, zone="cool", element="P17-T14", mechanism="soot blower"))
    for hours in range(_FIRST_HOURS, _FIRST_HOURS + (WEEKS + 1) * _HOURS_A_WEEK, _HOURS_A_WEEK):
        while failures[0][0] <= hours:
            at, zone, element = failures.pop(0)
            rows.append(row("failure", at, zone=zone, element=element))
        yield [*rows, row("reading", hours)]
        rows = []
