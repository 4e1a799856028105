"""The events that record what a person did. An acknowledgement says nothing else, and takes no part in cleaning."""

import numpy as np
import pandas as pd

from monitor.history.table import has, is_type, rows_of, stack

_COLUMNS = ["asset", "type", "id", "usage", "time", "finding", "campaign", "description", "logged_by", "logged_at"]


def actions_among(sent: pd.DataFrame, standing: pd.DataFrame) -> pd.DataFrame:
    """Acknowledgements, rebaselines, and whatever says who logged it. `asset` is still the asset's number."""

    def is_signed(events: pd.DataFrame) -> np.ndarray:
        return np.asarray(has(events, "logged_by") | has(events, "logged_at"))

    actions = rows_of(standing[_COLUMNS], is_type(standing, "acknowledge", "rebaseline") | is_signed(standing))
    # A retraction never stands, and yet somebody made it.
    if (is_retraction := is_type(sent, "retract") & is_signed(sent)).any():
        actions = stack([actions, rows_of(sent[_COLUMNS], is_retraction).drop_duplicates()])
    return rows_of(actions, np.argsort(actions["asset"].to_numpy(), kind="stable"))
