"""How much the reader takes. Ten years of one-minute rows are 5.3 million lines and about 250 MiB."""

import numpy as np

from softpyra_calibration.reading.cells.log import Log

FILE_BYTES = 2**30
PACKED_BYTES = 2**28
WORKBOOK_BYTES = 2**28
JSON_BYTES = 2**27
LINES = 20_000_000
LINE_BYTES = 2**16
COLUMNS = 2000
HEAD_LINES = 1000  # the table must start within these
DEFLATE_RATIO = 1032  # the most that gzip can shrink anything


def check_size(size_bytes: int, log: Log, most_bytes: int | None = None, kind: str = "a file") -> None:
    most_bytes = most_bytes or FILE_BYTES
    if size_bytes > most_bytes:
        raise log.refusal(f"is over the limit of {most_bytes >> 20} MiB for {kind}. Split it into several files.")


def check_lines(lines: int, log: Log) -> None:
    if lines > LINES:
        raise log.refusal(f"is over the limit of {LINES:,} lines. Split it into several files.")


def check_columns(columns: int, log: Log) -> None:
    if columns > COLUMNS:
        raise log.refusal(f"is over the limit of {COLUMNS} columns. Give it one row for each day or reading.")


def count(data: bytes, letter: bytes) -> int:
    """Like bytes.count, and several times quicker."""
    letters = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(letters[at : at + 2**18] == ord(letter))) for at in range(0, len(data), 2**18))


class LineCounter:
    """Checks the number and length of lines while a file is still being read."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._count = 0
        self._open_line = b""

    def add(self, chunk: bytes) -> None:
        text, start = self._open_line + chunk, 0
        # Hop to the last line end within reach; where there is none, the line is too long.
        while (
            end := text.rfind(b"\n", start, reach := start + LINE_BYTES + 1) + 1 or text.rfind(b"\r", start, reach) + 1
        ):
            start = end
        if len(text) - start > LINE_BYTES:
            number = self._count + text.count(b"\n", 0, start) + 1
            raise self._log.refusal(
                f"line {number} is over the limit of {LINE_BYTES >> 10} KiB for a line. Is it the right file?"
            )
        self._open_line = text[start:]
        self._count += count(chunk, b"\n") or count(chunk, b"\r")
        check_lines(self._count, self._log)
