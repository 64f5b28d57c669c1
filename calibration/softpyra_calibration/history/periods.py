"""Turn the tables that were read into the hours and days that the station's core works on."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from softpyra.channels import COLUMNS, COMPANION
from softpyra.core.periods import Periods, Watch
from softpyra.core.periods.summaries import completed, daily_values, day_of
from softpyra.errors import InputError, unknown
from softpyra.weather import INPUTS, Day, Hour, Site
from softpyra_calibration.history.months import TYPICAL_YEAR
from softpyra_calibration.reading import History

_CHUNK_ROWS = 20_000
_CALENDAR_START = np.datetime64("0001-01-01") - np.timedelta64(1, "D")  # ordinals count from 1


@dataclass(frozen=True)
class Selection:
    """The part of a history to use."""

    inputs: Collection[str] = INPUTS
    from_date: dt.date | None = None
    to_date: dt.date | None = None

    def __post_init__(self) -> None:
        for name in self.inputs:
            if name not in INPUTS:
                raise unknown("The input", name, INPUTS)
        if not {"temperature", "trace", "minutes", "sunshine"} & set(self.inputs):
            raise InputError("Every model needs temperature or sunshine. Add one of them to --inputs.")
        if self.from_date and self.to_date and self.from_date > self.to_date:
            raise InputError(f"--from {self.from_date} is after --to {self.to_date}. Swap them.")

    def holds(self, date: dt.date) -> bool:
        return date.year == TYPICAL_YEAR or (self.from_date or date) <= date <= (self.to_date or date)

    def within(self, days: list[Day], history: History) -> list[Day]:
        chosen = [day for day in days if self.holds(day.date)]
        if days and not chosen:
            raise InputError(
                f"{name_of(history)}: runs from {days[0].date} to {days[-1].date}, and none of that is between "
                "--from and --to. Change them."
            )
        return chosen


def name_of(history: History) -> str:
    return ", ".join(history.sources)


def site_of(history: History) -> Site:
    if "latitude_deg" not in history.place:
        raise InputError(
            f"{name_of(history)}: does not state its latitude, and there is no default. "
            "Give --latitude in decimal degrees, south negative."
        )
    return Site(**{name: float(value) for name, value in history.place.items()}).checked()


def _channels(table: pd.DataFrame) -> dict[str, list[float]]:
    names = (*COLUMNS, *(name for name in table.columns if name.startswith(COMPANION)))
    return {name: table[name].to_numpy(float).tolist() for name in names if name in table}


def days_in(table: pd.DataFrame) -> list[Day]:
    """The rows of a table by `date`."""
    columns = _channels(table)
    rows = (
        {name: v for name, v in zip(columns, row, strict=True) if v == v} for row in zip(*columns.values(), strict=True)
    )
    dates = table["date"].to_numpy().astype("datetime64[D]").tolist()
    return [day_of(date, daily_values(row)) for date, row in zip(dates, rows, strict=False)]


def periods_in(table: pd.DataFrame, site: Site, watch: Watch | None = None) -> list[Hour | Day]:
    """The hours and days of a table by `timestamp`, which is in order."""
    has_minutes = (table["timestamp"].diff() < pd.Timedelta(hours=1)).any()  # without, there is nothing to watch
    builder, periods = Periods(site, watch if has_minutes else None), []
    for start in range(0, len(table), _CHUNK_ROWS):
        rows = table.iloc[start : start + _CHUNK_ROWS]
        ends_s = (rows["timestamp"].to_numpy().astype("datetime64[us]") - _CALENDAR_START) / np.timedelta64(1, "s")
        builder.extend(ends_s.tolist(), _channels(rows))
        periods += builder.close()
    return periods + builder.finish()


def periods_of(history: History, site: Site, watch: Watch | None = None) -> list[Hour | Day]:
    """Hours and days in the order in which a station would have closed them."""
    given = {} if history.days is None else {day.date: day for day in days_in(history.days)}
    if history.readings is None:
        return list(given.values())
    periods = periods_in(history.readings, site, watch)
    if not given:
        return periods
    for index, period in enumerate(periods):
        if isinstance(period, Day) and period.date in given:
            periods[index] = completed(period, given.pop(period.date).values)
    periods += [day for day in given.values() if day.tmax_c is not None or day.sunshine_h is not None]
    return sorted(periods, key=closing_order)


def closing_order(period: Hour | Day) -> float:
    if isinstance(period, Day):
        return (period.date.toordinal() + 1) * 24 + 0.5
    return period.end.toordinal() * 24 + period.end.hour


def days_of(history: History, site: Site, watch: Watch | None = None) -> list[Day]:
    return [period for period in periods_of(history, site, watch) if isinstance(period, Day)]
