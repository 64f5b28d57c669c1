"""What a pyranometer's samples make of a period, and how much of the sun they missed."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from functools import lru_cache
from itertools import groupby
from math import sqrt
from operator import itemgetter, mul
from typing import NamedTuple

from softpyra.channels import CHANNELS, HOUR_S, MINUTE_S, Combine
from softpyra.core.periods.inbox import SLACK
from softpyra.core.periods.series import Run, Series, period_of
from softpyra.core.stored import State
from softpyra.models.beam import SCATTER
from softpyra.solar import day_suns, h0_range_w_m2
from softpyra.weather import Site

LIGHT = "irradiance_w_m2"
OFFSET, UNCHANGING = f"{LIGHT}.night_offset", f"{LIGHT}.unchanging"
REMARKS = {OFFSET: "night_offset", UNCHANGING: "light_unchanging"}  # flags on a measurement that is used
UNCHANGING_S, FEWEST_UNCHANGING = 20 * MINUTE_S, 4  # of equal samples in daylight
FEWEST_TO_SCATTER = 5
BLACK_W_M2 = 0.5  # the sky is never this dark...
RISEN_W_M2, SUDDEN_W_M2 = 100.0, 15.0  # ...with this much above the air, or just after a sample of this much
FAINT_W_M2, FALL = 15.0, 10.0  # a dead sensor may show this much; no cloud dims to it by such a factor at once
BRIGHTEST_SHARE, TWILIGHT_W_M2 = 1.25, 15.0  # clouds' edges can add to H0, and there is light before sunrise
NIGHT_W_M2 = 50.0  # the most that a sound sensor reads in the dark, either side of zero
USUAL_NIGHT_W_M2 = (-7.0, 4.0)  # an offset inside this is left alone
CODE_JUMP_W_M2 = 250.0  # a fault value can also be true, unless it comes by such a jump
BRIEF_GAP_S, MOST_BRIEF_SHARE = 3 * MINUTE_S, 0.2  # the other samples can stand in for such gaps
MOST_LEFT_OUT_SHARE = 0.05
_CHANNEL = CHANNELS[LIGHT]


class Gaps(NamedTuple):
    """What a period's light lacks. The first three are H0 during the gaps, as means over the whole period."""

    guessed_w_m2: float = 0.0  # brief gaps, for which the other samples stand in
    lost_w_m2: float = 0.0
    erratic_w_m2: float = 0.0  # under samples that the sun rules out
    sound_w_m2: float = 0.0  # what came in the rest of the period
    share: float = 0.0  # of the period's sun, that was lost or erratic


_GAP_KEYS = tuple(f"{LIGHT}.{key}" for key in ("guessed", "lost", "erratic", "sound", "lost_share"))


def gaps_of(values: Mapping[str, float]) -> Gaps | None:
    return Gaps(*map(values.__getitem__, _GAP_KEYS)) if _GAP_KEYS[0] in values else None


