"""Split the value to use, measured or estimated, into beam and diffuse."""

import datetime as dt
from collections.abc import Callable, Sequence
from math import hypot
from typing import NamedTuple

from softpyra.models.beam import Adjustments, Clues, has_beam, measured_clues, plain_clues
from softpyra.solar import MJ_M2_PER_WH_M2, HourSun, day_suns
from softpyra.weather import Day, Hour, Site

_TAIL_WEIGHT = 0.185  # of a 90 % interval's ends, in a mean over three points (Pearson and Tukey 1965)
_LEAST_SHARE_OF_H0 = 0.9  # that the known hours must cover to give the day its shape
_DAY_REACH = 0.7  # of the sum of its hours' reaches, since their errors partly cancel


Interval = tuple[float | None, float | None]  # of an estimate, in its unit


class Sky(NamedTuple):
    """Global radiation and its beam, both on the horizontal, with the beam's 90 % interval where there is one."""

    total: float
    beam: float
    low: float | None
    high: float | None


def _expected(total: float, interval: Interval, h0: float, beam_at: Callable[[float], tuple[float, float]]) -> Sky:
    """The mean over what may truly have come: the beam rises so steeply that the mean's own beam is too small."""
    low, high = interval
    if low is None or high is None:
        return Sky(total, beam_at(total)[0], None, None)
    low, high = max(0.0, min(low, total)), max(high, total)
    middle = min(high, max(low, (total - _TAIL_WEIGHT * (low + high)) / (1 - 2 * _TAIL_WEIGHT)))
    points = [(each, *beam_at(each)) for each in (low, middle, high)]
    mean, beam, reach = (_TAIL_WEIGHT * (one + three - 2 * two) + two for one, two, three in zip(*points, strict=True))
    beam = min(h0, beam * total / mean) if mean else 0.0
    below, above = hypot(beam - points[0][1], reach), hypot(points[2][1] - beam, reach)
    return Sky(total, beam, max(0.0, beam - below), min(h0, beam + above))


def _scaled(shape: Sequence[float], total: float) -> list[float]:
    area = sum(shape)
    return [value / area * total if area > 0 else 0.0 for value in shape]


def beam_shape(suns: Sequence[HourSun]) -> list[float]:
    """Each hour's share of a day's beam on the horizontal, as under a clear sky (Meinel and Meinel 1976)."""
    return _scaled([each.h0_w_m2 * 0.7 ** (each.cos_zenith**-0.678) if has_beam(each) else 0.0 for each in suns], 1)


def day_clues(suns: Sequence[HourSun], total_wh_m2: float) -> Clues:
    lit = [above for above in suns if has_beam(above)]
    cos_zenith = sum(above.h0_w_m2 * above.cos_zenith for above in lit) / (sum(above.h0_w_m2 for above in lit) or 1)
    return plain_clues("day", total_wh_m2, sum(above.h0_w_m2 for above in suns) * bool(lit), cos_zenith)


def _given_hours(suns: Sequence[HourSun], total_wh_m2: float, hours: Sequence[Hour]) -> list[Hour]:
    """The hours scaled to the day's total, with small gaps filled at the others' clearness; none if they can't be."""
    known = {at: max(0.0, hour.irradiance_w_m2) for at, hour in enumerate(hours) if hour.irradiance_w_m2 is not None}
    known_h0 = sum(suns[at].h0_w_m2 for at in known)
    lit_wh_m2 = sum(value for at, value in known.items() if suns[at].h0_w_m2 > 0)
    if lit_wh_m2 <= 0 or known_h0 < _LEAST_SHARE_OF_H0 * sum(above.h0_w_m2 for above in suns):
        return []
    shape = [known.get(at, lit_wh_m2 / known_h0 * above.h0_w_m2) for at, above in enumerate(suns)]
    return [hour._replace(irradiance_w_m2=own) for hour, own in zip(hours, _scaled(shape, total_wh_m2), strict=True)]


def _usual_hours(suns: Sequence[HourSun], day: Sky) -> list[Sky]:
    """A day's totals in Wh/m², spread over an average day. Diffuse follows H0 (Liu and Jordan 1960)."""
    h0s, shape = [above.h0_w_m2 for above in suns], beam_shape(suns)
    beams = [
        [part and min(h0, part * share) for part in (day.beam, day.low, day.high)]
        for h0, share in zip(h0s, shape, strict=True)
    ]
    diffuse_wh_m2 = max(0.0, day.total - sum(beam or 0.0 for beam, _, _ in beams))
    diffuses = _scaled(h0s if any(h0s) else [1.0] * len(h0s), diffuse_wh_m2)  # or twilight, in the polar night
    return [
        Sky(diffuse + (beam or 0.0), beam or 0.0, low, high)
        for diffuse, (beam, low, high) in zip(diffuses, beams, strict=True)
    ]


class Split(NamedTuple):
    site: Site
    adjustments: Adjustments = Adjustments()

    def measured(self, above: HourSun, period: Hour, hours: Sequence[Hour], is_live: bool = False) -> Sky:
        """An hour or ten minutes, after these hours."""
        beam_w_m2, reach_w_m2 = self.adjustments.hourly.beam(measured_clues(self.site, above, period, hours, is_live))
        low_w_m2, high_w_m2 = max(0.0, beam_w_m2 - reach_w_m2), min(above.h0_w_m2, beam_w_m2 + reach_w_m2)
        return Sky(max(0.0, period.irradiance_w_m2 or 0.0), beam_w_m2, low_w_m2, high_w_m2)

    def estimated(self, above: HourSun, value_w_m2: float, interval: Interval) -> Sky:
        h0_w_m2 = above.h0_w_m2 * has_beam(above)
        return _expected(
            max(0.0, value_w_m2),
            interval,
            h0_w_m2,
            lambda each: self.adjustments.hourly.beam(plain_clues("hour", each, h0_w_m2, above.cos_zenith)),
        )

    def measured_day(self, day: Day, value_mj_m2: float) -> list[Sky]:
        """Its 24 hours. Their intervals' ends add up to the day's."""
        suns, total_wh_m2 = day_suns(self.site, day.date), max(0.0, value_mj_m2) / MJ_M2_PER_WH_M2
        if not (hours := _given_hours(suns, total_wh_m2, day.hours)):
            beam, reach = self.adjustments.daily.beam(day_clues(suns, total_wh_m2))
            return _usual_hours(suns, Sky(total_wh_m2, beam, max(0.0, beam - reach), beam + reach))
        skies = []
        for above, hour in zip(suns, hours, strict=True):
            beam_w_m2, reach_w_m2 = self.adjustments.hourly.beam(measured_clues(self.site, above, hour, hours))
            reach_w_m2 *= _DAY_REACH
            skies.append(Sky(hour.irradiance_w_m2 or 0.0, beam_w_m2, beam_w_m2 - reach_w_m2, beam_w_m2 + reach_w_m2))
        return skies

    def estimated_day(self, date: dt.date, value_mj_m2: float, interval: Interval) -> list[Sky]:
        suns, total_wh_m2 = day_suns(self.site, date), max(0.0, value_mj_m2) / MJ_M2_PER_WH_M2
        low, high = (end and end / MJ_M2_PER_WH_M2 for end in interval)
        h0_wh_m2 = sum(above.h0_w_m2 for above in suns)
        day = _expected(
            total_wh_m2, (low, high), h0_wh_m2, lambda each: self.adjustments.daily.beam(day_clues(suns, each))
        )
        return _usual_hours(suns, day)
