"""What the networks see of a day's extremes, rain and humidity, against the days before it.

Features come in blocks, one for each input. A block that may be absent starts with a 1 that says it is there.
"""

from bisect import bisect
from collections.abc import Sequence
from math import log, log1p, sqrt
from operator import sub
from typing import Any

from softpyra.solar import Sun
from softpyra.weather import Day, Site

MEMORY_DAYS = 90
WET_MM = 0.15  # below one tip of a common gauge

Blocks = dict[str, list[float]]


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def _known(values: tuple[Any, ...]) -> tuple[float, ...]:
    return tuple([value for value in values if value is not None]) if None in values else values


def day_blocks(site: Site, sun: Sun, day: Day, recent: Sequence[Day], wanted: Sequence[str]) -> Blocks:
    """Those of the wanted blocks that the day has; none at all without its extremes."""
    if day.tmax_c is None or day.tmin_c is None or day.tmax_c < day.tmin_c:
        return {}
    dates, highs, lows, _, _, humidities, rains, *_ = zip(*recent, day, strict=True)
    follows = len(dates) > 1 and (day.date - dates[-2]).days == 1
    blocks = {}
    if "rain" in wanted and day.rain_mm is not None:
        blocks["rain"] = _rain(_known(rains), follows and rains[-2] is not None)
    if "humidity" in wanted and day.rh_pct is not None:
        blocks["humidity"] = _humidity(_known(humidities), follows and humidities[-2] is not None)
    if None in highs or None in lows:
        follows = follows and highs[-2] is not None and lows[-2] is not None
        highs, lows = zip(*[pair for pair in zip(highs, lows, strict=True) if None not in pair], strict=True)
    blocks["temperature"] = _temperature(highs, lows, follows)
    blocks["temperature"] += [sun.h0_mj_m2, sun.day_length_h]
    return blocks


def _temperature(highs: Sequence[float], lows: Sequence[float], follows: bool) -> list[float]:
    """Each series ends with today; `follows` says that the day before it is yesterday."""
    ranges = list(map(sub, highs, lows))
    high, low, range_c, count = highs[-1], lows[-1], ranges[-1], len(ranges)
    one = -2 if follows else -1
    two = -3 if follows and count > 2 else one
    ranked = sorted(ranges)
    month = sorted(ranges[-30:])
    highs_30, lows_30 = highs[-30:], lows[-30:]
    high_30, low_30 = _mean(highs_30), _mean(lows_30)
    wide = month[len(month) * 9 // 10]
    return [
        sqrt(range_c),
        log(range_c + 0.5),
        float(follows),
        1 / sqrt(count),
        high - highs[one],
        low - lows[one],
        ranges[one],
        high - highs[two],
        low - lows[two],
        high - _mean(highs[-7:]),
        low - _mean(lows[-7:]),
        high - high_30,
        low - low_30,
        high_30 - low_30,
        wide,
        month[len(month) // 10],
        (range_c + 1) / (wide + 1),
        high - max(highs[-15:]),
        low - min(lows[-15:]),
        sqrt(sum(map(abs, map(sub, highs_30, highs_30[1:]))) / len(month)),
        sqrt(sum(map(abs, map(sub, lows_30, lows_30[1:]))) / len(month)),
        (bisect(ranked, range_c) - 0.5) / count,
        ranked[count // 10],
        ranked[count // 2],
        ranked[count * 19 // 20],
        high_30 + low_30 - _mean(highs) - _mean(lows),
        sqrt(sum(map(abs, map(sub, highs, highs[1:]))) / count),
        sqrt(sum(map(abs, map(sub, lows, lows[1:]))) / count),
    ]


def _rain(rains_mm: Sequence[float], follows: bool) -> list[float]:
    today_mm = max(rains_mm[-1], 0.0)
    before_mm = max(rains_mm[-2], 0.0) if follows else today_mm
    wet = [rain_mm > WET_MM for rain_mm in rains_mm]
    return [
        1.0,
        log1p(today_mm),
        float(wet[-1]),
        log1p(before_mm),
        float(before_mm > WET_MM),
        _mean(wet[-7:]),
        _mean(wet[-30:]),
        _mean(wet),
        log1p(max(_mean(rains_mm[-30:]), 0.0)),
    ]


def _humidity(humidities_pct: Sequence[float], follows: bool) -> list[float]:
    today_pct = min(humidities_pct[-1], 100.0)
    ranked = sorted(humidities_pct)
    return [
        1.0,
        today_pct,
        log(103 - today_pct),
        today_pct - humidities_pct[-2] if follows else 0.0,
        today_pct - _mean(humidities_pct[-7:]),
        today_pct - _mean(humidities_pct[-30:]),
        (bisect(ranked, today_pct) - 0.5) / len(ranked),
        ranked[len(ranked) // 10],
        ranked[len(ranked) * 19 // 20],
    ]
