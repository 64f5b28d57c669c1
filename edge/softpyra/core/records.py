"""The records that a station publishes and `softpyra estimate` writes. records.schema.json describes them."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

from softpyra.version import __version__

Fields = dict[str, Any]  # a payload, as JSON values
STORED_KINDS = ("daily", "hourly")


class _DailyItems(NamedTuple):
    station: str
    date: dt.date
    tmax_c: float | None
    tmin_c: float | None
    h0_mj_m2: float
    estimated_mj_m2: float | None
    low_mj_m2: float | None
    high_mj_m2: float | None
    measured_mj_m2: float | None
    radiation_mj_m2: float | None
    radiation_kwh_m2: float | None
    source: str
    model: str | None
    coefficients: str
    flags: tuple[str, ...]


class DailyRecord(_DailyItems):
    """Programs unpack this tuple, so its items are fixed for good, and a later field is only an attribute."""

    et0_mm: float | None = None


class HourlyRecord(NamedTuple):
    station: str
    timestamp: dt.datetime  # the hour's end; it carries the station's offset where that is known
    temp_c: float | None
    h0_w_m2: float
    estimated_w_m2: float | None
    low_w_m2: float | None
    high_w_m2: float | None
    measured_w_m2: float | None
    irradiance_w_m2: float | None
    source: str
    model: str | None
    coefficients: str
    flags: tuple[str, ...]


LAST_FIELDS = {"daily": ("et0_mm",)}  # after the collector's, since scripts may read columns by position
FIELDS = {"daily": DailyRecord._fields, "hourly": HourlyRecord._fields, "live": HourlyRecord._fields}


class Record(NamedTuple):
    """A record on its way to the store or a file, as JSON values."""

    kind: str  # "daily", "hourly" or "live"
    key: str  # the date, or the hour's end in standard time
    fields: Fields
    inputs: Mapping[str, float]  # its period's values


def offline(station: str) -> Fields:
    """Every field of the status, as the last will has it: written long before it is sent, it claims nothing."""
    return {
        "station": station,
        "online": False,
        "version": __version__,
        "time": None,
        "coefficients": None,
        "port": None,
        "clock": None,
        "disk": None,
        "pyranometer": {"state": None, "since": None, "size_pct": None},
        "last_reading": None,
        "last_day": None,
        "daily_stale": True,
        "hourly_stale": True,
        "backlog": None,
        "readings": None,
        "bad_lines": None,
        "last_bad_line": None,
        "inputs": [],
        "problems": [],
    }
