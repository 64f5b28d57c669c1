"""A sensor's recent readings, at most one a minute, and how much they flutter.

Sun on the ground drives eddies, which a thermometer sees from one minute to the next. Flutter is taken between
readings, not between fixed times, so a slower logger or a lost reading needs no case of its own.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from operator import sub

from softpyra.channels import HOUR_S, MINUTE_S
from softpyra.models.contract import Maths, Number

LAGS = {"quick": 1, "middle": 3, "slow": 6}  # in readings
FEWEST_READINGS = 8  # in an hour; a slower logger shows next to nothing of the flutter
LONGEST_PAUSE_S = HOUR_S  # readings before a longer one are forgotten
FLOOR_C = 0.01  # keeps a thermometer that never moves from having no flutter to divide by
VAPOUR_C = 16.0  # saturation pressure changes by a factor of e in this much


class Readings:
    """Up to `now_s`. softpyra_calibration.minutes.recording has the same for many moments, with arrays for numbers."""

    def __init__(self, ends_s: Sequence[float], values: Sequence[float], now_s: float) -> None:
        self._ends_s, self._values, self._now_s = ends_s, values, now_s

    @classmethod
    def until(
        cls, ends_s: Sequence[float], values: Sequence[float], now_s: float, minutes: int, lag: int
    ) -> "Readings":
        """As much of a series as features that look back for so many minutes, and bend over this lag, need."""
        stop = bisect_right(ends_s, now_s)
        first = max(0, min(bisect_right(ends_s, now_s - minutes * MINUTE_S), stop - 1) - 2 * lag)
        pauses_s = list(map(sub, ends_s[first + 1 : stop], ends_s[first:stop]))
        if pauses_s and max(pauses_s) > LONGEST_PAUSE_S:
            first += max(place for place, pause_s in enumerate(pauses_s, 1) if pause_s > LONGEST_PAUSE_S)
        return cls(ends_s[first:stop], values[first:stop], now_s)

    def each(self, function: Callable[..., Number], *lags: int) -> "Readings":
        """A function of each reading, and of those so many readings before it, or else of the first."""
        values = self._values
        earlier = ([values[0]] * lag + [*values] for lag in lags)
        return Readings(self._ends_s, list(map(function, values, *earlier)), self._now_s)

    def count(self, minutes: int) -> Number:
        return len(self._ends_s) - bisect_right(self._ends_s, self._now_s - minutes * MINUTE_S)

    def mean(self, minutes: int) -> Number:
        """Of the last minutes. Where they have no reading, it is the last one."""
        count = max(1, self.count(minutes))
        return sum(self._values[-count:]) / count

    def before(self, minutes: int) -> Number:
        """The last reading that is at least so old, or else the first."""
        return self._values[max(0, len(self._values) - 1 - self.count(minutes))]


# A root, so that one gust or one jump across a gap does not outweigh the rest.
def bend(sqrt: Callable[[Number], Number], now_c: Number, before_c: Number, earlier_c: Number) -> Number:
    return sqrt(abs(now_c - 2 * before_c + earlier_c) + FLOOR_C)


def _humid_bend(sqrt: Callable[[Number], Number], now_pct: Number, before_pct: Number, earlier_pct: Number) -> Number:
    return sqrt(abs(now_pct - 2 * before_pct + earlier_pct) * VAPOUR_C / (now_pct + 5) + FLOOR_C)


def flutters(xp: Maths, temps_c: Readings) -> dict[str, Readings]:
    """How sharply the temperature bends at each reading, in √°C, by the name of the lag."""
    return {name: temps_c.each(partial(bend, xp.sqrt), lag, 2 * lag) for name, lag in LAGS.items()}


def humid_flutter(xp: Maths, rh_pct: Readings) -> Readings:
    """The same for humidity, as the change of temperature that would have caused it."""
    return rh_pct.each(partial(_humid_bend, xp.sqrt), 2, 4)
