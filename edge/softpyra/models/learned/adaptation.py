"""From a network's outputs to an estimate with its interval, and how a site's adaptation moves both."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from softpyra.models.contract import Maths, Number
from softpyra.models.learned import layers
from softpyra.models.learned.daily import YEAR_DAYS

SEASON_TERMS, LOGIT_TERMS = 5, 4
_LARGEST = 1e3


def site_terms(xp: Maths, ordinal: Number, logit: Number) -> tuple[Number, ...]:
    """A constant and the year's first two harmonics; then what stretches and bends the network's own answer."""
    angle = 2 * math.pi * (ordinal / YEAR_DAYS % 1)
    cos, sin = xp.cos(angle), xp.sin(angle)
    season = 1.0, cos, sin, xp.cos(2 * angle), xp.sin(2 * angle)
    return *season, logit, logit * cos, logit * sin, 4 * xp.tanh(logit / 2) ** 2


def clearness(xp: Maths, logit: Number) -> Number:
    """H/H0 from its logit."""
    return 0.5 + 0.5 * xp.tanh(0.5 * logit)


def reach(xp: Maths, output: Number) -> Number:
    """How far the interval reaches on one side, in logits: from 0.02 to 7.4."""
    return xp.exp(3 * xp.tanh(output / 3) - 1)


def band(
    xp: Maths, top: Number, outputs: Sequence[Number], shift: Number, widths: Sequence[Number]
) -> tuple[Number, Number, Number]:
    """The estimate and the ends of its interval, in the unit of `top`, the radiation above the atmosphere."""
    (logit, below, above), (lower, upper) = outputs, widths
    logit = logit + shift
    low, high = logit - lower * reach(xp, below), logit + upper * reach(xp, above)
    return top * clearness(xp, logit), top * clearness(xp, low), top * clearness(xp, high)


class Adaptation(NamedTuple):
    generation: int = layers.GENERATION  # of the weights that it belongs to
    shift: tuple[float, ...] = ()  # of the logit: a coefficient for each site term, input and hidden unit, or none
    widths: tuple[float, ...] = (1.0, 1.0)  # factors on the interval's two sides

    @classmethod
    def read(cls, network: str, entry: object) -> "Adaptation":
        """From site.json, or ValueError. Only format 1 leaves one out, and means the first weights as they are."""
        if entry is None:
            return cls(generation=1)
        if not isinstance(entry, Mapping) or set(entry) != set(cls._fields):
            raise ValueError("an adaptation needs exactly generation, shift and widths")
        generation = entry["generation"]
        if type(generation) is not int or not os.path.exists(layers.path_of(network, generation)):
            raise ValueError(f"this release has no weights of generation {generation!r}; a newer one may")
        terms = SEASON_TERMS + LOGIT_TERMS + sum(layers.header(network, generation).widths)
        for key, counts, least in ("shift", (terms, 0), -_LARGEST), ("widths", (2,), 0):
            if not isinstance(entry[key], list | tuple) or len(entry[key]) not in counts:
                raise ValueError(f"the adaptation's {key} must be a list of {counts[0]} numbers")
            if not all(type(value) in (int, float) and least <= value <= _LARGEST for value in entry[key]):
                raise ValueError(f"the adaptation's {key} must be numbers from {least:g} to {_LARGEST:g}")
        return cls(generation, tuple(entry["shift"]), tuple(entry["widths"]))
