"""The configuration of a superheater, and the design that it describes."""

from collections import Counter
from datetime import date
from functools import cached_property
from typing import Annotated

import msgspec

import models
from models.superheater.design import arrhenius
from models.superheater.oxide import OxideLaw
from models.superheater.steels import LOW_CHROMIUM
from monitor.config.build import Amount, Positive, Section, Share
from monitor.config.material import Material, Scatter, steel_named
from monitor.config.sequential import Sequential
from monitor.errors import nearest, quoted

MOST_FAILURES = 500
Elements = Annotated[int, msgspec.Meta(ge=1, le=10**7, description="a whole number from 1 to 10,000,000")]
Failures = Annotated[int, msgspec.Meta(ge=1, le=MOST_FAILURES, description=f"a whole number from 1 to {MOST_FAILURES}")]
Pressure = Annotated[float, msgspec.Meta(gt=0, le=60, description="above 0 and at most 60; 10 bar is 1 MPa")]
Hours = Annotated[float, msgspec.Meta(ge=1, le=1e9, description="a number of hours, 1 or more")]
Energy = Annotated[float, msgspec.Meta(ge=0, le=1000, description="from 0 to 1000, in kJ/mol")]
PerRegime = Amount | dict[str, Amount]

# Superheater metal stays below this many degrees Celsius, and above this many kelvin.
_LOOKS_LIKE_KELVIN = 720


class Wall(Section, frozen=True):
    mean: Positive
    sd: Amount = 0.0


class Regime(Section, frozen=True):
    name: str
    share: Share
    pressure_mpa: Pressure


class Life(Section, frozen=True):
    median: Positive | None = None
    sigma: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None

    def __post_init__(self) -> None:
        self.distribution()

    def distribution(self) -> models.Lognormal | models.Weibull:
        match self.median, self.sigma, self.shape, self.scale:
            case float(median), float(sigma), None, None if 1e-3 <= sigma <= 5:
                return models.Lognormal(median, sigma)
            case None, None, float(shape), float(scale) if 0.2 <= shape <= 1000:
                return models.Weibull(shape, scale)
        raise ValueError("give median and sigma (0.001 to 5), or shape (0.2 to 1000) and scale")


class Oxide(Section, frozen=True):
    slope: Annotated[float, msgspec.Meta(ge=1e-5, le=1e-2, description="a number from 0.00001 to 0.01")] | None = None
    intercept: Annotated[float, msgspec.Meta(ge=1, le=50, description="a number from 1 to 50")] | None = None

    def __post_init__(self) -> None:
        if (self.slope is None) != (self.intercept is None):
            raise ValueError("give both slope and intercept")

    def law(self) -> OxideLaw:
        return OxideLaw(self.slope, self.intercept) if self.slope and self.intercept else OxideLaw()


class _Tubes(Section, frozen=True, kw_only=True):
    """What a superheater gives to all its zones, unless they have their own."""

    outer_diameter_mm: Positive | None = None
    wall_mm: Positive | Wall | None = None
    minimum_wall_mm: Positive | None = None
    material: str | Material | None = None


class Zone(_Tubes, frozen=True, kw_only=True):
    name: str
    elements: Elements
    life: Life | None = None
    temperature_c: PerRegime | None = None
    thinning_mm_per_1000h: PerRegime = 0.0
    parabolic_thinning_mm: PerRegime = 0.0
    abrasion_mm_per_1000h: PerRegime = 0.0
    thinning_log_sd: Scatter = 0.0
    thinning_activation_kj_mol: Energy = 0.0
    thinning_reference_c: Positive | None = None


