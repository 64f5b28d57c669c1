"""Put each row's stamp together from its columns, and tell days from readings and months."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra.channels import DAY_S
from softpyra.errors import InputError
from softpyra_calibration.reading.cells.log import Log, flag, listed, shown
from softpyra_calibration.reading.cells.numbers import Floats, numbers_of
from softpyra_calibration.reading.cells.stamp_fields import SUMMER_ZONE
from softpyra_calibration.reading.cells.table import Cells, Table
from softpyra_calibration.reading.stamps.dates import (
    Stamps,
    days_from,
    days_from_ordinal,
    full_year,
    order_in,
    read_dates,
)
from softpyra_calibration.reading.stamps.midnight import with_midnights_mended
from softpyra_calibration.reading.stamps.times import Times, half_named, in_half, read_times
from softpyra_calibration.reading.tables.layouts import Layout
from softpyra_calibration.reading.vocabulary import words
from softpyra_calibration.reading.vocabulary.names import OWN_NAMES, key_of, position_in, time_part_of

NO_YEAR = 1801  # stands in for the year in a table of long-term means
_STATED_ZONE = re.compile(
    r"(?i)(?<![a-z])(?:utc|(?<!etc/)gmt|zulu|(?<=[(\[])(?:z|tu|ut)(?=[)\]]))(?![a-z])"
    r"(?: ?([-+]) ?(\d\d?(?:[.,](?:25|5|75)(?!\d))?)(?:[:.]?(\d\d))?)?"
)
_STATED_POSITION = re.compile(
    r"(?i)(?:stamps?|\btimes?)\b[^\n.]{0,50}?\b(?:(?P<start>start|beginning)|(?P<middle>middle|center|centre)|(?P<end>end))"
    r" of (?:[\w-]+ ){0,3}(?:interval|hour|time ?step)"
)


class Timeline(NamedTuple):
    kind: str  # "readings", "days" or "months"
    seconds: Floats  # since 1970: the stamp as written, or the start of the day or month; NaN where unreadable
    offsets_s: Floats  # from UTC, where the stamps or their header state it
    step_s: float
    position: str | None = None  # where in its interval a reading is stamped, if the file says
    summer: Floats | None = None  # see `Times`

    def only(self, rows: NDArray[np.bool_]) -> "Timeline":
        summer = None if self.summer is None else self.summer[rows]
        return self._replace(seconds=self.seconds[rows], offsets_s=self.offsets_s[rows], summer=summer)


def _months_of(cells: "pd.Series[Any]") -> Floats:
    return numbers_of(cells.astype(object).map(lambda cell: words.month_named(str(cell)) or cell)).values


def _from_parts(cells: pd.DataFrame, columns: Mapping[str, int], log: Log) -> Stamps:
    values = {
        part: _months_of(cells[column]) if part == "month" else numbers_of(cells[column]).values
        for part, column in columns.items()
        if part not in ("time", "minute", "half", "zone")
    }
    for part in list(values)[:-1]:  # a year or a month that is written only where it changes
        values[part] = np.where(cells[columns[part]].isna(), pd.Series(values[part]).ffill(), values[part])
    nothing, one = np.full(len(cells), np.nan), np.ones(len(cells))
    whole_months = not values.keys() & {"day", "day_of_year"}
    if np.isnan(values.get("year", nothing)).all():
        if not whole_months:
            raise log.refusal("its dates have no year. Add a column for it, or name it with --column year=HEADER.")
        values["year"] = NO_YEAR * one
    values["year"] = full_year(values["year"])
    if "day_of_year" in values:
        of_day_s = np.round(values["day_of_year"] % 1 * 1440) * 60  # flux towers give the time as a fraction
        timed = "time" not in columns and np.any(of_day_s > 0)
        times = Times(of_day_s if timed else nothing, nothing)
        return Stamps(days_from_ordinal(values["year"], values["day_of_year"]), times)
    days = days_from(values["year"], values["month"], values.get("day", one))
    return Stamps(days, Times(nothing, nothing), whole_months)


def _stamps(cells: Cells, columns: Mapping[str, int], date_format: str | None, log: Log) -> Stamps:
    times = cells.stamps.get(columns.get("time", -1))
    if "date" in columns:
        dates = cells.stamps[columns["date"]]
        if isinstance(dates, np.ndarray) and isinstance(times, np.ndarray) and not (written := dates != b"").all():
            above = np.maximum.accumulate(np.arange(len(dates)) * written)  # a date written only on its first row
            dates = np.where(times != b"", dates[above], dates)
        stamps = read_dates(dates, date_format, times is not None, log)
    else:
        stamps = _from_parts(cells.values, columns, log)
    clock = stamps.times
    if times is not None and not np.any(clock.seconds > 0):
        clock = read_times(times) if isinstance(times, np.ndarray) else read_dates(times, None, False, log).times
        if "minute" in columns:
            clock = clock._replace(seconds=clock.seconds + 60 * numbers_of(cells.values[columns["minute"]]).values)
    if "half" in columns:
        codes, names = pd.factorize(cells.values[columns["half"]], use_na_sentinel=False)
        clock = clock._replace(seconds=in_half(clock.seconds, np.array([half_named(str(n)) for n in names])[codes]))
    if "zone" in columns and clock.summer is None:
        codes, names = pd.factorize(cells.values[columns["zone"]], use_na_sentinel=False)
        summer = np.array([bool(re.fullmatch(SUMMER_ZONE, str(name).lower())) for name in names])[codes]
        if summer.any():
            clock = clock._replace(summer=1.0 * (summer & np.isnan(clock.offsets_s)))
    return stamps._replace(times=clock)


def timeline_of(
    table: Table,
    cells: Cells,
    columns: Mapping[str, int],
    named: Collection[str],
    layout: Layout,
    date_format: str | None,
    log: Log,
) -> Timeline:
    """`named` has the parts of the stamp that --column names."""
    headers = [table.headers[column] for column in columns.values()]
    try:
        stamps = _stamps(cells, columns, date_format or order_in(headers[0]), log)
    except InputError:  # the layout's order comes last, since a spreadsheet may have changed it
        if date_format or not layout.date_order:
            raise
        stamps = _stamps(cells, columns, layout.date_order, log)
    log.note(f"stamps: {listed(headers)}{stamps.how and ', read '}{stamps.how}")
    days, (of_day_s, offsets_s, ranges, summer) = stamps.days, stamps.times
    seconds = days * DAY_S + np.where(np.isnan(of_day_s), 0, of_day_s)
    step_s, timed = _usual_step_s(seconds), bool(np.isfinite(of_day_s).any())
    if len(days) == 1 and 0 < of_day_s[0] < DAY_S - 60 and time_part_of(headers[-1]) != "date":
        step_s = 3600.0  # a single reading
    if stamps.whole_months or ("date" not in named and _are_months(days, step_s)):
        return _months(days, "date" in columns, headers[0], log)
    _check_order(days, headers[0], log)
    if not timed or step_s >= 20 * 3600:
        # Under our own names, a timestamp is the end of its interval.
        own = key_of(headers[0]) == "timestamp" and not OWN_NAMES.keys().isdisjoint(map(key_of, table.headers))
        ends = timed and position_in(headers[0]) == "end"
        closes = "date" not in named and (layout.closes_day or "timestamp" in named or ends or (own and timed))
        return _days(stamps, closes, "" if layout.closes_day or layout.only or named or ends else headers[0], log)

    seconds[np.isinf(of_day_s) | (np.isnan(of_day_s) & ("time" in columns))] = np.nan
    seconds = with_midnights_mended(seconds, step_s, headers, log)
    zone = _STATED_ZONE.search(words.plain(" ".join(headers)))
    if zone and (zone[1] or np.isnan(offsets_s).all()):
        hours = float((zone[2] or "0").replace(",", ".")) + int(zone[3] or 0) / 60
        stated_s = round(hours * 3600) * (-1 if zone[1] == "-" else 1)
        offsets_s = np.where(np.isnan(offsets_s), stated_s, offsets_s)
    position = next(filter(None, map(position_in, reversed(headers))), layout.position)  # the time's name first
    if position is None and (stated := _STATED_POSITION.search(table.preamble)):
        position = stated.lastgroup
    return Timeline("readings", seconds, offsets_s, step_s, "start" if ranges else position, summer)


def _days(stamps: Stamps, closes: bool, doubted_header: str, log: Log) -> Timeline:
    """`closes` says that a stamp ends its day. Where that is a guess, `doubted_header` is the stamps' header."""
    days, of_day_s, offsets_s = stamps.days, stamps.times.seconds, stamps.times.offsets_s
    times_s = of_day_s[np.isfinite(of_day_s)]
    morning = ~(of_day_s >= 12 * 3600)
    if closes and morning.mean() > 0.5:
        days = days - morning
        log.note("a stamp closes its interval, so each row describes the day before")
        if doubted_header:
            log.warn(
                "a timestamp ends its interval, so each of its daily rows is taken to describe the day before. "
                f"If they describe their own dates, add {flag('--column', 'date', doubted_header)}."
            )
    elif len(times_s) and not times_s.any() and time_part_of(doubted_header) == "timestamp":
        log.warn(
            "its daily rows are stamped 00:00, and are taken to describe the day that starts then. If they describe "
            f"the day before, as a logger's do, add {flag('--column', 'timestamp', doubted_header)}."
        )
    elif not closes and times_s.any() and np.all(offsets_s[np.isfinite(of_day_s)] == 0):  # local midnights in UTC?
        return Timeline("days", days * DAY_S + of_day_s, offsets_s, DAY_S)
    return Timeline("days", days * DAY_S, offsets_s * np.nan, DAY_S)


