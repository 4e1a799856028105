"""Reads a survey as a grid: platens by tubes, tubes by elevations, or a row for each platen and tube."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import msgspec

from monitor.config import Config
from monitor.config.plant_files import Grid
from monitor.errors import UserError, quoted
from monitor.events.batch import Batch
from monitor.events.parse import parse_events
from monitor.events.plant_units import convert_plant_units
from monitor.events.records import read_table
from monitor.events.rows import blank_placeholders
from monitor.tables.columns import beginning, position
from monitor.tables.numbers import make_numbers_plain
from monitor.tables.table import Table, Unreadable, folded

_NUMBER = re.compile(r"\d+")
_STATISTIC = re.compile(r"(min|max|mean|median|avg|average|nominal|std|sd)(imum)?\b", re.IGNORECASE)
_ROWS, _COLUMNS, _VALUES = "rows", "columns", "values"
_NOT_MEASURED = {"nr", "nm", "n/r", "n/m", "x", "no access", "plugged"}


def grids_of(source: str, config: Config) -> list[tuple[str, Grid]]:
    """Those that are configured for a file of this name, each with its superheater.

    A grid does not say what was measured, or when, and the next survey's has the same header. So its name must tell.
    """
    path = source.replace("\\", "/").casefold()
    return [
        (name, grid)
        for name, settings in config.superheaters.items()
        for grid in settings.grids
        if any(fnmatchcase(path, folder + grid.file.casefold().replace("[", "[[]")) for folder in ("", "*/"))
    ]


@dataclass(frozen=True)
class _GridColumns:
    grid: Grid

    def columns(self, header: Sequence[str], place: str) -> dict[str, int] | None:
        """The one that names the rows, and each after it that has a number in its header, as a tube's has."""
        if (first := position(header, self.grid.rows, place)) is None:
            return None
        if self.grid.values and self.grid.columns:
            named = {_COLUMNS: self.grid.columns, _VALUES: self.grid.values}
            places = {key: at for key, title in named.items() if (at := position(header, title, place)) is not None}
            return {_ROWS: first, **places} if len(places) == len(named) else None
        numbered = [at for at, title in enumerate(header) if at > first and _NUMBER.search(title)]
        cells = {f"column {at + 1}": at for at in numbered if not _STATISTIC.match(header[at])}
        return {_ROWS: first, **cells} if cells else None

    def missing(self, source: str, rows: list[list[str]]) -> UserError:
        if self.grid.values:
            wanted = ", ".join(map(quoted, (self.grid.rows, self.grid.columns, self.grid.values)))
            return UserError(f"{source}: found no header with {wanted}; it has {beginning(rows)}")
        return UserError(
            f"{source}: found no header with {quoted(self.grid.rows)} and then numbered columns; it has "
            f"{beginning(rows)}. Set the grid's rows to the header of the column that names its rows"
        )

    def is_free_text(self, key: str) -> bool:
        return False


def decode_grids(
    data: bytes, source: str, grids: list[tuple[str, Grid]], config: Config, most: int, largest_unpacked: int
) -> Batch:
    """A workbook may hold a grid on each of several sheets."""
    if len({(grid.sheet, grid.values) for _, grid in grids}) < len(grids):
        raise UserError(f"{source}: several grids are configured for this file; give each its own file or sheet")
    batches = []
    for superheater, grid in grids:
        settings = msgspec.structs.replace(config.table, sheet=grid.sheet or config.table.sheet)
        table, is_json = read_table(data, source, _GridColumns(grid), settings, most, largest_unpacked)
        if is_json:
            raise UserError(f"{source}: it is configured as a grid, but holds JSON")
        batches.append(parse_events(_measurements(table, superheater, grid, config), config))
    return Batch.of(batches)


def _label(text: object) -> str:
    """Tube 07 is 7, and so is Tube 7 (el 612)."""
    numbers = _NUMBER.findall(plain := folded(re.sub(r"\(.*\)", "", str(text))))
    return str(int(numbers[0])) if re.fullmatch(r"\D*\d{1,9}", plain) else str(text)


def _measurements(table: Table, superheater: str, grid: Grid, config: Config) -> Table:
    """With a row for each filled cell of the grid."""
    places = _GridColumns(grid).columns(table.header, table.place) or {}
    keys = [key for key in places if key not in (_ROWS, _COLUMNS)]
    blank_placeholders(table, keys)
    for key in keys:
        table.columns[key] = [None if folded(cell) in _NOT_MEASURED else cell for cell in table.columns[key]]
    table.keep([not _STATISTIC.match(str(label)) for label in table.column(_ROWS)])
    make_numbers_plain(table, keys, config.table.decimal)

    units = config.superheaters[superheater].shown_in
    unit = grid.unit or (units.wall if grid.of == "wall" else units.oxide).name
    notes = [*table.notes, f"it is a grid of {grid.of} in {unit}, on {quoted(superheater)}"]
    if unread := [quoted(title) for at, title in enumerate(table.header) if title and at not in places.values()]:
        notes.append(f"it does not read {', '.join(unread)}")
    cells = Table([], table.place, table.row_place, broken=table.broken, left_out=table.left_out, notes=notes)
    elements: list[object] = []
    values: list[object] = []
    for row, label in enumerate(table.column(_ROWS)):
        for key in (key for key in keys if table.columns[key][row] is not None):
            cells.numbers.append(table.numbers[row])
            cells.originals.append(table.originals[row])
            column = table.columns[_COLUMNS][row] if grid.values else table.header[places[key]]
            elements.append(_element(grid, label, column))
            values.append(table.columns[key][row])

    given = {"asset": superheater, "type": "measurement", "usage": grid.usage, "zone": grid.zone}
    given["time"] = grid.date.isoformat() if grid.date else None
    cells.columns = {name: [value] * len(values) for name, value in given.items()} | {"element": elements}
    cells.columns[f"{grid.of}_{unit}"] = values
    convert_plant_units(cells, config)
    return cells


def _element(grid: Grid, row: object, column: object) -> object:
    if row is None or column is None:
        return Unreadable(f"{grid.rows if row is None else grid.columns} is missing")
    # A row that is a tube has its whole name, and the columns are then spots on it.
    if grid.element == "{row}":
        return str(row)
    return grid.element.replace("{column}", _label(column)).replace("{row}", _label(row))
