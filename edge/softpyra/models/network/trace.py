"""What the networks see of the hours: a whole day's curve in solar time, or the last few hours of it."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from math import cos, log, log1p, pi, sqrt
from operator import mul, sub

from softpyra.models.network.features import WET_MM, Blocks
from softpyra.solar import HourSun, Sun, day_suns, solar_noon_h
from softpyra.weather import Day, Hour, Site

MOST_MISSING_HOURS = 3


def _at(values: Sequence[float], place: float) -> float:
    """A series between its points, and level beyond its ends."""
    if place <= 0:
        return values[0]
    if place >= len(values) - 1:
        return values[-1]
    index = int(place)
    return values[index] + (values[index + 1] - values[index]) * (place - index)


def _filled(values: Sequence[float | None], most_missing: int = MOST_MISSING_HOURS) -> list[float]:
    """A series with straight lines across its gaps; empty where too much of it is missing."""
    known = [value for value in values if value is not None]
    if len(known) == len(values):
        return known
    if not known or len(values) - len(known) > most_missing:
        return []
    places = [place for place, value in enumerate(values) if value is not None]
    filled = [known[0]] * places[0]
    for (start, first), (stop, last) in pairwise(zip(places, known, strict=True)):
        filled += [first + (last - first) * step / (stop - start) for step in range(stop - start)]
    return filled + [known[-1]] * (len(values) - places[-1])


def _resolution_c(temps_c: Sequence[float]) -> float:
    """How coarsely the logger rounds: whole degrees make a smooth day look broken."""
    levels = sorted(set(temps_c))
    return max(0.1, min([1.0, *map(sub, levels[1:], levels)]))


def _spans_c(hours: Sequence[Hour]) -> list[float | None]:
    return [None if h.tmax_c is None or h.tmin_c is None else max(h.tmax_c - h.tmin_c, 0.0) for h in hours]


def _ends_c(hours: Sequence[Hour]) -> list[float | None]:
    return [hour.temp_c if hour.last_c is None else hour.last_c for hour in hours]


def _flutter_c(spans_c: Sequence[float], ends_c: Sequence[float]) -> list[float]:
    """Each hour's range beyond its net change. Sunshine stirs the air, and makes the temperature flutter."""
    steps_c = [0.0, *map(sub, ends_c[1:], ends_c)]
    return [sqrt(max(span_c - abs(step_c), 0.0)) for span_c, step_c in zip(spans_c, steps_c, strict=True)]


class _Daylight:
    """A day's 24 values, seen from the sun: at set shares of the daylight, or weighted by each hour's H0."""

    def __init__(self, site: Site, sun: Sun, date: dt.date) -> None:
        noon = solar_noon_h(site, date) - 0.5  # a value stands for the middle of its hour
        half = min(max(sun.day_length_h / 2, 2.5), 9.5)
        self.dawn, self.dusk = noon - half, noon + half
        self.places = [self.dawn - 3, self.dawn - 1.5, *[noon + half * n / 6 for n in range(-6, 7)]]
        self.places += [self.dusk + 1, self.dusk + 2.5, self.dusk + 4]
        fluxes = [hour.h0_w_m2 + 1e-6 for hour in day_suns(site, date)]
        total = sum(fluxes)
        self.weights = [flux / total for flux in fluxes]
        self.tilts = [weight * (hour - noon) / half for hour, weight in enumerate(self.weights)]
        self.night = [hour for hour in range(24) if abs(hour - noon) > half + 0.5] or [0, 23]

    def samples(self, values: Sequence[float]) -> list[float]:
        return [_at(values, place) for place in self.places]

    def mean(self, values: Sequence[float]) -> float:
        return sum(map(mul, self.weights, values))

    def summary(self, values: Sequence[float]) -> list[float]:
        """The mean by day, how much it leans to the afternoon, and the mean by night."""
        night = sum([values[hour] for hour in self.night]) / len(self.night)
        return [self.mean(values), sum(map(mul, self.tilts, values)), night]


