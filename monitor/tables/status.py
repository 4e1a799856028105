"""Which rows of a table of lives are failures. To miss that column would turn every suspension into one."""

import re

from monitor.errors import UserError, nearest, quoted
from monitor.tables.matching import matcher
from monitor.tables.read import WholeTable
from monitor.tables.table import Column, folded, squashed

_WORDS = {
    **dict.fromkeys(["failed", "f", "fail", "failure", "broken", "dead"], "failed"),
    **dict.fromkeys(["censored", "c", "s", "suspended", "suspension", "rightcensored", "survived"], "censored"),
    **dict.fromkeys(["running", "alive", "unfailed", "notfailed"], "censored"),
    "interval": "interval",
}
_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
# Under these headers yes means a failure, and under the next it means none. R's "cens" is used both ways.
_OF_FAILURES = {"status", "event", "failed", "failure", "fail", "isfailed", "isfailure", "observed", "eventobserved"}
_OF_SUSPENSIONS = {"censored", "iscensored", "rightcensored", "suspended", "issuspended", "suspension", "survived"}
_MAY_BE_A_STATUS = re.compile(r"status|^state$|cens|susp|^event|^fail(ed|ure)?$|outcome|^delta$|^d(ead|eath)$")
_MOST_VALUES_NAMED = 6


def _values(cells: Column) -> set[str]:
    return {folded(cell) for cell in set(cells) if cell is not None}


def _is_yes_or_no(values: set[str]) -> bool:
    """An F is false only beside a T. Otherwise it is a failure."""
    return values <= _YES | _NO and ("f" not in values or "t" in values)


def _by_their_words(values: set[str]) -> dict[str, str] | None:
    if _is_yes_or_no(values) or not all(squashed(value) in _WORDS for value in values):
        return None
    return {value: _WORDS[squashed(value)] for value in values}


def _is_certain(header: str, values: set[str]) -> bool:
    if squashed(header) in _OF_FAILURES | _OF_SUSPENSIONS:
        return True
    # One letter alone, such as C, could be anything.
    meanings = set((_by_their_words(values) or {}).values())
    return {"failed", "censored"} <= meanings or bool(meanings and _MAY_BE_A_STATUS.search(squashed(header)))


def _is_suspect(header: str, values: set[str]) -> bool:
    has_its_words = any(len(value) > 1 and squashed(value) in _WORDS for value in values)
    return (
        bool(_MAY_BE_A_STATUS.search(squashed(header))) or has_its_words or (len(values) > 1 and _is_yes_or_no(values))
    )


def _listed(values: set[str]) -> str:
    more = ", …" if len(values) > _MOST_VALUES_NAMED else ""
    return ", ".join(map(quoted, sorted(values)[:_MOST_VALUES_NAMED])) + more


def _find_the_column(whole: WholeTable) -> None:
    unread = {key: (whole.header_of(key), _values(cells)) for key, cells in whole.unread().items()}
    certain = [key for key in unread if _is_certain(*unread[key])]
    if len(certain) == 1:
        whole.take(certain[0], "status")
    elif doubtful := certain or [key for key in unread if _is_suspect(*unread[key])]:
        header, values = unread[doubtful[0]]
        raise whole.question(
            doubtful[0],
            f"may tell failures from suspensions, since it holds {_listed(values)}",
            f"set table.status to {quoted(header)}, and table.failed to the values that mean a failure",
        )
    elif whole.failed:
        raise UserError(f"{whole.table.place}: table.failed is set, but no column is the status; set table.status")


def _meanings(whole: WholeTable, values: set[str]) -> dict[str, str]:
    header = whole.header_of("status")
    if whole.failed:
        is_failed = matcher(whole.failed)
        if not any(map(is_failed, values)):
            raise UserError(f"{whole.table.place}: table.failed matches none of {_listed(values)} in {quoted(header)}")
        return {value: "failed" if is_failed(value) else "censored" for value in values}
    if by_words := _by_their_words(values):
        return by_words
    if _is_yes_or_no(values):
        failures = _NO if squashed(header) in _OF_SUSPENSIONS else _YES
        if failures is _NO or not re.search("cens|susp|surv", squashed(header)):
            return {value: "failed" if value in failures else "censored" for value in values}
    cells = whole.table.columns["status"]
    odd = next((row for row, cell in enumerate(cells) if cell is not None and squashed(cell) not in _WORDS), 0)
    advice = nearest(str(cells[odd]), ["failed", "censored", "suspended", "interval"], least_likeness=0.85)
    if not advice.endswith("?"):
        advice = f"of {_listed(values)} in {quoted(header)}, set table.failed to those that mean a failure"
    place = whole.table.place_of(whole.table.numbers[odd])
    raise UserError(f"{place}: status {quoted(cells[odd])} is unknown; {advice}")


def make_statuses_plain(whole: WholeTable) -> None:
    """If there is a status, each of its cells becomes failed, censored or interval. Raises where that is in doubt."""
    table = whole.table
    if "status" not in table.columns:
        _find_the_column(whole)
    if not (values := _values(table.column("status"))):
        return
    meanings = _meanings(whole, values)
    table.columns["status"] = [None if cell is None else meanings[folded(cell)] for cell in table.columns["status"]]
    for meaning, said in (("failed", "a failure"), ("censored", "a suspension")):
        if others := {value for value in values if meanings[value] == meaning != value}:
            table.notes.append(f"{_listed(others)} is taken as {said}")
