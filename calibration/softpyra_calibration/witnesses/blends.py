"""Fit a blend for each set of witnesses that is worth one, and rank them."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from softpyra.channels import NEIGHBOUR, NEIGHBOUR_TMAX
from softpyra.core.testimony import Testimony, own_of
from softpyra.models.contract import Number
from softpyra.models.witnesses.blend import MOST_CLEARNESS, Blend, Own, spread_terms, terms
from softpyra.solar import MJ_M2_PER_W_M2
from softpyra.weather import Estimate
from softpyra_calibration.learned.series import Array
from softpyra_calibration.witnesses.responses import FOLDS, recency, tempered

FEWEST_DAYS = 10
FEWEST_ROWS = 20
MOST_IN_A_SUBSET = 3
MUST_GAIN = 0.99  # over a rung that needs less
ALONE_MUST_GAIN = 0.9  # over the site's mean clearness
RIDGE = 1e-4
HELD = 0.915  # of held-out periods, so that 90 % of later ones are inside the interval


class Row(NamedTuple):
    """One period, as witnesses and a thermometer that were not fitted on it saw it."""

    ordinal: int
    fold: int
    testimony: Testimony
    estimate: Estimate | None
    measured: float  # in the estimate's unit


def _matrix(columns: Sequence[Number]) -> Array:
    return np.stack(np.broadcast_arrays(*columns), 1)


def _solve(design: Array, target: Array, weights: Array) -> Array:
    weighed = design.T * weights
    return np.asarray(np.linalg.solve(weighed @ design + RIDGE * np.eye(design.shape[1]), weighed @ target), float)


def _rounded(values: Array) -> tuple[float, ...]:
    return tuple((values.round(5) + 0.0).tolist())


class _Table:
    def __init__(self, rows: Sequence[Row]) -> None:
        unit = MJ_M2_PER_W_M2 if rows[0].testimony.kind == "daily" else 1.0
        self.tops_w_m2 = np.array([row.testimony.sky.top_w_m2 for row in rows])
        self.tops = self.tops_w_m2 * unit
        self.ordinals, self.folds = np.array([row[:2] for row in rows]).T
        self.measured = np.array([row.measured for row in rows]) / self.tops
        owns = (own_of(row.estimate, top) or (np.nan, np.nan) for row, top in zip(rows, self.tops, strict=True))
        self.own = Own(*np.array(list(owns)).T)
        self.readings = {
            channel: np.array([row.testimony.readings.get(channel, (np.nan,))[0] for row in rows])
            for channel in sorted({channel for row in rows for channel in row.testimony.readings})
        }

    def blend(self, channels: tuple[str, ...], with_thermometer: bool) -> Blend | None:
        known = np.isfinite([*map(self.readings.__getitem__, channels), *self.own[:with_thermometer]]).all(0)
        if known.sum() < FEWEST_ROWS or len(np.unique(self.ordinals[known])) < FEWEST_DAYS:
            return None
        readings = [self.readings[channel][known] for channel in channels]
        thermometer = Own(*(each[known] for each in self.own))
        own, measured, tops = thermometer if with_thermometer else None, self.measured[known], self.tops[known]
        design, usual = _matrix(terms(readings, own)), (tops / tops.mean()) ** 2 * recency(self.ordinals[known])
        # A witness's own faults in the history must not teach the blend to disbelieve it.
        weights = usual * tempered(readings[0] - measured)
        for _ in range(2):
            weights = usual * tempered(design @ _solve(design, measured, weights) - measured)
        held_out, folds = np.zeros(len(measured)), self.folds[known]
        for fold in range(FOLDS):
            held_out[folds == fold] = design[folds == fold] @ _solve(design, measured, weights * (folds != fold))
        held_out = held_out.clip(0, MOST_CLEARNESS)
        errors = measured - held_out

        sizes = np.minimum(np.abs(errors), np.quantile(np.abs(errors), 0.98))
        spread_design = _matrix(spread_terms(held_out, readings[0], own, self.tops_w_m2[known]))
        spread_weights, least = _solve(spread_design, sizes, np.ones(len(sizes))), max(0.4 * sizes.mean(), 1e-3)
        misses = errors / np.maximum(spread_design @ spread_weights, least)
        # A sensor that drifted one way in the history may drift the other way next.
        either = np.quantile(np.abs(misses), HELD)
        low, high = (np.quantile(misses, [(1 - HELD) / 2, (1 + HELD) / 2]) + np.array([-either, either])) / 2

        def rmse(others: Array) -> float:
            return float(np.sqrt(np.nanmean((others * tops) ** 2))) if np.isfinite(others).any() else np.inf

        error = rmse(errors)
        if not with_thermometer and error > ALONE_MUST_GAIN * rmse(measured - np.average(measured, weights=tops**2)):
            return None
        ratio = error / max(rmse(measured - thermometer.clearness), 1e-6)
        scores = {"count": int(known.sum()), "rmse": round(error, 4), "ratio_to_thermometer": round(ratio, 4)}
        fitted = _rounded(_solve(design, measured, weights)), _rounded(spread_weights)
        band = _rounded(np.array([min(low, 0), max(high, 0)]))
        return Blend(channels, with_thermometer, *fitted, round(float(least), 5), band, scores)


def _choices(channels: Sequence[str]) -> Iterator[tuple[tuple[str, ...], bool]]:
    """Sets of channels, each after those that it holds, and whether the thermometer is among them."""
    witnesses = [channel for channel in channels if not channel.startswith(NEIGHBOUR_TMAX)]
    sizes = sorted({*range(1, MOST_IN_A_SUBSET + 1), len(witnesses)})
    for chosen in (each for size in sizes for each in combinations(witnesses, size)):
        yield chosen, False
        yield chosen, True
        maxima = (NEIGHBOUR_TMAX + each.removeprefix(NEIGHBOUR) for each in chosen)
        if known := [each for each in maxima if each in channels]:
            yield (*chosen, *known), True


def ladder_of(rows: Sequence[Row]) -> tuple[Blend, ...]:
    """Best first."""
    if not any(row.testimony.readings for row in rows):
        return ()
    table, ladder = _Table(rows), list[Blend]()
    for channels, with_thermometer in _choices(list(table.readings)):
        if blend := table.blend(channels, with_thermometer):
            simpler = (
                other.ratio
                for other in ladder
                if set(other.channels) <= set(channels) and other.with_thermometer <= with_thermometer
            )
            if blend.ratio < MUST_GAIN * min(1.0 if with_thermometer else np.inf, min(simpler, default=np.inf)):
                ladder.append(blend)
    return tuple(sorted(ladder, key=lambda blend: blend.ratio))
