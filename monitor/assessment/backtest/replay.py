"""A record as it stood at earlier dates, assessed by the same code as the present one."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime

import numpy as np
from msgspec.structs import replace

from monitor.assessment.assessor import Assessor
from monitor.assessment.report import Assessment
from monitor.config import Config
from monitor.events.event import Event
from monitor.history.fold import Chunk, History
from monitor.history.names import AssetNames
from monitor.history.table import to_arrow

# With no date these say that an asset exists, or that a row was a mistake. They tell nothing of what happened when.
_TIMELESS = "start", "retract"


class Replay:
    """An asset has the same number in every assessment that it gives."""

    def __init__(self, events: Sequence[Event], config: Config) -> None:
        self._config, self._names = config, AssetNames()
        self._register = [event for event in events if event.type == "register"]
        events = [event for event in events if event.type not in ("register", "acknowledge")]
        self._timeless = [event for event in events if not event.time and event.type in _TIMELESS]
        dated = [event for event in events if event.time]
        seconds = np.array([event.time.timestamp() for event in events if event.time])
        self._dated, self._seconds = [dated[row] for row in np.argsort(seconds).tolist()], np.sort(seconds)
        self.undated = len(events) - len(self._dated) - len(self._timeless)
        """The events that cannot be placed in time, and are left out."""

    def whole(self) -> Assessment:
        history = self._history([self._chunk([*self._register, *self._timeless, *self._dated])])
        return Assessor(self._config, self._names).update(history, history.assets())

    def on(self, dates: Sequence[date]) -> Iterator[Assessment]:
        """At the start of each of these rising dates, in UTC."""
        assessor, chunks, folded = Assessor(self._config, self._names), [self._chunk(self._timeless)], 0
        arrived, register_before = list(chunks), set[int]()
        for day in dates:
            moment = datetime(day.year, day.month, day.day, tzinfo=UTC)
            known = int(np.searchsorted(self._seconds, moment.timestamp()))
            chunks.append(self._chunk(self._dated[folded:known]))
            rows = [row for event in self._register if (row := _as_it_stood(event, moment))]
            # A row changes only by gaining its date out of service.
            register = {hash((row.asset, row.time, row.in_service, row.out_of_service)): row for row in rows}
            arrived += [chunks[-1], self._chunk([row for key, row in register.items() if key not in register_before])]
            yield assessor.update(self._history([*chunks, self._chunk(rows)]), self._history(arrived).assets())
            arrived, register_before, folded = [], set(register), known

    def _chunk(self, events: Sequence[Event]) -> Chunk | None:
        return Chunk(to_arrow(events, self._names)) if events else None

    def _history(self, chunks: list[Chunk | None]) -> History:
        return History(self._names, tuple(filter(None, chunks)))


def _as_it_stood(row: Event, moment: datetime) -> Event | None:
    """A row of the register, without what could not have been known then. A meter with no date is today's."""
    if any(time and time >= moment for time in (row.time, row.in_service)):
        return None
    if row.out_of_service and row.out_of_service >= moment:
        row = replace(row, out_of_service=None)
    return row if row.time or row.usage is None else replace(row, usage=None)
