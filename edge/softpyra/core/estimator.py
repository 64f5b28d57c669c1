"""Walk the ladder for a day or an hour, remembering the recent past."""

import datetime as dt
from collections.abc import Collection, Sequence

from softpyra.coefficients import Coefficients
from softpyra.core.memory import Memory
from softpyra.models.contract import Rung, Situation
from softpyra.solar import Sun
from softpyra.weather import INPUTS, Day, Estimate, Hour

_HOUR = dt.timedelta(hours=1)


def limited_to(inputs: Collection[str], day: Day) -> Day:
    """The day without what the models may not use."""
    if inputs is INPUTS:
        return day
    trace = "trace" in inputs
    thermometer = trace or "temperature" in inputs
    return day._replace(
        tmax_c=day.tmax_c if thermometer else None,
        tmin_c=day.tmin_c if thermometer else None,
        sunshine_h=day.sunshine_h if "sunshine" in inputs else None,
        rh_pct=day.rh_pct if "humidity" in inputs else None,
        rain_mm=day.rain_mm if "rain" in inputs else None,
        hours=tuple(_hour_limited_to(inputs, hour) for hour in day.hours) if trace else (),
    )


def _hour_limited_to(inputs: Collection[str], hour: Hour) -> Hour:
    return hour._replace(
        rh_pct=hour.rh_pct if "humidity" in inputs else None, rain_mm=hour.rain_mm if "rain" in inputs else None
    )


def inputs_of(day: Day) -> set[str]:
    """Which inputs a screened day has."""
    values = {"temperature": day.tmax_c, "sunshine": day.sunshine_h, "humidity": day.rh_pct, "rain": day.rain_mm}
    present = {name for name, value in values.items() if value is not None}
    return present | {"trace"} if day.hours and "temperature" in present else present


class LadderEstimator:
    def __init__(self, coefficients: Coefficients, inputs: Collection[str] = INPUTS) -> None:
        self.coefficients = coefficients
        self._inputs = inputs
        self.memory = Memory()

    def day(self, day: Day, sun: Sun) -> Estimate | str:
        """The first answer on the ladder for a screened day, or the flag that says why there is none."""
        day = limited_to(self._inputs, day)
        self.memory.add_day(day)
        present, reason = inputs_of(day), "missing_inputs"
        situation = Situation(self.coefficients.site, day, sun, lambda: self.memory.days_before(day.date))
        for rung in self.coefficients.ladder:
            if present.issuperset(rung.inputs):
                if estimate := self._ask(rung, situation):
                    return self._as_daily(estimate)
                reason = "outside_domain"
        return reason

    def hour(self, hour: Hour) -> Estimate | None:
        """The irradiance in an hour that has just ended. Hours come in order."""
        self.memory.add_hour(_hour_limited_to(self._inputs, hour))
        return self.hour_after(self.memory.hours)

    def hour_after(self, hours: Sequence[Hour]) -> Estimate | None:
        """The irradiance in the last of these consecutive hours."""
        recent = self.memory.days_before((hours[-1].end - _HOUR).date())
        return self.coefficients.hourly.estimate_hour(self.coefficients.site, hours, recent)

    def _ask(self, rung: Rung, situation: Situation) -> Estimate | None:
        return rung.estimate(situation)

    def _as_daily(self, estimate: Estimate) -> Estimate:
        if self.coefficients.fitted_on == "months":
            estimate = estimate._replace(flags=(*estimate.flags, "monthly_coefficients"))
        return estimate if self.coefficients.bands_are_for == "days" else estimate._replace(low=None, high=None)