def _soft(value: float) -> float:
    """Like the value near zero and like its logarithm far off, so that one front does not swamp the rest."""
    return log1p(value) if value > 0 else -log1p(-value)


def trace_blocks(site: Site, sun: Sun, day: Day, recent: Sequence[Day], wanted: Sequence[str]) -> Blocks:
    """Those of the wanted blocks that the day's hours give; none at all without its temperatures."""
    temps_c = _filled([hour.temp_c for hour in day.hours])
    if len(temps_c) != 24:
        return {}
    light = _Daylight(site, sun, day.date)
    blocks = {"trace": _curve(light, temps_c)}
    if "range" in wanted and (spans_c := _filled(_spans_c(day.hours))):
        flutter_c = _flutter_c(spans_c, _filled(_ends_c(day.hours)))
        roots_c = [sqrt(span_c) for span_c in spans_c]
        calm = [float(value < 0.5) for value in flutter_c]
        blocks["range"] = [1.0, *light.summary(flutter_c), *light.summary(roots_c), light.mean(calm)]
        blocks["range"] += light.samples(flutter_c)[3:14]
    if "humidity" in wanted and (humidities_pct := _filled([hour.rh_pct for hour in day.hours])):
        dryness = [log(105 - min(value, 100.0)) for value in humidities_pct]
        steps = [0.0, *map(abs, map(sub, humidities_pct[1:], humidities_pct))]
        blocks["humidity-trace"] = [1.0, *light.summary(dryness), sqrt(light.mean(steps))]
        blocks["humidity-trace"] += [value - light.mean(dryness) for value in light.samples(dryness)[2:15:2]]
    if "rain" in wanted and (rains_mm := _filled([hour.rain_mm for hour in day.hours])):
        amounts = [log1p(max(rain_mm, 0.0)) for rain_mm in rains_mm]
        wet = [float(rain_mm > WET_MM) for rain_mm in rains_mm]
        blocks["rain-trace"] = [1.0, *light.summary(wet), sqrt(light.mean(amounts))]
    return blocks


def _curve(light: _Daylight, temps_c: list[float]) -> list[float]:
    samples_c = light.samples(temps_c)
    low_c, range_c = min(temps_c), max(temps_c) - min(temps_c) + 0.5
    steps_c = [0.0, *map(sub, temps_c[1:], temps_c)]
    bends_c = [0.0, *map(sub, steps_c[2:], steps_c[1:]), 0.0]
    # What is left when a steady change of air mass through the day is taken out.
    drift_c = (temps_c[-1] - temps_c[0]) / 23
    level_c = [temp_c - temps_c[0] - drift_c * hour for hour, temp_c in enumerate(temps_c)]
    hump_c, lean_c, night_c = light.summary(level_c)
    return [
        1.0,
        *[_soft(2 * step_c) for step_c in map(sub, samples_c[1:], samples_c)],
        *[(sample_c - low_c) / range_c for sample_c in samples_c[::2]],
        _soft(hump_c - night_c),
        _soft(light.mean(temps_c) - samples_c[2]),
        _soft(light.mean(temps_c) - samples_c[-2]),
        _soft(light.mean(temps_c) - (samples_c[2] + samples_c[-2]) / 2),
        _soft(lean_c),
        _soft(23 * drift_c),
        log(range_c),
        _resolution_c(temps_c),
        *light.summary([sqrt(abs(bend_c)) for bend_c in bends_c]),
        *light.summary([_soft(3 * step_c) for step_c in steps_c]),
        *light.summary([sqrt(-step_c) if step_c < 0 else 0.0 for step_c in steps_c]),
        _soft(5 * light.mean(bends_c)),
    ]


