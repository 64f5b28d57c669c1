"""One channel's order and pace. Samples wait here, sorted, until their period closes and each is given its span."""

from bisect import bisect_left, bisect_right
from enum import Enum, auto
from operator import sub
from typing import ClassVar

from softpyra.channels import DAY_S, HOUR_S, MINUTE_S
from softpyra.core.periods.series import Run
from softpyra.core.stored import Stored

SLACK = 1.5  # a pause of more than this many paces has lost a sample
LONGEST_SPAN_S = 3 * HOUR_S  # of a sample, and of the wait for one
_PAUSES_KEPT = 5


class Fate(Enum):
    NEW = auto()
    REPEAT = auto()
    CLASH = auto()  # its moment has another value already
    LATE = auto()  # its period has closed


class Inbox(Stored):
    """`is_light` samples count for the time that they cover; an `is_total` one covers a pace, whatever came before."""

    KEYS: ClassVar = {
        "ends_s": "ends_s",
        "values": "values",
        "stated_s": "_stated_s",
        "taken_s": "taken_s",
        "blank_s": "_blank_s",
        "pace_s": "_pace_s",
        "paced_at_s": "_paced_at_s",
        "pauses_s": "_pauses_s",
        "lag_s": "lag_s",
    }

    def __init__(self, is_light: bool, is_total: bool) -> None:
        self._is_light, self._is_total = is_light, is_total
        self.ends_s: list[float] = []
        self.values: list[float] = []
        self._stated_s = 0.0  # the span of each sample, where the source says
        self.taken_s = 0.0  # the end of the last sample that has left
        self._blank_s = 0.0  # when the instrument last said that it had no value
        self._pace_s = 0.0  # the quickest of the last day, so that lost samples cannot pass for a slower logger
        self._paced_at_s = 0.0
        self._pauses_s: list[float] = []
        self.lag_s = 0.0  # how far its samples trail those of other channels

    def add(self, end_s: float, span_s: float | None, value: float) -> Fate:
        place = bisect_left(self.ends_s, end_s)
        if place < len(self.ends_s) and self.ends_s[place] == end_s:
            return Fate.REPEAT if self.values[place] == value else Fate.CLASH
        self.ends_s.insert(place, end_s)
        self.values.insert(place, value)
        self._stated_s = span_s or 0.0
        return Fate.NEW

    def add_blank(self, end_s: float) -> None:
        self._blank_s = max(self._blank_s, end_s)

    @property
    def pace_s(self) -> float:
        """Before a sample has left, those that wait show it. A lone one is taken for an hour's."""
        known_s = self._stated_s or self._pace_s
        return known_s or min(map(sub, self.ends_s[1:_PAUSES_KEPT], self.ends_s), default=HOUR_S)

    def is_awaited(self, end_s: float, now_s: float) -> bool:
        """Whether a period must stay open for a sample that is not yet overdue."""
        last_s = self.ends_s[-1] if self.ends_s else self.taken_s
        pace_s = self.pace_s
        heard_s = self._blank_s if self._blank_s >= last_s + pace_s else last_s  # a slow channel is blank in between
        is_lone = len(self.ends_s) == 1 and not (self._pace_s or self._stated_s)  # only the next will show its span
        is_wanted = heard_s < end_s or is_lone if self._is_light else heard_s + pace_s <= end_s
        pause_s = self._longest_pause_s(max(pace_s, min(self._pauses_s[-2:], default=0.0)))
        return is_wanted and now_s <= min(heard_s + pause_s + self.lag_s, end_s + LONGEST_SPAN_S)

    def keep_pace_of(self, other: "Inbox") -> None:
        self._pace_s, self._paced_at_s = other._pace_s, other._paced_at_s

    def _longest_pause_s(self, pace_s: float) -> float:
        # A mean that is sampled each minute is as good as a quicker one.
        return SLACK * (pace_s if self._is_total else max(pace_s, MINUTE_S))

    def take(self, until_s: float) -> Run:
        """The samples up to a time. For light, also the next one if it reaches back before then."""
        count = bisect_right(self.ends_s, until_s)
        if self._is_light and count < len(self.ends_s):
            last_s = self.ends_s[count - 1] if count else self.taken_s
            count += last_s < until_s and self.ends_s[count] - last_s <= self._longest_pause_s(self.pace_s)
        ends_s, values = self.ends_s[:count], self.values[:count]
        pauses_s: list[float] = list(map(sub, ends_s, [self.taken_s, *ends_s]))
        steady = self._pauses_s == [self._pace_s] * _PAUSES_KEPT and pauses_s.count(self._pace_s) == count
        if count and steady and self._pace_s <= HOUR_S and not self._stated_s:
            spans_s, self._paced_at_s = pauses_s, ends_s[-1]
        else:
            spans_s = list(map(self._span_s, ends_s, pauses_s))
            # After a gap, a logger may have come back at a quicker pace.
            for place, next_s in enumerate(map(sub, self.ends_s[1 : count + 1], ends_s)):
                if SLACK * max(next_s, MINUTE_S) < spans_s[place] < pauses_s[place] and not self._stated_s:
                    spans_s[place] = next_s
        del self.ends_s[:count], self.values[:count]
        self.taken_s = ends_s[-1] if count else self.taken_s
        return Run(ends_s, spans_s, values)

    def _span_s(self, end_s: float, pause_s: float) -> float:
        if self._stated_s:
            return min(self._stated_s, pause_s)
        if pause_s == end_s:  # the first sample ever
            return min(self.pace_s, HOUR_S)
        repeats = bool(self._pauses_s) and abs(pause_s - self._pauses_s[-1]) <= 0.1 * pause_s
        self._learn_pace(end_s, pause_s)
        pace_s = self._pace_s or MINUTE_S
        if pause_s <= min(self._longest_pause_s(pace_s), LONGEST_SPAN_S if repeats else SLACK * HOUR_S):
            return pause_s
        # A logger that has slowed down. With totals that cannot be told from every other line being lost.
        return pause_s if repeats and pause_s <= HOUR_S and not self._is_total else min(pace_s, HOUR_S)

    def _learn_pace(self, end_s: float, pause_s: float) -> None:
        if pause_s < 0.5:  # lines that were read in one go
            return
        self._pauses_s = [*self._pauses_s[1 - _PAUSES_KEPT :], pause_s]
        usual_s = sorted(self._pauses_s)[(len(self._pauses_s) - 1) // 2]
        if usual_s <= self._pace_s or end_s - self._paced_at_s > DAY_S:
            self._pace_s, self._paced_at_s = usual_s, end_s
