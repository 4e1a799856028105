"""How old each zone's elements are, in hours of the planned spectrum."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats, Ints, floats
from models.superheater.damage import interpolate
from models.superheater.design import Design, Regime, Tube
from models.superheater.duty import Load, in_zone, loads_since
from models.superheater.element import life_under, planned_life

# A failure in an element's first hour is taken at the end of it, where the density is above zero.
_YOUNGEST = 1.0


@lru_cache(maxsize=32)
def _clock(tube: Tube, regimes: tuple[Regime, ...], loads: tuple[Load, ...]) -> tuple[Floats, Floats]:
    actual = life_under(tube, regimes, loads)
    equivalent = planned_life(tube, regimes).hours_at(actual.score)
    # Beyond this, failure is certain, and the tables are mostly extrapolation.
    useful = max(int(np.searchsorted(actual.score, 6)), 1)
    return np.append(0, np.exp(actual.log_hours[:useful])), np.append(0, equivalent[:useful])


class Change(NamedTuple):
    hours: float
    factor_before: float


class Ageing:
    """An element's age is the time in which the planned spectrum would have brought the same risk.

    A life factor divides all ages or, with a `change`, the age gained after it.
    """

    def __init__(self, design: Design, loads: tuple[Load, ...] = (), change: Change | None = None) -> None:
        self._change = change
        self.lives = [planned_life(each.life, design.regimes) for each in design.zones]
        self._design, self._loads = design, loads
        self._clocks: dict[tuple[int, float], tuple[Floats, Floats] | None] = {}

    def age(self, zone: int, born: ArrayLike, hours: ArrayLike) -> Floats:
        worked = np.maximum(floats(hours) - floats(born), 0)
        if self._loads and isinstance(tube := self._design.zones[zone].life, Tube):
            for each in np.unique(born).tolist():
                if (zone, each) not in self._clocks:
                    met = loads_since(in_zone(self._loads, zone), each)
                    self._clocks[zone, each] = _clock(tube, self._design.regimes, met) if met else None
                if clock := self._clocks[zone, each]:
                    worked = np.where(floats(born) == each, interpolate(worked, *clock, (1, 1)), worked)
        return worked

    def _scaled(self, zone: int, born: ArrayLike, hours: ArrayLike, factor: ArrayLike) -> Floats:
        age = self.age(zone, born, hours)
        if not self._change:
            return age / floats(factor)
        before = self.age(zone, born, np.minimum(floats(hours), self._change.hours))
        return before / self._change.factor_before + (age - before) / floats(factor)

    def chf(self, zone: Ints, born: Floats, hours: Floats, factor: ArrayLike = 1) -> Floats:
        """A row for each element. `hours` has such rows too, and its other axes broadcast with `factor`."""
        born = born.reshape(-1, *[1] * (hours.ndim - 1))
        result = np.empty(np.broadcast_shapes(born.shape, hours.shape, np.shape(factor)))
        for number, life in enumerate(self.lives):
            if (rows := zone == number).any():
                result[rows] = life.chf(self._scaled(number, born[rows], hours[rows], factor))
        return result

    def log_hf(self, zone: int, born: ArrayLike, hours: ArrayLike, factor: ArrayLike = 1) -> Floats:
        """The logarithm of the hazard per operating hour."""
        hours = np.maximum(floats(hours), floats(born) + _YOUNGEST)
        pace = np.maximum(self.age(zone, born, hours) - self.age(zone, born, hours - 1), 1e-12)
        age = self._scaled(zone, born, hours, factor).clip(1e-12)
        return floats(self.lives[zone].log_hf(age) + np.log(pace / floats(factor)))
