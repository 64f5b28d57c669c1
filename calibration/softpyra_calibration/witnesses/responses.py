"""Fit one witness's table, by least squares with a penalty on its roughness."""

from collections.abc import Sequence
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from softpyra.models.witnesses.response import LEVELS, Response, Seen, Sky, corners, table_shape, warming_terms
from softpyra_calibration.learned.series import Array

FOLDS = 5
SMOOTHINGS = (0.03, 0.3, 3.0, 30.0)
BENDING = 0.3
HALF_LIFE_DAYS = 500  # sensors age, so the last months count most
MUST_GAIN = 0.92
WARMTH_MUST_GAIN = 0.9  # it needs the thermometer, so light is preferred
CEILING_SHARE = 0.96


class Example(NamedTuple):
    ordinal: int
    fold: int
    seen: Seen
    sky: Sky
    measured_w_m2: float


class Fitted(NamedTuple):
    response: Response
    without_fold: list[Response]
    error_w_m2: float  # held out


@cache
def _penalties(is_daily: bool) -> tuple[Array, Array]:
    """On changes with the sun's position, and on bends along the level."""
    angles, seasons, levels = map(np.eye, table_shape(is_daily))
    slopes = np.diff(levels, axis=0) / np.diff(LEVELS)[:, None]

    def squared(rows: Array) -> Array:
        return rows.T @ rows

    by_sun = np.kron(squared(np.diff(angles, axis=0)), seasons) + np.kron(angles, squared(np.diff(seasons, axis=0)))
    bends = np.kron(np.kron(angles, seasons), squared(0.15 * np.diff(slopes, axis=0)))
    return np.kron(by_sun, levels).astype(float), bends + 1e-6 * np.eye(len(bends))


def recency(ordinals: Array) -> Array:
    return np.asarray(0.5 ** ((ordinals.max() - ordinals) / HALF_LIFE_DAYS), float)


def tempered(errors: Array) -> Array:
    """Weights under which a sensor's faulty spells count for little."""
    return np.asarray(1 / (1 + (errors / (6 * np.median(np.abs(errors)) + 1e-6)) ** 4), float)


def _line(terms: Array, measured_w_m2: Array) -> Array:
    sizes, weights = np.abs(terms).mean(0) + 1e-12, np.ones(len(terms))
    for _ in range(3):
        found = np.linalg.lstsq(terms / sizes * weights[:, None], measured_w_m2 * weights, rcond=1e-8)[0] / sizes
        weights = np.sqrt(tempered(terms @ found - measured_w_m2))
    return np.asarray(found, float)


def _fit_table(examples: Sequence[Example], weights: Array, minds_air: bool = False) -> Fitted:
    phases = np.exp(2j * np.pi / 15 * np.array([each.sky.hour_angle_deg or 0.0 for each in examples]))
    shift_deg = round(float(np.angle(phases.sum())) * 15 / (2 * np.pi), 1)
    response = Response(tuple(float(f"{each:.6g}") for each in weights), 0.0, shift_deg)
    signals_w_m2 = np.array([response.signal_w_m2(each.seen) for each in examples], float)
    ordinals, folds, tops_w_m2, measured_w_m2 = np.array(
        [(each.ordinal, each.fold, each.sky.top_w_m2, each.measured_w_m2) for each in examples]
    ).T
    levels = signals_w_m2 / tops_w_m2
    around = np.array(
        [corners(level, each.sky, shift_deg) for level, each in zip(levels.tolist(), examples, strict=True)]
    )
    cells, shares = around[..., 0].astype(np.int64), around[..., 1]
    by_sun, bends = _penalties(examples[0].sky.hour_angle_deg is None)
    size, plain = len(bends), np.resize(LEVELS, len(bends))
    rest = measured_w_m2 / tops_w_m2 - (plain[cells] * shares).sum(1)
    usual = (tops_w_m2 / tops_w_m2.mean()) ** 2 * recency(ordinals)

    def sums(weighed: Array) -> tuple[Array, Array]:
        """The normal equations of each fold."""
        rows, parts = folds.astype(np.int64)[:, None] * size + cells, shares * weighed[:, None]
        pairs = (rows[:, :, None] * size + cells[:, None]).ravel()
        grams = np.bincount(pairs, (parts[:, :, None] * shares[:, None]).ravel(), FOLDS * size * size)
        moments = np.bincount(rows.ravel(), (parts * rest[:, None]).ravel(), FOLDS * size)
        return grams.reshape(FOLDS, size, size).astype(float), moments.reshape(FOLDS, size).astype(float)

    def solved(grams: Array, moments: Array, smoothing: float) -> Array:
        return np.asarray(np.linalg.solve(grams + smoothing * by_sun + BENDING * bends, moments), float)

    grams, moments = sums(usual)
    first = solved(grams.sum(0), moments.sum(0), SMOOTHINGS[1])
    trusted = tempered(((first[cells] * shares).sum(1) - rest) * tops_w_m2**0.5)
    grams, moments = sums(usual * trusted)
    gram, moment, trials = grams.sum(0), moments.sum(0), []
    for smoothing in SMOOTHINGS:
        tables = np.array([solved(gram - grams[fold], moment - moments[fold], smoothing) for fold in range(FOLDS)])
        errors = (tables[folds.astype(np.int64)[:, None], cells] * shares).sum(1) - rest
        trials.append((float(np.mean(np.abs(errors) * tops_w_m2)), smoothing, tables))
    error_w_m2, smoothing, tables = min(trials, key=lambda trial: trial[0])
    response = response._replace(ceiling_w_m2=round(CEILING_SHARE * float(np.quantile(signals_w_m2, 0.995)), 1))
    whole, others, weights = plain + solved(gram, moment, smoothing), plain + tables, usual * trusted
    measured, fitted = measured_w_m2 / tops_w_m2, (whole[cells] * shares).sum(1)
    # The blends are fitted on the others and then used with the whole, so both must have one level.
    others *= (weights @ fitted) / (weights @ (others[folds.astype(np.int64)[:, None], cells] * shares).sum(1))
    warming = _warming(examples, fitted, measured, weights) if minds_air else ()
    whole_response, *without_fold = (
        response._replace(table=tuple((table.round(3) + 0.0).tolist()), warming=warming) for table in (whole, *others)
    )
    return Fitted(whole_response, without_fold, error_w_m2)


