"""The order of a table of events, which must not depend on how they arrived."""

import numpy as np
import pandas as pd

from monitor.history.by_asset import begins_run, one_key
from monitor.history.context import Context
from monitor.history.notices import Cleaned
from monitor.history.table import codes_of, is_type, rows_of


def in_order_of_usage(events: pd.DataFrame, context: Context) -> Cleaned:
    """By asset, usage and time. A part that is replaced where it fails fails first, and ids settle any ties."""
    key = one_key(
        events["asset"].to_numpy(),
        np.nan_to_num(events["usage"].to_numpy()),
        ~is_type(events, "failure"),
        np.nan_to_num(events["day"].to_numpy(), nan=-np.inf),
    )
    order = np.argsort(key)
    begins = begins_run(key[order])
    tied = np.flatnonzero(~(begins & np.roll(begins, -1)))
    if tied.size:
        rows = order[tied]
        by_id = pd.factorize(events["id"].array.take(rows), sort=True)[0]
        # A reading may have no id, and the events that are made of one row of the register share theirs.
        others = codes_of(events["type"])[rows], events["checksum"].to_numpy()[rows]
        order[tied] = rows[np.lexsort((*others, by_id, np.cumsum(begins)[tied]))]
    if (np.diff(order) == 1).all():
        return events, []
    return rows_of(events, order), []