def _months(days: Floats, spelt: bool, header: str, log: Log) -> Timeline:
    known = np.isfinite(days)
    if spelt and known.sum() > 2 and np.median(np.abs(np.diff(days[known]))) > 300:  # "Jan-05" may be a day
        raise log.refusal(f"the dates in {shown(header)} lack their year or their day. Write them in full.")
    starts = np.nan_to_num(days).astype("M8[D]").astype("M8[M]").astype("M8[s]").astype(float)
    return Timeline("months", np.where(known, starts, np.nan), days * np.nan, DAY_S)


def _usual_step_s(seconds: Floats) -> float:
    steps_s = np.diff(seconds[np.isfinite(seconds)])
    if not np.all(steps_s > 0):
        steps_s = np.diff(np.sort(seconds[np.isfinite(seconds)]))
        steps_s = steps_s[steps_s > 0]
    return float(np.quantile(steps_s[:: len(steps_s) // 20_000 + 1], 0.5, method="lower")) if len(steps_s) else DAY_S


def _are_months(days: Floats, step_s: float) -> bool:
    """One row a month, on its first or last day, or for a whole year on the 15th."""
    if not 28 <= step_s / DAY_S <= 31 or len(days := days[np.isfinite(days)]) < 6:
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
    mended = np.where(day <= 12, days_from(year, day, month), days_from(year, month, day))
    if np.all(np.diff(mended) > 0) or np.all(np.diff(mended) < 0):
        raise log.refusal(
            f"the dates in {shown(header)} are in order only if day and month are swapped wherever the day is 12 or "
            "less. Check --date-format. If a spreadsheet set for another country did this, use the original file."
        )


def pace_s(seconds: Floats, values: Floats, step_s: float) -> float:
    """The commonest step between one column's values. A column that is blank on most readings is a slower one."""
    filled = ~np.isnan(values)
    if step_s >= DAY_S or not 1 < np.count_nonzero(filled) < 0.75 * len(values):
        return step_s
    steps, counts = np.unique(np.round(np.abs(np.diff(seconds[filled])) / step_s), return_counts=True)
    return float(np.clip(steps[counts.argmax()] * step_s, step_s, DAY_S))
