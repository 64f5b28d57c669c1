"""A live station's core: samples in any order in, records and their corrections out.

What a period already has is never erased. Whatever comes later is merged with it, channel by channel.
"""

import datetime as dt
from collections.abc import Callable, Iterable
from math import isnan
from typing import NamedTuple

from softpyra.channels import CHANNELS, HOUR_S, RAIN_COUNTER, Sample
from softpyra.core.hearsay import Hearsay
from softpyra.core.memory import MEMORY_HOURS
from softpyra.core.periods import Periods
from softpyra.core.periods.backlog import MOST_SAMPLES, Backlog
from softpyra.core.periods.counter import Counter
from softpyra.core.periods.inbox import Fate
from softpyra.core.periods.series import period_of, seconds_of, time_of
from softpyra.core.periods.summaries import (
    PATCHED,
    Values,
    better_of,
    completed,
    daily_values,
    day_of,
    hour_ends,
    hour_of,
    make_day,
    with_sensor,
)
from softpyra.core.recorder import Recorder, as_stored
from softpyra.core.records import Record
from softpyra.core.stored import State
from softpyra.weather import Day, Hour, Site

# The values behind an earlier record, by its kind and key.
Archive = Callable[[str, str], Values | None]
_HOUR = dt.timedelta(hours=1)


class Taken(NamedTuple):
    records: list[Record]
    fates: set[Fate]


