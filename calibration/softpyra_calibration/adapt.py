"""Fit our model to one site: against measured days, against an atlas's monthly means, or hour by hour.

The network stays as it is. A ridge regression on its inputs, its last hidden layer and the season shifts its logit.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from softpyra.models import network
from softpyra.models.network import layers
from softpyra.models.network.adaptation import SEASON_TERMS, band, clearness, reach
from softpyra.solar import sun
from softpyra.weather import Day, Site
from softpyra_calibration import network_arrays as arrays
from softpyra_calibration.network_arrays import Array, Mask, Table

FEWEST_DAYS = 10

# How far sites differ, as standard deviations of the coefficients in logits: they set how little a short history moves.
LEVEL_SD, SEASON_SD, INPUT_SD, HIDDEN_SD = 0.15, 0.04, 0.05, 0.02
NOISE_SD = 0.12  # of one day's clearness
SPELL_DAYS, SPELL_SD = 30, 0.15  # errors come in spells, so a month's days share a shift that says nothing of the site
WIDTH_PRIOR_DAYS, WIDTH_MARGIN = 120, 1.04
ATLAS_ERROR = 0.05
MOST_HOURLY_DAYS = 730


class Adapted(NamedTuple):
    """An adaptation fitted on all days, and each day's estimate from one that did not see its fold."""

    adaptation: dict[str, Any] | None
    estimated_mj_m2: Array
    low_mj_m2: Array
    high_mj_m2: Array


_last_table: tuple[Site, tuple[Day, ...], Table] | None = None


def _table(site: Site, days: Sequence[Day]) -> Table:
    global _last_table  # every variant is asked about the same history in turn
    cached, history = _last_table, tuple(days)
    if cached is None or cached[:2] != (site, history):
        cached = _last_table = (site, history, arrays.day_table(site, history))
    return cached[2]


def _spread(rows: Mask, columns: Sequence[Array]) -> list[Array]:
    full = np.full((len(columns), len(rows)), np.nan)
    full[:, rows] = columns
    return list(full)


def apply(
    variant: str, table: Table, adaptation: dict[str, Any] | None, folder: str = layers.SHIPPED
) -> tuple[Array, Array, Array]:
    """What a station would answer for each row: the estimate and its interval, NaN where it has no answer."""
    rows = arrays.applies(variant, table)
    if not rows.any():
        return np.full(len(rows), np.nan), np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    terms, outputs = arrays.forward(variant, table, rows, folder)
    shift, widths = (terms @ adaptation["shift"], adaptation["widths"]) if adaptation else (0.0, (1.0, 1.0))
    value, low, high = _spread(rows, band(np, table.top[rows], outputs, shift, widths))
    return value, low, high


def unadapted(variant: str, site: Site, days: Sequence[Day], folder: str = layers.SHIPPED) -> Adapted:
    """The shipped model as it is."""
    return Adapted(None, *apply(variant, _table(site, days), None, folder))


def _prior_precision(variant: str, count: int, folder: str) -> Array:
    inputs = len(layers.load(network.network_of(variant), layers.GENERATION, folder).centres)
    counts = [1, SEASON_TERMS - 1, inputs, count - SEASON_TERMS - inputs]
    return np.diag(np.repeat([LEVEL_SD, SEASON_SD, INPUT_SD, HIDDEN_SD], counts) ** -2.0)


def _shifts(
    terms: Array, logit: Array, top: Array, measured: Array, spells: Any, folds: Any, prior: Array, noise: float
) -> tuple[Array, dict[int, Array]]:
    """Coefficients fitted on all rows, and with each fold left out. The loss is squared error in radiation."""
    fitted = clearness(np, logit)
    weight = top / np.sqrt(np.mean(top**2)) / noise
    slope = weight * fitted * (1 - fitted)
    both = np.column_stack([terms * slope[:, None], weight * (measured / top - fitted)])
    normal = {}
    for fold in np.unique(folds):
        own = folds == fold
        part, starts = both[own], np.unique(spells[own], return_index=True)[1]
        shared = np.add.reduceat(part * slope[own, None], starts)
        doubt = np.add.reduceat(slope[own] ** 2, starts) + SPELL_SD**-2
        normal[int(fold)] = part.T @ part - (shared / doubt[:, None]).T @ shared
    total = sum(normal.values(), np.zeros((both.shape[1],) * 2))

    def solve(sums: Array) -> Array:
        return np.asarray(np.linalg.solve(sums[:-1, :-1] + prior, sums[:-1, -1]), float)

    return solve(total), {fold: solve(total - sums) for fold, sums in normal.items()}


def _misses(outputs: Array, shift: Array, top: Array, measured: Array) -> Array:
    """Each error in units of the interval's reach on its side: within ±1 is inside."""
    share = np.clip(measured / top, 1e-3, 1 - 1e-3)
    error = np.log(share / (1 - share)) - outputs[0] - shift
    return np.asarray(error / reach(np, np.where(error < 0, outputs[1], outputs[2])))


