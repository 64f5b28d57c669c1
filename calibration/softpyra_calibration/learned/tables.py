"""The networks' features for a whole history, as softpyra.models.network.features gathers them for one day or hour."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from softpyra.models.network import MEMORY_DAYS, daily, hourly, trace
from softpyra.solar import solar_noon_h, sun
from softpyra.weather import Day, Site
from softpyra_calibration.learned import series as xp
from softpyra_calibration.learned.series import Array, Indices, Past, filled

Mask = NDArray[np.bool_]

MEAN, LAST, HIGH, LOW, HUMIDITY, RAIN, IRRADIANCE = range(7)  # an Hour's fields after its time
_LEAP_YEAR = [dt.date(2000, 1, 1) + dt.timedelta(number) for number in range(366)]
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Weather(NamedTuple):
    """Days in order, as arrays. What is unknown is NaN."""

    ordinal: Indices
    tmax_c: Array
    tmin_c: Array
    rh_pct: Array
    rain_mm: Array
    hours: Array | None  # by field, day and hour


class Table(NamedTuple):
    """The features of many days or hours, one row each. Rows that lack a block hold NaN there."""

    blocks: dict[str, Array]
    top: Array  # radiation above the atmosphere
    ordinal: Indices  # of the date

    def has(self, block: str) -> Mask:
        return ~np.isnan(self.blocks[block][:, 0]) if block in self.blocks else np.zeros(len(self.top), bool)

    def only(self, rows: Mask) -> "Table":
        return Table({name: block[rows] for name, block in self.blocks.items()}, self.top[rows], self.ordinal[rows])

    def add(self, block: str, rows: Mask, features: list[Any]) -> None:
        self.blocks[block] = np.full((len(rows), len(features)), np.nan)
        self.blocks[block][rows] = np.array(np.broadcast_arrays(*features)).T


def weather_of(days: Sequence[Day]) -> Weather:
    ordinal = np.array([day.date.toordinal() for day in days], np.int64)
    columns = np.array([(day.tmax_c, day.tmin_c, day.rh_pct, day.rain_mm) for day in days], float).reshape(-1, 4).T
    traced, hours = [len(day.hours) == 24 for day in days], None
    if any(traced):
        hours = np.full((7, len(days), 24), np.nan)
        rows = [hour for day in days if len(day.hours) == 24 for hour in day.hours]
        for field, values in enumerate(hours, 1):
            values[traced] = np.reshape([np.nan if (value := row[field]) is None else value for row in rows], (-1, 24))
    return Weather(ordinal, columns[0], columns[1], columns[2], columns[3], hours)


def dates_of(ordinal: Indices) -> NDArray[np.datetime64]:
    return (ordinal - _EPOCH).astype("datetime64[D]")


def _day_of_year(ordinal: Indices) -> Indices:
    """From zero. The sun's figures depend on nothing else of the date."""
    dates = dates_of(ordinal)
    return np.asarray(dates - dates.astype("datetime64[Y]"), np.int64)


@lru_cache(4)
def _year(site: Site) -> Array:
    return np.array([(*sun(site.latitude_deg, date)[1:], solar_noon_h(site, date)) for date in _LEAP_YEAR]).T


def suns_of(site: Site, ordinal: Indices) -> Array:
    """Day length, H0 and the time of solar noon, one in each row."""
    return _year(site)[:, _day_of_year(ordinal)]


@lru_cache(4)
def _year_of_hours(site: Site) -> Array:
    return np.array([hourly.sun_figures(site, date) for date in _LEAP_YEAR])


def hour_suns_of(site: Site, ordinal: Indices) -> Array:
    """The hourly network's figures of the sun, by day, hour and figure. The first figure is H0."""
    return _year_of_hours(site)[_day_of_year(ordinal)]


def _past(known: Mask, ordinal: Indices, first: Indices, last: Indices) -> Callable[[Array], Past]:
    """What makes a column's pasts, from its known days between each first and last ordinal."""
    days = ordinal[known]
    starts, stops = np.searchsorted(days, first), np.searchsorted(days, last, "right")
    follows = (stops - starts > 1) & (days[np.maximum(stops - 2, 0)] == last - 1)
    return lambda column: Past(column[known], starts, stops, follows)


def day_table(site: Site, weather: Weather, memory_days: Any = MEMORY_DAYS) -> Table:
    """A row for each day. Training shortens `memory_days`, day by day, to mimic a new station."""
    ordinal, high_c, low_c, rh_pct, rain_mm, hours = weather
    day_length_h, h0_mj_m2, _ = suns_of(site, ordinal)
    table, first, warm = Table({}, h0_mj_m2, ordinal), ordinal - memory_days, high_c >= low_c
    if not warm.any():
        return table
    past = _past(warm, ordinal, first[warm], ordinal[warm])
    span_c = high_c - low_c
    high, low, span = past(high_c), past(low_c), past(span_c)
    table.add("temperature", warm, daily.temperature(xp, high, low, span, h0_mj_m2[warm], day_length_h[warm]))
    table.add("climate", warm, daily.climate(xp, high, low, span))
    table.add("warmth", warm, daily.warmth(xp, high_c[warm], low_c[warm], site.latitude_deg, ordinal[warm]))
    if site.elevation_m is not None:
        table.add("elevation", warm, daily.elevation(site.elevation_m))
    if (rows := warm & np.isfinite(rain_mm)).any():
        past, wet = _past(rows, ordinal, first[rows], ordinal[rows]), (rain_mm > daily.WET_MM).astype(float)
        table.add("rain", rows, daily.rain(xp, *map(past, (rain_mm, wet, span_c, wet * span_c))))
    if (rows := warm & np.isfinite(rh_pct)).any():
        past, warm_past = (_past(known, ordinal, first[rows], ordinal[rows]) for known in (rows, warm))
        table.add("humidity", rows, daily.humidity(xp, past(rh_pct), warm_past(high_c), warm_past(low_c)))
    if hours is not None:
        _add_trace(table, site, np.roll(hours, -trace.turn_h(site), 2))
    return table


