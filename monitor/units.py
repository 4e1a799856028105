"""The units of a plant. Everything is stored and calculated in mm, °C and MPa, and may be given and shown in others."""

from dataclasses import dataclass
from typing import Literal

from models.superheater.constants import FAHRENHEIT_IN_A_KELVIN, MM_IN_A_MIL, MM_IN_AN_INCH, MPA_IN_A_PSI

System = Literal["si", "us"]


@dataclass(frozen=True)
class Unit:
    name: str
    size: float = 1.0
    """In the unit that is stored."""
    decimals: int = 0
    """Those that are worth showing."""
    zero: float = 0.0
    """What it reads where the stored unit reads 0."""

    def to_si(self, value: float) -> float:
        return (value - self.zero) * self.size

    def of_si(self, value: float) -> float:
        return value / self.size + self.zero

    def number(self, value: float | None) -> str:
        """From the stored unit."""
        return "-" if value is None else f"{self.of_si(value):,.{self.decimals}f}"

    def text(self, value: float | None) -> str:
        return f"{self.number(value)} {self.name}"


MM, INCH, MIL = Unit("mm", 1, 2), Unit("in", MM_IN_AN_INCH, 3), Unit("mils", MM_IN_A_MIL, 1)
CELSIUS, FAHRENHEIT = Unit("°C"), Unit("°F", 1 / FAHRENHEIT_IN_A_KELVIN, zero=32)
FAHRENHEIT_DIFFERENCE = Unit("°F", 1 / FAHRENHEIT_IN_A_KELVIN)
MPA, BAR = Unit("MPa", 1, 1), Unit("bar", 0.1)
PSI, KSI = Unit("psi", MPA_IN_A_PSI), Unit("ksi", 1000 * MPA_IN_A_PSI, 2)
BTU_PER_HOUR_AND_SQUARE_FOOT = Unit("Btu/(h ft²)", 0.003154591)
"""Against kW/m²."""

LENGTHS = {"mm": MM, "in": INCH, "inch": INCH, "inches": INCH, '"': INCH, "mil": MIL, "mils": MIL}
PRESSURES = {"MPa": MPA, "bar": BAR, "kPa": Unit("kPa", 0.001), "psi": PSI}
TEMPERATURES = {"C": CELSIUS, "F": FAHRENHEIT}


@dataclass(frozen=True)
class Units:
    wall: Unit
    oxide: Unit
    temperature: Unit
    pressure: Unit
    stress: Unit


UNITS: dict[System, Units] = {
    "si": Units(MM, MM, CELSIUS, MPA, MPA),
    "us": Units(INCH, MIL, FAHRENHEIT, PSI, KSI),
}
