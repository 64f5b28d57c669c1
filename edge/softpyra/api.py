"""The station's arithmetic, for other Python programs."""

import datetime as dt
import os
from math import isnan

from softpyra import coefficients
from softpyra.core.periods.summaries import day_of
from softpyra.core.recorder import Recorder
from softpyra.core.records import DailyRecord
from softpyra.models.witnesses import Witnesses
from softpyra.weather import Site


class Estimator:
    """Turns a station's days into records. It remembers the recent ones, so give them in order."""

    def __init__(
        self,
        latitude_deg: float,
        *,
        longitude_deg: float | None = None,
        elevation_m: float | None = None,
        wind_height_m: float | None = None,
        preset: str | None = None,
        station: str = "station",
    ) -> None:
        """An estimator with no calibration: the shipped network, or a published preset."""
        site = Site(latitude_deg, longitude_deg, elevation_m, wind_height_m=wind_height_m)
        self._recorder = Recorder(station, coefficients.for_site(site, preset))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, station: str = "station") -> "Estimator":
        """An estimator with the coefficients in a site.json."""
        estimator = cls.__new__(cls)
        estimator._recorder = Recorder(station, coefficients.load(path)._replace(witnesses=Witnesses()))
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
        wind_m_s: float | None = None,
    ) -> DailyRecord:
        """The record for one day. `radiation_mj_m2` is the pyranometer's total. None and NaN both mean unknown."""
        given = {
            "tmax_c": tmax_c, "tmin_c": tmin_c, "sunshine_h": sunshine_h, "rh_pct": rh_pct, "rain_mm": rain_mm,
            "radiation_mj_m2": radiation_mj_m2, "wind_m_s": wind_m_s,
        }  # fmt: skip
        values = {name: float(value) for name, value in given.items() if value is not None and not isnan(value)}
        return self._recorder.daily_record(day_of(dt.date(date.year, date.month, date.day), values))
