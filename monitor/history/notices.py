"""What the rules of cleaning say about events that look wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np
import pandas as pd

from models.arrays import Flags, Ints
from monitor.events.event import Event
from monitor.events.identity import identity
from monitor.history.names import AssetNames
from monitor.history.table import rows_of, to_events


class Notice(msgspec.Struct, frozen=True, order=True):
    """Something in an asset's valid events that looks wrong, and what was done about it."""

    kind: str
    message: str
    id: str = ""


class Estimate(msgspec.Struct, frozen=True, gc=False):
    """The usage that an event was given for want of a sound one of its own."""

    id: str
    type: str
    usage: float


class Remark(NamedTuple):
    """A notice as a row of a table."""

    asset: int
    kind: str
    message: str
    id: str = ""


Cleaned = tuple[pd.DataFrame, list[Remark]]
"""What a rule gives."""


def describe(event: Event) -> str:
    at = "" if event.usage is None else f" at {event.usage:,.10g}"
    on = "" if event.time is None else f" on {event.time.date()}"
    return f"the {event.type}{at}{on}"


def as_sent(events: pd.DataFrame, rows: Flags | Ints, names: AssetNames) -> list[Event]:
    """These rows of a table that is being cleaned, as their sender would know them."""
    chosen = rows_of(events, rows)
    if "sent_usage" in chosen:
        chosen = chosen.assign(usage=chosen["sent_usage"])
    return to_events(chosen, [names.spellings[number] for number in chosen["spelling"].tolist()])


def remarks(
    events: pd.DataFrame, rows: Flags | Ints, names: AssetNames, kind: str | Sequence[str], says: str | Sequence[str]
) -> list[Remark]:
    """A notice about each of these rows. `says` ends a sentence that begins with the event, for all or for each."""
    if rows.dtype == bool:
        rows = np.flatnonzero(rows)
    if not rows.size:
        return []
    kinds = [kind] * rows.size if isinstance(kind, str) else kind
    endings = [says] * rows.size if isinstance(says, str) else says
    assets = events["asset"].to_numpy()[rows].tolist()
    return [
        Remark(asset, its_kind, f"{describe(event)} {ending}", identity(event))
        for asset, event, its_kind, ending in zip(assets, as_sent(events, rows, names), kinds, endings, strict=True)
    ]
