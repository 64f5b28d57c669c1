"""Judge the pyranometer, and choose the value to use. docs/reference/backup.md gives the rules."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from math import isnan
from typing import NamedTuple, TypedDict, TypeVar

from softpyra.core.judge.level import FULL_SUN_MJ_M2, LOW_SUN_MJ_M2, Level, LevelFault
from softpyra.core.judge.outages import SUNLIT_W_M2, DayChecks, HourChecks, faults_of_hours, is_clock_error
from softpyra.core.judge.watch import SHARP_SPREAD, Watch
from softpyra.core.periods.light import REMARKS, Gaps, gaps_of
from softpyra.core.periods.summaries import DARK_SHARE, PATCHED
from softpyra.core.stored import State
from softpyra.core.testimony import Testimony, own_of
from softpyra.models.witnesses import Witnesses
from softpyra.solar import MJ_M2_PER_W_M2, MJ_M2_PER_WH_M2, HourSun, Sun, day_suns, hour_sun
from softpyra.weather import Day, Estimate, Hour, Site

SMALL_GAP_SHARE = 0.25  # of a period's H0: the rest of the period can stand in for this much
TOLERANCE, TOLERANCE_W_M2 = 0.03, 10.0  # what an hour's gaps may hide, at worst, for it to be simply measured
LEAP_DAYS = 3
# An estimate with one of these may be wrong through the thermometer's fault, so it is no evidence.
_DOUBTS = frozenset(("spike_removed", "stuck_thermometer", "unfamiliar_inputs"))
_HOUR = dt.timedelta(hours=1)
_ROUNDING = 0.06  # of a published measurement
_Thing = TypeVar("_Thing")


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
    remark: str | None = None  # a flag on a measurement that is used


class SensorStatus(TypedDict):
    state: str | None
    since: str | None
    size_pct: int | None  # negative where it reads low


class _Outage(NamedTuple):
    kind: str
    since: str


def _twin(thing: _Thing) -> _Thing:
    """As copy.copy, which is several times slower, and would be called for every day of a history."""
    twin = object.__new__(type(thing))
    twin.__dict__.update(thing.__dict__)
    return twin


class _Evidence:
    """What the days have shown."""

    def __init__(self, calibrated: bool) -> None:
        self.level, self.checks = Level(calibrated), DayChecks()
        self.newest_day = 0  # an ordinal
        self.first_seen = 0  # the ordinal of the first day with a measurement
        self.outage: _Outage | None = None
        self.watches: dict[str, Watch] = {}  # by channel

    def copy(self) -> "_Evidence":
        other = _twin(self)
        other.level, other.checks, other.watches = _twin(self.level), _twin(self.checks), self.watches.copy()
        return other

    def state(self) -> State:
        days = {"newest_day": self.newest_day, "first_seen": self.first_seen, "outage": _outage_state(self.outage)}
        watches = {channel: watch.state() for channel, watch in self.watches.items()}
        return days | {"checks": self.checks.state(), "level": self.level.state(), "watches": watches}

    def level_fault(self) -> LevelFault | None:
        """A companion knows a fault's size better than the thermometer does."""
        fault = self.level.fault()
        for found in filter(None, map(Watch.pyranometer_fault, self.watches.values())):
            return found._replace(kind=fault.kind) if fault else found
        return fault

    def restore(self, state: State) -> None:
        self.newest_day, self.first_seen = state["newest_day"], state["first_seen"]
        self.outage = _outage_from(state["outage"])
        self.checks.restore(state["checks"])
        self.level.restore(state["level"])
        self.watches = {channel: Watch.restored(each) for channel, each in state.get("watches", {}).items()}


def _outage_state(outage: _Outage | None) -> State | None:
    return outage and {"kind": outage.kind, "since": outage.since}


def _outage_from(state: State | None) -> _Outage | None:
    return _Outage(state["kind"], state["since"]) if state else None


def _known(value: float | None) -> float | None:
    return None if value is None or isnan(value) else value


def _replaced(measured: float | None, estimate: Estimate | None, flags: tuple[str, ...]) -> Verdict:
    if estimate is None:
        return Verdict(measured, None, "none", flags)
    return Verdict(measured, estimate.value, "estimated", flags)


def _flags_of(fault: LevelFault) -> tuple[str, ...]:
    size = f"reads_{abs(fault.size_pct)}_pct_{'low' if fault.size_pct < 0 else 'high'}"
    return f"pyranometer_{fault.kind}", f"since_{fault.since}", size


