"""Thins an asset's readings, so that its history does not grow with them.

Each rule keeps the first few readings in some fixed order. Thinning in steps therefore gives the same sample as
thinning all at once, whatever the order of arrival.
"""

import numpy as np
import pandas as pd

from models.arrays import Flags, Ints
from models.present.record import MONTH
from monitor.history.by_asset import begins_run, ends_run, place_in_run
from monitor.history.names import AssetNames
from monitor.history.table import cells_of, codes_of, days_of, has, is_type

HIGHEST = 16
LATEST = 16
SPREAD = 128
"""Those with the lowest checksums, which makes a sample spread over the whole history."""
MONTHS = 40
"""The last reading of each of so many latest months stays. The forecast learns from what was known as each ended."""
_BANDS_TO_A_DOUBLING = 2


def worth_keeping(events: pd.DataFrame, names: AssetNames) -> Flags:
    """Every row but the readings that repeat another, or are thinned away."""
    # A revised reading must stay, or the version that it corrects could stand again.
    kept = ~is_type(events, "reading") | has(events, "revision")
    if kept.all():
        return kept
    readings = _distinct(events, np.flatnonzero(~kept), names)
    before, after = place_in_run(events["asset"].to_numpy()[readings])
    kept[readings[before < SPREAD]] = True
    if (too_many := before + after >= SPREAD).any():
        kept[_landmarks(events, readings[too_many])] = True
    return kept


def _distinct(events: pd.DataFrame, rows: Ints, names: AssetNames) -> Ints:
    """These rows by asset and checksum, with one of each reading: preferably one that has attributes."""
    key = events["asset"].to_numpy()[rows].astype(np.int64) << 32 | events["checksum"].to_numpy()[rows]
    order = np.argsort(key)
    if begins_run(key[order]).all():
        return rows[order]
    usage = np.nan_to_num(events["usage"].to_numpy()[rows], nan=-1)
    day = np.nan_to_num(days_of(events["time"])[rows], nan=np.inf)
    attributes = pd.factorize(pd.Series(cells_of(events["attributes"].iloc[rows])), sort=True)[0]
    spellings = [names.spellings[number] for number in events["spelling"].to_numpy()[rows].tolist()]
    order = np.lexsort((pd.factorize(pd.Series(spellings), sort=True)[0], attributes, day, usage, key))
    return rows[order[ends_run(key[order], usage[order], day[order])]]


def _landmarks(events: pd.DataFrame, rows: Ints) -> Ints:
    """Of readings by asset and checksum, those that are kept for what they tell. The sorts are stable."""
    asset, usage = events["asset"].to_numpy(), np.nan_to_num(events["usage"].to_numpy(), nan=-1)
    day, fleet = days_of(events["time"]), codes_of(events["fleet"])
    by_usage = rows[np.lexsort((usage[rows], asset[rows]))]
    dated = by_usage[~np.isnan(day[by_usage])]
    by_time = dated[np.lexsort((day[dated], asset[dated]))]
    by_fleet = by_usage[np.lexsort((fleet[by_usage], asset[by_usage]))]
    earlier, later = place_in_run(asset[by_time])
    month_ends = by_time[ends_run(asset[by_time], day[by_time] // MONTH)]
    # Wrong readings may fill the highest places for good, so each band of usage also keeps its own highest.
    band = np.floor(_BANDS_TO_A_DOUBLING * np.log2(np.maximum(usage[by_usage], 1)))
    return np.concatenate(
        [
            by_usage[place_in_run(asset[by_usage])[1] < HIGHEST],
            by_usage[ends_run(asset[by_usage], band)],
            by_time[(earlier == 0) | (later < LATEST)],
            month_ends[place_in_run(asset[month_ends])[1] < MONTHS],
            by_fleet[ends_run(asset[by_fleet], fleet[by_fleet])],
        ]
    )
