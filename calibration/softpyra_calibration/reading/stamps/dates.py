"""A column of dates, with or without times, as numbers. The order of day and month is settled here, or refused."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra.channels import DAY_S
from softpyra_calibration.reading.cells.log import Log, shown
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.cells.stamp_fields import digits_of, fields_of, sample_of
from softpyra_calibration.reading.cells.table import Texts, text_of
from softpyra_calibration.reading.stamps.times import Times, times_in

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_FIRST_YEAR, _LAST_YEAR = 1750, 2200
_LAST_SHORT_YEAR = 35  # two digits mean 1936 to 2035, as in DSSAT
_SPREADSHEET_EPOCH = 25569  # the serial number of 1970-01-01
_MONTH_STARTS = np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="M8[M]").astype("M8[D]").astype(float)


class Stamps(NamedTuple):
    """What a column says for each row; NaN where it does not."""

    days: Floats  # since 1970-01-01
    times: Times  # 24:00 stays on its day
    whole_months: bool = False
    how: str = ""  # what had to be decided


class Days(NamedTuple):
    """The days that stamps in order fall on."""

    numbers: NDArray[np.int64]  # since 1970-01-01
    starts: NDArray[np.intp]  # each one's first row

    @classmethod
    def of(cls, seconds: Floats) -> "Days":
        numbers = np.arange(seconds[0] // DAY_S, seconds[-1] // DAY_S + 2).astype(np.int64)
        bounds = np.searchsorted(seconds, numbers * float(DAY_S))
        filled = bounds[1:] > bounds[:-1]
        return cls(numbers[:-1][filled], bounds[:-1][filled])


def full_year(year: Floats) -> Floats:
    return np.where(year < 100, year + np.where(year > _LAST_SHORT_YEAR, 1900, 2000), year)


def days_from(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970-01-01, and NaN for a date that does not exist."""
    changes = (year[1:] != year[:-1]) | (month[1:] != month[:-1]) | (day[1:] != day[:-1])
    starts = np.flatnonzero(np.append(len(year) > 0, changes))  # readings share their date with many neighbours
    lengths = np.diff(starts, append=len(year))
    year, month, day = year[starts], month[starts], day[starts]
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, (year - _FIRST_YEAR) * 12 + month - 1, 0).astype(np.intp)
    days = _MONTH_STARTS[index] + np.floor(day) - 1
    return np.repeat(np.where(valid & (days < _MONTH_STARTS[index + 1]), days, np.nan), lengths)


def days_from_ordinal(year: Floats, day_of_year: Floats) -> Floats:
    one = np.ones(len(year))
    days = days_from(year, one, one) + np.floor(day_of_year) - 1
    return np.where((day_of_year >= 1) & (days <= days_from(year, 12 * one, 31 * one)), days, np.nan)


def read_dates(texts: Texts | pd.DatetimeIndex, date_format: str | None, has_times: bool, log: Log) -> Stamps:
    """`date_format` is one of ORDERS, or strftime codes. `has_times` says that another column has times of day."""
    if isinstance(texts, pd.DatetimeIndex):
        return _typed(texts)
    if date_format and "%" in date_format and (stamps := _by_codes(texts, date_format, log)):
        return stamps
    kind = _kind(sample_of(texts))
    return _counted(texts) if kind == "number" else _spelt(texts, kind, order_in(date_format or ""), has_times, log)


def _kind(sample: Texts) -> str:
    """Whether the cells are a "date" that is spelt out, its digits "packed" together, or a "number" that counts."""
    spelt, most = fields_of(sample, "date"), 0.9 * len(sample)
    years = np.where(spelt["year"] <= 2100, spelt["year"], np.nan)  # 210701 is no month of 2107
    dated = np.isfinite(days_from(years, spelt["month"], np.fmax(spelt["day"], 1))).sum()
    if dated >= most:
        return "date"
    is_ordinal = np.isfinite(days_from_ordinal(spelt["year"], spelt["day_of_year"])).sum() >= most
    if not is_ordinal and any(re.match(rb"\W*\d{6}", cell) for cell in sample.tolist()):
        packed = fields_of(sample, "packed")
        timely = ~np.isinf(times_in(packed).seconds)
        if any(np.isfinite(days[timely]).sum() >= most for days in _in_each_order(packed).values()):
            return "packed"
    return "number" if np.isfinite(_counted(sample).days).sum() > max(dated, len(sample) / 2) else "date"


