"""What people have done about a group's findings, as far as they typed it."""

import numpy as np

from monitor.assessment.results import Action
from monitor.history.table import cells_of, days_of
from monitor.history.tables import Tables

_MOST_ACTIONS = 500


def actions_of(tables: Tables) -> tuple[Action, ...]:
    """The latest first. Those with no date come last."""
    actions = tables.actions
    if actions.empty:
        return ()
    actions = actions.assign(logged_at=actions["logged_at"].fillna(actions["time"]), id=actions["id"].fillna(""))
    order = np.lexsort(
        (actions["id"].to_numpy(), actions["asset"], np.nan_to_num(days_of(actions["logged_at"]), nan=-1e9))
    )
    actions = actions.take(order[::-1][:_MOST_ACTIONS])
    actions = actions.assign(asset=tables.assets["name"].array.take(actions["asset"].to_numpy()))
    return tuple(map(Action, *(cells_of(actions[name]) for name in Action.__struct_fields__)))
