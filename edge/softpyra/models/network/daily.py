"""What the networks see of a day's extremes, rain and humidity, against the days before it.

They see ranges, changes and anomalies. Given the place or absolute temperatures, they learn regions by heart.
Each function gives one block of features. A block that may be absent starts with a 1, which says that it is there.
Released weights depend on every number here: never change a block, add a new one.
"""

from collections.abc import Callable
from typing import Any

from softpyra.models.network.series import Past

MEMORY_DAYS = 365
WET_MM = 0.15  # below one tip of a common gauge


def temperature(xp: Any, high: Past, low: Past, span: Past, h0_mj_m2: Any, day_length_h: Any) -> list[Any]:
    high_30, low_30, wide = high.mean(30), low.mean(30), span.ranks(30, 90)[1]
    _, usual_c, hottest_c = high.ranks(90, 50, 100)
    return [
        xp.sqrt(span.now),
        xp.log(span.now + 0.5),
        h0_mj_m2,
        day_length_h,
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


def climate(xp: Any, high: Past, low: Past, span: Past) -> list[Any]:
    """A year of ranges shows what a clear day and a dull one look like at this site, and how often each comes."""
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


def warmth(xp: Any, high_c: Any, low_c: Any, latitude_deg: float, ordinal: Any) -> list[Any]:
    """Frost and snow change what a range means, and so does ground that is still cold in spring."""
    spring = xp.cos((ordinal % 365.2425 - 80) / 58.13) * max(-1.0, min(1.0, latitude_deg / 30))
    return [1.0, high_c, low_c, xp.asinh(high_c / 3), xp.asinh(low_c / 3), spring]


def elevation(elevation_m: float) -> list[Any]:
    return [1.0, min(max(elevation_m, 0.0), 2500.0)]


def rain(xp: Any, rain_mm: Past, wet: Past, span: Past, wet_span: Past) -> list[Any]:
    """`wet_span` is the range on a wet day, and zero on a dry one."""
    wet_30, wet_year = wet.mean(30), wet.mean(MEMORY_DAYS)

    def dry_span_c(days: int, wet_share: Any) -> Any:
        return span.mean(days) + (wet_share * span.mean(days) - wet_span.mean(days)) / (1.05 - wet_share)

    return [
        1.0,
        xp.asinh(rain_mm.now),
        xp.log(rain_mm.now + 0.2),
        1.0 * wet.now,
        xp.asinh(rain_mm.before(1)),
        1.0 * wet.before(1),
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


def humidity(xp: Any, rh_pct: Past, high: Past, low: Past) -> list[Any]:
    def dew_point_c(pick: Callable[[Past], Any]) -> Any:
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


def dryness(xp: Any, rh_pct: Any) -> Any:
    """Stretches the last few percent before saturation. Wet sensors read up to 105 %."""
    return xp.asinh((101 - rh_pct) / 6)
