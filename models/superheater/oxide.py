"""Metal temperature from the thickness of the steam-side oxide."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arrays import Floats, floats
from models.superheater.rupture import KELVIN

_MM_IN_A_MIL = 0.0254
_RANKINE_IN_A_KELVIN = 1.8


@dataclass(frozen=True)
class OxideLaw:
    """log10(mils) = slope * degrees Rankine * (20 + log10(hours)) - intercept.

    The defaults are those quoted for steels of 1 to 3% chromium, and have not been checked against their source.

    >>> round(float(OxideLaw().temperature_c(oxide_mm=0.5, hours=100_000)), 1)
    588.5
    """

    slope: float = 2.1761e-4
    intercept: float = 7.1438

    def temperature_c(self, oxide_mm: ArrayLike, hours: ArrayLike) -> Floats:
        """The constant one that grows this much in this time."""
        parameter = (np.log10(floats(oxide_mm) / _MM_IN_A_MIL) + self.intercept) / self.slope
        return floats(parameter / (20 + np.log10(floats(hours))) / _RANKINE_IN_A_KELVIN - KELVIN)
