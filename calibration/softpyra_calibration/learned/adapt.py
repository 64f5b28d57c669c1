"""Fit our model to one site: against measured days, against an atlas's monthly means, or hour by hour.

The network stays as it is. A ridge regression on the season, its answer, inputs and hidden units shifts its logit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from softpyra.models.learned import SHIPPED_HOURLY, Variant, layers
from softpyra.models.learned.adaptation import LOGIT_TERMS, SEASON_TERMS, Adaptation, band, clearness, reach
from softpyra.weather import Site
from softpyra_calibration.history.months import month_sun
from softpyra_calibration.learned import arrays
from softpyra_calibration.learned.series import Array, Indices, Mask
from softpyra_calibration.learned.tables import Table, Weather, dates_of, hour_table

FEWEST_DAYS = 10

# How far sites differ, as standard deviations of the coefficients in logits: the level, the seasons, the stretch of
# the network's answer, the other terms in that answer, the inputs, and the two hidden layers.
PRIOR_SDS = (0.1, 0.07, 0.2, 0.08, 0.1, 0.06, 0.15)
HIDDEN_FREEDOM = {"trace": 2.2}  # its training keeps its hidden units small, so their coefficients must be larger
SHAPE_PRIOR_DAYS = 150  # a history much shorter than this moves little but the level
NOISE_SD = 0.12  # of one day's clearness
SPELL_DAYS, SPELL_SD = 30, 0.08  # errors come in spells: a month's days share a shift that says nothing of the site
ODD_SPELL = 0.07  # a spell whose mean error in clearness is this far from the usual counts half: sensors fail
WIDTH_PRIOR_DAYS = 90
AGEING = 1.04  # on the interval: sensors and sites change, so later years err a little more than held-out ones
ATLAS_ERROR = 0.05
MOST_HOURLY_DAYS = 730
SPARE_BLOCKS, HIDDEN_SHARE = ("rain", "humidity", "wind"), 0.15


class Adapted(NamedTuple):
    """A variant adapted to all days, and each day's estimate from one that did not see its fold."""

    variant: Variant
    estimated_mj_m2: Array
    low_mj_m2: Array
    high_mj_m2: Array


class Rivals(NamedTuple):
    shifted: Adapted
    unshifted: Adapted  # the shipped model's estimates, with an interval that suits the site

    def better(self, measured: Array) -> Adapted:
        """The one with the smaller error on what it had not seen."""
        return min(self, key=lambda each: float(np.nansum((each.estimated_mj_m2 - measured) ** 2)))


def _prior_sds(variant: Variant, days: float) -> Array:
    widths = layers.header(variant.network).widths
    sds = np.repeat(PRIOR_SDS, [1, SEASON_TERMS - 1, 1, LOGIT_TERMS - 1, *widths])
    sds[-sum(widths[1:]) :] *= HIDDEN_FREEDOM.get(variant.network, 1.0)
    sds[1:] *= days / (days + SHAPE_PRIOR_DAYS)
    return sds


def _shifted(variant: Variant, shift: Array, widths: Sequence[float] = (1.0, 1.0)) -> Variant:
    # Adding zero turns -0.0 into 0.0, so that the same history always gives the same text.
    return variant._replace(adaptation=Adaptation(shift=tuple((shift.round(4) + 0.0).tolist()), widths=tuple(widths)))


def _weights(error: Array, top: Array, spells: Indices) -> Array:
    """What turns errors in clearness into errors in radiation, with less for the days of an odd spell."""
    spell_errors = np.bincount(spells, error) / np.bincount(spells)
    oddness = (spell_errors - np.median(spell_errors)) / ODD_SPELL
    return np.asarray(top / np.sqrt(np.mean(top**2) * (1 + oddness[spells] ** 4)))


def _normal_sums(terms: Array, slope: Array, error: Array, spells: Indices) -> Array:
    """The normal equations of `error` on `terms` times `slope`, without what a spell's shared shift explains."""
    both = np.empty((len(terms), terms.shape[1] + 1))
    np.multiply(terms, slope[:, None], out=both[:, :-1])
    both[:, -1] = error
    members = (np.unique(spells)[:, None] == spells) * slope
    shared = members @ both / np.sqrt(members @ slope + SPELL_SD**-2)[:, None]
    return np.asarray(both.T @ both - shared.T @ shared)


def _solve(sums: Array, sds: Array) -> Array:
    return np.asarray(np.linalg.solve(sums[:-1, :-1] + np.diag(sds**-2), sums[:-1, -1]), float)


def _misses(outputs: Array, shift: Array, top: Array, measured: Array) -> Array:
    """Each error in units of the interval's reach on its side: within ±1 is inside."""
    share = np.clip(measured / top, 1e-3, 1 - 1e-3)
    error = np.log(share / (1 - share)) - outputs[0] - shift
    return np.asarray(error / reach(np, np.where(error < 0, outputs[1], outputs[2])))


def widths_for(misses: Array, days_a_row: float) -> list[float]:
    """The factors that would have left 5 % outside on each side, trusted as far as the history is long."""
    if not len(misses):
        return [1.0, 1.0]
    trust = len(misses) / (len(misses) + WIDTH_PRIOR_DAYS / days_a_row)
    needed = np.clip(np.quantile(misses, [0.05, 0.95]) * [-1, 1], 0.3, 3)
    return [round(float(width), 3) for width in (AGEING * needed) ** trust]


