"""The hours spent in each operating condition, on a grid of time."""

import bisect
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Ints, floats
from models.superheater.design import Regime

# Steps of 1% over the lives of real superheaters, and of 2% on either side.
_EDGES = np.unique(
    np.concatenate([[0], np.geomspace(10, 3e3, 290), np.geomspace(3e3, 1e6, 585), np.geomspace(1e6, 1e7, 117)]).round(6)
)
_MOST_EXTRA_EDGES = 200
# Within a cell, conditions this close are merged at their mean, which moves the damage by under 0.1%.
_DEGREES, _LOG_PRESSURE = 2.0, 0.02


@dataclass(frozen=True)
class Load:
    """How the plant ran from `begins` until the next load. With no regime, on the planned spectrum."""

    begins: float
    regime: int | None = None
    pressure_mpa: float | None = None
    temperature_offset_c: float = 0.0
    zone: int | None = None
    """The only one that it is about. A later load of the whole superheater ends it."""

    @property
    def is_planned(self) -> bool:
        return self.regime is None and self.pressure_mpa is None and not self.temperature_offset_c


def in_zone(loads: tuple[Load, ...], zone: int) -> tuple[Load, ...]:
    return tuple(load for load in loads if load.zone in (None, zone))


def loads_since(loads: tuple[Load, ...], born: float) -> tuple[Load, ...]:
    """As an element fitted at these hours meets them. Empty if that is the planned spectrum throughout."""
    first = max(bisect.bisect_right(loads, born, key=lambda each: each.begins) - 1, 0)
    met = tuple(replace(each, begins=max(each.begins - born, 0)) for each in loads[first:]) if born else loads
    return () if all(each.is_planned for each in met) else met


@dataclass(frozen=True)
class Duty:
    """A row for each cell of time and each condition met in it. The order within a cell is ignored."""

    edges: Floats
    first_rows: Ints
    cell: Ints
    regime: Ints
    pressure_mpa: Floats
    temperature_offset_c: Floats
    hours: Floats

    def per_cell(self, values: Floats) -> Floats:
        """Sums over the rows of each cell, along the last axis."""
        return np.add.reduceat(values, self.first_rows, axis=-1)


def duty(regimes: tuple[Regime, ...], loads: tuple[Load, ...] = ()) -> Duty:
    """`loads` are in order. The planned spectrum holds until the first, and the last goes on for ever."""
    loads = (Load(0.0), *(each for each in loads if each.begins < _EDGES[-1]))
    begins = floats([each.begins for each in loads])
    edges = np.union1d(_EDGES, begins[-_MOST_EXTRA_EDGES:])
    cuts = np.union1d(edges, begins)
    load = np.searchsorted(begins, cuts[:-1], side="right") - 1

    planned = floats([each.share for each in regimes])
    spectra = np.vstack([np.eye(len(regimes)), planned / planned.sum()])
    spectrum = np.array([len(regimes) if each.regime is None else each.regime for each in loads])
    all_hours = np.diff(cuts)[:, None] * spectra[spectrum[load]]
    piece, regime = np.nonzero(all_hours)
    hours, load = all_hours[piece, regime], load[piece]
    cell = np.searchsorted(edges, cuts[piece], side="right") - 1
    offset = floats([each.temperature_offset_c for each in loads])[load]
    pressure = floats([each.pressure_mpa or 0 for each in loads])[load]
    pressure = np.where(pressure > 0, pressure, floats([each.pressure_mpa for each in regimes])[regime])

    keys = np.array([np.round(offset / _DEGREES), np.round(np.log(pressure) / _LOG_PRESSURE), regime, cell])
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.diff(keys[:, order], prepend=np.inf).any(axis=0))
    total, pressure, offset = (np.add.reduceat((hours * each)[order], starts) for each in (1, pressure, offset))
    cell, regime = cell[order[starts]], regime[order[starts]]
    first_rows = np.searchsorted(cell, np.arange(edges.size - 1))
    return Duty(edges, first_rows, cell, regime, pressure / total, offset / total, total)
