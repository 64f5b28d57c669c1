"""The networks' features for a whole history at once: softpyra.models.learned.view, with arrays for numbers."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from softpyra.models.contract import Maths, Number
from softpyra.models.learned import features, hourly
from softpyra.models.learned.view import DAY_FIELDS, MEMORY_DAYS, WINDOW_HOURS, turn_h
from softpyra.solar import sun
from softpyra.weather import Day, Site
from softpyra_calibration.learned import series
from softpyra_calibration.learned.series import Array, Indices, Mask, Past

HOUR_FIELDS = ("temp_c", "last_c", *DAY_FIELDS, "irradiance_w_m2")
_LEAP_YEAR = [dt.date(2000, 1, 1) + dt.timedelta(number) for number in range(366)]
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Weather(NamedTuple):
    """Days in order, as an array for each field. What is unknown is NaN."""

    ordinal: Indices
    days: dict[str, Array]
    hours: dict[str, Array]  # by day and hour; empty where no day has hours


class Table(NamedTuple):
    """The features of many days or hours, one row each. Rows that lack a block hold NaN there."""

    blocks: dict[str, Array]
    top: Array  # radiation above the atmosphere
    ordinal: Indices  # of the date

    def has(self, block: str) -> Mask:
        return ~np.isnan(self.blocks[block][:, 0]) if block in self.blocks else np.zeros(len(self.top), bool)

    def only(self, rows: Mask) -> "Table":
        return Table({name: block[rows] for name, block in self.blocks.items()}, self.top[rows], self.ordinal[rows])


def weather_of(days: Sequence[Day]) -> Weather:
    ordinal = np.array([day.date.toordinal() for day in days], np.int64)
    weather = Weather(ordinal, {field: np.array(list(map(attrgetter(field), days)), float) for field in DAY_FIELDS}, {})
    traced = [len(day.hours) == 24 for day in days]
    hours = [hour for day in days if len(day.hours) == 24 for hour in day.hours]
    for field in HOUR_FIELDS if hours else ():
        values = [np.nan if value is None else value for value in map(attrgetter(field), hours)]
        weather.hours[field] = np.full((len(days), 24), np.nan)
        weather.hours[field][traced] = np.reshape(values, (-1, 24))
    return weather


def dates_of(ordinal: Indices) -> NDArray[np.datetime64]:
    return (ordinal - _EPOCH).astype("datetime64[D]")


@lru_cache(16)
def _year(figures: Callable[[Site, dt.date], object], site: Site) -> Array:
    return np.array([figures(site, date) for date in _LEAP_YEAR])


def by_date(figures: Callable[[Site, dt.date], object], site: Site, ordinal: Indices) -> Array:
    """Figures that depend on nothing of a date but its day of the year, in a row for each of these dates."""
    dates = dates_of(ordinal)
    return _year(figures, site)[np.asarray(dates - dates.astype("datetime64[Y]"), np.int64)]


def _h0_mj_m2(site: Site, date: dt.date) -> float:
    return sun(site.latitude_deg, date).h0_mj_m2


class HistoryView:
    """A view of some of a history's days, or of one `hour` in each, with so many days of memory for each."""

    xp: Maths = series

    def __init__(self, site: Site, weather: Weather, day: Indices, hour: Indices | None, memory_days: Indices) -> None:
        self.site, self.ordinal = site, weather.ordinal[day]
        self._weather, self._day, self._hour, self._memory_days = weather, day, hour, memory_days
        self._windows: dict[str, Array] = {}

    def where(self, rows: Mask) -> "HistoryView":
        if rows.all():
            return self
        hour = None if self._hour is None else self._hour[rows]
        return HistoryView(self.site, self._weather, self._day[rows], hour, self._memory_days[rows])

    def of_date(self, figures: Callable[[Site, dt.date], Sequence[float]]) -> list[Array]:
        return list(by_date(figures, self.site, self.ordinal).T)

    def of_hour(self, figures: Callable[[Site, dt.date], Sequence[Sequence[float]]]) -> list[Array]:
        return list(by_date(figures, self.site, self._weather.ordinal)[self._day, self._hour].T)

    def day_has(self, field: str) -> Mask:
        return np.isfinite(self._weather.days[field][self._day])

    def _remembered(self, field: str) -> tuple[Mask, Indices, Indices]:
        """The days with extremes and this field, and where among them each row's memory starts and stops."""
        days = self._weather.days
        known = (days["tmax_c"] >= days["tmin_c"]) & np.isfinite(days[field])
        ordinal, side = self._weather.ordinal[known], int(self._hour is None)  # an hour does not know its own day
        return known, ordinal.searchsorted(self.ordinal - self._memory_days), ordinal.searchsorted(self.ordinal + side)

    def days_with(self, field: str) -> Indices:
        _, starts, stops = self._remembered(field)
        return stops - starts

    def past(self, field: str, on: str | None = None) -> Past:
        known, starts, stops = self._remembered(on or field)
        follows = (stops - starts > 1) & (np.diff(self._weather.ordinal[known], prepend=0)[stops - 1] == 1)
        return Past(self._weather.days[field][known], starts, stops, follows)

    def _window(self, field: str) -> Array:
        """By row and place."""
        if field not in self._windows:
            self._windows[field] = self._cut(self._weather.hours[field])
        return self._windows[field]

    def _cut(self, values: Array) -> Array:
        if self._hour is None:
            return np.roll(values[self._day], -turn_h(self.site), 1)
        before = np.roll(values, 1, 0)
        before[np.diff(self._weather.ordinal, prepend=-1) != 1] = np.nan
        windows = sliding_window_view(np.hstack([before, values]), WINDOW_HOURS, 1)[self._day, self._hour]
        forgotten = WINDOW_HOURS - (24 * self._memory_days + self._hour + 1)
        return np.where(np.arange(WINDOW_HOURS) < forgotten[:, None], np.nan, windows)

    def hour_has(self, field: str) -> Mask:
        return np.isfinite(self._window(field)[:, -1])

    def hours_with(self, field: str) -> Number:
        return np.isfinite(self._window(field)).sum(1)

    def hours(self, field: str, otherwise: str | float | None = None) -> list[Array]:
        values = self._window(field)
        if otherwise is not None:
            others = self._window(otherwise) if isinstance(otherwise, str) else otherwise
            values = np.where(np.isnan(values), others, values)
        return series.filled(values)