def fit(
    variant: Variant, table: Table, measured: Array, folds: Indices, freedom: float = 1.0, passes: int = 1
) -> Rivals | None:
    """Adapt a variant to the rows whose measurement is not NaN; None where it applies to too few of them."""
    rows = arrays.applies(variant, table)
    top, folds = table.top[rows], folds[rows]
    known = np.flatnonzero(np.isfinite(measured[rows]) & (top > 0))
    ordinal, measured, known_folds = table.ordinal[rows][known], measured[rows][known], folds[known]
    days = len(np.unique(ordinal))
    if days < FEWEST_DAYS:
        return None
    terms, outputs, _ = arrays.forward(variant, table, rows)
    sds, used, days_a_row = freedom * _prior_sds(variant, days), terms.any(0), days / len(known)
    terms = terms.compress(used, 1)  # absent inputs and idle units only cost time

    spells = np.unique((ordinal - ordinal[0]) // SPELL_DAYS, return_inverse=True)[1]
    members = {fold: known_folds == fold for fold in np.unique(known_folds)}
    coefficients = np.zeros(len(sds))
    # The loss is squared error in radiation, with clearness taken as linear in the shift, near that of the pass before.
    for _ in range(passes):
        near = (terms @ coefficients[used])[known]
        fitted = clearness(np, outputs[0, known] + near)
        error = measured / top[known] - fitted
        weight = _weights(error, top[known], spells) * days_a_row**0.4 / NOISE_SD  # a day's hours err together
        slope = weight * fitted * (1 - fitted)
        error = weight * error + slope * near
        sums = {fold: _normal_sums(terms[known[at]], slope[at], error[at], spells[at]) for fold, at in members.items()}
        total = sum(sums.values(), np.zeros(1))
        coefficients[used] = _solve(total, sds[used])
    shift = terms @ coefficients[used]
    for fold, own_sums in sums.items():
        shift[folds == fold] = terms[folds == fold] @ _solve(total - own_sums, sds[used])

    def with_interval(coefficients: Array, shift: Array) -> Adapted:
        misses = _misses(outputs[:, known], shift[known], top[known], measured)
        adapted = _shifted(variant, coefficients, widths_for(misses, days_a_row))
        widths = np.tile(adapted.adaptation.widths, (len(top), 1))
        for fold, own in members.items():
            widths[folds == fold] = widths_for(misses[~own], days_a_row)
        return Adapted(adapted, *arrays.spread(rows, band(np, top, list(outputs), shift, list(widths.T))))

    return Rivals(with_interval(coefficients, shift), with_interval(np.zeros(0), np.zeros(len(top))))


def fit_hourly(site: Site, weather: Weather, usable: Mask) -> Variant:
    """The hourly model, adapted to the measured hours of the usable days if there are enough."""
    if not weather.hours:
        return SHIPPED_HOURLY
    candidates = np.flatnonzero(usable & np.isfinite(weather.hours["temp_c"]).any(1))
    chosen = np.zeros((len(usable), 24), bool)
    chosen[candidates[:: len(candidates) // MOST_HOURLY_DAYS + 1]] = True
    table, measured_w_m2 = hour_table(site, weather, chosen)
    # One adaptation serves whichever sensors work, so it must see days without each.
    draw = np.random.default_rng(0)
    for block in SPARE_BLOCKS:
        hidden = draw.random(len(usable))[np.searchsorted(weather.ordinal, table.ordinal)] < HIDDEN_SHARE
        if block in table.blocks:
            table.blocks[block][hidden] = np.nan
    rivals = fit(SHIPPED_HOURLY, table, measured_w_m2, table.ordinal // SPELL_DAYS % 5)
    return rivals.better(measured_w_m2).variant if rivals else SHIPPED_HOURLY


def fit_means(variant: Variant, site: Site, table: Table, monthly_mj_m2: Sequence[float]) -> Variant | None:
    """Adapt a variant so that its monthly means near an atlas's (MJ/m² a day, January first)."""
    rows = arrays.applies(variant, table) & (table.top > 0)
    if rows.sum() < FEWEST_DAYS:
        return None
    terms, outputs, _ = arrays.forward(variant, table, rows)
    months, top = dates_of(table.ordinal[rows]).astype("datetime64[M]").astype(int) % 12 + 1, table.top[rows]
    # Twelve numbers can set the level and the seasons, and nothing finer.
    seasons, precision = terms[:, :SEASON_TERMS], np.diag(np.repeat([0.25, 0.08], [1, SEASON_TERMS - 1]) ** -2)
    shift = np.zeros(terms.shape[1])
    for _ in range(3):  # Gauss-Newton
        fitted = clearness(np, outputs[0] + seasons @ shift[:SEASON_TERMS])
        normal, target = precision.copy(), -precision @ shift[:SEASON_TERMS]
        for month in np.unique(months).tolist():
            own, month_top = months == month, month_sun(site.latitude_deg, month).h0_mj_m2
            if month_top < 1 or not 0 < monthly_mj_m2[month - 1] < month_top:
                continue
            # Clearness, not radiation, is compared, because the station may have seen only part of the month.
            atlas, shares = monthly_mj_m2[month - 1] / month_top, top[own] / top[own].sum()
            slopes = (shares * fitted[own] * (1 - fitted[own])) @ seasons[own]
            # The weather of the days seen differs from the long-term mean, the less the more of them there are.
            variance = (ATLAS_ERROR * atlas) ** 2 + 0.3**2 / own.sum()
            normal += np.outer(slopes, slopes) / variance
            target += slopes * (atlas - shares @ fitted[own]) / variance
        shift[:SEASON_TERMS] += np.linalg.solve(normal, target)
    return _shifted(variant, shift)
