"""Temperatures against physics: their unit by latitude and season, and extremes that are swapped."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from softpyra.channels import conversion
from softpyra.plausibility import usual_climate
from softpyra_calibration.reading.cells.log import Log, flag, shown
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.stamps.dates import Days

SPELT = {"C": "°C", "F": "°F", "K": "kelvin", "0.1C": "tenths of °C"}
_NAMES = {"C": "Celsius", "F": "Fahrenheit", "K": "Kelvin", "0.1C": "tenths of a degree Celsius"}
_PRIORS = {"C": 5.0, "F": 1.0, "K": 1.0, "0.1C": 0.3}  # of files that state no unit
_SURE_ODDS = 25.0
_COLDEST_C, _HOTTEST_C = -85.0, 57.0


def by_day(days: Days, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """Each day's `high` and `low`, in the columns' unit."""
    others = columns.get("temp_c", next(iter(columns.values())))
    highs = np.fmax.reduceat(columns.get("tmax_c", others), days.starts)
    lows = np.fmin.reduceat(columns.get("tmin_c", others), days.starts)
    known = np.isfinite(highs + lows)
    return pd.DataFrame({"high": highs[known], "low": lows[known]}, days.numbers[known])


def _surprise(days: pd.DataFrame, unit: str, latitude_deg: float | None) -> tuple[float, float]:
    """How far the days' level and range are from a usual climate, in standard deviations; infinite if impossible."""
    scale, offset = conversion("temp_c", unit)
    high_c, low_c = (days[name].to_numpy() * scale + offset for name in ("high", "low"))
    if np.mean((high_c > _HOTTEST_C) | (low_c < _COLDEST_C)) > 0.1:
        return np.inf, np.inf
    usual_c, spread_c = np.array(13.0), np.array(12.0)
    if latitude_deg is not None:
        usual_c, spread_c = usual_climate(np, latitude_deg, days.index.to_numpy())
    level = np.median(np.abs((high_c + low_c) / 2 - usual_c) / spread_c)
    ranges_c = np.abs(high_c - low_c)[high_c != low_c]
    if not len(ranges_c):
        return float(level), 0.0
    return float(level), float(abs(np.log(np.median(ranges_c) / 10)) / (0.4 + 0.4 / np.sqrt(len(ranges_c))))


def _likeliest(days: pd.DataFrame, latitude_deg: float | None) -> list[str]:
    """The units that the values could be in, the likeliest first."""
    scores = {}
    for unit, prior in _PRIORS.items():
        level, spread = _surprise(days, unit, latitude_deg)
        if np.isfinite(level) and (unit != "0.1C" or not np.any(days.to_numpy() % 1)):
            scores[unit] = np.log(prior * conversion("temp_c", unit)[0]) - (level**2 + spread**2) / 2
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    return [unit for unit in ranked if scores[unit] > scores[ranked[0]] - np.log(_SURE_ODDS)]


def _extent(days: pd.DataFrame) -> str:
    return f"its temperatures, from {days['low'].quantile(0.02):.4g} to {days['high'].quantile(0.98):.4g},"


def judge_unit(days: pd.DataFrame, latitude_deg: float | None, log: Log) -> str:
    """The unit of temperatures that come with none."""
    units = _likeliest(days, latitude_deg) if len(days) else ["C"]
    if len(units) == 1:
        return units[0]
    if not units:
        raise log.refusal(
            f"{_extent(days)} fit no unit of air temperature. Name the right columns with --column tmax_c=HEADER "
            "--column tmin_c=HEADER, or their unit with --unit temperature=UNIT."
        )
    raise log.refusal(
        f"{_extent(days)} have no unit, and could be {' or '.join(f'{_NAMES[unit]} ({SPELT[unit]})' for unit in units)}"
        f". Say which with {' or '.join(f'--unit temperature={unit}' for unit in units)}."
    )


def check_unit(days: pd.DataFrame, unit: str, by_flag: bool, latitude_deg: float | None, log: Log) -> None:
    """Refuse a stated unit that cannot be. One that is only far-fetched can be insisted on with --unit."""
    if days.empty or unit not in _PRIORS:
        return
    level, _ = _surprise(days, unit, latitude_deg)
    scale, offset = conversion("temp_c", unit)
    mean_c = float(np.median(days.to_numpy().mean(axis=1))) * scale + offset
    # Mild weather near a pole is no proof of °F, but great heat out of season is; so is frost in the tropics of °C.
    far_fetched = 3.2 < level < np.inf and (mean_c > 31 if unit == "C" else mean_c < 3)
    if level < 2:
        return
    high_c, low_c = (days[name] * scale + offset for name in ("high", "low"))
    wrong = days[(high_c > _HOTTEST_C) | (low_c < _COLDEST_C)]
    if np.isinf(level) and len(wrong) < len(days) and (len(wrong) < 3 or wrong["high"].nunique() < 3):
        return  # a fault code or a few bad rows, which are flagged day by day
    likely = _likeliest(days, latitude_deg)
    others = [other for other in likely if other != unit]
    if others and (far_fetched or unit not in likely):
        text = f"{_extent(days)} are given as {SPELT[unit]}, but look like {_NAMES[others[0]]} ({SPELT[others[0]]})"
        text += f" on {len(wrong)} of {len(days)} days" if 0 < len(wrong) < len(days) else ""
        text += f". If the whole file is, add --unit temperature={others[0]}"
        text += f"; if it is not, add --unit temperature={unit}." if far_fetched and not by_flag else "."
        if np.isinf(level) or (far_fetched and not by_flag):
            raise log.refusal(text)
        log.warn(text)
    elif len(wrong) > max(2, len(days) / 2):
        raise log.refusal(
            f"{_extent(days)} are not air temperatures in {SPELT[unit]}. Name the right columns with "
            "--column tmax_c=HEADER --column tmin_c=HEADER, or their unit with --unit temperature=UNIT."
        )


def check_extremes(rows: Mapping[str, Floats], headers: Mapping[str, str], what: str, log: Log) -> None:
    """Refuse columns that are swapped. A few such rows are flagged and skipped later, so here they are counted."""
    if not {"tmax_c", "tmin_c"} <= set(rows):
        return
    excess_c = rows["tmin_c"] - rows["tmax_c"]
    swapped, sound = int((excess_c > 0).sum()), int((excess_c < 0).sum())
    text = f"Tmin is above Tmax on {swapped} of {np.isfinite(excess_c).sum()} {what}."
    if swapped > max(1, sound):
        high, low = headers["tmax_c"], headers["tmin_c"]
        raise log.refusal(
            f"{text} Are the columns {shown(high)} and {shown(low)} swapped? "
            f"Name them with {flag('--column', 'tmax_c', low)} {flag('--column', 'tmin_c', high)}."
        )
    if swapped and what != "readings":
        log.warn(f"{text} Their temperatures are skipped.")
