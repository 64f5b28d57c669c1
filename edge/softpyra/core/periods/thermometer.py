"""Tell a thermometer's readings from its spikes, its fault values and its stuck spells."""

from bisect import bisect_right
from math import sqrt
from operator import sub
from typing import ClassVar

from softpyra.channels import CHANNELS, HOUR_S, MINUTE_S
from softpyra.core.periods.series import Run, Series
from softpyra.core.stored import Stored

FORGET_S = 6 * HOUR_S  # a reading older than this says nothing about the next
NEW_LEVEL_S, NEW_LEVEL_READINGS = 10 * MINUTE_S, 3  # a jump that lasts for both is real...
MAX_JUMP_C = 25.0  # ...unless it is larger than any front
LONGEST_EXCURSION_S = 12 * HOUR_S  # a jump that is undone by another within this time was a fault after all
SAME_LEVEL_C, NEAR_FAULT_C, EXACTLY_C = 5.0, 1.5, 0.005
CALM_C = 1.0  # no step this small is looked into
STUCK_HOURS = 6
STUCK_HOURS_COARSE = 12  # a sensor that reads whole degrees can rest on one for a whole night
COARSE_STEP_C = 0.45
_FAULT_VALUES_C = CHANNELS["temp_c"].fault_values


def jump_limit_c(seconds: float) -> float:
    """The most that air temperature changes in a time: 4.5 °C in a minute, 15 °C in an hour."""
    return 3.0 + 0.2 * sqrt(seconds)


def _is_near_fault_value(temp_c: float, within_c: float = NEAR_FAULT_C) -> bool:
    return any(abs(temp_c - value) <= within_c for value in _FAULT_VALUES_C)


def _is_dropout(temp_c: float, from_c: float, seconds: float) -> bool:
    """Air seldom leaps to exactly what a broken probe reads, so a smaller jump is enough."""
    return abs(temp_c - from_c) > jump_limit_c(seconds) / 3 and _is_near_fault_value(temp_c, EXACTLY_C)


def _at(run: Run | None, ends_s: list[float]) -> list[float | None]:
    if run is None or run.ends_s == ends_s:
        return [*run.values] if run else [None] * len(ends_s)
    return list(map(dict(zip(run.ends_s, run.values, strict=True)).get, ends_s))


def _mean_c(temp_c: float | None, *extremes_c: float | None) -> float:
    known_c = [value for value in extremes_c if value is not None]
    return sum(known_c) / len(known_c) if temp_c is None else temp_c


