"""Turn the tables that were read into the hours and days that the station's core works on."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from softpyra.channels import COLUMNS
from softpyra.core.periods import DayBuilder, day_of
from softpyra.errors import InputError, unknown
from softpyra.weather import INPUTS, Day, Hour, Reading, Site
from softpyra_calibration.history.months import TYPICAL_YEAR
from softpyra_calibration.reading import History

_CHUNK_ROWS = 50_000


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
        if not {"temperature", "trace", "sunshine"} & set(self.inputs):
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


def _values(table: pd.DataFrame, column: str) -> Iterable[Any]:
    if column not in table:
        return repeat(None)
    numbers = table[column].to_numpy(float)
    values = numbers.astype(object)
    values[np.isnan(numbers)] = None
    return list(values.tolist())


def _readings(table: pd.DataFrame) -> Iterator[Reading]:
    for start in range(0, len(table), _CHUNK_ROWS):
        rows = table.iloc[start : start + _CHUNK_ROWS]
        dates, stamps = (
            rows[key].to_numpy().astype(f"datetime64[{unit}]").tolist() if key in rows else repeat(None)
            for key, unit in (("date", "D"), ("timestamp", "us"))
        )
        yield from map(Reading._make, zip(dates, stamps, *(_values(rows, name) for name in COLUMNS), strict=False))


def _completed(built: Day, given: Day) -> Day:
    """A day built from readings, with what it lacks taken from a daily row."""
    if built.tmax_c is None and given.tmax_c is not None and given.tmin_c is not None:
        built = built._replace(flags=(), hours=())
    return Day._make(mine if mine is not None else theirs for mine, theirs in zip(built, given, strict=True))


def periods_of(history: History, site: Site) -> list[Hour | Day]:
    """Hours and days in the order in which a station would have closed them."""
    given = {} if history.days is None else {day.date: day for day in map(day_of, _readings(history.days))}
    if history.readings is None:
        return list(given.values())
    builder = DayBuilder(site)
    periods = [period for reading in _readings(history.readings) for period in builder.add(reading)]
    periods += builder.finish()
    for index, period in enumerate(periods):
        if isinstance(period, Day) and period.date in given:
            periods[index] = _completed(period, given.pop(period.date))
    periods += [day for day in given.values() if day.tmax_c is not None or day.sunshine_h is not None]
    return sorted(periods, key=_closing_order)


def _closing_order(period: Hour | Day) -> float:
    if isinstance(period, Day):
        return (period.date.toordinal() + 1) * 24 + 0.5
    return period.end.toordinal() * 24 + period.end.hour


def days_of(history: History, site: Site) -> list[Day]:
    return [period for period in periods_of(history, site) if isinstance(period, Day)]
