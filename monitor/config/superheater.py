"""The configuration of a superheater, and the design that it describes."""

from collections import Counter
from datetime import date
from functools import cached_property
from typing import Annotated

import msgspec

import models
from models.superheater.design import arrhenius
from models.superheater.oxide import OxideLaw, ParabolicOxideLaw, Scale
from models.superheater.steels import LOW_CHROMIUM
from monitor.config.build import Amount, Count, Number, Positive, Section, Share
from monitor.config.material import Material, Scatter, steel_named
from monitor.config.plant_files import Grid, Historian
from monitor.config.sequential import Sequential
from monitor.config.us_units import convert_us_keys
from monitor.errors import nearest, quoted
from monitor.units import UNITS, System, Units

MOST_FAILURES = 500
Elements = Annotated[int, msgspec.Meta(ge=1, le=10**7, description="a whole number from 1 to 10,000,000")]
Failures = Annotated[int, msgspec.Meta(ge=1, le=MOST_FAILURES, description=f"a whole number from 1 to {MOST_FAILURES}")]
Pressure = Annotated[float, msgspec.Meta(gt=0, le=60, description="above 0 and at most 60; 10 bar is 1 MPa")]
Psi = Annotated[float, msgspec.Meta(ge=1, le=8700, description="from 1 to 8700")]
Flux = Annotated[float, msgspec.Meta(ge=0, le=1000, description="from 0 to 1000, in kW/m2")]
UsFlux = Annotated[float, msgspec.Meta(ge=0, le=317_000, description="from 0 to 317,000, in Btu/(h ft2)")]
Conductivity = Annotated[float, msgspec.Meta(ge=0.3, le=50, description="from 0.3 to 50, in W/(m K)")]
Chance = Annotated[float, msgspec.Meta(gt=0, lt=1, description="a probability above 0 and below 1")]
Doubt = Annotated[float, msgspec.Meta(ge=0, le=1, description="the deviation of a natural logarithm, 0 to 1")]
Hours = Annotated[float, msgspec.Meta(ge=1, le=1e9, description="a number of hours, 1 or more")]
Energy = Annotated[float, msgspec.Meta(ge=0, le=1000, description="from 0 to 1000, in kJ/mol")]
PerRegime = Amount | dict[str, Amount]

# Superheater metal stays below this many degrees Celsius, and above this many kelvin.
_LOOKS_LIKE_KELVIN = 720
# Holds the place of a temperature that the record is to give. No result rests on it.
_STAND_IN_C = 550.0
# A thermocouple outside the gas reads near the steam. This is the allowance quoted for a convective bank, unverified.
USUAL_METAL_ABOVE_TAGS_C = 35.0


class Wall(Section, frozen=True):
    mean: Positive
    sd: Amount = 0.0


class Regime(Section, frozen=True):
    name: str
    share: Share
    pressure_mpa: Pressure = 0.0
    pressure_psi: Psi | None = None

    def __post_init__(self) -> None:
        convert_us_keys(self)
        if not self.pressure_mpa:
            raise ValueError("pressure_mpa is missing; give it, or pressure_psi")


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
    a_mm2_per_h: Positive | None = None
    activation_kj_mol: Energy | None = None

    def __post_init__(self) -> None:
        self.law()

    def law(self) -> OxideLaw | ParabolicOxideLaw:
        match self.slope, self.intercept, self.a_mm2_per_h, self.activation_kj_mol:
            case None, None, None, None:
                return OxideLaw()
            case float(slope), float(intercept), None, None:
                return OxideLaw(slope, intercept)
            case None, None, float(a), float(activation) if activation > 0:
                return ParabolicOxideLaw(a, activation)
        raise ValueError("give both slope and intercept, or both a_mm2_per_h and activation_kj_mol")


class Costs(Section, frozen=True):
    forced_outage: Positive
    tube: Amount
    retube: Positive


class _Tubes(Section, frozen=True, kw_only=True):
    """What a superheater gives to all its zones, unless they have their own."""

    outer_diameter_mm: Positive | None = None
    wall_mm: Positive | Wall | None = None
    minimum_wall_mm: Positive | None = None
    material: str | Material | None = None
    heat_flux_kw_m2: Flux | None = None
    metal_above_tags_c: Number | None = None
    outer_diameter_in: Positive | None = None
    wall_in: Positive | Wall | None = None
    minimum_wall_in: Positive | None = None
    heat_flux_btu_h_ft2: UsFlux | None = None
    metal_above_tags_f: Number | None = None


