"""The store's SQLite file, kept going through damage and through a full or read-only disk."""

import json
import os
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from typing import TypeVar
from urllib.parse import quote

from softpyra.errors import InputError
from softpyra.problems import Problems

T = TypeVar("T")

FILE_NAME = "store.sqlite"
FORMAT_VERSION = 2
_SCHEMA = f"""
BEGIN;
CREATE TABLE records (
    kind TEXT NOT NULL, key TEXT NOT NULL, payload TEXT NOT NULL, inputs TEXT NOT NULL, pending INTEGER NOT NULL,
    PRIMARY KEY (kind, key)
);
CREATE INDEX pending_records ON records (kind, key, pending) WHERE pending != 0;
CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE held (uptime_s REAL PRIMARY KEY, reading TEXT NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
_JSON_COLUMNS = {"records": (2, 3), "state": (1,), "held": (1,)}
# What publishing needs: all but the hours that were sent more than two days ago.
_WORKING_SET = """WHERE pending != 0 OR kind = 'daily'
    OR key IN (SELECT key FROM records WHERE kind = 'hourly' ORDER BY key DESC LIMIT 48)"""
_ALWAYS_CHECKED_BYTES = 4 * 2**20  # a larger file is checked only after a crash, to keep the start quick
_MOST_SET_ASIDE = 9


class Damaged(sqlite3.DatabaseError):
    """Damage that SQLite does not notice by itself."""


def open_to_read(path: str) -> sqlite3.Connection:
    # With no log beside it nobody is writing, and `immutable` then needs no right to write in the folder.
    mode = "mode=ro" if os.path.exists(f"{path}-wal") else "mode=ro&immutable=1"
    connection = sqlite3.connect(f"file:{quote(os.fsencode(os.path.abspath(path)))}?{mode}", uri=True)
    try:
        _version(connection, path)
    except (sqlite3.Error, InputError):
        connection.close()
        raise
    return connection


def _version(connection: sqlite3.Connection, path: str) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, which is newer than this release reads ({FORMAT_VERSION}). "
            "Upgrade softpyra."
        )
    return version


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _is_damage(error: Exception) -> bool:
    codes = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)  # the last: a table is gone
    return isinstance(error, Damaged) or _code(error) in codes or "decode to UTF-8" in str(error)


def _copy(
    source: sqlite3.Connection, target: sqlite3.Connection, table: str, where: str = "", on_conflict: str = "REPLACE"
) -> None:
    for row in source.execute(f"SELECT * FROM {table} {where}"):
        try:
            for column in _JSON_COLUMNS[table]:
                json.loads(row[column])
            target.execute(f"INSERT OR {on_conflict} INTO {table} VALUES ({','.join('?' * len(row))})", row)
        except (ValueError, TypeError, sqlite3.IntegrityError):
            continue  # a row that is itself damaged


def _text_or_none(data: bytes) -> str | None:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def _rescue(path: str, target: sqlite3.Connection, where: str = "") -> bool:
    """Copy whatever can still be read, and say whether that was all."""
    copied = 0
    with suppress(sqlite3.Error), closing(open_to_read(path)) as source:
        source.text_factory = _text_or_none
        for table in _JSON_COLUMNS:
            with target, suppress(sqlite3.Error):
                _copy(source, target, table, where if table == "records" else "")
                copied += 1
    return copied == len(_JSON_COLUMNS)


class Database:
    """`disk` is ok, full, read-only or failing. While it is not ok, a copy in memory stands in for the file."""

    def __init__(self, folder: str, problems: Problems) -> None:
        self._path = os.path.join(folder, FILE_NAME)
        self._problems = problems
        self.disk, self.is_unread = "ok", False
        try:
            self._connection = self._open_file()
        except (sqlite3.Error, OSError) as error:
            self.is_unread = not self._use_memory(error) and os.path.exists(self._path)

    def run(self, work: Callable[[sqlite3.Connection], T], sync: bool = False) -> T:
        """Do `work` as one transaction. Without `sync` it survives a crash, though perhaps not a power cut."""
        for _ in range(2):
            try:
                return self._attempt(work, sync)
            except sqlite3.DatabaseError as error:
                if self.disk != "ok" or isinstance(error, sqlite3.ProgrammingError):
                    raise
                self._recover(error)
        return self._attempt(work, sync)

    def retry_disk(self) -> None:
        """Go back to the file if it can be written again, with all that has happened meanwhile."""
        if self.disk == "ok":
            return
        try:
            file = self._open_file()
        except (sqlite3.Error, OSError):
            return
        try:
            with file:
                if not self.is_unread:
                    file.execute("DELETE FROM held")
                for table in _JSON_COLUMNS:  # what was never read must not be overwritten
                    _copy(self._connection, file, table, on_conflict="IGNORE" if self.is_unread else "REPLACE")
        except sqlite3.Error:
            file.close()
            return
        self._connection.close()
        self._connection, self.disk, self.is_unread = file, "ok", False
        self._problems.clear("disk")

    def close(self) -> None:
        self.retry_disk()
        self._connection.close()

    def _attempt(self, work: Callable[[sqlite3.Connection], T], sync: bool) -> T:
        self._connection.execute(f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}")
        with self._connection:
            return work(self._connection)

    def _recover(self, error: Exception) -> None:
        self._connection.close()
        if _is_damage(error):
            try:
                self._connection = self._start_afresh(error)
                return
            except (sqlite3.Error, OSError) as second:
                error = second
        self._use_memory(error)

    def _open_file(self) -> sqlite3.Connection:
        os.makedirs(os.path.dirname(self._path), exist_ok=True)
        try:
            return self._connect()
        except sqlite3.DatabaseError as error:
            if not _is_damage(error):
                raise
            return self._start_afresh(error)

    def _connect(self) -> sqlite3.Connection:
        size = os.path.getsize(self._path) if os.path.exists(self._path) else None
        crashed = os.path.exists(f"{self._path}-wal")
        if size == 0:
            raise Damaged("it is empty")
        connection = sqlite3.connect(self._path, check_same_thread=False, cached_statements=24)
        try:
            version = _version(connection, self._path)
            connection.executescript(
                "PRAGMA cache_size = -96; PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 200;"
                "PRAGMA journal_size_limit = 1000000; PRAGMA synchronous = FULL"
            )
            if version == 0:
                connection.executescript(_SCHEMA)
            elif crashed or (size or 0) < _ALWAYS_CHECKED_BYTES:
                verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
                if verdict != "ok":
                    raise Damaged("it fails SQLite's check")
            if 0 < version < FORMAT_VERSION:  # its values are migrated as they are read
                connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        except (sqlite3.Error, InputError):
            connection.close()
            if size is None:  # or each retry on a full disk would find an empty file to set aside
                with suppress(OSError):
                    os.remove(self._path)
            raise
        return connection

    def _start_afresh(self, damage: Exception) -> sqlite3.Connection:
        names = [f"{self._path}.damaged-{number}" for number in range(1, _MOST_SET_ASIDE + 1)]
        aside = next((name for name in names if not os.path.exists(name)), names[-1])
        for suffix in ("-wal", "-shm", ""):
            with suppress(FileNotFoundError):
                os.replace(self._path + suffix, aside + suffix)
        self._problems.report(
            "store",
            f"it was damaged ({str(damage)[:40]}) and is set aside as {os.path.basename(aside)}. "
            "What could be read was kept. If this happens again, replace the card.",
        )
        connection = self._connect()
        _rescue(aside, connection)
        return connection

    def _use_memory(self, error: Exception) -> bool:
        """Say whether the copy has all that the file had."""
        self._connection = sqlite3.connect(":memory:", check_same_thread=False)
        self._connection.executescript(_SCHEMA)
        is_whole = _rescue(self._path, self._connection, _WORKING_SET)
        self.disk = _disk_state(os.path.dirname(self._path), error)
        self._problems.report(
            "disk",
            f"it is {self.disk} ({error}). Publishing goes on from memory, but a restart now would lose unsent "
            "records. Free some space, and check the card and the permissions of state_dir.",
        )
        return is_whole


def nearest_existing(folder: str) -> str:
    while not os.path.exists(folder):
        folder = os.path.dirname(folder)
    return folder


def disk_fault(folder: str) -> str | None:
    if not hasattr(os, "statvfs"):
        return None
    space = os.statvfs(nearest_existing(folder))
    return "read-only" if space.f_flag & os.ST_RDONLY else "full" if space.f_bavail * space.f_frsize < 2**16 else None


def _disk_state(folder: str, error: Exception) -> str:
    if _code(error) == sqlite3.SQLITE_READONLY or not os.access(nearest_existing(folder), os.W_OK):
        return "read-only"
    return "full" if _code(error) == sqlite3.SQLITE_FULL else disk_fault(folder) or "failing"
