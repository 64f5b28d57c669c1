"""The running sums of an hour, and the day that 24 of them make."""

import datetime as dt

from softpyra.solar import MJ_M2_PER_WH_M2, day_suns, solar_noon_h, sun
from softpyra.weather import Day, Hour, Site

SAMPLES_FOR_OWN_RANGE = 12
BLIND_RUN_HOURS = 3  # shorter runs without a reading are only a slow logger
DARK_SHARE = 0.02  # hours with this much of the day's H0 may lack radiation: many loggers leave twilight blank


class HourSums:
    """Its attributes are plain values, so that it can be saved and restored."""

    def __init__(self) -> None:
        self.temp_sum_c = 0.0
        self.temp_count = 0
        self.last_c = 0.0
        self.high_c = -999.0
        self.low_c = 999.0
        self.own_extremes = False
        self.rh_sum_pct = 0.0
        self.rh_count = 0
        self.rain_mm: float | None = None
        self.sunshine_h: float | None = None
        self.energy_j_m2 = 0.0
        self.lit_s = 0.0
        self.spikes = 0
        self.stuck = False

    @property
    def has_temperature(self) -> bool:
        return self.temp_count > 0 and not self.stuck

    def add_temperature(self, temp_c: float, high_c: float | None, low_c: float | None) -> None:
        self.temp_sum_c += temp_c
        self.temp_count += 1
        self.last_c = temp_c
        if high_c is not None and low_c is not None:
            self.own_extremes = True
        if high_c is None or high_c < temp_c:
            high_c = temp_c
        if low_c is None or low_c > temp_c:
            low_c = temp_c
        if high_c > self.high_c:
            self.high_c = high_c
        if low_c < self.low_c:
            self.low_c = low_c

    def hour(self, end: dt.datetime) -> Hour:
        warm = self.has_temperature
        ranged = warm and (self.own_extremes or self.temp_count >= SAMPLES_FOR_OWN_RANGE)
        return Hour(
            end,
            self.temp_sum_c / self.temp_count if warm else None,
            self.last_c if warm else None,
            self.high_c if ranged else None,
            self.low_c if ranged else None,
            self.rh_sum_pct / self.rh_count if self.rh_count else None,
            self.rain_mm,
            self.energy_j_m2 / self.lit_s if self.lit_s >= 1800 else None,
        )


def _blind_hours(present: list[bool]) -> set[int]:
    """The hours that lie in a long run without readings."""
    blind: set[int] = set()
    for start in range(25 - BLIND_RUN_HOURS):
        if not any(present[start : start + BLIND_RUN_HOURS]):
            blind.update(range(start, start + BLIND_RUN_HOURS))
    return blind


def _misses_extremes(site: Site, date: dt.date, blind: set[int]) -> bool:
    """Whether two hours around dawn, or two of the early afternoon, went unseen."""
    noon_h = solar_noon_h(site, date)
    dawn_h = max(2.0, noon_h - max(8.0, sun(site.latitude_deg, date).day_length_h) / 2)
    windows = ((dawn_h - 2, dawn_h + 1), (noon_h, noon_h + 4))
    return any(sum(start <= hour + 0.5 < end for hour in blind) >= 2 for start, end in windows)


def _radiation_mj_m2(hours: tuple[Hour, ...], h0_w_m2: list[float]) -> float | None:
    measured = [hour.irradiance_w_m2 for hour in hours if hour.irradiance_w_m2 is not None]
    unseen_w_m2 = sum(h0 for hour, h0 in zip(hours, h0_w_m2, strict=True) if hour.irradiance_w_m2 is None)
    if not measured or unseen_w_m2 > DARK_SHARE * sum(h0_w_m2):
        return None
    return sum(max(0.0, value) for value in measured) * MJ_M2_PER_WH_M2


def _seen_all_day(values: list[float | None]) -> list[float]:
    """The hours' values, unless a long run of them is missing."""
    known = [value for value in values if value is not None]
    if len(known) == 24 or (known and len(_blind_hours([value is not None for value in values])) <= 4):
        return known
    return []


def make_day(site: Site, date: dt.date, sums: list[HourSums]) -> Day:
    """A day from its 24 hours. One that missed its extremes has none, since a narrow range would read as cloud."""
    midnight = dt.datetime(date.year, date.month, date.day)
    hours = tuple(each.hour(midnight + dt.timedelta(hours=index + 1)) for index, each in enumerate(sums))
    warm = [each for each in sums if each.has_temperature]
    flags = []
    if any(each.spikes for each in sums):
        flags.append("spike_removed")
    if any(each.stuck for each in sums):
        flags.append("stuck_thermometer")
    if 0 < len(warm) < 24:
        blind = _blind_hours([each.has_temperature for each in sums])
        flags.append("missed_extremes" if _misses_extremes(site, date, blind) else "incomplete_day")
    if "missed_extremes" in flags:
        warm = []

    h0_w_m2 = [each.h0_w_m2 for each in day_suns(site, date)]
    sunshine_h = [each.sunshine_h for each, h0 in zip(sums, h0_w_m2, strict=True) if h0 > 100 or each.sunshine_h]
    rh_pct = _seen_all_day([hour.rh_pct for hour in hours])
    rain_mm = _seen_all_day([hour.rain_mm for hour in hours])
    return Day(
        date,
        max((each.high_c for each in warm), default=None),
        min((each.low_c for each in warm), default=None),
        _radiation_mj_m2(hours, h0_w_m2),
        sum(filter(None, sunshine_h), 0.0) if sunshine_h and None not in sunshine_h else None,
        sum(rh_pct) / len(rh_pct) if rh_pct else None,
        sum(rain_mm) if rain_mm else None,
        hours,
        tuple(flags),
    )
