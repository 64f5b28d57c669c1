"""Typed access to one table of a TOML file, with errors that name the key."""

import os
from collections.abc import Collection
from typing import Any, TypeVar, overload

from softpyra.errors import InputError, unknown

T = TypeVar("T", str, int, float, bool, list[Any], dict[str, Any])

_KIND_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list in [brackets]",
    dict: "a table",
}


class Section:
    """One table. `where` starts its errors, as in `station.toml: [mqtt]`; relative paths start at `folder`.

    `companions` are the names that this station's tables may use for a column, besides ours.
    """

    def __init__(self, where: str, values: dict[str, Any], folder: str = "", companions: tuple[str, ...] = ()) -> None:
        self.where = where
        self.values = values
        self.folder = folder
        self.companions = companions

    def allow(self, *keys: str) -> None:
        """Refuse any other key, and suggest the nearest of these."""
        for key in self.values:
            if key not in keys:
                raise unknown(f"{self.where} key", key, keys)

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.where} {key} {problem}")

    @overload
    def get(self, key: str, kind: type[T]) -> T | None: ...
    @overload
    def get(self, key: str, kind: type[T], default: T) -> T: ...
    def get(self, key: str, kind: type[T], default: T | None = None) -> T | None:
        if key not in self.values:
            return default
        value = self.values[key]
        if kind is float and type(value) is int and abs(value) < 2**63:
            value = float(value)
        if type(value) is not kind:
            # The value is not repeated: it may be a secret in the wrong place.
            quotes = ", with no quotes" if type(value) is str and kind in (int, float, bool) else ""
            raise self.error(key, f"must be {_KIND_NAMES[kind]}{quotes}.")
        return value

    def need(self, key: str, kind: type[T]) -> T:
        value = self.get(key, kind)
        if value is None:
            raise self.error(key, f"is missing. Add it, as {_KIND_NAMES[kind]}.")
        return value

    def number(self, key: str, default: float, low: float, high: float) -> float:
        value = self.get(key, float, float(default))
        if not low <= value <= high:
            raise self.error(key, f"is {value:g}, and must be between {low:g} and {high:g}.")
        return value

    def integer(self, key: str, default: int, low: int, high: int) -> int:
        self.get(key, int)
        return int(self.number(key, default, low, high))

    def choice(self, key: str, default: str, choices: Collection[str]) -> str:
        value = self.get(key, str, default)
        if value not in choices:
            raise unknown(f"{self.where} {key}", value, choices)
        return value

    def path(self, key: str) -> str | None:
        value = self.get(key, str)
        if value is not None and not (value and value.isprintable()):
            raise self.error(key, "is empty or holds a control character. Write the path with / between folders.")
        return value and os.path.join(self.folder, os.path.expanduser(value))

    def inner(self, where: str, values: dict[str, Any]) -> "Section":
        return Section(where, values, self.folder, self.companions)

    def without(self, *keys: str) -> "Section":
        return self.inner(self.where, {key: value for key, value in self.values.items() if key not in keys})

    def tables(self, key: str) -> list["Section"]:
        """The `[[key]]` tables inside this one."""
        tables = self.values.get(key, [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise self.error(key, f"must be tables, each under a line with two brackets, as in [[{key}]].")
        return [self.inner(f"{self.where} {key} {number}:", table) for number, table in enumerate(tables, 1)]

    def table(self, key: str) -> "Section":
        """A table inside this one; empty where it is absent."""
        return self.inner(f"{self.where} [{key}]", self.get(key, dict, {}))
