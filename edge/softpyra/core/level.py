"""Find a pyranometer that reads steadily low or high, by evidence that adds up over days.

Each day is scored by how much likelier its measurement is with a wrong gain than with the right one, and the scores
are summed as in Page's (1954) cumulative sum. Radiation is taken as a share of the site's clear sky, which it cannot
pass: so one bright day clears a sensor whatever the thermometer says.
"""

import datetime as dt
from itertools import pairwise
from math import hypot, log, tanh
from typing import Any, NamedTuple

from softpyra.solar import Sun, day_suns
from softpyra.weather import Day, Estimate, Site

GAINS = (0.5, 0.8, 0.9, 1.25)  # the wrong gains that are looked for
SLOW_GAIN = 0.9  # too near the weather's noise to raise an alarm; it tells how long a loss has been coming
ALARM = 11.0  # sums of log likelihood ratios
ALARM_UNCALIBRATED = 18.0
RECOVERY = 5.0
RECOVERY_GAIN = 0.85  # a distrusted sensor must fit the right gain better than this one, or its inverse
MOST_A_DAY = 2.5  # so that no single storm raises an alarm
LOW_SUN_MJ_M2 = 4.0  # under this H0, snow, the horizon and the cosine error outweigh any drift
FULL_SUN_MJ_M2 = 20.0
CLEAR_SKY = 0.71  # H/H0 that one day in twenty passes, at a usual site
BRIGHT_SKY = 0.76  # and at a high, dry one
LEARNING_DAYS = 30  # an uncalibrated estimate's bias is learnt for this long before it counts
PRIOR_DAYS = 60  # what a calibration is worth
MEMORY_DAYS = 730
GRADUAL_DAYS = 90
SHADE = 0.5  # the clearness of the dimmest two hours in a row, over that of the brightest two
EDGE = 0.97
EDGE_SPREAD = 0.03
SPREAD = 0.8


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
    cloudy = _bell(share - expected, spread) * _logistic((EDGE - share) / EDGE_SPREAD)
    clear = _logistic((expected - EDGE) / hypot(spread, EDGE_SPREAD)) * _bell(share - EDGE, EDGE_SPREAD)
    return cloudy + clear + 0.005


class Normal(NamedTuple):
    """What is usual at the site, in clearness H/H0."""

    days: float
    measured: float
    estimated: float
    error: float
    clear_sky: float

    def learnt(self, measured: float, estimated: float) -> "Normal":
        days = min(self.days + 1, MEMORY_DAYS)
        error = abs(measured - estimated * self.measured / self.estimated)
        step = max(0.003, 0.3 / (days + 10))
        return Normal(
            days,
            self.measured + (measured - self.measured) / days,
            self.estimated + (estimated - self.estimated) / days,
            self.error + (error - self.error) / min(days, 60),
            min(0.85, max(0.55, self.clear_sky + step * ((measured > self.clear_sky) - 0.05))),
        )


class Run(NamedTuple):
    """The days for which a gain has been the likelier one."""

    score: float = 0.0
    first_day: int = 0  # an ordinal
    measured: float = 0.0
    expected: float = 0.0

    def extended(self, score: float, ordinal: int, measured: float, expected: float) -> "Run":
        if self.score + score <= 0:
            return Run()
        return Run(self.score + score, self.first_day or ordinal, self.measured + measured, self.expected + expected)


