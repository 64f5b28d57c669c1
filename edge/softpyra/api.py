"""The station's arithmetic, for other Python programs."""

import datetime as dt
import os
from math import isnan
from typing import Any

from softpyra import coefficients
from softpyra.core.recorder import Recorder
from softpyra.core.records import DailyRecord
from softpyra.weather import Day, Site


class Estimator:
    """Turns a station's days into records. It remembers the recent ones, so give them in order."""

    def __init__(
        self,
        latitude_deg: float,
        *,
        longitude_deg: float | None = None,
        elevation_m: float | None = None,
        preset: str | None = None,
        station: str = "station",
    ) -> None:
        """An estimator with no calibration: the shipped network, or a published preset."""
        site = Site(latitude_deg, longitude_deg, elevation_m)
        self._recorder = Recorder(station, coefficients.for_site(site, preset))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, station: str = "station") -> "Estimator":
        """An estimator with the coefficients in a site.json."""
        estimator = cls.__new__(cls)
        estimator._recorder = Recorder(station, coefficients.load(path))
        return estimator

    def estimate(
        self,
        date: dt.date,
        tmax_c: float | None,
        tmin_c: float | None,
        *,
        sunshine_h: float | None = None,
        rh_pct: float | None = None,
        rain_mm: float | None = None,
        radiation_mj_m2: float | None = None,
    ) -> DailyRecord:
        """The record for one day. `radiation_mj_m2` is the pyranometer's total. None and NaN both mean unknown."""
        given = (tmax_c, tmin_c, radiation_mj_m2, sunshine_h, rh_pct, rain_mm)
        values: list[Any] = [None if value is None or isnan(value) else float(value) for value in given]
        return self._recorder.daily_record(Day(dt.date(date.year, date.month, date.day), *values))
