"""Brings the cells of a table of events from how people write them to how JSON would have them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Set
from itertools import product

from monitor.config import Config
from monitor.config.table import TableSettings
from monitor.errors import UserError, quoted
from monitor.events.event import FIELDS
from monitor.events.layout import ATTRIBUTE, ESSENTIAL, OPTIONAL, Layout
from monitor.events.mapping import apply_mapping
from monitor.events.plant_units import IN_OTHER_UNITS, convert_plant_units
from monitor.events.units import convert_units
from monitor.tables.dates import make_dates_plain
from monitor.tables.numbers import make_numbers_plain
from monitor.tables.table import Table, folded, map_distinct

_CLOCK_ALONE = re.compile(r"\d{1,2}:\d\d(:\d\d)?( ?[AaPp][Mm])?")
_CURRENCY = re.compile(r"\s*(?:(?:US|C|A)?\$|[€£¥]|Kč|\b(?:USD|EUR|GBP|CZK|CAD|AUD)\b)\s*")
_PLACEHOLDERS = "-", "\u2013", "n/a", "#n/a", "na", "null", "none", "nan"
# In every mixture of small and capital letters.
_NO_VALUE = {"".join(letters) for word in _PLACEHOLDERS for letters in product(*zip(word, word.upper(), strict=True))}
_NO_WORK_ORDER = {0, "0", "?"}
_NUMERIC = [name for name, field in FIELDS.items() if field.form.column == "number"] + [
    "downtime_minutes",
    *IN_OTHER_UNITS,
]
_MONEY = {name for name, field in FIELDS.items() if field.form.is_money}
_DATED = [name for name, field in FIELDS.items() if field.form.column == "time"] + ["downtime_start", "downtime_end"]


def make_cells_plain(table: Table, layout: Layout, config: Config) -> None:
    settings = layout.mapping.over(config.table) if layout.mapping else config.table
    if "type" not in layout.columns and not settings.type:
        raise UserError(
            f"{table.place}: no column says whether a row is a failure or a reading; add one named type, or set "
            "table.type to the type of every row"
        )
    table.notes += layout.notes
    if layout.mapping:
        apply_mapping(table, layout.name, layout.mapping)
    blank_placeholders(table, ["usage", "time", "repair_hours", "id", "work_order", *OPTIONAL])
    _blank(table, "work_order", _NO_WORK_ORDER)
    _join_date_and_clock(table)
    fill_in(table, "type", settings.type)
    fill_in(table, "fleet", settings.fleet)
    respell_fleets(table, config.fleets)
    _make_numbers_plain(table, settings)
    for key in _DATED:
        make_dates_plain(table, key, settings.dates, settings.zone())
    convert_plant_units(table, config)
    convert_units(table, layout, settings.unit, config)
    gather_attributes(table)
    table.notes = list(dict.fromkeys(table.notes))


def _blank(table: Table, key: str, empty: Set[object]) -> None:
    if key in table.columns and not empty.isdisjoint(table.columns[key]):
        table.columns[key] = [None if cell in empty else cell for cell in table.columns[key]]


def blank_placeholders(table: Table, keys: Iterable[str]) -> None:
    """In these columns, a cell such as N/A is empty."""
    for key in keys:
        _blank(table, key, _NO_VALUE)


def fill_in(table: Table, key: str, value: object) -> None:
    """Put the value, if there is one, into the empty cells of a column."""
    if value:
        table.columns[key] = [value if cell is None else cell for cell in table.column(key)]


def _join_date_and_clock(table: Table) -> None:
    def joined(cells: tuple[object, object]) -> object:
        date, time = cells
        if date is not None and (time is None or _CLOCK_ALONE.fullmatch(str(time))):
            return f"{date} {time or ''}".strip()
        return time

    if "date" in table.columns:
        dates = table.columns.pop("date")
        table.columns["time"] = map_distinct(joined, list(zip(dates, table.column("time"), strict=True)))
        blank_placeholders(table, ["time"])


def respell_fleets(table: Table, configured: Collection[str]) -> None:
    """Names that differ in letter case or spaces are one, spelt as configured or as most rows have it."""
    used = Counter(cell for cell in table.columns.get("fleet", ()) if cell is not None)
    rarest_first = sorted(used, key=lambda name: (used[name], str(name)))
    right = {folded(name): name for name in [*rarest_first, *configured]}
    wrong = {name: right[folded(name)] for name in used if name not in configured and name != right[folded(name)]}
    if wrong:
        first = min(wrong, key=str)
        more = ", and so on" if len(wrong) > 1 else ""
        table.notes.append(f"the fleet {quoted(first)} is taken for {quoted(wrong[first])}{more}")
        table.columns["fleet"] = [wrong.get(cell, cell) for cell in table.columns["fleet"]]


def _make_numbers_plain(table: Table, settings: TableSettings) -> None:
    """The details have no say in how the essential numbers are read, since that would change the events' ids."""
    for key in table.columns.keys() & _MONEY:
        table.columns[key] = map_distinct(_plain_amount, table.columns[key])
    essential = [key for key in _NUMERIC if key in ESSENTIAL]
    decimal = make_numbers_plain(table, essential, settings.decimal)
    make_numbers_plain(table, [key for key in _NUMERIC if key in OPTIONAL], decimal)


def _plain_amount(cell: object) -> object:
    """Accountants write a credit in brackets."""
    if not isinstance(cell, str):
        return cell
    amount = _CURRENCY.sub("", cell, count=1)
    if amount.startswith("(") and amount.endswith(")") and amount[1].isdecimal():
        return f"-{amount[1:-1]}"
    return amount


def gather_attributes(table: Table) -> None:
    """Make the field `attributes` of the columns that give one each."""
    keys = [key for key in table.columns if key.startswith(ATTRIBUTE)]
    if keys:
        names = [key.removeprefix(ATTRIBUTE) for key in keys]
        rows = list(zip(*map(table.columns.pop, keys), strict=True))
        table.columns["attributes"] = map_distinct(lambda cells: dict(zip(names, cells, strict=True)), rows)
