"""The station's records and memory. It is the only queue: a record is pending until each output has delivered it."""

import json
from collections.abc import Iterable, Mapping
from sqlite3 import Connection
from typing import Any, NamedTuple

from softpyra.core.records import Record
from softpyra.station.database import Damaged, Database

# The bits of `pending`, one for each output that promises every record.
JSON_TOPICS, SPARKPLUG = 1, 2
MOST_RECORDS = {"daily": 50 * 366, "hourly": 5 * 366 * 24}
MOST_HELD = 60 * 24 * 60


class Stored(NamedTuple):
    kind: str
    key: str
    payload: str  # kept as text, so that a repeat is the same byte for byte
    fields: dict[str, Any]
    inputs: dict[str, float | None]


def to_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


def _to_json_in_pieces(value: Any) -> str:
    """The same text, with a peak of 40 kB for a year of days: in one go, the encoder takes 190 kB."""
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return "{" + ",".join([f"{to_json(key)}:{_to_json_in_pieces(each)}" for key, each in value.items()]) + "}"
    if isinstance(value, list):
        return "[" + ",".join([to_json(value[at : at + 32])[1:-1] for at in range(0, len(value), 32)]) + "]"
    return to_json(value)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, TypeError) as error:
        raise Damaged("a row is not JSON") from error


def select(connection: Connection, where: str, *values: Any) -> Iterable[Stored]:
    rows = connection.execute(f"SELECT kind, key, payload, inputs FROM records WHERE {where}", values)
    return (Stored(kind, key, payload, _parsed(payload), _parsed(inputs)) for kind, key, payload, inputs in rows)


def recall(connection: Connection, name: str) -> Any:
    row = connection.execute("SELECT value FROM state WHERE name = ?", (name,)).fetchone()
    return row and _parsed(row[0])


def backlog(connection: Connection, outputs: int) -> int:
    query = "SELECT count(*) FROM records WHERE pending != 0 AND pending & ?"
    return int(connection.execute(query, (outputs,)).fetchone()[0])


class Store:
    def __init__(self, database: Database, outputs: int) -> None:
        self._run = database.run
        self._outputs = outputs

    def commit(
        self,
        state: Mapping[str, Any],
        records: Iterable[Record] = (),
        held: Iterable[tuple[float, Any]] = (),
        released_until_s: float = -1.0,
        sync: bool = True,
    ) -> None:
        """Write records together with the state that they lead to, so that a crash can never part the two."""
        record_rows = [(r.kind, r.key, to_json(r.fields), to_json(r.inputs), self._outputs) for r in records]
        state_rows = [(name, _to_json_in_pieces(value)) for name, value in state.items()]
        held_rows = [(uptime_s, to_json(values)) for uptime_s, values in held]

        def write(connection: Connection) -> None:
            connection.execute("DELETE FROM held WHERE uptime_s <= ?", (released_until_s,))
            connection.executemany("INSERT OR REPLACE INTO held VALUES (?, ?)", held_rows)
            connection.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?)", record_rows)
            connection.executemany("INSERT OR REPLACE INTO state VALUES (?, ?)", state_rows)

        self._run(write, sync)

    def recall(self, name: str) -> Any:
        return self._run(lambda connection: recall(connection, name))

    def get(self, kind: str, key: str) -> Stored | None:
        return next(iter(self._select("kind = ? AND key = ?", kind, key)), None)

    def last(self, kind: str) -> Stored | None:
        return next(iter(self._select("kind = ? ORDER BY key DESC LIMIT 1", kind)), None)

    def pending(self, output: int, kind: str, most: int) -> list[Stored]:
        """The oldest records that an output has not delivered."""
        return self._select("kind = ? AND pending != 0 AND pending & ? ORDER BY key LIMIT ?", kind, output, most)

    def backlog(self) -> int:
        return self._run(lambda connection: backlog(connection, self._outputs))

    def mark_delivered(self, output: int, records: Iterable[Stored]) -> None:
        """By payload too: a correction that came meanwhile stays pending. A power cut here only causes a repeat."""
        rows = [(output, *record[:3]) for record in records]
        query = "UPDATE records SET pending = pending & ~? WHERE kind = ? AND key = ? AND payload = ?"
        self._run(lambda connection: connection.executemany(query, rows))

    def held(self, most: int) -> list[tuple[float, Any]]:
        """The oldest readings that wait for the clock, by uptime."""
        query = "SELECT uptime_s, reading FROM held ORDER BY uptime_s LIMIT ?"
        return self._run(lambda connection: [(s, _parsed(text)) for s, text in connection.execute(query, (most,))])

    def rename_station(self, station: str) -> None:
        self._execute("UPDATE records SET payload = json_set(payload, '$.station', ?)", station)

    def prune(self) -> None:
        oldest_kept = "SELECT key FROM records WHERE kind = ? ORDER BY key DESC LIMIT 1 OFFSET ?"
        for kind, most in MOST_RECORDS.items():
            self._execute(f"DELETE FROM records WHERE kind = ? AND key < ({oldest_kept})", kind, kind, most - 1)
        oldest_held = "SELECT uptime_s FROM held ORDER BY uptime_s DESC LIMIT 1 OFFSET ?"
        self._execute(f"DELETE FROM held WHERE uptime_s < ({oldest_held})", MOST_HELD - 1)

    def _select(self, where: str, *values: Any) -> list[Stored]:
        return self._run(lambda connection: list(select(connection, where, *values)))

    def _execute(self, query: str, *values: Any) -> None:
        self._run(lambda connection: connection.execute(query, values))
