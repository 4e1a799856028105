"""The rows of work orders, as one file or request has them."""

from collections import defaultdict

import msgspec
from msgspec.structs import force_setattr

from monitor.events.event import WHOLE_VEHICLE, Event
from monitor.events.identity import ids_in_work_orders
from monitor.tables.table import folded, map_distinct


def join_orders(events: list[Event]) -> int:
    """Give the new rows of work orders their ids, which makes those about one part a single event.

    Each such row then carries the cost of them all. Returns how many events had costs added up in this way.
    """
    rows = [event for event in events if event.work_order and event.id is None]
    for row, its_id in zip(rows, ids_in_work_orders(rows), strict=True):
        force_setattr(row, "id", its_id)
    if len({row.work_order for row in rows}) == len(rows):
        return 0
    orders: defaultdict[tuple[str, str | None, str], list[Event]] = defaultdict(list)
    for asset, row in zip(map_distinct(folded, [row.asset for row in rows]), rows, strict=True):
        orders[asset, row.work_order, row.type].append(row)
    return sum(_add_up_costs(order) for order in orders.values() if len(order) > 1)


def _add_up_costs(order: list[Event]) -> int:
    """A row that names no component yields to those that do, so its cost goes to the first of them."""
    named = [row.id for row in order if row.component not in (None, WHOLE_VEHICLE)]
    costs: defaultdict[str | None, list[float]] = defaultdict(list)
    # A row that repeats another in everything is one line, listed twice.
    for row in {msgspec.msgpack.encode(row): row for row in order}.values():
        if row.cost is not None:
            bearer = min(named, key=str) if named and row.id not in named else row.id
            costs[bearer].append(row.cost)
    for row in order:
        if row.id in costs:
            force_setattr(row, "cost", round(sum(sorted(costs[row.id])), 6))
    return sum(len(lines) > 1 for lines in costs.values())
