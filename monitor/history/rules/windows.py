"""The windows of usage in which an asset was observed. It may leave service and come back."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from models.arrays import Floats, Ints, pair_keys
from monitor.history.by_asset import ByAsset, or_else
from monitor.history.context import Context
from monitor.history.notices import Cleaned, remarks
from monitor.history.table import asset_slices, is_type


class _Mark(NamedTuple):
    """A start or an end."""

    usage: float
    day: float
    is_start: bool


def windows_of(events: pd.DataFrame, context: Context, assets: int | None = None) -> pd.DataFrame:
    """A row for each window, by `asset` and `start`, with its `end` and whether it is still `open`.

    | starts and ends, by usage | windows |
    | --- | --- |
    | none | from 0, open |
    | start 10, start 20, end 30, end 40 | 10 to 40 |
    | start 0, end 10, start 50 | 0 to 10; from 50, open |
    | end 10, start 50, end 60 | 0 to 10; 50 to 60 |
    """
    by_asset, usage, day = ByAsset(events, assets), events["usage"].to_numpy(), events["day"].to_numpy()
    is_start, is_end = is_type(events, "start"), is_type(events, "end")
    highest = np.nan_to_num(by_asset.max(usage))
    # An end or a return that could be given no usage is wherever the meter has got to.
    at = or_else(usage, highest[by_asset.asset])
    unrecorded_start = _start_without_an_event(events, by_asset, context)
    start = or_else(by_asset.min(at, is_start), unrecorded_start)
    last_end = by_asset.max(at, is_end)
    windows = {
        "asset": np.arange(by_asset.size),
        "start": start,
        "end": np.maximum(start, or_else(last_end, highest)),
        "open": np.isnan(last_end),
    }
    may_have_returned = by_asset.max(at, is_start) >= by_asset.min(at, is_end)
    if not may_have_returned.any():
        return pd.DataFrame(windows, copy=False)

    several = []
    for rows in asset_slices(by_asset.asset, may_have_returned[by_asset.asset]):
        asset = int(by_asset.asset[rows.start])
        chosen = rows.start + np.flatnonzero(is_start[rows] | is_end[rows])
        marks = list(map(_Mark, at[chosen].tolist(), day[chosen].tolist(), is_start[chosen].tolist()))
        several += [(asset, *window) for window in _windows(marks, unrecorded_start[asset], highest[asset])]
    single = pd.DataFrame(windows)[~may_have_returned]
    whole = pd.concat([single, pd.DataFrame(several, columns=list(windows))])
    return whole.sort_values("asset", kind="stable", ignore_index=True)


def _start_without_an_event(events: pd.DataFrame, by_asset: ByAsset, context: Context) -> Floats:
    """0, unless the fleet is observed from first events, or from a date after the asset entered service."""
    first_event = np.nan_to_num(by_asset.min(events["usage"].to_numpy(), ~events["listed"].to_numpy()))
    origin = by_asset.min(events["origin"].to_numpy())
    is_aged = ~np.isnan(by_asset.min(events["born"].to_numpy()) + origin)
    start = np.where(is_aged, np.fmax(context.since - origin, 0), 0)
    if context.from_first_event:
        on_calendar = by_asset.any(events["on_calendar"].to_numpy())
        return np.where(on_calendar & ~(is_aged & math.isnan(context.since)), start, first_event)
    return start


def _windows(marks: list[_Mark], unrecorded_start: float, highest: float) -> list[tuple[float, float, bool]]:
    first_start = min(mark.usage for mark in marks if mark.is_start)
    last_start_day = max((mark.day for mark in marks if mark.is_start and not math.isnan(mark.day)), default=-math.inf)

    def order(mark: _Mark) -> tuple[float, float, bool]:
        # A vehicle that stands keeps its odometer. Then the dates tell, and without them it left and came back.
        tied = [other for other in marks if other.usage == mark.usage]
        day = 0.0 if any(math.isnan(other.day) for other in tied) else mark.day
        return mark.usage, day, mark.is_start != (mark.usage == first_start)

    windows: list[tuple[float, float, bool]] = []
    for mark in sorted(marks, key=order):
        if mark.is_start:
            if not windows or not windows[-1][2]:
                windows.append((mark.usage, max(highest, mark.usage), True))
        elif windows:
            windows[-1] = (windows[-1][0], mark.usage, False)
        else:
            windows.append((min(unrecorded_start, mark.usage), mark.usage, False))
    # An end that is dated after every start has the last word, whatever its usage says.
    if windows[-1][2] and any(mark.day > last_start_day > -math.inf for mark in marks if not mark.is_start):
        windows[-1] = (windows[-1][0], windows[-1][0], False)
    return windows


def window_at(windows: pd.DataFrame, asset: Ints, usage: Floats) -> Ints:
    """The row of each asset's first window that has not ended by this usage, or else of its last."""
    owner = windows["asset"].to_numpy()
    if not owner.size or owner[-1] == owner.size - 1:
        return asset
    row = np.searchsorted(pair_keys(owner, windows["end"].to_numpy()), pair_keys(asset, usage))
    return np.minimum(row, np.searchsorted(owner, asset, "right") - 1)


def within_service(events: pd.DataFrame, context: Context) -> Cleaned:
    """Sets `observed`, and `at_present` for what happened at the asset's present usage. Nothing is dropped yet.

    An event before a window only tells the age of a part. One past the last window, or with no usage, is `left_out`.
    """
    asset, usage = events["asset"].to_numpy(), events["usage"].to_numpy()
    windows = windows_of(events, context)
    window = window_at(windows, asset, np.nan_to_num(usage))
    start, end = windows["start"].to_numpy()[window], windows["end"].to_numpy()[window]
    is_first_window = window == np.searchsorted(windows["asset"].to_numpy(), asset)
    unplaced = np.isnan(usage) & ~is_type(events, "start", "end", "reading", "register")
    too_late = usage > end
    unobserved = (usage < start) & is_type(events, "failure")

    names = context.names
    says = "has no usage, and no dated reading to estimate one from, so it is left out of the statistics"
    notices = remarks(events, unplaced, names, "no_usage", says)
    endings = [f"is past the end of service at {at:,.10g}, and is left out" for at in end[too_late]]
    notices += remarks(events, too_late, names, "after_end", endings)
    too_early = unobserved & is_first_window
    endings = [f"is before the start at {at:,.10g}, and is not counted" for at in start[too_early]]
    notices += remarks(events, too_early, names, "before_start", endings)
    in_a_gap = unobserved & ~is_first_window
    endings = [f"came while it was out of service, until {at:,.10g}, and is not counted" for at in start[in_a_gap]]
    notices += remarks(events, in_a_gap, names, "out_of_service", endings)

    now = ByAsset(windows).max(windows["end"].to_numpy())[asset]
    left_out = np.isnan(usage) | too_late
    return events.assign(left_out=left_out, observed=~left_out & (usage >= start), at_present=usage == now), notices
