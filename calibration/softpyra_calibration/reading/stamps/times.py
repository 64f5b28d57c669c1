"""Times of day as seconds since midnight, however they are spelt."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from softpyra.channels import DAY_S
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.cells.stamp_fields import digits_of, fields_of, is_spelt_as, sample_of
from softpyra_calibration.reading.cells.table import Texts, text_of

_NOON_S = DAY_S // 2
NO_DATE = re.compile(r"(1899-12-3[01]|(12/3[01]|3[01][/.]12)[/.]1899)[ T]")  # Access and R put it before a bare time


class Times(NamedTuple):
    """What a column says for each row; NaN where it does not."""

    seconds: Floats  # since midnight; infinite for a time that does not exist
    offsets_s: Floats  # from UTC
    ranges: bool = False  # the cells are ranges, and these are their starts
    summer: Floats | None = None  # 1 where a cell names summer time, as in "CEST", but has no offset


def times_in(fields: defaultdict[str, Floats]) -> Times:
    """From the fields of spelt dates or times."""

    def field(name: str) -> Floats | float:
        return np.fmax(fields[name], 0) if name in fields else 0.0

    minute, second = field("minute"), field("seconds")
    seconds = fields["hour"] * 3600 + minute * 60 + second + field("fraction")
    if "half" in fields:
        seconds = in_half(seconds, fields["half"])
    seconds[(seconds > DAY_S) | (minute > 59) | (second > 60)] = np.inf
    offsets_s = fields["utc"] - 1 if "utc" in fields else fields["utc"]
    ranges = "until" in fields
    if "sign" in fields:
        stated_s = fields["sign"] * (field("zone_hours") * 3600 + field("zone_minutes") * 60)
        if _are_ends(stated_s):
            ranges = True
        else:
            offsets_s = np.where(np.isnan(stated_s), offsets_s, stated_s)
            seconds[np.abs(offsets_s) > 14 * 3600] = np.inf
    summer = np.where(np.isnan(offsets_s), field("summer"), 0) if "summer" in fields else None
    return Times(seconds, offsets_s, ranges, summer)


def _are_ends(offsets_s: Floats) -> bool:
    """Whether "08:00-09:00" is a range, and no time in Alaska: an end changes from row to row, and an offset not."""
    known = offsets_s[np.isfinite(offsets_s)]
    changes = np.count_nonzero(np.diff(known))
    # Shuffled rows change between two offsets, of winter and summer.
    return bool(np.all(known <= 0) and 2 * changes >= len(known) and len(np.unique(known)) >= min(len(known), 4))


def in_half(seconds: Floats, halves: Floats) -> Floats:
    """From a twelve-hour clock. `halves` is -1 for AM and 1 for PM."""
    return np.where(
        np.isfinite(halves) & (seconds < 13 * 3600), np.fmin(seconds, DAY_S) % _NOON_S + _NOON_S * (halves > 0), seconds
    )


def half_named(text: str) -> float:
    """-1 for AM, 1 for PM, and NaN for any other text."""
    return {"a": -1.0, "p": 1.0}.get(re.sub(r"[.\s]|m\.?$", "", text.lower()), np.nan)


def read_times(texts: Texts) -> Times:
    """From clock times, hours, HHMM, minutes, seconds or fractions of a day."""
    sample = list(map(text_of, sample_of(texts).tolist()))
    if any(map(NO_DATE.match, sample)):
        return times_in(fields_of(texts, "date"))
    plain_numbers = [text for text in sample if is_spelt_as("number", text)]
    if 2 * len(plain_numbers) <= len(sample) or all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in plain_numbers):
        return times_in(fields_of(texts, "time"))
    numbers = digits_of(texts)
    known = numbers[np.isfinite(numbers)]
    top = np.quantile(known, 0.9)
    if top <= 24:
        seconds = np.round(numbers * (DAY_S if known.max() <= 1 and np.any(known % 1) else 3600))
    elif known.max() <= 1440 and top > 1200 and np.mean(known % 100 >= 60) > 0.2:  # no HHMM could be so
        seconds = numbers * 60
    elif known.max() <= DAY_S and top > 72_000 and np.mean(known % 10000 >= 6000) > 0.2:  # nor any HHMMSS
        seconds = numbers
    else:
        hours, rest = np.divmod(numbers * (100 if top <= 2400 else 1), 10000)
        seconds = np.where(rest >= 6000, np.inf, hours * 3600 + rest // 100 * 60 + rest % 100)
    seconds[seconds > DAY_S] = np.inf
    return Times(seconds, np.full(len(texts), np.nan))
