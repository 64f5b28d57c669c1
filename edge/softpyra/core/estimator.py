"""Walk the ladder for a day or an hour, remembering the recent past."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import TypeVar

from softpyra.coefficients import Coefficients
from softpyra.core.live import Moment
from softpyra.core.memory import Memory
from softpyra.models.contract import Number, Rung, Situation
from softpyra.models.learned.view import MEMORY_DAYS, WINDOW_HOURS
from softpyra.models.minutes.features import LIVE_MINUTES, Background, Recent, is_dense
from softpyra.solar import HourSun, Sun
from softpyra.weather import INPUTS, NO_FLUTTER, Day, Estimate, Hour

_HOUR = dt.timedelta(hours=1)
_FIELD_OF = {"sunshine": "sunshine_h", "humidity": "rh_pct", "rain": "rain_mm", "wind": "wind_m_s"}
_Period = TypeVar("_Period", Day, Hour)


def _without_other_sensors(inputs: Collection[str], period: _Period) -> _Period:
    barred: dict[str, Number] = {
        field: None
        for name, field in _FIELD_OF.items()
        if name not in inputs and getattr(period, field, None) is not None
    }
    if "minutes" not in inputs and period.flutter.quick is not None:
        barred["flutter"] = NO_FLUTTER
    return period._replace(**barred) if barred else period


def limited_to(inputs: Collection[str], day: Day) -> Day:
    """The day without what the models may not use."""
    if inputs is INPUTS:
        return day
    day = _without_other_sensors(inputs, day)
    if "trace" in inputs or "minutes" in inputs:
        return day._replace(hours=tuple(_without_other_sensors(inputs, hour) for hour in day.hours))
    return day._replace(hours=()) if "temperature" in inputs else day._replace(tmax_c=None, tmin_c=None, hours=())


def inputs_of(day: Day) -> set[str]:
    """Which inputs a screened day has."""
    present = {name for name, field in _FIELD_OF.items() if getattr(day, field) is not None}
    if day.tmax_c is not None:
        present |= {"temperature", "trace"} if any(hour.temp_c is not None for hour in day.hours) else {"temperature"}
    return present | {"minutes"} if "trace" in present and day.flutter.quick is not None else present


def memory_start(date: dt.date) -> dt.date:
    return dt.date.fromordinal(max(1, date.toordinal() - MEMORY_DAYS))


class LadderEstimator:
    def __init__(self, coefficients: Coefficients, inputs: Collection[str] = INPUTS) -> None:
        self.coefficients = coefficients
        self._inputs = inputs
        self.memory = Memory()
        self._background: tuple[list[Hour], Background] | None = None  # and the hours that it was made from

    def day(self, day: Day, sun: Sun) -> Estimate | str:
        """The first answer on the ladder for a screened day, or the flag that says why there is none."""
        day = limited_to(self._inputs, day)
        self.memory.add_day(day)
        present, reason = inputs_of(day), "missing_inputs"
        situation = Situation(self.coefficients.site, day, sun, lambda: self.days_before(day.date))
        for rung in self.coefficients.ladder:
            if present.issuperset(rung.inputs):
                if estimate := self._ask(rung, situation):
                    return self._as_daily(estimate)
                reason = "outside_domain"
        return reason

    def hour(self, hour: Hour) -> Estimate | None:
        """The irradiance in an hour that has just ended. Hours come in order."""
        self.memory.add_hour(_without_other_sensors(self._inputs, hour))
        return self.hour_after(self.memory.hours)

    def hour_after(self, hours: Sequence[Hour]) -> Estimate | None:
        """The irradiance in the last of these consecutive hours."""
        recent, site = self.days_before((hours[-1].end - _HOUR).date()), self.coefficients.site
        refining = self.coefficients.minutes.hourly
        refined = refining and refining.estimate_hour(site, hours, recent)
        return refined or self.coefficients.hourly.estimate_hour(site, hours, recent)

    def live(self, end: dt.datetime, moment: Moment, sun: HourSun) -> Estimate | None:
        """The irradiance in the ten minutes that end then, or None where the temperatures are too few."""
        if not is_dense(moment.temps_c):
            return None
        variant, start = self.coefficients.minutes.live, end - dt.timedelta(minutes=LIVE_MINUTES)
        if not sun.h0_w_m2:
            return Estimate(0.0, 0.0, 0.0, variant.model)
        last_end = start.replace(minute=0)
        date, hours = (last_end - _HOUR).date(), [hour for hour in self.memory.hours if hour.end <= last_end]
        while not hours or hours[-1].end < last_end:
            is_near = hours and last_end - hours[-1].end < WINDOW_HOURS * _HOUR
            hours = [*hours, Hour(hours[-1].end + _HOUR)] if is_near else [Hour(last_end)]
        # An hour's live values share it, and it takes as long as the rest of one.
        if self._background is None or self._background[0] != hours[-WINDOW_HOURS:]:
            made = variant.background(self.coefficients.site, hours, self.days_before(date))
            self._background = hours[-WINDOW_HOURS:], made
        now = Recent(*moment, sun.h0_w_m2, sun.hour_angle_deg, start.minute)
        return variant.estimate_live(now, self._background[1], date)

    def days_before(self, date: dt.date) -> Sequence[Day]:
        """What the station remembers, and where it has nothing of its own, what site.json does."""
        first_own = min(date, self.memory.days[0].date) if self.memory.days else date
        return self.coefficients.memory.around(self.memory.days_before(date), first_own, memory_start(date), date)

    def _ask(self, rung: Rung, situation: Situation) -> Estimate | None:
        return rung.estimate(situation)

    def _as_daily(self, estimate: Estimate) -> Estimate:
        if self.coefficients.fitted_on == "months":
            estimate = estimate._replace(flags=(*estimate.flags, "monthly_coefficients"))
        return estimate if self.coefficients.bands_are_for == "days" else estimate._replace(low=None, high=None)
