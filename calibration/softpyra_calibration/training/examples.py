"""Training examples from a station: its own days, and the same days as other loggers would have recorded them."""

from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from softpyra.models.network import MEMORY_DAYS
from softpyra.weather import Day, Hour
from softpyra_calibration.network_arrays import Array, Table, day_table, hour_table
from softpyra_calibration.training.stations import Station, counted_mj_m2, read_days

Floats = NDArray[np.float32]

NEW_STATION_SHARE = 0.08  # of examples have little or no history
SPELL_DAYS = 120  # for so long a made-up logger stays the same
HOURS_A_STATION = 4000


class Examples(NamedTuple):
    station: Station
    blocks: dict[str, Floats]
    top: Floats
    measured: Floats


def _examples(station: Station, table: Table, measured: Array, needed: str) -> Examples:
    keep = np.isfinite(measured) & table.has(needed)
    blocks = {name: block[keep].astype(np.float32) for name, block in table.blocks.items()}
    return Examples(station, blocks, table.top[keep].astype(np.float32), measured[keep].astype(np.float32))


def _memories(count: int, draw: Generator) -> list[int]:
    short = np.expm1(draw.uniform(0, np.log(MEMORY_DAYS), count)).astype(int)
    return list(np.where(draw.random(count) < NEW_STATION_SHARE, short, MEMORY_DAYS))


def _other_logger(days: list[Day], draw: Generator) -> list[Day]:
    """These days from a logger with another clock, averaging, resolution and speed of response."""
    hours = [hour for day in days for hour in day.hours]
    if not hours:
        return days
    temps_c, highs_c, lows_c = np.array([(h.temp_c, h.tmax_c, h.tmin_c) for h in hours], float).T
    before_c, after_c = np.r_[temps_c[0], temps_c[:-1]], np.r_[temps_c[1:], temps_c[-1]]
    if np.isfinite(highs_c).any():  # samples at each hour's end, with its extremes
        response = draw.uniform(0.5, 1.3)
        outer_c, inner_c = np.fmax(temps_c, before_c), np.fmin(temps_c, before_c)
        highs_c, lows_c = outer_c + response * (highs_c - outer_c), inner_c + response * (lows_c - inner_c)
        means_c = (before_c + temps_c + highs_c + lows_c) / 4 if draw.random() < 0.7 else temps_c
        if draw.random() < 0.4:
            temps_c = means_c
    else:  # means; a sample at the hour's end would be half an hour later, and noisier
        late = draw.uniform(-0.25, 0.5)
        bend_c = after_c - 2 * temps_c + before_c
        means_c = temps_c + late * (after_c - before_c) / 2 + late**2 * bend_c / 2
        temps_c = means_c = means_c + draw.normal(0, 0.4 * max(late, 0), len(hours))
    step_c = draw.choice([0.01, 0.1, 0.5, 5 / 9, 1.0], p=[0.25, 0.45, 0.08, 0.1, 0.12])
    columns = (np.column_stack([means_c, temps_c, highs_c, lows_c]) / step_c).round() * step_c
    if draw.random() < 0.4:
        columns[:, 2:] = np.nan
    rows = np.where(np.isnan(columns), np.array(None), columns).tolist()
    made = (Hour(hour.end, *row, *hour[5:]) for hour, row in zip(hours, rows, strict=True))  # type: ignore[call-arg]
    return [with_hours(day, tuple(next(made) for _ in day.hours)) for day in days]


def with_hours(day: Day, hours: tuple[Hour, ...]) -> Day:
    """A day with other hours, and the extremes that they show."""
    values = [value for h in hours for value in (h.temp_c, h.tmax_c, h.tmin_c) if value is not None]
    if not values or day.tmax_c is None:
        return day._replace(hours=hours)
    return day._replace(tmax_c=max(values), tmin_c=min(values), hours=hours)


def examples_of(station: Station, seed: int) -> dict[str, list[Examples]]:
    """A station's examples: `day` from a daily one, `trace` and `hour` from an hourly one."""
    draw = np.random.default_rng([seed, crc32(station.id.encode())])
    days = read_days(station)
    measured = counted_mj_m2(station.site, days)
    counted = np.isfinite(measured)
    if not counted.any():
        return {}
    if station.kind == "daily":
        table = day_table(station.site, days, _memories(len(days), draw))
        return {"day": [_examples(station, table, measured, "temperature")]}
    spells = (days[start : start + SPELL_DAYS] for start in range(0, len(days), SPELL_DAYS))
    found: dict[str, list[Examples]] = {"trace": [], "hour": []}
    for version in days, [day for spell in spells for day in _other_logger(spell, draw)]:
        memories = _memories(len(days), draw)
        found["trace"].append(_examples(station, day_table(station.site, version, memories), measured, "trace"))
        chosen = counted[:, None] & (draw.random((len(days), 24)) < HOURS_A_STATION / 24 / counted.sum())
        found["hour"].append(_examples(station, *hour_table(station.site, version, chosen, memories), "hours"))
    return found
