"""A tube's material: by name, by constants, or fitted to rupture tests."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import msgspec

from models import STEELS, RuptureCurve, fit_rupture_curve
from models.superheater.steels import CAVEAT, MINIMUM_C, TRADE_NAMES
from monitor.config.build import Amount, Degree, Number, Section, TableFile
from monitor.errors import nearest, quoted
from monitor.tables.columns import Columns
from monitor.tables.read import read_rows

Scatter = Annotated[float, msgspec.Meta(ge=0, le=5, description="the deviation of a natural logarithm, 0 to 5")]
_TESTS = "temperature_c", "stress_mpa", "rupture_hours"
_HOTTEST_TEST_C = 1100
# In ln(hours). The tests of one steel seldom scatter more about a curve that suits them.
_POOR_FIT = 0.7


class Material(Section, frozen=True, dict=True):
    name: str | None = None
    tests: TableFile | None = None
    degree: Degree = 2
    c: Number | None = None
    coefficients: tuple[Number, ...] | None = None
    log_sd: Scatter | None = None
    stress_range_mpa: tuple[Amount, ...] | None = None
    temperature_range_c: tuple[Amount, ...] | None = None
    minimum: bool = False

    def __post_init__(self) -> None:
        _ = self.curve

    @cached_property
    def curve(self) -> RuptureCurve:
        given: dict[str, Any] = {} if self.log_sd is None else {"log_sd": self.log_sd}
        for key in ("stress_range_mpa", "temperature_range_c"):
            if (bounds := getattr(self, key)) is not None:
                if len(bounds) != 2 or not 0 < bounds[0] < bounds[1]:
                    raise ValueError(f"{key} must be two rising numbers above 0")
                given[key] = bounds
        if self.minimum and not (self.name and steel_named(self.name) in MINIMUM_C):
            raise ValueError(f"minimum is known only for the steels {', '.join(MINIMUM_C)}")
        match self.name, self.tests, self.c, self.coefficients:
            case str(name), None, None, None:
                steel = STEELS[steel_named(name)]
                if self.minimum:
                    given |= {"c": MINIMUM_C[steel_named(name)], "caveat": CAVEAT.replace("average", "minimum")}
                return replace(steel, **given)
            case None, TableFile() as tests, c, None:
                rows = read_rows(tests.path, Columns(_TESTS), _TESTS, tests.form)
                temperature, stress, hours = ([float(str(cells[name])) for _, cells in rows] for name in _TESTS)
                if max(temperature) > _HOTTEST_TEST_C:
                    raise ValueError(
                        f"tests has a temperature_c of {max(temperature):g}; is it in kelvin or Fahrenheit?"
                    )
                fitted = fit_rupture_curve(temperature, stress, hours, self.degree, c)
                return replace(fitted, caveat=_poor_fit(fitted), **given)
            case None, None, float(c), tuple(coefficients) if "log_sd" in given:
                return RuptureCurve(c, coefficients, **given)
        raise ValueError("give a name, or tests, or c with coefficients and log_sd")


def steel_named(name: str) -> str:
    """From its own name or a trade name, whatever their case and spaces."""
    names = {each: steel for steel in STEELS for each in (steel, *TRADE_NAMES.get(steel, ()))}
    for known, steel in names.items():
        if known.casefold().replace(" ", "") == name.casefold().replace(" ", ""):
            return steel
    raise ValueError(f"the material {quoted(name)} is unknown; {nearest(name, names)}")


def _poor_fit(curve: RuptureCurve) -> str | None:
    if curve.log_sd <= _POOR_FIT:
        return None
    return (
        f"the rupture tests lie a factor of {math.exp(curve.log_sd):.1f} from their fitted curve, as a standard "
        "deviation, which is a poor fit; check that they are of one steel, or try another degree"
    )
