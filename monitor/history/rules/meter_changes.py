"""Joins the meters that an asset has had, where a `meter_change` records the change."""

import numpy as np
import pandas as pd

from models.arrays import Floats, floats
from monitor.history.context import Context
from monitor.history.meter import points_of, trusted_run, usages_on
from monitor.history.notices import Cleaned, remarks
from monitor.history.table import asset_slices, cells_of, is_type, rows_of

# The old meter's last value is taken to be wrong when it is this many times what the readings before it give.
_GROSS_ERROR = 4


def join_recorded_meters(events: pd.DataFrame, context: Context) -> Cleaned:
    """After a change, what the new meter shows is raised by the usage on the old ones."""
    changes = is_type(events, "meter_change") & ~events["on_calendar"].to_numpy()
    if not changes.any():
        return events, []
    day, usage, shown = events["day"].to_numpy(), np.array(events["usage"]), events["value"].to_numpy()
    kinds = cells_of(events["type"])
    undated = changes & np.isnat(events["time"].to_numpy())
    says = "has no time to tell the old meter's values from the new, so all count as sent"
    notices = remarks(events, undated, context.names, "meter_change", says)

    changes &= ~np.isnan(day)
    superseded = changes.copy()
    wrong: dict[int, float] = {}
    for rows in asset_slices(events["asset"].to_numpy(), changes):
        # The changes themselves tell nothing about a meter until each has been given its whole usage.
        sent = usage[rows].copy()
        usage[rows][changes[rows]] = np.nan
        one_a_day = {day[rows][row] // 1: row for row in np.flatnonzero(changes[rows]).tolist()}
        added_so_far = 0.0
        for date, row in sorted(one_a_day.items()):
            meter = kinds[rows], day[rows], usage[rows]
            old, added, is_wrong = _change(*meter, date, sent[row], shown[rows][row], added_so_far, context)
            usage[rows][row] = old
            added_so_far += added
            superseded[rows.start + row] = False
            if is_wrong:
                wrong[rows.start + row] = old
    outcomes = [f"does not fit the values before it, so {old:,.0f} is taken" for old in wrong.values()]
    notices += remarks(events, np.array(list(wrong), np.intp), context.names, "odd_meter", outcomes)
    return rows_of(events.assign(usage=np.maximum(usage, 0)), ~superseded), notices


def _change(
    kinds: list[str],
    days: Floats,
    usages: Floats,
    date: float,
    given: float,
    new: float,
    added_so_far: float,
    context: Context,
) -> tuple[float, float, bool]:
    """Raise the usages after one change, whose own usage is `given` and whose new meter showed `new`.

    Either may be NaN. Returns the whole usage at the change, what was added, and whether `given` was set aside.
    """
    earlier = np.where(days < date, usages, np.nan)
    run = trusted_run(kinds, days, earlier, context.unit)[0] if context.check_meters else points_of(days, earlier)
    old = float(usages_on(floats([date]), run)[0]) if run else 0.0
    is_wrong = False
    if np.isnan(new) and run and given + added_so_far < run[-1].usage / 2:
        # So low a usage can only be what the new meter showed.
        new = given
    elif not np.isnan(given):
        whole = min(given + added_so_far, given, key=lambda choice: abs(choice - old))
        is_wrong = context.check_meters and len(run) > 1 and whole > _GROSS_ERROR * old > 0
        if not is_wrong:
            old = whole
    next_value = min(points_of(days, np.where(days >= date + 1, usages, np.nan)), default=None)
    if np.isnan(new) and next_value and next_value.usage - added_so_far >= old > 0:
        # The new meter was set to go on from the old one.
        return old, 0.0, is_wrong
    new = float(np.nan_to_num(new))
    added = old - added_so_far - new
    raise_new_meter(kinds, days, usages, date, old, new + added_so_far, added)
    return old, added, is_wrong


def raise_new_meter(
    kinds: list[str], days: Floats, usages: Floats, day: float, old: float, new: float, added: float
) -> None:
    """Add to what was read from the new meter. On the day itself, that is whatever is nearer to `new` than `old`."""
    date = np.floor(days)
    is_new = (date > day // 1) | ((date == day // 1) & (np.abs(usages - new) < np.abs(usages - old)))
    # The first start is on the first meter. A later one is a return to service.
    is_start = np.array([kind == "start" for kind in kinds])
    first_end = min(
        (days[row] for row, kind in enumerate(kinds) if kind == "end" and days[row] > -np.inf), default=np.inf
    )
    stays = np.array([kind == "meter_change" for kind in kinds]) | (is_start & ~(days > first_end))
    usages[is_new & ~stays] += added