class Ledger:
    """The caller puts each list of records into the archive before it calls again."""

    def __init__(self, site: Site, recorder: Recorder, archive: Archive) -> None:
        self.recorder, self._archive = recorder, archive
        self.periods = Periods(site)
        self.backlog = Backlog()
        self._hearsay = Hearsay()
        self._day_counter = Counter()
        self._given: dict[str, dict[str, float]] = {}  # by date: daily lines for a day whose hours are still coming

    def add(self, samples: Iterable[Sample]) -> Taken:
        """Take one line's samples, stamped in standard time."""
        days: dict[dt.date, dict[str, float]] = {}
        fates = set()
        for sample in samples:
            if date := sample.date:
                days.setdefault(date, {}).update({} if isnan(sample.value) else {sample.channel: sample.value})
                continue
            fates.add(fate := self.periods.add(sample))
            if fate is Fate.LATE:
                self.backlog.add(sample, self.periods)
        records = [record for date, values in days.items() for record in self._take_day(date, values)]
        if len(self.backlog) > MOST_SAMPLES:
            return Taken(records + self.mend(), fates)
        return Taken(records + self.record(self.periods.close()), fates | {Fate.NEW} if days else fates)

    def record(self, periods: Iterable[Hour | Day]) -> list[Record]:
        """The records of periods that have just closed, but for those that the archive has as they are."""
        records = []
        for period in periods:
            if isinstance(period, Day):
                old = self._archive("daily", period.date.isoformat())
                period = completed(period, {**(old or {}), **self._given.pop(period.date.isoformat(), {})})
            elif old := self._archive("hourly", period.end.isoformat()):
                period = hour_of(period.end, better_of(old, period.values))
            self._hearsay.settle(period)
            period = self._hearsay.in_day(period) if isinstance(period, Day) else self._hearsay.in_hour(period)
            [record] = self.recorder.record([period])
            records += [record] if old is None or not _is_same(old, period.values) or self._overrules(record) else []
        return records or self._heard_records()

    def _overrules(self, record: Record) -> bool:
        """The same values can get another verdict, once hours show what a total hid."""
        earlier = self.recorder.earlier(record.kind, record.key)
        return earlier is not None and earlier.source != record.fields["source"]

    def hear(self, samples: Iterable[Sample]) -> list[Record]:
        """Take a neighbour's record."""
        for sample in samples:
            self._hearsay.add(sample)
        return self._heard_records()

    def _heard_records(self) -> list[Record]:
        """Corrections for what neighbours have added, and records of the periods in which only they spoke."""

        def is_closed(period: Hour | Day) -> bool:
            if isinstance(period, Hour):
                return self.periods.has_closed(period.end)
            return self._archive("daily", period.date.isoformat()) is not None

        records = []
        for period in self._hearsay.due(is_closed):
            self._hearsay.settle(period)
            if isinstance(period, Day):
                given = self._archive("daily", key := period.date.isoformat()) or self._given.get(key, {})
                records += self.recorder.record([self._day(period.date, given, {})])
            elif self.recorder.needs_neighbours(period.end, self._archive("hourly", period.end.isoformat()) is None):
                records.append(self._late_hour(period.end, {}))
        return records

    def live(self, end: dt.datetime) -> Record | None:
        """The ten minutes up to a whole one. It is not for the archive, and changes nothing."""
        return self.recorder.live(self.periods, end, self._hearsay.live(end))

    def _take_day(self, date: dt.date, line: dict[str, float]) -> list[Record]:
        records, total_mm = [], line.pop(RAIN_COUNTER, -1.0)
        midnight_s = seconds_of(hour_ends(date)[0] - _HOUR)
        for start_s, rain_mm in (self._day_counter.take(midnight_s, total_mm) if total_mm >= 0 else {}).items():
            if start_s < midnight_s:
                records += self._merge_day(time_of(start_s).date(), {}, without="rain_mm")
            elif rain_mm is not None:
                line["rain_mm"] = rain_mm
        return records + self._merge_day(date, daily_values(line))

    def _merge_day(self, date: dt.date, news: Values, without: str = "") -> list[Record]:
        key = date.isoformat()
        stored = self._archive("daily", key)
        old = {name: value for name, value in {**(stored or {}), **self._given.get(key, {})}.items() if name != without}
        old = with_sensor(old, "radiation_mj_m2", {}) if PATCHED in old else old
        given = old | {name: value for name, value in news.items() if name not in old or CHANNELS[name].holds(value)}
        if stored is None and self.periods.is_open(date) and not {"tmax_c", "tmin_c"} <= given.keys():
            self._given[key] = given
            return []
        day = self._day(date, given, {})
        self._hearsay.settle(day)
        return [] if stored is not None and _is_same(stored, day.values) else self.recorder.record([day])

    def _day(self, date: dt.date, given: Values, mended: dict[dt.datetime, Hour]) -> Day:
        """A day from its closed hours and its daily lines."""
        hours = [] if self.periods.is_open(date) else [mended.get(end) or self._hour(end) for end in hour_ends(date)]
        if not any(hour.values for hour in hours):
            return self._hearsay.in_day(day_of(date, given))
        return self._hearsay.in_day(completed(make_day(self.periods.site, date, hours), given))

    def _hour(self, end: dt.datetime) -> Hour:
        if self.periods.last_time is None:
            return self._hearsay.in_hour(Hour(end))  # a logger of days has no hours to look up
        kept = self.periods.hours.get(period_of(seconds_of(end), HOUR_S))
        return self._hearsay.in_hour(kept or hour_of(end, self._archive("hourly", end.isoformat()) or {}))

    def _late_hour(self, end: dt.datetime, known: dict[dt.datetime, Hour]) -> Record:
        ends = [end - _HOUR * back for back in reversed(range(MEMORY_HOURS))]
        return self.recorder.late_hour([known.get(each) or known.setdefault(each, self._hour(each)) for each in ends])

    def mend(self) -> list[Record]:
        """Corrections for the hours and days that late samples add to."""
        known: dict[dt.datetime, Hour] = {}
        records, dates = [], set()
        for hour in self.backlog.hours(self.periods):
            old = self._hour(hour.end).values
            if (values := better_of(old, hour.values)) is old:
                continue
            known[hour.end] = hour_of(hour.end, values)
            self.periods.mend(known[hour.end])
            records.append(self._late_hour(hour.end, known))
            dates.add((hour.end - _HOUR).date())
        for date in sorted(date for date in dates if not self.periods.is_open(date)):
            records += self.recorder.record([self._day(date, self._archive("daily", date.isoformat()) or {}, known)])
        return records

    def join(self, later: Periods, days: dict[dt.date, Values]) -> list[Record]:
        """Go on with the samples and days that another ledger took while this one's state could not be read."""
        records: list[Record] = []
        if later.last_time is not None:
            left, self.periods = self.periods.finish(), later
            for day in (each for each in left if isinstance(each, Day)):
                # The hour that both have open loses its first part, which counts as a gap.
                for hour in (hour for hour in day.hours if hour.values and later.has_closed(hour.end)):
                    later.mend(hour_of(hour.end, better_of(hour.values, self._hour(hour.end).values)))
                    records += self.record([hour]) if self._archive("hourly", hour.end.isoformat()) is None else []
                if not later.is_open(day.date):
                    days.setdefault(day.date, day.values)
        for date, values in sorted(days.items()):
            given = {**(self._archive("daily", date.isoformat()) or {}), **values}
            records += self.recorder.record([self._day(date, given, {})])
        return records

    def state(self) -> State:
        """All that must survive a restart."""
        own = {"periods": self.periods.state(), "day_counter": self._day_counter.state(), "given": dict(self._given)}
        return own | {"hearsay": self._hearsay.state()} | self.recorder.state()

    def restore(self, state: State) -> None:
        self.periods = Periods(self.periods.site)
        self.periods.restore(state["periods"])
        self._day_counter.restore(state["day_counter"])
        self._given = dict(state["given"])
        self._hearsay.restore(state.get("hearsay", {"periods": []}))
        self.recorder.restore(state)


def _is_same(stored: Values, values: Values) -> bool:
    """To the three decimals that the first format of the store kept."""
    new = as_stored(values)
    return stored.keys() == new.keys() and all(abs(stored[key] - new[key]) < 6e-4 for key in new)
