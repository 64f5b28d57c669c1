"""Sums of daily records, with an interval that allows for errors that last."""

import calendar
import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import sqrt
from typing import NamedTuple

from softpyra.coefficients import Coefficients
from softpyra.core.records import Fields

NORMAL_95 = 1.645  # a 90 % interval reaches this many standard deviations each way
UNSTATED_SPREAD = 0.15  # of H0, for an estimate that has no interval


class Persistence(NamedTuple):
    """How alike the errors of two days are. The rest of an error's variance is that day's own."""

    lasting: float  # the share of the variance that stays for months
    passing: float  # and that fades with the weather
    kept_a_day: float = 0.8


CALIBRATED, UNCALIBRATED = Persistence(0.05, 0.2), Persistence(0.15, 0.2)


def is_calibrated(coefficients: Coefficients) -> bool:
    return coefficients.fitted_on == "days" and any(rung.scores for rung in coefficients.ladder)


def persistence_of(coefficients: Coefficients) -> Persistence:
    return CALIBRATED if is_calibrated(coefficients) else UNCALIBRATED


class Total(NamedTuple):
    measured_days: int
    estimated_days: int
    empty_days: int
    total_mj_m2: float  # of the days that have a value
    total_low_mj_m2: float
    total_high_mj_m2: float
    estimated_pct: float  # of the total


def date_of(day: Fields) -> dt.date:
    return dt.date.fromisoformat(day["date"])


def length_days(days: Sequence[Fields]) -> int:
    """From the first record's date to the last's."""
    return (date_of(days[-1]) - date_of(days[0])).days + 1


def day_counts(days: Sequence[Fields], length: int) -> tuple[int, int, int]:
    """Measured, estimated and empty, in a period of so many days. A date with no record is empty."""
    measured, estimated = (sum(day["source"] == source for day in days) for source in ("measured", "estimated"))
    return measured, estimated, length - measured - estimated


def _deviation_mj_m2(day: Fields) -> float:
    if day["low_mj_m2"] is None:
        return float(UNSTATED_SPREAD * day["h0_mj_m2"])
    return float(day["high_mj_m2"] - day["low_mj_m2"]) / (2 * NORMAL_95)


def _variance(estimated: Sequence[Fields], persistence: Persistence) -> float:
    """Of the sum of these days' errors: each day's own, and twice what it shares with those before it."""
    variance = before = fading = 0.0
    last = dt.date.min
    for day in estimated:
        deviation, date = _deviation_mj_m2(day), date_of(day)
        fading *= persistence.kept_a_day ** (date - last).days
        variance += deviation * (deviation + 2 * persistence.lasting * before + 2 * persistence.passing * fading)
        before, fading, last = before + deviation, fading + deviation, date
    return variance


def total_of(days: Sequence[Fields], length: int, persistence: Persistence) -> Total:
    """The daily records of a period, in order. A measurement counts as exact."""
    measured, estimated = ([day for day in days if day["source"] == source] for source in ("measured", "estimated"))
    measured_mj_m2, estimated_mj_m2 = (sum(day["radiation_mj_m2"] for day in each) for each in (measured, estimated))
    total_mj_m2, reach_mj_m2 = measured_mj_m2 + estimated_mj_m2, NORMAL_95 * sqrt(_variance(estimated, persistence))
    return Total(
        *day_counts(days, length),
        total_mj_m2,
        max(measured_mj_m2, total_mj_m2 - reach_mj_m2),
        total_mj_m2 + reach_mj_m2,
        100 * estimated_mj_m2 / total_mj_m2 if total_mj_m2 else 0.0,
    )


def months_of(days: Sequence[Fields], persistence: Persistence) -> Iterator[tuple[dt.date, list[Fields], Total]]:
    """Each month that has a record, dated on its 15th, with its days and their total."""
    for middle, group in groupby(days, lambda day: date_of(day).replace(day=15)):
        own = list(group)
        yield middle, own, total_of(own, calendar.monthrange(middle.year, middle.month)[1], persistence)
