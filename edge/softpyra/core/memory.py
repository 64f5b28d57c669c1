"""The recent days and hours, against which the learned model sets each new one."""

import datetime as dt
from bisect import bisect_left
from operator import attrgetter
from typing import Any

from softpyra.models.learned.view import MEMORY_DAYS
from softpyra.weather import Day, Hour

MEMORY_HOURS = 48
_HOUR = dt.timedelta(hours=1)
_DATE = attrgetter("date")


class Memory:
    def __init__(self) -> None:
        self.days: list[Day] = []  # in date order
        self.hours: list[Hour] = []  # consecutive

    def add_day(self, day: Day) -> None:
        """A day that is known already is replaced."""
        place = bisect_left(self.days, day.date, key=_DATE)
        known = place < len(self.days) and self.days[place].date == day.date
        self.days[place : place + known] = [day._replace(hours=()) if day.hours else day]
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

    def days_before(self, date: dt.date) -> list[Day]:
        first = dt.date.fromordinal(max(1, date.toordinal() - MEMORY_DAYS))
        return self.days[bisect_left(self.days, first, key=_DATE) : bisect_left(self.days, date, key=_DATE)]

    def state(self) -> dict[str, Any]:
        return {
            "days": [[day.date.isoformat(), *day[1:7], []] for day in self.days],
            "hours": [[hour.end.isoformat(), *hour[1:8]] for hour in self.hours],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.days = [Day(dt.date.fromisoformat(date), *values) for date, *values, _ in state["days"]]
        self.hours = [Hour(dt.datetime.fromisoformat(end), *values) for end, *values in state["hours"]]
