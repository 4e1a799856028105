"""A table of lives."""

import math
from pathlib import Path
from typing import Any

from models import Lives
from monitor.errors import UserError, quoted
from monitor.tables.columns import Columns
from monitor.tables.format import TableFormat
from monitor.tables.read import Tell, WholeTable
from monitor.tables.status import make_statuses_plain
from monitor.tables.table import folded, squashed
from monitor.tables.usual import METERS, unit_named

_NUMERIC = "time", "upper", "entry", "count"
_USUAL = {
    "time": [*METERS, "age", "life", "days"],
    "count": ["counts", "quantity", "qty", "frequency", "freq", "numberinstate", "numberofunits", "numberofitems"],
}
# Each of these may as well number the rows, or describe the units.
_MAY_BE_A_COUNT = {"n", "num", "number", "units", "items", "weight", "weights", "wt", "w", "cases", "failures"}
_NO_END = {"inf", "infinity", "∞"}

Rows = list[tuple[str, dict[str, Any]]]


def _ask_about_counts_and_units(whole: WholeTable) -> None:
    for key, cells in whole.unread().items():
        values = [folded(cell) for cell in cells if cell is not None]
        if len(units := set(map(unit_named, set(values)))) > 1 and None not in units:
            raise whole.question(key, "may give the times in several units", "bring them to one")
        is_numbering = len(set(values)) == len(values) > 1 and values == sorted(
            values, key=lambda text: (len(text), text)
        )
        could_count = all(map(str.isdecimal, values)) and set(values) != {"1"} and not is_numbering
        if could_count and squashed(whole.header_of(key)) in _MAY_BE_A_COUNT and "count" not in whole.table.columns:
            raise whole.question(key, "may say how many units each row stands for", "name it count, or map it")


def _status_with_no_upper(whole: WholeTable, rows: Rows) -> str:
    """In a table with no status, such a row is a failure at its time to some tools, and a survivor to others."""
    uppers = [(cells["time"], cells["upper"]) for _, cells in rows if "upper" in cells]
    open_ended = [(place, cells["time"]) for place, cells in rows if "upper" not in cells]
    if not (uppers and open_ended):
        return "failed"
    if any(time == upper for time, upper in uppers):
        whole.table.notes.append("a row with no upper is a suspension, since exact failures have one")
        return "censored"
    if all(time >= max(upper for _, upper in uppers) for _, time in open_ended):
        raise UserError(
            f"{open_ended[0][0]}: with no upper, this may be a failure at its time, or have outlasted it; "
            "add a column status with failed, censored or interval"
        )
    whole.table.notes.append("a row with no upper is a failure at its time")
    return "failed"


def _row(cells: dict[str, Any], with_no_upper: str) -> tuple[float, bool, float, float, float]:
    time, upper, entry, count = cells["time"], cells.get("upper"), cells.get("entry", 0), cells.get("count", 1)
    status = cells.get("status", with_no_upper if upper is None else "interval")
    if status == "interval" and (upper is None or upper < time):
        raise ValueError("an interval needs an upper age that is not before its time")
    if status != "interval" and upper not in (None, time):
        raise ValueError(f"upper is given, so the status must be interval, not {quoted(status)}")
    if entry > time:
        raise ValueError("entry is later than time; a failure before the first inspection has time equal to entry")
    return time, status != "censored", entry, count, math.nan if upper is None or status != "interval" else upper


def read_lives(path: Path, form: TableFormat, tell: Tell) -> Lives:
    whole = WholeTable(path, Columns(["time"], [*_NUMERIC[1:], "status"], _USUAL), form)
    make_statuses_plain(whole)
    _ask_about_counts_and_units(whole)
    has_status = any(whole.table.column("status"))
    is_endless = [folded(cell) in _NO_END for cell in whole.table.column("upper")]
    if any(is_endless):
        cells = zip(whole.table.columns["upper"], is_endless, strict=True)
        whole.table.columns["upper"] = [None if endless else cell for cell, endless in cells]
    rows, lives = whole.rows(_NUMERIC), []
    with_no_upper = "censored" if has_status or any(is_endless) else _status_with_no_upper(whole, rows)
    for place, row in rows:
        try:
            if has_status and "status" not in row:
                raise ValueError("status is missing")
            lives.append(_row(row, with_no_upper))
        except ValueError as error:
            raise UserError(f"{place}: {error}") from None
    if not has_status and "upper" not in whole.table.columns:
        whole.table.notes.append("no column is a status, so every row is a failure")
    whole.say_how_it_was_read(tell)
    time, failed, entry, count, upper = zip(*lives, strict=True)
    return Lives(time, failed, entry, count, upper)