def order_in(text: str) -> str | None:
    """The order that a format or a header such as "Date (MM/DD/YYYY)" states."""
    text = text.lower()
    spelt = re.search(r"(?<![a-z])(?:%?(?:d+|m+|y+|aa+|jj+|tt)[-/. ]?){3}(?![a-z])", text)
    letters = re.sub(r"(.)\1+", r"\1", re.sub("[^a-z]", "", spelt[0])) if spelt else ""
    order = {"dma": "dmy", "jma": "dmy", "tmj": "dmy", "amj": "ymd"}.get(letters, letters)
    return order if order in ORDERS else None


def _typed(times: pd.DatetimeIndex) -> Stamps:
    def seconds(index: pd.DatetimeIndex) -> Floats:
        return np.asarray(index.to_numpy().view(np.int64) / (np.timedelta64(1, "s") / np.timedelta64(1, index.unit)))

    local_s = seconds(times.tz_localize(None))
    local_s[times.isna() | (local_s < _MONTH_STARTS[0] * DAY_S) | (local_s >= _MONTH_STARTS[-1] * DAY_S)] = np.nan
    offsets_s = local_s - seconds(times.tz_convert(None)) if times.tz else np.full(len(times), np.nan)
    days = np.floor(local_s / DAY_S)
    of_day_s = local_s - days * DAY_S
    return Stamps(days, Times(of_day_s if np.any(of_day_s > 0) else of_day_s * np.nan, offsets_s))


def _by_codes(texts: Texts, codes: str, log: Log) -> Stamps | None:
    """None where the codes fit few of the cells: they may be meant for another file, or leave out the time."""
    cells = list(map(text_of, texts.tolist()))
    if re.fullmatch("(%[dmyYHMS])+", codes):  # a spreadsheet drops the leading zero
        width = len(codes) + 2 * codes.count("Y")
        cells = [cell.zfill(width) if len(cell) == width - 1 else cell for cell in cells]
    try:
        times = pd.to_datetime(cells, format=codes, errors="coerce", utc="%z" in codes)
    except (ValueError, re.error) as error:
        raise log.refusal(f"--date-format {shown(codes)} is no format ({error}). Try dmy, mdy or ymd.") from error
    if 2 * np.count_nonzero(times.notna()) < np.count_nonzero(texts):
        return None
    return _typed(times)._replace(whole_months=not re.search("%[dej]", codes), how=f"as {codes}")


