"""Larson-Miller rupture curves."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from models.arrays import Floats, amounts, floats
from models.estimate import Interval, NoEstimate
from models.superheater.constants import KELVIN

# Turning points are looked for between 0.1 and 100,000 MPa.
_LOG_STRESSES = -1.0, 5.0


@dataclass(frozen=True)
class RuptureCurve:
    """log10(hours) = sum(coefficients[k] * log10(MPa)^k) / kelvin - c.

    `log_sd` is the scatter of ln(hours) between the tubes of one superheater. `shared_log_sd` is how far the curve may
    be out for all of them at once, through their heat of steel or its own misfit. Its default is a factor of 1.6.
    Past a turning point, where more stress would bring a longer life, the curve is held level.

    >>> curve = RuptureCurve(c=20, coefficients=(30000, -5000), log_sd=0.4)
    >>> round(float(curve.hours(stress_mpa=100, temperature_c=526.85)))
    100000
    """

    c: float
    coefficients: tuple[float, ...]
    log_sd: float
    stress_range_mpa: Interval | None = None
    temperature_range_c: Interval | None = None
    caveat: str | None = None
    shared_log_sd: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", tuple(map(float, self.coefficients)))
        amounts("log_sd", self.log_sd)
        amounts("shared_log_sd", self.shared_log_sd)
        if not self._falling:
            raise ValueError("with these coefficients, more stress never shortens the life")

    @cached_property
    def _falling(self) -> Interval | None:
        """The stretch of log10(MPa) on which the curve falls, nearest to the stresses in its range."""
        if len(self.coefficients) < 2:
            return None
        slope = polynomial.polyder(self.coefficients)
        turns = sorted(each.real for each in polynomial.polyroots(slope) if abs(each.imag) < 1e-12)
        edges = [_LOG_STRESSES[0], *(x for x in turns if _LOG_STRESSES[0] < x < _LOG_STRESSES[1])]
        stretches = [
            (float(low), float(high))
            for low, high in pairwise([*edges, _LOG_STRESSES[1]])
            if polynomial.polyval((low + high) / 2, slope) < 0
        ]
        usual = float(np.log10(self.stress_range_mpa or 100).mean())
        return min(stretches, key=lambda each: max(each[0] - usual, usual - each[1]), default=None)

    @property
    def turning_points_mpa(self) -> Interval:
        """The stresses between which the curve holds: 0 and infinity where it has no turning point."""
        low, high = self._falling or _LOG_STRESSES
        return 10**low if low > _LOG_STRESSES[0] else 0.0, 10**high if high < _LOG_STRESSES[1] else math.inf

    def log_hours(self, stress_mpa: ArrayLike, temperature_c: ArrayLike) -> Floats:
        """The natural logarithm of the median time to rupture."""
        stress = np.clip(np.log10(floats(stress_mpa)), *(self._falling or _LOG_STRESSES))
        parameter = polynomial.polyval(stress, self.coefficients)
        return floats(math.log(10) * (parameter / (floats(temperature_c) + KELVIN) - self.c))

    def hours(self, stress_mpa: ArrayLike, temperature_c: ArrayLike) -> Floats:
        return np.exp(self.log_hours(stress_mpa, temperature_c))

    def warnings(self, stresses: Interval, temperatures: Interval) -> list[str]:
        """What is doubtful about using the curve over these ranges."""
        found = []
        for what, unit, used, known in (
            ("stress", "MPa", stresses, self.stress_range_mpa),
            ("temperature", "°C", temperatures, self.temperature_range_c),
        ):
            if known and (used[0] < known[0] or used[1] > known[1]):
                found.append(
                    f"the {what} runs from {used[0]:.0f} to {used[1]:.0f} {unit}, outside the rupture "
                    f"curve's range of {known[0]:.0f} to {known[1]:.0f} {unit}"
                )
        low, high = self.turning_points_mpa
        if stresses[0] < low or stresses[1] > high:
            found.append(
                f"the stress goes past the rupture curve's turning point at "
                f"{low if stresses[0] < low else high:.1f} MPa, beyond which the curve is held level"
            )
        return found


def fit_rupture_curve(
    temperature_c: ArrayLike, stress_mpa: ArrayLike, hours: ArrayLike, degree: int = 2, c: float | None = None
) -> RuptureCurve:
    """Least squares on log10(hours), from tests that all ended in rupture. `c` is fitted unless given."""
    hours = amounts("hours", hours)
    stress = amounts("stress_mpa", stress_mpa, hours.size)
    temperature = amounts("temperature_c", temperature_c, hours.size)
    if degree < 1 or not (hours.all() and stress.all()):
        raise ValueError("the degree must be at least 1, and every stress and time above 0")
    columns = polynomial.polyvander(np.log10(stress), degree) * (1000 / (temperature + KELVIN))[:, None]
    if c is None:
        columns = np.column_stack([columns, -np.ones(hours.size)])
    spare = hours.size - columns.shape[1]
    if spare < 2 or np.linalg.matrix_rank(columns) < columns.shape[1]:
        raise NoEstimate(
            f"a curve of degree {degree} needs {columns.shape[1] + 2} tests at {degree + 1} stresses or "
            "more, and at two temperatures unless c is given"
        )
    target = np.log10(hours) + (c or 0)
    solution = np.linalg.lstsq(columns, target)[0]
    return RuptureCurve(
        c=float(solution[-1]) if c is None else c,
        coefficients=tuple(1000 * solution[: degree + 1]),
        log_sd=math.log(10) * math.sqrt(float(np.sum((target - columns @ solution) ** 2)) / spare),
        stress_range_mpa=(float(stress.min()), float(stress.max())),
        temperature_range_c=(float(temperature.min()), float(temperature.max())),
    )
