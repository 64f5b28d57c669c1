"""The stamps against the sun. Light comes at the wrong hour where they are in UTC, in summer time, or starts."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra.channels import DAY_S
from softpyra.solar import solar_noon_h
from softpyra.weather import Site
from softpyra_calibration.reading.cells.log import Log, listed
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.stamps.timeline import pace_s

_FEWEST_DAYS = 5
_SAMPLE_ROWS = 20_000
_MOST_MONTHS_LAG_H = 1.5  # from the other months'; a season's cloud moves it by up to an hour
_FEWEST_OF_A_MONTH = 300
_MOST_LAG_H = 0.65  # cloud, hills and tilted domes keep real stations' light within about half an hour of noon
# column: (what it is, its peak's usual hours after noon, how far from that it may be, the least cycle that shows)
_PEAKS = {
    "irradiance_w_m2": ("radiation", 0.0, 3.0, 20.0),
    "radiation_mj_m2": ("radiation", 0.0, 3.0, 0.001),
    "temp_c": ("temperature", 2.5, 4.5, 2.0),
}


def check_noon(readings: pd.DataFrame, step_s: float, position: str | None, place: dict[str, float], log: Log) -> None:
    """`readings` are in our units, by seconds of standard time. `position` is that of the file's stamps, if known."""
    name = next((name for name in _PEAKS if name in readings), None)
    if name is None:
        return
    if (own_step_s := pace_s(readings.index.to_numpy(), readings[name].to_numpy(), step_s)) > step_s:
        readings, step_s = readings[readings[name].notna()], own_step_s
    if step_s > 3 * 3600 or len(readings) * step_s < _FEWEST_DAYS * DAY_S:
        return
    what, usual_lag_h, most_h, least = _PEAKS[name]
    size = max(_SAMPLE_ROWS, round(len(readings) * step_s / 3600))
    if len(readings) > size:  # at random, since every nth row could be the same hour
        readings = readings.iloc[np.random.default_rng(0).integers(len(readings), size=size)]
    if what == "radiation":
        readings = readings[readings[name].notna()]
    values, middles_s = readings[name].to_numpy(), readings.index.to_numpy() - step_s / 2
    values = np.nan_to_num(values - (np.nanmean(values) if what == "temperature" and np.isfinite(values).any() else 0))
    noons_h = _noons_h(middles_s, place)
    turns = np.exp(2j * np.pi * (middles_s / 3600 - noons_h - usual_lag_h) / 24)
    if abs(2 * np.sum(values * turns)) <= least * len(values):
        return
    if what == "radiation":
        in_step = _months_in_step(values, turns, middles_s, least, log)
        # A root weighs dawn and dusk more, and afternoon cloud less.
        values = np.sqrt(np.fmax(values, 0)) * in_step
    lag_h = float(np.angle(np.sum(values * turns))) * 12 / np.pi
    if abs(lag_h) > most_h:
        usual_h = float(np.median(noons_h)) + usual_lag_h
        log.warn(
            f"its {what} peaks near {(usual_h + lag_h) % 24:.0f}:00, where {usual_h % 24:.0f}:00 is expected. If its "
            "stamps are in UTC, add --timezone UTC and --utc-offset HOURS; else check --longitude, --utc-offset and "
            "the clock."
        )
    elif what == "radiation" and {"longitude_deg", "utc_offset_h"} <= place.keys():
        _check_lag(lag_h, step_s / 3600, position, log)


def _months_in_step(
    light: Floats, turns: NDArray[np.complex128], seconds: Floats, least: float, log: Log
) -> NDArray[np.bool_]:
    """Warn of months in which the clock was out, and return the rows of the others."""
    months = seconds.astype("M8[s]").astype("M8[M]")
    cycles = pd.Series(2 * light * turns).groupby(months)
    clear = cycles.mean()[(cycles.size() >= _FEWEST_OF_A_MONTH) & (cycles.mean().abs() > least)]
    if len(clear) < 3:
        return np.ones(len(light), bool)
    lags = clear.to_numpy() / clear.abs().to_numpy()
    usual = np.median(lags.real) + 1j * np.median(lags.imag)
    gaps_h = np.abs(np.angle(lags * np.conj(usual))) * 12 / np.pi
    odd = pd.DatetimeIndex(clear.index[gaps_h > _MOST_MONTHS_LAG_H])
    if len(odd):
        log.warn(
            f"in {listed(odd.strftime('%Y-%m'), 12)}, its radiation comes up to {gaps_h.max():.0f} hours off its usual "
            "time, so the clock or the pyranometer was at fault. Mend those stamps, or avoid them with --from and --to."
        )
    return ~np.isin(months, odd.to_numpy().astype("M8[M]"))


def _noons_h(seconds: Floats, place: dict[str, float]) -> Floats:
    """Solar noon on the day of each stamp."""
    site = Site(**{"latitude_deg": 0.0, **place})
    year_h = np.array([solar_noon_h(site, dt.date(2000, 1, 1) + dt.timedelta(day)) for day in range(366)])
    return np.asarray(year_h[(seconds / DAY_S % 365.2425).astype(int)])


def _check_lag(lag_h: float, step_h: float, position: str | None, log: Log) -> None:
    """A wrong offset or clock looks the same as stamps at the start, so nothing is moved unasked."""
    if abs(lag_h) < _MOST_LAG_H * max(1, step_h):
        return
    if lag_h < 0:
        may_start = position in (None, "end") and step_h > _MOST_LAG_H
        remedy = "If a stamp starts its interval, add --stamps start; else check" if may_start else "Check"
    elif position in ("start", "middle"):
        remedy = "If a stamp ends its interval, add --stamps end; else check"
    else:
        remedy = "If the stamps follow summer time, add --timezone ZONE; else check"
    log.warn(
        f"its radiation comes {60 * abs(lag_h):.0f} minutes too {'early' if lag_h < 0 else 'late'} for the sun. "
        f"{remedy} --longitude, --utc-offset and the clock."
    )
