"""A rung above the thermometer's: a weighted sum of what some witnesses say, with or without its estimate."""

from collections.abc import Sequence, Set
from operator import mul
from typing import NamedTuple

from softpyra.models.contract import Entry, Number, number

MOST_CLEARNESS = 1.0


class Own(NamedTuple):
    """The thermometer's estimate and the width of its interval, in clearness."""

    clearness: Number
    width: Number


def terms(readings: Sequence[Number], own: Own | None) -> list[Number]:
    """Where the thermometer is unsure, a witness may count for more."""
    if own is None:
        return [1.0, *readings]
    return [1.0, *readings, own.clearness, *((reading - own.clearness) * own.width for reading in readings)]


def spread_terms(clearness: Number, first_reading: Number, own: Own | None, top_w_m2: Number) -> list[Number]:
    shared = [1.0, clearness, clearness * clearness, 100 / (top_w_m2 + 100)]
    return shared if own is None else [*shared, own.width, abs(first_reading - own.clearness)]


class Blend(NamedTuple):
    channels: tuple[str, ...]
    with_thermometer: bool
    weights: tuple[float, ...]
    spread_weights: tuple[float, ...]
    least_spread: float
    band: tuple[float, ...]  # the 90 % interval's two ends, in spreads from the estimate
    scores: Entry

    @property
    def ratio(self) -> float:
        """Its error over the thermometer's, on the same periods."""
        return number(self.scores["ratio_to_thermometer"])

    def serves(self, sound: Set[str], has_thermometer: bool) -> bool:
        """One that is worse than the thermometer is there for when that is down."""
        return sound >= set(self.channels) and (self.ratio < 1 if has_thermometer else not self.with_thermometer)

    def clearness(self, readings: Sequence[float], own: Own | None, top_w_m2: float) -> tuple[float, float, float]:
        """The estimate, and the ends of its interval."""
        own = own if self.with_thermometer else None
        value = min(max(sum(map(mul, self.weights, terms(readings, own))), 0.0), MOST_CLEARNESS)
        spread = sum(map(mul, self.spread_weights, spread_terms(value, readings[0], own, top_w_m2)))
        low, high = (value + end * max(spread, self.least_spread) for end in self.band)
        return value, low, high

    @classmethod
    def read(cls, entry: Entry) -> "Blend":
        channels, own = tuple(entry["channels"]), Own(0.0, 0.0) if entry["with_thermometer"] else None
        weights, spread, band = (tuple(map(number, entry[key])) for key in ("weights", "spread_weights", "band"))
        lengths = len(terms([0.0] * len(channels), own)), len(spread_terms(0.0, 0.0, own, 0.0)), 2
        number(entry["scores"]["ratio_to_thermometer"])
        if not channels or (len(weights), len(spread), len(band)) != lengths:
            raise ValueError("a blend has the wrong number of weights")
        return cls(channels, bool(own), weights, spread, number(entry["least_spread"]), band, entry["scores"])
