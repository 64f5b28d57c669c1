"""The archive table of a WeeWX database."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd

from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.cells.table import Table, from_frame
from softpyra_calibration.reading.tables import limits

# Rows of one archive can be in different systems of units: 1 is US, 16 has °C, cm and km/h, 17 °C, mm and m/s.
_QUERY = """
    SELECT dateTime,
        CASE usUnits WHEN 1 THEN (outTemp - 32) / 1.8 ELSE outTemp END AS "outTemp (C)",
        {others}
    FROM archive WHERE usUnits IN (1, 16, 17) ORDER BY dateTime
"""
_OTHERS = {
    "outHumidity": 'outHumidity AS "outHumidity (%)"',
    "rain": 'rain * CASE usUnits WHEN 1 THEN 25.4 WHEN 16 THEN 10 ELSE 1 END AS "rain (mm)"',
    "radiation": 'radiation AS "radiation (W/m2)"',
    "windSpeed": 'windSpeed * CASE usUnits WHEN 1 THEN 0.44704 WHEN 16 THEN 1 / 3.6 ELSE 1 END AS "windSpeed (m/s)"',
    "usUnits": "usUnits",
}


def read_database(source: str | bytes, log: Log) -> Table:
    """From a path, which is opened read-only, or from the file's content."""
    try:
        address = f"{Path(source).resolve().as_uri()}?mode=ro" if isinstance(source, str) else ":memory:"
        with closing(sqlite3.connect(address, uri=True)) as database:
            if isinstance(source, bytes):
                database.deserialize(source)
            if not database.execute("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'archive'").fetchone():
                raise log.refusal(
                    "is a database with no table 'archive', so not WeeWX's. Export it as CSV; "
                    "for a softpyra station's store, use `softpyra export`."
                )
            (count,) = database.execute("SELECT count(*) FROM archive").fetchone()
            limits.check_lines(count, log)
            present = {row[1] for row in database.execute("PRAGMA table_info(archive)")}
            rows = database.execute(_QUERY.format(others=", ".join(_OTHERS[n] for n in _OTHERS if n in present)))
            frame = pd.DataFrame(rows.fetchall(), columns=[column[0] for column in rows.description])
    except sqlite3.Error as error:
        raise log.refusal(f"cannot be read as a WeeWX database ({error}). Read a fresh copy of it.") from error
    log.skip(count - len(frame), "rows in an unknown system of units", "Their usUnits is not 1, 16 or 17.")
    return from_frame(frame)
