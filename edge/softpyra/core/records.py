"""The records that a station publishes and `softpyra estimate` writes. records.schema.json describes them."""

import datetime as dt
from typing import Any, NamedTuple


class DailyRecord(NamedTuple):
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


FIELDS = {"daily": DailyRecord._fields, "hourly": HourlyRecord._fields}


class Record(NamedTuple):
    """A record on its way to the store or a file, as JSON values."""

    kind: str  # "daily" or "hourly"
    key: str  # the date, or the hour's end in standard time
    fields: dict[str, Any]
    inputs: dict[str, float | None]  # what it was made from, by column
