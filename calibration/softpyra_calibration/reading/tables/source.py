"""From a path or standard input to a table, within the limits. A file's kind is told by its first bytes."""

import io
import os
import re
import sys
import zipfile
import zlib
from contextlib import suppress
from typing import IO

from softpyra.errors import InputError
from softpyra.files import decode
from softpyra_calibration.reading.cells.log import Log, listed
from softpyra_calibration.reading.cells.table import Table
from softpyra_calibration.reading.tables import limits
from softpyra_calibration.reading.tables.header import name_counts
from softpyra_calibration.reading.tables.layouts import layout_of
from softpyra_calibration.reading.tables.text import read_text

_CHUNK_BYTES = 2**20
_MOST_MEMBERS = 30  # of a zip, to look into
_GZIP, _ZIP, _SQLITE = b"\x1f\x8b", b"PK\x03\x04", b"SQLite format 3\0"
_GZIP_PART = re.compile(rb"\x1f\x8b\x08[\x00-\x1f].{4}[\x00\x02\x04][\x00-\x0d\xff]", re.DOTALL)
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"\x89HDF": "a NetCDF or HDF file",
    b"PAR1": "a Parquet file",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b'"TOB': "a logger's binary table",
}
_JSON = re.compile(r'\s*((```|//).*\s+)?(\[\s*)?\{\s*"')
_DESCRIBES_DATA = re.compile(r"meta|note|readme|licen[cs]e|__macosx|\.(html?|pdf)$|/$", re.IGNORECASE)


def open_table(path: str, sheet: str | None, log: Log) -> Table:
    try:
        if path == "-":
            return _table(sys.stdin.buffer, None, sheet, log)
        with open(path, "rb") as file:
            return _table(file, path if os.path.isfile(path) else None, sheet, log)
    except OSError as error:
        log.name = path
        raise log.refusal(f"cannot be read ({error.strerror}). Check the path and its permissions.") from error


def _table(file: IO[bytes], path: str | None, sheet: str | None, log: Log, packed: bool = False) -> Table:
    """`path` is given only for a plain file on disk, whose size is known beforehand."""
    head = file.read(4096)
    if path:
        limits.check_size(os.path.getsize(path), log)
    for mark, kind in _NOT_READ.items():
        if head.startswith(mark):
            raise log.refusal(f"is {kind}, which softpyra does not read. Save it as CSV or .xlsx.")
    if head.startswith(_SQLITE):
        from softpyra_calibration.reading.tables.weewx import read_database

        return read_database(path or _rest(head, file, log), log)
    if head.startswith((_GZIP, _ZIP)):
        data = _rest(head, file, log, limits.PACKED_BYTES, "a packed file")
        if head.startswith(_ZIP):
            return _unzip(data, sheet, log, packed)
        if packed:
            raise log.refusal("is packed twice. Unpack it first.")
        return _gunzip(data, sheet, log)
    if _JSON.match(decode(head)):
        from softpyra_calibration.reading.tables.json_records import read_json

        return read_json(decode(_rest(head, file, log, limits.JSON_BYTES, "JSON")), log)
    return read_text(_rest(head, file, log, lines=limits.LineCounter(log)), log)


def _rest(
    head: bytes,
    file: IO[bytes],
    log: Log,
    most_bytes: int | None = None,
    kind: str = "a file",
    lines: limits.LineCounter | None = None,
) -> bytes:
    """The whole content, read in pieces so that what is past a limit is refused as soon as that shows."""
    data, chunk = io.BytesIO(), head
    while chunk:
        limits.check_size(data.tell() + len(chunk), log, most_bytes, kind)
        if lines:
            lines.add(chunk)
        data.write(chunk)
        chunk = file.read(_CHUNK_BYTES)
    return data.getvalue()


def _claimed_bytes(data: bytes) -> int:
    """Each part of a gzip file ends in its unpacked size. If the file is cut short, the last is noise."""
    ends = [len(data)]
    for start in _GZIP_PART.finditer(data, 1):
        with suppress(zlib.error):  # packed data can look like a part's start, but then it does not unpack
            zlib.decompressobj(wbits=31).decompress(data[start.start() : start.start() + 4096], 2**16)
            ends.append(start.start())
    return sum(int.from_bytes(data[end - 4 : end], "little") for end in ends)


def _gunzip(data: bytes, sheet: str | None, log: Log) -> Table:
    import gzip

    try:
        if (claimed := _claimed_bytes(data)) <= limits.DEFLATE_RATIO * len(data):
            limits.check_size(claimed, log, kind="a file once unpacked (or is cut short)")
        with gzip.open(io.BytesIO(data)) as file:
            return _table(file, None, sheet, log, packed=True)  # type: ignore[arg-type]
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise log.refusal(f"is a damaged or unfinished gzip file ({error}). Fetch or pack it again.") from error


def _holds_weather(archive: zipfile.ZipFile, name: str) -> bool:
    """Whether a member's start is a table of weather, and not a log, a list of stations or a picture."""
    with archive.open(name) as file:
        head = file.read(limits.LINE_BYTES)
    if head.startswith((_ZIP, _GZIP, _SQLITE)) or _JSON.match(decode(head)):
        return True  # their start does not tell
    try:
        table = read_text(head, Log(name))
    except InputError:
        return False
    return bool(layout_of(table).columns) or all(name_counts(table.headers))


def _unzip(data: bytes, sheet: str | None, log: Log, packed: bool) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names, unpacked_bytes = archive.namelist(), sum(member.file_size for member in archive.infolist())
            if "xl/workbook.xml" in names:
                from softpyra_calibration.reading.tables.workbook import read_workbook

                limits.check_size(unpacked_bytes, log, limits.WORKBOOK_BYTES, "a workbook once unpacked")
                return read_workbook(data, sheet, log)
            if "content.xml" in names or "[Content_Types].xml" in names:
                raise log.refusal("is an office document that softpyra does not read. Save it as CSV or .xlsx.")
            tables = [name for name in names if not _DESCRIBES_DATA.search(name)] or names
            if 1 < len(tables) <= _MOST_MEMBERS:
                tables = [name for name in tables if _holds_weather(archive, name)] or tables
            if len(tables) != 1 or packed:
                raise log.refusal(f"holds {listed(tables, 5)}. Unpack it, and name the files to read.")
            limits.check_size(unpacked_bytes, log, kind="a file once unpacked")
            with archive.open(tables[0]) as file:
                return _table(file, None, sheet, log, packed=True)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise log.refusal(f"is a damaged or locked zip or .xlsx file ({error}). Fetch or save it again.") from error
