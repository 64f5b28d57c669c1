"""Cells as numbers, however they are spelt."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra_calibration.reading.vocabulary.words import plain

Floats = NDArray[np.float64]

_NUMBER = re.compile(
    r"'?(?P<open>\()?(?P<sign>[-+]?) ?(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|[\d.,]*\d[.,]?)"
    r"(?P<power>[eE][-+]?\d+)?(?P<close>[-)])? ?(?P<suffix>[A-Za-z°%*#][^\d]{0,9}(?:2[^\d]{0,6})?)?"
    r"(?: ?\(\d\d?:\d\d\))?"  # the time of an extreme
)
_WORDS_FOR_ZERO = {"rain_mm": {"t", "tr", "trace", "ip"}, "wind_m_s": {"calm", "calma", "calme", "windstill"}}
_DURATION = re.compile(r"(\d\d?)[:h]([0-5]\d)(:00)?")
# What people and programs write for a missing value. A spreadsheet's errors start with #.
_MISSING = re.compile(
    r"#.*|\W*+(n\W?[adv]|s\W?d|k\W?a|nan|nat|null|none|nil|m+|mq|x+|inf|infinity"
    r"|missing|no data|sin datos?|nulo|unavailable|unknown)?\W*+"
)


class Numbers(NamedTuple):
    values: Floats  # NaN where a cell is empty, a mark, a word or unreadable
    unreadable: "pd.Series[Any]"  # the cells that hold digits but no number
    words: "pd.Series[Any]"  # the cells with no digit that are no usual mark for a missing value
    suffixes: Counter[str]  # what follows the numbers: a unit or a flag


def numbers_of(cells: "pd.Series[Any]", decimal: str | None = None, role: str = "") -> Numbers:
    """`decimal` is the mark that the file's other cells use, and `role` our name for the column."""
    if pd.api.types.is_numeric_dtype(cells.dtype) and not pd.api.types.is_bool_dtype(cells.dtype):
        values = cells.to_numpy(float) if cells.dtype == float else cells.to_numpy(float, na_value=np.nan)
        values = np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values
        return Numbers(values, cells.iloc[:0], cells.iloc[:0], Counter())
    codes, uniques = pd.factorize(cells.astype(object))
    found = np.full(len(uniques) + 1, np.nan)  # the last is for empty cells, whose code is -1
    unreadable, words = np.zeros((2, len(found)), bool)
    matches = {}
    for code, cell in enumerate(uniques.tolist()):
        text = plain(str(cell)[:60]).strip()
        if isinstance(cell, float):
            found[code] = cell
        elif role == "sunshine_h" and (match := _DURATION.fullmatch(text)):
            found[code] = int(match[1]) + int(match[2]) / 60
        elif match := _NUMBER.fullmatch(text):
            matches[code] = match
        elif text.lower() in _WORDS_FOR_ZERO.get(role, ()):
            found[code] = 0.0
        elif not _MISSING.fullmatch(text.lower()):
            (unreadable if any(map(str.isdigit, text)) else words)[code] = True

    grouping = _grouping_mark([match["digits"] for match in matches.values()], decimal)
    counts = np.bincount(codes + 1, minlength=len(found))[1:]
    suffixes: Counter[str] = Counter()
    for code, match in matches.items():
        found[code] = _value(match, grouping)
        unreadable[code] = np.isnan(found[code])
        if match["suffix"] and not unreadable[code]:
            suffixes[match["suffix"].strip()] += int(counts[code])
    return Numbers(
        np.where(np.isfinite(found), found, np.nan)[codes], cells[unreadable[codes]], cells[words[codes]], suffixes
    )


def _grouping_mark(spellings: list[str], decimal: str | None) -> str | None:
    """The mark that sets off thousands: one that is not the file's decimal mark, and always has three digits after."""
    for mark, other in (",.", ".,"):
        marked = [digits for digits in spellings if mark in digits]
        grouped = re.compile(rf"[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?")
        other_is_decimal = decimal == other or any(other in digits for digits in marked)
        if marked and other_is_decimal and all(map(grouped.fullmatch, marked)):
            return mark
    return None


def _value(match: re.Match[str], grouping: str | None) -> float:
    digits = re.sub(f"[ '{grouping or ''}]", "", match["digits"]).replace(",", ".")
    if digits.count(".") > 1 or bool(match["open"]) != (match["close"] == ")"):
        return np.nan
    return float(digits + (match["power"] or "")) * (-1 if match["sign"] == "-" or match["close"] else 1)
