"""Which clock an asset runs on, and the usage in days of one that has no meter."""

import numpy as np
import pandas as pd

from models.arrays import Flags
from monitor.history.by_asset import ByAsset, or_else
from monitor.history.context import Context
from monitor.history.notices import Cleaned, remarks
from monitor.history.table import has, is_type, rows_of

MISTYPED_DATE = "is far from every other date in its fleet"


def choose_clocks(events: pd.DataFrame, context: Context) -> Cleaned:
    """Sets `on_calendar`. An asset runs on days if its fleet does, or if it has dates and no meter."""
    if context.unit not in (None, "day"):
        return events.assign(on_calendar=False), []
    if context.peers.on_calendar is not None:
        return events.assign(on_calendar=context.peers.on_calendar), []
    by_asset, usage = ByAsset(events), events["usage"].to_numpy()
    in_register = is_type(events, "register")
    # The register decides only for an asset that has no events of its own.
    tells = ~in_register | ~by_asset.any(~in_register)[by_asset.asset]
    dated = has(events, "time") & ~in_register
    dated |= in_register & (has(events, "in_service") | (context.unit == "day"))
    on_calendar = by_asset.any(tells & dated & np.isnan(usage))
    if context.unit is None:
        on_calendar &= ~by_asset.any(tells & (usage > 0) & ~is_type(events, "rebaseline"))
    return events.assign(on_calendar=on_calendar[by_asset.asset]), []


def is_return(events: pd.DataFrame, by_asset: ByAsset) -> Flags:
    """A start that is dated after an end, when the asset came back."""
    day = events["day"].to_numpy()
    return np.asarray(is_type(events, "start") & (day > by_asset.min(day, is_type(events, "end"))[by_asset.asset]))


def has_mistyped_date(events: pd.DataFrame, context: Context) -> Flags:
    """A start may lie any way back, and the register's dates may lie anywhere."""
    day, peers = events["day"].to_numpy(), context.peers
    outside = (day > peers.last_day) | ((day < peers.first_day) & ~is_type(events, "start"))
    return np.asarray(outside & ~events["listed"].to_numpy())


def count_days(events: pd.DataFrame, context: Context) -> Cleaned:
    """On the calendar, an event's usage is the days since its asset's `origin`.

    That is when it entered service, or its start, or the fleet's `since`, or else its first event. If the fleet's
    unit is the day, a usage that was given stays, and the earliest dated one sets the origin.
    """
    on_calendar = events["on_calendar"].to_numpy()
    if not on_calendar.any():
        return events.assign(origin=np.nan), []
    by_asset, day, usage = ByAsset(events), events["day"].to_numpy(), events["usage"].to_numpy()
    asset, listed = by_asset.asset, events["listed"].to_numpy()
    dated = on_calendar & ~np.isnan(day)
    mistyped = dated & has_mistyped_date(events, context)
    sound = dated & ~mistyped
    given = dated & ~np.isnan(usage) & (context.unit == "day")

    first_given = sound & given & (day == by_asset.min(day, sound & given)[asset])
    first_start = by_asset.min(day, sound & is_type(events, "start") & ~is_return(events, by_asset))
    earliest = np.fmin(by_asset.min(day, sound & ~listed), context.since)
    # With no sound date of its own, only an asset that has nothing but the register can be placed.
    has_a_date = by_asset.any(sound & ~listed) | ~by_asset.any(~listed)
    origin = or_else(
        by_asset.min(day - usage, first_given),
        np.fmin(by_asset.min(events["born"].to_numpy()), first_start),
        np.where(has_a_date, earliest, np.nan),
    )[asset]
    origin = np.where(on_calendar, origin, np.nan)

    to_place = dated & ~given & ~np.isnan(origin)
    mistyped &= to_place
    latest = or_else(by_asset.max(day, sound & ~listed)[asset], origin)
    days = np.round(np.maximum(np.where(mistyped, np.fmin(day, latest), day) - origin, 0), 6)
    set_aside = mistyped & is_type(events, "reading", "end")
    moved = mistyped & ~set_aside
    too_early = to_place & ~mistyped & (day < origin) & ~listed
    notices = remarks(events, set_aside, context.names, "odd_date", f"{MISTYPED_DATE}, and is set aside")
    outcomes = [f"{MISTYPED_DATE}, and counts at day {count:,.0f} instead" for count in days[moved]]
    notices += remarks(events, moved, context.names, "odd_date", outcomes)
    notices += remarks(events, too_early, context.names, "before_start", "is before the start, and is not counted")
    events = events.assign(
        usage=np.where(to_place, days, usage),
        day=np.where(dated & ~sound, np.nan, day),
        estimated=moved,
        origin=origin,
    )
    return rows_of(events, ~(set_aside | too_early)), notices
