"""Training examples from a station: its own days, and the same days as other loggers would have recorded them."""

from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from softpyra.models.learned.view import MEMORY_DAYS
from softpyra_calibration.learned.series import Array, Indices
from softpyra_calibration.learned.tables import Table, Weather, day_table, hour_table
from softpyra_calibration.training.stations import Measured, Station

Floats = NDArray[np.float32]

NEW_STATION_SHARE = 0.08  # of examples have their history cut short
SPELL_DAYS = 120  # for so long a made-up logger stays the same
HOURS_A_STATION = 4000
GROUND_RESPONSES = (0.3, 1.2)
ADVECTED = 0.3
WIND_HEIGHT_SD = 0.3  # in the logarithm of the speed
WIND = "wind_m_s"
_TEMPERATURES = MEAN, LAST, HIGH, LOW = "temp_c", "last_c", "tmax_c", "tmin_c"


class Examples(NamedTuple):
    station: Station
    blocks: dict[str, Floats]
    top: Floats
    measured: Floats
    days: int


def _examples(station: Station, table: Table, measured: Array, needed: str) -> Examples:
    keep = np.isfinite(measured) & table.has(needed)
    blocks = {name: block[keep].astype(np.float32) for name, block in table.blocks.items()}
    top, days = table.top[keep].astype(np.float32), len(np.unique(table.ordinal[keep]))
    return Examples(station, blocks, top, measured[keep].astype(np.float32), days)


def _memories(count: int, draw: Generator) -> Indices:
    short = np.expm1(draw.uniform(0, np.log(MEMORY_DAYS), count)).astype(np.int64)
    return np.where(draw.random(count) < NEW_STATION_SHARE, short, MEMORY_DAYS)


def _other_logger(weather: Weather, draw: Generator) -> Weather:
    """These days from loggers with other averaging, resolution and speed of response."""
    spells = np.arange(len(weather.ordinal))[:, None] // SPELL_DAYS

    def each_spell(*choices: float) -> Array:
        return np.asarray(draw.choice(choices, spells.max() + 1)[spells])

    hours = weather.hours.copy()
    temps_c = hours[MEAN]
    before_c, after_c = (np.where(np.isnan(other := np.roll(temps_c, by)), temps_c, other) for by in (1, -1))
    if np.isfinite(hours[HIGH]).any():  # samples at each hour's end, with its extremes
        response = each_spell(0.15, 0.3, 0.5, 0.7, 1.0, 1.4)
        for field, ends_c in (HIGH, np.fmax(temps_c, before_c)), (LOW, np.fmin(temps_c, before_c)):
            hours[field] = ends_c + response * (hours[field] - ends_c)
        means_c = (before_c + temps_c + weather.hours[HIGH] + weather.hours[LOW]) / 4
        hours[MEAN] = np.where(each_spell(0, 1, 1, 1) * np.isfinite(means_c), means_c, temps_c)
        sparse = each_spell(0, 0, 1) > 0
        hours[LAST] = np.where(sparse, hours[MEAN], temps_c)
        hours |= {field: np.where(sparse, np.nan, hours[field]) for field in (HIGH, LOW)}
    else:  # means; a sample at the hour's end would be half an hour later, and noisier
        late = each_spell(-0.25, 0.0, 0.25, 0.5, 0.5)
        moved_c = late * (after_c - before_c) / 2 + late**2 * (after_c - 2 * temps_c + before_c) / 2
        hours[MEAN] = hours[LAST] = temps_c + moved_c + 0.4 * np.maximum(late, 0) * draw.normal(size=temps_c.shape)
    step_c = each_spell(0.01, 0.01, 0.01, 0.1, 0.1, 0.1, 0.1, 0.5, 5 / 9, 1.0)
    hours |= {field: (hours[field] / step_c).round() * step_c for field in _TEMPERATURES}
    return _with_hours(weather, hours)


def _other_anemometer(weather: Weather, draw: Generator) -> Weather:
    """These days from anemometers at other heights than the stated one, some of which stall in light wind."""
    years = np.arange(len(weather.ordinal)) // MEMORY_DAYS
    factor = np.exp(draw.normal(0, WIND_HEIGHT_SD, years.max() + 1))[years]
    stall_m_s = draw.choice([0.0, 0.0, 0.0, 0.3], years.max() + 1)[years]
    hours_m_s = np.maximum(weather.hours[WIND] * factor[:, None] - stall_m_s[:, None], 0)
    days_m_s = np.maximum(weather.days[WIND] * factor - stall_m_s, 0)
    return Weather(weather.ordinal, weather.days | {WIND: days_m_s}, weather.hours | {WIND: hours_m_s})


def _other_ground(weather: Weather, draw: Generator) -> Weather:
    """These days over ground that warms less or more readily, as by water or on a mast."""
    hours, years = weather.hours.copy(), np.arange(len(weather.ordinal))[:, None] // MEMORY_DAYS
    least, most = np.log(GROUND_RESPONSES)
    response = np.exp(draw.uniform(least, most, years.max() + 1))[years]
    level_c = pd.Series(hours[MEAN].ravel()).rolling(24, 1, center=True).mean().to_numpy().reshape(-1, 24)
    # What the ground does not decide, air from elsewhere does: another day's course stands for that.
    foreign_c = np.nan_to_num(np.roll(hours[MEAN] - level_c, 10, 0)) * ADVECTED * np.maximum(0.8 - response, 0)
    hours |= {field: level_c + response * (hours[field] - level_c) + foreign_c for field in _TEMPERATURES}
    return _with_hours(weather, hours)


def _with_hours(weather: Weather, hours: dict[str, Array]) -> Weather:
    whole = weather.days[HIGH] * 0  # NaN on the days that had no extremes
    temps_c = np.hstack([hours[field] for field in _TEMPERATURES])
    extremes = {HIGH: np.fmax.reduce(temps_c, 1) + whole, LOW: np.fmin.reduce(temps_c, 1) + whole}
    return Weather(weather.ordinal, weather.days | extremes, hours)


def examples_of(measured: Measured, seed: int) -> dict[str, list[Examples]]:
    """A station's examples, by network: `day` from any, `trace` and `hour` from one with readings through the day."""
    station, weather, measured_mj_m2 = measured
    draw, counted = np.random.default_rng([seed, crc32(station.id.encode())]), np.isfinite(measured_mj_m2)
    if not counted.any():
        return {}
    table = day_table(station.site, weather._replace(hours={}), _memories(len(counted), draw))
    found = {"day": [_examples(station, table, measured_mj_m2, "temperature")]}
    if not weather.hours:
        return found
    found |= {"trace": [], "hour": []}
    others = [
        _other_anemometer(_other_logger(each, draw), draw) for each in (weather, weather, _other_ground(weather, draw))
    ]
    for version in weather, *others:
        unplaced = version is not weather and draw.random() < 0.3
        site = station.site._replace(longitude_deg=None) if unplaced else station.site
        memories = _memories(len(counted), draw)
        found["trace"].append(_examples(station, day_table(site, version, memories), measured_mj_m2, "trace"))
        chosen = counted[:, None] & (draw.random((len(counted), 24)) < HOURS_A_STATION / 24 / counted.sum())
        found["hour"].append(_examples(station, *hour_table(site, version, chosen, memories), "hours"))
    return found
