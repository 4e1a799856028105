"""A stretch of recorded loads as one temperature that does the same damage."""

import numpy as np
from scipy.optimize import brentq

from models.arrays import floats
from models.superheater.design import Regime, Tube
from models.superheater.duty import Load
from models.superheater.survey import damage_rate

_FURTHEST_OFFSET = 260


def equivalent_offset(
    tube: Tube, regimes: tuple[Regime, ...], loads: tuple[Load, ...], since: float, until: float
) -> float:
    """How much hotter the planned spectrum would have to run to do the damage of these loads, in this stretch.

    It averages the damage and never the temperature, since the hot hours do nearly all of it.
    """
    loads = (Load(0.0), *loads)
    hours = np.diff(np.clip([*(load.begins for load in loads), until], since, until))
    met = [(load, length) for load, length in zip(loads, hours.tolist(), strict=True) if length > 0]
    if all(load.is_planned for load, _ in met):
        return 0.0
    usual = np.resize(floats(tube.temperature_c), len(regimes))
    planned, pressures = floats([(regime.share, regime.pressure_mpa) for regime in regimes]).T
    # A row for each load, and a column for each regime.
    spectra = np.vstack([np.eye(len(regimes)), planned / planned.sum()])
    shares = spectra[[len(regimes) if load.regime is None else load.regime for load, _ in met]]
    pressure, offset, length = floats(
        [(load.pressure_mpa or 0, load.temperature_offset_c, hours) for load, hours in met]
    ).T
    stress = tube.stress_mpa(np.where(pressure[:, None] > 0, pressure[:, None], pressures), tube.wall_mm)
    rates = np.exp(-np.clip(tube.material.log_hours(stress, usual + offset[:, None]), -50, 200))
    mean = float((shares * rates).sum(axis=1) @ length / length.sum())

    def excess(offset: float) -> float:
        return float(np.log(damage_rate(tube, regimes, floats(tube.wall_mm), usual + offset) / mean))

    if excess(-_FURTHEST_OFFSET) >= 0:
        return -_FURTHEST_OFFSET
    if excess(_FURTHEST_OFFSET) <= 0:
        return _FURTHEST_OFFSET
    return round(float(brentq(excess, -_FURTHEST_OFFSET, _FURTHEST_OFFSET)), 2)
