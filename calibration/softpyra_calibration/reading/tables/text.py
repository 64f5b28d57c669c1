"""A text file as a table. The header is found in Python, and the rows are left to pandas' parser."""

import io
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from softpyra.files import decode
from softpyra_calibration.reading.cells.log import Log, shown
from softpyra_calibration.reading.cells.numbers import numbers_of
from softpyra_calibration.reading.cells.table import SAMPLE_ROWS, STAMP_BYTES, Cells, Table, Texts
from softpyra_calibration.reading.tables import header, limits
from softpyra_calibration.reading.tables.aligned import to_tabs
from softpyra_calibration.reading.tables.headerless import rewritten
from softpyra_calibration.reading.vocabulary.east_asian import encoding_of

_HEAD_BYTES = 2**20
_PREAMBLE_LETTERS = 20_000  # searched for a place, units and a layout
_NO_VALUE = ["NAN", "---", "--", "-", "------", "M", "MM"]  # beside pandas' own; any other costs only time
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T][012]\d:\d\d(:\d\d)?")
_QUOTED_ROW = re.compile(rb'"(?:[^"]|"")*+"')
_CELL_LINES = 20  # a quoted cell may run over this many lines


def read_text(data: bytes, log: Log) -> Table:
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", decode(data[:4000]))) > 20:
        raise log.refusal("is not a text file. Save the table as CSV or .xlsx.")
    data, added_lines = rewritten(_utf8_lines(data), log)
    raw = _head(data, limits.HEAD_LINES)
    if any(line.count(b'"') % 2 for line in raw):
        data = _one_row_a_line(data)
    elif all(
        _QUOTED_ROW.fullmatch(line) for line in map(bytes.rstrip, raw) if line
    ):  # saved from a sheet that had it all in one column
        data = re.sub(rb'(?m)^"|"\r?$', b"", data).replace(b'""', b'"')
    raw = _head(data, limits.HEAD_LINES)
    lines = [line.decode(errors="replace").replace("\r", "") for line in raw]
    limits.check_columns(max(len(max(lines, key=len).split(mark)) for mark in (*",;\t|", None)), log)
    found = header.find_table(lines)
    if found is None:
        raise log.refusal(_why_no_table(lines))
    separator, start = found.separator, found.start
    body: bytes | memoryview = memoryview(data)[sum(map(len, raw[:start])) + start :]

    top = start if found.names is None else found.names
    numbers = [number for number in range(top, start) if not header.is_rule(lines[number])]
    has_upper = bool(numbers) and top > 0 and not header.is_rule(lines[top - 1])
    heading = [lines[number] for number in [top - 1] * has_upper + numbers]
    if separator == header.SPACES:
        rows, text = to_tabs(heading, has_upper, bytes(body).decode(errors="replace"), log)
        separator, body = "\t", text.encode()
    else:
        rows = [header.split(re.sub(r'^("?)[#@]\s*(?=\w)', r"\1", line), separator) for line in heading]
    if has_upper and header.is_group_row(rows[0], rows[1]):
        top -= 1
    elif has_upper:
        del rows[0]

    first = [line.decode(errors="replace").replace("\r", "") for line in _head(body, SAMPLE_ROWS)]
    sample = [cells for line in first if header.is_data(cells := header.split(line, separator))]
    width = max(map(len, rows or sample), default=1)
    limits.check_columns(width, log)
    counted = all(len(cells) == width + 1 and cells[0] == str(number) for number, cells in enumerate(sample, 1))
    if rows and sample and counted:  # R leaves its row numbers unnamed
        rows, width = [["", *row] for row in rows], width + 1
    samples = [[cells[column] for cells in sample if cells[column : column + 1] > [""]] for column in range(width)]
    decimal = _decimal_mark(samples)
    # One more column than the header has, in which a row with too many cells shows.
    numbered = b"".join([separator.join(map(str, range(width + 1))).encode(), b"\n", body])
    numbered = _without_unfinished_row(numbered, separator, sample, log)
    load = _Rows(numbered, separator, decimal, samples, start + 1 - added_lines, log).load
    return Table(header.headings_of(rows, width), samples, load, "\n".join(lines[:top])[:_PREAMBLE_LETTERS], decimal)


