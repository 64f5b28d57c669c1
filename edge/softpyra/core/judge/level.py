"""Find a pyranometer that reads steadily low or high, by evidence that adds up over days.

Each day is scored by how much likelier its measurement is with a wrong gain than with the right one, and the scores
are summed as in Page's cumulative sum. Radiation is taken as a share of the site's clear sky, which it cannot pass: so
one bright day clears a sensor of reading low, whatever the thermometer says.
"""

import datetime as dt
from itertools import pairwise
from math import hypot, log, tanh
from operator import itemgetter
from typing import NamedTuple

from softpyra.core.stored import State
from softpyra.models.minutes import SHIPPED_DAILY
from softpyra.solar import Sun, day_suns
from softpyra.weather import Day, Estimate, Site

COVERED = 0.12  # what snow lets through
GAINS = (0.5, 0.8, 1.25, COVERED)  # the wrong gains that are looked for
ALARM = 10.6  # scores are log likelihood ratios
ALARM_UNCALIBRATED = 18.0
RECOVERY = 6.0
MOST_A_DAY = 3.0  # so that no single storm raises an alarm, and no single day ends one
MOST_COVERED = 3.7
# Flutter shows the sun itself, so its errors have shorter tails and do not last from day to day.
FLUTTER_WEIGHT, FLUTTER_WIDTH = 1.55, 0.8
VOUCHED = 0.4  # what is left of a charge that a companion denies; dust may lie on both
LOW_SUN_MJ_M2 = 4.0  # under this H0, snow, the horizon and the cosine error outweigh any drift
FULL_SUN_MJ_M2 = 20.0  # and under this a day counts for less
SURE_SUN_MJ_M2 = 12.0  # the same for a cover, or with flutter
CLEAR_SKY = 0.71  # the H/H0 that one day in twenty passes, at a usual site
BRIGHT_SKY = 0.76  # and at a high, dry one
IMPOSSIBLE_SKY = 0.85
CLEAR_SHARE, CLEAR_SPREAD = 0.97, 0.03  # where cloudless days lie, as a share of the clear sky
SPREAD = 0.8  # the bell's scale, over the estimate's mean error
FREAK = 0.01  # nothing is so unlikely that it settles the matter
LEARNING_DAYS = 30  # an uncalibrated estimate's bias is learnt for this long before it counts
PRIOR_DAYS = 200  # what a calibration is worth
MEMORY_DAYS = 730
TREND_DAYS = 40
GRADUAL = 0.95  # a loss is a drift where the sensor had sunk to this before the evidence began
GRADUAL_DAYS = 40  # or where the evidence took this long
SHADE = 0.5  # the clearness of the dimmest two hours in a row, over that of the brightest two
FADE = 0.97  # so that a fault's size follows the last month or so
# In the store, for the fields of _Normal and of _Run.
NORMAL_KEYS = ("days", "measured", "estimated", "error", "width", "clear_sky")
RUN_KEYS = ("score", "first_day", "measured", "expected")


class LevelFault(NamedTuple):
    kind: str  # "soiling", "shading" or "drift"
    since: dt.date
    size_pct: int  # negative where it reads low


def _logistic(value: float) -> float:
    return 0.5 + 0.5 * tanh(0.5 * value)


def _bell(distance: float, spread: float) -> float:
    below = _logistic(distance / spread)
    return below * (1 - below) / spread


def _likelihood(share: float, expected: float, spread: float) -> float:
    """The density of a day's share of the clear sky: a bell about the estimate, piled up where the sky is clear."""
    cloudy = _bell(share - expected, spread) * _logistic((CLEAR_SHARE - share) / CLEAR_SPREAD)
    clear = _logistic((expected - CLEAR_SHARE) / hypot(spread, CLEAR_SPREAD)) * _bell(share - CLEAR_SHARE, CLEAR_SPREAD)
    return cloudy + clear


def _weight(gain: float, sun: Sun, sees_flutter: bool) -> float:
    if gain == COVERED:
        return min(1.0, sun.h0_mj_m2 / SURE_SUN_MJ_M2)
    if sees_flutter:
        return FLUTTER_WEIGHT * min(1.0, sun.h0_mj_m2 / SURE_SUN_MJ_M2)
    return min(1.0, sun.h0_mj_m2 / FULL_SUN_MJ_M2)


