"""Which fleet each asset is in, and how its name is spelt."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from models.arrays import Flags, Ints
from monitor.errors import quoted
from monitor.events.event import DEFAULT_FLEET
from monitor.history.by_asset import ends_run
from monitor.history.names import AssetNames
from monitor.history.notices import Remark
from monitor.history.rules.register import holds_from
from monitor.history.rules.versions import is_correction
from monitor.history.table import cells_of, codes_of, days_of, has, is_type


def only_fleet(named: Collection[str], configured: Collection[str]) -> str:
    """The fleet of an asset that is only in the register, in a row that names none."""
    known = named or configured
    if len(known) == 1:
        return next(iter(known))
    return DEFAULT_FLEET


def membership(sent: pd.DataFrame, standing: pd.DataFrame, names: AssetNames) -> tuple[pd.DataFrame, list[Remark]]:
    """A row for each asset that has a standing event, by its `number`.

    It has the asset's `name`, whether it is `only_listed` in the register, and its `fleet`, which is None for such a
    one if its rows name none.
    """
    numbers, asset = np.unique(standing["asset"].to_numpy(), return_inverse=True)
    in_register = is_type(standing, "register")
    fleets = np.full(numbers.size, None, object)
    has_events = np.bincount(asset[~in_register], minlength=numbers.size) > 0
    fleets[has_events] = DEFAULT_FLEET

    # Unless it was corrected, a version that does not stand still tells the fleet: it may be a row of the same order.
    uncorrected = ~np.isin(sent["asset"].to_numpy(), sent["asset"].to_numpy()[is_correction(sent)])
    if len(sent) > len(standing):
        rows = _last_to_name_a_fleet(sent, uncorrected & np.isin(sent["asset"].to_numpy(), numbers))
        fleets[np.searchsorted(numbers, sent["asset"].to_numpy()[rows])] = cells_of(sent["fleet"].iloc[rows])
    rows = _last_to_name_a_fleet(standing, np.ones(asset.size, bool))
    fleets[asset[rows]] = cells_of(standing["fleet"].iloc[rows])

    members = pd.DataFrame(
        {
            "number": numbers,
            "name": pd.Series(_usual_spellings(standing, in_register, names), dtype=object),
            "fleet": pd.Series(fleets, dtype=object),
            "only_listed": ~has_events,
        }
    )
    return members, _in_several_fleets(standing, numbers, asset, fleets)


def _last_to_name_a_fleet(events: pd.DataFrame, chosen: Flags) -> Ints:
    """Each asset's row that names one at the highest usage or, if no event does, its latest row in the register."""
    rows = np.flatnonzero(chosen & has(events, "fleet"))
    asset, fleet = events["asset"].to_numpy()[rows], codes_of(events["fleet"])[rows]
    if not rows.size or fleet.min() == fleet.max():
        return rows[np.unique(asset, return_index=True)[1]]
    is_event = ~is_type(events, "register")[rows]
    usage = np.nan_to_num(events["usage"].to_numpy()[rows]) * is_event
    day = np.nan_to_num(np.where(is_event, days_of(events["time"])[rows], holds_from(events)[rows]), nan=-np.inf)
    alphabetical = np.argsort(np.argsort(events["fleet"].cat.categories))[fleet]
    order = np.lexsort((alphabetical, day, usage, is_event, asset))
    return rows[order[ends_run(asset[order])]]


def _usual_spellings(events: pd.DataFrame, in_register: Flags, names: AssetNames) -> list[str]:
    """For each asset in order of number: as the register spells it, or else as most of its events do."""
    spelling = events["spelling"].to_numpy()
    used, counts = np.unique(spelling, return_counts=True)
    texts = np.array([names.spellings[number] for number in used.tolist()], object)
    asset = names.assets_of(used)
    if np.unique(asset).size == asset.size:
        return list(texts[np.argsort(asset)])
    order = np.lexsort((np.argsort(np.argsort(texts)), counts, np.isin(used, spelling[in_register]), asset))
    return list(texts[order[ends_run(asset[order])]])


def _in_several_fleets(events: pd.DataFrame, numbers: Ints, asset: Ints, fleets: np.ndarray) -> list[Remark]:
    categories = events["fleet"].cat.categories
    if len(categories) < 2:
        return []
    named = pd.DataFrame({"asset": asset, "fleet": codes_of(events["fleet"])})[has(events, "fleet")].drop_duplicates()
    notices = []
    several = named[named["asset"].duplicated(keep=False)].groupby("asset")["fleet"].agg(list)
    for row, codes in zip(several.index.tolist(), several, strict=True):
        listed = ", ".join(map(quoted, sorted(categories[codes])))
        message = f"its events name the fleets {listed}; its whole history counts in {quoted(fleets[row])}"
        notices.append(Remark(int(numbers[row]), "several_fleets", message))
    return notices
