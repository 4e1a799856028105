"""Brings a table's meters to the unit of each asset's fleet."""

import contextlib
import re
from functools import cache

from monitor.config import Config
from monitor.errors import UserError, quoted
from monitor.events import forms
from monitor.events.event import DEFAULT_FLEET
from monitor.events.layout import Layout
from monitor.tables import usual
from monitor.tables.columns import could_be
from monitor.tables.table import Table, Unreadable, folded, map_distinct, squashed

_KM = {"km": 1.0, "mi": usual.KM_IN_A_MILE}
_WITH_A_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+\.?)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_UNIT_IN_THE_CELL = "unit in the cell"


def part_units_from_usages(table: Table, decimal: str | None) -> None:
    """41,200 km becomes a number and its unit."""

    def parted(cell: object) -> tuple[object, str | None]:
        match = _WITH_A_UNIT.fullmatch(cell) if isinstance(cell, str) and not cell[-1].isdecimal() else None
        unit = usual.unit_named(match[2]) if match else None
        return (match[1], unit) if match and unit else (cell, None)

    pairs = map_distinct(parted, table.columns.get("usage", []))
    if not any(unit for _, unit in pairs):
        return
    usages, table.columns[_UNIT_IN_THE_CELL] = map(list, zip(*pairs, strict=True))
    # A meter is not shown to three decimals, and those who write decimal commas do not divide their cells by commas.
    with_commas = [usage for usage in usages if "," in str(usage)]
    if with_commas and table.delimiter == "," and not decimal and all(map(_THOUSANDS.fullmatch, with_commas)):
        table.notes.append(f"the comma in {with_commas[0]} groups thousands, unless table.decimal says otherwise")
        usages = [usage.replace(",", "") if isinstance(usage, str) else usage for usage in usages]
    table.columns["usage"] = usages


def _unit_of_header(header: str) -> str | None:
    return usual.METERS.get(squashed(header)) or usual.unit_named(re.split(r"[\s_(\[]", header)[-1])


def _units_of_rows(table: Table, layout: Layout, stated: str | None) -> list[str | None]:
    """A word that is no unit is given as it is."""
    words = table.column("unit")
    units = {word: usual.unit_named(str(word)) for word in set(words) - {None}}
    if units and not any(units.values()):
        if not layout.mapping and squashed(table.header[layout.columns["asset"]]) != "asset":
            rivals = could_be(table.header, [layout.columns["unit"], layout.columns["asset"]], "asset")
            raise UserError(f"{table.place}: {rivals}; name the right one asset, or map it")
        return [stated] * len(table)
    return [stated if word is None else units[word] or str(word) for word in words]


def convert_units(table: Table, layout: Layout, stated: str | None, config: Config) -> None:
    header = table.header[layout.columns["usage"]] if "usage" in layout.columns else ""
    below = table.units[layout.columns["usage"]] if header and table.units else ""
    units = _units_of_rows(table, layout, _unit_of_header(below) or _unit_of_header(header) or stated)
    units = [in_its_cell or unit for in_its_cell, unit in zip(table.column(_UNIT_IN_THE_CELL), units, strict=True)]
    seen = set(filter(None, units))
    if not seen or "usage" not in table.columns:
        return
    configured = {str(fleet.unit) for fleet in config.fleets.values() if fleet.unit}
    superheaters = config.superheater_names()
    notes = set()

    @cache
    def target_of(unit: str, fleet: str | None, is_superheater: bool) -> str | Unreadable:
        if not usual.unit_named(unit):
            return Unreadable(f"the unit {quoted(unit)} is unknown; use km, mi, h, day or cycle")
        convertible = set(_KM) if unit in _KM else {unit}
        if is_superheater:
            wanted = {"h"}
        elif fleet:
            wanted = set(filter(None, [config.fleet(fleet).unit]))
        else:
            wanted = configured & convertible or configured
        targets = (wanted or seen) & convertible
        if not targets:
            return Unreadable(f"usage is in {unit}, and its fleet's unit is {' or '.join(sorted(wanted))}")
        if len(targets) > 1:
            advice = "name its fleet, or set table.fleet" if wanted else f"set fleets.{fleet or DEFAULT_FLEET}.unit"
            return Unreadable(f"usage is in {unit}, and it is not known whether km or mi is wanted; {advice}")
        [target] = targets
        if target != unit:
            notes.add(f"usage in {unit} is converted to {target}")
        elif not wanted:
            notes.add(f"usage stays in {unit}, since its fleet has no unit configured")
        return target

    assets = map_distinct(folded, table.column("asset"))
    fleets = {asset: str(fleet) for asset, fleet in zip(assets, table.column("fleet"), strict=True) if fleet}
    usages, values, kinds = table.columns["usage"], table.column("value"), table.column("type")
    for row, (asset, unit) in enumerate(zip(assets, units, strict=True)):
        if not unit or usages[row] is None:
            continue
        target = target_of(unit, fleets.get(asset), asset in superheaters)
        if isinstance(target, Unreadable):
            usages[row] = target
        elif target != unit:
            usages[row] = _converted(usages[row], unit, target)
            if values[row] is not None and squashed(kinds[row]) == "meterchange":
                values[row] = _converted(values[row], unit, target)
    table.notes += sorted(notes)


def _converted(cell: object, unit: str, target: str) -> object:
    """A cell that is no number stays as it is, to be refused later."""
    with contextlib.suppress(ValueError):
        return round(forms.AMOUNT.parse(cell) * _KM[unit] / _KM[target], 3)
    return cell
