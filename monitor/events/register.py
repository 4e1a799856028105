"""A register: a table of assets, with their attributes, their dates of service and their meters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from monitor.config import Config
from monitor.errors import UserError, quoted
from monitor.events import forms
from monitor.events.layout import ATTRIBUTE, Layout
from monitor.events.parse import parse_column
from monitor.events.records import json_column
from monitor.events.rows import blank_placeholders, fill_in, gather_attributes, respell_fleets
from monitor.events.units import convert_units
from monitor.tables import usual
from monitor.tables.columns import beginning, could_be, positions
from monitor.tables.dates import make_dates_plain
from monitor.tables.numbers import make_numbers_plain
from monitor.tables.table import Table, Unreadable

_HEADERS = {
    "fleet": [],
    "usage": list(usual.METERS),
    "time": usual.HOLDS_FROM,
    "in_service": usual.INTO_SERVICE,
    "out_of_service": usual.OUT_OF_SERVICE,
}
"""The columns that are no attributes, beside the asset's, each with its usual headers."""
_DATED = ("time", "in_service", "out_of_service")


@dataclass(frozen=True)
class RegisterColumns:
    config: Config

    def columns(self, header: Sequence[str], place: str) -> dict[str, int] | None:
        mapped = [mapping.columns["asset"] for mapping in self.config.mappings.values() if "asset" in mapping.columns]
        candidates = (positions(header, names) for names in (["asset"], mapped, usual.ASSETS, ["unit"]))
        assets = next(filter(None, candidates), None)
        if not assets:
            return None
        if len(assets) > 1:
            raise UserError(f"{place}: {could_be(header, assets, 'asset')}; name the right one asset")
        columns = {"asset": assets[0]}
        for key, headers in _HEADERS.items():
            rivals = positions(header, [key]) or positions(header, headers)
            if len(rivals) > 1:
                raise UserError(f"{place}: {could_be(header, rivals, key)}; name the right one {key}")
            if rivals:
                columns[key] = rivals[0]
        for at, name in enumerate(header):
            if name and at not in columns.values():
                if header.count(name) > 1:
                    raise UserError(f"{place}: there are two columns named {quoted(name)}")
                columns[ATTRIBUTE + name] = at
        return columns

    def missing(self, source: str, rows: list[list[str]]) -> UserError:
        return UserError(f"{source}: found no header with a column named asset; it has {beginning(rows)}")

    def is_free_text(self, key: str) -> bool:
        return key.startswith(ATTRIBUTE)


def make_register_plain(table: Table, is_json: bool, config: Config, as_of: datetime | None) -> None:
    """Turn the table's columns into the fields of `register` events. `as_of` stamps the rows that have no date."""
    wanted = RegisterColumns(config)
    columns = wanted.columns(table.header, table.place)
    if not columns:
        raise wanted.missing(table.place, [table.header])
    if is_json:
        table.columns = {key: list(map(_flat, json_column(table, table.header[at]))) for key, at in columns.items()}
    settings = config.table
    blank_placeholders(table, _HEADERS)
    for key in _DATED:
        if key in columns and not _read_dates(table, key, config):
            # Such as a column In service that holds yes and no.
            table.columns[ATTRIBUTE + table.header[columns.pop(key)]] = table.columns.pop(key)
    table.notes += [f"{key} is {quoted(table.header[columns[key]])}" for key in ("asset", *_HEADERS) if key in columns]
    if names := [quoted(key.removeprefix(ATTRIBUTE)) for key in table.columns if key.startswith(ATTRIBUTE)]:
        table.notes.append(f"its attributes are {', '.join(names)}")
    _note_bare_names(table)
    fill_in(table, "type", "register")
    fill_in(table, "fleet", settings.fleet)
    respell_fleets(table, config.fleets)
    make_numbers_plain(table, ["usage"], settings.decimal)
    convert_units(table, Layout(columns), settings.unit, config)
    gather_attributes(table)
    if as_of:
        table.columns["as_of"] = [as_of.isoformat() if time is None else None for time in table.column("time")]
    table.notes = list(dict.fromkeys(table.notes))


def _note_bare_names(table: Table) -> None:
    """Any text can be an asset's name, so a line of remarks below the table would pass for an asset."""
    others = [cells for key, cells in table.columns.items() if key != "asset"]
    rows = zip(table.columns["asset"], *others, strict=True)
    bare = [name for name, *cells in rows if name is not None and cells.count(None) == len(cells)]
    if others and bare:
        table.notes.append(
            f"a row with nothing but a name counts as an asset ({len(bare):,} here, such as {quoted(bare[-1])})"
        )


def parse_stamp(text: str, name: str) -> datetime:
    try:
        stamp: datetime = forms.TIME.parse(text)
    except ValueError as error:
        raise UserError(f"{name} {quoted(text)} {error}") from None
    return stamp


def _flat(value: object) -> object:
    """A JSON value as a table's cell would be."""
    if isinstance(value, bool | list | dict):
        return str(value)
    return value


def _read_dates(table: Table, key: str, config: Config) -> bool:
    """False if the column holds words and no date at all, in which case it stays as it is."""
    trial = replace(table, columns={key: table.columns[key]}, notes=[])
    make_dates_plain(trial, key, config.table.dates, config.table.zone())
    cells = trial.columns[key]
    # A cell that is Unreadable by now is a date, whose order of day and month is in doubt.
    has_a_date = any(isinstance(cell, Unreadable) for cell in cells) or any(
        isinstance(value, datetime) for value in parse_column(key, cells, forms.TIME.parse)
    )
    if any(cells) and not has_a_date:
        table.notes.append(f"no cell of the column for {key} is a date, so it is an attribute")
        return False
    table.columns[key] = cells
    table.notes += trial.notes
    return True
