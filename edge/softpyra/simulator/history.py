"""The rows of the file to play."""

import csv
import datetime as dt
import gzip
import io
import sys
import zlib
from math import isfinite
from typing import NamedTuple

from softpyra.channels import COLUMNS
from softpyra.errors import InputError, unknown
from softpyra.files import decode
from softpyra.instruments import stamps

LIMIT_BYTES = 128 * 2**20


class Row(NamedTuple):
    """A day, or the interval that ends at `stamp`. A value that is missing is left out."""

    stamp: dt.date | dt.datetime
    values: dict[str, float]


class History(NamedTuple):
    path: str
    columns: tuple[str, ...]
    rows: list[Row]

    @property
    def daily(self) -> bool:
        return not isinstance(self.rows[0].stamp, dt.datetime)

    @property
    def time_name(self) -> str:
        return "date" if self.daily else "timestamp"


def read(path: str, first: dt.date | None, last: dt.date | None, wanted: list[str] | None) -> History:
    """The rows from the day `first` to the day `last`, with the `wanted` columns or all that are known."""
    text = decode(_contents(path)).rstrip("\x1a")
    head = text[:4096].lstrip().split("\n")[0]
    separator = max(",;\t", key=head.count)
    table = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    rows, undated = [], 0
    try:
        names = [name.strip().lower() for name in next(filter(None, table), [])]
        time_name, columns = _columns(path, names, wanted)
        for cells in table:
            texts = dict(zip(names, (cell.strip() for cell in cells), strict=False))
            try:
                stamp = stamps.parse(texts.get(time_name, ""))
            except ValueError:
                undated += any(texts.values())
                continue
            numbers = {name: _number(texts.get(name, ""), separator) for name in columns}
            rows.append(Row(stamp, {name: number for name, number in numbers.items() if isfinite(number)}))
    except csv.Error as error:
        raise InputError(f"{path}: line {table.line_num} is not CSV ({error}). Is it the right file?") from error
    if not rows:
        raise InputError(f"{path}: no row has a {time_name} like 2026-06-21 or 2026-06-21 14:30. Write the year first.")
    if undated:
        print(f"{path}: skipped {undated} row(s) whose {time_name} is not a date.", file=sys.stderr)
    rows = _of_one_kind(rows, time_name)
    chosen = [row for row in rows if (first or dt.date.min) <= _day(row.stamp) <= (last or dt.date.max)]
    if not chosen:
        raise InputError(
            f"{path}: --from and --to leave no row. It runs from {_day(rows[0].stamp)} to {_day(rows[-1].stamp)}."
        )
    return History(path, columns, chosen)


def _contents(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(LIMIT_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the compressed file is damaged ({error}). Copy it again.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from error
    if len(data) > LIMIT_BYTES:
        raise InputError(f"{path}: is over the limit of {LIMIT_BYTES >> 20} MiB. Play a part of it.")
    return data


def _columns(path: str, names: list[str], wanted: list[str] | None) -> tuple[str, tuple[str, ...]]:
    present = tuple(name for name in COLUMNS if name in names)
    time_name = "timestamp" if "timestamp" in names else "date"
    if time_name not in names or not present:
        raise InputError(f"{path}: the first line must name date or timestamp, and some of: {', '.join(COLUMNS)}.")
    if wanted is None:
        return time_name, present
    for name in wanted:
        if name not in (*present, time_name):
            raise unknown(f"--columns: in {path}, the column", name, present)
    if not set(wanted) & set(present):
        raise InputError(f"--columns names nothing to measure. Add some of: {', '.join(present)}.")
    return time_name, tuple(name for name in present if name in wanted)


def _number(text: str, separator: str) -> float:
    try:
        return float(text if separator == "," else text.replace(",", "."))
    except ValueError:
        return float("nan")


def _of_one_kind(rows: list[Row], time_name: str) -> list[Row]:
    """All days or all times: spreadsheets add 00:00 to dates, and drop it from the times that fall on midnight."""
    times = [stamp if isinstance(stamp, dt.datetime) else dt.datetime.combine(stamp, dt.time()) for stamp, _ in rows]
    if time_name == "date" and all(time.time() == dt.time() for time in times):
        return [Row(time.date(), row.values) for time, row in zip(times, rows, strict=True)]
    if not any(isinstance(row.stamp, dt.datetime) for row in rows):
        return rows
    return [Row(time, row.values) for time, row in zip(times, rows, strict=True)]


def _day(stamp: dt.date) -> dt.date:
    return (stamp - dt.timedelta(seconds=1)).date() if isinstance(stamp, dt.datetime) else stamp
