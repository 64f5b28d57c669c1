"""What one witness's value says of the sky: a table of clearness by its level and the sun's position.

A tilt, a ceiling or a shadow only bends the table, so none needs a rule of its own.
"""

from bisect import bisect_right
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from softpyra.models.contract import Entry, number

LEVELS = (0.0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1.1, 1.6, 3.0)
DECLINATIONS_DEG = (-23.5, -8.0, 8.0, 23.5)
HOUR_ANGLES_DEG = tuple(range(-120, 121, 15))
TWILIGHT_W_M2 = 20.0  # added to H0, so that a low sun does not make clearness meaningless


class Sky(NamedTuple):
    """A period's sun. Days too are in mean W/m²."""

    h0_w_m2: float
    declination_deg: float
    hour_angle_deg: float | None = None  # None for a day

    @property
    def top_w_m2(self) -> float:
        return self.h0_w_m2 + TWILIGHT_W_M2


class Seen(NamedTuple):
    """A witness's value and the air's temperature, and both an hour before. For a day, the air's are its extremes."""

    value: float
    before: float
    temp_c: float | None
    temp_before_c: float | None


def _between(knots: Sequence[float], value: float) -> tuple[tuple[int, float], ...]:
    place = min(max(bisect_right(knots, value), 1), len(knots) - 1)
    share = min(max((value - knots[place - 1]) / (knots[place] - knots[place - 1]), 0.0), 1.0)
    return (place - 1, 1 - share), (place, share)


def corners(level: float, sky: Sky, shift_deg: float) -> list[tuple[int, float]]:
    """The table's cells around a point, and the weight of each."""
    angles = ((0, 1.0),) if sky.hour_angle_deg is None else _between(HOUR_ANGLES_DEG, sky.hour_angle_deg - shift_deg)
    seasons, levels = _between(DECLINATIONS_DEG, sky.declination_deg), _between(LEVELS, level)
    return [
        ((angle * len(DECLINATIONS_DEG) + season) * len(LEVELS) + step, of_angle * of_season * of_step)
        for angle, of_angle in angles
        for season, of_season in seasons
        for step, of_step in levels
    ]


def warming_terms(sky: Sky, temp_c: float) -> tuple[float, ...]:
    """With the season and the time of day, whose usual warmth the table knows already."""
    return 1.0, sky.declination_deg / 10, (sky.hour_angle_deg or 0.0) / 90, min(max(temp_c, -30.0), 50.0) / 10


def table_shape(is_daily: bool) -> tuple[int, int, int]:
    return 1 if is_daily else len(HOUR_ANGLES_DEG), len(DECLINATIONS_DEG), len(LEVELS)


class Response(NamedTuple):
    # A constant, then a weight for the value alone where it is light, or for all of Seen where it is warmth.
    weights: tuple[float, ...]
    ceiling_w_m2: float  # a signal above this may be clipped, and then rightly stands still
    shift_deg: float = 0.0  # of the table's hour angles, to the middles of the site's hours
    table: tuple[float, ...] = ()
    warming: tuple[float, ...] = ()  # a weight for each of `warming_terms`, since a warm panel gives less

    @property
    def is_light(self) -> bool:
        return len(self.weights) == 2

    def signal_w_m2(self, seen: Seen) -> float | None:
        """Roughly the irradiance, whatever the witness's unit. Warmth means nothing without the air's."""
        if not self.is_light and None in seen:
            return None
        return float(sum(map(mul, self.weights, (1.0, *seen))))

    def clearness(self, signal_w_m2: float, sky: Sky, temp_c: float | None = None) -> float:
        around = corners(signal_w_m2 / sky.top_w_m2, sky, self.shift_deg)
        gain = 1.0 if temp_c is None else 1 + sum(map(mul, self.warming, warming_terms(sky, temp_c)))
        return max(0.0, gain * sum([self.table[cell] * weight for cell, weight in around]))

    @classmethod
    def read(cls, entry: Entry, is_daily: bool) -> "Response":
        weights, table, warming = (tuple(map(number, entry[key])) for key in ("weights", "table", "warming"))
        angles, seasons, levels = table_shape(is_daily)
        if len(weights) not in (2, 1 + len(Seen._fields)) or len(table) != angles * seasons * levels:
            raise ValueError("a witness has the wrong number of weights")
        return cls(weights, number(entry["ceiling_w_m2"]), number(entry["shift_deg"]), table, warming)
