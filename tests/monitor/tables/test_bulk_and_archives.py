import gzip
import io
import random
import zipfile

import pytest

from monitor.errors import UserError
from monitor.events.decode import decode
from monitor.tables import bulk, delimited

TABLE = b"asset,type,usage\n007,failure,5\n"
ORDINARY_CELLS = [
    ["a", " b ", "007", '"c"', '"d ""x"""', "Total", "asset", "", "ž\u00a0", "\ufeffe", "'=f", '"g;h,i"'],
    ["failure", "reading", " Failure", "type", "", "oops"],
    ["5", "7.5", "", " 9 ", "usage", "N/A", "12O", '"11"'],
    ["", "doors", '""', "component", "\t"],
]
ODD_LINES = [
    "",
    'a,"failure,5,',
    "a,failure",
    "a,failure,5,doors,more",
    'a,failure,5,"two\nlines"',
    '="007",failure,5,',
]


@pytest.mark.parametrize("seed", range(40))
def test_a_table_read_in_bulk_is_the_same_as_one_read_line_by_line(seed, monkeypatch):
    dice, is_ordinary = random.Random(seed), seed % 4 > 0
    delimiter, end = dice.choice(",;|"), dice.choice(["\n", "\r\n"])
    lines = [delimiter.join(map(dice.choice, ORDINARY_CELLS)) for _ in range(300)]
    header = delimiter.join(["asset", "type", "usage", "component"])
    lines += [header, delimiter * 3]
    if not is_ordinary:
        lines.append(dice.choice(ODD_LINES).replace(",", delimiter))
    dice.shuffle(lines)
    data = end.join([header, *lines, ""]).encode()
    line_by_line, answers = decode(data, "f"), []

    read_columns = bulk.read_columns
    monkeypatch.setattr(delimited, "_FEWEST_LINES_IN_BULK", 0)
    monkeypatch.setattr(bulk, "read_columns", lambda *given: answers.append(read_columns(*given)) or answers[-1])
    assert decode(data, "f") == line_by_line
    assert line_by_line.events and (answers[0] is not None or not is_ordinary)


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "data",
    [gzip.compress(TABLE), zipped({"a.csv": TABLE}), zipped({"d/": b"", "d/a.csv": TABLE, "__MACOSX/._a.csv": b"x"})],
    ids=["gzip", "zip", "zip from macOS"],
)
def test_a_compressed_table_is_the_table(data):
    assert decode(data, "f") == decode(TABLE, "f")


UNUSABLE = {
    "half a gzip": (gzip.compress(TABLE * 50)[:-12], "damaged"),
    "half a zip": (zipped({"a.csv": TABLE})[:-30], "damaged"),
    "two files": (zipped({"a.csv": TABLE, "b.csv": TABLE}), "holds 2 files"),
    "nested": (gzip.compress(zipped({"a.csv": TABLE})), "holds another archive"),
    "bzip2": (zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2), "unusual way"),
    "too large": (gzip.compress(TABLE + b"\n" * 2**20), "larger than 1 MiB"),
}


@pytest.mark.parametrize("case", UNUSABLE)
def test_an_archive_that_cannot_be_read_whole_is_an_error(case):
    data, message = UNUSABLE[case]
    with pytest.raises(UserError, match=message):
        decode(data, "f", largest_unpacked=2**20)
