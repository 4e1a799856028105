"""What a mapping makes of an export's rows: their names and types, and those that are left out or cancelled."""

import re
from collections.abc import Callable
from itertools import accumulate, compress

from monitor.config.table import Lookup, Mapping
from monitor.errors import quoted
from monitor.events.event import TYPES
from monitor.events.layout import FIRST_COLUMN, Layout, part_key
from monitor.tables.matching import matcher, rows_that_match
from monitor.tables.table import Column, Table, Unreadable, folded, map_distinct

_CLOCK_AT_THE_END = re.compile(r"(?<![\d:])([01]?\d|2[0-3]):[0-5]\d\D*(\d\d\D*)?$")
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")


def apply_mapping(table: Table, layout: Layout, mapping: Mapping) -> None:
    headings = _take_out_headings(table, layout) if mapping.heading else []
    for key, parts in mapping.join.items():
        _join(table, key, [table.columns.pop(part_key(key, number)) for number in range(len(parts))], mapping)
    for key in set(mapping.fill_down) - set(mapping.join):
        table.columns[key] = _filled_down(table.column(key))
    if mapping.heading:
        cells = zip(headings, table.column(mapping.heading), strict=True)
        table.columns[mapping.heading] = [_spaced(pair) for pair in cells]
    for key, lookup in mapping.lookup.items():
        _look_up(table, key, lookup)
    if mapping.types:
        table.columns["type"] = map_distinct(_type_reader(layout.name, mapping), table.column("type"))
    dropped = rows_that_match(table, mapping.leave_out.items())
    cancelled = rows_that_match(table, mapping.cancelled.items())
    if any(cancelled):
        orders = list(zip(map_distinct(folded, table.column("asset")), table.column("work_order"), strict=True))
        live = {order for order, is_cancelled in zip(orders, cancelled, strict=True) if order[1] and not is_cancelled}
        kinds = table.columns["type"] = table.column("type")
        for row in (row for row, is_cancelled in enumerate(cancelled) if is_cancelled):
            # One cancelled line leaves the rest of its order standing.
            dropped[row] = orders[row] in live
            kinds[row] = "retract"
    if any(dropped):
        table.keep([not is_dropped for is_dropped in dropped])


def _filled_down(cells: Column) -> Column:
    return list(accumulate(cells, lambda above, cell: above if cell is None else cell))


def _spaced(parts: tuple[object, ...]) -> object:
    given = [part for part in parts if part is not None]
    return " ".join(map(str, given)) if len(given) > 1 else next(iter(given), None)


def _take_out_headings(table: Table, layout: Layout) -> Column:
    """A heading is a row that has only its first cell. Gives the one above each of the other rows."""
    others = [table.columns[key] for key, at in layout.columns.items() if at]
    is_heading = [all(cells[row] is None for cells in others) for row in range(len(table))]
    first = table.columns.pop(FIRST_COLUMN)
    headings = _filled_down([cell if heading else None for cell, heading in zip(first, is_heading, strict=True)])
    kept = [not heading for heading in is_heading]
    table.keep(kept)
    return list(compress(headings, kept))


def _join(table: Table, key: str, parts: list[Column], mapping: Mapping) -> None:
    if key in mapping.fill_down:
        parts = list(map(_filled_down, parts))
    joined = _date_with_its_clock if key == "time" and len(parts) == 2 else _spaced
    table.columns[key] = map_distinct(joined, list(zip(*parts, strict=True)))


def _date_with_its_clock(cells: tuple[object, ...]) -> object:
    """Spreadsheets give a date a midnight, and a time of day a date in 1900. A row with no clock has its date."""
    date, clock = cells
    if date is None or not (match := _CLOCK_AT_THE_END.search(str(clock))):
        return date
    return f"{_MIDNIGHT.sub('', str(date))} {match[0]}"


def _look_up(table: Table, key: str, lookup: Lookup) -> None:
    """A code that the other table lacks stays as it is."""
    cells = table.column(key)
    names = {cell: lookup.names.get(folded(cell)) for cell in set(cells) - {None}}
    if lacking := sorted(str(cell) for cell, name in names.items() if name is None):
        more = f" and {len(lacking) - 1:,} more codes" if len(lacking) > 1 else ""
        table.notes.append(f"{lookup.table.path.name} lacks {quoted(lacking[0])}{more}, so the code is the {key}")
    table.columns[key] = [names.get(cell) or cell for cell in cells]


def _type_reader(name: str, mapping: Mapping) -> Callable[[object], object]:
    matchers = {kind: matcher(values) for kind, values in mapping.types.items()}

    def type_of(cell: object) -> object:
        for kind, matches in matchers.items():
            if matches(cell):
                return kind
        if folded(cell) in TYPES:
            return cell
        return Unreadable(f"type {quoted(cell or '')} is in neither types nor leave_out of the mapping {quoted(name)}")

    return type_of
