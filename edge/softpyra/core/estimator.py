"""Walk the ladder for a day or an hour, remembering the recent past."""

import datetime as dt
import math
from collections.abc import Collection, Sequence

from softpyra.coefficients import Coefficients, Rung
from softpyra.core.memory import Memory
from softpyra.models import network
from softpyra.models.published import MODELS, Terms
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


def terms_of(day: Day, sun: Sun, latitude_deg: float) -> Terms:
    tmax_c, tmin_c, sunshine_h, rh_pct = (
        math.nan if value is None else value for value in (day.tmax_c, day.tmin_c, day.sunshine_h, day.rh_pct)
    )
    fraction = min(sunshine_h / sun.day_length_h, 1.0) if sun.day_length_h else sunshine_h * 0
    return Terms(tmax_c, tmin_c, tmax_c - tmin_c, fraction, rh_pct, sun.h0_mj_m2, math.radians(latitude_deg))


def published_estimate(rung: Rung, terms: Terms) -> Estimate | None:
    """A published model's answer, or None outside its domain, which includes wherever it gives no light at all."""
    model, h0_mj_m2 = MODELS[rung.model], terms.h0_mj_m2
    if h0_mj_m2 <= 0:
        return Estimate(0.0, 0.0, 0.0, rung.model)
    if model.domain and not model.domain.holds(terms):
        return None
    try:
        clearness = model.clearness(math, terms, *rung.coefficients)
    except ArithmeticError:
        return None
    if not 0 < clearness < math.inf:
        return None
    flags = ("capped_at_h0",) if clearness > 1 else ()
    clearness = min(clearness, 1.0)
    if rung.band is None:
        return Estimate(clearness * h0_mj_m2, None, None, rung.model, flags)
    low, high = max(0.0, clearness + min(rung.band[0], 0.0)), min(1.0, clearness + max(rung.band[1], 0.0))
    return Estimate(clearness * h0_mj_m2, low * h0_mj_m2, high * h0_mj_m2, rung.model, flags)


class LadderEstimator:
    def __init__(self, coefficients: Coefficients, inputs: Collection[str] = INPUTS) -> None:
        self.coefficients = coefficients
        self._inputs = inputs
        self.memory = Memory()

    def day(self, day: Day, sun: Sun) -> Estimate | str:
        """The first answer on the ladder for a screened day, or the flag that says why there is none."""
        day = limited_to(self._inputs, day)
        self.memory.add_day(day)
        present, site = inputs_of(day), self.coefficients.site
        reason = "missing_inputs"
        for rung in self.coefficients.ladder:
            if not present.issuperset(rung.inputs):
                continue
            if rung.model in MODELS:
                estimate = published_estimate(rung, terms_of(day, sun, site.latitude_deg))
            else:
                estimate = self._network_day(rung, day)
            if estimate is not None:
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
        return network.estimate_hour(self.coefficients.site, hours, recent, self.coefficients.hourly)

    def _network_day(self, rung: Rung, day: Day) -> Estimate | None:
        recent = self.memory.days_before(day.date)
        return network.estimate_day(rung.model, self.coefficients.site, day, recent, rung.adaptation)

    def _as_daily(self, estimate: Estimate) -> Estimate:
        if self.coefficients.fitted_on == "months":
            estimate = estimate._replace(flags=(*estimate.flags, "monthly_coefficients"))
        return estimate if self.coefficients.bands_are_for == "days" else estimate._replace(low=None, high=None)
