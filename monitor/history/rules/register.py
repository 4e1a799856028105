"""What the register says of an asset's service, as the events that would say the same."""

import math

import numpy as np
import pandas as pd

from models.arrays import Flags, Floats, Ints
from monitor.events.event import TYPES
from monitor.history.by_asset import ByAsset, ends_run, or_else
from monitor.history.context import Context
from monitor.history.notices import Cleaned
from monitor.history.table import TYPE, asset_slices, days_of, has, is_type, rows_of


def holds_from(events: pd.DataFrame) -> Floats:
    """The day from which a row of the register holds: its own date, or its sender's stamp, or else always."""
    return or_else(days_of(events["time"]), days_of(events["as_of"]), -math.inf)


def service_from_the_register(events: pd.DataFrame, context: Context) -> Cleaned:
    """Its dates become an `end` and, for a return to service, a `start`. Its meter becomes a `reading`.

    These events are marked as `listed`, since such a date is no sign of life. The first entry into service tells the
    asset's age and not when observation began, so it goes to the column `born`.
    """
    in_register = is_type(events, "register")
    if not in_register.any():
        return events.assign(born=np.nan, listed=False), []
    by_asset = ByAsset(events)
    enters, leaves = days_of(events["in_service"]), days_of(events["out_of_service"])
    rows = np.flatnonzero(in_register)
    # The latest of each asset's rows comes last. The other keys only settle ties.
    rows = rows[np.lexsort((leaves[rows], enters[rows], holds_from(events)[rows], by_asset.asset[rows]))]
    periods, enters = _periods_that_stand(rows, by_asset.asset, enters, leaves)
    born = by_asset.min(enters, periods)

    returns = np.flatnonzero(periods & (enters > born[by_asset.asset]))
    ends = np.flatnonzero(periods & ~np.isnan(leaves))
    meters = _meters_that_stand(events, rows, context)
    source = np.concatenate([np.arange(len(events)), returns, ends, meters])
    whole = rows_of(events, source)
    made = np.arange(len(events), len(whole))
    sizes = [returns.size, ends.size, meters.size]

    kind = np.array(whole["type"].cat.codes)
    kind[made] = np.repeat([TYPES.index(name) for name in ("start", "end", "reading")], sizes)
    time = np.array(whole["time"])
    time[made[: returns.size + ends.size]] = np.concatenate(
        [events["in_service"].to_numpy()[returns], events["out_of_service"].to_numpy()[ends]]
    )
    listed = in_register[source] & (kind != TYPES.index("reading"))
    usage = np.where(listed, np.nan, whole["usage"].to_numpy())
    is_register_row = kind == TYPES.index("register")
    attributes = whole["attributes"].copy()
    attributes.iloc[made] = None
    whole = whole.assign(
        type=pd.Categorical.from_codes(kind, dtype=TYPE),
        time=time,
        usage=usage,
        sent_usage=usage,
        listed=listed,
        attributes=attributes,
        born=born[by_asset.asset[source]],
    )
    whole["day"] = np.where(is_register_row, np.nan, days_of(whole["time"]))
    return rows_of(whole, np.argsort(whole["asset"].to_numpy(), kind="stable")), []


def _periods_that_stand(rows: Ints, asset: Ints, enters: Floats, leaves: Floats) -> tuple[Flags, Floats]:
    """The rows whose periods of service count, and the day on which each of those began.

    Periods that do not overlap are separate ones. Where two do, the later row corrects the earlier, and takes over
    its date of entry if it gives none.
    """
    rows = rows[~(np.isnan(enters[rows]) & np.isnan(leaves[rows]))]
    stands, enters = np.zeros(asset.size, bool), enters.copy()
    is_latest = ends_run(asset[rows])
    stands[rows[is_latest]] = True
    for same_asset in asset_slices(asset[rows], ~is_latest):
        kept: list[int] = []
        for row in rows[same_asset][::-1].tolist():
            # A comparison with NaN is false, so a period with no end overlaps all that follow it.
            overlapping = [
                later for later in kept if not (leaves[row] <= enters[later] or leaves[later] <= enters[row])
            ]
            if not overlapping:
                kept.append(row)
            elif np.isnan(enters[overlapping[0]]):
                enters[overlapping[0]] = enters[row]
        stands[kept] = True
    return stands, enters


def _meters_that_stand(events: pd.DataFrame, rows: Ints, context: Context) -> Ints:
    """Every dated meter, and the latest that is not. A fleet that runs on days has no use for an odometer."""
    usable = has(events, "usage")
    if context.unit != "day":
        usable &= ~events["on_calendar"].to_numpy()
    dated = has(events, "time")
    undated = rows[(usable & ~dated)[rows]]
    asset, stamp, usage = events["asset"].to_numpy(), holds_from(events), events["usage"].to_numpy()
    undated = undated[np.lexsort((usage[undated], stamp[undated], asset[undated]))]
    return np.concatenate([rows[(usable & dated)[rows]], undated[ends_run(asset[undated])]])
