"""Find the columns that make up a row's stamp, put them together, and tell days from readings and months."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from softpyra_calibration.reading import words
from softpyra_calibration.reading.cells import Floats, numbers_of
from softpyra_calibration.reading.dates import (
    DAY_S,
    Stamps,
    days_from,
    days_from_ordinal,
    order_in,
    read_dates,
    read_times,
)
from softpyra_calibration.reading.layouts import Layout
from softpyra_calibration.reading.log import Log, flag, listed, shown
from softpyra_calibration.reading.names import key_of, time_part_of
from softpyra_calibration.reading.spellings import is_spelt_as
from softpyra_calibration.reading.table import Cells, Table

NO_YEAR = 1801  # stands in for the year in a table of long-term means
_STATED_ZONE = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([-+]) ?(\d\d?)(?::?(\d\d))?)?")


class Timeline(NamedTuple):
    kind: str  # "readings", "days" or "months"
    seconds: Floats  # since 1970: the stamp as written, or the start of the day or month; NaN where unreadable
    offsets_s: Floats  # from UTC, where the stamps or their header state it
    step_s: float


def _holds(sample: list[str], times: bool = False) -> bool:
    """Whether most cells are dates (or times of day) that could not be mistaken for plain numbers."""
    cells = [cell for cell in sample[:20] if not re.fullmatch(r"[-+]?\d*[.,]?\d*", cell) and (":" in cell or not times)]
    return 2 * sum(is_spelt_as("time" if times else "date", cell) for cell in cells) > len(sample[:20])


def _could_hold_dates(sample: list[str]) -> bool:
    return _holds(sample) or (bool(sample) and bool(re.fullmatch(r"\d{5,14}([.,]\d+)?", sample[0])))


def stamp_columns(table: Table, named: Mapping[str, int], taken: set[int], log: Log) -> dict[str, int]:
    """The column for each part of the stamp: `date`, or else `year`, `month` and so on; and `time` and `minute`."""
    headers, samples = table.headers, table.samples
    free = {column: time_part_of(headers[column]) for column in range(len(headers)) if column not in taken}
    for column in free:  # "HR" and "Min" are times only where they follow one
        after = free.get(column - 1)
        if key_of(headers[column]) in ("hr", "h") and after in ("date", "day", "day_of_year"):
            free[column] = "time" if all(cell.isdecimal() and int(cell) <= 24 for cell in samples[column]) else None
        elif (
            key_of(headers[column]) in ("min", "mn", "mm")
            and after == "time"
            and ":" not in "".join(samples[column - 1])
        ):
            free[column] = "minute"

    def merit(column: int) -> tuple[bool, bool, bool]:
        its_words = set(words.words_of(re.sub(r"[(\[].*", "", headers[column])))
        has_times = any(":" in cell and not cell.endswith("00:00:00") for cell in samples[column])
        return its_words <= words.KNOWN, has_times, bool(its_words & words.ENDS)

    def best(*parts: str, fits: Any = bool) -> int | None:
        columns = [column for column, part in free.items() if part in parts and fits(samples[column])]
        return max(columns, key=merit, default=None)

    found = {part: best(part) for part in ("year", "month", "day", "day_of_year", "minute")}
    found["time"] = best("time", "timestamp", fits=lambda sample: _holds(sample, True) or _are_hours(sample))
    found["date"] = best("date", "timestamp", "time", "day", "month", fits=_could_hold_dates)
    if found["day"] is None and found["month"] is not None:  # a "Date" of 1 to 31
        found["day"] = best("date", fits=lambda sample: bool(sample) and len(sample[0]) <= 2)
    if found["date"] is None and found["month"] is None and found["year"] is None:
        found["date"] = next((column for column in free if _holds(samples[column])), best("date", "timestamp"))
        found["month"] = next((c for c in free if any(map(words.month_named, samples[c][:1]))), None)
    if named.keys() & {"year", "month", "day", "day_of_year"}:
        found["date"] = None
    found |= {"date" if part == "timestamp" else part: column for part, column in named.items()}

    date = found["date"]
    if date is not None and found["month"] == date and any(map(words.month_named, samples[date][:1])):
        date = None
    if date is not None:
        if found["time"] in (None, date):
            follows = date + 1 in free and _holds(samples[date + 1], True) and not table.headings[date + 1][1:]
            found["time"] = date + 1 if follows and words.KNOWN.isdisjoint(words.words_of(headers[date + 1])) else None
        parts = ["date"]
    elif found["month"] is not None:
        parts = ["year", "month", "day"] if found["day"] is not None or found["day_of_year"] is None else []
        parts = parts or ["year", "day_of_year"]
    elif found["year"] is not None and (found["day_of_year"] is not None or found["day"] is not None):
        parts, found["day_of_year"] = ["year", "day_of_year"], found["day_of_year"] or found["day"] or 0
    else:
        raise log.refusal(
            f"has no column of dates among {listed(headers)}. Name it with --column date=HEADER, "
            "or its parts with --column year=HEADER and month, day or day_of_year."
        )
    parts += ["time", "minute"] if found["time"] is not None else []
    return {part: column for part in parts if (column := found[part]) is not None}


def _are_hours(sample: list[str]) -> bool:
    return bool(sample) and all(
        re.fullmatch(r"(?i)\d{1,6}([.,]\d+)? ?(utc|h|[ap]m)?|\d\d?h\d\d", c) for c in sample[:5]
    )


def _months_of(cells: "pd.Series[Any]") -> Floats:
    return numbers_of(cells.astype(object).map(lambda cell: words.month_named(str(cell)) or cell)).values


def _from_parts(cells: pd.DataFrame, columns: Mapping[str, int], log: Log) -> Stamps:
    values = {
        part: _months_of(cells[column]) if part == "month" else numbers_of(cells[column]).values
        for part, column in columns.items()
        if part not in ("time", "minute")
    }
    for part in list(values)[:-1]:  # a year or a month that is written only where it changes
        values[part] = np.where(cells[columns[part]].isna(), pd.Series(values[part]).ffill(), values[part])
    nothing, one = np.full(len(cells), np.nan), np.ones(len(cells))
    whole_months = not values.keys() & {"day", "day_of_year"}
    if np.isnan(values.get("year", nothing)).all():
        if not whole_months:
            raise log.refusal("its dates have no year. Add a column for it, or name it with --column year=HEADER.")
        values["year"] = NO_YEAR * one
    if "day_of_year" in values:
        return Stamps(days_from_ordinal(values["year"], values["day_of_year"]), nothing, nothing)
    return Stamps(days_from(values["year"], values["month"], values.get("day", one)), nothing, nothing, whole_months)


def timeline_of(
    table: Table,
    cells: Cells,
    columns: Mapping[str, int],
    named: Mapping[str, int],
    layout: Layout,
    date_format: str | None,
    log: Log,
) -> Timeline:
    headers = [table.headers[column] for column in columns.values()]
    if "date" in columns:
        dates, times = cells.stamps[columns["date"]], cells.stamps.get(columns.get("time", -1))
        if isinstance(dates, np.ndarray) and isinstance(times, np.ndarray) and not (written := dates != b"").all():
            # A date that is written only on its first row
            above = np.maximum.accumulate(np.arange(len(dates)) * written)
            dates = np.where(times != b"", dates[above], dates)
        stamps = read_dates(dates, date_format or order_in(headers[0]), times is not None, log)
    else:
        stamps = _from_parts(cells.values, columns, log)
    days, of_day_s, offsets_s = stamps[:3]
    if "time" in columns and not np.any(of_day_s > 0):
        of_day_s, offsets_s = read_times(cells.stamps[columns["time"]])
        if "minute" in columns:
            of_day_s = of_day_s + 60 * numbers_of(cells.values[columns["minute"]]).values
    else:
        headers = headers[: 1 if "date" in columns else None]
    log.note(f"stamps: {listed(headers)}{stamps.how and ', read '}{stamps.how}")
    timed = bool(np.isfinite(of_day_s).any())
    days[np.isinf(of_day_s)] = np.nan
    seconds = days * DAY_S + np.fmax(of_day_s, 0)
    step_s = _usual_step_s(seconds)
    if stamps.whole_months or (
        "date" not in named and 28 <= step_s / DAY_S <= 31 and _are_months(days[np.isfinite(days)])
    ):
        months = np.nan_to_num(days).astype("M8[D]").astype("M8[M]").astype("M8[s]").astype(float)
        return Timeline("months", months + 0 * days, offsets_s, DAY_S)
    _check_order(days, headers[0], log)

    if timed and step_s < 20 * 3600:
        if "time" in columns and len(headers) > 1:
            seconds[np.isnan(of_day_s)] = np.nan
        if layout.opens_interval or words.STARTS.intersection(words.words_of(headers[0])):
            log.note("they mark the start of each interval, and are moved to its end")
            seconds += step_s
        zone = _STATED_ZONE.search(" ".join(headers))
        if zone and (zone[1] or np.isnan(offsets_s).all()):
            stated_s = int(f"{zone[1] or ''}1") * (int(zone[2] or 0) * 3600 + int(zone[3] or 0) * 60)
            offsets_s = np.where(np.isnan(offsets_s), stated_s, offsets_s)
        return Timeline("readings", seconds, offsets_s, step_s)

    if timed and np.nanmedian(of_day_s) < 12 * 3600 and (layout.closes_day or "timestamp" in named):
        log.note("a stamp closes its interval, so each row describes the day before")
        days = days - ~(of_day_s >= 12 * 3600)
    elif timed and np.nanmax(of_day_s) == 0 and time_part_of(headers[0]) == "timestamp" and "date" not in named:
        log.warn(
            "its daily rows are stamped 00:00, and are taken to describe the day that starts then. If they describe "
            f"the day before, as a logger's do, add {flag('--column', 'timestamp', headers[0])}."
        )
    elif timed and np.nanmax(np.abs(offsets_s), initial=-1) == 0 and np.nanmin(of_day_s) > 0:
        return Timeline("days", seconds, offsets_s, DAY_S)  # perhaps local midnights, told in UTC
    return Timeline("days", days * DAY_S, offsets_s * np.nan, DAY_S)


def _usual_step_s(seconds: Floats) -> float:
    steps_s = np.diff(seconds)
    if not np.all(steps_s > 0):
        steps_s = np.diff(np.sort(seconds))
        steps_s = steps_s[steps_s > 0]
    return float(np.quantile(steps_s[:: len(steps_s) // 20_000 + 1], 0.5, method="lower")) if len(steps_s) else DAY_S


def _are_months(days: Floats) -> bool:
    """One row a month, on its first or last day, or for a whole year on the 15th."""
    if len(days) < 6:
        return False
    dates = pd.DatetimeIndex(days.astype("M8[D]"))
    return bool(dates.is_month_start.all() or dates.is_month_end.all() or (len(days) >= 12 and (dates.day == 15).all()))


def _check_order(days: Floats, header: str, log: Log) -> None:
    """A spreadsheet set for another country swaps day and month, but only where the day is 12 or less."""
    if np.all(days[1:] >= days[:-1]):
        return
    dates = pd.DatetimeIndex(pd.unique(days[np.isfinite(days)]).astype("M8[D]"))
    if len(dates) < 20 or dates.is_monotonic_increasing or dates.is_monotonic_decreasing:
        return
    year, month, day = (part.to_numpy(float) for part in (dates.year, dates.month, dates.day))
    as_read = days_from(year, month, day)
    mended = np.where(day <= 12, days_from(year, day, month), as_read)
    if np.all(np.diff(mended) > 0) or np.all(np.diff(mended) < 0):
        raise log.refusal(
            f"the dates in {shown(header)} are in order only if day and month are swapped wherever the day is 12 or "
            "less, as after a spreadsheet set for another country. Use the original file, or give --date-format."
        )