class Superheater(_Tubes, frozen=True, kw_only=True, dict=True):
    zones: tuple[Zone, ...]
    regimes: tuple[Regime, ...] = ()
    allowed_failures: Failures | None = None
    shortest_gap_hours: Hours | None = None
    mechanisms: tuple[str, ...] = ("creep", "wear-through")
    other_mechanisms: tuple[str, ...] = ()
    oxide_law: Oxide = Oxide()
    life_factor_log_sd: Scatter = 0.3
    measurement_sd_mm: Positive = 0.1
    period_hours: Hours = 8760.0
    warning_hours: Amount = 8760.0
    silent_days: Positive | None = None
    outage_hours: tuple[Amount, ...] = ()
    outage_dates: tuple[date, ...] = ()
    outage_every_hours: Hours | None = None
    test: Sequential = Sequential()

    def __post_init__(self) -> None:
        for key, names in (("zones", self.zones), ("regimes", self.regimes)):
            for name, count in Counter(each.name.casefold() for each in names).items():
                if count > 1:
                    raise ValueError(f"{key} has the name {quoted(name)} twice")
        if (self.allowed_failures or 1) > self.design.elements:
            raise ValueError(f"allowed_failures is more than the {self.design.elements} elements")

    @cached_property
    def design(self) -> models.Design:
        zones = []
        for row, zone in enumerate(self.zones):
            try:
                zones.append(models.Zone(zone.name, zone.elements, self._life(zone)))
            except ValueError as error:
                raise ValueError(f"zones[{row}] ({quoted(zone.name)}): {error}") from None
        regimes = (models.Regime(each.name, each.share, each.pressure_mpa) for each in self.regimes)
        return models.Design(tuple(zones), tuple(regimes))

    @cached_property
    def zone_numbers(self) -> dict[str, int]:
        """By name in lower case, as events may give it."""
        return {each.name.casefold(): number for number, each in enumerate(self.zones)}

    @cached_property
    def regime_numbers(self) -> dict[str, int]:
        return {each.name.casefold(): number for number, each in enumerate(self.regimes)}

    def has_an_oxide_law(self, zone: int) -> bool:
        """The usual one is for steels of 1 to 3% chromium. A curve that names no steel is taken to be of such."""
        material = self.zones[zone].material or self.material
        name = material if isinstance(material, str) else material and material.name
        return bool(self.oxide_law.slope) or not name or steel_named(name) in LOW_CHROMIUM

    def _life(self, zone: Zone) -> models.Tube | models.Lognormal | models.Weibull:
        if zone.life:
            if zone != Zone(name=zone.name, elements=zone.elements, life=zone.life):
                raise ValueError("life stands for the whole creep model; remove it, or the zone's other keys")
            return zone.life.distribution()
        diameter = zone.outer_diameter_mm or self.outer_diameter_mm
        wall, material = zone.wall_mm or self.wall_mm, zone.material or self.material
        if not (diameter and wall and material and zone.temperature_c is not None and self.regimes):
            needed = {
                "outer_diameter_mm": diameter,
                "wall_mm": wall,
                "material": material,
                "regimes": self.regimes,
            }
            missing = next((key for key, value in needed.items() if not value), "temperature_c")
            raise ValueError(f"{missing} is missing; give it, or give the zone a life")
        curve = (Material(name=material) if isinstance(material, str) else material).curve
        temperatures = self._per_regime(zone, "temperature_c")
        hottest = max(temperatures)
        if hottest >= _LOOKS_LIKE_KELVIN and hottest > (curve.temperature_range_c or (0, 0))[1]:
            raise ValueError(
                f"temperature_c is {hottest:g}, which looks like kelvin ({hottest - 273.15:.0f} °C); if it "
                "is Celsius, give the material a temperature_range_c that covers it"
            )
        wall = wall if isinstance(wall, Wall) else Wall(wall)
        if (minimum := zone.minimum_wall_mm or self.minimum_wall_mm or 0) >= wall.mean:
            raise ValueError(f"minimum_wall_mm is {minimum:g}, which is not below the wall when new")
        return models.Tube(curve, diameter, wall.mean, temperatures, wall.sd, self._thinning(zone, temperatures))

    def _thinning(self, zone: Zone, temperatures: tuple[float, ...]) -> models.Thinning:
        def rates(key: str, power: float) -> tuple[float, ...]:
            given = self._per_regime(zone, key)
            if isinstance(getattr(zone, key), dict):
                return given
            reference = zone.thinning_reference_c or temperatures[0]
            faster = arrhenius(zone.thinning_activation_kj_mol, temperatures, reference)
            return tuple((given * faster**power).tolist())

        if (zone.thinning_reference_c or 0) >= max(_LOOKS_LIKE_KELVIN, max(temperatures) + 150):
            raise ValueError(f"thinning_reference_c is {zone.thinning_reference_c:g}, which looks like kelvin")
        return models.Thinning(
            linear=rates("thinning_mm_per_1000h", 1),
            parabolic=rates("parabolic_thinning_mm", 0.5),
            abrasion=rates("abrasion_mm_per_1000h", 0),
            activation_kj_mol=zone.thinning_activation_kj_mol,
            log_sd=zone.thinning_log_sd,
        )

    def _per_regime(self, zone: Zone, key: str) -> tuple[float, ...]:
        value, names = getattr(zone, key), [each.name for each in self.regimes]
        if not isinstance(value, dict):
            return (value,) * len(names)
        for name in value:
            if name not in names:
                raise ValueError(f"{key} names the unknown regime {quoted(name)}; {nearest(name, names)}")
        for name in names:
            if name not in value:
                raise ValueError(f"{key} has no value for the regime {quoted(name)}")
        return tuple(value[name] for name in names)
