"""Judge the pyranometer, and choose the value to use. docs/backup.md gives the rules."""

import datetime as dt
from math import isnan
from typing import Any, NamedTuple

from softpyra.core.judge.level import Level, LevelFault
from softpyra.core.judge.outages import SUNLIT_W_M2, DayChecks, HourChecks, faults_of_hours, is_clock_error
from softpyra.core.periods.summaries import DARK_SHARE
from softpyra.solar import MJ_M2_PER_WH_M2, HourSun, Sun, day_suns
from softpyra.weather import Day, Estimate, Hour, Site

SMALL_GAP_SHARE = 0.25  # of the day's H0: with no estimate, the rest of the day can stand in for this much
# An estimate with one of these may be wrong through the thermometer's fault, so it is no evidence.
_DOUBTS = frozenset(("spike_removed", "stuck_thermometer", "unfamiliar_inputs"))
_HOUR = dt.timedelta(hours=1)


class Verdict(NamedTuple):
    """In MJ/m² for a day and W/m² for an hour."""

    measured: float | None
    value: float | None
    source: str  # "measured", "estimated" or "none"
    flags: tuple[str, ...] = ()


class _Measurement(NamedTuple):
    """What is left of a day once its faulty hours are out."""

    fault: str | None
    sound_mj_m2: float
    lost_share: float
    mistimed: bool = False


def _known(value: float | None) -> float | None:
    return None if value is None or isnan(value) else value


def _replaced(measured: float | None, estimate: Estimate | None, flags: tuple[str, ...]) -> Verdict:
    if estimate is None:
        return Verdict(measured, None, "none", flags)
    return Verdict(measured, estimate.value, "estimated", flags)


def _flags_of(fault: LevelFault) -> tuple[str, ...]:
    size = f"reads_{abs(fault.size_pct)}_pct_{'low' if fault.size_pct < 0 else 'high'}"
    return f"pyranometer_{fault.kind}", f"since_{fault.since}", size


