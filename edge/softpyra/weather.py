"""The values that pass from stage to stage. What is unknown is None, never NaN or zero."""

import datetime as dt
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from softpyra.errors import InputError

INPUTS = ("temperature", "sunshine", "humidity", "rain", "trace", "wind", "minutes")
_NOTHING: Mapping[str, float] = MappingProxyType({})


class Site(NamedTuple):
    """A station's place. North and east are positive; the offset is that of its standard time."""

    latitude_deg: float
    longitude_deg: float | None = None
    elevation_m: float | None = None
    utc_offset_h: float | None = None
    wind_height_m: float | None = None  # of its anemometer; 2 m where not stated

    @property
    def zone_h(self) -> float:
        """The offset of its standard time; where that is not known, of the zone nearest to its longitude."""
        return round((self.longitude_deg or 0) / 15) if self.utc_offset_h is None else self.utc_offset_h

    def checked(self) -> "Site":
        """This site, or an error that names the figure that is not on Earth."""
        for name, value, (low, high) in zip(
            self._fields, self, ((-90, 90), (-180, 180), (-500, 9000), (-12, 14), (0.2, 300)), strict=True
        ):
            if value is not None and not low <= value <= high:
                raise InputError(
                    f"{name} is {value}, which is not between {low} and {high}. "
                    "Give decimal degrees, metres and hours, with south and west negative."
                )
        return self


class Flutter(NamedTuple):
    """How restless a period's readings were: the temperature's at three lags, and the humidity's."""

    quick: float | None = None
    middle: float | None = None
    slow: float | None = None
    humidity: float | None = None
    readings: float | None = None  # how many of an hour's minutes had one


NO_FLUTTER = Flutter()


class Hour(NamedTuple):
    """The hour that ends at `end`, in the station's standard time (with no zone attached)."""

    end: dt.datetime
    temp_c: float | None = None  # the mean of its readings
    last_c: float | None = None  # its last reading; the same as temp_c where there is one an hour
    tmax_c: float | None = None  # its own extremes; None where the readings are too sparse to show them
    tmin_c: float | None = None
    rh_pct: float | None = None
    rain_mm: float | None = None
    irradiance_w_m2: float | None = None  # measured, not yet judged
    wind_m_s: float | None = None
    values: Mapping[str, float] = _NOTHING  # every channel by its name, and how well each was covered
    flutter: Flutter = NO_FLUTTER


class Day(NamedTuple):
    """A day from after 00:00 to 24:00 in standard time. `hours` has all 24 hours, or none."""

    date: dt.date
    tmax_c: float | None = None
    tmin_c: float | None = None
    radiation_mj_m2: float | None = None  # measured, not yet judged; None where daylight hours are missing
    sunshine_h: float | None = None
    rh_pct: float | None = None
    rain_mm: float | None = None
    hours: tuple[Hour, ...] = ()
    flags: tuple[str, ...] = ()
    wind_m_s: float | None = None
    values: Mapping[str, float] = _NOTHING  # every channel by its name, before any was screened
    flutter: Flutter = NO_FLUTTER  # while the sun was up
    night_flutter: Flutter = NO_FLUTTER


class Estimate(NamedTuple):
    """A model's answer with its 90 % interval: MJ/m² for a day, W/m² for an hour."""

    value: float
    low: float | None
    high: float | None
    model: str
    flags: tuple[str, ...] = ()
