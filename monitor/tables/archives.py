"""A table that comes compressed, as gzip or as the one file of a zip archive."""

import gzip
import io
import zipfile
import zlib
from typing import IO

from monitor.errors import UserError, quoted

LARGEST_UNPACKED = 2**28
"""In bytes. A few compressed bytes can stand for any amount."""
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
# A spreadsheet in xlsx or ods is a zip archive too, with one of these files.
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "content.xml", "mimetype"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)


def may_be_compressed(data: bytes) -> bool:
    return data.startswith((_GZIP, _ZIP))


def unpacked(data: bytes, source: str, most_bytes: int = LARGEST_UNPACKED) -> bytes:
    """The file inside. Anything that is no such archive is given as it is."""
    inside = _inside(data, source, most_bytes)
    if inside is not data and _inside(inside, source, most_bytes) is not inside:
        raise UserError(f"{source}: the archive holds another archive; unpack it")
    return inside


def _inside(data: bytes, source: str, most_bytes: int) -> bytes:
    try:
        if data.startswith(_GZIP):
            return _read(gzip.GzipFile(fileobj=io.BytesIO(data)), source, most_bytes)
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if _PARTS_OF_A_WORKBOOK.isdisjoint(archive.namelist()):
                    return _read(archive.open(_only_file(archive, source)), source, most_bytes)
    except _DAMAGE:
        raise UserError(
            f"{source}: this archive or spreadsheet is damaged, locked by a password or too large; save it as CSV"
        ) from None
    return data


def _only_file(archive: zipfile.ZipFile, source: str) -> zipfile.ZipInfo:
    # macOS adds a folder of its own to the archives that it makes.
    files = [file for file in archive.infolist() if not (file.is_dir() or file.filename.startswith("__MACOSX/"))]
    if len(files) != 1:
        names = quoted(", ".join(file.filename for file in files), 200)
        raise UserError(f"{source}: the archive holds {len(files):,} files, {names}; unpack it, and give each table")
    # zipfile does not bound what one read of the other methods may swell to.
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UserError(f"{source}: the archive is compressed in an unusual way; unpack it")
    return files[0]


def _read(file: IO[bytes] | gzip.GzipFile, source: str, most_bytes: int) -> bytes:
    with file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise UserError(
            f"{source}: unpacked, it is larger than {most_bytes >> 20} MiB; unpack it, and give it to the command"
        )
    return data
