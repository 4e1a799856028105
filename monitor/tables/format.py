"""What a table cannot always tell of itself."""

from dataclasses import dataclass
from typing import Literal, get_args

DateOrder = Literal["day-first", "month-first", "year-first"]
DATE_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
Values = tuple[str | int, ...]


@dataclass(frozen=True)
class ColumnMapping:
    """What a mapping of the configuration says of a table that is used whole."""

    name: str
    columns: tuple[tuple[str, str], ...]
    """Each key with its header."""
    failed: Values = ()
    leave_out: tuple[tuple[str, Values], ...] = ()


@dataclass(frozen=True)
class TableFormat:
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    status: str | None = None
    """The header of the column that tells failures from suspensions."""
    failed: Values = ()
    """Its values that mean a failure."""
    ignore: Values = ()
    """Headers of columns that are not to be read, or asked about."""
    mappings: tuple[ColumnMapping, ...] = ()


UNSTATED = TableFormat()
