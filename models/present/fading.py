"""How fast a vehicle's own past stops telling its future, on the clock of expected failures. It needs no dates."""

import math

import numpy as np
from scipy.special import xlogy

from models.arrays import Floats, floats
from models.present.trust import trust
from models.sequential.paths import Paths

# The record is cut into steps. A half-life is in steps, and the fleet's weight against a vehicle is in failures.
_HALF_LIVES = np.array([np.inf, 12, 5, 2])
_WEIGHTS = np.array([0.5, 1.5, 4, 10, 30])
_FEWEST_STEPS, _MOST_STEPS = 8, 40
_MOST_VEHICLES = 500
_FEWEST_FAILURES = 50


def faded_rates(paths: Paths) -> tuple[Floats, float]:
    """Each vehicle's present multiple of the fleet's hazard, and how far that is trusted over its lifelong one.

    The half-life and the weight are those that would best have forecast each step of the vehicles' records.
    """
    total = int(paths.failures.sum())
    if total < max(_FEWEST_FAILURES, paths.now.size) or not paths.now.any():
        return np.ones(paths.now.size), 0.0
    level = total / float(paths.now.sum())
    step = float(np.quantile(paths.now, 0.75)) * level
    step = max(min(step / _FEWEST_STEPS, 1), step / _MOST_STEPS)
    if not step:
        return np.ones(paths.now.size), 0.0
    fits, scatter = _log_likelihoods(paths, step, level)
    half_life, weight = np.unravel_index(np.argmax(fits), fits.shape)
    # The best of several half-lives would win a little by chance.
    believed = trust((fits.max() - fits[0].max()) / scatter - math.log(_HALF_LIVES.size))
    if not believed:
        return np.ones(paths.now.size), 0.0
    memory = _HALF_LIVES[half_life] * step / math.log(2)
    ago = level * (paths.now[paths.subject] - paths.at_failure)
    observed = np.bincount(paths.subject, np.exp(-ago / memory), paths.now.size)
    expected = -memory * np.expm1(-level * paths.now / memory)
    return floats((observed + _WEIGHTS[weight]) / (expected + _WEIGHTS[weight])), believed


def _log_likelihoods(paths: Paths, step: float, level: float) -> tuple[Floats, float]:
    """For each half-life and weight, on a sample of the vehicles. Also the variance of a step's count over its mean."""
    every = math.ceil(paths.now.size / _MOST_VEHICLES)
    steps = np.minimum(level * paths.now[::every] // step, _MOST_STEPS).astype(np.intp)
    rows = np.flatnonzero(paths.subject % every == 0)
    counts = np.zeros((_MOST_STEPS + 1, steps.size))
    at_step = np.minimum(level * paths.at_failure[rows] // step, _MOST_STEPS).astype(np.intp)
    np.add.at(counts, (at_step, paths.subject[rows] // every), 1)

    # The axes are the half-life, the weight and the vehicle.
    fading, weights = 0.5 ** (1 / _HALF_LIVES[:, None, None]), _WEIGHTS[:, None]
    observed, expected = np.zeros((_HALF_LIVES.size, 1, steps.size)), np.zeros_like(fading)
    fits, squares = np.zeros((2, _HALF_LIVES.size, _WEIGHTS.size))
    for number in range(steps.max()):
        is_whole = steps > number
        count, mean = counts[number, is_whole], step * (observed[..., is_whole] + weights) / (expected + weights)
        fits += (xlogy(count, mean) - mean).sum(axis=2)
        squares += ((count - mean) ** 2 / mean).sum(axis=2)
        # What happens in a step is taken to be at its middle.
        observed, expected = fading * observed + fading**0.5 * counts[number], fading * expected + fading**0.5 * step
    return fits, max(float(squares.min()) / max(int(steps.sum()), 1), 1.0)
