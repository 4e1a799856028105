"""The Monte Carlo engine: draw every element's life, and sort each run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.interpolate import PchipInterpolator

from models.arrays import Floats, floats, require_probability
from models.distributions import Lognormal, Weibull
from models.superheater.damage import NODES, Damage
from models.superheater.design import Design, Zone
from models.superheater.duty import duty

_LIVES_AT_ONCE = 2_000_000
_FINE = np.linspace(NODES[0], NODES[-1], 109)

Sampler = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True, eq=False)
class Samples:
    """A row for each failure or gap, and a column for each run."""

    hours: Floats

    @property
    def mean(self) -> Floats:
        return floats(self.hours.mean(axis=1))

    @property
    def sd(self) -> Floats:
        return floats(self.hours.std(axis=1, ddof=1))

    @property
    def risk(self) -> Floats:
        """The probability of having failed by the w-th shortest of a row's hours: (w - 0.5) / runs."""
        runs = self.hours.shape[1]
        return floats((np.arange(runs) + 0.5) / runs)

    def quantile(self, probability: float) -> Floats:
        """The hours at which `risk` reaches this probability."""
        require_probability(probability=probability)
        return floats(np.quantile(self.hours, probability, axis=1, method="hazen"))

    def gaps(self) -> "Samples":
        return Samples(np.diff(self.hours, axis=0))


def _sampler(design: Design, zone: Zone) -> Sampler:
    life, elements = zone.life, zone.elements
    if isinstance(life, Lognormal):
        return lambda random, runs: life.median * random.lognormal(0, life.sigma, (runs, elements))
    if isinstance(life, Weibull):
        return lambda random, runs: life.scale * random.weibull(life.shape, (runs, elements))
    surface = np.squeeze(Damage(life, duty(design.regimes)).log_life)
    for axis in range(surface.ndim):
        surface = PchipInterpolator(NODES, surface, axis=axis)(_FINE)

    def sample(random: np.random.Generator, runs: int) -> Floats:
        position = (random.standard_normal((surface.ndim, runs, elements)) - _FINE[0]) / (_FINE[1] - _FINE[0])
        return floats(np.exp(scipy.ndimage.map_coordinates(surface, position, order=1, mode="nearest")))

    return sample


def simulate_order(design: Design, failures: int = 20, runs: int = 2000, seed: int = 1) -> Samples:
    """The hours to each of the first failures, in each of some seeded runs."""
    if not 1 <= failures <= design.elements or runs < 2:
        raise ValueError(f"it takes at least 2 runs, and between 1 and {design.elements} failures")
    random, samplers = np.random.default_rng(seed), [_sampler(design, zone) for zone in design.zones]
    step, blocks = max(_LIVES_AT_ONCE // design.elements, 1), []
    for first in range(0, runs, step):
        lives = np.hstack([sample(random, min(step, runs - first)) for sample in samplers])
        blocks.append(np.sort(np.partition(lives, failures - 1, axis=1)[:, :failures], axis=1))
    return Samples(np.vstack(blocks).T)
