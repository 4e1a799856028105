"""Brings a superheater's walls, oxide, pressures and temperatures to the units in which they are stored."""

from monitor import units
from monitor.config import Config
from monitor.errors import quoted
from monitor.events import forms
from monitor.tables.table import Table, Unreadable, folded, squashed

IN_OTHER_UNITS = {
    "wall_mm": ("value", units.MM),
    "wall_in": ("value", units.INCH),
    "wall_mils": ("value", units.MIL),
    "oxide_mm": ("oxide", units.MM),
    "oxide_in": ("oxide", units.INCH),
    "oxide_mils": ("oxide", units.MIL),
    "pressure_bar": ("pressure_mpa", units.BAR),
    "pressure_psi": ("pressure_mpa", units.PSI),
    "temperature_offset_f": ("temperature_offset_c", units.FAHRENHEIT_DIFFERENCE),
}
"""Columns whose names tell their unit, each with the field that it gives."""


def convert_plant_units(table: Table, config: Config) -> None:
    if "unit" in table.columns:
        _convert_by_the_unit_column(table, config)
    for key, (field, unit) in IN_OTHER_UNITS.items():
        if key in table.columns:
            given = [_in_si(key, cell, unit) for cell in table.columns.pop(key)]
            cells = zip(table.column(field), given, strict=True)
            table.columns[field] = [other if own is None else own for own, other in cells]


def _convert_by_the_unit_column(table: Table, config: Config) -> None:
    """On a tube's measurement, a unit of length there is that of the wall and the oxide."""
    superheaters, words, converted = config.superheater_names(), table.columns["unit"], set()
    rows = zip(table.column("type"), table.column("asset"), table.column("zone"), strict=True)
    for row, (kind, asset, zone) in enumerate(rows):
        unit = units.LENGTHS.get(word := folded(words[row] or "").rstrip("."))
        if unit and squashed(kind or "") == "measurement" and (zone or folded(asset) in superheaters):
            words[row] = None
            if unit is not units.MM:
                converted.add(word)
                for key in table.columns.keys() & {"value", "oxide"}:
                    table.columns[key][row] = _in_si(key, table.columns[key][row], unit)
    table.notes += [f"walls and oxide in {quoted(word)} are converted to mm" for word in sorted(converted)]


def _in_si(key: str, cell: object, unit: units.Unit) -> object:
    if cell is None or cell == "" or isinstance(cell, Unreadable):
        return cell or None
    try:
        return round(unit.to_si(forms.SIGNED.parse(cell)), 4)
    except ValueError as error:
        return Unreadable(f"{key} {quoted(cell)} {error}")
