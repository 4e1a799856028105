"""Which cells have one of the values that a setting lists."""

import re
from collections.abc import Callable, Iterable
from fnmatch import translate

from monitor.tables.format import Values
from monitor.tables.table import Table, folded, map_distinct, squashed


def filter_key(column: str) -> str:
    """The key of a column that a mapping only looks at."""
    return f"column {squashed(column)}"


def matcher(values: Values) -> Callable[[object], bool]:
    """Letter case and spaces do not count, and * stands for any text."""
    patterns = [translate(folded(value).replace("[", "[[]").replace("?", "[?]")) for value in values]
    pattern = re.compile("|".join(patterns or ["(?!)"]))
    return lambda cell: bool(pattern.match(folded("" if cell is None else cell)))


def rows_that_match(table: Table, conditions: Iterable[tuple[str, Values]]) -> list[bool]:
    """Whether each row meets any of the conditions, each of which is a header and its values."""
    matching = [False] * len(table)
    for column, values in conditions:
        matches = map_distinct(matcher(values), table.column(filter_key(column)))
        matching = list(map(bool.__or__, matching, matches))
    return matching
