"""The fold. The history is a set of events, so order of arrival and repeats change nothing."""

import hashlib
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import msgspec
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from models.arrays import Flags, Ints
from monitor.events.event import TYPES, Event
from monitor.history.names import AssetNames
from monitor.history.packing import packed, plain
from monitor.history.sieve import Sieve
from monitor.history.table import to_arrow, to_events, to_frame
from monitor.history.thinning import SPREAD, worth_keeping

# Making a table has a fixed cost, so new events wait until there are this many, or until they are needed.
_MOST_WAITING = 10_000
# Merging holds two copies of a chunk for a moment, so this bounds the memory that it takes.
_LARGEST_CHUNK_BYTES = 2**26
# Thinning costs a sort, so it waits until the readings have doubled, and have grown by this many.
_FEWEST_TO_THIN = 50_000
_ROWS_AT_ONCE = 250_000
_READING = TYPES.index("reading")
_pack = msgspec.msgpack.Encoder().encode

Fresh = dict[bytes, Event]
"""Events by their fingerprints."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some of the events. In a log they are packed, and sorted by a fingerprint whose halves are two columns."""

    table: pa.Table

    def column(self, name: str) -> NDArray[np.integer]:
        return np.asarray(self.table[name])

    @cached_property
    def readings(self) -> Ints:
        return np.flatnonzero(self.column("type") == _READING).astype(np.int32)

    @cached_property
    def fleets(self) -> frozenset[str]:
        return self.names_in("fleet")

    def names_in(self, column: str) -> frozenset[str]:
        if column not in self.table.column_names:
            return frozenset()
        return frozenset(self.table[column].unique().drop_null().to_pylist())

    @cached_property
    def _fingerprints(self) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
        return self.column("first_half"), self.column("second_half")

    def holds(self, first_half: NDArray[np.integer], second_half: NDArray[np.integer]) -> Flags:
        first, second = self._fingerprints
        row = np.minimum(np.searchsorted(first, first_half), first.size - 1)
        return np.asarray((first[row] == first_half) & (second[row] == second_half))


@dataclass(frozen=True)
class History:
    """Every version of every event, as they stood at one moment. It never changes, so any thread may read it."""

    names: AssetNames
    chunks: tuple[Chunk, ...] = ()

    @classmethod
    def of(cls, events: Sequence[Event]) -> "History":
        """Of events that are all at hand. Repeats among them are left to the rules of cleaning."""
        names = AssetNames()
        parts = (events[first : first + _MOST_WAITING] for first in range(0, len(events), _MOST_WAITING))
        return cls(names, tuple(Chunk(to_arrow(part, names)) for part in parts))

    def __len__(self) -> int:
        return sum(chunk.table.num_rows for chunk in self.chunks)

    def size_when_thinned(self) -> int:
        return sum(chunk.table.num_rows for chunk in _thinned(list(self.chunks), self.names))

    @property
    def fleets(self) -> frozenset[str]:
        """Every fleet that any event has named."""
        return frozenset().union(*(chunk.fleets for chunk in self.chunks))

    @property
    def components(self) -> frozenset[str]:
        return frozenset().union(*(chunk.names_in("component") for chunk in self.chunks))

    def assets(self) -> Ints:
        """The numbers of all that have an event."""
        return np.flatnonzero(self._events_by_asset())

    def _events_by_asset(self) -> Ints:
        counts = np.zeros(len(self.names), np.intp)
        for chunk in self.chunks:
            counts += np.bincount(self.names.assets_of(chunk.column("spelling")), minlength=counts.size)
        return counts

    def in_blocks(self, assets: Ints) -> Iterator[Ints]:
        """These assets, so many at a time that their events make a table of a bounded size."""
        if len(self) <= _ROWS_AT_ONCE:
            return iter([assets] if assets.size else [])
        block = np.cumsum(self._events_by_asset()[assets]) // _ROWS_AT_ONCE
        return (part for part in np.split(assets, np.flatnonzero(np.diff(block)) + 1) if part.size)

    def table(self, assets: Ints) -> pd.DataFrame:
        """The events of these assets, in no order."""
        size = len(self.names)
        wanted = np.zeros(size, bool)
        wanted[assets] = True
        spelt = wanted[self.names.assets_of(np.arange(size))]
        parts = [chunk.table.take(np.flatnonzero(spelt[chunk.column("spelling")])) for chunk in self.chunks]
        return to_frame(_stacked(parts), self.names)

    def events(self, assets: Ints) -> list[Event]:
        """Folding these gives the history of these assets again."""
        events = []
        for block in self.in_blocks(assets):
            table = self.table(block)
            table = table[worth_keeping(table, self.names)]
            events += to_events(table, [self.names.spellings[number] for number in table["spelling"].tolist()])
        return events


