"""The recent days and hours, against which the learned model sets each new one."""

import datetime as dt
from bisect import bisect_left
from operator import attrgetter

from softpyra.core.periods.summaries import day_of, hour_of
from softpyra.core.stored import State
from softpyra.models.learned.view import MEMORY_DAYS
from softpyra.models.minutes.usual import flutter_entry, with_flutter_entry
from softpyra.weather import Day, Hour

MEMORY_HOURS = 48
_HOUR = dt.timedelta(hours=1)
_DATE = attrgetter("date")
_DAY_CHANNELS = ("tmax_c", "tmin_c", "rh_pct", "rain_mm", "wind_m_s")
_BARE = Day(dt.date.min)


class Memory:
    def __init__(self) -> None:
        self.days: list[Day] = []  # in date order
        self.hours: list[Hour] = []  # consecutive

    def add_day(self, day: Day) -> None:
        """A day that is known already is replaced."""
        place = bisect_left(self.days, day.date, key=_DATE)
        known = place < len(self.days) and self.days[place].date == day.date
        self.days[place : place + known] = [day._replace(hours=(), values=_BARE.values)]
        # By count, not by date, so that one wrongly dated day cannot wipe the memory.
        del self.days[: -MEMORY_DAYS - 7]

    def add_hour(self, hour: Hour) -> None:
        hours = self.hours
        if hours and not _HOUR <= hour.end - hours[-1].end < MEMORY_HOURS * _HOUR:
            hours.clear()
        while hours and hours[-1].end + _HOUR < hour.end:
            hours.append(Hour(hours[-1].end + _HOUR))
        hours.append(hour)
        del hours[:-MEMORY_HOURS]

    def mend_hour(self, hour: Hour) -> None:
        self.hours = [hour if old.end == hour.end else old for old in self.hours]

    def days_before(self, date: dt.date) -> list[Day]:
        first = dt.date.fromordinal(max(1, date.toordinal() - MEMORY_DAYS))
        return self.days[bisect_left(self.days, first, key=_DATE) : bisect_left(self.days, date, key=_DATE)]

    def monthly_means_c(self) -> dict[int, float]:
        """By month, from 0."""
        months: dict[int, list[float]] = {}
        for day in self.days:
            if day.tmax_c is not None and day.tmin_c is not None:
                months.setdefault(day.date.month - 1, []).append((day.tmax_c + day.tmin_c) / 2)
        return {month: sum(means_c) / len(means_c) for month, means_c in months.items()}

    def state(self) -> State:
        columns = {name: [getattr(day, name) for day in self.days] for name in _DAY_CHANNELS}
        return {
            "days": {"date": [day.date.isoformat() for day in self.days], **columns},
            "flutter": flutter_entry(self.days),
            "hours": {hour.end.isoformat(): dict(hour.values) for hour in self.hours},
        }

    def restore(self, state: State) -> None:
        columns, self.days = state["days"], []
        for place, date in enumerate(columns["date"]):
            values = {name: columns[name][place] for name in _DAY_CHANNELS}
            self.add_day(day_of(dt.date.fromisoformat(date), values))
        self.days = with_flutter_entry(self.days, state.get("flutter"))
        self.hours = [hour_of(dt.datetime.fromisoformat(end), values) for end, values in state["hours"].items()]
