"""From samples to hours and days, in constant memory. docs/reference/station.md gives the rules.

inbox (order, pace, span) ─► thermometer, light, counter (checks) ─► series (by the minute) ─► summaries
"""

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from math import isnan

from softpyra.channels import HOUR_S, MINUTE_S, Sample
from softpyra.core.periods.inbox import LONGEST_SPAN_S, Fate
from softpyra.core.periods.sensors import Sensors, channel_named
from softpyra.core.periods.series import period_of, seconds_of, time_of
from softpyra.core.periods.summaries import SPIKES, STUCK, Values, hour_ends, hour_of, make_day, with_sensor
from softpyra.core.stored import State
from softpyra.weather import Day, Hour, Site

MAX_EMPTY_DAYS = 62  # a longer silence gets no record for each of its days
KEPT_S = 4 * HOUR_S  # of minutes before the open hour
MOST_WAITING = 150  # samples in one inbox; beyond that, those older than REORDER_S are settled
REORDER_S = 2 * MINUTE_S

Watch = Callable[[Sensors, int], None]  # is shown the sensors as each hour closes, with that hour's number


class Periods:
    """Takes samples that are stamped in standard time. Hours are numbered from the calendar's start."""

    def __init__(self, site: Site, watch: Watch | None = None) -> None:
        self.site, self._watch = site, watch
        self.sensors = Sensors(site)
        self.hours: dict[int, Hour] = {}  # the closed ones of today and yesterday, as hindsight has left them
        self.open_hour = 0  # the first that is not closed; 0 before any sample
        self._heard: set[int] = set()  # the open hours in which a sample is stamped, even a useless one
        self._newest_s = 0.0
        self._before_s = 0.0  # the stamp before it

    @property
    def last_time(self) -> dt.datetime | None:
        """Of the newest sample, or the end of the last closed hour if that is later."""
        return time_of(max(self._newest_s, self.open_hour * HOUR_S)) if self._newest_s else None

    def add(self, sample: Sample) -> Fate:
        """Take one sample; `close` then gives the periods that are complete."""
        assert sample.end is not None
        end_s, inbox = seconds_of(sample.end), self.sensors.inbox(sample.channel)
        hour, is_sound = period_of(end_s, HOUR_S), channel_named(sample.channel).holds(sample.value)
        self.open_hour = self.open_hour or hour
        inbox.lag_s = min(max(0.9 * inbox.lag_s, self._newest_s - end_s), LONGEST_SPAN_S)
        if hour < self.open_hour or end_s <= inbox.taken_s:
            return self._fate_of_old(sample, end_s) if is_sound else Fate.REPEAT
        if not isnan(sample.value):
            self._heard.add(hour)
        if is_newest := end_s > self._newest_s:
            self._before_s, self._newest_s = self._newest_s, end_s
        if not is_sound:
            inbox.add_blank(end_s)
            return Fate.NEW if is_newest else Fate.REPEAT
        fate = inbox.add(end_s, sample.span_s, sample.value)
        if len(inbox.ends_s) > MOST_WAITING:
            self.settle(min(end_s - REORDER_S, (self.open_hour + 1) * HOUR_S))
        return fate

    def _fate_of_old(self, sample: Sample, end_s: float) -> Fate:
        series, minute = self.sensors.series.get(sample.channel), period_of(end_s, MINUTE_S)
        if series is None:  # a counter, whose later readings have told the rain already
            return Fate.REPEAT
        places = series.places(minute * MINUTE_S, (minute + 1) * MINUTE_S)
        if not series.values[places]:
            return Fate.REPEAT if end_s == self.sensors.inbox(sample.channel).taken_s else Fate.LATE
        is_alone = series.ends_s[places] == [end_s] and self.sensors.inbox(sample.channel).pace_s >= MINUTE_S
        return Fate.CLASH if is_alone and series.values[places] != [sample.value] else Fate.REPEAT

    def extend(self, ends_s: Sequence[float], columns: Mapping[str, Sequence[float]]) -> None:
        """`add` for a file's rows, which are in order and later than any before. NaN is no sample."""
        self.open_hour = self.open_hour or period_of(ends_s[0], HOUR_S)
        self._before_s = self._newest_s = ends_s[-1]
        place = 0
        while place < len(ends_s):
            self._heard.add(hour := period_of(ends_s[place], HOUR_S))
            place = bisect_left(ends_s, (hour + 1) * HOUR_S + 1e-4, place)
        for name, values in columns.items():
            inbox, channel = self.sensors.inbox(name), channel_named(name)
            if isnan(sum(values)) or min(values) < channel.low or max(values) > channel.high:
                places = [place for place, value in enumerate(values) if channel.low <= value <= channel.high]
                inbox.ends_s += map(ends_s.__getitem__, places)
                inbox.values += map(values.__getitem__, places)
            else:
                inbox.ends_s += ends_s
                inbox.values += values

    def settle(self, until_s: float) -> None:
        """Move samples of the open hour into the series, after which none can come before them."""
        self.sensors.settle(until_s)
        self.sensors.thermometer.check(0, until_s)

    def close(self, waited_s: float = 0.0) -> list[Hour | Day]:
        """The periods that the newest sample has passed, and for which no slower channel is still awaited.

        `waited_s` have gone by since that sample came.
        """
        # The newest stamp may have more lines to come, so at first it makes no channel overdue.
        now_s = self._newest_s + waited_s if waited_s else self._before_s
        return self._close_ready(int(self._newest_s // HOUR_S), now_s)

    def close_until(self, time: dt.datetime) -> list[Hour | Day]:
        """The same for what has ended by `time`, although no sample has said so."""
        return self._close_ready(int(seconds_of(time) // HOUR_S), seconds_of(time)) if self.open_hour else []

    def finish(self) -> list[Hour | Day]:
        """Close the open day, as at the end of a file."""
        is_open = self._heard or self.open_hour % 24
        return self._close((max(self._heard, default=self.open_hour) // 24 + 1) * 24) if is_open else []

    def is_open(self, date: dt.date) -> bool:
        """Whether samples of this day have come, and more may."""
        return self.open_hour // 24 == date.toordinal() and bool(self._heard or self.open_hour % 24)

    def has_closed(self, end: dt.datetime) -> bool:
        return seconds_of(end) <= self.open_hour * HOUR_S

    def mend(self, hour: Hour) -> None:
        if (number := period_of(seconds_of(hour.end), HOUR_S)) >= (self.open_hour // 24 - 1) * 24:
            self.hours[number] = hour

    def forget_open_day(self) -> None:
        """Drop the samples so far, which have turned out to be wrongly timed."""
        self.sensors, self.hours, self._heard = Sensors(self.site), {}, set()

    def _close_ready(self, until_hour: int, now_s: float) -> list[Hour | Day]:
        if until_hour <= self.open_hour:
            return []
        hour = max(self.open_hour, min(until_hour, int(now_s - LONGEST_SPAN_S) // HOUR_S - 1))
        inboxes = self.sensors.inboxes.values()
        while hour < until_hour and not any(inbox.is_awaited((hour + 1) * HOUR_S, now_s) for inbox in inboxes):
            hour += 1
        return self._close(hour)

    def _close(self, until_hour: int) -> list[Hour | Day]:
        closed: list[Hour | Day] = []
        while self.open_hour < until_hour:
            first = self.open_hour // 24 * 24
            next_hour = first if first in self._heard else min(self._heard, default=until_hour)
            if self.open_hour == first and next_hour - first > MAX_EMPTY_DAYS * 24:
                self.open_hour = next_hour // 24 * 24
                continue
            closed += self._close_hours(min(until_hour, first + 24))
            if self.open_hour == first + 24:
                date = dt.date.fromordinal(first // 24)
                ends = enumerate(hour_ends(date), first)
                closed.append(make_day(self.site, date, [self.hours.get(hour) or Hour(end) for hour, end in ends]))
                self.hours = {hour: each for hour, each in self.hours.items() if hour >= first}
        return closed

    def _close_hours(self, until_hour: int) -> list[Hour]:
        sensors, closed = self.sensors, []
        sensors.settle(until_hour * HOUR_S)
        others = sensors.others(self.open_hour * HOUR_S, until_hour * HOUR_S, HOUR_S)
        for hour in range(self.open_hour, until_hour):
            start_s, end_s = hour * HOUR_S, (hour + 1) * HOUR_S
            # Hour by hour, so that a file's hours know no more of the future than a live station's.
            sensors.thermometer.check(start_s, end_s)
            self._revise()
            if self._watch:
                self._watch(sensors, hour)
            values = self._temperature(hour, others.get(hour, {})) | sensors.hour_light(hour)
            if values or hour in self._heard:
                self.hours[hour] = hour_of(time_of(end_s), values)
                closed.append(self.hours[hour])
            self._heard.discard(hour)
        self.open_hour = until_hour
        sensors.forget_until(until_hour * HOUR_S - KEPT_S)
        return closed

    def _temperature(self, hour: int, others: dict[str, float]) -> dict[str, float]:
        """An hour's values with its temperatures. What an exported row says of them wins."""
        thermometer = self.sensors.thermometer
        values = self.sensors.temperature(hour * HOUR_S, (hour + 1) * HOUR_S) | others
        if thermometer.dropped:
            values[SPIKES], thermometer.dropped = thermometer.dropped, 0
        temp_c = values.get("temp_c")
        if temp_c is not None and (
            count := thermometer.stuck_hours(values.get("tmax_c", temp_c), values.get("tmin_c", temp_c))
        ):
            for earlier in range(max(hour - count + 1, hour // 24 * 24), hour):
                self._amend(earlier, "temp_c", _stuck(self.hours[earlier].values if earlier in self.hours else {}))
            return with_sensor(values, "temp_c", _stuck(values))
        return values

    def _revise(self) -> None:
        """Closed hours are not published again for what a later sample shows, but their day knows it."""
        sensors = self.sensors
        while sensors.thermometer.revised:
            first_s, last_s = sensors.thermometer.revised.pop()
            for hour in range(period_of(first_s, HOUR_S), period_of(last_s, HOUR_S) + 1):
                if hour in self.hours:
                    spikes = self.hours[hour].values.get(SPIKES, 0) + (first_s < last_s)
                    if own := sensors.temperature(hour * HOUR_S, (hour + 1) * HOUR_S):
                        own |= sensors.others(hour * HOUR_S, (hour + 1) * HOUR_S, HOUR_S).get(hour, {})
                    self._amend(hour, "temp_c", own | {SPIKES: spikes} if spikes else own)
        while sensors.revised_rain_s:
            hour = period_of(sensors.revised_rain_s.pop(), HOUR_S)
            self._amend(hour, "rain_mm", sensors.others(hour * HOUR_S, (hour + 1) * HOUR_S, HOUR_S).get(hour, {}))

    def _amend(self, hour: int, sensor: str, own: Values) -> None:
        if old := self.hours.get(hour):
            self.hours[hour] = hour_of(old.end, with_sensor(old.values, sensor, own))

    def state(self) -> State:
        self._revise()
        return {
            "sensors": self.sensors.state(),
            "hours": {each.end.isoformat(): dict(each.values) for each in self.hours.values()},
            "open_hour": self.open_hour,
            "heard": sorted(self._heard),
            "newest_s": self._newest_s,
        }

    def restore(self, state: State) -> None:
        self.sensors.restore(state["sensors"])
        hours = (hour_of(dt.datetime.fromisoformat(end), values) for end, values in state["hours"].items())
        self.hours = {period_of(seconds_of(each.end), HOUR_S): each for each in hours}
        self.open_hour, self._heard, self._newest_s = state["open_hour"], set(state["heard"]), state["newest_s"]


def _stuck(values: Values) -> Values:
    """In place of an hour's temperatures. It counts as covered, so that the same rows cannot bring them back."""
    return {STUCK: 1, "temp_c.covered_s": HOUR_S, **{key: values[key] for key in (SPIKES,) if key in values}}
