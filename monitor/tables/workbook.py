"""Tables in xlsx, xls and ods files."""

from monitor.errors import UserError, nearest, quoted
from monitor.tables.archives import LARGEST_UNPACKED
from monitor.tables.sheets import as_line, unpack
from monitor.tables.table import MOST_TITLE_ROWS, Table, Wanted


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_table(
    data: bytes, source: str, wanted: Wanted, sheet: str | None, most_bytes: int = LARGEST_UNPACKED
) -> Table:
    """From the named sheet, or the only one that has the header."""
    sheets = unpack(data, source, most_bytes)
    if sheet is not None and sheet not in sheets:
        raise UserError(f"{source}: there is no sheet {quoted(sheet)}; {nearest(sheet, sheets)}")
    tables, tried = {}, []
    for name in sheets if sheet is None else [sheet]:
        place = f"{source} sheet {quoted(name)} row"
        for at, (number, cells) in enumerate(sheets[name][:MOST_TITLE_ROWS]):
            tried.append(header := list(map(str, cells)))
            if columns := wanted.columns(header, f"{place} {number}"):
                table = tables[name] = Table(header, f"{place} {number}", place)
                table.notes.append(f"the header is in row {number} of the sheet {quoted(name)}")
                lines = ((row, values, as_line(values)) for row, values in sheets[name][at + 1 :])
                table.fill(lines, columns, wanted)
                break
    if len(tables) > 1:
        raise UserError(f"{source}: the sheets {', '.join(map(quoted, tables))} all fit; set table.sheet to one")
    if not tables:
        raise wanted.missing(source, tried)
    return tables.popitem()[1]
