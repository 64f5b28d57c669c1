"""What physics says of a place and its temperatures. The desk's reader and the station both go by it."""

import math
from collections.abc import Mapping
from operator import mul
from types import ModuleType
from typing import TypeVar

from softpyra.channels import conversion
from softpyra.weather import Site

Days = TypeVar("Days")  # one day's number on the station, and an array of them at the desk

FAR_FROM_MERIDIAN_H = 3.5  # western China is a little over three hours from its zone's
FEWEST_MONTHS, TROPICS_DEG = 8, 20
_MIDSUMMER_RAD = 2 * math.pi * 200 / 365.25
_LAPSE_C_PER_M, _HIGHEST_STATION_M = 0.0065, 5000.0
_F_SCALE, _F_OFFSET_C = conversion("temp_c", "F")
_COOLEST_FAHRENHEIT = 18.0  # a lower reading could be a mild spell anywhere


def usual_climate(xp: ModuleType, latitude_deg: float, day_of_year: Days) -> tuple[Days, Days]:
    """A rough mean temperature over land, and a spread that takes in mountains, deserts and Siberia; both in °C."""
    away = abs(latitude_deg)
    summer = xp.cos(xp.radians(day_of_year) * 360 / 365.25 - _MIDSUMMER_RAD) * math.copysign(1, latitude_deg)
    usual_c = 26 - 0.0065 * away**2 + summer * away * (0.22 if latitude_deg > 0 else 0.13)
    return usual_c, 5 + away * (0.06 - 0.03 * summer)


def is_implausible(site: Site, day_of_year: float, mean_c: float, margin_c: float = 0.0) -> bool:
    """Whether a day's mean is far too cold for the place, or far too warm and much likelier in Fahrenheit.

    A single reading needs a margin, for the afternoon is warmer than the day.
    """
    if -10 < mean_c < _COOLEST_FAHRENHEIT:
        return False
    usual_c, spread_c = usual_climate(math, site.latitude_deg, day_of_year)
    if mean_c < usual_c:
        height_m = _HIGHEST_STATION_M if site.elevation_m is None else site.elevation_m + 2000
        return mean_c + margin_c < usual_c - 3 * spread_c - _LAPSE_C_PER_M * height_m
    excess, if_fahrenheit = mean_c - margin_c - usual_c, abs(mean_c * _F_SCALE + _F_OFFSET_C - usual_c)
    return excess > 2.8 * spread_c and if_fahrenheit < excess - 1.8 * spread_c


def northern_swing_c(means_c: Mapping[int, float]) -> float | None:
    """The amplitude of the yearly cycle, positive where July is the warm month. The means are by month, from 0."""
    if len(means_c) < FEWEST_MONTHS:
        return None
    summers = [math.cos(2 * math.pi * (month - 6.1) / 12) for month in means_c]
    summers = [summer - sum(summers) / len(summers) for summer in summers]
    return sum(map(mul, summers, means_c.values())) / sum(map(mul, summers, summers))


def seasons_suit(latitude_deg: float, swing_c: float | None, is_tropical: bool) -> bool:
    """Whether the seasons clearly belong to a hemisphere. In the tropics the wet season can be the cool one."""
    return swing_c is not None and swing_c * math.copysign(1, latitude_deg) > (3.5 if is_tropical else 2.0)


def place_warning(site: Site) -> str | None:
    """A clock in UTC suits any longitude."""
    if site.longitude_deg is None or not site.utc_offset_h:
        return None
    late_h = (site.utc_offset_h - site.longitude_deg / 15 + 12) % 24 - 12
    if abs(late_h) <= FAR_FROM_MERIDIAN_H:
        return None
    return (
        f"At longitude {site.longitude_deg:g} and UTC{site.utc_offset_h:+g}, the sun is highest near "
        f"{(12 + late_h) % 24:.0f}:00. Check the signs of the longitude and the offset: west is negative in both."
    )
