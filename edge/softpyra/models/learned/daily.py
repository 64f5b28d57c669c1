"""What the networks see of a day's extremes, rain and humidity, against the days before it.

They see ranges, changes and anomalies. Given the place or absolute temperatures, they learn regions by heart.
Each function in BLOCKS gives one block of features.
"""

import datetime as dt
from collections.abc import Callable
from operator import mul, sub

from softpyra.models.contract import Maths, Number
from softpyra.models.learned.place import usual_clearness
from softpyra.models.learned.series import Past
from softpyra.models.learned.view import MEMORY_DAYS, Block, View
from softpyra.solar import sun
from softpyra.weather import Site

WET_MM = 0.15  # below one tip of a common gauge
YEAR_DAYS = 365.2425
DAYS_A_RADIAN = 58.13
EQUINOX_DAY = 80
HIGHEST_M = 2500.0  # few stations lie above it


def extremes(view: View, on: str | None = None) -> tuple[Past, Past, Past]:
    """The days' highs, their lows, and the span between them."""
    high, low = view.past("tmax_c", on), view.past("tmin_c", on)
    return high, low, high.each(sub, low)


def _daylight(site: Site, date: dt.date) -> tuple[float, float]:
    its_sun = sun(site.latitude_deg, date)
    return its_sun.h0_mj_m2, its_sun.day_length_h


def temperature(view: View) -> list[Number]:
    xp, (high, low, span) = view.xp, extremes(view)
    high_30, low_30, wide = high.mean(30), low.mean(30), span.ranks(30, 90)[1]
    _, usual_c, hottest_c = high.ranks(90, 50, 100)
    return [
        xp.sqrt(span.now),
        xp.log(span.now + 0.5),
        *view.of_date(_daylight),
        span.count**-0.5,
        xp.asinh(high.now - high.before(1)),
        xp.asinh(low.now - low.before(1)),
        xp.asinh(high.before(1) - low.now),
        xp.sqrt(span.before(1)),
        high.now - high.before(2),
        low.now - low.before(2),
        high.now - high.mean(7),
        low.now - low.mean(7),
        high.now - high_30,
        low.now - low_30,
        high_30 - low_30,
        (span.now + 1) / (wide + 1),
        span.ranks(7, 100)[1],
        span.ranks(15, 100)[1],
        high.now - hottest_c,
        hottest_c - usual_c,
        low.spread(30),
        span.unrest(30) / (wide + 1),
        *span.ranks(90, 10, 50, 95),
        high_30 + low_30 - high.mean(90) - low.mean(90),
    ]


def climate(view: View) -> list[Number]:
    """A year of ranges shows what a clear day and a dull one look like at this site, and how often each comes."""
    xp, (high, low, span) = view.xp, extremes(view)
    share, narrow_c, middle_c, wide_c = span.ranks(MEMORY_DAYS, 5, 50, 96)
    mean_c, spread_c = span.mean(MEMORY_DAYS), span.spread(MEMORY_DAYS)
    high_unrest, low_unrest, span_unrest = (each.unrest(MEMORY_DAYS) for each in (high, low, span))
    return [
        span.count,
        mean_c,
        spread_c,
        share,
        xp.log(narrow_c + 0.5),
        xp.log(wide_c + 0.5),
        (span.now + 1) / (wide_c + 1),
        (mean_c - middle_c) / spread_c,
        (wide_c + narrow_c - 2 * mean_c) / spread_c,
        span_unrest / (mean_c + 1),
        xp.log(high_unrest / span_unrest),
        xp.log(low_unrest / span_unrest),
        (high.spread(MEMORY_DAYS) - low.spread(MEMORY_DAYS)) / spread_c,
        high.now - high.mean(MEMORY_DAYS) - 1.5 * high.spread(MEMORY_DAYS),
        low.now - low.mean(MEMORY_DAYS) - 1.5 * low.spread(MEMORY_DAYS),
    ]


