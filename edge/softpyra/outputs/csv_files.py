"""[csv]: daily.csv and hourly.csv, kept in step with the store.

A new record is appended, which spares an SD card. Anything else replaces the file in one step.
"""

import csv
import os
from collections.abc import Iterator
from contextlib import suppress
from heapq import merge
from itertools import count, groupby, zip_longest

from softpyra.core.records import STORED_KINDS
from softpyra.errors import InputError
from softpyra.files import write_whole
from softpyra.outputs.contract import IDLE_S, RETRY_S, Blocked, Feed
from softpyra.outputs.rows import PAGE, columns_of, line_of, pages_of, row_of
from softpyra.problems import log
from softpyra.settings import Section
from softpyra.store import StoredRecord
from softpyra.store.database import disk_fault, nearest_existing
from softpyra.threads import Duty

NAME = "CSV"
_KEY_LENGTH = len("2026-06-21T12:00:00")  # a stamp's offset is no part of its key
_PAUSE_S = 0.5  # after a write, so that a batch of records shares the next


def from_settings(root: Section) -> "CsvFiles":
    section = root.table("csv")
    section.allow("folder")
    return CsvFiles(section.path("folder") or os.path.join(root.folder, "results"))


class CsvFiles:
    name = NAME

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def check(self, is_running: bool) -> Iterator[tuple[str, str]]:
        folder = nearest_existing(self._folder)
        if not os.path.isdir(folder) or not os.access(folder, os.W_OK) or disk_fault(folder):
            raise Blocked(f"{folder} is not a folder that this user may write in, or is full. Check folder in [csv].")
        yield "ok", f"daily.csv and hourly.csv in {self._folder}"

    def run(self, feed: Feed, duty: Duty) -> None:
        files = [CsvFile(feed, self._folder, kind) for kind in STORED_KINDS]
        while duty.goes_on():
            pause_s = self._update(files, feed)
            if pause_s:
                duty.rest(pause_s)
            else:
                duty.waker.wait(IDLE_S)
        self._update(files, feed)  # the last readings came in after the inputs had stopped

    def _update(self, files: list["CsvFile"], feed: Feed) -> float:
        """Say how long to leave the files alone."""
        pause_s, fault = 0.0, None
        for file in files:
            try:
                pause_s = _PAUSE_S if file.update() else pause_s
            except (OSError, InputError) as error:
                fault = f"{file.path} cannot be written ({getattr(error.__cause__ or error, 'strerror', error)})."
            except Exception as error:  # a fault of ours must cost the files, not the station
                fault = f"{file.path} could not be made ({error})."
        if fault:
            feed.problems.report(
                NAME, f"{fault} Check folder in [csv], its permissions and its disk. It will catch up."
            )
            return RETRY_S
        feed.problems.clear(NAME)
        return pause_s


class _NotOurs(Exception):
    """The file was written or changed by another program."""


class CsvFile:
    """Rows that the store lacks stay, so the file outlives the store's limits and a new state_dir."""

    def __init__(self, feed: Feed, folder: str, kind: str) -> None:
        self.path = os.path.join(folder, f"{kind}.csv")
        self._feed, self._folder, self._kind = feed, folder, kind
        self._columns: list[str] = []
        self._last_key = ""
        self._as_left: tuple[int, int, int] | None = None  # None where it is not known to be in step

    def update(self) -> bool:
        """Say whether there was anything to do."""
        is_in_step, self._as_left = self._as_left and self._as_left == self._signature(), None
        news = self._take_news()
        if not is_in_step or (news and news[0].key <= self._last_key):
            while self._take_news():
                pass
            self._rebuild()
        elif news:
            self._append(news)
        self._as_left = self._signature()
        return bool(news) or not is_in_step

    def _take_news(self) -> list[StoredRecord]:
        """They may leave the queue before they are written, since a start and any failure lead to a rebuild."""
        news, _ = self._feed.pending(NAME, self._kind, 5 * PAGE)
        if news:
            self._feed.acknowledge(NAME, news)
        return news

    def _signature(self) -> tuple[int, int, int] | None:
        with suppress(OSError):
            facts = os.stat(self.path)
            return facts.st_ino, facts.st_size, facts.st_mtime_ns
        return None

    def _append(self, records: list[StoredRecord]) -> None:
        size = os.path.getsize(self.path)
        try:
            with open(self.path, "ab") as file:
                file.write(b"".join(row_of(record.fields, self._columns) for record in records))
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            os.truncate(self.path, size)  # a full disk takes half a row
            raise
        self._last_key = records[-1].key

    def _rebuild(self) -> None:
        os.makedirs(self._folder, exist_ok=True)
        for name in os.listdir(self._folder):
            if name.startswith(f"{self._kind}.csv.") and name.endswith(".partial"):  # left by a power cut
                os.remove(os.path.join(self._folder, name))
        try:
            if any(right != present for right, present in zip_longest(self._right_lines(), self._present_lines())):
                write_whole(self.path, self._right_lines())
        except _NotOurs:
            aside = next(path for n in count(1) if not os.path.exists(path := f"{self.path[:-4]}-old-{n}.csv"))
            os.rename(self.path, aside)
            log.warning("%s was changed by another program. It is kept as %s, and written anew.", self.path, aside)
            write_whole(self.path, self._right_lines())

    def _present_lines(self) -> Iterator[bytes]:
        """Without a last row that a power cut has torn, which shows as an empty line."""
        with suppress(FileNotFoundError), open(self.path, "rb") as file:
            yield from (line if line.endswith(b"\n") else b"" for line in file)

    def _present_rows(self) -> Iterator[list[str]]:
        try:
            yield from csv.reader(line.decode() for line in self._present_lines() if line)
        except (csv.Error, UnicodeDecodeError) as error:
            raise _NotOurs from error

    def _right_lines(self) -> Iterator[bytes]:
        ours, present = columns_of(self._feed, self._kind), self._present_rows()
        header = next(present, ours)
        if header[:2] != ours[:2] or "source" not in header:
            raise _NotOurs
        self._columns = columns = list(dict.fromkeys([*ours, *header]))
        yield line_of(columns)
        pages = pages_of(self._feed, self._kind)
        stored = ((record.key, row_of(record.fields, columns)) for page in pages for record in page)
        both = merge(stored, self._kept(header, present), key=lambda pair: pair[0])
        for self._last_key, pairs in groupby(both, key=lambda pair: pair[0]):
            yield next(pairs)[1]  # the store's, where both have one

    def _kept(self, header: list[str], rows: Iterator[list[str]]) -> Iterator[tuple[str, bytes]]:
        last_key = ""
        for row in rows:
            key = row[1][:_KEY_LENGTH] if len(row) == len(header) else ""
            if key <= last_key or not key[:4].isdigit() or key[4:5] != "-":
                raise _NotOurs
            last_key = key
            yield key, line_of(map(dict(zip(header, row, strict=True)).get, self._columns))
