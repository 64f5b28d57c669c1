"""One channel's recent samples, by the minute, and what they make of a period of any length.

Times are seconds of standard time since the calendar's start. A period runs from after its start to its end.
"""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from operator import sub
from typing import ClassVar, NamedTuple

from softpyra.channels import DAY_S, HOUR_S, MINUTE_S, Combine
from softpyra.core.stored import Stored

COMBINED: dict[Combine, Callable[[list[float]], float]] = {
    Combine.MEAN: lambda values: sum(values) / len(values),
    Combine.FLUX: lambda values: sum(values) / len(values),
    Combine.HIGHEST: max,
    Combine.LOWEST: min,
    Combine.LAST: lambda values: values[-1],
    Combine.TOTAL: sum,
}


def seconds_of(time: dt.datetime) -> float:
    return time.toordinal() * DAY_S + time.hour * HOUR_S + time.minute * MINUTE_S + time.second + time.microsecond / 1e6


def time_of(seconds: float) -> dt.datetime:
    return dt.datetime.fromordinal(int(seconds // DAY_S)) + dt.timedelta(0, seconds % DAY_S)


def period_of(end_s: float, length_s: int) -> int:
    """The number of the period that holds a stamp. A stamp ends its interval, so 13:00 is in the hour from 12:00."""
    return -int(-end_s // length_s) - 1


class Run(NamedTuple):
    """Samples of one channel, in order."""

    ends_s: list[float]
    spans_s: list[float]
    values: list[float]

    def between(self, start_s: float, end_s: float) -> "Run":
        first, stop = bisect_right(self.ends_s, start_s), bisect_right(self.ends_s, end_s)
        return Run(self.ends_s[first:stop], self.spans_s[first:stop], self.values[first:stop])

    def where(self, kept: list[bool]) -> "Run":
        return Run(*([each for each, keep in zip(column, kept, strict=True) if keep] for column in self))


class Series(Stored):
    KEYS: ClassVar = {"ends_s": "ends_s", "spans_s": "spans_s", "values": "values"}

    def __init__(self, combine: Combine) -> None:
        self.combine = combine
        self.ends_s: list[float] = []
        self.spans_s: list[float] = []
        self.values: list[float] = []

    def append(self, end_s: float, span_s: float, value: float) -> None:
        """Samples that end in one minute become one."""
        ends_s = self.ends_s
        if ends_s and end_s - ends_s[-1] < MINUTE_S and period_of(end_s, MINUTE_S) == period_of(ends_s[-1], MINUTE_S):
            ends_s.pop()
            earlier_s, earlier = self.spans_s.pop(), self.values.pop()
            if self.combine in (Combine.MEAN, Combine.FLUX):
                value = earlier + (value - earlier) * span_s / (earlier_s + span_s)
            else:
                value = COMBINED[self.combine]([earlier, value])
            span_s += earlier_s
        ends_s.append(end_s)
        self.spans_s.append(span_s)
        self.values.append(value)

    def extend(self, run: Run) -> None:
        ends_s = self.ends_s[-1:] + run.ends_s
        if min(map(sub, ends_s[1:], ends_s), default=MINUTE_S) >= MINUTE_S:
            self.ends_s += run.ends_s
            self.spans_s += run.spans_s
            self.values += run.values
        else:
            for sample in zip(*run, strict=True):
                self.append(*sample)

    def erase(self, start_s: float, end_s: float) -> None:
        places = self.places(start_s, end_s)
        del self.ends_s[places], self.spans_s[places], self.values[places]

    def places(self, start_s: float, end_s: float) -> slice:
        """Of the samples that are stamped in a period."""
        return slice(bisect_right(self.ends_s, start_s), bisect_right(self.ends_s, end_s))

    def periods(self, start_s: float, end_s: float, length_s: int) -> Iterator[tuple[int, float, float]]:
        """For each period that has samples: its number, their combined value, and the time that they cover."""
        ends_s, spans_s, values, combined = self.ends_s, self.spans_s, self.values, COMBINED[self.combine]
        first, last = bisect_right(ends_s, start_s), bisect_right(ends_s, end_s)
        while first < last:
            number = -int(-ends_s[first] // length_s) - 1
            stop = bisect_right(ends_s, (number + 1) * length_s, first, last)
            if stop == first + 1:
                yield number, values[first], spans_s[first]
            else:
                yield number, combined(values[first:stop]), sum(spans_s[first:stop])
            first = stop

    def inside(self, start_s: float, end_s: float) -> Run:
        """The samples that cover some of a period, cut to it. This is for means, whose values a cut leaves alone."""
        first, stop = bisect_right(self.ends_s, start_s), bisect_left(self.ends_s, end_s) + 1
        if stop <= len(self.ends_s) and self.ends_s[stop - 1] - self.spans_s[stop - 1] >= end_s:
            stop -= 1
        run = Run(self.ends_s[first:stop], self.spans_s[first:stop], self.values[first:stop])
        if run.ends_s:
            run.spans_s[0] = min(run.spans_s[0], run.ends_s[0] - start_s)
            if run.ends_s[-1] > end_s:
                run.spans_s[-1] -= run.ends_s[-1] - end_s
                run.ends_s[-1] = end_s
        return run
