"""The whole core: readings in, records out. A file and a live station both go through it."""

import datetime as dt
from collections.abc import Iterable
from math import isfinite
from typing import TYPE_CHECKING, Any

from softpyra.coefficients import Coefficients
from softpyra.core.estimator import LadderEstimator
from softpyra.core.judge import Judge
from softpyra.core.periods import DayBuilder, day_of
from softpyra.core.records import DailyRecord, HourlyRecord, Record
from softpyra.core.screen import in_range, screen
from softpyra.solar import hour_sun, sun
from softpyra.weather import Day, Estimate, Hour, Reading

if TYPE_CHECKING:
    from softpyra.core.derived.collector import Collector

_DAY_COLUMNS = ("tmax_c", "tmin_c", "radiation_mj_m2", "sunshine_h", "rh_pct", "rain_mm")
_HOUR_COLUMNS = ("temp_c", "tmax_c", "tmin_c", "rh_pct", "rain_mm", "irradiance_w_m2")


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return round(value, digits) + 0.0 if value is not None and isfinite(value) else None


def inputs_of_day(day: Day) -> dict[str, float | None]:
    return {column: _rounded(getattr(day, column)) for column in _DAY_COLUMNS}


def _interval(estimate: Estimate | None, digits: int) -> tuple[float | None, float | None, float | None]:
    if estimate is None:
        return None, None, None
    return _rounded(estimate.value, digits), _rounded(estimate.low, digits), _rounded(estimate.high, digits)


class Recorder:
    def __init__(
        self,
        station: str,
        coefficients: Coefficients,
        collector: "Collector | None" = None,
        estimator: LadderEstimator | None = None,
    ) -> None:
        self._station = station
        self._coefficients = coefficients
        self._site = coefficients.site
        self._collector = collector
        self._estimator = estimator or LadderEstimator(coefficients)
        self.builder = DayBuilder(self._site)
        calibrated = coefficients.fitted_on == "days" and any(rung.scores for rung in coefficients.ladder)
        self.judge = Judge(self._site, calibrated)

    def add(self, reading: Reading) -> list[Record]:
        """Take one reading, dated or stamped in standard time; return the records that it completes."""
        return self.record([day_of(reading)] if reading.date else self.builder.add(reading))

    def record(self, periods: Iterable[Hour | Day]) -> list[Record]:
        return [self._daily(each) if isinstance(each, Day) else self._hourly(each) for each in periods]

    def daily_record(self, day: Day) -> DailyRecord:
        day_sun = sun(self._site.latitude_deg, day.date, self._coefficients.sun_formula)
        screened = screen(day, day_sun.day_length_h)
        answer = self._estimator.day(screened, day_sun)
        estimate, reasons = (None, (answer,)) if isinstance(answer, str) else (answer, answer.flags)
        verdict = self.judge.day(screened, day_sun, estimate)
        return DailyRecord(
            self._station,
            day.date,
            _rounded(in_range("tmax_c", day.tmax_c)),
            _rounded(in_range("tmin_c", day.tmin_c)),
            round(day_sun.h0_mj_m2, 3),
            *_interval(estimate, 3),
            _rounded(verdict.measured),
            _rounded(verdict.value),
            None if verdict.value is None else _rounded(verdict.value / 3.6, 4),
            verdict.source,
            estimate.model if estimate else None,
            self._coefficients.checksum,
            (*screened.flags, *reasons, *verdict.flags),
        )

    def _daily(self, day: Day) -> Record:
        record, key = self.daily_record(day), day.date.isoformat()
        fields = {**record._asdict(), "date": key, "flags": list(record.flags)}
        if self._collector:
            # A measured day has a measured shape; the daily correlations stand in for an estimated one.
            shape = [hour.irradiance_w_m2 for hour in day.hours] if record.source == "measured" else []
            fields |= self._collector.day(self._site, day.date, record.radiation_mj_m2, shape or None)
        return Record("daily", key, fields, inputs_of_day(day))

    def _hourly(self, hour: Hour) -> Record:
        its_sun, offset_h = hour_sun(self._site, hour.end), self._site.utc_offset_h
        estimate = self._estimator.hour(hour)
        verdict = self.judge.hour(hour, its_sun, estimate)
        record = HourlyRecord(
            self._station,
            hour.end if offset_h is None else hour.end.replace(tzinfo=dt.timezone(dt.timedelta(hours=offset_h))),
            _rounded(hour.temp_c, 2),
            round(its_sun.h0_w_m2, 1),
            *_interval(estimate, 1),
            _rounded(verdict.measured, 1),
            _rounded(verdict.value, 1),
            verdict.source,
            estimate.model if estimate else None,
            self._coefficients.checksum,
            (*(estimate.flags if estimate else ("missing_inputs",)), *verdict.flags),
        )
        fields = {**record._asdict(), "timestamp": record.timestamp.isoformat(), "flags": list(record.flags)}
        if self._collector:
            fields |= self._collector.hour(self._site, hour.end, record.irradiance_w_m2)
        inputs = {column: _rounded(getattr(hour, column)) for column in _HOUR_COLUMNS}
        return Record("hourly", hour.end.isoformat(), fields, inputs)

    def state(self) -> dict[str, Any]:
        """All that must survive a restart, as JSON values."""
        return {
            "builder": self.builder.state(),
            "estimator": self._estimator.memory.state(),
            "judge": self.judge.state(),
            "coefficients": self._coefficients.checksum,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.builder.restore(state["builder"])
        self._estimator.memory.restore(state["estimator"])
        self.judge.restore(state["judge"])
        if state.get("coefficients") != self._coefficients.checksum:
            self.judge.forget_bias()
