"""Find the stretches of a history in which the pyranometer's level is wrong.

Weather can mislead either of two witnesses, so a stretch is condemned only when both agree: radiation departs from what
the other instruments say, and its brightest days depart from the clear sky. Arrays have one row a calendar day.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

LOW_SUN_MJ_M2 = 5.0  # under this H0, snow, the horizon and the cosine error outweigh any drift
HIGH_SUN_MJ_M2 = 25.0  # under this H0, air masses move the thermometer more than the sun does
BLOCK_DAYS = 5
SHORTEST_DAYS = 15
SPLIT_COST = 0.6  # in squared log ratio, summed over days
CLEAR_SKY = 0.74  # H/H0 of the brightest days at a usual site
DIMMEST_CLEAR_SKY = 0.62
BRIGHTEST_CLEAR_SKY = 0.8
LEAST_SIZE = 0.08  # a good pyranometer in the field is within this
WEATHER_SIZE = 1.2  # the log ratio that weather alone can hold for n days is about this over √n


class Drift(NamedTuple):
    start: int
    stop: int  # one past the last row
    ratio: float  # measured over expected


def _fit(columns: Floats, clearness: Floats, rows: Mask) -> Floats:
    """Every day's expected clearness, from a ridge regression on `rows`."""
    centred = columns - columns[rows].mean(axis=0)
    known, level = centred[rows], clearness[rows].mean()
    slopes = np.linalg.solve(known.T @ known + 2 * np.eye(known.shape[1]), known.T @ (clearness[rows] - level))
    expected: Floats = np.clip(level + centred @ slopes, 0.1 * level, None)
    return expected


def _edges(log_ratio: Floats, weight: Floats) -> list[int]:
    """The rows at which the level changes, by optimal partitioning (Jackson and others 2005)."""
    block = max(BLOCK_DAYS, len(weight) // 800)  # the cost is the square of the number of blocks
    bounds = np.append(np.arange(0, len(weight), block), len(weight))
    total, mass = (np.append(0.0, np.cumsum(each))[bounds] for each in (log_ratio * weight, weight))
    cost, before = np.zeros(len(bounds)), np.zeros(len(bounds), dtype=int)
    for stop in range(1, len(bounds)):
        options = cost[:stop] - (total[stop] - total[:stop]) ** 2 / (mass[stop] - mass[:stop] + 1e-9)
        before[stop] = options.argmin()
        cost[stop] = options[before[stop]] + SPLIT_COST
    edges = [len(bounds) - 1]
    while edges[-1]:
        edges.append(before[edges[-1]])
    return [int(bounds[each]) for each in reversed(edges)]


def _top(values: Floats) -> float:
    """The level of the brightest days."""
    return float(np.sort(values)[int(0.93 * len(values))])


class _Series(NamedTuple):
    clearness: Floats
    h0_mj_m2: Floats
    usable: Mask
    day_of_year: NDArray[np.int64]

    def drifts(self, expected: Floats, trusted: Mask) -> list[Drift]:
        # Bright days are the steadier measure, and a dark day must not count for more than a loss of 60 %.
        weight = np.where(self.usable, np.minimum(expected / expected[self.usable].mean(), 1.3) ** 2, 0.0)
        log_ratio = np.log(np.clip(np.where(self.usable, self.clearness / expected, 1.0), 0.4, 2.0))
        stretches = (self._drift(*pair, expected, trusted) for pair in pairwise(_edges(log_ratio, weight)))
        return [each for each in stretches if each]

    def _drift(self, start: int, stop: int, expected: Floats, trusted: Mask) -> Drift | None:
        rows = start + np.flatnonzero(self.usable[start:stop])
        if len(rows) < SHORTEST_DAYS:
            return None
        ratio = float(self.clearness[rows].sum() / expected[rows].sum())
        telling_days = np.minimum(1.0, self.h0_mj_m2[rows] / HIGH_SUN_MJ_M2).sum()
        least = float(np.hypot(LEAST_SIZE, WEATHER_SIZE / np.sqrt(telling_days)))
        if abs(np.log(ratio)) < least:
            return None
        top, others = _top(self.clearness[rows]), trusted.copy()
        others[start:stop] = False
        peers = others & np.isin(self.day_of_year // 10, self.day_of_year[rows] // 10)
        if peers.sum() >= 0.7 * min(len(rows), 365):
            brighter = np.log(top / _top(self.clearness[peers]))
        elif others.sum() >= SHORTEST_DAYS and (top < DIMMEST_CLEAR_SKY or ratio > 1):
            # No other year has this season, so it may be a monsoon: allow for that, and ask for twice the size.
            duller = min(1.0, _top(expected[rows]) / _top(expected[others]))
            brighter = np.log(top / _top(self.clearness[others]) / duller) / 2
        else:
            return None
        if ratio < 1:
            agreed = brighter < -0.75 * least and top < CLEAR_SKY
        else:
            agreed = brighter > 0.75 * least and top > BRIGHTEST_CLEAR_SKY
        return Drift(start, stop, ratio) if agreed else None

    def likeliest_sound(self) -> Mask:
        """The half of the history whose bright days are nearest a real clear sky: the fault may be the larger part."""
        rows = np.flatnonzero(self.usable)
        parts = np.array_split(rows, max(2, round(len(rows) / 365)))
        errors = np.array([abs(np.log(_top(self.clearness[part]) / CLEAR_SKY)) for part in parts])
        sound = np.zeros_like(self.usable)
        for part, error in zip(parts, errors, strict=True):
            sound[part] = error <= errors.min() + (LEAST_SIZE if len(rows) > 550 else 2 * LEAST_SIZE)
        return sound


def find_drifts(clearness: Floats, h0_mj_m2: Floats, witnesses: Floats, day_of_year: NDArray[np.int64]) -> list[Drift]:
    """`clearness` is NaN where unknown; `witnesses` has a standardised column for each other measurement."""
    series = _Series(clearness, h0_mj_m2, np.isfinite(clearness) & (h0_mj_m2 > LOW_SUN_MJ_M2), day_of_year)
    if series.usable.sum() < 3 * SHORTEST_DAYS:
        return []
    angle = 2 * np.pi * day_of_year / 365.25
    seasons = np.column_stack([wave(turns * angle) for turns in (1, 2, 3) for wave in (np.sin, np.cos)])
    trusted, drifts = series.likeliest_sound(), []
    for _ in range(2):
        # Seasonal terms fitted to a single year would explain a fault away.
        whole_year = len(np.unique(day_of_year[trusted] // 31)) >= len(np.unique(day_of_year[series.usable] // 31))
        columns = (
            np.hstack([witnesses, seasons]) if whole_year and trusted.sum() > 300 and len(trusted) > 550 else witnesses
        )
        drifts = series.drifts(_fit(columns, clearness, trusted), trusted)
        trusted = series.usable.copy()
        for drift in drifts:
            trusted[drift.start : drift.stop] = False
        if trusted.sum() < SHORTEST_DAYS:
            return []
    return drifts
