"""The stamps against the sun: in a file that is in UTC without saying so, the light comes at the wrong hour."""

import datetime as dt

import numpy as np
import pandas as pd

from softpyra.solar import solar_noon_h
from softpyra.weather import Site
from softpyra_calibration.reading.dates import DAY_S
from softpyra_calibration.reading.log import Log

_FEWEST_DAYS = 5
_SAMPLE_ROWS = 20_000
# column: (what it is, its peak's usual hours after noon, how far from that it may be, the least cycle that shows)
_PEAKS = {
    "irradiance_w_m2": ("radiation", 0.0, 3.0, 20.0),
    "radiation_mj_m2": ("radiation", 0.0, 3.0, 0.001),
    "temp_c": ("temperature", 2.5, 4.5, 2.0),
}


def check_noon(readings: pd.DataFrame, step_s: float, place: dict[str, float], log: Log) -> None:
    """`readings` are in our units, by seconds of standard time."""
    name = next((name for name in _PEAKS if name in readings), None)
    if name is None or step_s > 3 * 3600 or len(readings) * step_s < _FEWEST_DAYS * DAY_S:
        return
    what, lag_h, most_h, least = _PEAKS[name]
    rows = np.random.default_rng(0).integers(len(readings), size=_SAMPLE_ROWS)
    values, middles_s = readings[name].to_numpy()[rows], readings.index.to_numpy()[rows] - step_s / 2
    values = np.nan_to_num(values - (np.nanmean(values) if what == "temperature" and np.isfinite(values).any() else 0))
    cycle = 2 * np.mean(values * np.exp(2j * np.pi * middles_s / DAY_S))
    peak_h = float(np.angle(cycle)) * 12 / np.pi % 24
    usual_h = solar_noon_h(Site(**{"latitude_deg": 0.0, **place}), dt.date(2000, 4, 15)) + lag_h
    if abs(cycle) > least and abs((peak_h - usual_h + 12) % 24 - 12) > most_h:
        log.warn(
            f"its {what} peaks near {peak_h:.0f}:00, where {usual_h % 24:.0f}:00 is expected. If its stamps are in "
            "UTC, add --timezone UTC and --utc-offset HOURS; else check --longitude, --utc-offset and the clock."
        )
