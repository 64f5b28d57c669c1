"""What the networks see of a day's extremes, rain and humidity, against the days before it.

They see ranges, changes and anomalies. Given the place or absolute temperatures, they learn regions by heart.
Each function gives one block of features. A block that may be absent starts with a 1, which says that it is there.
Released weights depend on every number here: never change a block, add a new one.
"""

from typing import Any

from softpyra.models.network.series import Past

MEMORY_DAYS = 90
WET_MM = 0.15  # below one tip of a common gauge


def temperature(xp: Any, high: Past, low: Past, span: Past, h0_mj_m2: Any, day_length_h: Any) -> list[Any]:
    high_30, low_30 = high.mean(30), low.mean(30)
    _, narrow, wide = span.ranks(30, 10, 90)
    return [
        xp.sqrt(span.now),
        xp.log(span.now + 0.5),
        h0_mj_m2,
        day_length_h,
        span.count**-0.5,
        xp.asinh(high.now - high.before(1)),
        xp.asinh(low.now - low.before(1)),
        xp.sqrt(span.before(1)),
        high.now - high.before(2),
        low.now - low.before(2),
        high.now - high.mean(7),
        low.now - low.mean(7),
        high.now - high_30,
        low.now - low_30,
        high_30 - low_30,
        narrow,
        wide,
        (span.now + 1) / (wide + 1),
        high.now - high.ranks(15, 100)[1],
        low.now - low.ranks(15, 0)[1],
        xp.sqrt(high.unrest(30)),
        xp.sqrt(low.unrest(30)),
        span.unrest(30) / (wide + 1),
        *span.ranks(MEMORY_DAYS, 10, 50, 95),
        high_30 + low_30 - high.mean(MEMORY_DAYS) - low.mean(MEMORY_DAYS),
    ]


def warmth(xp: Any, high_c: Any, low_c: Any, latitude_deg: float, ordinal: Any) -> list[Any]:
    """Frost and snow change what a range means, and so does ground that is still cold in spring."""
    spring = xp.cos((ordinal % 365.2425 - 80) / 58.13) * max(-1.0, min(1.0, latitude_deg / 30))
    return [1.0, high_c, low_c, xp.asinh(high_c / 3), xp.asinh(low_c / 3), spring]


def elevation(elevation_m: float) -> list[Any]:
    return [1.0, min(max(elevation_m, 0.0), 2500.0)]


def rain(xp: Any, rain_mm: Past, wet: Past) -> list[Any]:
    return [
        1.0,
        xp.asinh(rain_mm.now),
        1.0 * wet.now,
        xp.asinh(rain_mm.before(1)),
        1.0 * wet.before(1),
        wet.mean(7),
        wet.mean(30),
        wet.mean(MEMORY_DAYS),
        xp.asinh(rain_mm.mean(30)),
    ]


def humidity(xp: Any, rh_pct: Past) -> list[Any]:
    return [
        1.0,
        rh_pct.now,
        dryness(xp, rh_pct.now),
        rh_pct.now - rh_pct.before(1),
        rh_pct.now - rh_pct.mean(7),
        rh_pct.now - rh_pct.mean(30),
        *rh_pct.ranks(MEMORY_DAYS, 10, 95),
    ]


def dryness(xp: Any, rh_pct: Any) -> Any:
    """Stretches the last few percent before saturation. Wet sensors read up to 105 %."""
    return xp.asinh((101 - rh_pct) / 6)
