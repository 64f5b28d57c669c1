"""What the networks see of a whole day's 24 hours, in solar time. Blocks are as in daily.py."""

import datetime as dt
from collections.abc import Sequence
from operator import mul, sub

from softpyra.models.contract import Maths, Number
from softpyra.models.learned import wind
from softpyra.models.learned.daily import WET_MM, dryness
from softpyra.models.learned.view import Block, View, turn_h
from softpyra.solar import solar_noon_h, sun
from softpyra.weather import Site

FEWEST_HOURS = 21
_SHARES = (-1.0, -0.8, -0.6, -0.4, -0.2, 0.0, 0.2, 0.4, 0.6, 0.8, 1.0)  # of the time from noon to dusk


def steps(values: Sequence[Number]) -> list[Number]:
    """Each hour's change since the one before."""
    return [0.0 * values[0], *map(sub, values[1:], values)]


def flutter(xp: Maths, highs_c: Sequence[Number], lows_c: Sequence[Number], ends_c: Sequence[Number]) -> list[Number]:
    """Each hour's range beyond its net change. Sunshine stirs the air, and makes the temperature flutter."""
    beyond_c = map(sub, map(sub, highs_c, lows_c), map(abs, steps(ends_c)))
    return [xp.asinh(2 * (value + abs(value))) for value in beyond_c]


def _noon_and_length_h(site: Site, date: dt.date) -> tuple[float, float]:
    return (solar_noon_h(site, date) - turn_h(site)) % 24, sun(site.latitude_deg, date).day_length_h


class Daylight:
    """Looks at a day's 24 values from the sun's side. Polar days and nights count as long and short ones."""

    def __init__(self, view: View) -> None:
        xp, (noon_h, day_length_h) = view.xp, view.of_date(_noon_and_length_h)
        noon = noon_h - 0.5  # a value stands for the middle of its hour
        half = xp.lowest([xp.highest([day_length_h / 2, 2.5]), 9.5])
        self.places = [noon + half * share for share in _SHARES]
        self.dark_places = [noon - half - 3, noon - half - 1.5], [noon + half + hours for hours in (1, 2.5, 4)]
        phases = [(hour - noon) / half for hour in range(24)]
        self._days = [(height := 1 - phase * phase) + abs(height) for phase in phases]
        self._leans = list(map(mul, self._days, phases))
        self._nights = [1.0 * (abs(phase) > 1.1) for phase in phases]
        self._day, self._night = sum(self._days), sum(self._nights)

    def mean(self, values: Sequence[Number]) -> Number:
        """The mean by day, weighted by the sun's height."""
        return sum(map(mul, self._days, values)) / self._day

    def summary(self, values: Sequence[Number]) -> list[Number]:
        """The mean by day, how much it leans to the afternoon, and the mean by night."""
        lean, night = sum(map(mul, self._leans, values)), sum(map(mul, self._nights, values))
        return [self.mean(values), lean / self._day, night / self._night]


def curve(view: View) -> list[Number]:
    xp, light, temps_c = view.xp, Daylight(view), view.hours("temp_c")
    before, after = light.dark_places
    points_c = xp.between(temps_c, [*before, *light.places, *after])
    dawn_c, evening_c, low_c = points_c[2], points_c[-2], xp.lowest(temps_c)
    range_c = xp.highest(temps_c) - low_c + 0.5
    steps_c = steps(temps_c)
    bends_c = [steps_c[0], *map(sub, steps_c[2:], steps_c[1:]), steps_c[0]]
    day_c, _, night_c = light.summary(temps_c)
    rises = [xp.asinh(3 * step_c) for step_c in steps_c]
    return [
        1.0,
        float(view.site.longitude_deg is not None),
        *[xp.asinh(2 * step_c) for step_c in map(sub, points_c[1:], points_c)],
        *[(point_c - low_c) / range_c for point_c in points_c[1::2]],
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


def own_range(view: View) -> list[Number]:
    xp, light = view.xp, Daylight(view)
    highs_c, lows_c, ends_c = view.hours("tmax_c"), view.hours("tmin_c"), view.hours("last_c", otherwise="temp_c")
    flutters = flutter(xp, highs_c, lows_c, ends_c)
    return [
        1.0,
        *light.summary(flutters),
        *light.summary([xp.asinh(2 * span_c) for span_c in map(sub, highs_c, lows_c)]),
        light.mean([xp.asinh(3 * fall_c) for fall_c in map(sub, highs_c, ends_c)]),
        xp.sqrt(light.mean(list(map(mul, flutters, flutters)))),
        *xp.between(flutters, light.places[1:-1]),
    ]


def humidity(view: View) -> list[Number]:
    xp, light, rh_pct = view.xp, Daylight(view), view.hours("rh_pct")
    day_pct, _, night_pct = light.summary(rh_pct)
    return [
        1.0,
        dryness(xp, day_pct),
        dryness(xp, night_pct),
        xp.sqrt(light.mean(list(map(abs, steps(rh_pct))))),
        *[dryness(xp, value) - dryness(xp, day_pct) for value in xp.between(rh_pct, light.places[::2])],
    ]


def rain(view: View) -> list[Number]:
    xp, light, rain_mm = view.xp, Daylight(view), view.hours("rain_mm")
    return [1.0, *light.summary([value > WET_MM for value in rain_mm]), xp.asinh(5 * light.mean(rain_mm))]


def airing(view: View) -> list[Number]:
    xp, light, temps_c, (winds, usual) = view.xp, Daylight(view), view.hours("temp_c"), wind.against_usual(view)
    before, after = light.dark_places
    day, lean, night = light.summary(winds)
    low_c, changes = xp.lowest(temps_c), steps(winds)
    range_c = xp.highest(temps_c) - low_c + 0.5
    rises = [xp.asinh(step_c) for step_c in steps(temps_c)]
    return [
        1.0,
        *usual,
        day,
        lean,
        night,
        xp.highest(winds),
        xp.lowest(winds),
        *xp.between(winds, [*before, *light.places, *after]),
        *light.summary(list(map(abs, changes))),
        *light.summary(list(map(mul, changes, rises))),
        *light.summary(list(map(mul, winds, rises))),
        light.mean([each * (temp_c - low_c) for each, temp_c in zip(winds, temps_c, strict=True)]) / range_c,
    ]


def _traced(view: View, field: str) -> Number:
    return (view.hours_with("temp_c") >= FEWEST_HOURS) & (view.hours_with(field) >= FEWEST_HOURS)


BLOCKS = {
    "trace": Block(curve, lambda view: _traced(view, "temp_c")),
    "range": Block(own_range, lambda view: _traced(view, "tmax_c") & _traced(view, "tmin_c")),
    "rain-trace": Block(rain, lambda view: _traced(view, "rain_mm")),
    "humidity-trace": Block(humidity, lambda view: _traced(view, "rh_pct")),
    "wind": Block(airing, lambda view: _traced(view, "wind_m_s") & view.day_has("wind_m_s") & wind.turns(view)),
}