def hour_blocks(site: Site, sun: HourSun, hours: Sequence[Hour], recent: Sequence[Day]) -> Blocks:
    """The blocks for the last of these hours, from the past only; none at all without its temperature."""
    if hours[-1].temp_c is None:
        return {}
    hours = hours[-25:]
    known = sum(hour.temp_c is not None for hour in hours)
    # Before a station's first hour the temperature is taken to have been level, and `known` says so.
    padding: list[float | None] = [None] * (25 - len(hours))
    temps_c = _filled(padding + [hour.temp_c for hour in hours], 24)
    now_c, steps_c = temps_c[-1], list(map(sub, temps_c[1:], temps_c))
    bends_c = list(map(abs, map(sub, steps_c[1:], steps_c)))
    angle = sun.hour_angle_deg * pi / 180
    day = day_suns(site, (hours[-1].end - dt.timedelta(hours=1)).date())
    index = (hours[-1].end.hour - 1) % 24
    lit = max(1, sum(hour.h0_w_m2 > 0 for hour in day[: index + 1]))
    today_c = temps_c[-lit - 1 :]
    blocks = {
        "hours": [
            sun.h0_w_m2,
            sqrt(sun.h0_w_m2),
            sun.h0_w_m2 - day[index - 1].h0_w_m2,
            angle,
            cos(angle),
            max(hour.h0_w_m2 for hour in day),
            lit,
            1 / known,
            known,
            *[_soft(2 * step_c) for step_c in steps_c[-6:]],
            *[_soft(now_c - temps_c[-1 - back]) for back in (2, 3, 6, 9, 12, 18, 24)],
            _soft(now_c - min(today_c)),
            _soft(max(today_c) - now_c),
            _soft(today_c[0] - temps_c[max(0, 20 - lit)]),
            _soft(max(temps_c) - now_c),
            _soft(max(temps_c) - min(temps_c)),
            _soft(2 * steps_c[0]),
            sqrt(sum(bends_c[-4:])),
            sqrt(sum(bends_c)),
            _resolution_c(temps_c),
        ]
    }
    extremes = [(d.tmax_c, d.tmin_c) for d in recent[-30:] if d.tmax_c is not None and d.tmin_c is not None]
    if len(extremes) >= 3:
        highs_c, lows_c = zip(*extremes, strict=True)
        ranges_c = sorted(map(sub, highs_c, lows_c))
        blocks["days"] = [
            1.0,
            *[_soft(ranges_c[len(ranges_c) * tenths // 10]) for tenths in (1, 5, 9)],
            _soft(now_c - sum(highs_c[-7:]) / len(highs_c[-7:])),
            _soft(min(today_c) - sum(lows_c[-7:]) / len(lows_c[-7:])),
            _soft(now_c - sum(highs_c) / len(highs_c)),
            sqrt(sum(map(abs, map(sub, lows_c, lows_c[1:]))) / len(lows_c)),
        ]
    if spans_c := _filled(_spans_c(hours), 24) if _spans_c(hours[-1:]) != [None] else []:
        ends_c = _filled(_ends_c(hours), 24)
        flutter_c = _flutter_c(spans_c, ends_c)
        blocks["range"] = [
            1.0,
            *[_at(flutter_c, len(hours) - back) for back in (1, 2, 3)],
            sum(flutter_c) / len(hours),
            sqrt(spans_c[-1]),
            _soft(2 * ((hours[-1].tmax_c or 0.0) - ends_c[-1])),
            _soft(2 * (ends_c[-1] - (hours[-1].tmin_c or 0.0))),
        ]
    if hours[-1].rh_pct is not None:
        dryness = [log(105 - min(hour.rh_pct, 100.0)) for hour in hours if hour.rh_pct is not None]
        changes = [dryness[-1] - _at(dryness, len(dryness) - back) for back in (2, 3, 5, 25)]
        blocks["humidity"] = [1.0, dryness[-1], *changes, min(dryness), max(dryness)]
    if hours[-1].rain_mm is not None:
        rains_mm = [max(hour.rain_mm or 0.0, 0.0) for hour in hours]
        blocks["rain"] = [1.0, float(rains_mm[-1] > WET_MM), *[log1p(sum(rains_mm[-back:])) for back in (1, 3, 25)]]
    return blocks
