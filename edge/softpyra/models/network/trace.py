"""What the networks see of a whole day's 24 hours, in solar time. Blocks are as in daily.py."""

from collections.abc import Sequence
from operator import mul, sub
from typing import Any

from softpyra.models.network.daily import WET_MM, dryness
from softpyra.weather import Site

MOST_MISSING_HOURS = 3
_SHARES = (-1.0, -0.8, -0.6, -0.4, -0.2, 0.0, 0.2, 0.4, 0.6, 0.8, 1.0)  # of the time from noon to dusk


def turn_h(site: Site) -> int:
    """Hours to rotate the day by, where the clock is so far from the sun (as UTC can be) that it splits daylight."""
    if site.longitude_deg is None or site.utc_offset_h is None:
        return 0
    late_h = round((site.utc_offset_h - site.longitude_deg / 15 + 12) % 24 - 12)
    return late_h if abs(late_h) > 3 else 0


def steps(values: Sequence[Any]) -> list[Any]:
    """Each hour's change since the one before."""
    return [0.0 * values[0], *map(sub, values[1:], values)]


def flutter(xp: Any, highs_c: Sequence[Any], lows_c: Sequence[Any], ends_c: Sequence[Any]) -> list[Any]:
    """Each hour's range beyond its net change. Sunshine stirs the air, and makes the temperature flutter."""
    beyond_c = map(sub, map(sub, highs_c, lows_c), map(abs, steps(ends_c)))
    return [xp.asinh(2 * (value + abs(value))) for value in beyond_c]


class Daylight:
    """Looks at a day's 24 values from the sun's side. Polar days and nights count as long and short ones."""

    def __init__(self, xp: Any, noon_h: Any, day_length_h: Any) -> None:
        noon = noon_h - 0.5  # a value stands for the middle of its hour
        half = xp.lowest([xp.highest([day_length_h / 2, 2.5]), 9.5])
        self.places = [noon + half * share for share in _SHARES]
        self.dark_places = [noon - half - 3, noon - half - 1.5], [noon + half + hours for hours in (1, 2.5, 4)]
        phases = [(hour - noon) / half for hour in range(24)]
        self._days = [(height := 1 - phase * phase) + abs(height) for phase in phases]
        self._leans = list(map(mul, self._days, phases))
        self._nights = [1.0 * (abs(phase) > 1.1) for phase in phases]
        self._day, self._night = sum(self._days), sum(self._nights)

    def mean(self, values: Sequence[Any]) -> Any:
        """The mean by day, weighted by the sun's height."""
        return sum(map(mul, self._days, values)) / self._day

    def summary(self, values: Sequence[Any]) -> list[Any]:
        """The mean by day, how much it leans to the afternoon, and the mean by night."""
        lean, night = sum(map(mul, self._leans, values)), sum(map(mul, self._nights, values))
        return [self.mean(values), lean / self._day, night / self._night]


def curve(xp: Any, light: Daylight, temps_c: Sequence[Any], knows_noon: bool) -> list[Any]:
    before, after = light.dark_places
    samples_c = xp.samples(temps_c, [*before, *light.places, *after])
    dawn_c, evening_c, low_c = samples_c[2], samples_c[-2], xp.lowest(temps_c)
    range_c = xp.highest(temps_c) - low_c + 0.5
    steps_c = steps(temps_c)
    bends_c = [steps_c[0], *map(sub, steps_c[2:], steps_c[1:]), steps_c[0]]
    day_c, _, night_c = light.summary(temps_c)
    rises = [xp.asinh(3 * step_c) for step_c in steps_c]
    return [
        1.0,
        1.0 * knows_noon,
        *[xp.asinh(2 * step_c) for step_c in map(sub, samples_c[1:], samples_c)],
        *[(sample_c - low_c) / range_c for sample_c in samples_c[1::2]],
        xp.asinh((day_c - night_c) / 2),
        xp.asinh((day_c - dawn_c) / 2),
        xp.asinh((day_c - evening_c) / 2),
        xp.asinh((day_c - (dawn_c + evening_c) / 2) / 2),
        xp.asinh((temps_c[-1] - temps_c[0]) / 2),
        xp.log(range_c),
        xp.finest_step(steps_c),
        *light.summary([xp.asinh(3 * abs(bend_c)) for bend_c in bends_c]),
        *light.summary(rises),
        *light.summary(list(map(abs, rises))),
        xp.asinh(5 * light.mean(bends_c)),
    ]


def own_range(
    xp: Any, light: Daylight, highs_c: Sequence[Any], lows_c: Sequence[Any], ends_c: Sequence[Any]
) -> list[Any]:
    flutters = flutter(xp, highs_c, lows_c, ends_c)
    return [
        1.0,
        *light.summary(flutters),
        *light.summary([xp.asinh(2 * span_c) for span_c in map(sub, highs_c, lows_c)]),
        light.mean([xp.asinh(3 * fall_c) for fall_c in map(sub, highs_c, ends_c)]),
        xp.sqrt(light.mean(list(map(mul, flutters, flutters)))),
        *xp.samples(flutters, light.places[1:-1]),
    ]


def humidity(xp: Any, light: Daylight, rh_pct: Sequence[Any]) -> list[Any]:
    day_pct, _, night_pct = light.summary(rh_pct)
    return [
        1.0,
        dryness(xp, day_pct),
        dryness(xp, night_pct),
        xp.sqrt(light.mean(list(map(abs, steps(rh_pct))))),
        *[dryness(xp, value) - dryness(xp, day_pct) for value in xp.samples(rh_pct, light.places[::2])],
    ]


def rain(xp: Any, light: Daylight, rain_mm: Sequence[Any]) -> list[Any]:
    return [1.0, *light.summary([value > WET_MM for value in rain_mm]), xp.asinh(5 * light.mean(rain_mm))]
