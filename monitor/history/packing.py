"""The form in which the fold keeps a table of events, which takes a fifth less memory than the plain one."""

import binascii

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from monitor.events.identity import DIGEST_BYTES

_PLAIN_DICTIONARY = pa.dictionary(pa.int32(), pa.string())
_SMALL_DICTIONARY = pa.dictionary(pa.int8(), pa.string())


def packed(table: pa.Table) -> pa.Table:
    """Names that are few get one byte each. Ids that are digests move to the column `digest`, as bytes."""
    for place, column in enumerate(table.columns):
        if column.type == _PLAIN_DICTIONARY and len(column.chunk(0).dictionary) <= np.iinfo(np.int8).max:
            table = table.set_column(place, table.column_names[place], column.cast(_SMALL_DICTIONARY))
    if "id" not in table.column_names:
        return table
    ids = table["id"].combine_chunks()
    is_digest = pc.match_substring_regex(ids, f"^[0-9a-f]{{{2 * DIGEST_BYTES}}}$").fill_null(False)
    if is_digest.true_count < len(ids) / 2:
        return table
    digits = pc.if_else(is_digest, ids, "00" * DIGEST_BYTES).cast(pa.binary(2 * DIGEST_BYTES))
    table = table.drop_columns("id").append_column("digest", _recoded(digits, is_digest, DIGEST_BYTES))
    if (others := pc.if_else(is_digest, None, ids)).null_count < len(ids):
        return table.append_column("id", others)
    return table


def plain(table: pa.Table) -> pa.Table:
    """What `packed` was given, or some rows of that."""
    for place, field in enumerate(table.schema):
        if field.type == _SMALL_DICTIONARY:
            table = table.set_column(place, field.name, table[place].cast(_PLAIN_DICTIONARY))
    if "digest" not in table.column_names:
        return table
    digests = table["digest"].combine_chunks()
    ids = _recoded(digests.fill_null(bytes(DIGEST_BYTES)), digests.is_valid(), 2 * DIGEST_BYTES).cast(pa.string())
    if "id" in table.column_names:
        ids, table = pc.coalesce(table["id"], ids), table.drop_columns("id")
    return table.drop_columns("digest").append_column("id", ids)


def _recoded(values: pa.Array, is_valid: pa.Array, width: int) -> pa.Array:
    """Bytes as hexadecimal digits, or digits as bytes, whichever makes each value `width` long."""
    given = values.type.byte_width
    data = memoryview(values.buffers()[1] or b"")[values.offset * given : (values.offset + len(values)) * given]
    recoded = binascii.hexlify(data) if width > given else binascii.unhexlify(data)
    whole = pa.Array.from_buffers(pa.binary(width), len(values), [None, pa.py_buffer(recoded)])
    return pc.if_else(is_valid, whole, None)
