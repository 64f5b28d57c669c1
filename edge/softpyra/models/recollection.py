"""The last year of a site's history, which site.json carries so that a new logger does not start with no memory."""

import datetime as dt
from collections.abc import Sequence

from softpyra.channels import CHANNELS
from softpyra.models.contract import Entry, number
from softpyra.models.learned.daily import YEAR_DAYS
from softpyra.models.learned.view import DAY_FIELDS, MEMORY_DAYS
from softpyra.models.minutes.usual import flutter_entry, with_flutter_entry
from softpyra.weather import Day


class Recollection:
    def __init__(self, days: Sequence[Day] = ()) -> None:
        """Keeps the last year of these screened days, which are in order."""
        days = [day for day in days if day.tmax_c is not None and day.tmin_c is not None]
        self._days = {day.date: day for day in days if (days[-1].date - day.date).days < MEMORY_DAYS}
        self._recalled: dict[dt.date, dict[dt.date, Day]] = {}  # with stand-ins, for the latest `first_own`

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recollection) and self._days == other._days

    @property
    def days(self) -> list[Day]:
        return list(self._days.values())

    def entry(self) -> Entry:
        """For site.json: a list for each field that any day has."""
        columns = {field: [getattr(day, field) for day in self._days.values()] for field in DAY_FIELDS}
        known = {
            field: [value and round(value, 3) + 0.0 for value in values]
            for field, values in columns.items()
            if values.count(None) < len(values)
        }
        flutter = flutter_entry(list(self._days.values()))
        dates = [date.isoformat() for date in self._days]
        return {"date": dates, **known, **({"flutter": flutter} if flutter["date"] else {})}

    @classmethod
    def read(cls, entry: Entry) -> "Recollection":
        """From site.json. ValueError, KeyError or TypeError says that it is damaged."""
        days = [Day(dt.date.fromisoformat(text)) for text in entry["date"]]
        for field in (field for field in DAY_FIELDS if field in entry):
            if not all(value is None or CHANNELS[field].holds(number(value)) for value in entry[field]):
                raise ValueError(f"its memory holds an impossible {field}")
            days = [day._replace(**{field: value}) for day, value in zip(days, entry[field], strict=True)]
        return cls(sorted(with_flutter_entry(days, entry.get("flutter")), key=lambda day: day.date))

    def around(self, own: Sequence[Day], first_own: dt.date, start: dt.date, stop: dt.date) -> Sequence[Day]:
        """A station's own days from `start` until before `stop`, with recalled ones on the dates where it has none.

        `first_own` is the date of the first day that it ever had.
        """
        if not self._days or start > max(first_own, next(reversed(self._days))):
            return own
        if (recalled := self._recalled.get(first_own)) is None:
            recalled = self._days | self._stand_ins(first_own)
            self._recalled = {first_own: recalled}
        known = {date: day for date, day in recalled.items() if start <= date < stop}
        known |= {day.date: day for day in own}
        return [known[date] for date in sorted(known)]

    def _stand_ins(self, first_own: dt.date) -> dict[dt.date, Day]:
        """Between the history's end and a logger's start, the same season of an earlier year shows what is usual.

        The eve of its start stays empty, so that no change from yesterday is made up.
        """
        last, found = next(reversed(self._days)).toordinal(), {}
        for ordinal in range(max(last + 1, first_own.toordinal() - MEMORY_DAYS), first_own.toordinal() - 1):
            years = (ordinal - last - 1) // YEAR_DAYS + 1
            if day := self._days.get(dt.date.fromordinal(max(1, ordinal - round(years * YEAR_DAYS)))):
                date = dt.date.fromordinal(ordinal)
                found[date] = day._replace(date=date)
        return found
