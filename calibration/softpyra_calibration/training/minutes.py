"""Train the networks that read minutes, on each station's own readings and on those that other sensors would give.

Stations with such readings are few, and each has its own sensor, so most examples are of made-up ones.
"""

from collections.abc import Sequence
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd
from numpy.random import Generator

from softpyra.core.estimator import limited_to
from softpyra.core.screen import screen
from softpyra.models.learned import layers
from softpyra.models.minutes import SHIPPED_DAILY, Minutes
from softpyra.models.minutes.readings import VAPOUR_C
from softpyra.solar import MJ_M2_PER_WH_M2
from softpyra.weather import INPUTS, Day, Site
from softpyra_calibration.history.periods import periods_in
from softpyra_calibration.learned.series import Array
from softpyra_calibration.minutes import tables
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.minutes.tables import LIGHT, Rows
from softpyra_calibration.training.descent import Design, encode, train
from softpyra_calibration.training.examples import Examples
from softpyra_calibration.training.stations import Station

SLOWEST_MIN = 5
SPELL_DAYS = 90  # for so long a made-up sensor is used
SPELLS = 14  # for a station, or one for each five of its days if that is fewer
ROWS_A_SPELL = 3000
THERMOMETER = ("temperature", "trace", "minutes")
_OPTIONAL = {"humidity": 0.15, "wind": 0.2}
_HOUR = ("minutes", "humidity", "wind")

# The decay is strong, and few features describe the station itself: with so few stations, more would name them.
DESIGNS = {
    "minutes-day": Design(_HOUR, (64, 32), 2500, _OPTIONAL, decay=1.2, outlier=0.4),
    "minutes-hour": Design(_HOUR, (64, 32), 2500, _OPTIONAL, decay=1.2, outlier=0.4),
    "live": Design((*_HOUR, "base", "hours", "days", "course"), (192, 48), 3000, _OPTIONAL, decay=1.0, outlier=0.4),
}


def _lagged(values: pd.Series, minutes: float) -> pd.Series:
    """As a probe with this time constant follows them. They are a minute apart."""
    return values.ewm(alpha=1 - np.exp(-1 / minutes), adjust=False).mean()


