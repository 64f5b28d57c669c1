"""The sun above the atmosphere, for a day and for an hour."""

import datetime as dt
from collections.abc import Callable
from functools import lru_cache
from math import acos, asin, cos, degrees, pi, radians, sin, tan
from typing import NamedTuple

from softpyra.errors import unknown
from softpyra.weather import Site

DEFAULT_FORMULA = "campbell-norman"
MJ_M2_PER_WH_M2 = 0.0036
MJ_M2_PER_W_M2 = 0.0864  # a day's total for its mean
_HOUR_RAD = pi / 12


class Sun(NamedTuple):
    """The sun's figures for one day at one latitude."""

    declination_deg: float
    day_length_h: float
    h0_mj_m2: float


class HourSun(NamedTuple):
    """The sun's figures for one hour. The angles are for the middle of its sunlit part."""

    h0_w_m2: float  # the hour's mean on a horizontal plane above the atmosphere; 0 at night
    normal_w_m2: float  # above the atmosphere, facing the sun
    cos_zenith: float
    hour_angle_deg: float  # negative before solar noon
    declination_deg: float


def _campbell_norman_rad(day_of_year: int) -> float:
    mean_deg = 0.9856 * day_of_year
    return asin(0.39785 * sin(radians(278.97 + mean_deg + 1.9165 * sin(radians(356.6 + mean_deg)))))


def _cooper_rad(day_of_year: int) -> float:
    return radians(23.45) * sin(2 * pi * (284 + day_of_year) / 365)


def _fao56_rad(day_of_year: int) -> float:
    return 0.409 * sin(2 * pi * day_of_year / 365 - 1.39)


# name: (declination, solar constant in MJ/m²/h)
FORMULAS: dict[str, tuple[Callable[[int], float], float]] = {
    "campbell-norman": (_campbell_norman_rad, 4.921),
    "cooper": (_cooper_rad, 4.921),
    "fao56": (_fao56_rad, 4.92),
}


def _day_of_year(day: dt.date) -> int:
    return day.toordinal() - dt.date(day.year, 1, 1).toordinal() + 1


def _orbit(latitude_rad: float, day_of_year: int, formula: str) -> tuple[float, float, float]:
    """Declination, sunset hour angle (both in radians), and the flux facing the sun in MJ/m²/h."""
    if formula not in FORMULAS:
        raise unknown("The sun formula", formula, FORMULAS)
    declination_of, constant_mj_m2_h = FORMULAS[formula]
    declination = declination_of(day_of_year)
    sunset = acos(max(-1.0, min(1.0, -tan(latitude_rad) * tan(declination))))  # clamped in polar day and night
    return declination, sunset, constant_mj_m2_h * (1 + 0.033 * cos(2 * pi * day_of_year / 365))


def sun(latitude_deg: float, day: dt.date, formula: str = DEFAULT_FORMULA) -> Sun:
    """Declination, day length and extraterrestrial radiation H0 (FAO-56, equations 21 to 25 and 34)."""
    if not -90 <= latitude_deg <= 90:
        Site(latitude_deg).checked()
    latitude = radians(latitude_deg)
    declination, sunset, flux_mj_m2_h = _orbit(latitude, _day_of_year(day), formula)
    height = sunset * sin(latitude) * sin(declination) + cos(latitude) * cos(declination) * sin(sunset)
    return Sun(degrees(declination), 24 * sunset / pi, max(0.0, 24 / pi * flux_mj_m2_h * height))


def solar_noon_h(site: Site, day: dt.date) -> float:
    """When the sun is highest, in standard time (FAO-56, equations 31 to 33).

    With no longitude the station is taken to lie on its zone's meridian; with no offset, in the nearest zone.
    """
    season = 2 * pi * (_day_of_year(day) - 81) / 364
    noon_h = 12 - (0.1645 * sin(2 * season) - 0.1255 * cos(season) - 0.025 * sin(season))
    if site.longitude_deg is None:
        return noon_h
    return (noon_h + site.zone_h - site.longitude_deg / 15) % 24


