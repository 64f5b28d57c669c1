"""A logger's own stamps and dates, put on the station's standard time."""

import datetime as dt

from softpyra.channels import Sample

NO_OFFSET = "its time cannot be put in standard time. Add utc_offset_h to [station], as in -3 or 5.5."
_HOUR, _DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
_EPOCH = dt.datetime(1970, 1, 1)
_MOST_LINES_HELD = 16


class Untimely(Exception):
    """A reading's time cannot be used; the message says why."""


def standard_time(unix_s: float, utc_offset_h: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=unix_s, hours=utc_offset_h)


def unix_s(time: dt.datetime, utc_offset_h: float) -> float:
    return (time - _EPOCH).total_seconds() - 3600 * utc_offset_h


class LoggerTime:
    """One logger's stamps, or its dates. One that leaps ahead waits for the next to bear it out: digits go wrong."""

    def __init__(self, last: dt.datetime | None, is_daily: bool) -> None:
        self._last = last
        self._jump = 3 * _DAY if is_daily else 1.5 * _HOUR
        self._step = dt.timedelta(minutes=10)  # between the last two stamps
        self._leap: list[list[Sample]] = []  # the lines that wait, all with one stamp
        self.refuted: dt.datetime | None = None  # the last leap that was not borne out, until the caller resets it

    def in_standard_time(self, stamp: dt.datetime, offset_h: float | None, zone: dt.tzinfo | None) -> dt.datetime:
        if stamp.tzinfo is None and zone is None:
            return stamp
        if offset_h is None:
            raise Untimely(NO_OFFSET)
        if stamp.tzinfo is not None:
            return standard_time(stamp.timestamp(), offset_h)
        # In autumn an hour comes twice. It is the second time if the first is already past.
        first, second = (standard_time(stamp.replace(tzinfo=zone, fold=fold).timestamp(), offset_h) for fold in (0, 1))
        last = self._last
        is_past = last is not None and (first < last or (first == last and self._step >= _HOUR))
        return max(first, second) if is_past else first

    def waits_with_past_day(self, now: dt.datetime) -> bool:
        return self._jump > _DAY and bool(self._leap) and (self._leap[0][0].end or now) < now

    def release(self) -> list[list[Sample]]:
        released, self._leap, self._last = self._leap, [], self._leap[0][0].end
        return released

    def accept(self, line: list[Sample], time: dt.datetime, now: dt.datetime) -> list[list[Sample]]:
        """The lines that can be used, now that one with this stamp has come."""
        if self._last is not None and time <= self._last:
            return [line]
        released, leap_time = [], self._leap[0][0].end if self._leap else None
        if leap_time == time and line not in self._leap:  # another part of it; the same line again bears it out
            self._leap = [*self._leap[1 - _MOST_LINES_HELD :], line]
            return []
        if leap_time and leap_time <= time:
            released = self.release()
            self._step = min(time - leap_time, 3 * _HOUR)
        elif leap_time:
            self.refuted = leap_time
        self._leap, pause = [], time - (self._last or time)
        if pause > max(self._jump, 2 * self._step) and abs(time - now) > self._jump:
            self._leap = [line]
            return released
        self._last, self._step = time, min(pause, 3 * _HOUR) or self._step
        return [*released, line]
