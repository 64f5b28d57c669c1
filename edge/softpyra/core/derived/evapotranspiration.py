"""The day's reference evapotranspiration of grass, by Penman-Monteith. Equations have their numbers in FAO-56."""

from collections.abc import Sequence
from math import exp, sqrt

from softpyra.models.learned.wind import to_standard_height
from softpyra.weather import Day, Hour, Site

FLAG = "et0_defaults"
DEFAULT_WIND_M_S = 2.0  # at 2 m: the mean of 2000 stations around the world
ALBEDO = 0.23
STEFAN_BOLTZMANN_MJ_M2_K4 = 4.903e-9  # in a day
FEWEST_HUMID_HOURS = 22  # to know the day's extremes of humidity


def uses_defaults(site: Site, day: Day) -> bool:
    return day.rh_pct is None or day.wind_m_s is None or site.elevation_m is None


def et0_mm(site: Site, day: Day, radiation_mj_m2: float | None, h0_mj_m2: float) -> float | None:
    """Equation 6, for a screened day and FAO-56's own H0. The soil's heat flux is 0 (42), and dew counts as 0 mm."""
    high_c, low_c = day.tmax_c, day.tmin_c
    if high_c is None or low_c is None or radiation_mj_m2 is None:
        return None
    elevation_m, mean_c = site.elevation_m or 0.0, (high_c + low_c) / 2
    wind_m_s = DEFAULT_WIND_M_S if day.wind_m_s is None else day.wind_m_s * to_standard_height(site)
    high_kpa, low_kpa = _saturation_kpa(high_c), _saturation_kpa(low_c)
    vapour_kpa = vapour_pressure_kpa(high_c, low_c, day.rh_pct, day.hours)
    deficit_kpa = (high_kpa + low_kpa) / 2 - vapour_kpa
    slope_kpa_c = 4098 * _saturation_kpa(mean_c) / (mean_c + 237.3) ** 2  # 13
    pressure_kpa = 101.3 * ((293 - 0.0065 * elevation_m) / 293) ** 5.26  # 7
    gamma_kpa_c = 0.665e-3 * pressure_kpa  # 8

    clear_mj_m2 = (0.75 + 2e-5 * elevation_m) * h0_mj_m2  # 37
    # FAO-56 gives only the upper limit. The lower is ASCE's, and the polar night counts as clear, as in RefET.
    clearness = min(max(radiation_mj_m2 / clear_mj_m2, 0.3), 1.0) if clear_mj_m2 else 1.0
    black_body_mj_m2 = STEFAN_BOLTZMANN_MJ_M2_K4 * ((high_c + 273.16) ** 4 + (low_c + 273.16) ** 4) / 2
    long_wave_mj_m2 = black_body_mj_m2 * (0.34 - 0.14 * sqrt(vapour_kpa)) * (1.35 * clearness - 0.35)  # 39
    net_mj_m2 = (1 - ALBEDO) * radiation_mj_m2 - long_wave_mj_m2  # 38 and 40

    by_sun = 0.408 * slope_kpa_c * net_mj_m2
    by_wind = gamma_kpa_c * 900 / (mean_c + 273) * wind_m_s * deficit_kpa
    return max(0.0, (by_sun + by_wind) / (slope_kpa_c + gamma_kpa_c * (1 + 0.34 * wind_m_s)))


def _saturation_kpa(temp_c: float) -> float:
    return 0.6108 * exp(17.27 * temp_c / (temp_c + 237.3))  # 11


def vapour_pressure_kpa(high_c: float, low_c: float, rh_pct: float | None, hours: Sequence[Hour] = ()) -> float:
    """By the best of FAO-56's ways that the day allows."""
    high_kpa, low_kpa = _saturation_kpa(high_c), _saturation_kpa(low_c)
    if rh_pct is None:
        return low_kpa  # 48: the dew point is near the lowest temperature
    hours_pct = [hour.rh_pct for hour in hours if hour.rh_pct is not None]
    if len(hours_pct) >= FEWEST_HUMID_HOURS:
        return (low_kpa * min(max(hours_pct), 100) + high_kpa * min(*hours_pct, 100)) / 200  # 17
    return (low_kpa + high_kpa) * min(rh_pct, 100) / 200  # 19
