"""Finds a meter that is grossly too high, where no dates can show it."""

from itertools import pairwise

import numpy as np
import pandas as pd

from models.arrays import Flags, Floats
from monitor.history.by_asset import ByAsset, begins_run, place_in_run
from monitor.history.context import Context
from monitor.history.meter import is_possible, points_of
from monitor.history.notices import Cleaned, remarks
from monitor.history.rules.odometers import without_usage
from monitor.history.table import asset_slices, is_type

# An extra digit makes a value ten times too high. This leaves room for the running since the value before.
_GROSS = 4
# Beside the rest of the fleet alone, a reading must be further out, since its asset may just be the oldest.
_GROSS_FOR_A_READING = 7
# Up to this share of an asset's values may be wrong together.
_MOST_WRONG = 0.1


def judge_meters_by_size(events: pd.DataFrame, context: Context) -> Cleaned:
    if not context.check_meters:
        return events, []
    by_asset, usage, day = ByAsset(events), events["usage"].to_numpy(), events["day"].to_numpy()
    is_start, is_reading, trusted = is_type(events, "start"), is_type(events, "reading"), events["trusted"].to_numpy()
    judged = (usage > 0) & ~is_start & ~events["on_calendar"].to_numpy()
    highest = by_asset.max(usage, judged)
    is_vouched_for = by_asset.any(events["has_pace"].to_numpy()) & (highest <= by_asset.max(usage, trusted))
    judged &= ~is_vouched_for[by_asset.asset]
    suspect = _has_a_gross_step(by_asset, usage, judged) | (highest > context.peers.ceiling)

    limit = np.full(usage.size, np.nan)
    unusual = []
    for rows in asset_slices(by_asset.asset, judged & suspect[by_asset.asset]):
        values = np.unique(usage[rows][judged[rows]]).tolist()
        start = float(min(np.nan_to_num(usage[rows][is_start[rows]]), default=0))
        sound = _highest_sound(values, set(usage[rows][is_reading[rows]].tolist()), start)
        if sound is None and values[-1] > context.peers.ceiling:
            run = points_of(day[rows][trusted[rows]], usage[rows][trusted[rows]])
            if len(run) > 1 and run[-1].usage == values[-1] and is_possible(run[-2], run[-1], context.unit):
                continue
            at_the_top = rows.start + np.flatnonzero(usage[rows] == values[-1])
            row = int(at_the_top[np.argmin(is_reading[at_the_top])])
            sound = max([start, *values[:-1]])
            if not 0 < (_GROSS_FOR_A_READING if is_reading[row] else _GROSS) * sound <= values[-1]:
                unusual.append(row)
                continue
        limit[rows] = np.nan if sound is None else sound

    says = "is far above the usage of any other asset; it counts, so check it"
    notices = remarks(events, np.array(unusual, np.intp), context.names, "unusual_usage", says)
    wrong = usage > limit
    if not wrong.any():
        return events, notices
    says = "is far above its other values, which reach {:,.10g}"
    reasons = {row: says.format(limit[row]) for row in np.flatnonzero(wrong).tolist()}
    # With no date to estimate from, the best guess is that it has an extra digit.
    guess = np.where(wrong & np.isnan(day), np.round(np.minimum(usage / 10, limit), 3), np.nan)
    events, more = without_usage(events.assign(trusted=trusted & ~wrong, guess=guess), reasons, context)
    guessed = ~np.isnan(guess := events.pop("guess").to_numpy())
    usage = np.where(guessed, guess, events["usage"].to_numpy())
    return events.assign(usage=usage, estimated=events["estimated"] | guessed), notices + more


def _has_a_gross_step(by_asset: ByAsset, usage: Floats, judged: Flags) -> Flags:
    """For each asset, whether one of its few highest values is far above the next. Few have, so this saves time."""
    rows = np.flatnonzero(judged)
    rows = rows[np.lexsort((usage[rows], by_asset.asset[rows]))]
    rows = rows[begins_run(by_asset.asset[rows], usage[rows])]
    lower, higher = place_in_run(by_asset.asset[rows])
    is_near_the_top = higher < np.maximum((lower + higher + 1) * _MOST_WRONG, 1)
    gross = np.zeros(usage.size, bool)
    gross[rows] = is_near_the_top & (lower > 0) & (usage[rows] >= _GROSS * np.roll(usage[rows], 1))
    return by_asset.any(gross)


def _highest_sound(values: list[float], readings: set[float], start: float) -> float | None:
    """Of an asset's rising values, the highest that is sound, if those below it show that the rest are not."""
    for count in range(1, max(int(len(values) * _MOST_WRONG), 1) + 1):
        rest, top = values[:-count], values[-count:]
        if not rest or top[0] < _GROSS * rest[-1]:
            continue
        widest_gap = max(after - before for before, after in pairwise([min(start, rest[0]), *rest]))
        leap, earlier_readings = top[0] - rest[-1], len(readings.intersection(rest))
        if readings.issuperset(top):
            # Regular readings do not skip ten of their steps.
            is_wrong = earlier_readings >= 3 and leap > 10 * widest_gap
        else:
            fits_without_a_digit = top[-1] / 10 <= rest[-1] + 2 * widest_gap
            is_wrong = earlier_readings > 0 and len(rest) >= 4 and leap > 5 * widest_gap and fits_without_a_digit
        if is_wrong:
            return rest[-1]
    return None
