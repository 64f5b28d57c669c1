"""Gather the blocks of features for one day or hour. softpyra_calibration.learned.tables does so for a history."""

import datetime as dt
from collections.abc import Collection, Sequence
from itertools import compress
from operator import mul, sub
from typing import Any, NamedTuple

from softpyra.models.network import daily, series
from softpyra.models.network.series import Past, filled
from softpyra.solar import Sun, solar_noon_h
from softpyra.weather import Day, Hour, Site

Blocks = dict[str, list[float]]


class _Columns(NamedTuple):
    """The days that have both extremes, oldest first."""

    dates: Sequence[dt.date]
    highs_c: Sequence[float]
    lows_c: Sequence[float]
    spans_c: Sequence[float]
    rh_pct: Sequence[Any]
    rain_mm: Sequence[Any]

    def pasts(self, *columns: Sequence[Any]) -> list[Past]:
        """These columns, on the days that have the first of them."""
        dates = self.dates
        if None in columns[0]:
            known = [value is not None for value in columns[0]]
            dates, columns = list(compress(dates, known)), tuple(list(compress(each, known)) for each in columns)
        follows = len(dates) > 1 and (dates[-1] - dates[-2]).days == 1
        return [Past(column, follows) for column in columns]

    def extremes(self) -> list[Past]:
        return self.pasts(self.highs_c, self.lows_c, self.spans_c)


def _columns(days: Sequence[Day]) -> _Columns | None:
    whole = [day for day in days if day[1] is not None and day[2] is not None and day[1] >= day[2]]
    if not whole:
        return None
    dates, highs_c, lows_c, _, _, rh_pct, rain_mm, *_ = zip(*whole, strict=True)
    return _Columns(dates, highs_c, lows_c, tuple(map(sub, highs_c, lows_c)), rh_pct, rain_mm)


def day_blocks(site: Site, sun: Sun, day: Day, recent: Sequence[Day], wanted: Collection[str]) -> Blocks:
    """Those of the wanted blocks that a day has; none at all without its extremes."""
    if day.tmax_c is None or day.tmin_c is None or day.tmax_c < day.tmin_c:
        return {}
    columns = _columns([*recent, day])
    assert columns
    high, low, span = columns.extremes()
    blocks = {"temperature": daily.temperature(series, high, low, span, sun.h0_mj_m2, sun.day_length_h)}
    blocks["climate"] = daily.climate(series, high, low, span)
    blocks["warmth"] = daily.warmth(series, day.tmax_c, day.tmin_c, site.latitude_deg, day.date.toordinal())
    if site.elevation_m is not None:
        blocks["elevation"] = daily.elevation(site.elevation_m)
    if "rain" in wanted and day.rain_mm is not None:
        wet = [1.0 if each and each > daily.WET_MM else 0.0 for each in columns.rain_mm]
        wet_spans_c = tuple(map(mul, wet, columns.spans_c))
        blocks["rain"] = daily.rain(series, *columns.pasts(columns.rain_mm, wet, columns.spans_c, wet_spans_c))
    if "humidity" in wanted and day.rh_pct is not None:
        blocks["humidity"] = daily.humidity(series, columns.pasts(columns.rh_pct)[0], high, low)
    if "trace" in wanted and len(day.hours) == 24:
        blocks.update(_trace_blocks(site, sun, day, wanted))
    return blocks


def _ends_c(means_c: Sequence[float | None], lasts_c: Sequence[float | None]) -> list[float | None]:
    return [mean_c if last_c is None else last_c for mean_c, last_c in zip(means_c, lasts_c, strict=True)]


def _trace_blocks(site: Site, sun: Sun, day: Day, wanted: Collection[str]) -> Blocks:
    from softpyra.models.network import trace  # a station with no trace never loads it

    turn_h, most = trace.turn_h(site), trace.MOST_MISSING_HOURS
    _, means_c, lasts_c, highs_c, lows_c, rh_pct, rain_mm, *_ = zip(
        *day.hours[turn_h:], *day.hours[:turn_h], strict=True
    )
    if not (temps_c := filled(means_c, most)):
        return {}
    light = trace.Daylight(series, (solar_noon_h(site, day.date) - turn_h) % 24, sun.day_length_h)
    blocks = {"trace": trace.curve(series, light, temps_c, site.longitude_deg is not None)}
    if "range" in wanted and (highs := filled(highs_c, most)) and (lows := filled(lows_c, most)):
        blocks["range"] = trace.own_range(series, light, highs, lows, filled(_ends_c(means_c, lasts_c), most))
    if "humidity" in wanted and (humidities := filled(rh_pct, most)):
        blocks["humidity-trace"] = trace.humidity(series, light, humidities)
    if "rain" in wanted and (rains := filled(rain_mm, most)):
        blocks["rain-trace"] = trace.rain(series, light, rains)
    return blocks


def hour_blocks(site: Site, hours: Sequence[Hour], recent: Sequence[Day]) -> Blocks:
    """The blocks for the last of these consecutive hours; none at all without its temperature."""
    from softpyra.models.network import hourly

    last, size = hours[-1], hourly.WINDOW_HOURS
    if last.temp_c is None:
        return {}
    window = [Hour(last.end)] * (size - len(hours)) + list(hours[-size:])
    _, means_c, lasts_c, highs_c, lows_c, rh_pct, rain_mm, *_ = zip(*window, strict=True)
    temps_c, known = filled(_ends_c(means_c, lasts_c), size), size - means_c.count(None)
    start = last.end - dt.timedelta(hours=1)
    sun = hourly.sun_figures(site, start.date())[start.hour]
    blocks = {"hours": hourly.hours(series, sun, temps_c, known, site.longitude_deg is not None)}
    blocks["warmth"] = daily.warmth(series, max(temps_c), min(temps_c), site.latitude_deg, start.toordinal())
    if site.elevation_m is not None:
        blocks["elevation"] = daily.elevation(site.elevation_m)
    if (columns := _columns(recent)) and len(columns.dates) >= hourly.FEWEST_DAYS:
        blocks["days"] = hourly.days(series, temps_c, *columns.extremes())
    if last.tmax_c is not None and last.tmin_c is not None:
        blocks["range"] = hourly.own_range(series, filled(highs_c, size), filled(lows_c, size), temps_c)
    if last.rh_pct is not None:
        blocks["humidity"] = hourly.humidity(series, filled(rh_pct, size))
    if last.rain_mm is not None:
        blocks["rain"] = hourly.rain(series, [each or 0.0 for each in rain_mm])
    return blocks
