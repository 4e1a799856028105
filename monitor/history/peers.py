"""What a fleet as a whole shows about its assets' events: its clock, its span of dates and its range of usage."""

import math

import numpy as np

from models.arrays import Flags, Floats, Ints
from monitor.history.by_asset import ByAsset
from monitor.history.context import Context, Peers
from monitor.history.tables import Tables

FEWEST_TO_COMPARE = 5
# A date is in doubt when it lies this far beyond the others. Records often begin sparsely, so the past gets more room.
_LEAST_DAYS_AHEAD = 300
_LEAST_DAYS_BEHIND = 1000
_DAYS_BEYOND_DOUBT = 1800
_DATES_OF_A_RHYTHM = 12
_FAR_ABOVE = 3


def peers_of(tables: Tables, context: Context) -> Peers:
    """From what each asset's events show on their own, so that no asset's correction can sway another's."""
    assets = tables.assets
    on_calendar, usage = assets["on_calendar_alone"].to_numpy(), assets["usage_alone"].to_numpy()
    is_metered = (usage > 0) & ~on_calendar
    has_events = ~assets["only_listed"].to_numpy()
    votes = has_events if (has_events & (on_calendar | is_metered)).any() else ~has_events
    dated, metered = np.count_nonzero(on_calendar & votes), np.count_nonzero(is_metered & votes)
    fleet_on_calendar = on_calendar.any() if context.unit == "day" else dated > metered

    # No clock is read, so a date is in the future only as the other dates show it.
    first_day, last_day = -math.inf, math.inf
    if (outer := tables.outer_days["day"].to_numpy()).size:
        counts = np.bincount(outer - outer.min())
        days, counts = np.flatnonzero(counts) + outer.min(), counts[counts > 0]
        most_odd = 3 + int(has_events.sum()) // 20
        first_day = -_last_sound_day(-days[::-1], counts[::-1], _LEAST_DAYS_BEHIND, most_odd)
        last_day = _last_sound_day(days, counts, _LEAST_DAYS_AHEAD, most_odd)
    ceiling = _ceiling(usage[is_metered]) if context.check_meters and not fleet_on_calendar else math.inf
    return Peers(bool(fleet_on_calendar), first_day, last_day, ceiling)


def at_odds_with(peers: Peers, tables: Tables, context: Context) -> Flags:
    """The assets that must be cleaned again, in the light of their fleet."""
    assets, day = tables.assets, tables.outer_days["day"].to_numpy()
    at_odds = assets["usage_alone"].to_numpy() > peers.ceiling
    if context.unit is None:
        at_odds |= assets["on_calendar_alone"].to_numpy() != peers.on_calendar
    return np.asarray(
        at_odds | ByAsset(tables.outer_days, len(tables)).any((day < peers.first_day) | (day >= peers.last_day))
    )


def _last_sound_day(days: Ints, counts: Ints, least_gap: int, most_odd: int) -> float:
    """Infinite, unless a few of these rising days lie beyond a gap that is out of all proportion to the others.

    `counts` has the number of assets with an event on each.
    """
    gaps = np.diff(days)
    for row in np.flatnonzero(gaps > least_gap).tolist():
        allowed = max(most_odd, counts.sum() // 3) if gaps[row] > _DAYS_BEYOND_DOUBT else most_odd
        before = days[: row + 1][-_DATES_OF_A_RHYTHM:]
        if counts[row + 1 :].sum() <= allowed and before.size >= 3 and gaps[row] > 5 * np.diff(before).max():
            return float(days[row] + 1)
    return math.inf


def _ceiling(usages: Floats) -> float:
    """Infinite, unless some of the highest tenth stand far above the rest."""
    if usages.size < FEWEST_TO_COMPARE:
        return math.inf
    top = np.sort(usages)[::-1][: 2 + usages.size // 10]
    leaps = np.flatnonzero(top[:-1] > _FAR_ABOVE * top[1:])
    if not leaps.size:
        return math.inf
    return _FAR_ABOVE * float(top[leaps[-1] + 1])