class Light:
    """One pyranometer channel as irradiance, with the samples that the sun rules out kept apart."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._read, self._erratic, self._thinned = (Series(Combine.FLUX) for _ in range(3))
        self._last_s = 0.0
        self._last_w_m2 = 0.0  # of the last sample that was not erratic

    def take(self, run: Run, pace_s: float) -> None:
        """Samples in W/m²."""
        if not run.ends_s:
            return
        if min(run.spans_s) < HOUR_S:  # whole hours are for the judge
            for hour in range(period_of(run.ends_s[0], HOUR_S), period_of(run.ends_s[-1], HOUR_S) + 1):
                self._find_erratic(run.between(hour * HOUR_S, (hour + 1) * HOUR_S))
        if sum(run.spans_s) != run.ends_s[-1] - self._last_s or max(run.spans_s) > SLACK * pace_s:
            self._mind_gaps(run, pace_s)
        self._read.extend(run)
        self._last_s = run.ends_s[-1]

    def _mind_gaps(self, run: Run, pace_s: float) -> None:
        for place, (end_s, span_s, last_s) in enumerate(zip(*run[:2], [self._last_s, *run.ends_s], strict=False)):
            is_thinned = span_s > SLACK * max(pace_s, MINUTE_S)
            if is_thinned or end_s - last_s > span_s:
                # Nobody waited for this sample, so the hour before may have closed without it.
                run.spans_s[place] = span_s = min(span_s, end_s - period_of(end_s, HOUR_S) * HOUR_S)
            if is_thinned and span_s > pace_s:
                self._thinned.append(end_s - pace_s, span_s - pace_s, 0.0)

    def _find_erratic(self, run: Run) -> None:
        if not run.ends_s:
            return
        # Most hours are plainly sound, which is quicker to see than to ask of each sample.
        least_w_m2, most_w_m2 = h0_range_w_m2(self._site, run.ends_s[0] - run.spans_s[0], run.ends_s[-1])
        is_lit = not most_w_m2 or min(run.values) > FAINT_W_M2
        if is_lit and max(run.values) <= min(least_w_m2 + NIGHT_W_M2, min(_CHANNEL.fault_values) - 1):
            self._last_w_m2 = run.values[-1]
        else:
            self._erratic.extend(run.where(list(map(self._is_erratic, *run))))

    def _is_erratic(self, end_s: float, span_s: float, value_w_m2: float) -> bool:
        last_w_m2, is_erratic = self._last_w_m2, False
        if span_s >= HOUR_S:
            return False
        if value_w_m2 <= BLACK_W_M2:
            least_w_m2, _ = h0_range_w_m2(self._site, end_s - span_s, end_s)
            is_sudden = last_w_m2 > SUDDEN_W_M2 * max(1.0, span_s / (2 * MINUTE_S))
            is_erratic = least_w_m2 > (0.0 if is_sudden else RISEN_W_M2)
        elif value_w_m2 <= FAINT_W_M2:
            fall = FALL * max(1.0, span_s / (3 * MINUTE_S))
            has_fallen = last_w_m2 > fall * max(value_w_m2, 3.0)
            is_erratic = has_fallen and h0_range_w_m2(self._site, end_s - span_s, end_s)[0] > RISEN_W_M2
        elif value_w_m2 in _CHANNEL.fault_values and abs(value_w_m2 - last_w_m2) > CODE_JUMP_W_M2:
            is_erratic = True
        elif value_w_m2 > NIGHT_W_M2:
            _, most_w_m2 = h0_range_w_m2(self._site, end_s - span_s - HOUR_S / 2, end_s + HOUR_S / 2)
            is_erratic = value_w_m2 > BRIGHTEST_SHARE * most_w_m2 + NIGHT_W_M2
        self._last_w_m2 = last_w_m2 if is_erratic else value_w_m2
        return is_erratic

    def period(self, start_s: float, end_s: float, offset_w_m2: float = 0.0) -> dict[str, float]:
        """Its mean irradiance, where samples cover half of it, with their scatter and any Gaps."""
        read = self._read.inside(start_s, end_s)
        values = self._mean(read, start_s, end_s, offset_w_m2)
        if values.get(LIGHT, 0.0) > NIGHT_W_M2 and self._is_unchanging(start_s, end_s):
            values[UNCHANGING] = 1
        if len(read.values) >= FEWEST_TO_SCATTER and values.get(LIGHT, 0.0) > USUAL_NIGHT_W_M2[1]:
            return values if self._erratic.inside(start_s, end_s).ends_s else values | {SCATTER: _scatter(read.values)}
        return values

    def _is_unchanging(self, start_s: float, end_s: float) -> bool:
        """Whether one value stands for longer than the sky would let it: a frozen sensor's, or a mean of hours."""
        series = self._read
        first, stop = bisect_right(series.ends_s, start_s - UNCHANGING_S), bisect_left(series.ends_s, end_s) + 1
        if max(series.spans_s[first:stop]) > SLACK * HOUR_S:
            return True
        values = series.values[first:stop]
        if len(values) - len(set(values)) < FEWEST_UNCHANGING - 1:
            return False
        for value, group in groupby(zip(values, series.ends_s[first:stop], strict=True), itemgetter(0)):
            ends_s = [each for _, each in group]
            has_lasted = len(ends_s) >= FEWEST_UNCHANGING and ends_s[-1] - ends_s[0] >= UNCHANGING_S
            if has_lasted and value > NIGHT_W_M2 and ends_s[-1] > start_s:
                return True
        return False

    def _mean(self, read: Run, start_s: float, end_s: float, offset_w_m2: float) -> dict[str, float]:
        length_s = end_s - start_s
        if not read.ends_s:
            return {}
        read_s = sum(read.spans_s)
        read_j_m2 = sum(map(mul, read.spans_s, read.values)) - offset_w_m2 * read_s
        if read_s > length_s - 0.01 and not self._erratic.ends_s and not self._thinned.ends_s:
            return {LIGHT: read_j_m2 / read_s}
        erratic, thinned = self._erratic.inside(start_s, end_s), self._thinned.inside(start_s, end_s)
        starts_s = [*(end - span for end, span in zip(read.ends_s, read.spans_s, strict=True)), end_s]
        gaps = [(one, two) for one, two in zip([start_s, *read.ends_s], starts_s, strict=True) if two - one > 0.01]
        if not gaps and not erratic.ends_s and not thinned.ends_s:
            return {LIGHT: read_j_m2 / read_s}
        brief = [gap for gap in gaps if gap[1] - gap[0] <= BRIEF_GAP_S]
        if sum(two - one for one, two in brief) > MOST_BRIEF_SHARE * length_s:
            brief = []
        lost = [gap for gap in gaps if gap not in brief]

        erratic_s = sum(erratic.spans_s)
        erratic_j_m2 = sum(map(mul, erratic.spans_s, erratic.values)) - offset_w_m2 * erratic_s
        sound_s, whole = read_s - erratic_s, self._weight([(start_s, end_s)])
        share = min(1.0, self._weight(lost + _spells(erratic)) / whole)
        seen_share = max(1 - share - self._weight(brief) / whole, 0.5 * sound_s / length_s)
        mean_w_m2 = (read_j_m2 - erratic_j_m2) / length_s / seen_share if sound_s > 1 else 0.0
        # A few erratic samples are left out. With more, the sensor or the clock is at fault, and the judge must see it.
        is_as_read = erratic_s > MOST_LEFT_OUT_SHARE * length_s
        found = Gaps(
            self._most_j_m2(brief + _spells(thinned)) / length_s,
            self._most_j_m2(lost) / length_s,
            max(self._most_j_m2(_spells(erratic)), erratic_j_m2 * is_as_read) / length_s,
            mean_w_m2 * (1 - share),
            share,
        )
        values = dict(zip(_GAP_KEYS, found, strict=True)) | {f"{LIGHT}.covered_s": sound_s}
        if read_s >= length_s / 2:
            values[LIGHT] = read_j_m2 / read_s if is_as_read else mean_w_m2
        return values

    def _weight(self, spells: list[tuple[float, float]]) -> float:
        """How much of a period's light would usually come in these spells of it."""
        steps = [step for spell in spells for step in _steps(*spell)]
        return sum((sum(h0_range_w_m2(self._site, *step)) / 2 + TWILIGHT_W_M2) * (step[1] - step[0]) for step in steps)

    def _most_j_m2(self, spells: list[tuple[float, float]]) -> float:
        mosts = ((h0_range_w_m2(self._site, *step)[1], *step) for spell in spells for step in _steps(*spell))
        return sum((most_w_m2 + TWILIGHT_W_M2) * (end_s - start_s) for most_w_m2, start_s, end_s in mosts if most_w_m2)

    def forget_until(self, time_s: float) -> None:
        for series in (self._read, self._erratic, self._thinned):
            series.erase(0, time_s)

    def state(self) -> State:
        series = {"read": self._read.state(), "erratic": self._erratic.state(), "thinned": self._thinned.state()}
        return {**series, "last_s": self._last_s, "last_w_m2": self._last_w_m2}

    def restore(self, state: State) -> None:
        for key, series in (("read", self._read), ("erratic", self._erratic), ("thinned", self._thinned)):
            series.restore(state[key])
        self._last_s, self._last_w_m2 = state["last_s"], state["last_w_m2"]