class _Normal(NamedTuple):
    """What is usual at the site, in clearness."""

    days: float
    measured: float = 0.5
    estimated: float = 0.5
    error: float = 0.09
    width: float = 0.35  # of the estimate's interval
    clear_sky: float = CLEAR_SKY

    def learnt(self, measured: float, estimated: float, width: float | None) -> "_Normal":
        days = min(self.days + 1, MEMORY_DAYS)
        lately = min(days, 60)
        step = max(0.003, 0.3 / (days + 10))
        return _Normal(
            days,
            self.measured + (measured - self.measured) / days,
            self.estimated + (estimated - self.estimated) / days,
            self.error + (abs(measured - self.expected(estimated)) - self.error) / lately,
            self.width + ((width or self.width) - self.width) / lately,
            min(IMPOSSIBLE_SKY, max(0.55, self.clear_sky + step * ((measured > self.clear_sky) - 0.05))),
        )

    def expected(self, estimated: float) -> float:
        return estimated * self.measured / self.estimated

    def score(self, gain: float, measured: float, expected: float, width: float | None) -> float:
        """How much likelier a measurement is with a wrong gain than with the right one, as a logarithm."""
        sky = self.clear_sky if gain < 1 else max(self.clear_sky, BRIGHT_SKY)
        spread = max(0.02, SPREAD * self.error * (width or self.width) / self.width) / sky
        share, expected_share = measured / sky, min(expected / sky, 1.0)
        if gain == COVERED and share > 2 * COVERED:
            return -MOST_COVERED
        right = _likelihood(share, expected_share, spread) + FREAK
        wrong = _likelihood(share / gain, expected_share, spread) / gain + FREAK
        return min(MOST_COVERED if gain == COVERED else MOST_A_DAY, log(wrong / right))

    def may_accuse(self, gain: float, measured: float, expected: float) -> bool:
        """A thermometer that lags or has lost its shield misleads the estimate, so the sky must bear a charge out."""
        return expected < IMPOSSIBLE_SKY if gain < 1 else measured > CLEAR_SHARE * max(self.clear_sky, BRIGHT_SKY)


class _Run(NamedTuple):
    """The days for which a wrong gain has been the likelier one."""

    score: float = 0.0
    first_day: int = 0  # an ordinal
    measured: float = 0.0
    expected: float = 0.0

    @property
    def size_pct(self) -> int:
        return round(100 * (self.measured / self.expected - 1))

    def extended(self, score: float, ordinal: int, measured: float, expected: float) -> "_Run":
        if self.score + score <= 0:
            return _Run()
        return _Run(self.score + score, self.first_day or ordinal, self.measured + measured, self.expected + expected)


