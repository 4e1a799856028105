"""Arrow's reader, for a large text in which every line is one well-formed row. It is ten times quicker than ours.

Any other text is left to delimited.py, which can say what is wrong with a line and go on from the next.
"""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from monitor.tables.table import WORDS_FOR_A_TOTAL, Column, plain_cell


def read_columns(lines: list[str], delimiter: str, width: int, positions: Collection[int]) -> dict[int, Column] | None:
    """The plain cells at these positions, or None if a line is out of the ordinary."""
    mark = re.escape(delimiter)
    cell = f'(?:"(?:[^"]|"")*+"|[^"{mark}]*+)'
    well_quoted = re.compile(rf"{cell}(?:{mark}{cell})*+[\r\n]*")
    if not all(well_quoted.fullmatch(line) for line in lines if '"' in line):
        return None
    names = [str(position) for position in range(width)]
    types = {names[position]: pa.string() for position in positions}
    try:
        table = csv.read_csv(
            # Arrow would drop a byte order mark at the very beginning.
            pa.BufferReader("".join(["\n", *lines]).encode()),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(column_types=types, include_columns=list(types)),
        )
    except (pa.ArrowInvalid, UnicodeEncodeError):
        return None
    if table.num_rows != len(lines):
        return None
    return {position: _plain_cells(table[names[position]].combine_chunks()) for position in positions}


def _plain_cells(column: pa.Array) -> Column:
    encoded = column.dictionary_encode()
    cells = encoded.dictionary.to_numpy(zero_copy_only=False)
    # A cell that begins and ends with a letter or a digit is plain already.
    is_plain = pc.match_substring_regex(encoded.dictionary, r"^[[:alnum:]](.*[[:alnum:]])?$")
    for row in np.flatnonzero(~is_plain.to_numpy(zero_copy_only=False)):
        cells[row] = plain_cell(cells[row])
    return list(cells[encoded.indices.to_numpy()].tolist())


def rows_in_doubt(first_cells: Column, first_header: str) -> list[int]:
    """Those that could be empty, a total or the header again, to judge by their first cells."""
    cells = pa.array(first_cells, pa.string())
    in_doubt = pc.or_(
        pc.match_substring_regex(cells, f"{WORDS_FOR_A_TOTAL}|^[-=_+*]{{4}}", ignore_case=True),
        pc.equal(cells, first_header),
    )
    return list(pc.indices_nonzero(in_doubt.fill_null(True)).to_pylist())