def _blocks(network: str, view: HistoryView, rows: Mask) -> dict[str, Array]:
    """`view` is of these rows of the table."""
    blocks = {}
    for name, block in features.BLOCKS[network].items() if rows.any() else ():
        present = np.broadcast_to(block.present(view), view.ordinal.shape)
        if present.any():
            values = np.broadcast_arrays(*block.features(view.where(present)))
            blocks[name] = np.full((len(rows), len(values)), np.nan)
            blocks[name][np.flatnonzero(rows)[present]] = np.transpose(values)
    return blocks


def day_table(site: Site, weather: Weather, memory_days: Indices | int = MEMORY_DAYS) -> Table:
    """A row for each day. Training shortens `memory_days`, day by day, to mimic a new station."""
    rows = weather.days["tmax_c"] >= weather.days["tmin_c"]
    view = HistoryView(site, weather, np.flatnonzero(rows), None, np.broadcast_to(memory_days, rows.shape)[rows])
    blocks = _blocks("trace" if weather.hours else "day", view, rows)
    return Table(blocks, by_date(_h0_mj_m2, site, weather.ordinal), weather.ordinal)


def hour_table(
    site: Site, weather: Weather, chosen: Mask, memory_days: Indices | int = MEMORY_DAYS
) -> tuple[Table, Array]:
    """A row for each `chosen` hour (by day and hour) that is sunlit and has a temperature, and its irradiance."""
    h0_w_m2, *_ = np.moveaxis(by_date(hourly.sun_figures, site, weather.ordinal), -1, 0)
    day, hour = np.nonzero(chosen & (h0_w_m2 > 0) & np.isfinite(weather.hours["temp_c"]))
    view = HistoryView(site, weather, day, hour, np.broadcast_to(memory_days, weather.ordinal.shape)[day])
    table = Table(_blocks("hour", view, np.ones(len(day), bool)), h0_w_m2[day, hour], view.ordinal)
    return table, weather.hours["irradiance_w_m2"][day, hour]