class Level:
    """No attribute is changed in place, so that a shallow copy keeps a moment."""

    def __init__(self, calibrated: bool) -> None:
        self.calibrated = calibrated
        self.normal = _Normal(PRIOR_DAYS if calibrated else 1)
        self.pending = self.normal  # with the days under suspicion, which count only once it has passed
        self.runs = [_Run()] * len(GAINS)
        self.alarm: _Run | None = None  # the run that raised it; its score is now that of recovery
        self.trend = 1.0  # measured over expected, lately
        self.sinking_since = 0  # the last day on which the trend was level
        self.gradual = False
        self.profile: list[list[int]] = []  # under suspicion: each hour's sums of measured and H0, in W/m²

    def state(self) -> State:
        return {
            "normal": dict(zip(NORMAL_KEYS, self.normal, strict=True)),
            "pending": dict(zip(NORMAL_KEYS, self.pending, strict=True)),
            "runs": [dict(zip(RUN_KEYS, run, strict=True)) for run in self.runs],
            "alarm": self.alarm and dict(zip(RUN_KEYS, self.alarm, strict=True)),
            "trend": self.trend,
            "sinking_since": self.sinking_since,
            "gradual": self.gradual,
            "profile": self.profile,
        }

    def restore(self, state: State) -> None:
        self.normal, self.pending = (_Normal(*itemgetter(*NORMAL_KEYS)(state[key])) for key in ("normal", "pending"))
        self.runs = [_Run(*itemgetter(*RUN_KEYS)(run)) for run in state["runs"]]
        self.runs += [_Run()] * (len(GAINS) - len(self.runs))
        self.alarm = state["alarm"] and _Run(*itemgetter(*RUN_KEYS)(state["alarm"]))
        self.trend, self.sinking_since = state["trend"], state["sinking_since"]
        self.gradual, self.profile = state["gradual"], state["profile"]

    def forget_bias(self) -> None:
        """Other coefficients have another bias. Under an alarm none can be learnt, so the old one is the best guess."""
        if self.calibrated or not self.alarm:
            self.normal = self.pending = _Normal(PRIOR_DAYS if self.calibrated else 1, clear_sky=self.normal.clear_sky)
            self.runs, self.trend = [_Run()] * len(GAINS), 1.0

    def add(
        self, site: Site, day: Day, measured_mj_m2: float, sun: Sun, estimate: Estimate, is_vouched: bool = False
    ) -> None:
        """Take a day whose measurement is whole and whose estimate is sound. A companion may vouch for it."""
        if sun.h0_mj_m2 < LOW_SUN_MJ_M2 or estimate.value < 0.01 * sun.h0_mj_m2:
            return
        # A low sun shines through more air. 4.92 MJ/m²/h is the solar constant.
        top_mj_m2 = sun.h0_mj_m2 * min(1.0, 0.72 + 0.8 * sun.h0_mj_m2 / (4.92 * sun.day_length_h))
        measured, estimated = measured_mj_m2 / top_mj_m2, estimate.value / top_mj_m2
        width = None if estimate.low is None or estimate.high is None else (estimate.high - estimate.low) / top_mj_m2
        normal, sees_flutter = self.normal, estimate.model.startswith(SHIPPED_DAILY.model)
        judged_width = width and width * (FLUTTER_WIDTH if sees_flutter else 1.0)
        expected = normal.expected(estimated)
        if self.alarm:
            gain = COVERED if self.alarm.size_pct < -70 else GAINS[1] if self.alarm.size_pct < 0 else GAINS[2]
            score = max(-MOST_A_DAY, normal.score(gain, measured, expected, judged_width))
            self._watch_recovery(self.alarm, -_weight(gain, sun, sees_flutter) * score, measured, expected)
        else:
            self.pending = self.pending.learnt(measured, estimated, width)
            if normal.days >= LEARNING_DAYS:
                scores = []
                for gain in GAINS:
                    score = _weight(gain, sun, sees_flutter) * normal.score(gain, measured, expected, judged_width)
                    score *= VOUCHED if is_vouched and score > 0 and COVERED < gain < 1 else 1.0
                    scores.append(score if normal.may_accuse(gain, measured, expected) else min(score, 0.0))
                self._watch_runs(scores, day.date.toordinal(), measured, expected)
            if max(self.runs).score < 1:
                self.normal = self.pending
        self._watch_hours(site, day)

    def _watch_runs(self, scores: list[float], ordinal: int, measured: float, expected: float) -> None:
        pairs = zip(self.runs, scores, strict=True)
        self.runs = [run.extended(score, ordinal, measured, expected) for run, score in pairs]
        worst = max(self.runs)
        self.trend += (measured - self.trend * expected) / (self.normal.measured * TREND_DAYS)
        if self.trend >= 0.99 or not self.sinking_since:
            self.sinking_since = ordinal
        if not worst.score:
            self.gradual = self.trend < GRADUAL
        elif worst.score >= (ALARM if self.calibrated else ALARM_UNCALIBRATED):
            self.gradual = self.gradual or ordinal - worst.first_day >= GRADUAL_DAYS
            if self.gradual and worst.measured < worst.expected:
                worst = worst._replace(first_day=min(worst.first_day, self.sinking_since))
            self.alarm, self.runs = worst._replace(score=0.0), [_Run()] * len(GAINS)
            self.pending = self.normal

    def _watch_recovery(self, run: _Run, score: float, measured: float, expected: float) -> None:
        recovery = max(0.0, run.score + score)
        if recovery >= RECOVERY:
            self.alarm, self.trend, self.sinking_since, self.gradual = None, 1.0, 0, False
        elif recovery and run.size_pct < -70:  # bright days after a thaw must not pass for a lighter fault
            self.alarm = run._replace(score=recovery)
        else:
            self.alarm = _Run(recovery, run.first_day, FADE * run.measured + measured, FADE * run.expected + expected)

    def _watch_hours(self, site: Site, day: Day) -> None:
        """Shade falls on some hours of the day, and dirt on all."""
        if not self.alarm and not max(self.runs).score:
            self.profile = []
        elif any(hour.irradiance_w_m2 is not None for hour in day.hours):
            suns = day_suns(site, day.date)
            least_w_m2 = 0.5 * max(sun.h0_w_m2 for sun in suns)  # a lower sun is dim anyway
            sums = self.profile or [[0, 0]] * 24
            self.profile = [
                [round(0.9 * measured + hour.irradiance_w_m2), round(0.9 * h0 + sun.h0_w_m2)]
                if hour.irradiance_w_m2 is not None and sun.h0_w_m2 >= least_w_m2
                else [0, 0]
                for (measured, h0), hour, sun in zip(sums, day.hours, suns, strict=True)
            ]

    def _is_shaded(self) -> bool:
        pairs = [(one[0] + two[0]) / (one[1] + two[1]) for one, two in pairwise(self.profile) if one[1] and two[1]]
        return bool(pairs) and min(pairs) < SHADE * max(pairs)

    def fault(self) -> LevelFault | None:
        if not self.alarm:
            return None
        size_pct = self.alarm.size_pct
        kind = "drift" if size_pct > 0 else "shading" if self._is_shaded() else "drift" if self.gradual else "soiling"
        return LevelFault(kind, dt.date.fromordinal(self.alarm.first_day), size_pct)
