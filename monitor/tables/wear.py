"""A table of wear measurements."""

from pathlib import Path

from models.arrays import Floats, floats
from monitor.errors import UserError
from monitor.tables.columns import Columns
from monitor.tables.format import TableFormat
from monitor.tables.read import Tell, WholeTable
from monitor.tables.table import folded, squashed
from monitor.tables.usual import ASSETS, METERS

_USUAL = {
    "unit": [*ASSETS, "specimen", "part", "tube"],
    "time": [*METERS, "age", "days"],
    "value": ["wear", "measurement", "thickness", "wall", "wall_mm", "thickness_mm", "wear_mm", "wear_um"],
}
_SERIALS = {"serial", "serialno", "serialnr", "serialnumber", "sn", "sample", "item"}


def _find_the_units(whole: WholeTable) -> None:
    """Several units that are taken for one would hide the worst of them."""
    unread = whole.unread()
    if len(serials := [key for key in unread if squashed(whole.header_of(key)) in _SERIALS]) == 1:
        whole.take(serials[0], "unit")
        return
    for key, cells in unread.items():
        if 1 < len(set(map(folded, cells))) <= len(cells) / 2:
            raise whole.question(key, "may tell several units apart", "name it unit, or map it")
    whole.table.notes.append("no column names a unit, so all rows are of one")


def read_wear(path: Path, form: TableFormat, tell: Tell) -> tuple[list[str], Floats, Floats]:
    """The unit, time and value of each row. Names that differ only in case or spaces are of one unit."""
    whole = WholeTable(path, Columns(["time", "value"], ["unit"], _USUAL), form)
    if "unit" not in whole.table.columns:
        _find_the_units(whole)
    rows = whole.rows(["time", "value"], signed=["value"])
    unnamed = [place for place, cells in rows if "unit" not in cells]
    if 0 < len(unnamed) < len(rows):
        raise UserError(f"{unnamed[0]}: unit is missing")
    whole.say_how_it_was_read(tell)
    first_spelling: dict[str, str] = {}
    names = [first_spelling.setdefault(folded(name), name) for name in (str(cells.get("unit", 1)) for _, cells in rows)]
    time, value = floats([[float(str(cells[key])) for key in ("time", "value")] for _, cells in rows]).T
    return names, time, value
