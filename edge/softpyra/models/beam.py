"""The share of global radiation that comes straight from the sun, with the error to expect in it.

Each is a logistic curve over a few terms. `training/beam.py` fits the weights in beam.json, a set for each case.
"""

import datetime as dt
import json
import os
from collections.abc import Sequence
from functools import cache
from math import cos, exp, log, radians, sqrt, tanh
from operator import mul
from typing import NamedTuple

from softpyra.models.contract import Entry, number
from softpyra.solar import HourSun, hour_sun
from softpyra.weather import Hour, Site

WEIGHTS_FILE = os.path.join(os.path.dirname(__file__), "beam.json")
SCATTER = "irradiance_w_m2.scatter"  # among a period's values: of its samples about their trend, in W/m²
SHIFTED_TERMS = 3  # the first ones, which every case has
PAST_HOURS = 3
MIDDLE_CLEARNESS = 0.6  # terms are measured from it
# With the sun lower than this, dividing by cos(zenith) would turn a few W/m² of error into a strong beam.
LOWEST_COS_ZENITH = cos(radians(88))
_DIM_H0_W_M2 = 20.0  # under less, an earlier hour's clearness says nothing


class Clues(NamedTuple):
    """What is known of a period. Calibration fits on the same ones."""

    case: str  # "hour" alone, with its "past", with its "minutes" too, a "live" ten minutes, or a "day"
    terms: list[float]
    most: float  # the beam on the horizontal if nothing were diffuse


@cache
def shipped_weights() -> dict[str, dict[str, list[float]]]:
    with open(WEIGHTS_FILE, encoding="utf-8") as file:
        weights: dict[str, dict[str, list[float]]] = json.load(file)
    return weights


def _air_masses(cos_zenith: float) -> float:
    """Rozenberg's formula, which stays finite at the horizon."""
    cos_zenith = max(0.0, cos_zenith)
    return 1 / (cos_zenith + 0.025 * exp(-11 * cos_zenith))


def _clearness(share_of_h0: float, cos_zenith: float) -> float:
    """As it would be with the sun overhead (Perez and others 1990)."""
    return min(1.0, max(0.0, share_of_h0) / (1.031 * exp(-1.4 / (0.9 + 9.4 / _air_masses(cos_zenith))) + 0.1))


def plain_clues(case: str, value: float, h0: float, cos_zenith: float) -> Clues:
    """From global radiation and H0 in any one unit."""
    if h0 <= 0:
        return Clues(case, [], 0.0)
    k, air = _clearness(value / h0, cos_zenith) - MIDDLE_CLEARNESS, log(_air_masses(cos_zenith)) - 0.8
    return Clues(case, [1, k, air, k**2, k**3, k**4, air * k, air * k**2, air**2], max(0.0, min(value, h0)))


def has_beam(above: HourSun) -> bool:
    return above.h0_w_m2 > 0 and above.cos_zenith >= LOWEST_COS_ZENITH


def _past(site: Site, end: dt.datetime, hours: Sequence[Hour]) -> list[tuple[float, float]]:
    """The clearness and H0 of the sunlit hours just before this time, oldest first."""
    start = end - dt.timedelta(hours=PAST_HOURS + 1)
    near = ((hour.irradiance_w_m2, hour_sun(site, hour.end)) for hour in hours if start < hour.end < end)
    return [
        (_clearness(value_w_m2 / above.h0_w_m2, above.cos_zenith), above.h0_w_m2)
        for value_w_m2, above in near
        if value_w_m2 is not None and above.h0_w_m2 > _DIM_H0_W_M2
    ]


def measured_clues(site: Site, above: HourSun, period: Hour, hours: Sequence[Hour], is_live: bool = False) -> Clues:
    """Broken cloud lets through more beam than an even sky of the same brightness, and it shows as change.

    Only those of `hours` that came before the period are read.
    """
    if not has_beam(above):
        return Clues("hour", [], 0.0)
    _, terms, most_w_m2 = plain_clues("hour", period.irradiance_w_m2 or 0.0, above.h0_w_m2, above.cos_zenith)
    k, air, past = terms[1], terms[2], _past(site, period.end, hours)
    change = lead = 0.0
    if past:
        change = k + MIDDLE_CLEARNESS - past[-1][0]
        lead = k + MIDDLE_CLEARNESS - sum(each * h0 for each, h0 in past) / sum(h0 for _, h0 in past)
    for sign in (float(bool(past)), sqrt(max(0.0, change)), sqrt(max(0.0, -change)), lead):
        terms += [sign, sign * k, sign * air]
    if SCATTER not in period.values:
        return Clues("past", terms, most_w_m2)
    flicker = min(0.7, sqrt(period.values[SCATTER] / max(50.0, above.h0_w_m2)))
    terms += [flicker, flicker * k, flicker * air, flicker * k**2, flicker**2, flicker**2 * k]
    return Clues("live" if is_live else "minutes", terms, most_w_m2)


def _logistic(weights: Sequence[float], terms: Sequence[float], shift: float = 0.0) -> float:
    return 0.5 + 0.5 * tanh((sum(map(mul, weights, terms)) + shift) / 2)


class Adjustment(NamedTuple):
    """What a site's own measurements of direct normal have changed."""

    shift: tuple[float, ...] = ()  # added to the share's first weights
    width: float = 1.0  # of the interval

    @classmethod
    def read(cls, entry: Entry) -> "Adjustment":
        return cls(tuple(map(number, entry["shift"])), number(entry["width"]))

    def beam(self, clues: Clues) -> tuple[float, float]:
        """The beam on the horizontal, and how far its 90 % interval reaches each way."""
        if not clues.most:
            return 0.0, 0.0
        weights = shipped_weights()[clues.case]
        share = _logistic(weights["share"], clues.terms, sum(map(mul, self.shift, clues.terms)))
        return clues.most * share, clues.most * self.width * _logistic(weights["reach"], clues.terms)


class Adjustments(NamedTuple):
    hourly: Adjustment = Adjustment()  # also for ten minutes
    daily: Adjustment = Adjustment()  # for a day of which only the total is known

    @classmethod
    def read(cls, entry: Entry | None) -> "Adjustments":
        return cls(Adjustment.read(entry["hourly"]), Adjustment.read(entry["daily"])) if entry else cls()
