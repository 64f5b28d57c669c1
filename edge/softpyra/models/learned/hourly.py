"""What the hourly network sees of the hour that has just ended and the 24 before it. Blocks are as in daily.py."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache
from operator import sub

from softpyra.models.contract import Number
from softpyra.models.learned import daily, wind
from softpyra.models.learned.daily import WET_MM, dryness
from softpyra.models.learned.trace import flutter, steps
from softpyra.models.learned.view import MEMORY_DAYS, WINDOW_HOURS, Block, View
from softpyra.solar import day_suns
from softpyra.weather import Site

FEWEST_DAYS = 3


@lru_cache(1)  # a day's hours ask in turn
def sun_figures(site: Site, date: dt.date) -> list[tuple[float, ...]]:
    """For each hour: its H0, the change in that, the day's highest, its hour angle, and the hours since dawn."""
    suns = day_suns(site, date)
    h0_w_m2 = [each.h0_w_m2 for each in suns]
    noon_w_m2, morning_h = max(h0_w_m2), (25 - h0_w_m2.count(0.0)) / 2
    return [
        (now.h0_w_m2, now.h0_w_m2 - before, noon_w_m2, now.hour_angle_deg, morning_h + now.hour_angle_deg / 15)
        for now, before in zip(suns, [h0_w_m2[-1], *h0_w_m2], strict=False)
    ]


def _ends_c(view: View) -> Sequence[Number]:
    return view.hours("last_c", otherwise="temp_c")


def hours(view: View) -> list[Number]:
    xp, sun, temps_c = view.xp, view.of_hour(sun_figures), _ends_c(view)
    known = view.hours_with("temp_c")  # the temperature is taken as level before a station's first reading
    h0_w_m2, _, _, angle_deg, lit_h = sun
    now_c, steps_c = temps_c[-1], steps(temps_c)
    bends_c = list(map(abs, map(sub, steps_c[2:], steps_c[1:])))
    night_c, dawn_c = xp.between(temps_c, [20 - lit_h, 24 - lit_h])
    return [
        *sun,
        xp.sqrt(h0_w_m2),
        xp.cos(angle_deg / 57.3),
        float(view.site.longitude_deg is not None),
        1 / known,
        known,
        *[xp.asinh(2 * step_c) for step_c in steps_c[-6:]],
        *[xp.asinh(now_c - temps_c[-1 - back]) for back in (2, 3, 6, 9, 12, 18, 24)],
        xp.asinh((now_c - dawn_c) / 2),
        xp.asinh(dawn_c - night_c),
        xp.asinh(2 * (xp.highest(temps_c[-7:]) - now_c)),
        xp.asinh((xp.highest(temps_c) - now_c) / 2),
        xp.asinh((now_c - xp.lowest(temps_c)) / 2),
        xp.asinh(2 * steps_c[1]),
        xp.asinh(sum(bends_c[-4:])),
        xp.asinh(sum(bends_c)),
        xp.finest_step(steps_c),
    ]


def days(view: View) -> list[Number]:
    xp, temps_c, (high, low, span) = view.xp, _ends_c(view), daily.extremes(view)
    return [
        1.0,
        *[xp.log(span_c + 0.5) for span_c in span.ranks(30, 10, 50, 90)[1:]],
        xp.asinh((temps_c[-1] - high.mean(7)) / 2),
        xp.asinh((temps_c[-1] - high.mean(30)) / 2),
        xp.asinh((xp.lowest(temps_c[-13:]) - low.mean(7)) / 2),
        xp.log(low.unrest(30)),
        xp.log(span.count),
        xp.log(span.mean(MEMORY_DAYS) + 0.5),
        xp.log(span.spread(MEMORY_DAYS)),
        xp.log(span.unrest(MEMORY_DAYS)),
    ]


def own_range(view: View) -> list[Number]:
    xp, highs_c, lows_c, ends_c = view.xp, view.hours("tmax_c"), view.hours("tmin_c"), _ends_c(view)
    flutters = flutter(xp, highs_c, lows_c, ends_c)
    return [
        1.0,
        *flutters[-3:],
        sum(flutters) / WINDOW_HOURS,
        xp.asinh(2 * (highs_c[-1] - lows_c[-1])),
        xp.asinh(3 * (highs_c[-1] - ends_c[-1])),
        xp.asinh(3 * (ends_c[-1] - lows_c[-1])),
    ]


def humidity(view: View) -> list[Number]:
    xp, rh_pct = view.xp, view.hours("rh_pct")
    now = dryness(xp, rh_pct[-1])
    changes = [xp.asinh(5 * (now - dryness(xp, rh_pct[-1 - back]))) for back in (1, 2, 4, 24)]
    return [1.0, now, *changes, dryness(xp, xp.highest(rh_pct)), dryness(xp, xp.lowest(rh_pct))]


def rain(view: View) -> list[Number]:
    xp, rain_mm = view.xp, view.hours("rain_mm", otherwise=0.0)
    return [1.0, 1.0 * (rain_mm[-1] > WET_MM), *[xp.asinh(sum(rain_mm[-back:])) for back in (1, 3, WINDOW_HOURS)]]


def airing(view: View) -> list[Number]:
    winds, usual = wind.against_usual(view)
    return [1.0, *usual, *winds[-4:], winds[0], *[sum(winds[-back:]) / back for back in (8, 16, WINDOW_HOURS)]]


def _has_wind(view: View) -> Number:
    return view.hour_has("wind_m_s") & (view.days_with("wind_m_s") > 0) & wind.turns(view)


def warmth(view: View) -> list[Number]:
    return daily.warmth(view, view.xp.highest(temps_c := _ends_c(view)), view.xp.lowest(temps_c))


BLOCKS = {
    "hours": Block(hours, lambda view: view.hour_has("temp_c")),
    "days": Block(days, lambda view: view.days_with("tmax_c") >= FEWEST_DAYS),
    "warmth": Block(warmth),
    "elevation": daily.BLOCKS["elevation"],
    "range": Block(own_range, lambda view: view.hour_has("tmax_c") & view.hour_has("tmin_c")),
    "rain": Block(rain, lambda view: view.hour_has("rain_mm")),
    "humidity": Block(humidity, lambda view: view.hour_has("rh_pct")),
    "wind": Block(airing, _has_wind),
    "place": daily.BLOCKS["place"],
}
