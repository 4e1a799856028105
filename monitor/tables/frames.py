"""Tables in pandas DataFrames."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from monitor.tables.table import Table, Wanted

Cell = str | int | float


def frame_table(frame: pd.DataFrame, source: str, wanted: Wanted) -> Table:
    """Rows are numbered from 1. An index that has a name counts as a column."""
    if named_levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(named_levels)
    header = [str(name).strip() for name in frame.columns]
    columns = wanted.columns(header, source)
    if not columns:
        raise wanted.missing(source, [header])
    rows = zip(*(_cells(column) for _, column in frame.items()), strict=True)
    table = Table(header, source, f"{source} row")
    table.fill(((number, row, row) for number, row in enumerate(rows, 1) if _has_a_cell(row)), columns, wanted)
    return table


def _has_a_cell(row: tuple[Cell, ...]) -> bool:
    return any(cell != "" for cell in row)


def _cells(column: pd.Series) -> list[Cell]:
    """Each different value is converted once."""
    if column.dtype == object:
        # It may hold what cannot be looked up, such as lists.
        return list(map(_cell, column))
    codes, values = column.factorize()
    if values.dtype == np.float32:
        # As 0.1, and not as 0.10000000149.
        values = pd.Index(np.asarray(values).astype(str).astype(float))
    cells = [*map(_cell, values), ""]
    return [cells[code] for code in codes.tolist()]


def _cell(value: object) -> Cell:
    """As a spreadsheet's cell is read: a whole number may be a name, and a length of time is in hours."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.timedelta64):
        value = pd.Timedelta(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value / timedelta(hours=1)
    if isinstance(value, float):
        if np.isnan(value):
            return ""
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if type(value) is int:
        return value
    return str(value).strip()
