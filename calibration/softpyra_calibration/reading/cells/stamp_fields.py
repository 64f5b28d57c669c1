"""Cut dates and times into their fields.

A column has few shapes once each digit is a 0, so each shape is matched once and its rows are read together.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.cells.table import STAMP_BYTES, Texts
from softpyra_calibration.reading.vocabulary.words import MONTHS, plain

_BLOCK_ROWS = 16384
_MOST_SHAPES = 700  # in a block: every weekday and month, with days and hours of one or two digits
_ZEROS = str.maketrans("123456789_", "000000000 ")
_ZERO_BYTES = bytes.maketrans(b"123456789", b"000000000")
_NAME = rf"(?P<name>{'|'.join(MONTHS)})"
_YEAR = "(?:(?P<year>0000)|(?P<short_year>00))"
# `first`, `second` and `third` are numbers whose order the spelling does not tell.
_DATES = (
    "(?P<year>0000)[-/. 年]+(?P<month>00?)[-/. 月]+(?P<day>00?)日?",
    r"(?P<first>00?)(?:(?P<dotted>\.) ?|[-/ ] ?)(?P<second>00?)[-/. ]+(?:(?P<year>0000)|(?P<third>00))\.?",
    rf"(?P<day>00?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{_NAME}[-/., ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/. ]*(?P<day>00?)(?:st|nd|rd|th)?[-/., ]+{_YEAR}",
    rf"(?P<year>0000)[-/. ]*{_NAME}[-/. ]*(?P<day>00?)",
    "(?P<year>0000)(?P<month>00)(?P<day>00)",
    "(?P<year>0000)[-/ ]?(?P<day_of_year>000)",
)
_MONTHS_ONLY = (
    "(?P<year>0000)(?:[-/.m ]|年 ?|(?=00))(?P<month>00?)月?",
    "(?P<month>00?)[-/.](?P<year>0000)",
    rf"{_NAME}(?:[-/., ]*(?:de )?(?=0000)|[-/']){_YEAR}",
    rf"(?P<year>0000)[-/. ]*{_NAME}",
)
SUMMER_ZONE = "[a-z]{1,2}dt|[cew]est|bst|mesz"
_TIME = (
    r"(?P<hour>00?)(?:[:h.]?(?P<minute>00)(?:[:.]?(?P<seconds>00)(?:[.,](?P<fraction>0{1,6})0*)?)?|h)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m\.?)?)? ?(?P<utc>z|utc|gmt)?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hours>00?):?(?P<zone_minutes>00)?)?"
    rf"(?: ?(?P<summer>{SUMMER_ZONE})| [a-z]{{3,4}})?"
    # The end of a range. Only its start is read, so that must have its own AM or PM.
    r"(?: ?(?P<until>[-/~]|to|bis|a) ?(?:0+[-/.]0+[-/.]0+[t ])?0[0:.h]*(?(half) ?[ap]m?)"
    r"(?(sign)(?:[-+]00:?00)?)(?(utc)z?)(?: uhr)?)?"
)
_WEEKDAY = r"(?:[a-z-]{2,}\.?,? )??"
# After an offset, as JavaScript and Java write it. It may be cut short.
_ZONE_NAME = re.compile(r"(?<=[-+]\d{4}) \(.*|(?<=[-+]\d\d:\d\d) ?[(\[].*")

_EAST_ASIAN = {"년": "年", "월": "月", "일": "日", "[時时시] ?": "h", r"[分분]$|\(\w\)": ""}  # the last is a weekday
_EAST_ASIAN |= {"(?:오전|午前|上午) ?(.*)": r"\1 am", "(?:오후|午後|下午) ?(.*)": r"\1 pm"}

_PATTERNS = {
    "date": (
        *(
            rf"{_WEEKDAY}{date}(?:(?:[t ,:-]+|,? (?:at|a|as|um) |(?<=0{{8}})|(?<=日)){_TIME})?(?:(?<=0{{8}})[.,]0)?"
            for date in _DATES
        ),
        *_MONTHS_ONLY,
        rf"{_WEEKDAY}{_NAME} +(?P<day>00?) {_TIME} (?P<year>0000)",  # as Unix's `date` prints it
        *(rf"(?=00?:){_TIME},? {date}" for date in _DATES[:2]),
    ),
    # Digits alone, with the year not first or not in full. A spreadsheet drops their leading zero.
    "packed": (
        rf"(?P<first>00?)(?P<second>00)(?:(?P<year>0000)|(?P<third>00))(?:[t ]+{_TIME})?",
        "(?P<first>00?)(?P<second>00)(?:(?P<year>0000)|(?P<third>00))(?P<hour>00)(?P<minute>00)",
    ),
    "time": (_TIME,),
    "number": ("(?P<whole>0{1,19})(?:[.,](?P<fraction>0{1,9})0*)?",),
}


@lru_cache(maxsize=1024)
def _match(shape: str, kind: str) -> re.Match[str] | None:
    if "0" not in shape or len(shape) >= STAMP_BYTES:
        return None
    return next(filter(None, (re.fullmatch(pattern, shape) for pattern in _PATTERNS[kind])), None)


def _shape(cell: str) -> str:
    if not cell.isascii():
        for pattern, spelling in _EAST_ASIAN.items():
            cell = re.sub(pattern, spelling, cell)
    shape = _ZONE_NAME.sub("", plain(cell).lower().translate(_ZEROS)).strip(" \t'")
    return re.sub(r" ?\(([a-z]{3,4}[-+0:]*)\)$", r" \1", shape)  # as in "14:00 (UTC)"


def is_spelt_as(kind: str, cell: str) -> bool:
    """Whether a cell has the shape of a "date", a "time" of day or a "number"."""
    return _match(_shape(cell), kind) is not None


def _by_shape(texts: Texts) -> Iterator[tuple[bytes, slice | NDArray[np.intp]]]:
    """Each shape and its rows, a block at a time so that the work stays in the processor's cache."""
    width = texts.itemsize
    for start in range(0, len(texts), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        shapes = texts[block].tobytes().translate(_ZERO_BYTES)
        if shapes.startswith(memoryview(shapes)[width:]):  # every row is like the next
            yield shapes[:width], block
            continue
        codes, uniques = pd.factorize(np.frombuffer(shapes, texts.dtype).astype(object))
        for code in np.argsort(-np.bincount(codes))[:_MOST_SHAPES]:
            yield uniques[code], start + np.flatnonzero(codes == code)


@lru_cache(maxsize=1024)
def _plan(raw: bytes, kind: str) -> list[tuple[str, list[int], float]]:
    """For each field of a shape: its name, where its digits stand, and its value if it has none."""
    shape = _shape(raw.rstrip(b"\0").decode(errors="replace"))
    places = [place for place, letter in enumerate(raw) if letter == ord("0")]
    if not (match := _match(shape, kind)) or len(places) < shape.count("0"):
        return []
    plan: list[tuple[str, list[int], float]] = []
    for name, part in match.groupdict().items():
        if part and part[0] == "0":
            plan.append((name, places[shape.count("0", 0, match.start(name)) :][: len(part)], 0))
        elif part:
            plan.append(("month", [], MONTHS[part]) if name == "name" else (name, [], -1 if part in ("a", "-") else 1))
    return plan


def fields_of(texts: Texts, kind: str) -> defaultdict[str, Floats]:
    """Each field's number for each cell, and NaN where a cell lacks it."""
    fields: defaultdict[str, Floats] = defaultdict(lambda: np.full(len(texts), np.nan))
    for shape, rows in _by_shape(texts):
        letters = np.ascontiguousarray(texts[rows]).view(np.uint8).reshape(-1, texts.itemsize)
        for name, places, value in _plan(shape, kind):
            number: NDArray[np.int64] = np.full(len(letters), value, np.int16 if len(places) <= 4 else np.int64)
            for place in places:
                number *= 10
                number += letters[:, place] & 15
            fields[name][rows] = number / 10 ** len(places) if name == "fraction" else number
    return fields


def digits_of(texts: Texts) -> Floats:
    """The cells that are plain numbers, and NaN for the others."""
    fields = fields_of(texts, "number")
    return fields["whole"] + np.nan_to_num(fields["fraction"]) if "fraction" in fields else fields["whole"]


def sample_of(texts: Texts) -> Texts:
    """Up to 200 cells that are not empty, from all over a column."""
    some = texts[:: len(texts) // 200 + 1]
    return np.compress(some != b"", some)
