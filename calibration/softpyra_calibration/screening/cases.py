"""The cases that calibration fits, days or monthly means as arrays, and the folds that they are held out in."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra.core.estimator import inputs_of, limited_to
from softpyra.core.screen import TEMPERATURE_FAULTS, screen
from softpyra.models.equation import terms_of
from softpyra.models.published import Terms
from softpyra.solar import Sun, sun
from softpyra.weather import INPUTS, Day, Site
from softpyra_calibration.history.months import month_sun
from softpyra_calibration.learned.tables import Table, Weather, day_table
from softpyra_calibration.minutes.tables import weather_of
from softpyra_calibration.screening.faulty_periods import FaultyPeriod, find_faulty_periods

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

DIM_H0_MJ_M2 = 1.0  # under this the sun barely rises, and H/H0 is mostly noise
_PERIOD_REASONS = {
    "drift": "the pyranometer had drifted",
    "dead": "the pyranometer was dead",
    "repeats": "the values are repeats",
    "shift": "radiation is a day out of step with temperature",
}


@dataclass(frozen=True)
class Cases:
    site: Site
    days: Sequence[Day]  # screened; a month's means are dated on its 15th
    terms: Terms
    measured_mj_m2: Floats  # NaN where it is not to be fitted

    @cached_property
    def ordinals(self) -> NDArray[np.int64]:
        return np.array([day.date.toordinal() for day in self.days])

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.datetime64("0001-01-01") + self.ordinals - 1)

    @cached_property
    def weather(self) -> Weather:
        return weather_of(self.days)

    @cached_property
    def features(self) -> Table:
        return day_table(self.site, self.weather)

    @cached_property
    def _has_input(self) -> dict[str, Mask]:
        present = [inputs_of(day) for day in self.days]
        return {name: np.array([name in each for each in present]) for name in INPUTS}

    @property
    def usable(self) -> Mask:
        return np.isfinite(self.measured_mj_m2)

    def having(self, inputs: Collection[str]) -> Mask:
        """The usable cases with all of these inputs."""
        mask: Mask = np.all([self.usable, *(self._has_input[name] for name in inputs)], axis=0)
        return mask


@dataclass(frozen=True)
class Screening:
    counts: dict[str, int]  # of what was left out, by reason
    periods: Sequence[FaultyPeriod] = ()


def screened_cases(
    site: Site, days: Sequence[Day], suns: Sequence[Sun], inputs: Collection[str]
) -> tuple[Cases, Counter[str]]:
    """Cases with the impossible ones unusable, and their count by reason."""
    clean = [limited_to(inputs, screen(site, day, its.day_length_h)) for day, its in zip(days, suns, strict=True)]
    terms = np.array([terms_of(day, its, site.latitude_deg) for day, its in zip(clean, suns, strict=True)])
    reasons = [_reason(day, its) for day, its in zip(clean, suns, strict=True)]
    measured = np.array([None if why else day.radiation_mj_m2 for day, why in zip(clean, reasons, strict=True)], float)
    return Cases(site, clean, Terms(*terms.T), measured), Counter(filter(None, reasons))


def _reason(day: Day, its_sun: Sun) -> str | None:
    if day.tmax_c is None and day.sunshine_h is None:
        faults = (TEMPERATURE_FAULTS[flag] for flag in day.flags if flag in TEMPERATURE_FAULTS)
        return next(faults, "the chosen inputs are missing")
    if day.radiation_mj_m2 is None:
        return "radiation is missing"
    if its_sun.h0_mj_m2 <= DIM_H0_MJ_M2:
        return f"the sun barely rises (H0 under {DIM_H0_MJ_M2:g} MJ/m²)"
    if day.radiation_mj_m2 <= 0:
        return "radiation is zero or negative"
    return "radiation is above H0" if day.radiation_mj_m2 > its_sun.h0_mj_m2 else None


def daily_cases(
    site: Site, days: Sequence[Day], inputs: Collection[str], keep_suspect: bool = False
) -> tuple[Cases, Screening]:
    """Days, without the impossible ones and without the periods in which the pyranometer was at fault."""
    cases, counts = screened_cases(site, days, [sun(site.latitude_deg, day.date) for day in days], inputs)
    raw_mj_m2, h0_mj_m2 = np.array([day.radiation_mj_m2 for day in days], float), cases.terms.h0_mj_m2
    possible_mj_m2 = np.where((raw_mj_m2 >= 0) & (raw_mj_m2 <= h0_mj_m2), raw_mj_m2, np.nan)
    periods = [] if keep_suspect else find_faulty_periods(cases.days, h0_mj_m2, possible_mj_m2)
    ordinals = cases.ordinals
    for period in periods:
        inside = cases.usable & (ordinals >= period.start.toordinal()) & (ordinals <= period.end.toordinal())
        cases.measured_mj_m2[inside] = np.nan
        counts[_PERIOD_REASONS[period.kind]] += int(inside.sum())
    return cases, Screening(dict((+counts).most_common()), periods)


def folds_of(cases: Cases, used: Mask, monthly: bool) -> tuple[NDArray[np.int64], str]:
    """Each case's fold, and the scheme in words. Neighbouring days are alike, so they are held out together."""
    ordinals = cases.ordinals[used]
    years = (ordinals - ordinals[0]) * 4 // 1461
    _, numbers, counts = np.unique(years, return_inverse=True, return_counts=True)
    if (counts >= (9 if monthly else 270)).sum() >= 2:
        folds, scheme = numbers % 10, "whole years held out"
    elif monthly:
        folds, scheme = np.arange(len(years)) % 12, "one month held out at a time"
    else:
        block_days = min(30, max(1, len(years) // 5))
        folds, scheme = np.arange(len(years)) // block_days % 5, f"blocks of {block_days} days held out"
    return folds[np.maximum(np.cumsum(used) - 1, 0)], scheme


def months_covered(cases: Cases, used: Mask, monthly: bool) -> int:
    """Calendar months with enough of these cases. One with no sun to measure counts as covered."""
    counts = np.bincount(cases.dates.month[used], minlength=13)
    return sum(
        bool(counts[month] >= (1 if monthly else 10)) or month_sun(cases.site.latitude_deg, month).h0_mj_m2 < 2
        for month in range(1, 13)
    )
