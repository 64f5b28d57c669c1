"""Build hours and days from readings, in constant memory."""

import datetime as dt
from typing import Any

from softpyra.channels import CHANNELS
from softpyra.core.periods.summaries import HourSums, make_day
from softpyra.core.periods.thermometer import FORGET_S, Thermometer, jump_limit_c
from softpyra.weather import Day, Hour, Reading, Site

MAX_EMPTY_DAYS = 62  # a longer silence gets no record for each of its days
_HOUR_S = 3600
_COLDEST_C, _HOTTEST_C = CHANNELS["temp_c"].low, CHANNELS["temp_c"].high
_DARKEST_W_M2, _BRIGHTEST_W_M2 = CHANNELS["irradiance_w_m2"].low, CHANNELS["irradiance_w_m2"].high
_WETTEST_PCT, _HEAVIEST_MM = CHANNELS["rh_pct"].high, CHANNELS["rain_mm"].high


def _seconds(time: dt.datetime) -> float:
    return time.toordinal() * 86400 + time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6


def _time(seconds: float) -> dt.datetime:
    return dt.datetime.fromordinal(int(seconds // 86400)) + dt.timedelta(seconds=seconds % 86400)


def day_of(reading: Reading) -> Day:
    """The day that a daily reading sums up."""
    assert reading.date is not None
    radiation_mj_m2 = reading.radiation_mj_m2
    if radiation_mj_m2 is None and reading.irradiance_w_m2 is not None:
        radiation_mj_m2 = reading.irradiance_w_m2 * 0.0864
    return Day(
        reading.date,
        reading.tmax_c,
        reading.tmin_c,
        radiation_mj_m2,
        reading.sunshine_h,
        reading.rh_pct,
        reading.rain_mm,
    )


class DayBuilder:
    """Takes readings in time order, stamped in standard time. Hours are numbered from the calendar's start."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._sums: dict[int, HourSums] = {}  # the open day's hours
        self._thermometer = Thermometer()
        self._open_hour = 0  # the first that is not closed; 0 before any reading
        self._last_s = 0.0  # the last reading of any kind
        self._row_s = 0.0  # the last that held a value
        self._step_s = float(_HOUR_S)  # and the time since the one before
        self._light_s = 0.0  # the last with radiation
        self._unconfirmed: list[Any] | None = None  # a first temperature, until the next agrees with it

    @property
    def last_time(self) -> dt.datetime | None:
        """Of the last reading, or the end of the last closed hour if that is later. Nothing before it counts."""
        return _time(max(self._last_s, self._open_hour * _HOUR_S)) if self._last_s else None

    def add(self, reading: Reading) -> list[Hour | Day]:
        """Take one reading; return the hours and days that it closes. One from the past is ignored."""
        _, timestamp, high_c, low_c, temp_c, total_mj_m2, light_w_m2, sunshine_h, rh_pct, rain_mm, *_ = reading
        assert timestamp is not None
        time_s = _seconds(timestamp)
        hour = -int(-time_s // _HOUR_S) - 1  # a stamp ends its interval, so 13:00 is in the hour from 12:00
        if time_s <= self._last_s or hour < self._open_hour:
            return []
        self._last_s = time_s
        if not self._open_hour:
            self._open_hour = hour
        sums = self._sums.get(hour) or self._sums.setdefault(hour, HourSums())

        has_temperature = temp_c is not None or high_c is not None or low_c is not None
        has_light = light_w_m2 is not None or total_mj_m2 is not None
        if has_temperature or has_light:
            step_s = time_s - self._row_s
            if has_temperature:
                self._add_temperature(sums, time_s, min(step_s, FORGET_S), temp_c, high_c, low_c)
            if has_light:
                self._add_light(time_s, step_s, light_w_m2, total_mj_m2)
            self._row_s, self._step_s = time_s, step_s
        if rh_pct is not None and 0 <= rh_pct <= _WETTEST_PCT:
            sums.rh_sum_pct += rh_pct
            sums.rh_count += 1
        if rain_mm is not None and 0 <= rain_mm <= _HEAVIEST_MM:
            sums.rain_mm = (sums.rain_mm or 0.0) + rain_mm
        if sunshine_h is not None and 0 <= sunshine_h <= 24:
            sums.sunshine_h = (sums.sunshine_h or 0.0) + sunshine_h

        return self._close(int(time_s // _HOUR_S)) if time_s >= (self._open_hour + 1) * _HOUR_S else []

    def close_until(self, time: dt.datetime) -> list[Hour | Day]:
        """Close what has ended by `time`, although no reading has said so."""
        return self._close(int(_seconds(time) // _HOUR_S)) if self._open_hour else []

    def forget_open_day(self) -> None:
        """Drop the readings so far, which have turned out to be wrongly timed."""
        self._sums.clear()

    def finish(self) -> list[Hour | Day]:
        """Close the open day, as at the end of a file."""
        return self._close((max(self._sums) // 24 + 1) * 24) if self._sums else []

    def _add_temperature(
        self,
        sums: HourSums,
        time_s: float,
        step_s: float,
        temp_c: float | None,
        high_c: float | None,
        low_c: float | None,
    ) -> None:
        if high_c is not None or low_c is not None:
            # A row's own extremes can hold a spike that its mean or its last sample does not.
            extremes = [value for value in (high_c, low_c) if value is not None]
            if temp_c is None:
                temp_c = sum(extremes) / len(extremes)
            limit_c = jump_limit_c(max(step_s, 600))
            if high_c is not None and not abs(high_c - temp_c) <= limit_c:
                high_c, sums.spikes = None, sums.spikes + 1
            if low_c is not None and not abs(low_c - temp_c) <= limit_c:
                low_c, sums.spikes = None, sums.spikes + 1
        if temp_c is None or not _COLDEST_C <= temp_c <= _HOTTEST_C:
            return
        if not self._thermometer.knows_level(time_s) and not self._confirm(sums, time_s, temp_c, high_c, low_c):
            return
        if self._thermometer.accepts(time_s, temp_c):
            sums.add_temperature(temp_c, high_c, low_c)
        else:
            sums.spikes += 1

    def _confirm(self, sums: HourSums, time_s: float, temp_c: float, high_c: float | None, low_c: float | None) -> bool:
        """With nothing to compare it with, a reading waits for the next. Return whether this one bears it out."""
        first, self._unconfirmed = self._unconfirmed, [time_s, temp_c, high_c, low_c]
        if first is None or time_s - first[0] > FORGET_S:
            return False
        if abs(temp_c - first[1]) > jump_limit_c(time_s - first[0]):
            sums.spikes += 1
            return False
        self._unconfirmed = None
        self._thermometer.believe(first[0], first[1])
        if its_hour := self._sums.get(-int(-first[0] // _HOUR_S) - 1):
            its_hour.add_temperature(*first[1:])
        return True

    def _add_light(self, time_s: float, step_s: float, light_w_m2: float | None, total_mj_m2: float | None) -> None:
        """Weigh a reading by the time that it stands for, which may span hours."""
        span_s = time_s - self._light_s
        if span_s > step_s and (span_s > 900 or light_w_m2 is None):
            span_s = step_s  # the rows between had no radiation: a gap
        slow_logger = span_s <= 3 * _HOUR_S and abs(span_s - self._step_s) < 60
        if span_s > _HOUR_S + 60 and not slow_logger:
            span_s = min(self._step_s, _HOUR_S)  # rows are missing, or this is the first
        if light_w_m2 is None:
            light_w_m2 = (total_mj_m2 or 0.0) * 1e6 / span_s
        if not _DARKEST_W_M2 <= light_w_m2 <= _BRIGHTEST_W_M2:
            return
        self._light_s = time_s
        start_s = max(time_s - span_s, self._open_hour * _HOUR_S)
        while start_s < time_s:
            hour = int(start_s // _HOUR_S)
            end_s = min(time_s, (hour + 1) * _HOUR_S)
            sums = self._sums.get(hour) or self._sums.setdefault(hour, HourSums())
            sums.energy_j_m2 += light_w_m2 * (end_s - start_s)
            sums.lit_s += end_s - start_s
            start_s = end_s

    def _close(self, until_hour: int) -> list[Hour | Day]:
        closed: list[Hour | Day] = []
        while self._open_hour < until_hour:
            hour = self._open_hour
            if sums := self._sums.get(hour):
                self._mark_stuck(hour, sums)
                closed.append(sums.hour(_time((hour + 1) * _HOUR_S)))
            self._open_hour += 1
            if self._open_hour % 24 == 0:
                day_sums = [self._sums.pop(index, HourSums()) for index in range(hour - 23, hour + 1)]
                closed.append(make_day(self.site, dt.date.fromordinal(hour // 24), day_sums))
                next_hour = min(self._sums, default=until_hour)
                if next_hour - self._open_hour > MAX_EMPTY_DAYS * 24:
                    self._open_hour = next_hour // 24 * 24
        return closed

    def _mark_stuck(self, hour: int, sums: HourSums) -> None:
        if sums.temp_count and (stuck_hours := self._thermometer.stuck_hours(sums.high_c, sums.low_c)):
            for index, earlier in self._sums.items():
                if hour - stuck_hours < index <= hour:
                    earlier.stuck = True

    def state(self) -> dict[str, Any]:
        """All that it knows, as JSON values."""
        return {
            "hours": {str(hour): vars(sums).copy() for hour, sums in self._sums.items()},
            "thermometer": vars(self._thermometer).copy(),
            "times": [self._open_hour, self._last_s, self._row_s, self._step_s, self._light_s],
            "unconfirmed": self._unconfirmed,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._sums = {int(hour): HourSums() for hour in state["hours"]}
        for hour, sums in self._sums.items():
            vars(sums).update(state["hours"][str(hour)])
        vars(self._thermometer).update(state["thermometer"])
        self._open_hour, self._last_s, self._row_s, self._step_s, self._light_s = state["times"]
        self._unconfirmed = state["unconfirmed"]