def _counted(texts: Texts) -> Stamps:
    """Stamps that are plain numbers: Unix time, a spreadsheet's serial days, or DSSAT's YYDDD."""
    numbers = digits_of(texts)
    known, nothing = numbers[np.isfinite(numbers)], np.full(len(texts), np.nan)
    middle = np.median(known) if len(known) else 0
    if middle > 1e8:
        seconds = numbers / 1000 ** max(0, (np.log10(middle) - 8) // 3)  # or their thousandths, down to nanoseconds
        days, of_day_s = np.divmod(np.where((seconds > 1e8) & (seconds < 5e9), seconds, np.nan), DAY_S)
        return Stamps(days, Times(of_day_s, np.zeros(len(texts))), how="as Unix time")
    ordinal = days_from_ordinal(full_year(numbers // 1000), numbers % 1000)
    could_be_ordinal = np.isfinite(ordinal).sum() == len(known) and np.all(known % 1 == 0) and middle > 1000
    # A spreadsheet's numbers for 1982 to 2050 look the same, but do not jump at the new year.
    if could_be_ordinal and (not 30000 < middle < 55000 or np.ptp(known // 1000) > 0):
        return Stamps(ordinal, Times(nothing, nothing), how="as year and day of the year")
    serial = np.where((numbers > 3000) & (numbers < 80000), numbers, np.nan)
    # Five decimals of a day are nearly a second apart, so what is close to a whole minute is one.
    seconds = (serial - _SPREADSHEET_EPOCH) * DAY_S
    seconds = np.where(np.abs(seconds - np.round(seconds / 60) * 60) < 5, np.round(seconds / 60) * 60, seconds.round())
    days, of_day_s = np.divmod(seconds, DAY_S)
    times = Times(of_day_s if np.any(of_day_s > 0) else nothing, nothing)
    return Stamps(days, times, how="as a spreadsheet's day numbers")


def _spelt(texts: Texts, kind: str, order: str | None, has_times: bool, log: Log) -> Stamps:
    fields = fields_of(texts, kind)
    times = times_in(fields)
    if "short_year" in fields:
        fields["year"] = np.fmax(fields["year"], full_year(fields["short_year"]))
    has_days = sum(np.isfinite(fields[name]).sum() for name in ("day", "first", "day_of_year") if name in fields)
    whole_months = bool(2 * has_days < np.isfinite(fields["month"]).sum())
    days = days_from(fields["year"], fields["month"], np.ones(len(texts)) if whole_months else fields["day"])
    if "day_of_year" in fields:
        days = np.fmax(days, days_from_ordinal(fields["year"], fields["day_of_year"]))
    if "first" not in fields:
        return Stamps(days, times, whole_months)
    ways = {name: np.fmax(days, each) for name, each in _in_each_order(fields).items()}
    if order is None or (order == "ymd" and np.isnan(fields["third"]).all()):
        example = text_of(texts[np.isfinite(fields["first"]).argmax()])
        order = _order(ways, "dotted" in fields, has_times or bool(np.any(times.seconds > 0)), example, log)
    return Stamps(ways[order], times, how=ORDERS[order])


def _in_each_order(fields: defaultdict[str, Floats]) -> dict[str, Floats]:
    """The days that three numbers stand for, in each of ORDERS."""
    first, second, third = fields["first"], fields["second"], fields["third"]
    year = np.fmax(fields["year"], full_year(third))
    readings = {"dmy": (year, second, first), "mdy": (year, first, second), "ymd": (full_year(first), second, third)}
    return {name: days_from(*parts) for name, parts in readings.items()}


def _order(ways: dict[str, Floats], dotted: bool, has_times: bool, example: str, log: Log) -> str:
    """The one order in which the dates exist and follow each other."""
    valid = {name: days[np.isfinite(days)] for name, days in ways.items()}
    most = max(map(len, valid.values()))
    dates = {name: np.sort(pd.unique(days)) for name, days in valid.items() if len(days) >= most - most // 50}
    if len(dates) == 1 or not most:
        return next(iter(dates))
    spans = {name: np.ptp(days) for name, days in dates.items()}
    if "ymd" in dates:
        if spans["ymd"] < min(span for name, span in spans.items() if name != "ymd"):
            return "ymd"
        del dates["ymd"]
    if len(dates) == 1 or dotted or np.array_equal(ways["dmy"], ways["mdy"], equal_nan=True):
        return next(iter(dates))
    several_a_day = has_times and most > 2 * len(dates["dmy"])
    for name, other in (("dmy", "mdy"), ("mdy", "dmy")):
        steps, other_steps = np.diff(dates[name]), np.diff(dates[other])
        # Up to twelve daily rows could as well be monthly ones; readings through the day could not.
        if several_a_day and np.any(steps == 1) and not np.any(other_steps == 1):
            return name
        if len(steps) >= 12 and np.all((steps >= 28) & (steps <= 31)):
            return name
    raise log.refusal(
        f"its dates, such as {shown(example)}, could have the day or the month first. "
        "Say which with --date-format dmy or --date-format mdy."
    )