def _warming(examples: Sequence[Example], fitted: Array, measured: Array, weights: Array) -> tuple[float, ...]:
    known = np.array([each.seen.temp_c is not None for each in examples])
    terms = np.array([warming_terms(each.sky, each.seen.temp_c or 0.0) for each in examples]) * fitted[:, None]
    weighed = terms.T * weights * known
    found = np.linalg.solve(weighed @ terms + np.eye(terms.shape[1]), weighed @ (measured - fitted))
    return tuple((found.round(4) + 0.0).tolist())


def _error_without_w_m2(examples: Sequence[Example]) -> float:
    """Of the usual clearness for each position of the sun, which a table can learn from any column."""
    table = pd.DataFrame(
        ((sky.hour_angle_deg or 0) // 15, sky.declination_deg // 16, sky.top_w_m2, measured_w_m2 / sky.top_w_m2)
        for *_, sky, measured_w_m2 in examples
    )
    return float(((table[3] - table.groupby([0, 1])[3].transform("mean")).abs() * table[2]).mean())


def fit_response(examples: Sequence[Example], dark: float | None, is_companion: bool) -> Fitted | None:
    """As light, which reads `dark` at night; or as warmth, where that does clearly better. None if it says nothing."""
    seen = np.array([each.seen for each in examples], float)
    measured_w_m2 = np.array([each.measured_w_m2 for each in examples])
    # A mark for a missing value must not set the scale.
    low, high = np.quantile(seen[:, 0], [0.05, 0.95])
    ordinary = np.abs(seen[:, 0] - (low + high) / 2) <= 3 * (high - low)
    lit, dark = ordinary & (seen[:, 0] != (dark or 0.0)), dark or 0.0
    if low == high or not (total := (seen[lit, 0] - dark).sum()):
        return None
    scale = measured_w_m2[lit].sum() / total
    best = _fit_table(list(compress(examples, lit)), np.array([-dark, 1]) * scale, is_companion)
    warm = ordinary & np.isfinite(seen).all(1)
    is_sharp = best.error_w_m2 < 0.08 * measured_w_m2.mean()
    if is_companion and not is_sharp and warm.sum() > len(warm) / 2:
        terms, chosen = np.c_[np.ones(warm.sum()), seen[warm]], list(compress(examples, warm))
        warmth = _fit_table(chosen, _line(terms, measured_w_m2[warm]))
        if warmth.error_w_m2 < WARMTH_MUST_GAIN * best.error_w_m2:
            air_alone = _fit_table(chosen, _line(terms * [1, 0, 0, 1, 1], measured_w_m2[warm]))
            best = warmth if warmth.error_w_m2 < MUST_GAIN * air_alone.error_w_m2 else best
    return best if best.error_w_m2 < MUST_GAIN * _error_without_w_m2(examples) else None