def _upheld(verdict: Verdict, earlier: Verdict | None, estimate: Estimate | None) -> Verdict:
    """A correction is judged with less than was known at the time, so what was distrusted then stays so."""
    if earlier is None or verdict.measured is None or any(map(_is_accusation, verdict.flags)):
        return verdict
    charges = tuple(filter(_is_accusation, earlier.flags))
    is_same = earlier.measured is not None and abs(earlier.measured - verdict.measured) <= _ROUNDING
    is_of_level = any(flag.startswith("since_") for flag in charges)  # which any reading of that time shares
    return _replaced(verdict.measured, estimate, charges) if is_of_level or (charges and is_same) else verdict


def _is_accusation(flag: str) -> bool:
    return flag.startswith(("pyranometer_", "since_", "reads_")) and not flag.endswith(("_missing", "_erratic"))


class Judge:
    """`calibrated` says that the estimates were fitted to this site, so that their level need not be learnt first."""

    def __init__(self, site: Site, calibrated: bool = False, witnesses: Witnesses | None = None) -> None:
        self.site, self._witnesses = site, (witnesses or Witnesses()).by_channel
        self._days = _Evidence(calibrated)
        self._before = _Evidence(calibrated)  # without the newest day, in case that is corrected
        self._late_checks, self._late_day = DayChecks(), 0
        self._hour_checks = HourChecks()
        self._hours_seen = False
        self._hours_outage: _Outage | None = None
        self._hours_lead = False  # whether the last news of the sensor is from an hour

    def day(
        self,
        day: Day,
        sun: Sun,
        estimate: Estimate | None,
        sources: tuple[Estimate | None, Testimony] | None = None,
        earlier: Verdict | None = None,
    ) -> Verdict:
        """Judge a screened day. Nothing here depends on the hours that `hour` was given.

        Where witnesses had a say, `sources` has the thermometer's own estimate and their testimony. `earlier` is
        what was published of this day before.
        """
        ordinal, newest = day.date.toordinal(), self._days.newest_day
        # The newest day is corrected; or it leapt ahead of this one, and was wrongly dated or early.
        if ordinal == newest or self._before.newest_day < ordinal < newest - LEAP_DAYS:
            self._days = self._before
        elif newest - 366 < ordinal < newest:
            verdict = self._verdict(day, sun, self._late_measurement(day, sun, estimate), estimate)
            return _upheld(verdict, earlier, estimate)
        days, self._before = self._days, self._days.copy()
        days.newest_day = ordinal
        measurement = self._measurement(day, sun, estimate, days.checks)
        if measurement.fault != "missing" or measurement.lost_share < 1:
            days.first_seen = min(days.first_seen or ordinal, ordinal)
        if days.first_seen and sun.h0_mj_m2 > 0:
            days.outage = _continued(days.outage, measurement.fault, day.date)
            self._hours_lead = self._hours_lead and any(hour.irradiance_w_m2 is not None for hour in day.hours)
        own, said = sources or (estimate, None)
        own = own if own and _DOUBTS.isdisjoint((*day.flags, *own.flags)) else None
        if said and sun.h0_mj_m2 >= LOW_SUN_MJ_M2:
            self._watch_witnesses(ordinal, said, None if measurement.fault else measurement.sound_mj_m2, own)
        if not measurement.fault and own:
            timed = day._replace(hours=()) if measurement.remark == "light_mistimed" else day
            days.level.add(self.site, timed, measurement.sound_mj_m2, sun, own, bool(said and self._vouch(said)))
        return self._verdict(day, sun, measurement, estimate)

    def _watch_witnesses(self, ordinal: int, said: Testimony, mj_m2: float | None, estimate: Estimate | None) -> None:
        top_mj_m2, days = said.sky.top_w_m2 * MJ_M2_PER_W_M2, self._days
        own, weight = own_of(estimate, top_mj_m2), min(1.0, top_mj_m2 / FULL_SUN_MJ_M2)
        for channel, witness in self._witnesses.items():
            if reading := said.readings.get(channel):
                watch = days.watches.get(channel, Watch())
                is_yardstick = not days.level_fault() or watch.pyranometer_fault()
                measured = mj_m2 / top_mj_m2 if mj_m2 is not None and is_yardstick else None
                days.watches[channel] = watch.after(ordinal, reading.clearness, witness.spread, measured, own, weight)

    def _vouch(self, said: Testimony) -> bool:
        """Whether a witness that follows the pyranometer closely denies that it has lost light."""
        watches = (
            (self._witnesses[name], watch) for name, watch in self._days.watches.items() if name in said.readings
        )
        return any(witness.spread < SHARP_SPREAD and watch.sees_no_more for witness, watch in watches)

    def drifting(self) -> list[str]:
        """The witnesses' channels that are not to be believed."""
        return [channel for channel, watch in self._days.watches.items() if watch.is_drifting]

    def _late_measurement(self, day: Day, sun: Sun, estimate: Estimate | None) -> _Measurement:
        """A day from the past adds no evidence, for it may have been counted. Such days are held against each other."""
        if day.date.toordinal() <= self._late_day:
            self._late_checks = DayChecks()
        self._late_day = day.date.toordinal()
        return self._measurement(day, sun, estimate, self._late_checks)

    def _measurement(self, day: Day, sun: Sun, estimate: Estimate | None, checks: DayChecks) -> _Measurement:
        total_mj_m2, values = _known(day.radiation_mj_m2), [_known(hour.irradiance_w_m2) for hour in day.hours]
        remark = None
        if sun.h0_mj_m2 > 0 and any(value is not None for value in values):
            by_hours = self._measurement_by_hours(day, values)
            # A total beside missing hours came from a daily row, and stands by itself.
            if by_hours.fault and (by_hours.fault != "missing" or total_mj_m2 is None or PATCHED in day.values):
                return by_hours
            remark = by_hours.remark
            if total_mj_m2 is None:
                total_mj_m2 = by_hours.sound_mj_m2
            checks.recent_mj_m2 = []  # hours that differ prove that an equal total is no stuck sensor
        fault = checks.fault(total_mj_m2, sun.h0_mj_m2, estimate)
        return _Measurement(fault, 0.0, 1.0) if fault else _Measurement(None, max(0.0, total_mj_m2 or 0.0), 0.0, remark)

    def _measurement_by_hours(self, day: Day, values: list[float | None]) -> _Measurement:
        suns = day_suns(self.site, day.date)
        faults = faults_of_hours(self.site, values, suns)
        if is_clock_error(self.site, values, suns, faults):
            total_mj_m2 = sum(max(0.0, value or 0.0) for value in values) * MJ_M2_PER_WH_M2
            return _Measurement(None, total_mj_m2, 0.0, "light_mistimed")
        sound_w_m2 = guessed_w_m2 = 0.0
        lost_w_m2: dict[str, float] = defaultdict(float)
        for hour, value, sun, fault in zip(day.hours, values, suns, faults, strict=True):
            if fault:
                lost_w_m2[fault] += sun.h0_w_m2
            elif gaps := gaps_of(hour.values):
                sound_w_m2, guessed_w_m2 = sound_w_m2 + max(0.0, gaps.sound_w_m2), guessed_w_m2 + gaps.guessed_w_m2
                lost_w_m2["missing"] += min(gaps.lost_w_m2, sun.h0_w_m2)
                lost_w_m2["erratic"] += gaps.erratic_w_m2
            else:
                sound_w_m2 += max(0.0, value or 0.0)
        h0_w_m2 = sum(sun.h0_w_m2 for sun in suns) or 1.0
        lost_share = min(1.0, sum(lost_w_m2.values()) / h0_w_m2)
        # A false reading spoils the total even at night, when no sunlight is lost with it.
        spoilt = [kind for kind in ("stuck", "impossible") if kind in lost_w_m2]
        lost = [kind for kind, w_m2 in lost_w_m2.items() if w_m2 or kind != "erratic"]
        kinds = lost if lost_share > DARK_SHARE else spoilt
        fault = max(kinds, key=lambda kind: (kind != "missing", lost_w_m2[kind]), default=None)
        remark = "samples_lost" if not fault and lost_share + guessed_w_m2 / h0_w_m2 > DARK_SHARE else None
        return _Measurement(fault, sound_w_m2 * MJ_M2_PER_WH_M2, lost_share, remark)

    def _verdict(self, day: Day, sun: Sun, measurement: _Measurement, estimate: Estimate | None) -> Verdict:
        measured, (fault, sound_mj_m2, lost_share, remark) = _known(day.radiation_mj_m2), measurement
        flags: tuple[str, ...] = (f"pyranometer_{fault}",) if fault else (remark,) if remark else ()
        if fault == "missing" and lost_share == 1:
            expected = 0 < self._days.first_seen <= day.date.toordinal() and sun.h0_mj_m2 > 0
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
        fault = self._days.level_fault()
        return fault if fault and fault.since <= date else None

    def hour(self, hour: Hour, sun: HourSun, estimate: Estimate | None) -> Verdict:
        """Judge an hour that has just ended. Hours come in order, once each."""
        fault = self._hour_fault(self._hour_checks, hour, sun, estimate)
        self._hours_seen = self._hours_seen or fault != "missing"
        if fault not in (None, "missing") or (self._hours_seen and sun.h0_w_m2 >= SUNLIT_W_M2):
            self._hours_outage = _continued(self._hours_outage, fault, (hour.end - _HOUR).date())
            self._hours_lead = True
        return self._hour_verdict(hour, sun, estimate, fault)

    def late_hour(self, hours: Sequence[Hour], estimate: Estimate | None, earlier: Verdict | None = None) -> Verdict:
        """Judge the last of these consecutive hours from the past, and learn nothing from it."""
        checks = HourChecks()
        for hour in hours:
            sun = hour_sun(self.site, hour.end)
            fault = self._hour_fault(checks, hour, sun, estimate if hour is hours[-1] else None)
        return _upheld(self._hour_verdict(hours[-1], sun, estimate, fault), earlier, estimate)

    def live(self, minutes: Hour, sun: HourSun, estimate: Estimate | None) -> Verdict:
        """Judge part of an hour by its own gaps and by what the closed hours have shown, and learn nothing from it."""
        outage = self._hours_outage
        fault = outage.kind if outage and outage.kind != "missing" and sun.h0_w_m2 else None
        return self._hour_verdict(minutes, sun, estimate, "missing" if minutes.irradiance_w_m2 is None else fault)

    def _hour_fault(self, checks: HourChecks, hour: Hour, sun: HourSun, estimate: Estimate | None) -> str | None:
        fault = checks.fault(self.site, _known(hour.irradiance_w_m2), sun, estimate)
        return "implausible" if not fault and sun.h0_w_m2 and self._days.checks.is_too_dim else fault

    def _hour_verdict(self, hour: Hour, sun: HourSun, estimate: Estimate | None, fault: str | None) -> Verdict:
        measured, gaps = _known(hour.irradiance_w_m2), gaps_of(hour.values)
        if fault == "missing" and not (self._hours_seen and sun.h0_w_m2 >= SUNLIT_W_M2):
            return _replaced(None, estimate, ())  # many loggers leave the night and twilight blank
        flags: tuple[str, ...] = (f"pyranometer_{fault}",) if fault else ()
        if fault != "missing" and (level_fault := self._level_fault((hour.end - _HOUR).date())):
            flags += _flags_of(level_fault)
        if flags or measured is None:
            return _replaced(measured, estimate, flags)
        flags = tuple(flag for key, flag in REMARKS.items() if key in hour.values)
        return (
            _with_gaps(measured, gaps, estimate, flags)
            if gaps
            else Verdict(measured, max(0.0, measured), "measured", flags)
        )

    def status(self) -> SensorStatus:
        outage, fault = self._hours_outage if self._hours_lead else self._days.outage, self._days.level_fault()
        if outage:
            return {"state": outage.kind, "since": outage.since, "size_pct": -100 if outage.kind == "dead" else None}
        if fault:
            return {"state": fault.kind, "since": fault.since.isoformat(), "size_pct": fault.size_pct}
        is_known = self._days.first_seen or self._hours_seen
        return {"state": "ok" if is_known else "absent", "since": None, "size_pct": None}

    def forget_bias(self) -> None:
        """The estimates now come from other coefficients."""
        self._before.level.forget_bias()
        self._days.level.forget_bias()
        self._before.watches, self._days.watches = {}, {}

    def state(self) -> State:
        return {
            "days": self._days.state(),
            "before": self._before.state(),
            "hours_seen": self._hours_seen,
            "hours_outage": _outage_state(self._hours_outage),
            "hours_lead": self._hours_lead,
            "hour_checks": self._hour_checks.state(),
        }

    def restore(self, state: State) -> None:
        self._days.restore(state["days"])
        self._before.restore(state["before"])
        self._hours_seen, self._hours_lead = state["hours_seen"], state["hours_lead"]
        self._hours_outage = _outage_from(state["hours_outage"])
        self._hour_checks.restore(state["hour_checks"])


