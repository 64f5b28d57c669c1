"""softpyra.models.learned.series for a whole history: each value is an array over its days or hours."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy import arcsinh as asinh
from numpy import cos, log, sqrt, tanh
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from softpyra.models.contract import Number
from softpyra.models.learned import series

__all__ = ["Past", "asinh", "between", "cos", "finest_step", "highest", "log", "lowest", "sqrt", "tanh"]

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Past(series.Past):
    """Many pasts: each is values[start:stop], for one of the starts and stops."""

    def __init__(self, values: Array, starts: Indices, stops: Indices, follows: Mask) -> None:
        self._all, self._stops, self._each_follows = values, stops, follows
        self.now, self.count = values[stops - 1], stops - starts

    def each(self, function: Callable[..., Number], *others: Number) -> "Past":
        values = function(self._all, *(other._all for other in others))
        return Past(values, self._stops - self.count, self._stops, self._each_follows)

    def before(self, days: int) -> Number:
        return self._all[self._stops - np.where(self._each_follows, np.minimum(days + 1, self.count), 1)]

    def _mean_of(self, values: Array, days: int, skipped: int = 0) -> Number:
        counts, sums = np.minimum(days, self.count), np.r_[0, np.cumsum(values, dtype=np.longdouble)]
        return (sums[self._stops] - sums[self._stops - counts + skipped]).astype(float) / counts

    def mean(self, days: int) -> Number:
        return self._mean_of(self._all, days)

    def spread(self, days: int) -> Number:
        return sqrt(self._mean_of(self._all**2, days) - self.mean(days) ** 2 + series.FLOOR)

    def unrest(self, days: int) -> Number:
        return sqrt(self._mean_of(np.diff(self._all, prepend=0) ** 2, days, skipped=1) + series.FLOOR)

    def ranks(self, days: int, *percents: int) -> list[Number]:
        counts, rows = np.minimum(days, self.count), np.arange(len(self.count))
        ranked = sliding_window_view(np.r_[np.zeros(days), self._all], days)[self._stops]
        ranked[np.arange(days) < days - counts[:, None]] = np.inf
        ranked.sort()
        share = ((ranked <= self.now[:, None]).sum(1) - 0.5) / counts
        return [share, *(ranked[rows, counts * each // 101] for each in percents)]


def highest(values: Sequence[Number]) -> Number:
    return reduce(np.maximum, values)


def lowest(values: Sequence[Number]) -> Number:
    return reduce(np.minimum, values)


def filled(values: Array) -> list[Array]:
    """Takes a series in each row, and gives an array for each place in them."""
    whole, gappy = values.T.copy(), np.isnan(values).any(1) & np.isfinite(values).any(1)
    part, size = values[gappy], values.shape[1]
    places = np.arange(size)
    starts = np.maximum.accumulate(np.where(np.isnan(part), -1, places), axis=1)
    stops = np.minimum.accumulate(np.where(np.isnan(part), size, places)[:, ::-1], axis=1)[:, ::-1]
    starts, stops = np.where(starts < 0, stops, starts), np.where(stops == size, starts, stops)
    first, last = np.take_along_axis(part, starts, 1), np.take_along_axis(part, stops, 1)
    whole[:, gappy] = (first + (last - first) * (places - starts) / np.maximum(stops - starts, 1)).T
    return list(np.nan_to_num(whole, copy=False))


def between(values: Sequence[Array], places: Sequence[Array]) -> list[Array]:
    table, at = np.array([*values, values[-1]]), np.clip(places, 0, len(values) - 1)
    first, last = (np.take_along_axis(table, at.astype(int) + step, 0) for step in (0, 1))
    return list(first + (last - first) * (at - np.floor(at)))


def finest_step(steps: Sequence[Array]) -> Number:
    sizes = np.abs(steps)
    return np.clip(np.where(sizes > 0, sizes, 1.0).min(0), 0.1, 1.0)
