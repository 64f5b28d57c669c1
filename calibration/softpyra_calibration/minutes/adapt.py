"""Fit the three networks to one site, by the learned model's own ridge regression."""

from collections.abc import Collection

import numpy as np

from softpyra.models.learned.adaptation import band
from softpyra.models.minutes import SHIPPED_DAILY, Minutes, MinuteVariant
from softpyra.solar import MJ_M2_PER_WH_M2
from softpyra.weather import Site
from softpyra_calibration.learned import adapt, arrays
from softpyra_calibration.learned.adapt import Adapted, Rivals
from softpyra_calibration.learned.series import Array, Indices, Mask
from softpyra_calibration.learned.tables import Weather
from softpyra_calibration.minutes import tables
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.minutes.tables import LIGHT, Rows

# Thermometers differ in their flutter far more than sites do in their daily course, so the shift is freer and larger.
FREEDOM = {"minutes-day": 12.0, "minutes-hour": 8.0, "live": 4.0}
PASSES = 2
HALF_MONTHS = 24
# On a day's interval, from no seasons seen to all: unseen seasons err more than held-out days, and seen ones less.
SEASON_WIDTHS = (1.1, 0.86)
HIDDEN_SHARE = 0.08
LOW_SUN_SHARE = 0.04  # of the highest H0; below it, twilight makes clearness meaningless
MOST_LIVE_DAYS = 730
FOLD_DAYS, FOLDS = 3, 5


def _seasons_seen(ordinal: Indices) -> float:
    """From 0 to 1. Flutter changes with the ground through the year, so a few weeks may teach only a little."""
    return min(1.0, len(np.unique(ordinal % 365 // 15)) / HALF_MONTHS)


def _fit(variant: MinuteVariant, rows: Rows, measured: Array, folds: Indices) -> Rivals | None:
    """One adaptation serves whichever sensors work, so it must see days without each."""
    draw, blocks = np.random.default_rng(0), dict(rows.table.blocks)
    if not len(measured):
        return None
    for name in "humidity", "wind":
        if name in blocks:
            hidden = draw.random(rows.day.max() + 1)[rows.day] < HIDDEN_SHARE
            blocks[name] = np.where(hidden[:, None], np.nan, blocks[name])
    measured = np.where(rows.table.top > LOW_SUN_SHARE * rows.table.top.max(), measured, np.nan)
    freedom = max(1.0, FREEDOM[variant.network] * _seasons_seen(rows.table.ordinal[np.isfinite(measured)]))
    return adapt.fit(variant, rows.table._replace(blocks=blocks), measured, folds, freedom, PASSES)


def day_sums(rows: Rows, columns: Collection[Array], days: int) -> Array:
    """Of each column over each day's rows; NaN for a day with none."""
    sums = np.array([np.bincount(rows.day, column, days) for column in columns], float)
    return np.where(np.bincount(rows.day, minlength=days) > 0, sums, np.nan)


def fit_days(site: Site, weather: Weather, measured_mj_m2: Array, folds: Indices) -> Rivals | None:
    """Against the hours of the days whose total is not NaN."""
    rows, days = tables.day_rows(SHIPPED_DAILY, site, weather), len(folds)
    if not len(rows.day):
        return None
    top, made = rows.table.top, arrays.forward(SHIPPED_DAILY, rows.table, np.ones(len(rows.day), bool))
    shipped, _, _ = made.band(top, SHIPPED_DAILY.adaptation)
    # A total with no hours, such as a satellite's, is shared out as the estimate is.
    shares = (measured_mj_m2 / day_sums(rows, [shipped], days)[0])[rows.day]
    own = weather.hours[LIGHT][rows.day, rows.place] * MJ_M2_PER_WH_M2
    rivals = _fit(SHIPPED_DAILY, rows, np.where(np.isnan(own + shares), shipped * shares, own), folds[rows.day])

    def by_day(hours: Adapted) -> Adapted:
        shift = 2 * np.arctanh(2 * hours.estimated_mj_m2 / top - 1) - made.outputs[0]
        usual = np.array(SHIPPED_DAILY.adaptation.widths)
        value, low, high = day_sums(rows, band(np, top, list(made.outputs), shift, usual.tolist()), days)
        errors = measured_mj_m2 - value
        misses = errors / np.where(errors < 0, value - low, high - value)
        known, factors = np.isfinite(misses), np.ones((days, 2))
        for fold in np.unique(folds):
            factors[folds == fold] = adapt.widths_for(misses[known & (folds != fold)], 1.0)
        seen = np.interp(_seasons_seen(weather.ordinal[known]), (0, 1), SEASON_WIDTHS)
        widths = tuple((usual * seen * adapt.widths_for(misses[known], 1.0)).round(3).tolist())
        variant = hours.variant._replace(adaptation=hours.variant.adaptation._replace(widths=widths))
        held_out = band(np, top, list(made.outputs), shift, list((usual * factors)[rows.day].T))
        return Adapted(variant, *day_sums(rows, held_out, days))

    return rivals and Rivals(*map(by_day, rivals))


def fit_parts(site: Site, weather: Weather, recording: Recording, usable: Mask, inputs: Collection[str]) -> Minutes:
    """The hour's and the live network, each adapted to the usable days if that does better on what it had not seen."""

    def better(variant: MinuteVariant, rows: Rows, measured_w_m2: Array) -> MinuteVariant:
        measured_w_m2 = np.where(usable[rows.day], measured_w_m2, np.nan)
        rivals = _fit(variant, rows, measured_w_m2, rows.day // FOLD_DAYS % FOLDS)
        return variant._replace(adaptation=rivals.better(measured_w_m2).variant.adaptation) if rivals else variant

    hourly, live = Minutes()
    assert hourly
    ends_s, dates = np.array(recording.ends_s, np.int64), weather.ordinal[usable]
    chosen = np.isin(tables.ordinal_of(ends_s), dates[:: len(dates) // MOST_LIVE_DAYS + 1])
    hours = tables.hour_rows(hourly, site, weather)
    tens = tables.live_rows(live, site, weather, recording, ends_s[chosen], inputs)
    return Minutes(
        better(hourly, hours, weather.hours[LIGHT][hours.day, hours.place]),
        better(live, tens, recording.measured_w_m2()[chosen][tens.place]),
    )
