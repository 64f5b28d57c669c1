"""The few operations on a series that the features need, for one day or hour.

The features are written once. On a station each value is a float and `xp` is this module; at the desk each value is an
array over a whole history, and `xp` is softpyra_calibration.learned.series, which has the same names.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import asinh, cos, dist, hypot, log, sqrt

from softpyra.models.contract import Number

__all__ = ["Past", "asinh", "between", "cos", "finest_step", "highest", "log", "lowest", "sqrt"]

highest, lowest = max, min
FLOOR = 0.1  # added to a variance, so that features can divide by its root


class Past:
    """One quantity on the remembered days that have it. `follows` says that the last two are consecutive."""

    def __init__(self, values: Sequence[Number], follows: bool) -> None:
        self._values, self._follows = values, follows
        self.now: Number = values[-1]
        self.count: Number = len(values)

    def each(self, function: Callable[..., Number], *others: "Past") -> "Past":
        """A function of each day's value, and of other pasts' values on the same days."""
        return Past(list(map(function, self._values, *(other._values for other in others))), self._follows)

    def before(self, days: int) -> Number:
        """The value so many days earlier, or the nearest to it; after a gap, the last one."""
        return self._values[-min(days + 1, self.count)] if self._follows else self.now

    def mean(self, days: int) -> Number:
        return sum(self._values[-days:]) / min(days, self.count)

    def spread(self, days: int) -> Number:
        """The standard deviation, but never quite zero."""
        values = self._values[-days:]
        return sqrt(hypot(*values) ** 2 / len(values) - (sum(values) / len(values)) ** 2 + FLOOR)

    def unrest(self, days: int) -> Number:
        """The root mean square of the change from one day to the next, but never quite zero."""
        values = self._values[-days:]
        return sqrt(dist(values[:-1], values[1:]) ** 2 / len(values) + FLOOR)

    def ranks(self, days: int, *percents: int) -> list[Number]:
        """The share of the days that the last one equals or exceeds, and then these percentiles."""
        ranked = sorted(self._values[-days:])
        count = len(ranked)
        return [(bisect(ranked, self.now) - 0.5) / count, *[ranked[count * each // 101] for each in percents]]


def filled(values: Sequence[float | None]) -> list[float]:
    """A series with straight lines across its gaps and level at its ends; zeros where all of it is missing."""
    known = [value for value in values if value is not None]
    if len(known) == len(values):
        return known
    if not known:
        return [0.0] * len(values)
    places = [place for place, value in enumerate(values) if value is not None]
    whole = [known[0]] * places[0]
    for (start, first), (stop, last) in pairwise(zip(places, known, strict=True)):
        whole += [first + (last - first) * step / (stop - start) for step in range(stop - start)]
    return whole + [known[-1]] * (len(values) - places[-1])


def between(values: Sequence[float], places: Sequence[float]) -> list[float]:
    """A series between its points, and level beyond its ends."""
    end = len(values) - 1
    return [
        values[0]
        if at <= 0
        else values[end]
        if at >= end
        else (v := values[int(at)]) + (values[int(at) + 1] - v) * (at % 1)
        for at in places
    ]


def finest_step(steps: Sequence[float]) -> float:
    """The smallest change that is not zero, from 0.1 to 1: how coarsely a logger rounds."""
    return max(0.1, min([1.0, *filter(None, map(abs, steps))]))