def _ends_c(hours: Array) -> Array:
    return np.asarray(np.where(np.isnan(hours[LAST]), hours[MEAN], hours[LAST]))


def _add_trace(table: Table, site: Site, hours: Array) -> None:
    day_length_h, _, noon_h = suns_of(site, table.ordinal)
    enough = np.isnan(hours).sum(2) <= trace.MOST_MISSING_HOURS
    traced = table.has("temperature") & enough[MEAN]

    def add(block: str, rows: Mask, features: Callable[..., list[Any]], *columns: Array) -> None:
        if rows.any():
            light = trace.Daylight(xp, (noon_h[rows] - trace.turn_h(site)) % 24, day_length_h[rows])
            table.add(block, rows, features(xp, light, *(filled(column[rows]) for column in columns)))

    add("trace", traced, partial(trace.curve, knows_noon=site.longitude_deg is not None), hours[MEAN])
    add("range", traced & enough[HIGH] & enough[LOW], trace.own_range, hours[HIGH], hours[LOW], _ends_c(hours))
    add("humidity-trace", traced & enough[HUMIDITY], trace.humidity, hours[HUMIDITY])
    add("rain-trace", traced & enough[RAIN], trace.rain, hours[RAIN])


def _windows(weather: Weather, day: Indices, hour: Indices, memory_hours: Any) -> Array:
    """The last hours up to each of these, by field, row and place."""
    assert weather.hours is not None
    size = hourly.WINDOW_HOURS
    before = np.roll(weather.hours, 1, 1)
    before[:, np.diff(weather.ordinal, prepend=-1) != 1] = np.nan
    windows = sliding_window_view(np.concatenate([before, weather.hours], 2), size, 2)[:, day, hour]
    return np.where(np.arange(size) < size - np.reshape(memory_hours, (-1, 1)), np.nan, windows)


def hour_table(site: Site, weather: Weather, chosen: Mask, memory_days: Any = MEMORY_DAYS) -> tuple[Table, Array]:
    """A row for each `chosen` hour (by day and hour) that is sunlit and has a temperature, and its irradiance."""
    assert weather.hours is not None
    suns = hour_suns_of(site, weather.ordinal)
    day, hour = np.nonzero(chosen & (suns[:, :, 0] > 0) & np.isfinite(weather.hours[MEAN]))
    ordinal, memory_days = weather.ordinal[day], np.broadcast_to(memory_days, weather.ordinal.shape)[day]
    table, measured_w_m2 = Table({}, suns[day, hour, 0], ordinal), weather.hours[IRRADIANCE, day, hour]
    if not len(day):
        return table, measured_w_m2
    hours = _windows(weather, day, hour, 24 * memory_days + hour + 1)
    temps_c, known = np.array(filled(_ends_c(hours))), np.isfinite(hours[MEAN]).sum(1)
    features = hourly.hours(xp, list(suns[day, hour].T), list(temps_c), known, site.longitude_deg is not None)
    table.add("hours", known > 0, features)
    table.add("warmth", known > 0, daily.warmth(xp, temps_c.max(0), temps_c.min(0), site.latitude_deg, ordinal))
    if site.elevation_m is not None:
        table.add("elevation", known > 0, daily.elevation(site.elevation_m))

    warm, first = weather.tmax_c >= weather.tmin_c, ordinal - memory_days
    earlier = np.searchsorted(weather.ordinal[warm], ordinal) - np.searchsorted(weather.ordinal[warm], first)
    if (rows := earlier >= hourly.FEWEST_DAYS).any():
        past = _past(warm, weather.ordinal, first[rows], ordinal[rows] - 1)
        extremes = past(weather.tmax_c), past(weather.tmin_c), past(weather.tmax_c - weather.tmin_c)
        table.add("days", rows, hourly.days(xp, list(temps_c[:, rows]), *extremes))
    present = np.isfinite(hours[:, :, -1])
    if (rows := present[HIGH] & present[LOW]).any():
        highs_c, lows_c = filled(hours[HIGH, rows]), filled(hours[LOW, rows])
        table.add("range", rows, hourly.own_range(xp, highs_c, lows_c, list(temps_c[:, rows])))
    if (rows := present[HUMIDITY]).any():
        table.add("humidity", rows, hourly.humidity(xp, filled(hours[HUMIDITY, rows])))
    if (rows := present[RAIN]).any():
        table.add("rain", rows, hourly.rain(xp, list(np.nan_to_num(hours[RAIN, rows]).T)))
    return table, measured_w_m2