def _scatter(values: list[float]) -> float:
    """The standard deviation about a straight line."""
    count, total = len(values), sum(values)
    slope_part = sum(map(mul, values, range(count))) - total * (count - 1) / 2
    squares = sum(map(mul, values, values)) - total**2 / count - 12 * slope_part**2 / (count**3 - count)
    return round(sqrt(max(0.0, squares) / (count - 2)), 1)


def _spells(run: Run) -> list[tuple[float, float]]:
    return [(end_s - span_s, end_s) for end_s, span_s in zip(run.ends_s, run.spans_s, strict=True)]


def _steps(start_s: float, end_s: float) -> list[tuple[float, float]]:
    """A spell in parts over which H0 changes little."""
    count = int((end_s - start_s) // (5 * MINUTE_S)) + 1
    step_s = (end_s - start_s) / count
    return [(start_s + index * step_s, start_s + (index + 1) * step_s) for index in range(count)]


@lru_cache(1)
def _dark_hours(site: Site, week: int) -> set[int]:
    """The hours of a day with no twilight, even by a clock that is an hour out."""
    lit = [hour for hour, sun in enumerate(day_suns(site, dt.date.fromordinal(7 * week + 3))) if sun.h0_w_m2]
    return set(range(24)) - {(hour + near) % 24 for hour in lit for near in (-2, 0, 2)}


class NightOffset:
    """What a pyranometer reads in the dark, it adds to every reading by day too."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self.dark_w_m2: dict[int, float] = {}  # the last day's hours in full darkness
        self.w_m2 = 0.0

    def note(self, hour: int, read_w_m2: float | None) -> None:
        low, high = USUAL_NIGHT_W_M2
        if read_w_m2 is not None and hour % 24 in _dark_hours(self._site, hour // (7 * 24)):
            self.dark_w_m2[hour] = read_w_m2
        if not self.w_m2 and low <= self.dark_w_m2.get(hour, 0.0) <= high and hour % 24:
            return
        self.dark_w_m2 = {each: value for each, value in self.dark_w_m2.items() if each > hour - 24}
        ranked = sorted(self.dark_w_m2.values()) or [0.0]
        usual_w_m2 = min(ranked[(len(ranked) - 1) // 2], ranked[len(ranked) // 2], key=abs)
        self.w_m2 = usual_w_m2 if abs(usual_w_m2) <= NIGHT_W_M2 and not low <= usual_w_m2 <= high else 0.0