def other_sensors(readings: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    """Readings by time, from another shield, ground, probe and logger. The pyranometer stays as it is."""
    given = readings.asfreq("min").reindex(columns=["temp_c", "rh_pct", "wind_m_s", LIGHT])
    true_c, rh_pct, wind_m_s, light_w_m2 = (given[name].ffill().bfill().fillna(0) for name in given)
    temp_c, count = true_c, len(given)
    if draw.random() < 0.3:  # a poor shield, which the sun warms and the wind cools
        warming = light_w_m2.clip(0) / (1 + 0.3 * _lagged(wind_m_s, 3))
        temp_c = temp_c + draw.uniform(0, 3e-3) * _lagged(warming, draw.uniform(3, 15))
    for minutes, least, most in (20, -0.4, 0.5), (1440, -0.3, 0.2):  # ground that stirs, and warms, less or more
        level_c = _lagged(temp_c, minutes)
        temp_c = level_c + (temp_c - level_c) * np.exp(draw.uniform(least, most))
    rh_pct = (rh_pct * np.exp((true_c - temp_c) / VAPOUR_C)).clip(upper=101)
    if draw.random() < 0.5:
        slowness_min = np.exp(draw.uniform(-0.7, 2.3))
        temp_c, rh_pct = _lagged(temp_c, slowness_min), _lagged(rh_pct, slowness_min)
    if draw.random() < 0.08:  # a gateway that fills in or repeats a slower sensor's readings, and so shows nothing
        sparse = pd.concat([temp_c, rh_pct], axis=1).iloc[:: draw.choice([15, 30, 60])].reindex(given.index)
        temp_c, rh_pct = (
            values for _, values in (sparse.interpolate() if draw.random() < 0.6 else sparse.ffill()).items()
        )
    elif draw.random() < 0.5:
        noise_c = np.exp(draw.uniform(-4.6, -1.4))
        temp_c = temp_c + draw.normal(0, noise_c, count)
        rh_pct = rh_pct + draw.normal(0, noise_c * draw.uniform(0, 5), count)
    step_c, step_pct = draw.choice([0.01, 0.0625, 0.1, 0.5], p=[0.3, 0.2, 0.38, 0.12]), draw.choice([0.1, 0.1, 1.0])
    wind_factor = np.exp(draw.uniform(-0.6, 0.5)) * (draw.random() > 0.05)  # another height, or seized
    made = pd.DataFrame({"temp_c": (temp_c / step_c).round() * step_c, "wind_m_s": wind_m_s * wind_factor})
    made["rh_pct"] = ((rh_pct / step_pct).round() * step_pct).clip(2, 104)
    kept = draw.random(count) >= (draw.uniform(0, 0.15) if draw.random() < 0.25 else 0)
    if given["temp_c"].count() > 0.6 * count:
        kept &= np.arange(count) % draw.choice([1, 1, 1, 1, 1, 2, 3, 5]) == 0
    made = made.where(given[made.columns].notna() & kept[:, None])
    return readings.assign(**{str(name): made[name] for name in made if name in readings})


def _examples(station: Station, rows: Rows, measured: Array, days: int, most: int, draw: Generator) -> Examples:
    table = rows.table
    kept = np.flatnonzero(np.isfinite(measured) & (table.top > 0.02 * table.top.max(initial=0)))
    kept = draw.permutation(kept)[:most]
    blocks = {name: block[kept].astype(np.float32) for name, block in table.blocks.items() if table.has(name).any()}
    return Examples(station, blocks, table.top[kept].astype(np.float32), measured[kept].astype(np.float32), days)


def _examples_of(
    station: Station, site: Site, readings: pd.DataFrame, most: int, draw: Generator
) -> list[tuple[str, Examples]]:
    recording, found = Recording(), []
    periods = periods_in(readings.reset_index(), site, recording.watch)
    days = [screen(site, period, 24.0) for period in periods if isinstance(period, Day)]
    count, (hourly, live) = sum(day.flutter.quick is not None for day in days), Minutes()
    lights_w_m2 = recording.measured_w_m2()
    assert hourly
    for inputs in (THERMOMETER, INPUTS) if count else ():
        weather = tables.weather_of([limited_to(inputs, day) for day in days])
        of_days, of_hours = tables.day_rows(SHIPPED_DAILY, site, weather), tables.hour_rows(hourly, site, weather)
        of_tens = tables.live_rows(live, site, weather, recording, np.array(recording.ends_s), inputs)
        for variant, rows, measured in (
            (SHIPPED_DAILY, of_days, weather.hours[LIGHT][of_days.day, of_days.place] * MJ_M2_PER_WH_M2),
            (hourly, of_hours, weather.hours[LIGHT][of_hours.day, of_hours.place]),
            (live, of_tens, lights_w_m2[of_tens.place]),
        ):
            found.append((variant.network, _examples(station, rows, measured, count, most, draw)))
    return found


def read_minutes(station: Station) -> pd.DataFrame | None:
    """By time, unless they are too sparse."""
    readings = pd.read_csv(station.path, parse_dates=["timestamp"]).drop_duplicates("timestamp").set_index("timestamp")
    readings = readings.sort_index().filter(["temp_c", "rh_pct", "wind_m_s", "rain_mm", LIGHT]).astype(float)
    return readings if readings.index.diff().median() <= pd.Timedelta(minutes=SLOWEST_MIN) else None  # type: ignore[attr-defined]


def minute_examples(station: Station, seed: int) -> list[tuple[str, Examples]]:
    """Each with the name of its network."""
    if (readings := read_minutes(station)) is None:
        return []
    draw = np.random.default_rng([seed, crc32(station.id.encode())])
    station = station._replace(region="all")
    found = _examples_of(station, station.site, readings, 8 * ROWS_A_SPELL, draw)
    dates = pd.DatetimeIndex(readings.index).normalize().unique()
    for _ in range(min(SPELLS, len(dates) // 5)):
        spell = dates[draw.integers(max(1, len(dates) - SPELL_DAYS)) :][:SPELL_DAYS]
        site = station.site._replace(longitude_deg=None) if draw.random() < 0.15 else station.site
        found += _examples_of(station, site, other_sensors(readings[spell[0] : spell[-1]], draw), ROWS_A_SPELL, draw)
    return found


def write_minute_networks(
    examples: Sequence[tuple[str, Examples]], folder: Path, seed: int, effort: float
) -> list[Path]:
    paths = []
    for name, design in DESIGNS.items():
        own = [part for network, part in examples if network == name and len(part.top)]
        design = design._replace(steps=max(1, round(design.steps * effort)))
        paths.append(folder / layers.file_name(name))
        paths[-1].write_bytes(encode(train(own, design, np.random.default_rng(seed))))
    return paths
