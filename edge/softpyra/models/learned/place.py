"""A sense of place: how clear the sky usually is there, through the year.

A network gives it from the position. It was fitted to the monthly means of NASA Langley's SSE 6.0 satellite atlas.
"""

import datetime as dt
import math
from functools import lru_cache

from softpyra.models.contract import Maths, Number
from softpyra.models.learned import layers
from softpyra.weather import Site

GENERATION = 2  # the `place` block is frozen, and so are the weights behind it
WAVES = 96
SHORTEST, LONGEST = 70.0, 1.0  # waves, in radians of phase for each of the Earth's radii
MONTH_DAYS = 365.25 / 12
_GOLDEN = (math.sqrt(5) - 1) / 2


def waves(xp: Maths, latitude_deg: Number, longitude_deg: Number) -> list[Number]:
    """Plane waves through the globe, long and short and in all directions, from which a small network draws a map."""
    north, east = xp.radians(latitude_deg), xp.radians(longitude_deg)
    x, y, z = xp.cos(north) * xp.cos(east), xp.cos(north) * xp.sin(east), xp.sin(north)
    found = []
    for wave in range(WAVES):
        rise, turn = 2 * (wave * math.sqrt(2) % 1) - 1, 2 * math.pi * _GOLDEN * wave
        along = math.sqrt(1 - rise**2) * (x * math.cos(turn) + y * math.sin(turn)) + z * rise
        phase = along * LONGEST * (SHORTEST / LONGEST) ** math.sqrt(wave / (WAVES - 1))
        found += [xp.cos(phase), xp.sin(phase)]
    return found


@lru_cache(4)
def monthly_clearness(latitude_deg: float, longitude_deg: float) -> list[float]:
    """The usual H/H0, January first. The weights are needed once, and so are not kept."""
    network = layers.read(layers.path_of("place", GENERATION))
    _, outputs = layers.forward(network, tuple(waves(math, latitude_deg, longitude_deg)))
    return outputs


def usual_clearness(site: Site, date: dt.date) -> tuple[float, float, float]:
    """At this time of year, six weeks earlier, and over the whole year."""
    months = monthly_clearness(site.latitude_deg, site.longitude_deg or 0.0)
    since_mid_january = date.timetuple().tm_yday / MONTH_DAYS - 0.5

    def at(place: float) -> float:
        month, share = divmod(place, 1)
        return (1 - share) * months[int(month) % 12] + share * months[int(month + 1) % 12]

    return at(since_mid_january), at(since_mid_january - 1.5), sum(months) / 12
