"""The steam-side oxide: the metal temperature that it tells of, and the heat that it holds in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats, floats
from models.superheater.constants import FAHRENHEIT_IN_A_KELVIN, GAS_CONSTANT, KELVIN, MM_IN_A_MIL

# Speeds of growth are compared at this thickness. They hardly depend on it.
_USUAL_MM = 0.3
# Scale spalls long before it is this thick, so it is taken to grow no further.
_THICKEST_MM = 3.0
# Shares of a thickness, between which the metal's temperature is taken as constant.
_STEPS = np.append(1e-9, np.geomspace(1e-3, 1, 200))


@dataclass(frozen=True)
class OxideLaw:
    """log10(mils) = slope * degrees Rankine * (20 + log10(hours)) - intercept.

    The defaults are those quoted for steels of 1 to 3% chromium, and have not been checked against their source.

    >>> round(float(OxideLaw().temperature_c(oxide_mm=0.5, hours=100_000)), 1)
    588.5
    """

    slope: float = 2.1761e-4
    intercept: float = 7.1438

    def _parameter(self, oxide_mm: ArrayLike) -> Floats:
        """The Larson-Miller parameter, in kelvin."""
        in_rankine = (np.log10(floats(oxide_mm) / MM_IN_A_MIL) + self.intercept) / self.slope
        return floats(in_rankine / FAHRENHEIT_IN_A_KELVIN)

    def temperature_c(self, oxide_mm: ArrayLike, hours: ArrayLike) -> Floats:
        """The constant one that grows this much in this time."""
        return floats(self._parameter(oxide_mm) / (20 + np.log10(floats(hours))) - KELVIN)

    def hours(self, oxide_mm: ArrayLike, temperature_c: ArrayLike) -> Floats:
        return floats(10 ** np.minimum(self._parameter(oxide_mm) / (floats(temperature_c) + KELVIN) - 20, 100))


@dataclass(frozen=True)
class ParabolicOxideLaw:
    """mm^2 = 2 A hours exp(-Q / RT)."""

    a_mm2_per_h: float
    activation_kj_mol: float

    def temperature_c(self, oxide_mm: ArrayLike, hours: ArrayLike) -> Floats:
        exponent = np.log(2 * self.a_mm2_per_h * floats(hours) / floats(oxide_mm) ** 2)
        # No temperature grows more than the law's own limit. Such an oxide comes out absurdly hot.
        return floats(self.activation_kj_mol / GAS_CONSTANT / np.maximum(exponent, 1) - KELVIN)

    def hours(self, oxide_mm: ArrayLike, temperature_c: ArrayLike) -> Floats:
        exponent = self.activation_kj_mol / GAS_CONSTANT / (floats(temperature_c) + KELVIN)
        return floats(floats(oxide_mm) ** 2 / (2 * self.a_mm2_per_h) * np.exp(np.minimum(exponent, 200)))


@dataclass(frozen=True)
class Scale:
    """Oxide that insulates. The metal is hotter than that of a clean tube by `c_per_mm` for each mm of it."""

    law: OxideLaw | ParabolicOxideLaw = OxideLaw()
    c_per_mm: float = 0.0

    def speed(self, temperature_c: ArrayLike, reference_c: ArrayLike) -> Floats:
        """The hours at the reference temperature that one hour at this one is worth."""
        return self.law.hours(_USUAL_MM, reference_c) / self.law.hours(_USUAL_MM, temperature_c)

    def constant_temperature_c(self, temperature_c: Floats, shares: Floats) -> float:
        """The one that grows as much oxide as these do, each for its share of the time."""
        hours = shares.sum() / (shares / self.law.hours(_USUAL_MM, temperature_c)).sum()
        return float(self.law.temperature_c(_USUAL_MM, hours))

    def _hours_to_grow(self, oxide_mm: Floats, clean_c: Floats) -> Floats:
        """`oxide_mm` rises along its last axis, and the hours are those to each of its values but the first."""
        thinner, thicker = oxide_mm[..., :-1], oxide_mm[..., 1:]
        metal_c = clean_c[..., None] + self.c_per_mm * (thinner + thicker) / 2
        return floats(np.cumsum(self.law.hours(thicker, metal_c) - self.law.hours(thinner, metal_c), axis=-1))

    def clean_temperature_c(self, oxide_mm: Floats, hours: Floats) -> Floats:
        """That of the tube when it was new, if it has grown this much in this time."""
        wanted = clean = self.law.temperature_c(oxide_mm, hours)
        for _ in range(4 if self.c_per_mm else 0):
            taken = self._hours_to_grow(oxide_mm[:, None] * _STEPS, clean)[:, -1]
            clean = clean + wanted - self.law.temperature_c(oxide_mm, taken)
        return clean

    def heating_c(self, clean_c: Floats, hours: Floats) -> Floats:
        """How much hotter its scale has made each tube (rows) by each of its hours (columns)."""
        if not self.c_per_mm:
            return np.zeros_like(hours)
        thickness = _THICKEST_MM * _STEPS
        log_taken = np.log(self._hours_to_grow(thickness, clean_c))
        log_hours = np.log(np.maximum(hours, 1e-9))
        grown = [np.interp(at, taken, thickness[1:]) for at, taken in zip(log_hours, log_taken, strict=True)]
        return self.c_per_mm * floats(grown)
