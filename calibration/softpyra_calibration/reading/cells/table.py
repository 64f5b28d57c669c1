"""A table as a file holds it, before its columns have a meaning."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra.weather import Site

SAMPLE_ROWS = 40
STAMP_BYTES = 64

Texts = NDArray[np.bytes_]  # UTF-8 in fixed widths, which is several times quicker than strings


class Cells(NamedTuple):
    values: pd.DataFrame  # by column and line number
    stamps: dict[int, Texts | pd.DatetimeIndex]  # the columns of dates and times, row for row


@dataclass(frozen=True)
class Table:
    headings: list[tuple[str, ...]]  # for each column, its cells in the header rows
    samples: list[list[str]]  # for each column, its first cells that are not empty
    load: Callable[[Collection[int], Collection[int]], Cells]  # given the columns of values and of stamps
    preamble: str = ""  # what stands above the header
    decimal: str | None = None  # the mark that the first rows use, where they show one
    row_word: str = "line"
    place: dict[str, float] = field(default_factory=dict)  # what a DataFrame carries in its attrs

    @cached_property
    def headers(self) -> list[str]:
        """Each column's whole name. One that has none goes by its number."""
        return [" ".join(cells) or str(number) for number, cells in enumerate(self.headings, 1)]


def text_of(cell: object) -> str:
    """A typed cell as a text file would spell it."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or cell is pd.NA or cell != cell else str(cell).strip()


def _stamps(cells: "pd.Series[Any]") -> Texts | pd.DatetimeIndex:
    if pd.api.types.is_datetime64_any_dtype(cells.dtype):
        return pd.DatetimeIndex(cells)
    codes, uniques = pd.factorize(cells)  # the code of an empty cell is -1
    texts = [text_of(cell).removeprefix("0 days ").encode(errors="replace")[:STAMP_BYTES] for cell in uniques.tolist()]
    return np.array([*texts, b""], np.bytes_)[codes]


def from_frame(frame: pd.DataFrame, preamble: str = "") -> Table:
    """A DataFrame's columns, with its index where that is more than a row count."""
    index = frame.index
    counts_rows = index.names == [None] and pd.api.types.is_integer_dtype(index.dtype)
    levels = [] if counts_rows else [index.get_level_values(level) for level in range(index.nlevels)]
    labels = [level.name for level in levels] + list(frame.columns)
    columns = [pd.Series(level) for level in levels] + [frame.iloc[:, each] for each in range(frame.shape[1])]
    cells = pd.DataFrame({position: column.reset_index(drop=True) for position, column in enumerate(columns)})
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return Table(
        [tuple(filter(None, map(text_of, label if isinstance(label, tuple) else [label]))) for label in labels],
        [list(filter(None, map(text_of, cells[position].head(5000).dropna().head(SAMPLE_ROWS)))) for position in cells],
        lambda values, stamps: Cells(cells[sorted(values)], {column: _stamps(cells[column]) for column in stamps}),
        preamble,
        row_word="row",
        place={name: float(frame.attrs[name]) for name in Site._fields if frame.attrs.get(name) is not None},
    )