def _head(data: bytes | memoryview, count: int) -> list[bytes]:
    return bytes(data[:_HEAD_BYTES]).split(b"\n", count)[:count]


def _as_utf8(data: bytes) -> bytes:
    return decode(data).replace("\ufeff", "").replace("\xa0", " ").encode()


def _utf8_lines(data: bytes) -> bytes:
    """UTF-8 whose lines end in LF. A long file is spared the copying where it can be, and so may keep CR LF."""
    wide = b"\0" in data[:400]
    if wide or not data.isascii():
        if not wide and (encoding := encoding_of(data[:_PREAMBLE_LETTERS])):
            data = data.decode(encoding, errors="replace").encode()
        cut = data.find(b"\n", _PREAMBLE_LETTERS) + 1
        rest = memoryview(data)[cut:]
        only_head = cut and not wide and np.frombuffer(rest, np.uint8).max(initial=0) < 128
        data = b"".join([_as_utf8(data[:cut]), rest]) if only_head else _as_utf8(data)
    if b"\x1b" in data:  # colours, in what was copied from a terminal
        data = re.sub(rb"\x1b\[[\d;]*m", b"", data)
    if b"\0" in data:  # as a power cut leaves them
        data = data.replace(b"\0", b"")
    if b"\r" in data and (len(data) < _HEAD_BYTES or limits.count(data, b"\r") != limits.count(data, b"\n")):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def _why_no_table(lines: list[str]) -> str:
    text = "\n".join(lines).strip()
    if not text:
        return "is empty. Export or fetch it again."
    if text.startswith("<"):
        return "is a web page or XML, not a table. Fetch it again, or save the table as CSV."
    return (
        f"has no rows of data; it starts with {shown(text.splitlines()[0])}. A table needs a header, then rows "
        f"with a date and numbers, within its first {limits.HEAD_LINES} lines."
    )


def _decimal_mark(samples: list[list[str]]) -> str | None:
    """A mark before exactly three digits might set off thousands, so it is not counted."""
    cells = "\n".join(cell for sample in samples for cell in sample)
    points, commas = (len(re.findall(rf"(?m)^-?\d*[{mark}](\d\d?|\d{{4,}})$", cells)) for mark in ".,")
    return "," if commas > points else "." if points else None


def _without_unfinished_row(data: bytes, separator: str, sample: list[list[str]], log: Log) -> bytes:
    """A file that was copied while it was being written ends in half a row, and perhaps in half a number."""
    start = data.rfind(b"\n") + 1
    last = data[start:].decode(errors="replace").replace("\r", "")
    cells = header.split(last, separator)
    if len(sample) > 2 and header.is_data(cells) and len(cells) < min(map(len, sample[:-1])):
        log.skip(1, "rows that are cut short", f"The file ends in {shown(last)}.")
        return data[:start]
    return data


def _one_row_a_line(data: bytes) -> bytes:
    """Join the lines of a cell that runs over several, and drop quotes that never close. Line numbers stay."""
    lines = data.replace(b"\r", b"").split(b"\n")
    odd = [number for number, line in enumerate(lines) if line.count(b'"') % 2]
    while odd:
        last = odd.pop()
        between = lines[odd[-1] + 1 : last + 1] if odd and last - odd[-1] <= _CELL_LINES else []
        # The lines of a note do not look like the row that the note starts in.
        if between and not any(line[:4] == lines[odd[-1]][:4] for line in between):
            first = odd.pop()
            lines[first : last + 1] = [b" ".join(lines[first : last + 1]), *[b""] * len(between)]
        else:
            lines[last] = lines[last].replace(b'"', b"")
    return b"\n".join(lines)


def _stamps(column: "pd.Series[Any]") -> Texts | pd.DatetimeIndex:
    return pd.DatetimeIndex(column) if column.dtype.kind == "M" else np.asarray(column, np.bytes_)


