"""Find a witness that has parted from the pyranometer, or with none from the thermometer, and say who is wrong."""

import datetime as dt
from math import hypot, log
from typing import NamedTuple

from softpyra.core.judge.level import LevelFault
from softpyra.core.stored import State
from softpyra.models.witnesses.blend import Own

DULL = 0.08  # added to each clearness before its logarithm is taken, so that dull days say less
FAIR = 0.4  # and under this they weigh less
ALARM, RECOVERY, MOST_A_DAY = 8.0, 6.0, 3.0  # log likelihood ratios, as for the pyranometer's level
MOST_BY_THERMOMETER = 0.7  # smoke can fool it for a week, while a light sensor is right
LEAST_STEP, MOST_STEP, STEP_SPREADS = 0.145, 0.4, 3.0  # the change that is looked for, as a logarithm
LEAST_SPREAD = 0.02
SHARP_SPREAD = 0.07  # a witness that follows the pyranometer as closely as this may accuse it
THERMOMETER_BIAS = 0.05  # the part of its error that lasts for weeks
LOSS_ODDS, GAIN_ODDS = 2.0, -4.0  # sensors lose light far more often than they gain it
NORMAL_DAYS, MOST_NORMAL = 30, 0.1
FADE = 0.97


def gap(clearness: float, reference: float) -> float:
    """How far one is above the other, as the logarithm of a gain."""
    return log((clearness + DULL) / (reference + DULL))


class Run(NamedTuple):
    """The days for which a change has been likelier than none."""

    score: float = 0.0
    first_day: int = 0  # an ordinal
    witness: float = 0.0  # sums of clearness
    reference: float = 0.0
    odds: float = 0.0  # that it is the pyranometer that has changed, by the thermometer; a logarithm

    def extended(self, score: float, day: "Run", fade: float = 1.0) -> "Run":
        sums = (fade * old + new for old, new in zip(self[2:], day[2:], strict=True))
        return Run(max(0.0, self.score + score), self.first_day or day.first_day, *sums)


class Watch(NamedTuple):
    normal: float = 0.0  # the witness's usual gap to the pyranometer, which follows slow changes
    low: Run = Run()
    high: Run = Run()
    alarm: Run | None = None  # its score is that of recovery
    may_accuse: bool = False

    def after(
        self, ordinal: int, clearness: float, spread: float, measured: float | None, own: Own | None, weight: float
    ) -> "Watch":
        """With one more day. `measured` is a whole day of a pyranometer that nothing else has cast doubt on."""
        own_spread = own and hypot(own.width / 3.3 / (own.clearness + DULL), THERMOMETER_BIAS)
        is_sharp, odds = measured is not None and spread < SHARP_SPREAD, 0.0
        if measured is not None:
            reference = (measured + DULL) * (1 + self.normal) - DULL
            if own and own_spread:
                odds = (gap(measured, own.clearness) ** 2 - gap(clearness, own.clearness) ** 2) / (2 * own_spread**2)
        elif own and own_spread and not self.pyranometer_fault():
            reference, spread = own.clearness, hypot(spread, own_spread)
        else:
            return self
        spread, weight = max(spread, LEAST_SPREAD), weight * min(1.0, (clearness + reference) / 2 / FAIR)
        found, day = gap(clearness, reference), Run(0.0, ordinal, clearness, reference, weight * _limited(odds, 1.5))

        def score(step: float) -> float:
            step *= reference / (reference + DULL)
            return weight * _limited(step * (found - step / 2) / spread**2, MOST_A_DAY)

        step = MOST_STEP if measured is None else min(max(STEP_SPREADS * spread, LEAST_STEP), MOST_STEP)
        if alarm := self.alarm:
            size = log(max(alarm.witness, 1e-3) / max(alarm.reference, 1e-3))
            size = max(min(abs(size), step), LEAST_STEP) * (1 if size > 0 else -1)
            alarm = alarm.extended(-score(size), day, FADE)
            return Watch(self.normal) if alarm.score >= RECOVERY else self._replace(alarm=alarm)
        most = MOST_BY_THERMOMETER if measured is None else MOST_A_DAY
        runs = self.low.extended(min(score(-step), most), day), self.high.extended(min(score(step), most), day)
        low, high = (run if run.score else Run() for run in runs)
        if (worst := max(low, high)).score >= ALARM:
            return Watch(self.normal, alarm=worst._replace(score=0.0), may_accuse=is_sharp)
        moved = weight * _limited(found, spread) / NORMAL_DAYS if measured is not None and worst.score < 1 else 0.0
        return Watch(_limited(self.normal + moved, MOST_NORMAL), low, high)

    def pyranometer_fault(self) -> LevelFault | None:
        alarm = self.alarm
        if not alarm or not self.may_accuse:
            return None
        size_pct = round(100 * (alarm.reference / max(alarm.witness, 1e-3) - 1))
        if alarm.odds + (LOSS_ODDS if size_pct < 0 else GAIN_ODDS) <= 0:
            return None
        return LevelFault("soiling" if size_pct < 0 else "drift", dt.date.fromordinal(alarm.first_day), size_pct)

    @property
    def sees_no_more(self) -> bool:
        """Than the pyranometer does."""
        return self.alarm is None and self.high.score < 1

    @property
    def is_drifting(self) -> bool:
        return self.alarm is not None and not self.pyranometer_fault()

    def state(self) -> State:
        runs = {"low": self.low, "high": self.high, "alarm": self.alarm}
        stored = {key: run and dict(zip(_RUN_KEYS, run, strict=True)) for key, run in runs.items()}
        return {"normal": self.normal, "may_accuse": self.may_accuse, **stored}

    @classmethod
    def restored(cls, state: State) -> "Watch":
        def run(key: str) -> Run:
            return Run(*map(state[key].__getitem__, _RUN_KEYS))

        return cls(state["normal"], run("low"), run("high"), state["alarm"] and run("alarm"), state["may_accuse"])


_RUN_KEYS = ("score", "first_day", "witness", "reference", "odds")


def _limited(value: float, most: float) -> float:
    return max(-most, min(most, value))
