"""The distribution of an element's life."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from models.arrays import Floats, floats
from models.distributions import Lognormal, Weibull
from models.superheater.damage import NODES, Damage, interpolate
from models.superheater.design import Regime, Tube
from models.superheater.duty import Load, duty

# A life with no scatter at all gets this much, so that it still has a density.
_LEAST_SCATTER = 1e-5
_WIDEST_SCORE = 30


@dataclass(frozen=True, eq=False)
class Life:
    """F(hours) as a normal score against ln(hours): nearly a straight line, and finite in both tails."""

    log_hours: Floats
    score: Floats

    @cached_property
    def _slopes(self) -> Floats:
        return floats(np.gradient(self.score, self.log_hours))

    def score_at_log(self, log_hours: Floats) -> Floats:
        return interpolate(log_hours, self.log_hours, self.score, (self._slopes[0], self._slopes[-1]))

    def slope_at_log(self, log_hours: Floats) -> Floats:
        return np.interp(log_hours, self.log_hours, self._slopes)

    def log_at(self, score: ArrayLike) -> Floats:
        return interpolate(floats(score), self.score, self.log_hours, (1 / self._slopes[0], 1 / self._slopes[-1]))

    def hours_at(self, score: ArrayLike) -> Floats:
        return np.exp(np.minimum(self.log_at(score), 600))

    def chf(self, hours: ArrayLike) -> Floats:
        return floats(-log_ndtr(-self.score_at_log(np.log(np.maximum(floats(hours), 1e-300)))))


@lru_cache(maxsize=1024)
def planned_life(life: Tube | Lognormal | Weibull, regimes: tuple[Regime, ...]) -> Life:
    if isinstance(life, Lognormal):
        return Life(math.log(life.median) + life.sigma * NODES, NODES)
    if isinstance(life, Weibull):
        log_hazard = np.concatenate([np.linspace(-300, -30, 1000)[:-1], np.linspace(-30, 6, 3600)])
        return Life(math.log(life.scale) + log_hazard / life.shape, -ndtri_exp(-np.exp(log_hazard)))
    return life_under(life, regimes, ())


def life_under(tube: Tube, regimes: tuple[Regime, ...], loads: tuple[Load, ...]) -> Life:
    """The variable that moves the life most is integrated out exactly, and the others by quadrature.

    That is nearly always the creep strength. Where a wall wears through, strength hardly matters, and
    quadrature over the wall would meet a step.
    """
    damage = Damage(tube, duty(regimes, loads))
    surface = damage.log_life
    # Early failures come from the weak side, so the axes are compared between the weak and the median.
    weak_to_median = slice(NODES.size // 2 - 3, NODES.size // 2 + 1)
    centre = tuple(size // 2 for size in surface.shape)
    spreads = [
        np.ptp(surface[(*centre[:axis], weak_to_median, *centre[axis + 1 :])]) if size > 1 else -1
        for axis, size in enumerate(surface.shape)
    ]
    axis = int(np.argmax(spreads))
    if axis == 2 and damage.log_sd >= 0.05 and damage.log_hours[0] < surface[centre] < damage.log_hours[-1]:
        found = _averaged(damage.log_hours, damage.log_damage / damage.log_sd)
        if found.score.size > 20:
            return found
    return _along(surface if axis != 1 else surface[:, ::-1], axis)


def _along(surface: Floats, axis: int) -> Life:
    """Integrates out one axis of the surface, along which life must rise."""
    fine = np.linspace(NODES[0], NODES[-1], 4 * NODES.size - 3)
    lives = PchipInterpolator(NODES, np.moveaxis(surface, axis, -1), axis=-1)(fine)
    lives = np.maximum.accumulate(lives, axis=-1) + _LEAST_SCATTER * fine
    log_hours = np.union1d(np.quantile(lives, np.linspace(0, 1, 400)), np.linspace(lives.min(), lives.max(), 200))
    scores = np.empty((*lives.shape[:-1], log_hours.size))
    for node in np.ndindex(lives.shape[:-1]):
        slope = float(np.ptp(fine) / np.ptp(lives[node]))
        scores[node] = interpolate(log_hours, lives[node], fine, (slope, slope))
    return _averaged(log_hours, scores)


def _averaged(log_hours: Floats, scores: Floats) -> Life:
    """Averages the probability of failure over the first two axes."""
    density = np.exp(-(NODES**2) / 2)
    first, second = (density / density.sum() if size > 1 else np.ones(1) for size in scores.shape[:2])
    weights = np.outer(first, second)[..., None]
    smaller = ndtr(-np.abs(scores))
    failed, survived = (
        (weights * np.where(side, smaller, 1 - smaller)).sum(axis=(0, 1)) for side in (scores < 0, scores > 0)
    )
    score = np.where(failed < 0.5, ndtri(failed), -ndtri(survived))
    within = np.abs(score) < _WIDEST_SCORE
    log_hours, score = log_hours[within], score[within]
    rising = score > np.maximum.accumulate(np.append(-np.inf, score[:-1])) + 1e-9
    return Life(log_hours[rising], score[rising])
