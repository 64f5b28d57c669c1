"""What neighbours have published of the last days. It comes as whole periods, so it needs no building.

Nobody waits for a neighbour, or two stations would wait for each other. What comes late is a correction.
"""

import datetime as dt
from collections.abc import Callable

from softpyra.channels import CHANNELS, DAY_S, HOUR_S, MINUTE_S, Sample
from softpyra.core.periods.series import seconds_of, time_of
from softpyra.core.stored import State
from softpyra.weather import Day, Hour

KEPT_PERIODS = 80
LATE_S = 3 * MINUTE_S  # a neighbour's live value may be this far from the station's own
PATIENCE_S = HOUR_S  # of the neighbours' time, after which a period goes out without the station's own samples

Key = tuple[float, int]  # a period's end and its length, in seconds


class Hearsay:
    def __init__(self) -> None:
        self._values: dict[Key, dict[str, float]] = {}
        self._owed: set[Key] = set()  # no record has these yet
        self._newest_s = 0.0
        self._live: dict[str, tuple[float, float]] = {}  # by channel: its newest ten minutes' end, and their mean

    def add(self, sample: Sample) -> None:
        assert sample.end and sample.span_s
        end_s, is_sound = seconds_of(sample.end), CHANNELS[sample.channel].holds(sample.value)
        self._newest_s = max(self._newest_s, end_s)
        if sample.span_s < HOUR_S:
            self._live.pop(sample.channel, None)
            self._live |= {sample.channel: (end_s, sample.value)} if is_sound else {}
        elif is_sound and not end_s % HOUR_S:
            values = self._values.setdefault(key := (end_s, int(sample.span_s)), {})
            if values.get(sample.channel) != sample.value:
                values[sample.channel] = sample.value
                self._owed.add(key)
            if len(self._values) > KEPT_PERIODS:  # by arrival, so that a backlog of old records counts too
                del self._values[oldest := next(iter(self._values))]
                self._owed.discard(oldest)

    def live(self, end: dt.datetime) -> dict[str, float]:
        return {name: value for name, (end_s, value) in self._live.items() if abs(seconds_of(end) - end_s) <= LATE_S}

    def in_hour(self, hour: Hour) -> Hour:
        values = self._values.get((seconds_of(hour.end), HOUR_S))
        return hour._replace(values={**hour.values, **values}) if values else hour

    def in_day(self, day: Day) -> Day:
        if not self._values:
            return day
        values = {**day.values, **self._values.get(_key_of(day), {})}
        return day._replace(values=values, hours=tuple(map(self.in_hour, day.hours)))

    def settle(self, period: Hour | Day) -> None:
        """Say that a period's record has all that was heard."""
        self._owed.discard(_key_of(period))

    def due(self, is_closed: Callable[[Hour | Day], bool]) -> list[Hour | Day]:
        """The periods that need a record for what was heard, empty, and each day after its hours."""
        found: list[Hour | Day] = []
        for end_s, length_s in sorted(self._owed):
            period = Hour(time_of(end_s)) if length_s == HOUR_S else Day(time_of(end_s - DAY_S).date())
            found += [period] if end_s + PATIENCE_S <= self._newest_s or is_closed(period) else []
        return found

    def state(self) -> State:
        return {
            "periods": [
                {"end_s": key[0], "length_s": key[1], "values": dict(values), "owed": key in self._owed}
                for key, values in self._values.items()
            ]
        }

    def restore(self, state: State) -> None:
        for each in state["periods"]:
            self._values[key := (each["end_s"], each["length_s"])] = dict(each["values"])
            self._owed |= {key} if each["owed"] else set()


def _key_of(period: Hour | Day) -> Key:
    if isinstance(period, Day):
        return (period.date.toordinal() + 1) * DAY_S, DAY_S
    return seconds_of(period.end), HOUR_S