class Judge:
    """`calibrated` says that the estimates were fitted to this site, so that their level need not be learnt first."""

    def __init__(self, site: Site, calibrated: bool = False) -> None:
        self.site = site
        self._level = Level(calibrated)
        self._day_checks = DayChecks()
        self._hour_checks = HourChecks()
        self._newest_day = 0  # an ordinal
        self._first_seen = 0  # the ordinal of the first day with a measurement
        self._outage: list[str] | None = None  # its kind and first date, as the days show it
        self._before: dict[str, Any] = self._days_state()  # without the newest day, in case that is corrected
        self._hours_seen = False
        self._hours_outage: list[str] | None = None
        self._hours_lead = False  # whether the last news of the sensor is from an hour

    def day(self, day: Day, sun: Sun, estimate: Estimate | None) -> Verdict:
        """Judge a screened day. Nothing here depends on the hours that `hour` was given."""
        ordinal, newest = day.date.toordinal(), self._newest_day
        # A newest day that lies far beyond those on both sides of it was wrongly dated.
        if ordinal == newest or self._before["newest_day"] < ordinal < newest - 31:
            self._restore_days(self._before)
        elif newest - 366 < ordinal < newest:
            return self._late_day(day, sun, estimate)
        self._before, self._newest_day = self._days_state(), ordinal
        measurement = self._measurement(day, sun, estimate, self._day_checks)
        if measurement.fault != "missing" or measurement.lost_share < 1:
            self._first_seen = min(self._first_seen or ordinal, ordinal)
        if self._first_seen and sun.h0_mj_m2 > 0:
            self._outage = _continued(self._outage, measurement.fault, day.date)
            self._hours_lead = self._hours_lead and any(hour.irradiance_w_m2 is not None for hour in day.hours)
        if not measurement.fault and estimate and _DOUBTS.isdisjoint((*day.flags, *estimate.flags)):
            timed = day._replace(hours=()) if measurement.mistimed else day
            self._level.add(self.site, timed, measurement.sound_mj_m2, sun, estimate)
        return self._verdict(day, sun, measurement, estimate)

    def _late_day(self, day: Day, sun: Sun, estimate: Estimate | None) -> Verdict:
        """A day from the past is judged, but adds no evidence: it may have been counted already."""
        return self._verdict(day, sun, self._measurement(day, sun, estimate, DayChecks()), estimate)

    def _measurement(self, day: Day, sun: Sun, estimate: Estimate | None, checks: DayChecks) -> _Measurement:
        total_mj_m2, values = _known(day.radiation_mj_m2), [_known(hour.irradiance_w_m2) for hour in day.hours]
        mistimed = False
        if sun.h0_mj_m2 > 0 and any(value is not None for value in values):
            by_hours = self._measurement_by_hours(day.date, values)
            # A total beside missing hours came from a daily row, and stands by itself.
            if by_hours.fault and (by_hours.fault != "missing" or total_mj_m2 is None):
                return by_hours
            mistimed = by_hours.mistimed
            if total_mj_m2 is None:
                total_mj_m2 = by_hours.sound_mj_m2
            checks.recent_mj_m2 = []  # hours that differ prove that an equal total is no stuck sensor
        fault = checks.fault(total_mj_m2, sun.h0_mj_m2, estimate)
        return (
            _Measurement(fault, 0.0, 1.0) if fault else _Measurement(None, max(0.0, total_mj_m2 or 0.0), 0.0, mistimed)
        )

    def _measurement_by_hours(self, date: dt.date, values: list[float | None]) -> _Measurement:
        suns = day_suns(self.site, date)
        faults = faults_of_hours(self.site, values, suns)
        if is_clock_error(self.site, values, suns, faults):
            return _Measurement(None, sum(max(0.0, value or 0.0) for value in values) * MJ_M2_PER_WH_M2, 0.0, True)
        sound_w_m2 = 0.0
        lost_w_m2: dict[str, float] = {}
        for value, sun, fault in zip(values, suns, faults, strict=True):
            if fault:
                lost_w_m2[fault] = lost_w_m2.get(fault, 0.0) + sun.h0_w_m2
            else:
                sound_w_m2 += max(0.0, value or 0.0)
        lost_share = min(1.0, sum(lost_w_m2.values()) / (sum(sun.h0_w_m2 for sun in suns) or 1.0))
        # A false reading spoils the total even at night, when no sunlight is lost with it.
        spoilt = [kind for kind in ("stuck", "impossible") if kind in lost_w_m2]
        kinds = list(lost_w_m2) if lost_share > DARK_SHARE else spoilt
        fault = max(kinds, key=lambda kind: (kind != "missing", lost_w_m2[kind]), default=None)
        return _Measurement(fault, sound_w_m2 * MJ_M2_PER_WH_M2, lost_share)

    def _verdict(self, day: Day, sun: Sun, measurement: _Measurement, estimate: Estimate | None) -> Verdict:
        measured, (fault, sound_mj_m2, lost_share, mistimed) = _known(day.radiation_mj_m2), measurement
        flags: tuple[str, ...] = (f"pyranometer_{fault}",) if fault else ("light_mistimed",) if mistimed else ()
        if fault == "missing" and lost_share == 1:
            expected = 0 < self._first_seen <= day.date.toordinal() and sun.h0_mj_m2 > 0
            return _replaced(None, estimate, flags if expected else ())
        if level_fault := self._level_fault(day.date):
            return _replaced(measured, estimate, flags + _flags_of(level_fault))
        if not fault:
            return Verdict(sound_mj_m2 if measured is None else measured, sound_mj_m2, "measured", flags)
        if estimate and lost_share < 1 - DARK_SHARE:
            completed_mj_m2 = sound_mj_m2 + lost_share * estimate.value
        elif lost_share <= SMALL_GAP_SHARE:
            completed_mj_m2 = sound_mj_m2 / (1 - lost_share)
        else:
            return _replaced(measured, estimate, flags)
        return Verdict(measured, min(completed_mj_m2, sun.h0_mj_m2), "estimated", (*flags, "gap_filled"))

    def _level_fault(self, date: dt.date) -> LevelFault | None:
        fault = self._level.fault()
        return fault if fault and fault.since <= date else None

    def hour(self, hour: Hour, sun: HourSun, estimate: Estimate | None) -> Verdict:
        """Judge an hour that has just ended. Hours come in order, once each."""
        measured, date = _known(hour.irradiance_w_m2), (hour.end - _HOUR).date()
        fault = self._hour_checks.fault(self.site, measured, sun, estimate)
        self._hours_seen = self._hours_seen or measured is not None
        sunlit = sun.h0_w_m2 >= SUNLIT_W_M2
        if fault == "missing" and not (self._hours_seen and sunlit):
            return _replaced(None, estimate, ())  # many loggers leave the night and twilight blank
        if fault or sunlit:
            self._hours_outage, self._hours_lead = _continued(self._hours_outage, fault, date), True
        flags: tuple[str, ...] = (f"pyranometer_{fault}",) if fault else ()
        if fault != "missing" and (level_fault := self._level_fault(date)):
            flags += _flags_of(level_fault)
        if flags or measured is None:
            return _replaced(measured, estimate, flags)
        return Verdict(measured, max(0.0, measured), "measured")

    def status(self) -> dict[str, Any]:
        """The sensor's state, the date since which it holds, and how far off it reads (negative: low)."""
        outage, fault = self._hours_outage if self._hours_lead else self._outage, self._level.fault()
        if outage:
            return {"state": outage[0], "since": outage[1], "size_pct": -100 if outage[0] == "dead" else None}
        if fault:
            return {"state": fault.kind, "since": fault.since.isoformat(), "size_pct": fault.size_pct}
        return {"state": "ok" if self._first_seen or self._hours_seen else "absent", "since": None, "size_pct": None}

    def forget_bias(self) -> None:
        """The estimates now come from other coefficients."""
        states = []
        for state in (self._before, self._days_state()):
            self._restore_days(state)
            self._level.forget_bias()
            states.append(self._days_state())
        self._before = states[0]

    def _days_state(self) -> dict[str, Any]:
        # Shallow copies are enough, because no list in them is ever changed in place.
        return {
            "newest_day": self._newest_day,
            "first_seen": self._first_seen,
            "outage": self._outage,
            "checks": vars(self._day_checks).copy(),
            "level": vars(self._level).copy(),
        }

    def _restore_days(self, state: dict[str, Any]) -> None:
        self._newest_day, self._first_seen, self._outage = state["newest_day"], state["first_seen"], state["outage"]
        vars(self._day_checks).update(state["checks"])
        vars(self._level).update(state["level"], calibrated=self._level.calibrated)

    def state(self) -> dict[str, Any]:
        """All that it knows, as JSON values."""
        return {
            "days": self._days_state(),
            "before": self._before,
            "hours": [self._hours_seen, self._hours_outage, self._hours_lead],
            "hour_checks": vars(self._hour_checks).copy(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._restore_days(state["days"])
        self._before = state["before"]
        self._hours_seen, self._hours_outage, self._hours_lead = state["hours"]
        vars(self._hour_checks).update(state["hour_checks"])


def _continued(outage: list[str] | None, fault: str | None, date: dt.date) -> list[str] | None:
    """An outage keeps its first date while its kind changes, as when a stuck value is impossible at night."""
    return [fault, outage[1] if outage else date.isoformat()] if fault else None
