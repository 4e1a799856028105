"""Keys in US units. Each stands in for one in SI units, to which it is converted as the configuration is read."""

from typing import Any

import msgspec
from msgspec.structs import force_setattr

from monitor import units
from monitor.config.build import Section

_STANDS_FOR = {
    "outer_diameter_in": ("outer_diameter_mm", units.INCH),
    "wall_in": ("wall_mm", units.INCH),
    "minimum_wall_in": ("minimum_wall_mm", units.INCH),
    "measurement_sd_in": ("measurement_sd_mm", units.INCH),
    "oxide_sd_mils": ("oxide_sd_mm", units.MIL),
    "thinning_mils_per_1000h": ("thinning_mm_per_1000h", units.MIL),
    "parabolic_thinning_mils": ("parabolic_thinning_mm", units.MIL),
    "abrasion_mils_per_1000h": ("abrasion_mm_per_1000h", units.MIL),
    "pressure_psi": ("pressure_mpa", units.PSI),
    "stress_range_ksi": ("stress_range_mpa", units.KSI),
    "temperature_f": ("temperature_c", units.FAHRENHEIT),
    "temperature_range_f": ("temperature_range_c", units.FAHRENHEIT),
    "thinning_reference_f": ("thinning_reference_c", units.FAHRENHEIT),
    "metal_above_tags_f": ("metal_above_tags_c", units.FAHRENHEIT_DIFFERENCE),
    "heat_flux_btu_h_ft2": ("heat_flux_kw_m2", units.BTU_PER_HOUR_AND_SQUARE_FOOT),
}


def convert_us_keys(section: Section) -> None:
    """In a section that is being built, each key in US units gives its value to its twin."""
    defaults = {field.name: field.default for field in msgspec.structs.fields(section)}
    for key in sorted(defaults.keys() & _STANDS_FOR):
        if (value := getattr(section, key)) is None:
            continue
        twin, unit = _STANDS_FOR[key]
        if getattr(section, twin) != defaults[twin]:
            raise ValueError(f"give {key} or {twin}, and not both")
        force_setattr(section, twin, _in_si(value, unit))


def _in_si(value: Any, unit: units.Unit) -> object:
    if isinstance(value, dict):
        return {name: unit.to_si(number) for name, number in value.items()}
    if isinstance(value, tuple):
        return tuple(map(unit.to_si, value))
    if isinstance(value, Section):
        return type(value)(*map(unit.to_si, msgspec.structs.astuple(value)))
    return unit.to_si(value)
