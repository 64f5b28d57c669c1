"""Loggers that send a line with its own date or time."""

import datetime as dt
import json
from collections.abc import Iterable

from softpyra.errors import InputError
from softpyra.instruments.text import DEFAULT_COLUMNS
from softpyra.simulator.history import History, Row
from softpyra.simulator.terminal import Player


def default(history: History) -> Player:
    """The default line; or pairs in our names, which need no settings either, for what that line cannot carry."""
    if history.daily and set(history.columns) <= set(DEFAULT_COLUMNS):
        names = DEFAULT_COLUMNS[1 : max(3, *(DEFAULT_COLUMNS.index(name) + 1 for name in history.columns))]
        return _lines(",".join([str(row.stamp), *_cells(row, names, "")]) for row in history.rows)
    return _pairs(history, {name: name for name in history.columns})


def key_value(history: History) -> Player:
    keys = {"temp_c": "T", "rh_pct": "RH", "irradiance_w_m2": "G"}
    return _pairs(history, {name: keys.get(name, name) for name in history.columns})


def json_lines(history: History) -> Player:
    return _lines(json.dumps({history.time_name: stamp.isoformat(), **values}) for stamp, values in history.rows)


def columns(history: History) -> Player:
    """All that the default line is not: day first, semicolons, decimal commas, a record number, other units."""

    def line(number: int, row: Row) -> str:
        values = {name: value * 1.8 + 32 if name.endswith("_c") else value * 1000 for name, value in row.values.items()}
        cells = _cells(Row(row.stamp, values), ("tmin_c", "tmax_c", "radiation_mj_m2"), "-999")
        return ";".join([f"{row.stamp:%d.%m.%Y}", str(number), *(cell.replace(".", ",") for cell in cells)])

    return _lines(line(number, row) for number, row in enumerate(_days(history)))


def campbell(history: History) -> Player:
    """A daily table, whose rows are stamped at the midnight that ends the day."""
    names = ("tmax_c", "tmin_c", "radiation_mj_m2")
    return _lines(
        ",".join([f'"{row.stamp + dt.timedelta(days=1)} 00:00:00"', *_cells(row, names, '"NAN"')])
        for row in _days(history)
    )


def _days(history: History) -> list[Row]:
    if not history.daily or not {"tmax_c", "tmin_c"} <= set(history.columns):
        raise InputError(
            f"{history.path}: this mode plays days, and needs date, tmax_c and tmin_c. "
            "Give a daily file, or choose the mode default, key-value or json."
        )
    return history.rows


def _cells(row: Row, names: Iterable[str], missing: str) -> list[str]:
    return [f"{row.values[name]:.15g}" if name in row.values else missing for name in names]


def _pairs(history: History, keys: dict[str, str]) -> Player:
    def line(row: Row) -> str:
        pairs = (f"{key}={cell}" for key, cell in zip(keys.values(), _cells(row, keys, ""), strict=True))
        return ",".join([f"{history.time_name}={row.stamp.isoformat()}", *pairs])

    return _lines(map(line, history.rows))


def _lines(lines: Iterable[str]) -> Player:
    return lambda terminal: terminal.play(f"{line}\r\n".encode() for line in lines)
