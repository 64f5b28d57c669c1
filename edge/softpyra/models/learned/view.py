"""What the features may ask about one day or hour, and the station's answers, in floats.

softpyra_calibration.learned.tables answers the same questions with an array over a whole history. Features never branch
on an answer, so anything that has arithmetic can stand for a number.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from itertools import compress
from operator import attrgetter
from typing import NamedTuple, Protocol

from softpyra.models.contract import Maths, Number
from softpyra.models.learned import series
from softpyra.models.learned.series import Past
from softpyra.weather import Day, Hour, Site

MEMORY_DAYS = 365
WINDOW_HOURS = 25
FAR_CLOCK_H = 3
DAY_FIELDS = ("tmax_c", "tmin_c", "rh_pct", "rain_mm", "wind_m_s")  # what is remembered of a day


class View(Protocol):
    """A day with its 24 hours and the days up to it, or an hour with the 24 before it and the days before its own.

    Fields are those of Day and Hour. Only days with both extremes are remembered.
    """

    xp: Maths
    site: Site
    ordinal: Number  # of the date

    def of_date(self, figures: Callable[[Site, dt.date], Sequence[float]]) -> Sequence[Number]:
        """Figures that depend on nothing but the place and the day of the year."""

    def of_hour(self, figures: Callable[[Site, dt.date], Sequence[Sequence[float]]]) -> Sequence[Number]:
        """The same, from a function that gives them for each hour of a date."""

    def day_has(self, field: str) -> Number: ...

    def days_with(self, field: str) -> Number:
        """How many of the remembered days have it."""

    def past(self, field: str, on: str | None = None) -> Past:
        """A field on the days that have it, or on those that have another."""

    def hour_has(self, field: str) -> Number: ...

    def hours_with(self, field: str) -> Number: ...

    def hours(self, field: str, otherwise: str | float | None = None) -> Sequence[Number]:
        """A field in each hour. A gap takes another field or a number if given, or else a straight line across it."""


class Block(NamedTuple):
    """Features that come and go together. One that may be absent starts with a 1, which says that it is there."""

    features: Callable[[View], list[Number]]
    present: Callable[[View], Number] = lambda view: True


def turn_h(site: Site) -> int:
    """Hours to rotate the day by, where the clock is so far from the sun (as UTC can be) that it splits daylight."""
    if site.longitude_deg is None or site.utc_offset_h is None:
        return 0
    late_h = round((site.utc_offset_h - site.longitude_deg / 15 + 12) % 24 - 12)
    return late_h if abs(late_h) > FAR_CLOCK_H else 0


def _with_extremes(days: Sequence[Day]) -> list[Day]:
    return [day for day in days if day.tmax_c is not None and day.tmin_c is not None and day.tmax_c >= day.tmin_c]


class _StationView:
    xp: Maths = series

    def __init__(self, site: Site, start: dt.datetime, days: Sequence[Day], hours: Sequence[Hour]) -> None:
        self.site, self.ordinal, self._start = site, start.toordinal(), start
        self._days, self._hours = _with_extremes(days), hours
        self._columns: dict[str, list[Number]] = {}

    def of_date(self, figures: Callable[[Site, dt.date], Sequence[float]]) -> Sequence[float]:
        return figures(self.site, self._start.date())

    def of_hour(self, figures: Callable[[Site, dt.date], Sequence[Sequence[float]]]) -> Sequence[float]:
        return figures(self.site, self._start.date())[self._start.hour]

    def _column(self, field: str) -> list[Number]:
        if field not in self._columns:
            self._columns[field] = list(map(attrgetter(field), self._days))
        return self._columns[field]

    def day_has(self, field: str) -> bool:
        return getattr(self._days[-1], field) is not None

    def days_with(self, field: str) -> int:
        return len(self._days) - self._column(field).count(None)

    def past(self, field: str, on: str | None = None) -> Past:
        days, values, deciding = self._days, self._column(field), self._column(on or field)
        if None in deciding:
            known = [value is not None for value in deciding]
            days, values = list(compress(days, known)), list(compress(values, known))
        return Past(values, follows=len(days) > 1 and (days[-1].date - days[-2].date).days == 1)

    def hour_has(self, field: str) -> bool:
        return attrgetter(field)(self._hours[-1]) is not None

    def hours_with(self, field: str) -> int:
        return len(self._hours) - list(map(attrgetter(field), self._hours)).count(None)

    def hours(self, field: str, otherwise: str | float | None = None) -> list[float]:
        values = list(map(attrgetter(field), self._hours))
        if otherwise is not None and None in values:
            others = [getattr(hour, otherwise) if isinstance(otherwise, str) else otherwise for hour in self._hours]
            values = [other if value is None else value for value, other in zip(values, others, strict=True)]
        return series.filled(values)


def day_view(site: Site, day: Day, recent: Sequence[Day]) -> View | None:
    """None for a day without its extremes."""
    if not _with_extremes([day]):
        return None
    midnight, turn = dt.datetime.combine(day.date, dt.time()), turn_h(site)
    hours = day.hours[turn:] + day.hours[:turn] if len(day.hours) == 24 else [Hour(midnight)] * 24
    return _StationView(site, midnight, [*recent, day], hours)


def hour_view(site: Site, hours: Sequence[Hour], recent: Sequence[Day]) -> View:
    """For the last of these consecutive hours."""
    end = hours[-1].end
    window = [Hour(end)] * (WINDOW_HOURS - len(hours)) + list(hours[-WINDOW_HOURS:])
    return _StationView(site, end - dt.timedelta(hours=1), recent, window)
