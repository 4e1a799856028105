"""How far a superheater's calculation may be out, before its failures say."""

import math
from functools import lru_cache

import numpy as np

from models import Design, Tube, failure_order
from models.arrays import floats
from models.superheater.ageing import planned_use
from models.superheater.element import planned_life
from models.superheater.posterior import Doubts
from monitor.config.superheater import Superheater

TRUTHS = 512
"""Forecasts are averaged over this many draws from the posterior, which gives their bounds to about 1%."""

# Neither a drawing nor an oxide law gives the metal's temperature to better than 8 °C, which is worth this in ln(life).
_OF_THE_TEMPERATURE = 0.5
# Thinning is in doubt too, so a life in hours is never taken as surer than this.
_LEAST_IN_HOURS = 0.3
# The chance of a change of pace that nobody has recorded. Even a calculation that is trusted yields to plain evidence.
_CHANGE, _CHANGE_IF_TRUSTED = 0.2, 1e-4


@lru_cache(maxsize=256)
def limiting_zone(design: Design, allowed: int) -> tuple[int, float]:
    """The zone that has had most failures by the calculated end of life, and the hours of that."""
    life = min(float(failure_order(design, allowed).quantile(0.5)[-1]), 1e12)
    failed = [-zone.elements * np.expm1(-planned_life(zone.life, design.regimes).chf(life)) for zone in design.zones]
    return int(np.argmax(failed)), max(life, 1e-6)


def doubts_of(settings: Superheater, design: Design, allowed: int) -> Doubts:
    zone, hours = limiting_zone(design, allowed)
    life = design.zones[zone].life
    # As a wall thins, life is used with a power of age. A factor on the hours is that power of it on the rupture times.
    use, _ = planned_use(life, design.regimes)
    power = float(np.diff(use.at(math.log(hours) + floats([-0.5, 0.5]) / 10))[0]) * 10
    if settings.life_factor_log_sd == 0:
        return Doubts(level=0, change=_CHANGE_IF_TRUSTED, power=power)
    shared = math.hypot(life.material.shared_log_sd if isinstance(life, Tube) else 0, _OF_THE_TEMPERATURE)
    level = max(shared, power * _LEAST_IN_HOURS)
    if settings.life_factor_log_sd is not None:
        level = power * settings.life_factor_log_sd
    zones = settings.zone_log_sd if len(design.zones) > 1 else 0
    return Doubts(level, zones, settings.scatter_log_sd, _CHANGE, power)
