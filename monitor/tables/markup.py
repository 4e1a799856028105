"""Web pages and XML that other systems save under the name .xls, as grids of cells."""

import email
import email.policy
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from xml.etree import ElementTree

_BEGINNING = re.compile(
    r"\s*(<\?xml|<!doctype html|<!--|<(html|head|body|meta|style|table|div|workbook)\b|mime-version:)", re.IGNORECASE
)
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_CHARSET = re.compile(rb"""(?:charset|encoding)=["']?([\w-]+)""", re.IGNORECASE)
_MOST_SPANNED = 1000


@dataclass
class Grid:
    """A sheet. Places are a row and a column, counted from 0."""

    cells: dict[tuple[int, int], object] = field(default_factory=dict)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    """The first and the last place of each range."""
    _covered: set[tuple[int, int]] = field(default_factory=set)

    def put(self, row: int, column: int, value: object, rows: int, columns: int) -> int:
        """At the first free place from this one on, spanning so many. Gives the column after it."""
        while (row, column) in self._covered:
            column += 1
        rows, columns = (min(max(span, 1), _MOST_SPANNED) for span in (rows, columns))
        self.cells[row, column] = value
        if rows > 1:
            self.merged.append(((row, column), (row + rows - 1, column + columns - 1)))
            self._covered |= {(row + down, column + along) for down in range(1, rows) for along in range(columns)}
        return column + columns

    def rows(self) -> list[list[object]]:
        height, width = (max((place[axis] for place in self.cells), default=-1) + 1 for axis in (0, 1))
        return [[self.cells.get((row, column), "") for column in range(width)] for row in range(height)]


def _text(data: bytes, errors: str = "strict") -> str:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors)
    try:
        return data.decode("utf-8-sig", errors)
    except UnicodeDecodeError:
        if not (declared := _CHARSET.search(data[:4096])):
            raise
        return data.decode(declared[1].decode())


def is_markup(data: bytes) -> bool:
    return bool(_BEGINNING.match(_text(data[:1024], "ignore")))


def markup_grids(data: bytes) -> dict[str, Grid]:
    if _text(data[:1024], "ignore").lstrip().lower().startswith("mime-version:"):
        parts = email.message_from_bytes(data.lstrip(), policy=email.policy.default).walk()
        text = "".join(part.get_content() for part in parts if part.get_content_type() == "text/html")
    else:
        text = _text(data)
    if re.search(r"<(\w+:)?Workbook\b", text[:4096]):
        return _of_xml(text.lstrip())
    page = _Page()
    page.feed(text)
    page.close()
    return {f"table {number}": grid for number, grid in enumerate(page.grids, 1)}


def _of_xml(text: str) -> dict[str, Grid]:
    """Excel's XML Spreadsheet 2003, in which an index that counts from 1 skips empty rows and cells."""
    grids: dict[str, Grid] = {}
    for sheet in ElementTree.fromstring(text).iter(f"{_SPREADSHEET}Worksheet"):
        grid, row = Grid(), -1
        for cells in sheet.iter(f"{_SPREADSHEET}Row"):
            row, column = int(cells.get(f"{_SPREADSHEET}Index", row + 2)) - 1, 0
            for cell in cells.iter(f"{_SPREADSHEET}Cell"):
                column = int(cell.get(f"{_SPREADSHEET}Index", column + 1)) - 1
                down, along = (int(cell.get(f"{_SPREADSHEET}Merge{way}", 0)) + 1 for way in ("Down", "Across"))
                column = grid.put(row, column, _xml_value(cell.find(f"{_SPREADSHEET}Data")), down, along)
        grids[sheet.get(f"{_SPREADSHEET}Name") or f"table {len(grids) + 1}"] = grid
    return grids


def _xml_value(data: ElementTree.Element | None) -> object:
    if data is None:
        return ""
    text, kind = "".join(data.itertext()), data.get(f"{_SPREADSHEET}Type")
    if kind == "Boolean":
        return text == "1"
    return float(text) if kind == "Number" and text else text


@dataclass
class _OpenTable:
    grid: Grid
    row: int = -1
    column: int = 0
    cell: list[str] | None = None
    """The text so far of the cell that is open."""
    spans: tuple[int, int] = (1, 1)

    def close_cell(self) -> None:
        if self.cell is not None:
            text = " ".join("".join(self.cell).split())
            self.column, self.cell = self.grid.put(max(self.row, 0), self.column, text, *self.spans), None


class _Page(HTMLParser):
    """Tables may lie inside each other, and a cell or a row need not be closed."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self._open: list[_OpenTable] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.grids.append(Grid())
            self._open.append(_OpenTable(self.grids[-1]))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif self._open and tag in ("tr", "td", "th"):
            table = self._open[-1]
            table.close_cell()
            if tag == "tr":
                table.row, table.column = table.row + 1, 0
            else:
                rows, columns = (dict(attrs).get(name) or "" for name in ("rowspan", "colspan"))
                table.cell, table.spans = [], (_span(rows), _span(columns))

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag in ("td", "th", "tr", "table"):
            self._open[-1].close_cell()
            if tag == "table":
                self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._open and (cell := self._open[-1].cell) is not None and self.cdata_elem is None:
            cell.append(data)

    def close(self) -> None:
        super().close()
        while self._open:
            self.handle_endtag("table")


def _span(text: str) -> int:
    return int(text) if text.isdecimal() else 1