def warmth(view: View, high_c: Number, low_c: Number) -> list[Number]:
    """Frost and snow change what a range means, and so does ground that is still cold in spring."""
    xp, north = view.xp, max(-1.0, min(1.0, view.site.latitude_deg / 30))
    spring = xp.cos((view.ordinal % YEAR_DAYS - EQUINOX_DAY) / DAYS_A_RADIAN) * north
    return [1.0, high_c, low_c, xp.asinh(high_c / 3), xp.asinh(low_c / 3), spring]


def elevation(view: View) -> list[Number]:
    return [1.0, min(max(view.site.elevation_m or 0.0, 0.0), HIGHEST_M)]


def place(view: View) -> list[Number]:
    now, earlier, yearly = view.of_date(usual_clearness)
    return [1.0, now, now - earlier, now - yearly]


def rain(view: View) -> list[Number]:
    xp, rain_mm, (_, _, span) = view.xp, view.past("rain_mm"), extremes(view, on="rain_mm")
    wet = rain_mm.each(lambda day_mm: 1.0 * (day_mm > WET_MM))
    wet_span = wet.each(mul, span)
    wet_30, wet_year = wet.mean(30), wet.mean(MEMORY_DAYS)

    def dry_span_c(days: int, wet_share: Number) -> Number:
        return span.mean(days) + (wet_share * span.mean(days) - wet_span.mean(days)) / (1.05 - wet_share)

    return [
        1.0,
        xp.asinh(rain_mm.now),
        xp.log(rain_mm.now + 0.2),
        wet.now,
        xp.asinh(rain_mm.before(1)),
        wet.before(1),
        wet.mean(7),
        wet_30,
        wet.mean(90),
        wet_year,
        xp.asinh(rain_mm.mean(30)),
        xp.asinh(rain_mm.mean(MEMORY_DAYS)),
        span.now - dry_span_c(30, wet_30),
        dry_span_c(MEMORY_DAYS, wet_year),
        (wet_span.mean(MEMORY_DAYS) + 0.02 * span.mean(MEMORY_DAYS)) / (wet_year + 0.02),
    ]


def humidity(view: View) -> list[Number]:
    xp, rh_pct, high, low = view.xp, view.past("rh_pct"), view.past("tmax_c"), view.past("tmin_c")

    def dew_point_c(pick: Callable[[Past], Number]) -> Number:
        """Roughly: vapour pressure changes by a factor of e in 15 °C."""
        return (pick(high) + pick(low)) / 2 + 15 * xp.log((pick(rh_pct) + 1) / 101)

    dew_c = dew_point_c(lambda past: past.now)
    return [
        1.0,
        rh_pct.now,
        dryness(xp, rh_pct.now),
        rh_pct.now - rh_pct.before(1),
        rh_pct.now - rh_pct.mean(7),
        rh_pct.now - rh_pct.mean(30),
        *rh_pct.ranks(90, 10, 95),
        rh_pct.mean(MEMORY_DAYS),
        rh_pct.spread(MEMORY_DAYS),
        xp.asinh((low.now - dew_c) / 3),
        dew_c - dew_point_c(lambda past: past.before(1)),
        dew_c - dew_point_c(lambda past: past.mean(30)),
        low.mean(MEMORY_DAYS) - dew_point_c(lambda past: past.mean(MEMORY_DAYS)),
    ]


def dryness(xp: Maths, rh_pct: Number) -> Number:
    """Stretches the last few percent before saturation. Wet sensors read up to 105 %."""
    return xp.asinh((101 - rh_pct) / 6)


BLOCKS = {
    "temperature": Block(temperature),
    "climate": Block(climate),
    "warmth": Block(lambda view: warmth(view, view.past("tmax_c").now, view.past("tmin_c").now)),
    "elevation": Block(elevation, lambda view: view.site.elevation_m is not None),
    "place": Block(place, lambda view: view.site.longitude_deg is not None),
    "rain": Block(rain, lambda view: view.day_has("rain_mm")),
    "humidity": Block(humidity, lambda view: view.day_has("rh_pct")),
}
