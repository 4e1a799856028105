"""The values of one attribute, by their rate ratios at equal age and in the same periods."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, floats

_MOST_STEPS = 40
# Only keeps the fit finite where a value has no failure, or cannot be told from an age or a period.
_RIDGE = 0.02


@dataclass(frozen=True)
class Ratios:
    """For each value."""

    expected: Floats
    """Its failures at the fleet's average, at its ages and in its periods. These add up to the fleet's failures."""
    variance: Floats
    """What the uncertainty of ages and periods adds to ln(observed / expected), beyond its own count's."""


def adjusted_ratios(exposure: Floats, by_age: Floats, by_period: Floats) -> Ratios:
    """A Poisson regression on value, band of age and period. `exposure` has those three axes."""
    counts = np.concatenate([by_age.sum(axis=1), by_age.sum(axis=0), by_period.sum(axis=0)])
    values, bands, _ = exposure.shape
    base = exposure * by_age.sum() / exposure.sum()
    effects = np.zeros(counts.size)
    for _ in range(_MOST_STEPS):
        of_value, of_age, of_period = np.split(np.exp(effects), [values, values + bands])
        means = base * of_value[:, None, None] * of_age[:, None] * of_period
        information = _information(means)
        score = counts - information.diagonal() - _RIDGE * effects
        step = np.linalg.solve(information + _RIDGE * np.eye(counts.size), score)
        effects += step / max(1, float(np.abs(step).max()))
        if np.abs(step).max() < 1e-4:
            break
    expected = means.sum(axis=(1, 2)) / of_value
    expected *= by_age.sum() / expected.sum()

    # The delta method, on ln(a value's effect over the mean of all, each weighted by what it is expected to have).
    covariance = np.linalg.inv(information + _RIDGE * np.eye(counts.size))[:values, :values]
    shares = counts[:values] / counts[:values].sum()
    variance = covariance.diagonal() - 2 * covariance @ shares + shares @ covariance @ shares
    of_its_count = (1 - shares) / np.maximum(counts[:values], 1e-9)
    return Ratios(floats(expected), floats(np.maximum(variance - of_its_count, 0)))


def _information(means: Floats) -> Floats:
    value_age, value_period, age_period = means.sum(axis=2), means.sum(axis=1), means.sum(axis=0)
    return floats(
        np.block(
            [
                [np.diag(value_age.sum(axis=1)), value_age, value_period],
                [value_age.T, np.diag(value_age.sum(axis=0)), age_period],
                [value_period.T, age_period.T, np.diag(value_period.sum(axis=0))],
            ]
        )
    )