@dataclass(frozen=True)
class _Rows:
    data: bytes  # under a header of column numbers
    separator: str
    decimal: str | None
    samples: list[list[str]]
    first_line: int
    log: Log

    def load(self, values: Collection[int], stamps: Collection[int]) -> Cells:
        width = len(self.samples)
        cells = self._iso_parsed([*values, width], stamps)
        if cells is None:
            cells = self._parsed(self.data, [*values, width], stamps)
        if cells is None and (cells := self._parsed(_one_row_a_line(self.data), [*values, width], stamps)) is None:
            raise self.log.refusal("has cells that cannot be parsed. Open it in a spreadsheet and save it as CSV.")
        texts = {column: _stamps(cells.pop(str(column))) for column in stamps}
        cells.index = pd.RangeIndex(len(cells)) + self.first_line
        # A note may stand beyond the last column; a number there has been pushed out by one cell too many.
        extra = cells.pop(str(width))
        cells = cells.rename(columns=int)
        shifted = extra.index[np.isfinite(numbers_of(extra).values)] if extra.count() else extra.index[:0]
        if not len(shifted):
            return Cells(cells, texts)
        if len(shifted) > max(2, len(cells) / 10) or len(shifted) == len(cells):
            raise self.log.refusal(
                f"line {shifted[0]} and {len(shifted) - 1} more have more cells than the header's {width}. "
                "Name every column; if commas are also the decimal mark, separate the cells with semicolons."
            )
        self.log.skip(len(shifted), "rows whose cells do not match the header", f"The first is line {shifted[0]}.")
        keep = ~cells.index.isin(shifted)
        return Cells(cells[keep], {column: text[keep] for column, text in texts.items()})

    def _stamp_dtype(self, column: int) -> str:
        """With room for longer stamps than the first. Names of days and months vary the most."""
        sample = self.samples[column]
        longest = max(map(len, sample), default=STAMP_BYTES)
        return (
            f"S{STAMP_BYTES if re.search('[A-Za-z]{3}', ''.join(sample)) else min(STAMP_BYTES, max(32, longest + 8))}"
        )

    def _iso_parsed(self, values: list[int], stamps: Collection[int]) -> pd.DataFrame | None:
        """A long file of plain ISO stamps, which pandas parses quicker than we do, unless one of them is odd."""
        first = [cell for column in stamps for cell in self.samples[column]]
        if (
            len(self.data) < _HEAD_BYTES
            or len({cell[11:] for cell in first}) < 3
            or not all(map(_ISO.fullmatch, first))
        ):
            return None
        names = list(map(str, stamps))
        cells = self._parsed(self.data, [*values, *stamps], [], parse_dates=names, date_format="ISO8601")
        return cells if cells is not None and all(map(pd.api.types.is_datetime64_dtype, cells.dtypes[names])) else None

    def _parsed(self, data: bytes, values: list[int], stamps: Collection[int], **more: Any) -> pd.DataFrame | None:
        try:
            with warnings.catch_warnings(action="ignore"):  # about columns of mixed types, which `cells` sorts out
                cells: pd.DataFrame = pd.read_csv(
                    io.BytesIO(data),
                    sep=self.separator,
                    usecols=[*values, *stamps],
                    dtype={str(column): self._stamp_dtype(column) for column in stamps},
                    index_col=False,
                    decimal="," if self.decimal == "," != self.separator else ".",
                    na_values=_NO_VALUE,
                    skipinitialspace=f"{self.separator} ".encode() in data[:_HEAD_BYTES],
                    skip_blank_lines=False,
                    encoding_errors="replace",
                    **more,
                )
        except (ValueError, OverflowError) as error:
            if "out of memory" in str(error):  # as pandas' parser reports it
                raise MemoryError from error
            return None
        # A stray quote would swallow the lines after it.
        return cells if b'"' not in data or len(cells) == limits.count(data, b"\n") - data.endswith(b"\n") else None
