"""From a network's outputs to an estimate with its interval, and how a site's adaptation moves both.

An adaptation is a mapping of `generation` (the weights that it belongs to), `shift` (added to the logit of clearness:
a coefficient for each site term, input and hidden unit) and `widths` (factors on the interval's two sides).
"""

import math
import os
from collections.abc import Mapping
from typing import Any

from softpyra.models.network import layers

SEASON_TERMS, LOGIT_TERMS = 5, 4
_LARGEST = 1e3


def site_terms(xp: Any, ordinal: Any, logit: Any) -> tuple[Any, ...]:
    """A constant and the year's first two harmonics; then what stretches and bends the network's own answer."""
    angle = 2 * math.pi * (ordinal / 365.2425 % 1)
    cos, sin = xp.cos(angle), xp.sin(angle)
    season = 1.0, cos, sin, xp.cos(2 * angle), xp.sin(2 * angle)
    return *season, logit, logit * cos, logit * sin, 4 * xp.tanh(logit / 2) ** 2


def clearness(xp: Any, logit: Any) -> Any:
    """H/H0 from its logit. `xp` is `math` on a station and `numpy` at the desk."""
    return 0.5 + 0.5 * xp.tanh(0.5 * logit)


def reach(xp: Any, output: Any) -> Any:
    """How far the interval reaches on one side, in logits: from 0.02 to 7.4."""
    return xp.exp(3 * xp.tanh(output / 3) - 1)


def band(xp: Any, top: Any, outputs: Any, shift: Any, widths: Any) -> tuple[Any, Any, Any]:
    """The estimate and the ends of its interval, in the unit of `top`, the radiation above the atmosphere."""
    logit = outputs[0] + shift
    low, high = logit - widths[0] * reach(xp, outputs[1]), logit + widths[1] * reach(xp, outputs[2])
    return top * clearness(xp, logit), top * clearness(xp, low), top * clearness(xp, high)


def check(name: str, adaptation: Any) -> None:
    """Raise ValueError unless this is a whole adaptation of the named network."""
    if not isinstance(adaptation, Mapping) or set(adaptation) != {"generation", "shift", "widths"}:
        raise ValueError("an adaptation needs exactly generation, shift and widths")
    generation = adaptation["generation"]
    if type(generation) is not int or not os.path.exists(layers.path_of(name, generation)):
        raise ValueError(f"this release has no weights of generation {generation!r}; a newer one may")
    terms = SEASON_TERMS + LOGIT_TERMS + sum(layers.widths(name, generation))
    for key, count, least in (("shift", terms, -_LARGEST), ("widths", 2, 0)):
        values = adaptation[key]
        if not isinstance(values, list | tuple) or len(values) != count:
            raise ValueError(f"the adaptation's {key} must be a list of {count} numbers")
        if not all(type(value) in (int, float) and least <= value <= _LARGEST for value in values):
            raise ValueError(f"the adaptation's {key} must be numbers from {least:g} to {_LARGEST:g}")
