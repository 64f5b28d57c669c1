"""A published equation as a rung on the ladder."""

import math
from typing import NamedTuple

from softpyra.models.contract import Entry, Situation, number
from softpyra.models.published import MODELS, Terms
from softpyra.solar import Sun
from softpyra.weather import Day, Estimate


def terms_of(day: Day, sun: Sun, latitude_deg: float) -> Terms:
    tmax_c, tmin_c, sunshine_h, rh_pct = (
        math.nan if value is None else value for value in (day.tmax_c, day.tmin_c, day.sunshine_h, day.rh_pct)
    )
    fraction = min(sunshine_h / sun.day_length_h, 1.0) if sun.day_length_h else sunshine_h * 0
    return Terms(tmax_c, tmin_c, tmax_c - tmin_c, fraction, rh_pct, sun.h0_mj_m2, math.radians(latitude_deg))


class Equation(NamedTuple):
    model: str
    coefficients: tuple[float, ...] = ()  # a, b, ...
    band: tuple[float, float] | None = None  # the 90 % interval, as offsets to H/H0
    scores: Entry | None = None

    @property
    def inputs(self) -> tuple[str, ...]:
        return MODELS[self.model].inputs

    @property
    def answers_every_day(self) -> bool:
        return MODELS[self.model].domain is None

    @property
    def needs_days(self) -> bool:
        return False

    @property
    def description(self) -> str:
        model = MODELS[self.model]
        return f"H/H0 = {model.equation}" + (f", where {model.domain.text}" if model.domain else "")

    def estimate(self, situation: Situation) -> Estimate | None:
        """None outside the domain, which includes wherever the equation gives no light at all."""
        model, h0_mj_m2 = MODELS[self.model], situation.sun.h0_mj_m2
        terms = terms_of(situation.day, situation.sun, situation.site.latitude_deg)
        if h0_mj_m2 <= 0:
            return Estimate(0.0, 0.0, 0.0, self.model)
        if model.domain and not model.domain.holds(terms):
            return None
        try:
            clearness = model.clearness(math, terms, *self.coefficients)
        except ArithmeticError:
            return None
        if not 0 < clearness < math.inf:
            return None
        flags = ("capped_at_h0",) if clearness > 1 else ()
        clearness = min(clearness, 1.0)
        if self.band is None:
            return Estimate(clearness * h0_mj_m2, None, None, self.model, flags)
        below, above = self.band
        low, high = max(0.0, clearness + min(below, 0.0)), min(1.0, clearness + max(above, 0.0))
        return Estimate(clearness * h0_mj_m2, low * h0_mj_m2, high * h0_mj_m2, self.model, flags)

    def entry(self) -> Entry:
        return {
            "coefficients": dict(zip(MODELS[self.model].letters, self.coefficients, strict=True)),
            "band": self.band and dict(zip(("low", "high"), self.band, strict=True)),
        }

    def with_entry(self, entry: Entry) -> "Equation":
        values = tuple(number(entry["coefficients"][letter]) for letter in MODELS[self.model].letters)
        band = (number(entry["band"]["low"]), number(entry["band"]["high"])) if entry["band"] else None
        return Equation(self.model, values, band, entry["scores"])


def equation_named(name: str) -> Equation | None:
    return Equation(name) if name in MODELS else None
