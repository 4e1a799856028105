"""What a mapping makes of an export's rows: their types, and those that are left out or cancelled."""

import re
from collections.abc import Callable
from fnmatch import translate

from monitor.config.table import Mapping, Values
from monitor.errors import quoted
from monitor.events.event import TYPES
from monitor.events.layout import filter_key
from monitor.tables.table import Table, Unreadable, folded, map_distinct


def apply_mapping(table: Table, name: str, mapping: Mapping) -> None:
    if mapping.types:
        table.columns["type"] = map_distinct(_type_reader(name, mapping), table.column("type"))
    dropped = _rows_that_match(table, mapping.leave_out)
    cancelled = _rows_that_match(table, mapping.cancelled)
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


def _matcher(values: Values) -> Callable[[object], bool]:
    """Letter case and spaces do not count, and * stands for any text."""
    patterns = [translate(folded(value).replace("[", "[[]").replace("?", "[?]")) for value in values]
    pattern = re.compile("|".join(patterns or ["(?!)"]))
    return lambda cell: bool(pattern.match(folded("" if cell is None else cell)))


def _rows_that_match(table: Table, conditions: dict[str, Values]) -> list[bool]:
    """Whether each row meets any of the conditions."""
    matching = [False] * len(table)
    for column, values in conditions.items():
        matches = map_distinct(_matcher(values), table.column(filter_key(column)))
        matching = list(map(bool.__or__, matching, matches))
    return matching


def _type_reader(name: str, mapping: Mapping) -> Callable[[object], object]:
    matchers = {kind: _matcher(values) for kind, values in mapping.types.items()}

    def type_of(cell: object) -> object:
        for kind, matches in matchers.items():
            if matches(cell):
                return kind
        if folded(cell) in TYPES:
            return cell
        return Unreadable(f"type {quoted(cell or '')} is in neither types nor leave_out of the mapping {quoted(name)}")

    return type_of