def _with_gaps(measured_w_m2: float, gaps: Gaps, estimate: Estimate | None, flags: tuple[str, ...]) -> Verdict:
    """A period is measured only where its gaps cannot matter, or are brief and few."""
    tolerance_w_m2, unseen_w_m2 = max(TOLERANCE * measured_w_m2, TOLERANCE_W_M2), gaps.lost_w_m2 + gaps.erratic_w_m2
    if unseen_w_m2 + gaps.guessed_w_m2 > tolerance_w_m2:
        flags += ("pyranometer_erratic" if gaps.erratic_w_m2 > gaps.lost_w_m2 + gaps.guessed_w_m2 else "samples_lost",)
    if unseen_w_m2 <= tolerance_w_m2:
        return Verdict(measured_w_m2, max(0.0, measured_w_m2), "measured", flags)
    if gaps.share <= SMALL_GAP_SHARE:
        completed_w_m2 = gaps.sound_w_m2 / (1 - gaps.share)
    elif estimate:
        completed_w_m2 = gaps.sound_w_m2 + gaps.share * estimate.value
    else:
        return _replaced(measured_w_m2, None, flags)
    return Verdict(measured_w_m2, max(0.0, completed_w_m2), "estimated", (*flags, "gap_filled"))


def _continued(outage: _Outage | None, fault: str | None, date: dt.date) -> _Outage | None:
    """An outage keeps its first date while its kind changes, as when a stuck value is impossible at night."""
    return _Outage(fault, outage.since if outage else date.isoformat()) if fault else None
