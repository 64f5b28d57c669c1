"""The SQLite archive of a running WeeWX, which is only ever read."""

import datetime as dt
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from softpyra.channels import DAY_S, HOUR_S, MINUTE_S, conversion
from softpyra.inputs.contract import Unavailable, access_advice
from softpyra.inputs.polled import Closed, Polled
from softpyra.instruments.contract import BadFrame, Heard, Reading
from softpyra.instruments.dialects import IMPERIAL, WEEWX_UNITS
from softpyra.instruments.fields import SKIP, columns_of
from softpyra.settings import Section

USUAL_PATHS = ("/var/lib/weewx/weewx.sdb", "~/weewx-data/archive/weewx.sdb")  # of a package, and of pip
_COLUMNS = {
    "temp_c": "outTemp",
    "rh_pct": "outHumidity",
    "wind_m_s": "windSpeed",
    "rain_mm": "rain",
    "irradiance_w_m2": "radiation",
}
_ROWS_AT_ONCE = 200  # WeeWX cannot write while a query runs
_LOCKED_S = 2.0
_WHOLE_AFTER_S = HOUR_S  # another input may have been this far ahead when the station stopped


def from_settings(table: Section, _root: Section) -> "Archive":
    table.allow("path", "keys", "history_days", "interval_s", "units", "missing")
    return Archive(table)


class Archive(Polled):
    if_silent = "Check that WeeWX runs, and that its own log shows records being added."

    def __init__(self, table: Section) -> None:
        super().__init__(table, 15)
        usual = [os.path.expanduser(path) for path in USUAL_PATHS]
        self.where = table.path("path") or next(filter(os.path.exists, usual), usual[0])
        keys = table.table("keys")
        keys.allow(*columns_of(table))
        self._chosen = {name: keys.need(name, str) for name in keys.values}
        self._companions = {name: name for name in table.companions}
        self._has_unit = set(table.table("units").values)
        self._history_s = table.number("history_days", 31, 0, 1826) * DAY_S
        self._columns: dict[str, str] = {}  # by channel
        self._read_until_s: float | None = None
        self._looks_back_s = 0.0  # from the newest row, where the station has nothing yet

    def resume(self, last_s: float | None) -> None:
        # The station knows a sample that it has had before, so the overlap counts nothing twice.
        self._read_until_s = None if last_s is None else last_s - _WHOLE_AFTER_S
        self._looks_back_s = self._history_s

    def open(self) -> None:
        present = {row["name"].lower(): row["name"] for row in self._query("PRAGMA table_info(archive)")}
        if not {"datetime", "usunits", "interval"} <= present.keys():
            raise Unavailable(f"{self.where} is not a WeeWX archive. Set path to weewx.sdb.")
        if absent := [key for key in self._chosen.values() if key != SKIP and key.lower() not in present]:
            raise Unavailable(f"{self.where} has no column {absent[0]!r}. Check keys against WeeWX's schema.")
        wanted = (_COLUMNS | self._companions | self._chosen).items()
        self._columns = {name: present[key.lower()] for name, key in wanted if key.lower() in present}
        newest_s = self._newest_s()
        self.warnings = ()
        if newest_s is not None and time.time() - newest_s > HOUR_S:
            self.warnings = (
                f"Its newest record is {(time.time() - newest_s) / HOUR_S:.0f} hours old. {self.if_silent}",
            )
        super().open()

    def readings(self) -> Iterator[Heard]:
        with suppress(Closed):
            while True:
                rows = self._next_rows()
                for row in rows:
                    self.wait(0)
                    self._read_until_s = row["dateTime"]
                    yield self._reading(row)
                if len(rows) < _ROWS_AT_ONCE:
                    yield None
                    self.wait(min(self._interval_s, MINUTE_S))

    def _newest_s(self) -> float | None:
        [[newest_s]] = self._query("SELECT MAX(dateTime) FROM archive WHERE dateTime < ?", _horizon_s())
        return None if newest_s is None else float(newest_s)

    def _next_rows(self) -> list[sqlite3.Row]:
        if self._read_until_s is None:
            if (newest_s := self._newest_s()) is None:
                return []
            self._read_until_s = newest_s - max(self._looks_back_s, 1)
        quoted = "".join(', "{}"'.format(key.replace('"', '""')) for key in self._columns.values())
        return self._query(
            f'SELECT dateTime, usUnits, "interval"{quoted} FROM archive WHERE dateTime > ? AND dateTime < ? '
            f"ORDER BY dateTime LIMIT {_ROWS_AT_ONCE}",
            self._read_until_s,
            _horizon_s(),
        )

    def _reading(self, row: sqlite3.Row) -> Reading | BadFrame:
        units, minutes = WEEWX_UNITS.get(row["usUnits"]), row["interval"]
        if units is None or not isinstance(minutes, int | float) or minutes <= 0:
            return BadFrame("a record's usUnits or interval is not WeeWX's. Try `weectl database check`.")
        values = {}
        for name, key in self._columns.items():
            like = "temp_c" if name in ("tmax_c", "tmin_c") else name
            unit = conversion(name, units[like]) if like in IMPERIAL and like in units else None
            if isinstance(row[key], int | float):
                values[name] = self._fields.convert(name, row[key], None if name in self._has_unit else unit)
        if not values:
            return BadFrame("a record has no outdoor value, so no temp_c. Check the sensors' batteries and reception.")
        samples = self._fields.samples(values, dt.datetime.fromtimestamp(row["dateTime"], dt.UTC))
        span_s = minutes * MINUTE_S if minutes * MINUTE_S < DAY_S else None  # a day's span would make it a date's
        return Reading([each._replace(span_s=span_s) for each in samples])

    def _query(self, sql: str, *values: float) -> list[sqlite3.Row]:
        """On a connection of its own, so that an archive that is replaced is followed."""
        try:
            with closing(
                sqlite3.connect(f"{Path(self.where).absolute().as_uri()}?mode=ro", timeout=_LOCKED_S, uri=True)
            ) as db:
                db.row_factory = sqlite3.Row
                return db.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise Unavailable(f"{self.where} cannot be read ({error}). {self._remedy()}") from None

    def _remedy(self) -> str:
        if os.path.isfile(self.where):
            is_readable = os.access(self.where, os.R_OK)
            return "If this lasts, check that it is WeeWX's archive." if is_readable else access_advice(self.where)
        under_home = " The service sees a folder in /home only if its unit names it in BindReadOnlyPaths."
        return "Set path to weewx.sdb." + under_home * self.where.startswith("/home/")


def _horizon_s() -> float:
    """A record from a console whose clock ran wild must not put us past all true ones."""
    return time.time() + DAY_S
