"""Columns by their names."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from monitor.errors import UserError, quoted
from monitor.tables.table import squashed

_MOST_UNREAD_NAMED = 20


def position(header: Sequence[str], name: str, place: str) -> int | None:
    matches = [at for at, title in enumerate(header) if squashed(title) == squashed(name)]
    if len(matches) > 1:
        raise UserError(f"{place}: there are two columns named {quoted(name)}")
    return matches[0] if matches else None


def positions(header: Sequence[str], names: Sequence[str]) -> list[int]:
    wanted = set(map(squashed, names))
    return [at for at, title in enumerate(header) if squashed(title) in wanted]


def could_be(header: Sequence[str], rivals: list[int], key: str) -> str:
    return f"the columns {' and '.join(quoted(header[at]) for at in rivals)} could each be the {key}"


def unread_note(header: Sequence[str], read: Collection[int]) -> str | None:
    """Names the columns that are at none of these positions, if there are any."""
    unread = [quoted(name) for at, name in enumerate(header) if name and at not in read]
    more = " and more" if len(unread) > _MOST_UNREAD_NAMED else ""
    return f"it does not read {', '.join(unread[:_MOST_UNREAD_NAMED])}{more}" if unread else None


def beginning(rows: list[list[str]]) -> str:
    return quoted(", ".join(max(rows[:10], key=lambda row: sum(map(bool, row)), default=[])), 200)


@dataclass(frozen=True)
class Columns:
    """For a table whose columns have set names, or usual ones in their place."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    usual: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def columns(self, header: Sequence[str], place: str) -> dict[str, int] | None:
        if not all(positions(header, [key, *self.usual.get(key, ())]) for key in self.required):
            return None
        chosen = {}
        for key in (*self.required, *self.optional):
            by_name = position(header, key, place)
            rivals = positions(header, self.usual.get(key, ())) if by_name is None else [by_name]
            if len(rivals) > 1:
                raise UserError(f"{place}: {could_be(header, rivals, key)}; name the right one {key}")
            if rivals:
                chosen[key] = rivals[0]
        return chosen

    def missing(self, source: str, rows: list[list[str]]) -> UserError:
        columns = " and ".join(self.required)
        return UserError(f"{source}: found no header with {columns} among its columns; it has {beginning(rows)}")

    def is_free_text(self, key: str) -> bool:
        return False