class _Path(NamedTuple):
    """The sun's course on one day: the cosine of its zenith angle is level + swing × cos(hour angle)."""

    level: float
    swing: float
    normal_w_m2: float
    noon_h: float
    declination_rad: float
    sunset_rad: float


@lru_cache(4)  # every stage asks about the same day, hour after hour
def _path(site: Site, ordinal: int) -> _Path:
    day, latitude = dt.date.fromordinal(ordinal), radians(site.latitude_deg)
    declination, sunset, flux_mj_m2_h = _orbit(latitude, _day_of_year(day), DEFAULT_FORMULA)
    level, swing = sin(latitude) * sin(declination), cos(latitude) * cos(declination)
    return _Path(level, swing, flux_mj_m2_h / MJ_M2_PER_WH_M2, solar_noon_h(site, day), declination, sunset)


def h0_range_w_m2(site: Site, start_s: float, end_s: float) -> tuple[float, float]:
    """The least and the most above the air between two times, in seconds since the calendar's start.

    Where the place or its zone is not known, the sun may be an hour early or late.
    """
    middle_h, half_h = (start_s + end_s) / 7200, (end_s - start_s) / 7200
    half_h += site.longitude_deg is None or site.utc_offset_h is None
    level, swing, normal_w_m2, noon_h, _, _ = _path(site, int(middle_h // 24))
    away_h = abs((middle_h - noon_h + 12) % 24 - 12)
    least, most = cos(min(away_h + half_h, 12) * _HOUR_RAD), cos(max(away_h - half_h, 0) * _HOUR_RAD)
    return normal_w_m2 * max(0.0, level + swing * least), normal_w_m2 * max(0.0, level + swing * most)


@lru_cache(2)
def day_suns(site: Site, day: dt.date) -> tuple[HourSun, ...]:
    """The sun in each of a day's 24 hours (FAO-56, equation 28). They add up to the day's H0."""
    path = _path(site, day.toordinal())
    return tuple([_sun_around(path, hour + 0.5, _HOUR_RAD) for hour in range(24)])


def _sun_around(path: _Path, middle_h: float, length_rad: float) -> HourSun:
    level, swing, normal_w_m2, noon_h, declination, sunset = path
    middle = ((middle_h - noon_h + 12) % 24 - 12) * _HOUR_RAD
    height, longest, angle = 0.0, 0.0, middle
    # Near solar midnight in a polar summer an hour can be lit at both ends.
    for noon in (0.0, 2 * pi if middle > 0 else -2 * pi):
        if abs(middle - noon) < sunset + length_rad / 2:
            start, end = max(middle - length_rad / 2, noon - sunset), min(middle + length_rad / 2, noon + sunset)
            height += (level * (end - start) + swing * (sin(end) - sin(start))) / length_rad
            if end - start > longest and sunset < pi:
                longest, angle = end - start, (start + end) / 2
    h0_w_m2 = normal_w_m2 * height if height > 0 else 0.0
    return HourSun(h0_w_m2, normal_w_m2, level + swing * cos(angle), degrees(angle), degrees(declination))


def span_sun(site: Site, end: dt.datetime, length_s: float) -> HourSun:
    """The sun in a period of an hour or less, which ends on a whole minute."""
    middle = end - dt.timedelta(seconds=length_s / 2)
    middle_h = middle.hour + middle.minute / 60 + middle.second / 3600
    return _sun_around(_path(site, middle.toordinal()), middle_h, length_s / 3600 * _HOUR_RAD)


def hour_sun(site: Site, end: dt.datetime) -> HourSun:
    """The sun in the hour that ends at `end`, a whole hour in standard time."""
    start = end - dt.timedelta(hours=1)
    return day_suns(site, start.date())[start.hour]
