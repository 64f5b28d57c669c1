"""Monthly means, from days or from a table of months."""

import calendar
import datetime as dt
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from softpyra.solar import DEFAULT_FORMULA, Sun, sun
from softpyra.weather import Day

DAYS_FOR_A_MONTH = 20
TYPICAL_YEAR = 1  # stands for "no year" in a table of twelve long-term means
_COLUMNS = ["tmax_c", "tmin_c", "radiation_mj_m2", "sunshine_h", "rh_pct", "wind_m_s"]


@cache
def month_sun(latitude_deg: float, month: int, formula: str = DEFAULT_FORMULA) -> Sun:
    """The mean of the sun's figures over a month's days."""
    days = range(1, calendar.monthrange(2001, month)[1] + 1)
    return Sun(*np.mean([sun(latitude_deg, dt.date(2001, month, day), formula) for day in days], axis=0).tolist())


def means_of_days(days: Sequence[Day]) -> pd.DataFrame:
    """Means by `year` and `month`; NaN where a column has too few days."""
    table = pd.DataFrame([[getattr(day, name) for name in _COLUMNS] for day in days], columns=_COLUMNS, dtype=float)
    months = table.assign(year=[day.date.year for day in days], month=[day.date.month for day in days])
    groups = months.groupby(["year", "month"])
    return groups.mean().where(groups.count() >= DAYS_FOR_A_MONTH).reset_index()


def joined(own: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """A station's monthly means, completed from a table of months. Long-term means pair with long-term means."""
    keys = ["year", "month"] if "year" in given else ["month"]
    own = own.groupby(keys)[_COLUMNS].mean()
    return own.combine_first(given.set_index(keys).reindex(own.index)).reset_index()


def as_days(months: pd.DataFrame) -> list[Day]:
    """Each month as its mean day."""
    rows = months.reindex(columns=["year", "month", *_COLUMNS]).fillna({"year": TYPICAL_YEAR})
    days = []
    for year, month, *numbers in rows.sort_values(["year", "month"]).to_numpy(float).tolist():
        values: dict[str, Any] = {
            name: mean for name, mean in zip(_COLUMNS, numbers, strict=True) if not np.isnan(mean)
        }
        days.append(Day(dt.date(int(year), int(month), 15), **values))
    return days