class Zone(_Tubes, frozen=True, kw_only=True):
    name: str
    elements: Elements
    platens: tuple[Count, ...] = ()
    rows: tuple[Count, ...] = ()
    tags: tuple[str | int, ...] = ()
    life: Life | None = None
    temperature_c: PerRegime | None = None
    thinning_mm_per_1000h: PerRegime = 0.0
    parabolic_thinning_mm: PerRegime = 0.0
    abrasion_mm_per_1000h: PerRegime = 0.0
    thinning_log_sd: Scatter = 0.0
    thinning_activation_kj_mol: Energy = 0.0
    thinning_reference_c: Positive | None = None
    temperature_f: PerRegime | None = None
    thinning_mils_per_1000h: PerRegime | None = None
    parabolic_thinning_mils: PerRegime | None = None
    abrasion_mils_per_1000h: PerRegime | None = None
    thinning_reference_f: Positive | None = None

    def __post_init__(self) -> None:
        convert_us_keys(self)
        for key, span in (("platens", self.platens), ("rows", self.rows)):
            if span and (len(span) != 2 or span[0] > span[1]):
                raise ValueError(f"{key} must be the first and the last of the zone, such as [1, 20]")

    def holds(self, platen: int, row: int) -> bool:
        """Whether it is configured to lie there."""
        spans = [(span, number) for span, number in ((self.platens, platen), (self.rows, row)) if span]
        return bool(spans) and all(span[0] <= number <= span[1] for span, number in spans)

    @property
    def lacks_a_temperature(self) -> bool:
        return not self.life and self.temperature_c is None


