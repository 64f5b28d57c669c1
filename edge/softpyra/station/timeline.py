"""Put readings on the station's standard time, whether the logger or this machine stamps them."""

import datetime as dt
from typing import Any

from softpyra.weather import Reading

FUTURE = dt.timedelta(hours=26)  # more than any mix-up of zones
NO_OFFSET = "its time cannot be put in standard time. Add utc_offset_h to [station], as in -3 or 5.5."
MAYBE_DAILY = "If each line sums up a whole day, set daily_lines = true in [station]."
_JUMP = dt.timedelta(minutes=90)
_HOUR = dt.timedelta(hours=1)
_EPOCH = dt.datetime(1970, 1, 1)
_TOTALS = ("radiation_mj_m2", "sunshine_h", "rain_mm")


class Untimely(Exception):
    """A reading's time cannot be used; the message says why."""


def standard_time(unix_s: float, utc_offset_h: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=unix_s, hours=utc_offset_h)


def unix_s(time: dt.datetime, utc_offset_h: float) -> float:
    return (time - _EPOCH).total_seconds() - 3600 * utc_offset_h


def as_day(reading: Reading) -> Reading:
    """A line that sums up the 24 hours before its time, as the day that holds most of them."""
    if reading.timestamp is None:
        return reading
    return reading._replace(date=(reading.timestamp - 12 * _HOUR).date(), timestamp=None)


def merged(earlier: Reading, later: Reading) -> Reading:
    """One reading in place of two: totals add up, and otherwise the later value stands."""
    values: dict[str, Any] = earlier._asdict()
    for name, value in later._asdict().items():
        if value is not None:
            values[name] = value + (values[name] or 0.0) if name in _TOTALS else value
    return Reading(**values)


class LoggerTime:
    """A logger's own stamps. One that leaps ahead waits for the next to bear it out, as noise can change a digit."""

    def __init__(self, utc_offset_h: float | None, timezone: dt.tzinfo | None) -> None:
        self._utc_offset_h = utc_offset_h
        self._timezone = timezone
        self.step = dt.timedelta(minutes=10)  # between the last two readings
        self.leap: Reading | None = None

    @property
    def _longest_pause(self) -> dt.timedelta:
        return max(_JUMP, 2 * self.step)

    def in_standard_time(self, stamp: dt.datetime, last: dt.datetime | None) -> dt.datetime:
        if stamp.tzinfo is None and self._timezone is None:
            return stamp
        if self._utc_offset_h is None:
            raise Untimely(NO_OFFSET)
        if stamp.tzinfo is not None:
            return standard_time(stamp.timestamp(), self._utc_offset_h)
        # In autumn an hour comes twice. It is the second time if the first is already past.
        first, second = (
            standard_time(stamp.replace(tzinfo=self._timezone, fold=fold).timestamp(), self._utc_offset_h)
            for fold in (0, 1)
        )
        is_past = last is not None and (first < last or (first == last and self.step >= _HOUR))
        return max(first, second) if is_past else first

    def accept(self, reading: Reading, last: dt.datetime | None, now: dt.datetime) -> list[Reading]:
        """The readings that can now be used, given one in standard time that is later than `last`."""
        time, leap, self.leap = reading.timestamp, self.leap, None
        assert time is not None
        if last is None:
            return [reading]
        if leap and leap.timestamp and leap.timestamp < time:
            self.step = min(time - leap.timestamp, 3 * _HOUR)
            if time - leap.timestamp <= self._longest_pause:
                return [leap, reading]
            self.leap = reading
            return [leap]
        if time - last > self._longest_pause and abs(time - now) > _JUMP:
            self.leap = reading
            return []
        self.step = min(time - last, 3 * _HOUR)
        return [reading]
