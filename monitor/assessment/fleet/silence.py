"""Which vehicles have fallen silent, by the time that their fleet has reached. No clock is needed."""

from datetime import datetime

import numpy as np
import pandas as pd

from models.arrays import Flags
from monitor.history.table import as_time, day_of, days_of

_FEWEST_SILENT_DAYS = 30
_GAPS_OF_SILENCE = 3


def time_reached(last_times: np.ndarray) -> datetime | None:
    """One mistyped year must not make the others look silent, so among three or more a second has to be that far."""
    latest = np.sort(last_times[~np.isnat(last_times)])
    if not latest.size:
        return None
    return as_time(latest[-2] if latest.size >= 3 else latest[-1])


def is_silent(assets: pd.DataFrame, reached: datetime | None, silent_days: float | None) -> Flags:
    if reached is None:
        return np.zeros(len(assets), bool)
    by_habit = np.maximum(_FEWEST_SILENT_DAYS, _GAPS_OF_SILENCE * assets["longest_gap_days"].to_numpy())
    quiet = np.round(day_of(reached) - days_of(assets["last_time"]), 9)
    return np.asarray(assets["in_service"].to_numpy() & (quiet > (silent_days or by_habit)))
