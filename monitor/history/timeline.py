"""One asset's rows of a group's tables, as events again. It is built for a page or a superheater, when asked for."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from itertools import compress
from typing import TypeVar

import msgspec
import numpy as np
import pandas as pd

from models.arrays import Flags, Ints
from monitor.events.event import Event
from monitor.events.identity import identity
from monitor.history.calendar import Calendar, calendar
from monitor.history.cleaning import placed, standing
from monitor.history.group import Group
from monitor.history.notices import Estimate, Notice, as_sent
from monitor.history.table import (
    HOURS_IN_A_DAY,
    as_time,
    cells_of,
    days_of,
    has,
    is_type,
    rows_of,
    rows_of_assets,
    sound_times,
    to_events,
)
from monitor.history.tables import OBSERVATIONS

_Row = TypeVar("_Row", Notice, Estimate)


class Timeline(msgspec.Struct, frozen=True):
    asset: str
    start: float = 0.0
    usage: float = 0.0
    in_service: bool = True
    test_start: float | None = None
    """The usage at the last rebaseline."""
    last_time: datetime | None = None
    events: tuple[Event, ...] = ()
    """Failures and replacements by usage. Those before `start` only tell the age of a part."""
    observations: tuple[Event, ...] = ()
    """Loads, measurements and diagnoses by usage."""
    diagnoses: tuple[Event, ...] = ()
    """The latest of each component, unless that has failed or been mended since."""
    sent: tuple[Event, ...] = ()
    """Every event that stands, as it was sent and with its id, except most of the readings."""
    calendar: Calendar | None = None
    """For a meter of hours."""
    notices: tuple[Notice, ...] = ()
    estimates: tuple[Estimate, ...] = ()


def usage_of(event: Event) -> float:
    return event.usage or 0.0


def timeline_of(group: Group, row: int) -> Timeline:
    """The tables have dropped ids and text, so this cleans the one asset again."""
    tables, asset = group.tables, group.tables.assets.iloc[row]
    sent = standing(group.history, np.array([asset["number"]])).events
    context = group.context_of(asset["beside_peers"])
    events, _ = placed(sent, replace(context, since=asset["origin"]) if asset["days_before"] else context)
    events = events.assign(time=sound_times(events))
    notices = by_asset(tables.notices, Notice, np.array([row])).get(row, ())

    rows = np.flatnonzero(~events["left_out"].to_numpy() & is_type(events, "failure", "replacement", *OBSERVATIONS))
    # Attributes describe the asset. Without them an event can be hashed, which a superheater's assessment needs.
    counting = to_events(rows_of(events, rows).drop(columns="attributes"), [asset["name"]] * rows.size)
    unanswered = compress(counting, events["unanswered"].to_numpy()[rows])

    return Timeline(
        asset=asset["name"],
        start=float(asset["start"]),
        usage=float(asset["usage"]),
        in_service=bool(asset["in_service"]),
        test_start=None if np.isnan(asset["test_start"]) else float(asset["test_start"]),
        last_time=as_time(tables.assets["last_time"].to_numpy()[row]),
        events=tuple(event for event in counting if event.type not in OBSERVATIONS),
        observations=tuple(event for event in counting if event.type in OBSERVATIONS),
        diagnoses=tuple(event for event in unanswered if event.type == "diagnosis"),
        sent=_worth_showing(sent, group, {notice.id for notice in notices}),
        calendar=calendar(tables.dated, row, fastest=HOURS_IN_A_DAY),
        notices=notices,
        estimates=by_asset(tables.estimates, Estimate, np.array([row])).get(row, ()),
    )


def _worth_showing(sent: pd.DataFrame, group: Group, in_doubt: set[str]) -> tuple[Event, ...]:
    """Of the readings: those in doubt, and the highest and the latest, which decide its usage and its date."""
    events = as_sent(sent, np.ones(len(sent), bool), group.history.names)
    events = [msgspec.structs.replace(event, id=identity(event)) for event in events]
    is_reading = is_type(sent, "reading")
    shown: Flags = ~is_reading | np.array([event.id in in_doubt for event in events])
    usage, day = np.nan_to_num(sent["usage"].to_numpy()), np.nan_to_num(days_of(sent["time"]), nan=-np.inf)
    for readings, keys in (
        (is_reading, (day, usage)),
        (~shown, (day, usage)),
        (~shown & has(sent, "time"), (usage, day)),
    ):
        rows = np.flatnonzero(readings)
        shown[rows[np.lexsort([key[rows] for key in keys])[-1:]]] = True
    return tuple(sorted((event for event, show in zip(events, shown, strict=True) if show), key=identity))


def by_asset(table: pd.DataFrame, kind: type[_Row], assets: Ints) -> dict[int, tuple[_Row, ...]]:
    """The notices or the estimates of the assets in these rows."""
    if table.empty:
        return {}
    table = rows_of_assets(table, assets)
    items = map(kind, *(cells_of(table[name]) for name in kind.__struct_fields__))
    listed = defaultdict(list)
    for asset, item in zip(table["asset"].tolist(), items, strict=True):
        listed[asset].append(item)
    return {asset: tuple(its) for asset, its in listed.items()}
