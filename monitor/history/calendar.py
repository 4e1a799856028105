"""Turns usage into dates and back, at the pace that an asset's dated events show."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from monitor.history.table import DAY

_YEAR = 365 * DAY
_DAY = timedelta(days=1)
_EPOCH = datetime.fromtimestamp(0, UTC)
_FURTHEST_DAYS = 200 * 365


@dataclass(frozen=True, slots=True)
class Calendar:
    usage: float
    time: datetime
    per_day: float

    def date_at(self, usage: float | None) -> date | None:
        if usage is None or not abs(days := (usage - self.usage) / self.per_day) < _FURTHEST_DAYS:
            return None
        try:
            return (self.time + days * _DAY).date()
        except OverflowError:
            return None

    def usage_on(self, day: date) -> float:
        return self.usage + (datetime(day.year, day.month, day.day, tzinfo=UTC) - self.time) / _DAY * self.per_day


def calendar(dated: pd.DataFrame, asset: int, fastest: float | None = None) -> Calendar | None:
    """From an asset's latest dated usage, at the pace of the year before it.

    `fastest` caps the usage per day, and stands in for it when it is unknown.
    """
    rows = slice(*np.searchsorted(dated["asset"].to_numpy(), [asset, asset + 1]))
    seconds, usage = dated["seconds"].to_numpy()[rows], dated["usage"].to_numpy()[rows]
    if not seconds.size:
        return None
    year_before = max(int(np.searchsorted(seconds, seconds[-1] - _YEAR, "right")) - 1, 0)
    days, run = float(seconds[-1] - seconds[year_before]) / DAY, float(usage[-1] - usage[year_before])
    per_day = fastest
    if days >= 1 and run > 0:
        per_day = min(run / days, fastest or np.inf)
    if not per_day:
        return None
    return Calendar(float(usage[-1]), _EPOCH + timedelta(seconds=float(seconds[-1])), per_day)
