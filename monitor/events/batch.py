"""What a file, a request or a Kafka record comes to: events, and the refusals of what is not valid."""

from collections.abc import Iterable

import msgspec

from monitor.events.event import Event
from monitor.tables.table import folded, map_distinct

LONGEST_RECORD_KEPT = 10_000


class Refusal(msgspec.Struct, frozen=True):
    place: str
    reason: str
    record: str
    """What was received, so that it can be mended and sent again."""

    def shortened(self) -> "Refusal":
        """Of a bounded size, and free of half characters that could not be stored."""
        place, reason, record = (
            text[:LONGEST_RECORD_KEPT].encode(errors="backslashreplace").decode()
            for text in (self.place, self.reason, self.record)
        )
        return Refusal(place, reason, record)

    def __str__(self) -> str:
        return f"{self.place}: {self.reason}"


class Batch(msgspec.Struct, omit_defaults=True):
    events: list[Event] = []
    refused: list[Refusal] = []
    left_out: int = 0
    """Rows that a mapping leaves out, and totals."""
    notes: list[str] = []
    """How a table was understood."""

    @classmethod
    def of(cls, parts: Iterable["Batch"]) -> "Batch":
        """Those of several sheets together."""
        whole = cls()
        for part in parts:
            whole.events += part.events
            whole.refused += part.refused
            whole.left_out += part.left_out
            whole.notes += [note for note in part.notes if note not in whole.notes]
        return whole

    def repeats(self) -> int:
        """The events that say again what another says, further rows of a work order among them."""
        if len({event.id for event in self.events}) == len(self.events):
            return 0
        assets = map_distinct(folded, [event.asset for event in self.events])
        said = {
            (asset, event.id, event.revision) if event.work_order else msgspec.msgpack.encode(event)
            for asset, event in zip(assets, self.events, strict=True)
        }
        return len(self.events) - len(said)
