"""The creep life of each measured tube, from its own wall and its own temperature."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from models.arrays import Floats, floats
from models.superheater.design import Regime, Tube

# As shares of a tube's age so far, and of the time that it has left at most. The steps are short where damage is quick.
_PAST = 1 - np.linspace(1, 0, 121) ** 2
_FUTURE = np.union1d(np.geomspace(1e-8, 1, 120), np.linspace(0, 1, 121))
_LONGEST_HOURS = 3e6


@dataclass(frozen=True)
class SurveyedTubes:
    """Of one zone. Each array has a row for each tube, which thins linearly."""

    age: Floats
    wall_mm: Floats
    """Now."""
    thinning: Floats
    coming_thinning: Floats
    """Both in mm an hour."""
    temperature_c: Floats
    coming_temperature_c: Floats
    """Both have a column for each regime."""


@dataclass(frozen=True)
class TubeLives:
    """Life fractions add, and a tube ruptures when their sum reaches a lognormal limit with median 1."""

    used: Floats
    further_hours: Floats
    used_by_then: Floats

    def hours_until(self, used: Floats) -> Floats:
        """The further hours until each tube has used so much. Infinite where that is too far off to tell."""
        hours = floats([np.interp(*each) for each in zip(used, self.used_by_then, self.further_hours, strict=True)])
        return np.where(hours < _LONGEST_HOURS, hours, np.inf)

    def remaining(self, probability: float, factor: float, log_sd: Floats) -> Floats:
        """A quantile of the further hours, given that the tube has lasted so far. The limit's median is `factor`."""
        standing = self._log_survival(self.used, factor, log_sd)
        return self.hours_until(factor * np.exp(-log_sd * ndtri_exp(standing + np.log1p(-probability))))

    def risk(self, hours: float, factor: float, log_sd: Floats) -> Floats:
        """Each tube's probability of rupture within these further hours."""
        then = floats([np.interp(hours, *each) for each in zip(self.further_hours, self.used_by_then, strict=True)])
        return floats(
            -np.expm1(self._log_survival(then, factor, log_sd) - self._log_survival(self.used, factor, log_sd))
        )

    @staticmethod
    def _log_survival(used: Floats, factor: float, log_sd: Floats) -> Floats:
        return floats(log_ndtr(-np.log(np.maximum(used, 1e-300) / factor) / log_sd))


def damage_rate(tube: Tube, regimes: tuple[Regime, ...], wall_mm: Floats, temperature_c: Floats) -> Floats:
    """The life fraction used in an hour of these regimes. `temperature_c` has a last axis for them."""
    shares, pressures = floats([(regime.share, regime.pressure_mpa) for regime in regimes]).T
    log_hours = tube.material.log_hours(tube.stress_mpa(pressures, wall_mm[..., None]), temperature_c)
    return floats(np.exp(-np.clip(log_hours, -50, 200)) @ (shares / shares.sum()))


def tube_lives(tube: Tube, regimes: tuple[Regime, ...], surveyed: SurveyedTubes) -> TubeLives:
    wall, coming = surveyed.wall_mm[:, None], surveyed.coming_thinning[:, None]

    def used_in_steps(hours: Floats, thinning: Floats, temperature_c: Floats) -> Floats:
        """`hours` count from now, and each step takes the wall of its middle."""
        walls = wall - thinning * (hours[:, 1:] + hours[:, :-1]) / 2
        return floats(damage_rate(tube, regimes, walls, temperature_c[:, None, :]) * np.diff(hours, axis=1))

    used = used_in_steps(surveyed.age[:, None] * (_PAST - 1), surveyed.thinning[:, None], surveyed.temperature_c).sum(
        axis=1
    )
    further = np.minimum(wall / np.maximum(coming, 1e-300), _LONGEST_HOURS) * _FUTURE
    more = np.pad(used_in_steps(further, coming, surveyed.coming_temperature_c).cumsum(axis=1), ((0, 0), (1, 0)))
    return TubeLives(floats(used), floats(further), floats(used[:, None] + more))
