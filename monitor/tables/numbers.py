"""Numbers as people write them, with a decimal point or comma and with grouped thousands."""

import re
from collections import Counter
from collections.abc import Collection
from functools import partial

from monitor.errors import quoted
from monitor.tables.table import Table, Unreadable, map_distinct

_SPACES = " \u00a0\u202f\u2009'\u2019"
_FORMS = {
    decimal: re.compile(
        rf"[+-]?([0-9]*|[1-9][0-9]{{0,2}}(?P<mark>[{group}{_SPACES}])[0-9]{{3}}((?P=mark)[0-9]{{3}})*)"
        rf"([{decimal}][0-9]*)?([eE][+-]?[0-9]+)?"
    )
    for decimal, group in ((".", ","), (",", "."))
}
# Fewer cells than this share of the doubtful ones may be slips of the hand, and settle nothing.
_ENOUGH_TO_TELL = 0.25
_LONGEST = 100


def _readings(cell: object) -> dict[str, str]:
    """The number in plain form, under each decimal mark that it can be read with. Empty if it needs no reading."""
    if not isinstance(cell, str) or cell.isdecimal() or len(cell) >= _LONGEST:
        return {}
    text = cell.replace("\u2212", "-")
    readings = {}
    for decimal, form in _FORMS.items():
        if match := form.fullmatch(text):
            ungrouped = text.replace(match["mark"], "") if match["mark"] else text
            readings[decimal] = ungrouped.replace(decimal, ".")
    return readings


def _is_doubtful(readings: dict[str, str]) -> bool:
    return len(set(readings.values())) == 2


def make_numbers_plain(table: Table, keys: Collection[str], decimal: str | None) -> str | None:
    """Rewrite the numbers in these columns as Python reads them, and give the decimal mark if that is known.

    A cell such as 1,234 is read as the other numbers in them show, and is unreadable if they do not. A point is
    taken as decimal unless the table points the other way, by a decimal comma or by semicolons.
    """
    cells: Counter[object] = Counter()
    for key in keys:
        cells.update(table.columns.get(key, ()))
    readings = {cell: _readings(cell) for cell in cells}
    doubtful = [cell for cell in cells if _is_doubtful(readings[cell])]
    votes: Counter[str] = Counter()
    for cell, count in cells.items():
        if len(readings[cell]) == 1:
            votes[next(iter(readings[cell]))] += count

    if not decimal and len(votes) == 1 and votes.total() >= _ENOUGH_TO_TELL * sum(cells[cell] for cell in doubtful):
        [decimal] = votes
    point_is_usual = table.delimiter != ";" and "," not in votes
    if decimal == "," and "the decimal mark is a comma" not in table.notes:
        table.notes.append("the decimal mark is a comma")
    with_a_point = [cell for cell in doubtful if "," not in str(cell)]
    if point_is_usual and with_a_point and not decimal and table.delimiter != ",":
        table.notes.append(f"the point in {with_a_point[0]} is taken as decimal, unless table.decimal says otherwise")

    def plain(key: str, cell: object) -> object:
        possible = readings[cell]
        if not possible:
            return cell
        if decimal in possible:
            return possible[decimal]
        if decimal:
            doubt = f"does not have the decimal mark {quoted(decimal)}"
        elif not _is_doubtful(possible):
            return next(iter(possible.values()))
        elif point_is_usual and "," not in str(cell):
            return possible["."]
        else:
            doubt = f"may be {' or '.join(possible.values())}"
        return Unreadable(f'{key} {quoted(cell)} {doubt}; set table.decimal to "." or ",", or mend it')

    for key in keys:
        if key in table.columns:
            table.columns[key] = map_distinct(partial(plain, key), table.columns[key])
    return decimal
