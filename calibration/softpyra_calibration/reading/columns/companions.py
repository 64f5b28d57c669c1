"""Columns that have no meaning of ours: the companions that the user names, and those that might be one."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from softpyra.channels import COMPANION, DAY_S
from softpyra_calibration.reading.cells.log import Log, shown
from softpyra_calibration.reading.cells.numbers import Floats, numbers_of
from softpyra_calibration.reading.cells.table import Table
from softpyra_calibration.reading.columns.choice import columns_named

MOST_SPARE = 12
_MARKS = (-99, -99.9, -99.99, -999, -999.9, -6999, -7999, -9999, -9999.9, -99999, 6999, 7999, 9999, 9999.9, 99999)
# Our own records, and what loggers work out from the pyranometer.
_DERIVED = re.compile(r"(?i)^(estimated|low|high|measured|radiation|h0|poa)_|^(et[0or]?|pet|record)(\b|_)|evap|flag|qc")


def companions_in(table: Table, names: Sequence[str], log: Log) -> dict[str, int]:
    """By channel, the columns of those that this table has."""
    return columns_named(table, {COMPANION + name: name for name in names}, log)


def spare_in(table: Table, taken: Collection[int]) -> list[int]:
    def is_spare(column: int) -> bool:
        is_numeric = any(re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", cell) for cell in table.samples[column])
        return is_numeric and column not in taken and not _DERIVED.search(table.headers[column])

    return list(filter(is_spare, range(len(table.headers))))[:MOST_SPARE]


def values_of(cells: "pd.Series[float]", table: Table) -> Floats:
    """Without the marks for a missing value. With no unit to go by, a mark is one that stands far from the rest."""
    values = numbers_of(cells, table.decimal).values
    is_mark = np.isin(values, _MARKS)
    if not is_mark.any():
        return values
    rest = values[np.isfinite(values) & ~is_mark]
    low, high = (rest.min(), rest.max()) if len(rest) else (0.0, 0.0)
    return np.where(is_mark & ((values < low) | (values > 1.2 * high)), np.nan, values)


def note(channel: str, header: str, values: Floats, log: Log) -> None:
    if np.isfinite(values).any():
        log.note(f"companion: {shown(header)}")
    else:
        log.warn(f"the {channel.replace(':', ' ')} has no number under {shown(header)}.")


def by_date(values: Floats, seconds: Floats, are_readings: bool) -> pd.DataFrame:
    days = pd.Series(values).groupby((seconds - are_readings) // DAY_S)
    table = pd.DataFrame({"mean": days.mean(), "range": days.max() - days.min()})
    table = table[days.count() >= 0.8 * days.count().median()]
    return table.set_axis(pd.to_datetime(table.index, unit="D"))