class Level:
    """Its attributes are plain values, and no list is changed in place, so that it can be saved and restored."""

    def __init__(self, calibrated: bool) -> None:
        self.calibrated = calibrated
        self.normal = list(Normal(PRIOR_DAYS if calibrated else 1, 0.5, 0.5, 0.09, CLEAR_SKY))
        self.pending = self.normal  # with the days under suspicion, which count only once it has passed
        self.runs: list[list[Any]] = [list(Run()) for _ in GAINS]
        self.alarm: list[Any] | None = None  # the run that raised it, scored since then for recovery
        self.gradual = False
        self.profile: list[list[float]] = []  # under suspicion: each hour's sums of measured and H0, in W/m²

    def add(self, site: Site, day: Day, measured_mj_m2: float, sun: Sun, estimate: Estimate) -> None:
        """Take a day whose measurement is whole and whose estimate is sound."""
        if sun.h0_mj_m2 < LOW_SUN_MJ_M2:
            return
        # A low sun shines through more air. 4.92 MJ/m²/h is the solar constant.
        top_mj_m2 = sun.h0_mj_m2 * min(1.0, 0.72 + 0.8 * sun.h0_mj_m2 / (4.92 * sun.day_length_h))
        measured, estimated = measured_mj_m2 / top_mj_m2, estimate.value / top_mj_m2
        normal = Normal(*self.normal)
        if not self.calibrated and normal.days < LEARNING_DAYS:
            self.normal = self.pending = list(normal.learnt(measured, estimated))
            return
        expected, ordinal = estimated * normal.measured / normal.estimated, day.date.toordinal()
        weight = min(1.0, sun.h0_mj_m2 / FULL_SUN_MJ_M2)
        spread = SPREAD * max(normal.error, 0.03)

        def score(gain: float) -> float:
            sky = normal.clear_sky if gain < 1 else max(normal.clear_sky, BRIGHT_SKY)
            right, wrong = (
                _likelihood(measured / sky / each, min(expected / sky, 1.0), spread / sky) / each for each in (1, gain)
            )
            return weight * min(MOST_A_DAY, log(wrong / right))

        if self.alarm:
            self._watch_recovery(
                -score(RECOVERY_GAIN if self.alarm[2] < self.alarm[3] else 1 / RECOVERY_GAIN), measured, expected
            )
        else:
            runs = [
                Run(*run).extended(score(gain), ordinal, measured, expected)
                for gain, run in zip(GAINS, self.runs, strict=True)
            ]
            self.runs = [list(run) for run in runs]
            self.pending = list(Normal(*self.pending).learnt(measured, estimated))
            slow = runs[GAINS.index(SLOW_GAIN)]
            worst = max(run for run in runs if run is not slow)
            if worst.score >= (ALARM if self.calibrated else ALARM_UNCALIBRATED):
                self.gradual = worst.measured < worst.expected and 0 < slow.first_day <= ordinal - GRADUAL_DAYS
                self.alarm = [0.0, slow.first_day if self.gradual else worst.first_day, worst.measured, worst.expected]
                self.pending, self.runs = self.normal, [list(Run()) for _ in GAINS]
            elif max(runs).score < 1:
                self.normal = self.pending
        self._watch_hours(site, day)

    def _watch_recovery(self, score: float, measured: float, expected: float) -> None:
        run = Run(*self.alarm or ())
        recovery = max(0.0, run.score + min(score, MOST_A_DAY))
        if recovery >= RECOVERY:
            self.alarm = None
        elif recovery:
            self.alarm = list(run._replace(score=recovery))
        else:
            self.alarm = [0.0, run.first_day, 0.97 * run.measured + measured, 0.97 * run.expected + expected]

    def _watch_hours(self, site: Site, day: Day) -> None:
        """Shade falls on some hours of the day, and dirt on all."""
        if not self.alarm and not any(run[0] for gain, run in zip(GAINS, self.runs, strict=True) if gain < SLOW_GAIN):
            self.profile = []
        elif any(hour.irradiance_w_m2 is not None for hour in day.hours):
            suns = day_suns(site, day.date)
            least_w_m2 = 0.5 * max(sun.h0_w_m2 for sun in suns)  # a lower sun is dim anyway
            self.profile = [
                [0.9 * measured + hour.irradiance_w_m2, 0.9 * h0 + sun.h0_w_m2]
                if hour.irradiance_w_m2 is not None and sun.h0_w_m2 >= least_w_m2
                else [0.0, 0.0]
                for (measured, h0), hour, sun in zip(self.profile or [[0.0, 0.0]] * 24, day.hours, suns, strict=True)
            ]

    def _is_shaded(self) -> bool:
        pairs = [(a[0] + b[0]) / (a[1] + b[1]) for a, b in pairwise(self.profile) if a[1] and b[1]]
        return bool(pairs) and min(pairs) < SHADE * max(pairs)

    def fault(self) -> LevelFault | None:
        if not self.alarm:
            return None
        run = Run(*self.alarm)
        size_pct = round(100 * (run.measured / run.expected - 1))
        kind = (
            "shading" if size_pct < 0 and self._is_shaded() else "drift" if self.gradual or size_pct > 0 else "soiling"
        )
        return LevelFault(kind, dt.date.fromordinal(run.first_day), size_pct)
