"""Pairs repairs with their failures, and finds what is known of an asset's present state."""

from datetime import time, timedelta

import numpy as np
import pandas as pd

from models.arrays import Flags, Floats
from monitor.events.event import WHOLE_VEHICLE, Event
from monitor.history.by_asset import ByAsset, text_keys
from monitor.history.context import Context
from monitor.history.notices import Cleaned, remarks
from monitor.history.table import asset_slices, has, is_type, rows_of, sound_times, to_events
from monitor.tables.table import folded, map_distinct

# A tow or a test drive may add this share to the meter. After more, the vehicle was back at work.
_RUN_DURING_A_REPAIR = 0.001
_MIDNIGHT = time()


def follows(later: Event, earlier: Event) -> bool | None:
    """None where neither usage nor time tells. A bare date does not tell within its own day."""
    if later.usage != earlier.usage:
        return (later.usage or 0) > (earlier.usage or 0)
    if not (later.time and earlier.time) or later.time == earlier.time:
        return None
    if later.time.date() == earlier.time.date() and _MIDNIGHT in (later.time.time(), earlier.time.time()):
        return None
    return later.time > earlier.time


def pair_repairs(events: pd.DataFrame, context: Context) -> Cleaned:
    """Gives `repair_hours` to each failure whose repair tells it, and sets `unanswered`.

    That is true of a failure at the asset's present usage that is not known to be mended, and of a component's latest
    diagnosis, unless it has failed or been mended since.
    """
    by_asset, kept = ByAsset(events), ~events["left_out"].to_numpy()
    hours = np.array(events["repair_hours"])
    is_failure = kept & is_type(events, "failure")
    is_repair = kept & is_type(events, "repair")
    is_replacement = kept & is_type(events, "replacement")
    is_diagnosis = kept & is_type(events, "diagnosis")
    unanswered = is_failure & events["at_present"].to_numpy() & np.isnan(hours)
    has_work_to_pair = by_asset.any(is_repair | is_diagnosis) | (
        by_asset.any(unanswered) & by_asset.any(is_replacement)
    )
    if not has_work_to_pair.any():
        return events.assign(unanswered=unanswered), []

    rows = np.flatnonzero((is_failure | is_repair | is_replacement | is_diagnosis) & has_work_to_pair[by_asset.asset])
    work = _as_events(rows_of(events, rows))
    their_hours, still_open = hours[rows], np.zeros(rows.size, bool)
    for its_rows in asset_slices(by_asset.asset[rows], np.ones(rows.size, bool)):
        _pair(work[its_rows], their_hours[its_rows], still_open[its_rows])
    hours[rows] = their_hours
    unanswered[rows] = still_open & (unanswered[rows] | is_diagnosis[rows])

    alone = np.flatnonzero(is_repair & ~by_asset.any(is_failure | is_replacement)[by_asset.asset])
    first = alone[np.unique(by_asset.asset[alone], return_index=True)[1]]
    says = "ends no failure, and does not count as one; a job that mends a fault is a failure"
    return events.assign(repair_hours=hours, unanswered=unanswered), remarks(
        events, first, context.names, "no_failure", says
    )


def downtime_counts_once(events: pd.DataFrame, context: Context) -> Cleaned:
    """Where a failure and the repair after it both give a downtime, it is the same one, and the longer counts."""
    downtime, asset = np.array(events["downtime_hours"]), events["asset"].to_numpy()
    is_failure, is_repair = is_type(events, "failure"), is_type(events, "repair") & ~np.isnan(downtime)
    if not is_repair.any():
        return events, []
    last_failure = np.maximum.accumulate(np.where(is_failure, np.arange(asset.size), 0))
    twice = is_repair & is_failure[last_failure] & (asset[last_failure] == asset) & ~np.isnan(downtime[last_failure])
    np.maximum.at(downtime, last_failure[twice], downtime[twice])
    return events.assign(downtime_hours=np.where(twice, np.nan, downtime)), []


def share_an_orders_downtime(events: pd.DataFrame, context: Context) -> Cleaned:
    """The jobs of one work order keep the asset from work together, so they share the longest of their downtimes."""
    downtime = np.array(events["downtime_hours"])
    rows = np.flatnonzero((downtime > 0) & has(events, "work_order"))
    if not rows.size:
        return events, []
    orders = text_keys(rows_of(events[["asset", "work_order"]], rows), "work_order")
    by_order = pd.Series(downtime[rows]).groupby(orders, sort=False)
    downtime[rows] *= (by_order.transform("max") / by_order.transform("sum")).to_numpy()
    return events.assign(downtime_hours=downtime), []


def _as_events(work: pd.DataFrame) -> list[Event]:
    """With only what the pairing needs, and with the spellings of a component as one."""
    components = pd.Series(map_distinct(folded, work["component"].tolist()), dtype=object)
    needed = work[["type", "usage", "repair_hours"]].assign(time=sound_times(work), component=components)
    return to_events(needed, [""] * len(work))


def _pair(work: list[Event], hours: Floats, still_open: Flags) -> None:
    """For one asset's work in order. A repair belongs to the last failure before it, and to any at the same usage."""
    waiting: dict[str, list[int]] = {}
    last_failure_at = None
    spent = set()
    for row, event in enumerate(work):
        if event.type == "failure":
            last_failure_at = event.usage
            tied = waiting.get(event.component)
            if not tied or work[tied[0]].usage != event.usage:
                waiting[event.component] = []
            if event.repair_hours is None:
                waiting[event.component].append(row)
        elif event.type != "diagnosis":
            concerned = [earlier for name, rows in waiting.items() if _concerns(event, name) for earlier in rows]
            for earlier in concerned:
                failure = work[earlier]
                if follows(event, failure) is False:
                    continue
                waiting[failure.component].remove(earlier)
                if failure.usage == event.usage:
                    spent.add(row)
                is_its_repair = failure.usage == last_failure_at or failure.component == event.component
                if event.type == "repair" and is_its_repair:
                    hours[earlier] = _hours_to_mend(failure, event)
    still_open[[row for rows in waiting.values() for row in rows]] = True
    latest = {event.component: event.usage for event in work if event.type == "diagnosis"}
    for row, event in enumerate(work):
        if event.type == "diagnosis" and event.usage == latest[event.component]:
            still_open[row] = not _is_answered(event, work, spent)


def _concerns(work: Event, component: str) -> bool:
    if work.component == component:
        return True
    return work.type == "repair" and WHOLE_VEHICLE in (work.component, component)


def _hours_to_mend(failure: Event, repair: Event) -> float:
    if repair.repair_hours is not None:
        return repair.repair_hours
    if not (failure.time and repair.time) or repair.time < failure.time:
        return np.nan
    ran_on = (repair.usage or 0) > (failure.usage or 0) * (1 + _RUN_DURING_A_REPAIR)
    if ran_on or _MIDNIGHT in (failure.time.time(), repair.time.time()):
        return np.nan
    return (repair.time - failure.time) / timedelta(hours=1)


def _is_answered(diagnosis: Event, work: list[Event], spent: set[int]) -> bool:
    """Where the order is unknown, work answers a diagnosis unless it was `spent` on a failure there."""
    for row, event in enumerate(work):
        if event.type != "diagnosis" and _concerns(event, diagnosis.component):
            after = follows(event, diagnosis)
            if after or (after is None and event.type != "failure" and row not in spent):
                return True
    return False
