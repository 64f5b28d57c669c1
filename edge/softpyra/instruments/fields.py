"""From an instrument's numbers to values in the units of their columns."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Mapping
from math import isfinite, nan

from softpyra.channels import CHANNELS, COLUMNS, COMPANION, RAIN_COUNTER, Sample, conversion, samples_of
from softpyra.errors import InputError, unknown
from softpyra.settings import Section

SKIP = "-"
FIELD_KEYS = ("units", "missing", "rain_is_total")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_USUAL_MARKS = ("", "nan", "-nan", "inf", "-inf", "+inf", "na", "n/a", "null", "none")


def columns_of(section: Section) -> tuple[str, ...]:
    """The names of all that this station can measure."""
    return COLUMNS + section.companions


def column_list(section: Section, key: str, known: Collection[str]) -> tuple[str, ...] | None:
    """A setting that names an instrument's values in their order, with "-" for each one to skip."""
    names = section.get(key, list)
    if names is None:
        return None
    for name in names:
        if not isinstance(name, str):
            raise section.error(key, 'must hold names in quotes, as in ["temp_c", "-", "rh_pct"].')
        if name != SKIP and name not in known:
            raise unknown(f'{section.where} {key} (where "-" skips a value): the name', name, known)
        if name != SKIP and names.count(name) > 1:
            raise section.error(key, f'has {name} twice. Write "-" for the one to skip.')
    if not any(name in columns_of(section) for name in names):
        raise section.error(key, f"names nothing to measure. Add one of: {', '.join(COLUMNS)}.")
    return tuple(names)


class Fields:
    """The settings that all instruments share: units, marks for a missing value, and rain as a running total."""

    def __init__(self, section: Section, fault_codes: Iterable[float] = (), rain_is_total: bool = False) -> None:
        units = section.table("units")
        units.allow(*COLUMNS)
        self._conversions = {}
        for column in units.values:
            unit = units.need(column, str)
            try:
                self._conversions[column] = conversion(column, unit)
            except InputError as error:
                raise InputError(f"{units.where}: {error}") from None
        self._decimal = section.choice("decimal", ".", (".", ","))
        self._marks = set(_USUAL_MARKS)
        self._codes = set(fault_codes)
        for mark in section.get("missing", list, []):
            if type(mark) not in (str, int, float):
                raise section.error("missing", 'must hold numbers or text in quotes, as in [-999, "ERR"].')
            text = str(mark).strip().lower().replace(self._decimal, ".")
            self._marks.add(text)
            if _NUMBER.fullmatch(text):
                self._codes.add(float(text))
        self.rain_is_total = section.get("rain_is_total", bool, rain_is_total)
        self._channels = {name: COMPANION + name for name in section.companions}
        self._channels |= {"rain_mm": RAIN_COUNTER} if self.rain_is_total else {}

    def parse(self, column: str, text: str) -> float | None:
        """A field's value, or None for a missing mark. A unit may follow the number. ValueError for anything else."""
        text = text.strip().lower().replace(self._decimal, ".")
        if text in self._marks:
            return None
        number = _NUMBER.match(text)
        if number is None:
            raise ValueError(text)
        suffix = text[number.end() :].lstrip(" °").replace("²", "2")
        if not suffix or (column not in CHANNELS and suffix[0].isalpha()):  # a companion's unit is its own
            return self.convert(column, float(number[0]))
        for unit, scale_and_offset in CHANNELS[column].units.items() if column in CHANNELS else ():
            if unit.lower() == suffix:
                return self.convert(column, float(number[0]), scale_and_offset)
        raise ValueError(text)

    def convert(self, column: str, number: float, unit: tuple[float, float] | None = None) -> float | None:
        """A number in its column's unit, or None for a fault code."""
        if number in self._codes:
            return None
        unit = unit or self._conversions.get(column)
        value = round(number * unit[0] + unit[1], 6) if unit else number
        return value if isfinite(value) else None

    def samples(self, values: Mapping[str, float | None], stamp: dt.date | dt.datetime | None = None) -> list[Sample]:
        """One line's samples, or none where it has neither a value nor a stamp."""
        if stamp is None and all(value is None for value in values.values()):
            return []
        named = {self._channels.get(name, name): nan if value is None else value for name, value in values.items()}
        return samples_of(named, stamp)
