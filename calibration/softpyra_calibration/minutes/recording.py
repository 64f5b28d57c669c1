"""A file's screened readings by the minute, as the station's core had them when each hour closed."""

from array import array
from collections.abc import Callable

import numpy as np

from softpyra.channels import HOUR_S, MINUTE_S
from softpyra.core.live import CHANNELS, LIVE_S, light_of
from softpyra.core.periods.light import LIGHT, gaps_of
from softpyra.core.periods.sensors import Sensors
from softpyra.core.periods.summaries import Values
from softpyra.models.contract import Number
from softpyra.models.minutes import readings
from softpyra_calibration.learned.series import Array, Indices

FEWEST_AN_HOUR = 2  # an hour with fewer is not worth keeping


class Readings(readings.Readings):
    """One sensor's whole series, seen from each of many moments."""

    def __init__(self, ends_s: Array, values: Array, firsts: Indices, counts: Callable[[int], Indices], stops: Indices):
        self._all_ends_s, self._all, self._firsts, self._counts, self._stops = ends_s, values, firsts, counts, stops
        self._sums = np.r_[0, np.cumsum(values, dtype=np.longdouble)]

    @classmethod
    def at(cls, ends_s: Array, values: Array, nows_s: Array) -> "Readings":
        ends_s, values = np.r_[0.0, ends_s], np.r_[0.0, values]  # as on a station, for a sensor that has said nothing
        begins = np.diff(ends_s, prepend=-np.inf) > readings.LONGEST_PAUSE_S
        firsts = np.maximum.accumulate(np.where(begins, np.arange(len(ends_s)), 0))
        stops = ends_s.searchsorted(nows_s, "right")
        known: dict[int, Indices] = {}

        def counts(minutes: int) -> Indices:
            if minutes not in known:
                starts = ends_s.searchsorted(nows_s - minutes * MINUTE_S, "right")
                known[minutes] = stops - np.maximum(starts, firsts[stops - 1])
            return known[minutes]

        return cls(ends_s, values, firsts, counts, stops)

    def each(self, function: Callable[..., Number], *lags: int) -> "Readings":
        places = np.arange(len(self._all))
        values = function(self._all, *(self._all[np.maximum(places - lag, self._firsts)] for lag in lags))
        return Readings(self._all_ends_s, values, self._firsts, self._counts, self._stops)

    def count(self, minutes: int) -> Number:
        return self._counts(minutes)

    def mean(self, minutes: int) -> Number:
        counts = np.maximum(self._counts(minutes), 1)
        return (self._sums[self._stops] - self._sums[self._stops - counts]).astype(float) / counts

    def before(self, minutes: int) -> Number:
        return self._all[np.maximum(self._stops - 1 - self._counts(minutes), self._firsts[self._stops - 1])]


class Recording:
    """Give `watch` to the Periods that a file goes through."""

    def __init__(self) -> None:
        self._series = {name: (array("d"), array("d")) for name in CHANNELS}
        self.ends_s: list[int] = []  # of each whole ten minutes in the hours that were kept
        self.lights: list[Values] = []  # the pyranometer in each of them

    def watch(self, sensors: Sensors, hour: int) -> None:
        start_s, end_s = hour * HOUR_S, (hour + 1) * HOUR_S
        most = 0
        for name, series in sensors.series.items():
            places = series.places(start_s, end_s)
            most = max(most, places.stop - places.start)
            if name in self._series:
                ends_s, values = self._series[name]
                ends_s.fromlist(series.ends_s[places])
                values.fromlist(series.values[places])
        if most >= FEWEST_AN_HOUR:
            tens_s = range(start_s + LIVE_S, end_s + 1, LIVE_S)
            self.ends_s += tens_s
            self.lights += [light_of(sensors, each) for each in tens_s]

    def measured_w_m2(self) -> Array:
        """NaN where a tenth of the sun was missed, or fell under samples that it rules out."""
        lost = (gaps.share if (gaps := gaps_of(values)) else 0.0 for values in self.lights)
        return np.array(
            [each.get(LIGHT) if share < 0.1 else None for each, share in zip(self.lights, lost, strict=True)], float
        )

    def readings(self, name: str, nows_s: Array) -> Readings:
        """Only the part of the series that these moments, which are in order, can see."""
        ends_s, values = map(np.frombuffer, self._series[name])
        first, stop = ends_s.searchsorted([nows_s[0] - 24 * HOUR_S, nows_s[-1]], "right") if len(nows_s) else (0, 0)
        return Readings.at(ends_s[first:stop], values[first:stop], nows_s)
