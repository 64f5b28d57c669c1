"""Radiation against H0: the unit that its values can be in."""

import datetime as dt
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from softpyra.channels import CHANNELS, DAY_S
from softpyra.solar import MJ_M2_PER_W_M2, sun
from softpyra_calibration.reading.cells.log import Log, flag, shown
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.stamps.dates import Days
from softpyra_calibration.reading.vocabulary.names import MONTH_S

MEANS, TOTALS = CHANNELS["irradiance_w_m2"].units, CHANNELS["radiation_mj_m2"].units
_USUAL_CLEAR = 0.7  # the share of H0 that the brightest tenth of days reach
_SLIPS = {  # factors that no unit undoes
    3.6: "as when MJ/m² are taken for kWh/m² and converted again",
    11.57: "as when W/m² are taken for MJ/m² a day and converted again",
    10.0: "as when a decimal point is lost",
    100.0: "as when J/cm² are taken for MJ/m²",
}


class Unit(NamedTuple):
    name: str
    period_s: float  # what a total is summed over
    times: float = 1.0

    @property
    def is_mean(self) -> bool:
        return self.name in MEANS

    @property
    def w_m2(self) -> float:
        """The mean irradiance that a value of 1 stands for."""
        return self.times * (MEANS[self.name][0] if self.is_mean else TOTALS[self.name][0] * 1e6 / self.period_s)

    def __str__(self) -> str:
        spelt = f"{self.times:g} " * (self.times != 1) + self.name.replace("2", "²")
        return spelt + " a month" * (self.period_s == MONTH_S)

    def flag(self) -> str:
        spelt = f"{self.times:.4g}" * (self.times != 1) + self.name + "/month" * (self.period_s == MONTH_S)
        return flag("--unit", "radiation", spelt)


@lru_cache(maxsize=8)
def _year_of_h0(latitude_deg: float) -> Floats:
    return np.array([sun(latitude_deg, dt.date(2000, 1, 1) + dt.timedelta(day)).h0_mj_m2 for day in range(366)])


def h0_mj_m2(days: "pd.Index[int]", latitude_deg: float) -> Floats:
    """H0 for days counted from 1970."""
    return np.asarray(_year_of_h0(latitude_deg)[(days.to_numpy() % 365.2425).astype(int)])


def daily_means(days: Days, seconds: Floats, values: Floats, step_s: float) -> "pd.Series[float]":
    """Each lit day's mean over 24 hours, in the file's unit. Days that lack many of their readings do not count."""
    filled, spans_s = ~np.isnan(values), np.zeros(len(values))
    spans_s[filled] = np.diff(seconds[filled], prepend=-np.inf).clip(max=step_s) if step_s < DAY_S else step_s
    sums, seen_s = np.add.reduceat(np.fmax(values, 0) * spans_s, days.starts), np.add.reduceat(spans_s, days.starts)
    whole = (seen_s >= max(6 * 3600, 0.7 * float(np.median(seen_s)))) & (sums > 0)
    return pd.Series(sums[whole] / DAY_S, days.numbers[whole])


class Brightness:
    """A column's days as shares of H0, for any unit that it might be in."""

    def __init__(self, means: "pd.Series[float]", latitude_deg: float | None, step_s: float, monthly: bool) -> None:
        # With no latitude, H0 is taken as that of a summer's day, which is much the same everywhere.
        h0 = np.full(len(means), 38.0) if latitude_deg is None else h0_mj_m2(means.index, latitude_deg)
        self._shares = means.to_numpy()[h0 > 4] * MJ_M2_PER_W_M2 / h0[h0 > 4]
        self.count = len(self._shares)
        self.varies = means.nunique() > min(5, self.count / 2)
        # A few days may all be dull; a month or a year of means may not.
        self.settled = latitude_deg is not None and self.count >= (6 if monthly else 30)
        self._dullest = 0.42 if self.settled else 0.2 if latitude_deg is None else 0.09
        periods = [step_s, MONTH_S] if monthly else [step_s]
        units = [Unit(name, step_s) for name in MEANS] + [Unit(name, each) for each in periods for name in TOTALS]
        self.units = list({round(np.log(unit.w_m2), 6): unit for unit in reversed(units)}.values())

    def share(self, unit: Unit, quantile: float = 0.9) -> float:
        return float(np.quantile(self._shares, quantile)) * unit.w_m2

    def fitting(self, units: list[Unit] | None = None) -> list[Unit]:
        """The units in which the brightest days are as bright as they can be, the best first."""
        fit = [
            unit for unit in units or self.units if self._dullest <= self.share(unit, 0.98) and self.share(unit) <= 0.93
        ]
        return sorted(fit, key=lambda unit: abs(np.log(self.share(unit) / _USUAL_CLEAR)))


def judge_unit(brightness: Brightness, header: str, step_s: float, log: Log) -> Unit:
    """The unit of radiation that comes with none."""
    usual = Unit("W/m2" if step_s < DAY_S else "MJ/m2", step_s)
    if not brightness.count:
        return usual
    units = brightness.fitting()
    if step_s >= DAY_S:  # nobody logs a day's mean in kW/m²
        units = [unit for unit in units if unit.name != "kW/m2"]
    if len(units) == 1:
        return units[0]
    if (usual in units and step_s < DAY_S) or (not units and 0.3 < brightness.share(usual) < 1.5):
        return usual
    if not units:
        raise log.refusal(
            f"{shown(header)} has no unit, and fits none against H0. Give it with --unit radiation=UNIT, "
            "or leave the column out with --column radiation_mj_m2=none."
        )
    raise log.refusal(
        f"{shown(header)} has no unit, and against H0 it could be {' or '.join(map(str, units))}. "
        f"Say which with {' or '.join(unit.flag() for unit in units)}."
    )


def checked_unit(brightness: Brightness, unit: Unit, header: str, by_flag: bool, log: Log) -> Unit:
    """Refuse a stated unit where another fits H0 and it does not. A faulty sensor is for the screening to find."""
    if brightness.count < 3:
        return unit
    top, middle = brightness.share(unit), brightness.share(unit, 0.5)
    too_high = middle > 1.1 or (brightness.count >= 20 and top > 1.6 and brightness.share(unit, 0.7) > 1.05)
    too_low = brightness.share(unit, 0.98) < (0.27 if brightness.settled else 0.03)
    if not too_high and not too_low:
        return unit
    others = [other for other in brightness.fitting() if other.name != "kW/m2" or unit.period_s < DAY_S]
    if too_high and (per_month := unit._replace(period_s=MONTH_S)) in others:
        return per_month
    text = f"{shown(header)} is given as {unit}, but then its bright days are {top:.3g} times H0, where 0.7 is usual."
    slips = {unit._replace(times=unit.times * factor ** (-1 if too_high else 1)): factor for factor in _SLIPS}
    if others:
        text += f" It looks like {others[0]}; if so, add {others[0].flag()}."
    elif others := brightness.fitting(list(slips)):
        factor = slips[others[0]]
        text += f" It looks {factor:g} times too {'high' if too_high else 'low'}, {_SLIPS[factor]}; if so, add "
        text += f"{others[0].flag()}."
    text += " If the pyranometer is at fault, leave it out with --column radiation_mj_m2=none."
    if not (middle > 2.5 or (others and brightness.varies and (too_high or not by_flag))):
        log.warn(text)
        return unit
    raise log.refusal(text)
