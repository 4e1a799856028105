"""Unpacks a spreadsheet or Parquet in a process of its own, since a few bytes can claim any memory or time."""

import contextlib
import csv
import io
import os
import resource
import subprocess
import sys
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal

import msgspec
from python_calamine import CalamineWorkbook

from monitor.errors import UserError
from monitor.tables.markup import is_markup, markup_grids

Cell = str | int | float
Merged = list[Cell]
"""Holds the one value of the cell above, with which this one is merged."""
Rows = list[tuple[int, list[Cell | Merged]]]
"""Those that are not empty, with their numbers."""
Sheets = dict[str, Rows]

PARQUET = b"PAR1"
_SECONDS = 300
_MEMORY_PER_BYTE = 24
# The address space that Arrow's libraries take before any file is read.
_OF_ARROW = 2**29
# Pools of threads and of memory reserve address space that they never use, and the limit counts it.
_FRUGAL = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system", "MALLOC_ARENA_MAX": "1"}


def _value(cell: object) -> Cell:
    """A whole number loses its point, since it may be a name. A length of time is in hours."""
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return cell / timedelta(hours=1)
    if isinstance(cell, float | Decimal) or (type(cell) is int and abs(cell) < 2**53):
        number = float(cell)
        return int(number) if number % 1 == 0 and abs(number) < 2**53 else number
    return str(cell).strip()


def as_line(cells: list[Cell]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().rstrip()


def unpack(data: bytes, source: str, most_bytes: int) -> Sheets:
    """`most_bytes` bounds the size of its cells, as it would that of a CSV file."""
    command = [sys.executable, "-P", "-m", __name__, str(most_bytes)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, env=os.environ | _FRUGAL)
    except (subprocess.TimeoutExpired, OSError) as error:
        raise UserError(f"{source}: the spreadsheet could not be unpacked ({error}); save it as CSV") from None
    if done.returncode:
        raise UserError(f"{source}: this spreadsheet is damaged, locked by a password or too large; save it as CSV")
    return msgspec.msgpack.decode(done.stdout, type=Sheets)


def _rows(grid: Iterable[Sequence[object]], merged: Iterable[tuple[Sequence[int], Sequence[int]]] = ()) -> Rows:
    """`merged` has the first and the last row and column of each range."""
    rows: list[list[Cell | Merged]] = [list(map(_value, row)) for row in grid]
    is_filled = [any(cell != "" for cell in row) for row in rows]
    for (first, column), (last, _) in merged:
        if first < len(rows) and column < len(rows[first]) and not isinstance(value := rows[first][column], list):
            for row in rows[first + 1 : last + 1] if value != "" else ():
                row[column] = [value]
    return [(number, row) for number, row in enumerate(rows, 1) if is_filled[number - 1]]


def _limit_memory(most_bytes: int) -> None:
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes,) * 2)


def _sheets(data: bytes, memory: int) -> Sheets:
    if data.startswith(PARQUET):
        from pyarrow import parquet

        _limit_memory(memory + _OF_ARROW)
        table = parquet.ParquetFile(io.BytesIO(data), pre_buffer=False).read(use_threads=False)
        return {"": _rows([table.column_names, *zip(*(column.to_pylist() for column in table.columns), strict=True)])}
    _limit_memory(memory)
    if is_markup(data):
        return {name: _rows(grid.rows(), grid.merged) for name, grid in markup_grids(data).items()}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = map(book.get_sheet_by_name, book.sheet_names)
    return {
        sheet.name: _rows(sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or ()) for sheet in sheets
    }


def _main(most_bytes: int) -> None:
    sheets = _sheets(sys.stdin.buffer.read(), 2**28 + _MEMORY_PER_BYTE * most_bytes)
    if len(packed := msgspec.msgpack.encode(sheets)) > most_bytes:
        sys.exit(1)
    sys.stdout.buffer.write(packed)


if __name__ == "__main__":
    _main(int(sys.argv[1]))
