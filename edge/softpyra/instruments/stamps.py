"""The dates and times that loggers send."""

import datetime as dt
import re

from softpyra.settings import Section

_YEAR_FIRST = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d?):(\d\d?)(?::(\d\d?)(?:\.\d+)?)? ?(Z|[-+]\d\d(?::?\d\d)?)?)?", re.ASCII
)
_DIGITS = "0123456789"
_YEARS = range(1800, 2200)
_TIME_CODES = ("%H", "%I", "%X", "%c")


def date_format(section: Section) -> str | None:
    """The `date_format` setting, once it has proved able to carry a date."""
    pattern = section.get("date_format", str)
    if pattern is None:
        return None
    sample = dt.datetime(2026, 11, 23, 14, 35, tzinfo=dt.UTC)
    try:
        works = dt.datetime.strptime(sample.strftime(pattern), pattern).date() == sample.date()
    except (ValueError, re.error):
        works = False
    if not works:
        raise section.error("date_format", 'must give the year, month and day, as in "%d/%m/%Y" or "%d.%m.%Y %H:%M".')
    return pattern


def parse(text: str, pattern: str | None = None, whole: bool = True) -> dt.date | dt.datetime:
    """A date, or a time where the text has one: by `pattern`, else year first or in Unix seconds.

    Raises ValueError, also for text that is not `whole` and could be the tail of another date.
    """
    try:
        stamp = _by_pattern(text, pattern, whole) if pattern else _unambiguous(text)
    except (OverflowError, OSError) as error:
        raise ValueError(text) from error
    if stamp.year not in _YEARS:
        raise ValueError(text)
    return stamp


def full_time(text: str) -> dt.datetime | None:
    """The time, if the text is a year-first date with a time. A field called `time` may also be a clock or a count."""
    try:
        stamp = parse(text) if _YEAR_FIRST.fullmatch(text) else None
    except ValueError:
        return None
    return stamp if isinstance(stamp, dt.datetime) else None


def _unambiguous(text: str) -> dt.date | dt.datetime:
    seconds, _, fraction = text.partition(".")
    if len(seconds) == 10 and not (seconds + fraction).strip(_DIGITS):
        return dt.datetime.fromtimestamp(int(seconds), dt.UTC)
    match = _YEAR_FIRST.fullmatch(text)
    if match is None:
        raise ValueError(text)
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    if match[4] is None:
        return dt.date(year, month, day)
    zone = dt.time.fromisoformat("00:00" + match[7]).tzinfo if match[7] else None
    if (hour, minute, second) == (24, 0, 0):
        return dt.datetime(year, month, day, tzinfo=zone) + dt.timedelta(days=1)
    return dt.datetime(year, month, day, hour, minute, second, tzinfo=zone)


def _by_pattern(text: str, pattern: str, whole: bool) -> dt.date | dt.datetime:
    if "%H:%M" in pattern and text.endswith((" 24:00", " 24:00:00")):
        stamp = dt.datetime.strptime(text.replace(" 24:", " 00:"), pattern)
        days = 1
    else:
        stamp, days = dt.datetime.strptime(text, pattern), 0
    # 1/06/2026 may be what is left of 21/06/2026.
    if not whole and _leading_digits(text) != _leading_digits(stamp.strftime(pattern)):
        raise ValueError(text)
    return stamp + dt.timedelta(days=days) if any(code in pattern for code in _TIME_CODES) else stamp.date()


def _leading_digits(text: str) -> int:
    return len(text) - len(text.lstrip(_DIGITS))