class EventLog:
    """The history as it grows. One thread may add to it while others take its `history`."""

    def __init__(self, names: AssetNames | None = None, chunks: Iterable[Chunk] = ()) -> None:
        self.names = AssetNames() if names is None else names
        self._chunks = list(chunks)
        self._sieve = _sieve_of(self._chunks)
        self._waiting: Fresh = {}
        self._thin_at = _FEWEST_TO_THIN
        self._lock = threading.Lock()

    def fresh(self, events: Sequence[Event]) -> Fresh:
        """Those that it does not hold yet. A reading that was thinned away is fresh again, which does no harm."""
        fresh = {hashlib.blake2b(_pack(event), digest_size=16).digest(): event for event in events}
        halves = _halves(fresh)
        with self._lock:
            known = [fingerprint for fingerprint in fresh if fingerprint in self._waiting]
            chunks, halves = list(self._chunks), halves[self._sieve.may_hold(halves[:, 0])]
        # A search for rising keys is quicker.
        halves = halves[np.argsort(halves[:, 0])]
        for chunk in chunks:
            known += [pair.tobytes() for pair in halves[chunk.holds(*halves.T)]]
        for fingerprint in known:
            fresh.pop(fingerprint, None)
        return fresh

    def add(self, fresh: Fresh) -> None:
        with self._lock:
            self._waiting.update(fresh)
            if len(self._waiting) >= _MOST_WAITING:
                self._seal()

    def fold(self, events: Sequence[Event]) -> list[Event]:
        """Add the events, and give those that were fresh."""
        self.add(fresh := self.fresh(events))
        return list(fresh.values())

    def history(self) -> History:
        with self._lock:
            self._seal()
            return History(self.names, tuple(self._chunks))

    def _seal(self) -> None:
        """Make a chunk of the waiting events. Chunks of like size are merged, so there are never many."""
        if not self._waiting:
            return
        halves = _halves(self._waiting)
        table = to_arrow(list(self._waiting.values()), self.names)
        tables = [table.append_column("first_half", [halves[:, 0]]).append_column("second_half", [halves[:, 1]])]
        kept, size = len(self._chunks), table.num_rows
        while kept and (last := self._chunks[kept - 1].table).num_rows <= 2 * size:
            if sum(part.nbytes for part in (*tables, last)) > _LARGEST_CHUNK_BYTES:
                break
            tables.append(last)
            kept, size = kept - 1, size + last.num_rows
        merged = _stacked(tables).unify_dictionaries().combine_chunks()
        self._chunks[kept:] = [Chunk(packed(merged.take(np.argsort(merged["first_half"].to_numpy()))))]
        self._waiting = {}
        self._sieve.add(halves[:, 0])
        if self._sieve.is_full:
            self._sieve = _sieve_of(self._chunks)
        if sum(chunk.readings.size for chunk in self._chunks) >= self._thin_at:
            self._chunks = _thinned(self._chunks, self.names)
            self._thin_at = 2 * sum(chunk.readings.size for chunk in self._chunks) + _FEWEST_TO_THIN


def _sieve_of(chunks: list[Chunk]) -> Sieve:
    return Sieve([chunk.column("first_half") for chunk in chunks])


def _halves(fingerprints: Iterable[bytes]) -> NDArray[np.int64]:
    return np.frombuffer(b"".join(fingerprints), "<i8").reshape(-1, 2)


def _stacked(tables: list[pa.Table]) -> pa.Table:
    """In the plain form. A column that some of them lack is empty there."""
    if not tables:
        return pa.table({"spelling": np.zeros(0, np.int32), "type": np.zeros(0, np.int8)})
    with_rows = [table for table in tables if table.num_rows] or tables[:1]
    return pa.concat_tables(map(plain, with_rows), promote_options="default")


def _thinned(chunks: list[Chunk], names: AssetNames) -> list[Chunk]:
    if not chunks:
        return []
    assets = [names.assets_of(chunk.column("spelling")[chunk.readings]) for chunk in chunks]
    has_too_many = np.bincount(np.concatenate(assets)) > SPREAD
    candidates = [chunk.readings[has_too_many[asset]] for chunk, asset in zip(chunks, assets, strict=True)]
    table = _stacked([chunk.table.take(rows) for chunk, rows in zip(chunks, candidates, strict=True)])
    kept = np.split(worth_keeping(to_frame(table, names), names), np.cumsum([rows.size for rows in candidates]))
    thinned = []
    for chunk, rows, is_kept in zip(chunks, candidates, kept, strict=False):
        if is_kept.all():
            thinned.append(chunk)
        elif (left := np.delete(np.arange(chunk.table.num_rows), rows[~is_kept])).size:
            thinned.append(Chunk(chunk.table.take(left)))
    return thinned