class Superheater(_Tubes, frozen=True, kw_only=True, dict=True):
    zones: tuple[Zone, ...]
    regimes: tuple[Regime, ...] = ()
    units: System | None = None
    allowed_failures: Failures | None = None
    shortest_gap_hours: Hours | None = None
    mechanisms: tuple[str, ...] = ("creep", "wear-through")
    other_mechanisms: tuple[str, ...] = ()
    oxide_law: Oxide = Oxide()
    oxide_conductivity_w_mk: Conductivity = 3.0
    life_factor_log_sd: Scatter | None = None
    zone_log_sd: Doubt = 0.2
    scatter_log_sd: Doubt = 0.55
    measurement_sd_mm: Positive = 0.1
    measurement_sd_in: Positive | None = None
    # A gauge that resolves 0.125 mm has about this standard error.
    oxide_sd_mm: Positive = 0.04
    oxide_sd_mils: Positive | None = None
    period_hours: Hours = 8760.0
    warning_hours: Amount = 8760.0
    warning_life_fraction: Positive = 0.8
    silent_days: Positive | None = None
    outage_hours: tuple[Amount, ...] = ()
    outage_dates: tuple[date, ...] = ()
    outage_every_hours: Hours | None = None
    leak_target: Chance = 0.1
    costs: Costs | None = None
    historian: Historian | None = None
    grids: tuple[Grid, ...] = ()
    test: Sequential = Sequential()

    def __post_init__(self) -> None:
        convert_us_keys(self)
        for key, names in (("zones", self.zones), ("regimes", self.regimes)):
            for name, count in Counter(each.name.casefold() for each in names).items():
                if count > 1:
                    raise ValueError(f"{key} has the name {quoted(name)} twice")
        if (self.allowed_failures or 1) > self.design.elements:
            raise ValueError(f"allowed_failures is more than the {self.design.elements} elements")
        if not self.historian and any(zone.tags for zone in self.zones):
            raise ValueError("a zone has tags, so historian must name the export's columns of time and pressure")
        if self.historian and not all(isinstance(zone.life, models.Tube) for zone in self.design.zones):
            raise ValueError("a historian cannot act on a zone whose life is given directly")
        for row, grid in enumerate(self.grids):
            if grid.zone and grid.zone.casefold() not in self.zone_numbers:
                hint = nearest(grid.zone, self.zone_numbers)
                raise ValueError(f"grids[{row}] names the unknown zone {quoted(grid.zone)}; {hint}")

    @cached_property
    def system(self) -> System:
        """Unless it is set, that in which the walls are given."""
        return self.units or ("us" if any(tubes.wall_in for tubes in (self, *self.zones)) else "si")

    @property
    def shown_in(self) -> Units:
        return UNITS[self.system]

    def of_zone(self, zone: int, key: str) -> float | None:
        """A number that the zone may have of its own, or from the superheater."""
        own: float | None = getattr(self.zones[zone], key)
        return getattr(self, key) if own is None else own

    def metal_above_tags(self, zone: int) -> float:
        given = self.of_zone(zone, "metal_above_tags_c")
        return USUAL_METAL_ABOVE_TAGS_C if given is None else given

    @cached_property
    def design(self) -> models.Design:
        """A zone that lacks a temperature has a stand-in here, which the assessment replaces."""
        zones = []
        for row, zone in enumerate(self.zones):
            try:
                zones.append(models.Zone(zone.name, zone.elements, self._life(row, zone)))
            except ValueError as error:
                raise ValueError(f"zones[{row}] ({quoted(zone.name)}): {error}") from None
        regimes = (models.Regime(each.name, each.share, each.pressure_mpa) for each in self.regimes)
        return models.Design(tuple(zones), tuple(regimes))

    @cached_property
    def zone_numbers(self) -> dict[str, int]:
        """By name in lower case, as events may give it."""
        return {each.name.casefold(): number for number, each in enumerate(self.zones)}

    @cached_property
    def _zones_by_place(self) -> dict[tuple[int, int], int | None]:
        return {}

    def zone_at(self, place: tuple[int, int]) -> int | None:
        """The only one that is configured to lie at this platen and row."""
        if place not in self._zones_by_place:
            there = [number for number, zone in enumerate(self.zones) if zone.holds(*place)]
            self._zones_by_place[place] = there[0] if len(there) == 1 else None
        return self._zones_by_place[place]

    @cached_property
    def regime_numbers(self) -> dict[str, int]:
        return {each.name.casefold(): number for number, each in enumerate(self.regimes)}

    def has_an_oxide_law(self, zone: int) -> bool:
        """The usual one is for steels of 1 to 3% chromium. A curve that names no steel is taken to be of such."""
        material = self.zones[zone].material or self.material
        name = material if isinstance(material, str) else material and material.name
        return self.oxide_law != Oxide() or not name or steel_named(name) in LOW_CHROMIUM

    def _life(self, row: int, zone: Zone) -> models.Tube | models.Lognormal | models.Weibull:
        if zone.life:
            if zone != Zone(
                name=zone.name, elements=zone.elements, platens=zone.platens, rows=zone.rows, life=zone.life
            ):
                raise ValueError("life stands for the whole creep model; remove it, or the zone's other keys")
            return zone.life.distribution()
        diameter = zone.outer_diameter_mm or self.outer_diameter_mm
        wall, material = zone.wall_mm or self.wall_mm, zone.material or self.material
        if not (diameter and wall and material and self.regimes):
            needed = {"outer_diameter_mm": diameter, "wall_mm": wall, "material": material, "regimes": self.regimes}
            missing = next(key for key, value in needed.items() if not value)
            raise ValueError(f"{missing} is missing; give it, or give the zone a life")
        curve = (Material(name=material) if isinstance(material, str) else material).curve
        temperatures = (_STAND_IN_C,) * len(self.regimes)
        if not zone.lacks_a_temperature:
            temperatures = self._per_regime(zone, "temperature_c")
        elif zone.thinning_reference_c:
            raise ValueError("thinning_reference_c needs the zone's temperature_c")
        hottest = max(temperatures)
        if hottest >= _LOOKS_LIKE_KELVIN and hottest > (curve.temperature_range_c or (0, 0))[1]:
            raise ValueError(
                f"temperature_c is {hottest:g}, which looks like kelvin ({hottest - 273.15:.0f} °C); if it "
                "is Fahrenheit, name it temperature_f; if it is Celsius, give the material a temperature_range_c "
                "that covers it"
            )
        wall = wall if isinstance(wall, Wall) else Wall(wall)
        if (minimum := self.of_zone(row, "minimum_wall_mm") or 0) >= wall.mean:
            raise ValueError(f"minimum_wall_mm is {minimum:g}, which is not below the wall when new")
        # kW/m2 over W/(m K) is degrees for each mm.
        c_per_mm = (self.of_zone(row, "heat_flux_kw_m2") or 0) / self.oxide_conductivity_w_mk
        if c_per_mm and not self.has_an_oxide_law(row):
            raise ValueError("the insulation by scale needs a law of oxide growth for this steel; set oxide_law")
        scale, thinning = Scale(self.oxide_law.law(), c_per_mm), self._thinning(zone, temperatures)
        return models.Tube(curve, diameter, wall.mean, temperatures, wall.sd, thinning, scale)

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