def _widths(misses: Array, days: float) -> list[float]:
    """The factors that would have left 5 % outside on each side, trusted as far as the history is long."""
    if not len(misses):
        return [1.0, 1.0]
    trust = days / (days + WIDTH_PRIOR_DAYS)
    needed = np.clip(np.quantile(misses, [0.05, 0.95]) * [-1, 1], 0.3, 3) * WIDTH_MARGIN
    return [round(float(width), 3) for width in needed**trust]


def _stored(shift: Array, widths: Sequence[float]) -> dict[str, Any]:
    # Adding zero turns -0.0 into 0.0, so that the same history always gives the same text.
    return {"generation": layers.GENERATION, "shift": (shift.round(4) + 0.0).tolist(), "widths": list(widths)}


def _fit(variant: str, table: Table, measured: Array, folds: NDArray[Any], folder: str, noise: float) -> Adapted | None:
    rows = arrays.applies(variant, table)
    known = (np.isfinite(measured) & (table.top > 0))[rows]
    ordinal, top, measured, folds = table.ordinal[rows], table.top[rows], measured[rows], folds[rows]
    if len(np.unique(ordinal[known])) < FEWEST_DAYS:
        return None
    terms, outputs = arrays.forward(variant, table, rows, folder)
    prior = _prior_precision(variant, terms.shape[1], folder)
    spells = (ordinal[known] - ordinal[known][0]) // SPELL_DAYS
    overall, by_fold = _shifts(
        terms[known], outputs[0, known], top[known], measured[known], spells, folds[known], prior, noise
    )
    shift = terms @ overall
    for fold, coefficients in by_fold.items():
        shift[folds == fold] = terms[folds == fold] @ coefficients
    misses = _misses(outputs[:, known], shift[known], top[known], measured[known])
    days_a_row = len(np.unique(ordinal[known])) / len(misses)
    adaptation = _stored(overall, _widths(misses, len(misses) * days_a_row))
    widths = np.tile(adaptation["widths"], (len(top), 1))
    for fold in by_fold:
        others = misses[folds[known] != fold]
        widths[folds == fold] = _widths(others, len(others) * days_a_row)
    return Adapted(adaptation, *_spread(rows, band(np, top, outputs, shift, widths.T)))


def adapt(
    variant: str,
    site: Site,
    days: Sequence[Day],
    measured_mj_m2: Array,
    folds: NDArray[Any],
    folder: str = layers.SHIPPED,
) -> Adapted | None:
    """Adapt a variant to the days whose measurement is not NaN; None where it applies to too few of them."""
    return _fit(variant, _table(site, days), np.asarray(measured_mj_m2, float), np.asarray(folds), folder, NOISE_SD)


def adapt_hourly(site: Site, days: Sequence[Day], usable: Mask, folder: str = layers.SHIPPED) -> dict[str, Any] | None:
    """Adapt the hourly model to the measured hours of the usable days; None where there are too few."""
    candidates = np.flatnonzero([bool(good and day.hours) for good, day in zip(usable, days, strict=True)])
    if len(candidates) < FEWEST_DAYS:
        return None
    chosen = np.zeros((len(days), 24), bool)
    chosen[candidates[:: -(-len(candidates) // MOST_HOURLY_DAYS)]] = True
    table, measured_w_m2 = arrays.hour_table(site, days, chosen)
    # A day's hours err together, so each is worth less than its own error would say.
    adapted = _fit(network.HOURLY, table, measured_w_m2, table.ordinal // 30 % 5, folder, 2.5 * NOISE_SD)
    return adapted.adaptation if adapted else None


def anchor(
    variant: str, site: Site, days: Sequence[Day], monthly_mj_m2: Sequence[float], folder: str = layers.SHIPPED
) -> dict[str, Any] | None:
    """Adapt a variant so that its monthly means near an atlas's (MJ/m² a day, January first)."""
    table = _table(site, days)
    rows = arrays.applies(variant, table) & (table.top > 0)
    if rows.sum() < FEWEST_DAYS:
        return None
    terms, outputs = arrays.forward(variant, table, rows, folder)
    months, top = np.array([day.date.month for day in days])[rows], table.top[rows]
    year = [dt.date(2001, 1, 1) + dt.timedelta(number) for number in range(365)]
    prior = _prior_precision(variant, terms.shape[1], folder)
    shift = np.zeros(terms.shape[1])
    for _ in range(3):  # Gauss-Newton
        fitted = clearness(np, outputs[0] + terms @ shift)
        normal, target = prior.copy(), -prior @ shift
        for month in np.unique(months):
            own = months == month
            # Clearness, not radiation, is compared, because the station may have seen only part of the month.
            month_top = np.mean([sun(site.latitude_deg, date).h0_mj_m2 for date in year if date.month == month])
            atlas = monthly_mj_m2[month - 1] / month_top
            if month_top < 1 or not 0 < atlas < 1:
                continue
            shares = top[own] / top[own].sum()
            slopes = (shares * fitted[own] * (1 - fitted[own])) @ terms[own]
            # The weather of the days seen differs from the long-term mean, the less the more of them there are.
            variance = (ATLAS_ERROR * atlas) ** 2 + 0.3**2 / own.sum()
            normal += np.outer(slopes, slopes) / variance
            target += slopes * (atlas - shares @ fitted[own]) / variance
        shift += np.linalg.solve(normal, target)
    return _stored(shift, [1.0, 1.0])
