"""Tables for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence

from monitor.events.batch import Refusal


def _harmless(cell: object) -> object:
    """An apostrophe keeps text from being run as a formula."""
    if isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@\uff1d\uff0b\uff0d\uff20") or cell[:1] in ("\t", "\r")
    ):
        return f"'{cell}"
    return cell


def to_csv(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Text is always quoted, so that a semicolon in it cannot start a cell. The mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_harmless, headers))
    writer.writerows(map(_harmless, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def refusals_csv(refused: Iterable[Refusal]) -> bytes:
    return to_csv(
        ["place", "reason", "record"], ((refusal.place, refusal.reason, refusal.record) for refusal in refused)
    )
