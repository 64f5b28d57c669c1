"""The station's records and memory. It is the only queue: a record is pending until each output has delivered it."""

import json
from collections.abc import Iterable, Mapping
from sqlite3 import Connection
from typing import Any, NamedTuple

from softpyra.core.records import Fields, Record
from softpyra.store import migrations
from softpyra.store.database import Damaged, Database

MOST_RECORDS = {"daily": 50 * 366, "hourly": 5 * 366 * 24}
MOST_HELD = 60 * 24 * 60

Held = tuple[float, dict[str, float]]  # the time since boot, and a line's values


class StoredRecord(NamedTuple):
    kind: str
    key: str
    payload: str  # kept as text, so that a repeat is the same byte for byte
    fields: Fields
    inputs: dict[str, float]


def to_json(value: object) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, TypeError) as error:
        raise Damaged("a row is not JSON") from error


def select(connection: Connection, where: str, *values: str | int) -> Iterable[StoredRecord]:
    rows = connection.execute(f"SELECT kind, key, payload, inputs FROM records WHERE {where}", values)
    for kind, key, payload, inputs in rows:
        yield StoredRecord(kind, key, payload, _parsed(payload), migrations.known(_parsed(inputs)))


def recall(connection: Connection, name: str) -> Any:
    row = connection.execute("SELECT value FROM state WHERE name = ?", (name,)).fetchone()
    return row and migrations.state(name, _parsed(row[0]))


def backlog(connection: Connection, outputs: int) -> int:
    query = "SELECT count(*) FROM records WHERE pending != 0 AND pending & ?"
    return int(connection.execute(query, (outputs,)).fetchone()[0])


class Store:
    def __init__(self, database: Database, queues: Mapping[str, int]) -> None:
        """`queues` has each output's bit in the column `pending`."""
        self._database, self._run = database, database.run
        self._queues, self._outputs = queues, sum(queues.values())

    @property
    def is_unread(self) -> bool:
        """Whether the file has state that could not be read at the start."""
        return self._database.is_unread

    def commit(
        self,
        state: Mapping[str, object],
        records: Iterable[Record] = (),
        held: Iterable[Held] = (),
        released_until_s: float = -1.0,
        sync: bool = True,
    ) -> None:
        """Write records together with the state that they lead to, so that a crash can never part the two."""
        record_rows = [(r.kind, r.key, to_json(r.fields), to_json(r.inputs), self._outputs) for r in records]
        state_rows = [(name, to_json(value)) for name, value in state.items()]
        held_rows = [(uptime_s, to_json(values)) for uptime_s, values in held]

        def write(connection: Connection) -> None:
            connection.execute("DELETE FROM held WHERE uptime_s <= ?", (released_until_s,))
            connection.executemany("INSERT OR REPLACE INTO held VALUES (?, ?)", held_rows)
            connection.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?)", record_rows)
            connection.executemany("INSERT OR REPLACE INTO state VALUES (?, ?)", state_rows)

        self._run(write, sync)

    def recall(self, name: str) -> Any:
        return self._run(lambda connection: recall(connection, name))

    def get(self, kind: str, key: str) -> StoredRecord | None:
        return next(iter(self._select("kind = ? AND key = ?", kind, key)), None)

    def last(self, kind: str) -> StoredRecord | None:
        return next(iter(self._select("kind = ? ORDER BY key DESC LIMIT 1", kind)), None)

    def after(self, kind: str, key: str, most: int) -> list[StoredRecord]:
        return self._select("kind = ? AND key > ? ORDER BY key LIMIT ?", kind, key, most)

    def pending(self, queue: str, kind: str, most: int) -> list[StoredRecord]:
        """The oldest records that an output has not delivered."""
        where = "kind = ? AND pending != 0 AND pending & ? ORDER BY key LIMIT ?"
        return self._select(where, kind, self._queues[queue], most)

    def backlog(self) -> int:
        return self._run(lambda connection: backlog(connection, self._outputs))

    def acknowledge(self, queue: str, records: Iterable[StoredRecord]) -> None:
        """By payload too: a correction that came meanwhile stays pending. A power cut here only causes a repeat."""
        rows = [(self._queues[queue], record.kind, record.key, record.payload) for record in records]
        query = "UPDATE records SET pending = pending & ~? WHERE kind = ? AND key = ? AND payload = ?"
        self._run(lambda connection: connection.executemany(query, rows))

    def held(self, most: int) -> list[Held]:
        """The oldest readings that wait for the clock, by uptime."""
        query = "SELECT uptime_s, reading FROM held ORDER BY uptime_s LIMIT ?"
        rows = self._run(lambda connection: [(s, _parsed(text)) for s, text in connection.execute(query, (most,))])
        return [(uptime_s, migrations.held(values)) for uptime_s, values in rows]

    def rename_station(self, station: str) -> None:
        self._execute("UPDATE records SET payload = json_set(payload, '$.station', ?)", station)

    def prune(self) -> None:
        oldest_kept = "SELECT key FROM records WHERE kind = ? ORDER BY key DESC LIMIT 1 OFFSET ?"
        for kind, most in MOST_RECORDS.items():
            self._execute(f"DELETE FROM records WHERE kind = ? AND key < ({oldest_kept})", kind, kind, most - 1)
        oldest_held = "SELECT uptime_s FROM held ORDER BY uptime_s DESC LIMIT 1 OFFSET ?"
        self._execute(f"DELETE FROM held WHERE uptime_s < ({oldest_held})", MOST_HELD - 1)

    def _select(self, where: str, *values: str | int) -> list[StoredRecord]:
        return self._run(lambda connection: list(select(connection, where, *values)))

    def _execute(self, query: str, *values: str | int) -> None:
        self._run(lambda connection: connection.execute(query, values))
