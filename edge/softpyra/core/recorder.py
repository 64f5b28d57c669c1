"""Hours and days in, records out. A file and a live station both go through it."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from math import isfinite

from softpyra.channels import CHANNELS, COMPANION, HOUR_S
from softpyra.coefficients import Coefficients
from softpyra.core import testimony
from softpyra.core.derived import evapotranspiration
from softpyra.core.derived.collector import Collector
from softpyra.core.derived.sky import Sky, Split
from softpyra.core.estimator import LadderEstimator
from softpyra.core.judge import Judge, Verdict
from softpyra.core.live import LIVE_S, observe
from softpyra.core.periods import Periods
from softpyra.core.periods.light import LIGHT
from softpyra.core.periods.summaries import Values
from softpyra.core.records import DailyRecord, Fields, HourlyRecord, Record
from softpyra.core.screen import screen
from softpyra.core.stored import State
from softpyra.models.minutes.features import LIVE_MINUTES
from softpyra.plausibility import is_implausible
from softpyra.solar import HourSun, hour_sun, span_sun, sun
from softpyra.weather import Day, Estimate, Hour, Site

AFTERNOON_C = 5.0  # how much warmer than its day an hour usually is, at most
_LARGEST = 1e30  # beyond it lie only marks for a missing value, which a 32-bit float may not hold


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return round(value, digits) + 0.0 if value is not None and abs(value) < _LARGEST else None


def _shown(channel: str, value: float | None) -> float | None:
    return _rounded(value) if CHANNELS[channel].holds(value) else None


def as_stored(values: Values) -> dict[str, float]:
    return {
        key: round(value, 9 if key.startswith(COMPANION) else 4) + 0.0  # a companion's unit may be large
        for key, value in values.items()
        if isfinite(value)
    }


def _interval(estimate: Estimate | None, digits: int) -> tuple[float | None, float | None, float | None]:
    if estimate is None:
        return None, None, None
    return _rounded(estimate.value, digits), _rounded(estimate.low, digits), _rounded(estimate.high, digits)


def _zone_text(offset_h: float | None) -> str:
    """What follows a time in ISO 8601, such as +02:00."""
    zone = None if offset_h is None else dt.timezone(dt.timedelta(hours=offset_h))
    return dt.time(tzinfo=zone).isoformat().removeprefix("00:00:00")


def _is_implausible(site: Site, hour: Hour) -> bool:
    day_of_year = hour.end.toordinal() % 365.2425
    return hour.temp_c is not None and is_implausible(site, day_of_year, hour.temp_c, AFTERNOON_C)


def screened_hour(site: Site, hour: Hour) -> Hour:
    return Hour(hour.end) if _is_implausible(site, hour) else hour


class Recorder:
    def __init__(
        self,
        station: str,
        coefficients: Coefficients,
        collector: Collector | None = None,
        estimator: LadderEstimator | None = None,
        published: Callable[[str, str], Fields | None] = lambda kind, key: None,
    ) -> None:
        self._published = published
        self._station = station
        self._coefficients = coefficients
        self._site = coefficients.site
        self._zone = _zone_text(self._site.utc_offset_h)
        self._collector, self._split = collector, Split(coefficients.site, coefficients.beam)
        self._estimator = estimator or LadderEstimator(coefficients)
        self.memory = self._estimator.memory
        calibrated = coefficients.fitted_on == "days" and any(rung.scores for rung in coefficients.ladder)
        self._witnesses = coefficients.witnesses
        self.judge = Judge(self._site, calibrated, self._witnesses)
        self._last_days: dict[int, Day] = {}  # by ordinal, to show a companion that repeats itself

    def record(self, periods: Iterable[Hour | Day]) -> list[Record]:
        """Hours come in order. A day may come again, or late."""
        return [self._daily(each) if isinstance(each, Day) else self._hourly(each) for each in periods]

    def earlier(self, kind: str, key: str) -> Verdict | None:
        """What was published of a period before, but for its value."""
        if (fields := self._published(kind, key)) is None:
            return None
        measured = fields["measured_mj_m2" if kind == "daily" else "measured_w_m2"]
        return Verdict(measured, None, fields["source"], tuple(fields["flags"]))

    def daily_record(self, day: Day) -> DailyRecord:
        day_sun = sun(self._site.latitude_deg, day.date, self._coefficients.sun_formula)
        screened = screen(self._site, day, day_sun.day_length_h)
        answer, earlier = self._estimator.day(screened, day_sun), self.earlier("daily", day.date.isoformat())
        estimate, reasons = (None, (answer,)) if isinstance(answer, str) else (answer, answer.flags)
        if self._witnesses.by_channel:
            ordinal, own = day.date.toordinal(), estimate
            said = testimony.of_day(self._site, self._witnesses, screened, day_sun, self._last_days.get(ordinal - 1))
            self._last_days = {each: kept for each, kept in self._last_days.items() if abs(each - ordinal) < 2}
            self._last_days[ordinal] = day
            estimate, flags = testimony.blended(self._witnesses, said, own, self.judge.drifting())
            reasons = (*(estimate.flags if estimate else reasons), *flags)
            verdict = self.judge.day(screened, day_sun, estimate, (own, said), earlier)
        else:
            verdict = self.judge.day(screened, day_sun, estimate, earlier=earlier)
        fao_h0_mj_m2 = sun(self._site.latitude_deg, day.date, "fao56").h0_mj_m2
        et0_mm = evapotranspiration.et0_mm(self._site, screened, verdict.value, fao_h0_mj_m2)
        by_defaults = et0_mm is not None and evapotranspiration.uses_defaults(self._site, screened)
        record = DailyRecord(
            self._station,
            day.date,
            _shown("tmax_c", day.tmax_c),
            _shown("tmin_c", day.tmin_c),
            round(day_sun.h0_mj_m2, 3),
            *_interval(estimate, 3),
            _rounded(verdict.measured),
            _rounded(verdict.value),
            None if verdict.value is None else _rounded(verdict.value / 3.6, 4),
            verdict.source,
            estimate.model if estimate else None,
            self._coefficients.checksum,
            (*screened.flags, *reasons, *verdict.flags, *[evapotranspiration.FLAG] * by_defaults),
        )
        record.et0_mm = _rounded(et0_mm)
        return record

    def _daily(self, day: Day) -> Record:
        record, key = self.daily_record(day), day.date.isoformat()
        fields = {**record._asdict(), "date": key, "flags": list(record.flags)}
        if self._collector:
            fields |= self._collector.day(self._site, day.date, self._skies(day, record))
        return Record("daily", key, fields | {"et0_mm": record.et0_mm}, day.values)

    def _skies(self, day: Day, record: DailyRecord) -> list[Sky]:
        if (value_mj_m2 := record.radiation_mj_m2) is None:
            return []
        if record.source == "measured":
            return self._split.measured_day(day, value_mj_m2)
        return self._split.estimated_day(day.date, value_mj_m2, (record.low_mj_m2, record.high_mj_m2))

    def _sky(self, hour: Hour, its_sun: HourSun, fields: Fields, kind: str) -> Sky | None:
        if (value_w_m2 := fields["irradiance_w_m2"]) is None:
            return None
        if fields["source"] == "measured":
            judged = hour._replace(irradiance_w_m2=value_w_m2)
            return self._split.measured(its_sun, judged, self.memory.hours, kind == "live")
        return self._split.estimated(its_sun, value_w_m2, (fields["low_w_m2"], fields["high_w_m2"]))

    def _hourly(self, hour: Hour) -> Record:
        estimate = self._estimator.hour(screened_hour(self._site, hour))
        its_sun = hour_sun(self._site, hour.end)
        estimate, flags = self._with_witnesses(self.memory.hours, hour, its_sun, estimate)
        return self._hour_record(hour, estimate, self.judge.hour(hour, its_sun, estimate), flags)

    def _with_witnesses(
        self, hours: Sequence[Hour], period: Hour, its_sun: HourSun, own: Estimate | None, length_s: int = HOUR_S
    ) -> tuple[Estimate | None, tuple[str, ...]]:
        """The best estimate for a period, given the thermometer's, and flags for the witnesses that have failed."""
        if not self._witnesses.by_channel:
            return own, ()
        periods = [*testimony.hours_before(hours, period.end, length_s), period]
        said = testimony.of_hour(self._site, self._witnesses, periods, its_sun, length_s)
        return testimony.blended(self._witnesses, said, own, self.judge.drifting())

    def needs_neighbours(self, end: dt.datetime, is_new: bool) -> bool:
        """Whether what they say of an hour is worth a record. In the dark it corrects nothing."""
        return bool(self._witnesses.ladders.get("hourly")) and (is_new or hour_sun(self._site, end).h0_w_m2 > 0)

    def late_hour(self, hours: Sequence[Hour]) -> Record:
        """The record of the last of these consecutive hours, which closed before its samples came."""
        hour, estimate = hours[-1], self._estimator.hour_after([screened_hour(self._site, each) for each in hours])
        self.memory.mend_hour(screened_hour(self._site, hour))
        estimate, flags = self._with_witnesses(hours, hour, hour_sun(self._site, hour.end), estimate)
        verdict = self.judge.late_hour(hours, estimate, self.earlier("hourly", hour.end.isoformat()))
        return self._hour_record(hour, estimate, verdict, flags)

    def live(self, periods: Periods, end: dt.datetime, neighbours: Values | None = None) -> Record | None:
        """The ten minutes up to a whole one, or None where readings are too sparse. It changes nothing."""
        (moment, light), its_sun = observe(periods, end), span_sun(self._site, end, LIVE_S)
        temp_c = moment.temps_c.mean(LIVE_MINUTES) if moment.temps_c.count(LIVE_MINUTES) else None
        light = {**light, **(neighbours or {})}
        return self.live_record(end, its_sun, temp_c, light, self._estimator.live(end, moment, its_sun))

    def live_record(
        self, end: dt.datetime, its_sun: HourSun, temp_c: float | None, light: Values, estimate: Estimate | None
    ) -> Record | None:
        if estimate is None and LIGHT not in light and self._witnesses.by_channel.keys().isdisjoint(light):
            return None
        period = Hour(end, temp_c, irradiance_w_m2=light.get(LIGHT), values=light)
        estimate = None if _is_implausible(self._site, period) else estimate
        estimate, flags = self._with_witnesses(self.memory.hours, period, its_sun, estimate, LIVE_S)
        return self._hour_record(period, estimate, self.judge.live(period, its_sun, estimate), flags, "live", its_sun)

    def _hour_record(
        self,
        hour: Hour,
        estimate: Estimate | None,
        verdict: Verdict,
        witness_flags: tuple[str, ...],
        kind: str = "hourly",
        its_sun: HourSun | None = None,
    ) -> Record:
        key, its_sun = hour.end.isoformat(), its_sun or hour_sun(self._site, hour.end)
        flags = ("temperature_implausible",) if _is_implausible(self._site, hour) else ()
        values = (
            self._station,
            key + self._zone,
            _rounded(hour.temp_c, 2),
            round(its_sun.h0_w_m2, 1),
            *_interval(estimate, 1),
            _rounded(verdict.measured, 1),
            _rounded(verdict.value, 1),
            verdict.source,
            estimate.model if estimate else None,
            self._coefficients.checksum,
            [*flags, *(estimate.flags if estimate else ("missing_inputs",)), *witness_flags, *verdict.flags],
        )
        fields: Fields = dict(zip(HourlyRecord._fields, values, strict=True))
        if self._collector:
            fields |= self._collector.hour(self._site, its_sun, self._sky(hour, its_sun, fields, kind))
        return Record(kind, key, fields, hour.values)

    def state(self) -> State:
        return {"memory": self.memory.state(), "judge": self.judge.state(), "coefficients": self._coefficients.checksum}

    def restore(self, state: State) -> None:
        self.memory.restore(state["memory"])
        self.judge.restore(state["judge"])
        if state["coefficients"] != self._coefficients.checksum:
            self.judge.forget_bias()
