"""Our networks over a whole history at once. The features are the station's own code; only the sums are numpy's."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from softpyra.models import network
from softpyra.models.network import layers
from softpyra.models.network.adaptation import season
from softpyra.models.network.features import Blocks
from softpyra.models.network.trace import hour_blocks
from softpyra.solar import day_suns, sun
from softpyra.weather import Day, Hour, Site

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

EVERYTHING = ("rain", "humidity", "trace", "range")


class Table(NamedTuple):
    """The features of many days or hours, one row each. Rows that lack a block hold NaN there."""

    blocks: dict[str, Array]
    top: Array  # radiation above the atmosphere
    season: Array
    ordinal: NDArray[np.int64]  # of the date

    def has(self, block: str) -> Mask:
        return ~np.isnan(self.blocks[block][:, 0]) if block in self.blocks else np.zeros(len(self.top), bool)


def _table(rows: list[Blocks], tops: list[float], days: Sequence[Day]) -> Table:
    blocks = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        present = [index for index, row in enumerate(rows) if name in row]
        blocks[name] = np.full((len(rows), len(rows[present[0]][name])), np.nan)
        blocks[name][present] = [rows[index][name] for index in present]
    seasons = np.array([season(day.date) for day in days])
    return Table(blocks, np.array(tops), seasons, np.array([day.date.toordinal() for day in days], np.int64))


def _recent(days: Sequence[Day], memory_days: Iterable[int] | None = None) -> Iterable[Sequence[Day]]:
    """What a station would remember on each day."""
    ordinals = np.array([day.date.toordinal() for day in days])
    reach = network.MEMORY_DAYS if memory_days is None else np.fromiter(memory_days, int)
    return (days[start:stop] for stop, start in enumerate(np.searchsorted(ordinals, ordinals - reach)))


def day_table(site: Site, days: Sequence[Day], memory_days: Iterable[int] | None = None) -> Table:
    """A row for each day. Training shortens `memory_days`, day by day, to mimic a new station."""
    suns = [sun(site.latitude_deg, day.date) for day in days]
    rows = [
        network.blocks_of(site, day_sun, day, recent, EVERYTHING)
        for day_sun, day, recent in zip(suns, days, _recent(days, memory_days), strict=True)
    ]
    return _table(rows, [day_sun.h0_mj_m2 for day_sun in suns], days)


def hour_table(
    site: Site, days: Sequence[Day], chosen: Mask, memory_days: Sequence[int] | None = None
) -> tuple[Table, Array]:
    """A row for each measured, sunlit hour that is `chosen` (by day and hour), and its irradiance."""
    rows, tops, their_days, measured_w_m2 = [], [], [], []
    for index, (day, recent) in enumerate(zip(days, _recent(days, memory_days), strict=True)):
        if not day.hours or not chosen[index].any():
            continue
        before: tuple[Hour, ...] = recent[-1].hours if recent and (day.date - recent[-1].date).days == 1 else ()
        for number, (hour, hour_sun) in enumerate(zip(day.hours, day_suns(site, day.date), strict=True)):
            if chosen[index, number] and hour_sun.h0_w_m2 > 0 and None not in (hour.temp_c, hour.irradiance_w_m2):
                rows.append(hour_blocks(site, hour_sun, before + day.hours[: number + 1], recent))
                tops.append(hour_sun.h0_w_m2)
                their_days.append(day)
                measured_w_m2.append(hour.irradiance_w_m2)
    return _table(rows, tops, their_days), np.array(measured_w_m2, float)


def applies(variant: str, table: Table) -> Mask:
    """The rows that have all of a variant's inputs."""
    if variant == network.HOURLY:
        return table.has("hours")
    return np.logical_and.reduce([table.has(block) for block in ("temperature", *network.NEEDS[variant])])


@cache
def _matrices(name: str, folder: str) -> list[tuple[Array, Array]]:
    return [
        (np.array([np.multiply(unit.levels, unit.step) for unit in units]).T, np.array([unit.bias for unit in units]))
        for units in layers.load(name, layers.GENERATION, folder).layers
    ]


def forward(variant: str, table: Table, rows: Mask, folder: str) -> tuple[Array, Array]:
    """For these rows, the terms that an adaptation weighs, and the network's three outputs (one in each row)."""
    name = network.network_of(variant)
    weights = layers.load(name, layers.GENERATION, folder)
    values = np.full((rows.sum(), len(weights.centres)), np.nan)
    for block, columns in weights.blocks.items():
        # A block such as rain-trace is used where the variant has its first word and the day has the block.
        wanted = variant == network.HOURLY or block.split("-")[0] in ("temperature", *network.NEEDS[variant])
        if wanted and block in table.blocks:
            values[:, columns] = table.blocks[block][rows]
    inputs = hidden = np.clip(np.nan_to_num((values - weights.centres) * weights.gains), -1, 1)
    *inner, (last, last_biases) = _matrices(name, folder)
    for matrix, biases in inner:
        hidden = np.maximum(hidden @ matrix + biases, 0)
    return np.hstack([table.season[rows], inputs, hidden]), (hidden @ last + last_biases).T