class Thermometer(Stored):
    """It writes what it believes into the three series. `dropped` counts the rest, until the caller resets it."""

    KEYS: ClassVar = {
        "good_s": "_good_s",
        "good_c": "_good_c",
        "level_since_s": "_level_since_s",
        "level_jump_c": "_level_jump_c",
        "suspect_c": "_suspect_c",
        "suspect_since_s": "_suspect_since_s",
        "suspect_last_s": "_suspect_last_s",
        "suspect_count": "_suspect_count",
        "dropout_c": "_dropout_c",
        "unconfirmed": "_unconfirmed",
        "finest_step_c": "_finest_step_c",
        "flat_c": "_flat_c",
        "flat_hours": "_flat_hours",
        "dropped": "dropped",
    }

    def __init__(self, temps: Series, highs: Series, lows: Series) -> None:
        self._temps, self._highs, self._lows = temps, highs, lows
        self._good_s = self._good_c = 0.0
        self._level_since_s = self._level_jump_c = 0.0  # when, and by what jump, the good readings began
        self._suspect_c = self._suspect_since_s = self._suspect_last_s = 0.0
        self._suspect_count = 0
        self._dropout_c: float | None = None
        self._unconfirmed: dict[str, float | None] | None = None  # a first reading, until the next agrees with it
        self._finest_step_c = 1.0
        self._flat_c, self._flat_hours = 0.0, 0
        self.dropped = 0
        self.queue(None, None, None)
        self.revised: list[tuple[float, float]] = []  # the spells, first and last, that hindsight has changed

    def queue(self, temps: Run | None, highs: Run | None, lows: Run | None) -> None:
        """Join the three channels into readings. Extremes that come alone have their middle as the temperature."""
        runs = [run for run in (temps, highs, lows) if run]
        ends_s, spans_s, _ = runs[0] if runs else Run([], [], [])
        if any(run.ends_s != ends_s for run in runs):
            longest_s = dict(sorted(pair for run in runs for pair in zip(run.ends_s, run.spans_s, strict=True)))
            ends_s, spans_s = list(longest_s), list(longest_s.values())
        temps_c, highs_c, lows_c = (_at(run, ends_s) for run in (temps, highs, lows))
        means_c = temps.values if temps and None not in temps_c else list(map(_mean_c, temps_c, highs_c, lows_c))
        self._queued, self._queued_extremes = Run(ends_s, spans_s, means_c), (highs_c, lows_c)

    def check(self, start_s: float, end_s: float) -> None:
        """Judge the queued readings of a period."""
        (ends_s, spans_s, temps_c), (highs_c, lows_c) = self._queued, self._queued_extremes
        first, stop = bisect_right(ends_s, start_s), bisect_right(ends_s, end_s)
        is_plain = stop - first > 1 and (highs_c[first:stop] + lows_c[first:stop]).count(None) == 2 * (stop - first)
        if not (is_plain and self._keeps_calm_run(self._queued.between(start_s, end_s))):
            for place in range(first, stop):
                self._take(ends_s[place], spans_s[place], temps_c[place], highs_c[place], lows_c[place])

    def _keeps_calm_run(self, run: Run) -> bool:
        """Most hours of minutes have nothing to look into, and are kept in one go."""
        steps_c = list(map(abs, map(sub, run.values, [self._good_c, *run.values])))
        is_calm = max(steps_c) <= CALM_C and not self._suspect_count and self._dropout_c is None
        if not is_calm or min(run.spans_s) < MINUTE_S or run.ends_s[0] - self._good_s > FORGET_S:
            return False
        self._temps.extend(run)
        self._finest_step_c = min([self._finest_step_c, *filter(None, steps_c)])
        self._good_s, self._good_c = run.ends_s[-1], run.values[-1]
        return True

    def _take(self, end_s: float, span_s: float, temp_c: float, high_c: float | None, low_c: float | None) -> None:
        # A row's own extremes can hold a spike that its mean or its last sample does not.
        if high_c is not None and abs(high_c - temp_c) > CALM_C and self._is_spike(high_c, temp_c, span_s):
            high_c = None
        if low_c is not None and abs(temp_c - low_c) > CALM_C and self._is_spike(low_c, temp_c, span_s):
            low_c = None
        knows_level = end_s - self._good_s <= FORGET_S or end_s - self._suspect_last_s <= FORGET_S
        if not knows_level and not self._confirms(end_s, span_s, temp_c, high_c, low_c):
            return
        step_c = abs(temp_c - self._good_c)
        if (step_c > CALM_C or self._dropout_c is not None) and not self._accepts(end_s, temp_c):
            self.dropped += 1
            return
        if 0 < step_c < self._finest_step_c:
            self._finest_step_c = step_c
        self._keep(end_s, span_s, temp_c, high_c, low_c)

    def _is_spike(self, extreme_c: float, temp_c: float, span_s: float) -> bool:
        span_s = max(span_s, NEW_LEVEL_S)
        is_spike = abs(extreme_c - temp_c) > jump_limit_c(span_s) or _is_dropout(extreme_c, temp_c, span_s)
        self.dropped += is_spike
        return is_spike

    def _keep(self, end_s: float, span_s: float, temp_c: float, high_c: float | None, low_c: float | None) -> None:
        self._good_s, self._good_c, self._suspect_count, self._dropout_c = end_s, temp_c, 0, None
        self._temps.append(end_s, span_s, temp_c)
        is_averaged = span_s < MINUTE_S  # the minute's mean would lose it
        if high_c is not None or is_averaged:
            self._highs.append(end_s, span_s, temp_c if high_c is None else high_c)
        if low_c is not None or is_averaged:
            self._lows.append(end_s, span_s, temp_c if low_c is None else low_c)

    def _confirms(self, end_s: float, span_s: float, temp_c: float, high_c: float | None, low_c: float | None) -> bool:
        """With nothing to compare it with, a reading waits for the next. Say whether this one bears it out."""
        first = self._unconfirmed
        self._unconfirmed = {"end_s": end_s, "temp_c": temp_c, "tmax_c": high_c, "tmin_c": low_c}
        first_s, first_c = (first["end_s"] or 0.0, first["temp_c"] or 0.0) if first else (0.0, 0.0)
        if first is None or end_s - first_s > FORGET_S:
            return False
        pause_s, is_broken = end_s - first_s, temp_c == first_c != 0 and _is_near_fault_value(temp_c, EXACTLY_C)
        if is_broken or abs(temp_c - first_c) > jump_limit_c(pause_s) or _is_dropout(first_c, temp_c, pause_s):
            self.dropped += 1
            return False
        self._unconfirmed, self._level_since_s, self._level_jump_c = None, first_s, 0.0
        self._keep(first_s, span_s, first_c, first["tmax_c"], first["tmin_c"])
        self.revised.append((first_s, first_s))
        return True

    def _accepts(self, end_s: float, temp_c: float) -> bool:
        """Whether a reading can follow the last good one. Time alone never excuses a jump."""
        jump_c, pause_s = temp_c - self._good_c, end_s - self._good_s
        if temp_c == self._dropout_c:
            return False
        if not (self._suspect_count and abs(temp_c - self._suspect_c) < min(SAME_LEVEL_C, abs(jump_c))):
            if abs(jump_c) <= jump_limit_c(pause_s):
                self._dropout_c = temp_c if _is_dropout(temp_c, self._good_c, pause_s) else None
                return self._dropout_c is None
            self._suspect_since_s, self._suspect_count = end_s, 0
        self._suspect_count += 1
        self._suspect_c += (temp_c - self._suspect_c) / min(self._suspect_count, 5)
        self._suspect_last_s = end_s
        is_brief = self._good_s - self._level_since_s < LONGEST_EXCURSION_S
        began_broken = not self._level_jump_c and _is_near_fault_value(self._good_c)
        was_false = is_brief and (jump_c * self._level_jump_c < 0 or began_broken)
        needed_s = NEW_LEVEL_S if was_false or abs(jump_c) <= MAX_JUMP_C else FORGET_S
        has_lasted = self._suspect_count >= NEW_LEVEL_READINGS and end_s - self._suspect_since_s >= needed_s
        if not has_lasted or _is_near_fault_value(self._suspect_c):
            return False
        if was_false:
            for series in (self._temps, self._highs, self._lows):
                series.erase(self._level_since_s - 1, self._good_s)
            self.revised.append((self._level_since_s, self._good_s))
        self._level_since_s, self._level_jump_c = (0.0, 0.0) if was_false else (end_s, jump_c)
        return True

    def stuck_hours(self, high_c: float, low_c: float) -> int:
        """Take an hour's extremes; return for how many hours it has been stuck, or 0."""
        if high_c != low_c:
            self._flat_hours = 0
        else:
            self._flat_hours = self._flat_hours + 1 if high_c == self._flat_c else 1
            self._flat_c = high_c
        limit = STUCK_HOURS if self._finest_step_c < COARSE_STEP_C else STUCK_HOURS_COARSE
        return self._flat_hours if self._flat_hours >= limit else 0
