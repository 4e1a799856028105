"""The rows of work orders, as one file or request has them."""

from collections import defaultdict

import msgspec
from msgspec.structs import force_setattr

from monitor.events.event import ADDED_UP, WHOLE_VEHICLE, Event
from monitor.events.identity import ids_in_work_orders
from monitor.tables.table import folded, map_distinct


def join_orders(events: list[Event]) -> int:
    """Give the new rows of work orders their ids, which makes those about one part a single event.

    Each such row then carries the sum of them all, in the fields that add up. Returns how many events have a sum.
    """
    rows = [event for event in events if event.work_order and event.id is None]
    for row, its_id in zip(rows, ids_in_work_orders(rows), strict=True):
        force_setattr(row, "id", its_id)
    if len({row.work_order for row in rows}) == len(rows):
        return 0
    orders: defaultdict[tuple[str, str | None, str], list[Event]] = defaultdict(list)
    for asset, row in zip(map_distinct(folded, [row.asset for row in rows]), rows, strict=True):
        orders[asset, row.work_order, row.type].append(row)
    return sum(map(_add_up, (order for order in orders.values() if len(order) > 1)))


def _add_up(order: list[Event]) -> int:
    """A row that names no component yields to those that do, so its amounts go to the first of them."""
    named = [row.id for row in order if row.component not in (None, WHOLE_VEHICLE)]
    amounts: defaultdict[tuple[str | None, str], list[float]] = defaultdict(list)
    # A row that repeats another in everything is one line, listed twice.
    for row in {msgspec.msgpack.encode(row): row for row in order}.values():
        bearer = min(named, key=str) if named and row.id not in named else row.id
        for field in ADDED_UP:
            if (amount := getattr(row, field)) is not None:
                amounts[bearer, field].append(amount)
    for row in order:
        for field in ADDED_UP:
            if (row.id, field) in amounts:
                force_setattr(row, field, round(sum(sorted(amounts[row.id, field])), 6))
    return len({bearer for (bearer, _), lines in amounts.items() if len(lines) > 1})
