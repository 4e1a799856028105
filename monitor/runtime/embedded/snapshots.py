"""The fold as the journal stores it, so that a start need not read every batch again."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import msgspec
import pyarrow as pa

from monitor.events.event import Event
from monitor.history.fold import Chunk
from monitor.history.names import AssetNames


def pack_chunk(chunk: Chunk, names: AssetNames) -> bytes:
    """An Arrow stream. Names go in place of their numbers, which hold only within one process."""
    numbers = chunk.table["spelling"].combine_chunks().dictionary_encode()
    spellings = names.spelt(numbers.dictionary)
    table = chunk.table.drop_columns("spelling")
    table = table.append_column("asset", pa.DictionaryArray.from_arrays(numbers.indices, spellings))
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as writer:
        writer.write_table(table)
    return bytes(stream.getvalue())


def unpack_chunk(packed: bytes, names: AssetNames) -> Chunk:
    table = pa.ipc.open_stream(packed).read_all()
    assets = table["asset"].combine_chunks()
    spelling = names.number(assets.dictionary.to_pylist())[assets.indices.to_numpy()]
    return Chunk(table.drop_columns("asset").append_column("spelling", [spelling]))


class _FirstFormatHistory(msgspec.Struct):
    asset: str
    kept: list[Event]
    packed_readings: bytes
    reading_count: int


def events_of_a_first_format_history(packed: bytes) -> Iterator[Event]:
    """Version 1 stored a row for each asset, with its readings as MessagePack arrays end to end."""
    history = msgspec.msgpack.decode(packed, type=_FirstFormatHistory)
    yield from history.kept
    array_header = b"\xdd" + history.reading_count.to_bytes(4)
    for usage, seconds, its_id, fleet in msgspec.msgpack.decode(array_header + history.packed_readings):
        time = None if seconds is None else datetime.fromtimestamp(0, UTC) + timedelta(seconds=seconds)
        yield Event(history.asset, "reading", usage, time, id=its_id, fleet=fleet)
