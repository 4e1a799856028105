"""Operating hours from a historian's summaries, each of which covers a stretch of the calendar."""

import numpy as np
import pandas as pd

from models.arrays import Floats, Ints, run_rows
from monitor.history.context import Context
from monitor.history.notices import Cleaned, Remark, remarks
from monitor.history.table import HOURS_IN_A_DAY, codes_of, has, is_type, rows_of

# A meter that is logged with a bare date may be a day out at either end, and a historian's idea of running may differ
# a little from the meter's.
_SLACK_HOURS, _SLACK_SHARE = 48, 0.05
_GAPS_WORTH_A_NOTICE_HOURS = 72
NO_METER = "no_hour_meter"


def _stretches(events: pd.DataFrame, rows: Ints) -> tuple[Floats, Floats]:
    """Where these summaries begin and end, in hours since 1970, to the second."""
    ends = events["day"].to_numpy()[rows] * HOURS_IN_A_DAY
    begins = ends - events["period_hours"].to_numpy()[rows]
    return np.round(3600 * begins) / 3600, np.round(3600 * ends) / 3600


def _pieces(begins: Floats, ends: Floats) -> tuple[Floats, Ints, Ints]:
    """Cuts time at every edge. Gives the edges, and a pair for each piece that a stretch covers: stretch and piece."""
    edges = np.union1d(begins, ends)
    first = np.searchsorted(edges, begins)
    stretch, step = run_rows(np.searchsorted(edges, ends) - first)
    return edges, stretch, first[stretch] + step


def _dated_summaries(events: pd.DataFrame) -> Ints:
    return np.flatnonzero(is_type(events, "summary") & ~np.isnan(events["day"].to_numpy()))


def count_each_hour_once(events: pd.DataFrame, context: Context) -> Cleaned:
    """Exports overlap, and cut their days in different places.

    Each hour of a zone goes to one summary: that of the highest revision, and then the longest. One that is partly
    covered by a better one keeps the rest of its running hours.
    """
    if not is_type(events, "summary").any():
        return events, []
    summaries, share = _dated_summaries(events), np.ones(len(events))
    period, revision = events["period_hours"].to_numpy(), np.nan_to_num(events["revision"].to_numpy())
    lacks_pressure = ~has(events, "pressure_mpa")
    subjects = [events["asset"].to_numpy()[summaries], codes_of(events["zone"])[summaries]]
    for _, of_one_zone in pd.Series(summaries).groupby(subjects):
        rows = of_one_zone.to_numpy()
        rows = rows[np.lexsort((lacks_pressure[rows], -period[rows], -revision[rows]))]
        begins, ends = _stretches(events, rows)
        edges, stretch, piece = _pieces(begins, ends)
        covered, best = np.unique(piece, return_index=True)
        share[rows] = np.bincount(stretch[best], np.diff(edges)[covered], rows.size) / np.maximum(ends - begins, 1e-9)
    running = np.fmin(events["running_hours"].to_numpy(), period)
    return rows_of(events.assign(running_hours=running * share, running_share=running / period), share > 0), []


def derive_operating_hours(events: pd.DataFrame, context: Context) -> Cleaned:
    """Gives a usage to the summaries, and to every other event that has only a date among them.

    The running hours are added up, and pinned to the events that have both a usage and a time. A gap in the export
    counts as running, unless two such events around it show that it was not.
    """
    if not is_type(events, "summary").any():
        return events, []
    asset, usage = events["asset"].to_numpy(), np.array(events["usage"])
    clock = events["day"].to_numpy() * HOURS_IN_A_DAY
    summaries, notices = _dated_summaries(events), []
    summaries = summaries[~events["on_calendar"].to_numpy()[summaries]]
    for number in np.unique(asset[summaries]).tolist():
        rows = summaries[asset[summaries] == number]
        begins, ends = _stretches(events, rows)
        pins = np.flatnonzero((asset == number) & ~np.isnan(clock + usage) & ~is_type(events, "register"))
        pins = pins[np.lexsort((usage[pins], clock[pins]))]
        meter = _Meter(begins, ends, events["running_share"].to_numpy()[rows], clock[pins], usage[pins])
        if not pins.size:
            meter.hours += (highest := np.nan_to_num(np.fmax.reduce(usage[asset == number])))
            message = (
                f"no event has both a usage and a time, so the historian's hours are taken to begin at "
                f"{highest:,.0f} h; send a reading that has both"
            )
            notices.append(Remark(number, NO_METER, message))
        if meter.gap_hours > _GAPS_WORTH_A_NOTICE_HOURS:
            message = (
                f"{meter.gap_hours:,.0f} h in gaps of the historian count as running, at the conditions before them; "
                "a reading of the hour meter on each side of a gap settles it"
            )
            notices.append(Remark(number, "historian_gap", message))
        says = "does not agree with the running hours in the historian since the meter before it; the meter counts"
        notices += remarks(events, pins[meter.conflicts], context.names, "hours_conflict", says)

        within = (clock >= begins.min() - 1e-6) & (clock <= ends.max() + 1e-6)
        unmetered = (asset == number) & within & np.isnan(usage) & ~is_type(events, "register")
        usage[unmetered] = np.interp(clock[unmetered], meter.edges, meter.hours).clip(0).round(3)
    return events.assign(usage=usage), notices


class _Meter:
    """One asset's operating `hours` at each of `edges` of the calendar."""

    def __init__(self, begins: Floats, ends: Floats, running: Floats, pinned_at: Floats, pinned: Floats) -> None:
        """`running` is each stretch's share of running. The meter showed `pinned` at the rising times `pinned_at`."""
        own_edges, stretch, piece = _pieces(begins, ends)
        share = np.full(own_edges.size, np.nan)
        np.fmax.at(share, piece, running[stretch])
        self.edges = np.union1d(own_edges, pinned_at)
        # The last share is NaN, and so stands for the time before the first summary as well as after the last.
        share = share[np.searchsorted(own_edges, self.edges[:-1], side="right") - 1]
        ran, gap = np.nan_to_num(share) * np.diff(self.edges), np.isnan(share) * np.diff(self.edges)

        counted = ran + gap
        is_unsettled = self.edges[:-1] < own_edges[-1]
        pins, pinned = np.searchsorted(self.edges, pinned_at), np.maximum.accumulate(pinned)
        self.conflicts = np.zeros(pins.size, bool)
        for later, shown in enumerate(np.diff(pinned).tolist(), 1):
            between = slice(pins[later - 1], pins[later])
            known, unknown = ran[between].sum(), gap[between].sum()
            counted[between] = ran[between] + gap[between] * np.clip((shown - known) / max(unknown, 1e-9), 0, 1)
            total, is_unsettled[between] = counted[between].sum(), False
            self.conflicts[later] = known > 0 and abs(total - shown) > _SLACK_HOURS + _SLACK_SHARE * shown
            counted[between] *= shown / max(total, 1e-9)
        self.gap_hours = float(gap[is_unsettled].sum())
        self.hours = np.append(0, np.cumsum(counted))
        if pins.size:
            # Each pin holds from its moment on. The first holds backwards too.
            latest = np.maximum(np.searchsorted(pins, np.arange(self.edges.size), side="right") - 1, 0)
            self.hours += (pinned - self.hours[pins])[latest]
