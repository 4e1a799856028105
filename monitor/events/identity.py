"""The ids of events that come without one. They are stored, so they must come out the same in every release."""

import hashlib
from collections import defaultdict
from datetime import datetime
from operator import attrgetter

import msgspec
from msgspec.structs import force_setattr

from monitor.events.event import DETAILS, Event
from monitor.tables.table import folded, map_distinct

DIGEST_BYTES = 10
ORDER_PREFIX = "order-"
_EACH_ROW_COUNTS = ("failure", "replacement", "measurement")
# The fleet describes the asset, and may be on any of its events.
_NO_CONTENT = ("id", "revision", "fleet")
_EMPTY_HASH = hashlib.blake2b(digest_size=DIGEST_BYTES)
_pack = msgspec.msgpack.Encoder().encode


def content(event: Event) -> bytes:
    """What an event says happened, without its details. Those that are all details keep them."""
    # By way of a dict, since msgspec's header for a struct changes with the number of its fields.
    fields = msgspec.to_builtins(event, builtin_types=(datetime,))
    for name in _NO_CONTENT if event.type in ("register", "acknowledge") else _NO_CONTENT + DETAILS:
        if name in fields:
            del fields[name]
    return _pack(fields)


def digest(event: Event) -> str:
    return _hexadecimal_digest(content(event))


def _hexadecimal_digest(data: bytes) -> str:
    # Copying a hash that is set up already takes half the time of setting one up.
    state = _EMPTY_HASH.copy()
    state.update(data)
    return state.hexdigest()


def identity(event: Event) -> str:
    """The event's id, or the one that its content gives it."""
    return event.id or digest(event)


def ids_in_work_orders(events: list[Event]) -> list[str]:
    """The rows of one order that are about the same part are one event. Their components are still as sent."""
    parts = map_distinct(_part_in_words, list(map(attrgetter("type", "component", "zone", "element"), events)))
    texts = [f"[{event.work_order!r}, {part}]".encode() for event, part in zip(events, parts, strict=True)]
    return [ORDER_PREFIX + _hexadecimal_digest(text) for text in texts]


def has_the_id_of_its_order(event: Event) -> bool:
    [derived] = ids_in_work_orders([event])
    return event.id == derived


def _part_in_words(part: tuple[str, str | None, str | None, str | None]) -> str:
    kind, *names = part
    return ", ".join(map(repr, [kind, *((name or "").casefold() for name in names)]))


def details_rank(event: Event) -> tuple[object, ...]:
    """Orders events by their details, as the history does to choose among versions of one."""
    values = (getattr(event, name) for name in DETAILS)
    return tuple(
        (value is not None, msgspec.json.encode(value).decode() if isinstance(value, dict) else value or 0)
        for value in values
    )


def give_ids(events: list[Event]) -> list[list[Event]]:
    """Give ids to the new events that have none, and tell the sets of those that are identical.

    Readings are many, so their ids are worked out only when needed.
    """
    unnamed = [event for event in events if event.id is None and event.type != "reading"]
    assets = map_distinct(folded, [event.asset for event in unnamed])
    first_of_its_kind: dict[str, Event] = {}
    twins: defaultdict[str, list[Event]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for asset, event in zip(assets, unnamed, strict=True):
        # The event is new, and nothing has hashed it yet.
        force_setattr(event, "id", key := digest(event))
        if event.type in _EACH_ROW_COUNTS:
            if (spelling := spellings.setdefault(asset, event.asset)) != event.asset:
                key = digest(msgspec.structs.replace(event, asset=spelling))
            if first_of_its_kind.setdefault(key, event) is not event:
                twins[key].append(event)
    sets = [[first_of_its_kind[key], *later] for key, later in twins.items()]
    for identical in sets:
        _number(identical)
    return sets


def _number(twins: list[Event]) -> None:
    """Identical rows of one file each count, as ID, ID-2, ID-3 and so on.

    They may differ in their details. Numbered from the costliest down, each id's cost can only rise as the file
    grows or is sorted anew, and the highest cost that an id was sent with is the one that stands.
    """
    twins.sort(key=details_rank, reverse=True)
    for number, event in enumerate(twins[1:], 2):
        force_setattr(event, "id", f"{event.id}-{number}")
