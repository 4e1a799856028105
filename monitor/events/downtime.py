"""Downtime that is given in minutes, or by the times at which it began and ended."""

from datetime import datetime, timedelta

from monitor.events import forms
from monitor.events.parse import parse_column
from monitor.tables import usual
from monitor.tables.table import Table, Unreadable

DOWNTIME_COLUMNS = {
    "downtime_minutes": usual.DOWNTIME_MINUTES,
    "downtime_start": usual.DOWNTIME_STARTS,
    "downtime_end": usual.DOWNTIME_ENDS,
}
"""They stand in for the field `downtime_hours`. Each has its usual headers."""


def work_out_downtime(table: Table) -> None:
    """Fill the empty cells of `downtime_hours`. With no `downtime_start`, it began at the event's time."""
    if table.columns.keys().isdisjoint(DOWNTIME_COLUMNS):
        return
    minutes = parse_column("downtime_minutes", table.column("downtime_minutes"), forms.AMOUNT.parse)
    starts = parse_column("downtime_start", table.column("downtime_start"), forms.TIME.parse)
    ends = parse_column("downtime_end", table.column("downtime_end"), forms.TIME.parse)
    if "downtime_start" not in table.columns:
        starts = parse_column("time", table.column("time"))
    table.columns["downtime_hours"] = list(map(_hours, table.column("downtime_hours"), minutes, starts, ends))


def _hours(
    hours: object, minutes: float | Unreadable | None, start: datetime | Unreadable | None, end: object
) -> object:
    if hours is not None:
        return hours
    if minutes is not None:
        return minutes if isinstance(minutes, Unreadable) else minutes / 60
    if not isinstance(end, datetime):
        return end
    if not isinstance(start, datetime):
        return start or Unreadable("the downtime has an end, and no start")
    if end < start:
        return Unreadable("the downtime ends before it starts")
    return (end - start) / timedelta(hours=1)
