"""From an instrument's numbers to values in the units of their columns."""

import re
from collections.abc import Collection, Iterable
from math import isfinite

from softpyra.channels import CHANNELS, COLUMNS, conversion
from softpyra.errors import InputError, unknown
from softpyra.settings import Section

SKIP = "-"
FIELD_KEYS = ("units", "missing", "rain_is_total")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_USUAL_MARKS = ("", "nan", "-nan", "inf", "-inf", "+inf", "na", "n/a", "null", "none")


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
    if not any(name in COLUMNS for name in names):
        raise section.error(key, f"names nothing to measure. Add one of: {', '.join(COLUMNS)}.")
    return tuple(names)


class RunningTotal:
    """Turns a counter into the amounts between its readings."""

    def __init__(self) -> None:
        self._last: float | None = None

    def amount(self, total: float) -> float | None:
        if total < 0:  # a fault code, which must not become the base of the next amount
            return None
        last, self._last = self._last, total
        if last is None:
            return None
        if total >= last:
            return round(total - last, 6)
        # A reset counts up from zero again; a slight fall is a weighing gauge's evaporation.
        return total if total < last / 2 else 0.0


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
        self._rain = RunningTotal() if section.get("rain_is_total", bool, rain_is_total) else None

    def parse(self, column: str, text: str) -> float | None:
        """A field's value, or None for a missing mark. A unit may follow the number. ValueError for anything else."""
        text = text.strip().lower().replace(self._decimal, ".")
        if text in self._marks:
            return None
        number = _NUMBER.match(text)
        if number is None:
            raise ValueError(text)
        suffix = text[number.end() :].lstrip(" °").replace("²", "2")
        if not suffix:
            return self.convert(column, float(number[0]))
        for unit, scale_and_offset in CHANNELS[column].units.items():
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

    def with_rain_amount(self, values: dict[str, float | None]) -> dict[str, float | None]:
        """The values of one accepted reading, with a running total of rain turned into the amount since the last."""
        total_mm = values.get("rain_mm")
        if self._rain is None or total_mm is None:
            return values
        return {**values, "rain_mm": self._rain.amount(total_mm)}
