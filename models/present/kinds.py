"""What a vehicle's attributes say of its failures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from models.arrays import Floats, Ints, floats

_WEIGHTS = 3.0, 20.0, 150.0
_MOST_ATTRIBUTES = 3
# In units of log likelihood, as the scatter between vehicles tempers it.
_LEAST_GAIN = 2.0


@dataclass(frozen=True)
class Attribute:
    name: str
    value: Ints
    """For each vehicle, a code from 0. Those that lack the attribute share one."""
    weight: float = _WEIGHTS[0]
    """The failures that it takes for a value's own record to count as much as the fleet's."""


def kind_ratio(observed: Floats, expected: Floats, attributes: Sequence[Attribute], least_weight: float = 0) -> Floats:
    """For each vehicle, observed over expected failures among the *others* of its kind, shrunk towards 1.

    Each attribute multiplies it by what the ones before it leave unexplained.
    """
    ratio = np.ones(observed.size)
    for attribute in attributes:
        value, weight, so_far = attribute.value, max(attribute.weight, least_weight), expected * ratio
        of_the_others = np.bincount(value, observed)[value] - observed
        expected_of_them = np.bincount(value, so_far)[value] - so_far
        ratio = ratio * (of_the_others + weight) / (expected_of_them + weight)
    return floats(ratio)


def telling_attributes(observed: Floats, exposure: Floats, attributes: Sequence[Attribute]) -> list[Attribute]:
    """Those that best predict each vehicle's failures from the other vehicles', each with its best weight.

    A serial number or a colour predicts nothing, and so is left out.
    """
    if not (attributes and observed.any() and exposure.any()):
        return []
    expected = exposure * observed.sum() / exposure.sum()

    def log_likelihood(chosen: list[Attribute]) -> float:
        # A negative binomial of shape 2, so that a few costly vehicles do not decide.
        means = expected * kind_ratio(observed, expected, chosen) + 1e-9
        return float((xlogy(observed, means) - (observed + 2) * np.log(means + 2)).sum())

    chosen: list[Attribute] = []
    so_far, left = log_likelihood(chosen), list(attributes)
    while left and len(chosen) < _MOST_ATTRIBUTES:
        candidates = [Attribute(attribute.name, attribute.value, weight) for attribute in left for weight in _WEIGHTS]
        fits = [log_likelihood([*chosen, candidate]) for candidate in candidates]
        if max(fits) < so_far + _LEAST_GAIN:
            break
        chosen.append(candidates[int(np.argmax(fits))])
        so_far, left = max(fits), [attribute for attribute in left if attribute.name != chosen[-1].name]
    return chosen
