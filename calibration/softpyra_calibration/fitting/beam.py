"""Fit the share of the beam to measured direct normal: a site's adjustments here, and all the weights in training."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from softpyra.channels import CHANNELS, HOUR_S
from softpyra.core.derived.sky import beam_shape, day_clues
from softpyra.core.periods.summaries import covered_s
from softpyra.models.beam import MIDDLE_CLEARNESS, SHIFTED_TERMS, Adjustment, Clues, measured_clues, shipped_weights
from softpyra.models.contract import Entry
from softpyra.solar import MJ_M2_PER_WH_M2, HourSun, day_suns
from softpyra.weather import Day, Hour, Site
from softpyra_calibration.fitting.statistics import Floats

COVERAGE = 0.9
FEWEST_DAYS = 10
PRIOR_DAYS = 10  # the shipped weights count for as much as this many days
CLEAR, LEAST_CLEAR_SHARE = 0.7, 0.5  # a sky with this clearness has at least this share of beam
_DIMMEST_W_M2 = 10.0
_STEPS = 40


class Example(NamedTuple):
    clues: Clues
    gain: float  # from the beam on the horizontal to direct normal
    direct_normal: float  # as measured


class MeasuredDay(NamedTuple):
    whole: Example | None  # in Wh/m²
    hours: list[Example]  # the sunlit ones that have both readings

    @property
    def finest(self) -> list[Example]:
        return self.hours or ([self.whole] if self.whole else [])

    @property
    def clear(self) -> list[Example]:
        """With the sun at least 15° up."""
        return [each for each in self.finest if each.clues.terms[1] > CLEAR - MIDDLE_CLEARNESS and each.gain < 4]

    @property
    def is_sound(self) -> bool:
        """A tracker that has lost the sun shows no beam under a clear sky, and none can exceed global radiation."""
        lost = len(self.clear) >= min(2, len(self.finest)) and _beam_share(self.clear) < LEAST_CLEAR_SHARE
        return not lost and _beam_share(self.finest) < 1.1


def _beam_share(examples: Sequence[Example]) -> float:
    return sum(each.direct_normal / each.gain for each in examples) / sum(each.clues.most for each in examples)


def _direct_normal_w_m2(hour: Hour) -> float | None:
    for name, to_w_m2 in ("dni_w_m2", 1), ("dni_mj_m2", 1 / MJ_M2_PER_WH_M2):
        if (seen_s := covered_s(hour.values, name)) >= 0.8 * HOUR_S:
            value_w_m2 = hour.values[name] * to_w_m2 * (HOUR_S / seen_s if name == "dni_mj_m2" else 1)
            return max(0.0, value_w_m2) if CHANNELS["dni_w_m2"].holds(value_w_m2) else None
    return None


def period_example(clues: Clues, above: HourSun, direct_normal_w_m2: float | None) -> list[Example]:
    """One, or none where it is too dark or was not measured."""
    is_of_use = direct_normal_w_m2 is not None and clues.most > _DIMMEST_W_M2
    return [Example(clues, 1 / above.cos_zenith, direct_normal_w_m2 or 0.0)] if is_of_use else []


def measured_days(site: Site, days: Iterable[Day]) -> Iterator[MeasuredDay]:
    """Those that have both global radiation and some direct normal."""
    for day in days:
        normals_w_m2 = list(map(_direct_normal_w_m2, day.hours))
        is_by_hours = any(each is not None for each in normals_w_m2)
        total_mj_m2 = None if is_by_hours else day.values.get("dni_mj_m2")
        if day.radiation_mj_m2 is None or (total_mj_m2 is None and not is_by_hours):
            continue
        suns, hours, whole = day_suns(site, day.date), [], None
        for above, hour, normal_w_m2 in zip(suns, day.hours, normals_w_m2, strict=False):
            hours += period_example(measured_clues(site, above, hour, day.hours), above, normal_w_m2)
        shape, clues = beam_shape(suns), day_clues(suns, day.radiation_mj_m2 / MJ_M2_PER_WH_M2)
        if is_by_hours and all(each is not None for each, share in zip(normals_w_m2, shape, strict=True) if share):
            total_mj_m2 = sum(filter(None, normals_w_m2)) * MJ_M2_PER_WH_M2
        if total_mj_m2 is not None and clues.most and CHANNELS["dni_mj_m2"].holds(total_mj_m2):
            gain = sum(share / above.cos_zenith for share, above in zip(shape, suns, strict=True) if share)
            whole = Example(clues, gain, max(0.0, total_mj_m2) / MJ_M2_PER_WH_M2)
        if whole or hours:
            yield MeasuredDay(whole, hours)


def logistic(sums: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(sums / 2)


def fit_curve(
    terms: Floats, tops: Floats, targets: Floats, weights: Floats, pull: float, base: Floats | float = 0.0
) -> Floats:
    """By Gauss and Newton's steps, the x for which tops × logistic(base + terms · x) is nearest to the targets.

    Errors count as shares of the mean top, and `pull` draws x to zero.
    """
    x, weights = np.zeros(terms.shape[1]), weights / weights.sum() / np.average(tops, weights=weights) ** 2
    for _ in range(_STEPS):
        shares = logistic(base + terms @ x)
        slopes = terms * (tops * shares * (1 - shares))[:, None]
        curvature = slopes.T @ (slopes * weights[:, None]) + pull * np.eye(len(x))
        x += 0.5 * np.linalg.solve(curvature, slopes.T @ (weights * (targets - tops * shares)) - pull * x)
    return x


def _adjustment(examples: Sequence[Example], days: int) -> Adjustment:
    if days < FEWEST_DAYS:
        return Adjustment()
    terms = np.array([each.clues.terms[:SHIFTED_TERMS] for each in examples])
    base = np.array([np.dot(shipped_weights()[each.clues.case]["share"], each.clues.terms) for each in examples])
    tops, targets, gains = np.array(
        [(each.clues.most * each.gain, each.direct_normal, each.gain) for each in examples]
    ).T
    shift = fit_curve(terms, tops, targets, np.ones(len(tops)), 0.01 * PRIOR_DAYS / days, base)
    shifted = Adjustment(tuple(shift.round(4).tolist()))
    made, reaches = np.array([shifted.beam(each.clues) for each in examples]).T * gains
    width = np.quantile(np.abs(made - targets) / np.maximum(reaches, 1e-9), COVERAGE)
    return shifted._replace(width=round(float((width * days + 3 * PRIOR_DAYS) / (days + 3 * PRIOR_DAYS)), 3))


def _rmse_pct(examples: Sequence[Example], adjustment: Adjustment) -> float:
    made, true = np.array([(adjustment.beam(each.clues)[0] * each.gain, each.direct_normal) for each in examples]).T
    return round(float(100 * np.sqrt(np.mean((made - true) ** 2)) / true.mean()), 1)


def fit_beam(site: Site, days: Iterable[Day]) -> tuple[Entry | None, list[str]]:
    """site.json's `direct_normal`, where these days measure it soundly, and what to warn of."""
    found = list(measured_days(site, days))
    sound = [day for day in found if day.is_sound]
    if not found:
        return None, []
    faulty = len(found) - len(sound)
    if sum(bool(day.clear) for day in sound) < max(FEWEST_DAYS / 2, faulty) or len(sound) < FEWEST_DAYS:
        cause = (
            f"disagrees with global radiation on {faulty} of {len(found)} days" if faulty else "has too few sunny days"
        )
        return None, [f"The measured direct normal {cause}, so it was not used. Check its unit and the tracker."]
    hours, wholes = [each for day in sound for each in day.hours], [day.whole for day in sound if day.whole]
    hourly, daily = _adjustment(hours, sum(bool(day.hours) for day in sound)), _adjustment(wholes, len(wholes))
    scored, adjustment = (hours, hourly) if hours else (wholes, daily)
    entry = {
        "hourly": {"shift": list(hourly.shift), "width": hourly.width},
        "daily": {"shift": list(daily.shift), "width": daily.width},
        "count": len(sound),
        "left_out": faulty,
        "scored_on": "hours" if hours else "days",
        "rmse_pct": _rmse_pct(scored, adjustment),
        "uncalibrated_rmse_pct": _rmse_pct(scored, Adjustment()),
    }
    return entry, []
