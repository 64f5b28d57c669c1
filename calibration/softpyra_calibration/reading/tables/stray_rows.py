"""Rows that are not what they seem: totals, notes, a second table, and stamps that come twice."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra_calibration.reading.cells.log import Log, listed, shown
from softpyra_calibration.reading.cells.numbers import Floats, numbers_of
from softpyra_calibration.reading.cells.table import Cells, Table, text_of
from softpyra_calibration.reading.tables.header import name_counts
from softpyra_calibration.reading.vocabulary.names import WIND, key_of

_MOST_UNDATED = 0.05
_MOST_CLASHES = 0.2
_MOST_NOTES = 2000  # rows looked at for a second header


def dated_rows(
    table: Table, loaded: Cells, seconds: Floats, stamp: Mapping[str, int], weather: Collection[int], log: Log
) -> NDArray[np.bool_]:
    """The rows to keep. Of the others, those that hold values are counted, and too many are refused."""
    keep = np.isfinite(seconds)
    if keep.all():
        return keep
    cells, undated = loaded.values, loaded.values[~keep].copy()
    for column, stamps in loaded.stamps.items():
        undated[column] = pd.Series(stamps[~keep].tolist(), undated.index, object).replace(b"", None)
    undated = undated.dropna(how="all")
    if (end := _second_header(table, undated)) is not None and keep[cells.index > end].any():
        log.skip(
            keep[cells.index > end].sum(),
            "rows of a second table",
            f"It starts at {table.row_word} {end}, with other columns; to read it, save it as a file of its own.",
        )
        keep &= cells.index < end
        undated = undated[undated.index < end]
    has_values = np.zeros(len(undated), bool)
    for column in weather:
        has_values |= numbers_of(undated[column], table.decimal).values > -90
    texts = undated.loc[has_values, list(stamp.values())].map(text_of)
    # "Total" and "Mean 2020" are summaries. What starts with a digit, or lies among the data, was meant as a date.
    first = texts.iloc[:, -1 if "month" in stamp and "day" not in stamp else 0].astype(str)
    last_line = cells.index[keep][-1] if keep.any() else np.inf
    meant = first.str.match(r"\W*\d") | ((texts.index < last_line) & ~first.str.match(r"\D{3,}$"))
    wrong = texts[meant | (not keep.any())]
    totals, doubt = first[~first.index.isin(wrong.index)], ""
    if len(totals) and "month" in stamp and "day" not in stamp and (keep.sum() + len(wrong)) % 12:
        doubt = f"The first is {shown(totals.iloc[0])}, in {table.row_word} {totals.index[0]}; is it a misspelt month?"
    log.skip(len(totals), "rows of totals or means", doubt)
    if not keep.any() and wrong.empty:
        raise log.refusal("has no row with a date and a value. Name the columns with --column, as in date=HEADER.")
    if len(wrong):
        where = f"{table.row_word} {wrong.index[0]} has {shown(' '.join(wrong.iloc[0]))}, which is not a date or time"
        if len(wrong) > max(2, _MOST_UNDATED * keep.sum()) or not keep.any():
            raise log.refusal(
                f"{where}, nor are {len(wrong) - 1} more. Give the spelling with --date-format (dmy, mdy, or codes "
                "such as %d/%m/%Y), or name another column with --column date=HEADER."
            )
        log.skip(len(wrong), "rows with no readable date", f"{where[0].upper()}{where[1:]}.")
    return keep


def _second_header(table: Table, undated: pd.DataFrame) -> int | None:
    """The first line that names columns otherwise than the header does."""
    keys = [key_of(header) for header in table.headers]
    for line, *row in undated.head(_MOST_NOTES).itertuples():
        texts = {int(str(column)): text_of(cell) for column, cell in zip(undated, row, strict=True) if text_of(cell)}
        times, quantities = name_counts(list(texts.values()))
        if times and quantities and any(key_of(text) not in keys[column] for column, text in texts.items()):
            return int(line)
    return None


def once_each(rows: pd.DataFrame, kind: str, stations: Collection[str], log: Log) -> pd.DataFrame:
    """Rows in order of their index, with each stamp once. Rows with the same stamp complete each other."""
    if not rows.index.is_monotonic_increasing:
        rows = rows.sort_index(kind="stable")
    several = f"It holds the stations {listed(stations, 4)}. " if len(stations) > 1 else ""
    if rows.index.is_unique:
        if several:
            log.warn(f"its rows are read as one station's. {several.strip()}")
        return rows
    twice = rows.index.duplicated(keep=False)
    groups = rows[twice].groupby(level=0)
    merged, clashing = groups.first(), groups.max() > groups.min()
    clashes = merged.index[clashing.drop(columns=WIND, errors="ignore").any(axis=1)]
    if len(clashes):
        first = pd.Timestamp(clashes[0], unit="s")
        when = f"{first:%Y-%m-%d %H:%M}" if kind == "readings" else f"{first:%B}" if kind == "months" else first.date()
        if several or len(clashes) > max(2, _MOST_CLASHES * rows.index.nunique()):
            raise log.refusal(
                f"{len(clashes)} stamps come more than once with different values, the first being {when}. "
                + (several or "Name any column of times with --column time=HEADER; a 12-hour clock needs AM and PM. ")
                + "Give each station a file of its own, or choose its sheet with --sheet."
            )
        if kind == "readings":
            log.skip(len(clashes), "second readings for one stamp", f"The first is at {when}; is --timezone needed?")
        else:
            log.skip(len(clashes), f"{kind} given twice with different values", f"The first is {when}; keep one row.")
    if kind != "readings":
        merged = merged.mask(clashing)
    log.skip(twice.sum() - len(merged) - len(clashes), "repeated rows")
    return pd.concat([rows[~twice], merged]).sort_index()
