"""Reads a table that is used whole, so that its first bad row is an error."""

from collections.abc import Callable, Collection
from pathlib import Path

from monitor.errors import UserError, quoted
from monitor.files import decoded, read_file
from monitor.tables.archives import unpacked
from monitor.tables.columns import Columns
from monitor.tables.delimited import text_table
from monitor.tables.format import TableFormat
from monitor.tables.numbers import make_numbers_plain
from monitor.tables.table import Unreadable
from monitor.tables.workbook import is_workbook, workbook_table

_LARGEST = 1e100

Tell = Callable[[str], None]
"""Is given each line of how a table was understood, and then its tally."""


def read_rows(
    path: Path,
    wanted: Columns,
    numeric: Collection[str],
    form: TableFormat,
    signed: Collection[str] = (),
    tell: Tell | None = None,
) -> list[tuple[str, dict[str, object]]]:
    """Each row's place and cells. Numbers may be negative in the `signed` columns alone."""
    source = str(path)
    data = unpacked(read_file(path), source)
    if is_workbook(data):
        table = workbook_table(data, source, wanted, form.sheet)
    else:
        table = text_table(decoded(data, source, form.encoding), source, wanted)
    make_numbers_plain(table, numeric, form.decimal)
    rows = []
    for number, cells in table.rows():
        if table.broken and table.broken[0].number < number:
            break
        place = table.place_of(number)
        for name in wanted.required:
            if name not in cells:
                raise UserError(f"{place}: {name} is missing")
        numbers = {name: _number(place, name, cells[name], name in signed) for name in numeric if name in cells}
        rows.append((place, cells | numbers))
    if table.broken:
        raise UserError(f"{table.place_of(table.broken[0].number)}: {table.broken[0].reason}")
    if not rows:
        raise UserError(f"{source}: there is no row below the header")
    if tell:
        tell(f"Read {source}: {'; '.join(table.notes)}.")
        tell(f"Rows: {len(rows):,} taken, {table.left_out:,} left out")
    return rows


def _number(place: str, name: str, cell: object, signed: bool) -> float:
    if isinstance(cell, Unreadable):
        raise UserError(f"{place}: {cell.reason}")
    try:
        number = float(str(cell).replace("_", "?"))
    except ValueError:
        raise UserError(f"{place}: {name} {quoted(cell)} is not a number") from None
    if not (number == 0 or 1 / _LARGEST < abs(number) < _LARGEST):
        raise UserError(f"{place}: {name} {quoted(cell)} must be a number of ordinary size")
    if number < 0 and not signed:
        raise UserError(f"{place}: {name} {quoted(cell)} is negative")
    return number
