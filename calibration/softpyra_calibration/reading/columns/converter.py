"""A file's columns in our units: each unit is taken from a flag, the file or the values, and then checked."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra.channels import CHANNELS, DAY_S, HOUR_S, conversion
from softpyra.errors import InputError, unknown
from softpyra.solar import MJ_M2_PER_W_M2, sun
from softpyra_calibration.reading.cells.log import Log, flag, shown
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.checks import latitude, radiation, temperature
from softpyra_calibration.reading.columns import rain, wind
from softpyra_calibration.reading.columns.choice import NAMED, Column
from softpyra_calibration.reading.stamps.dates import Days
from softpyra_calibration.reading.stamps.timeline import Timeline, pace_s
from softpyra_calibration.reading.tables.layouts import Layout
from softpyra_calibration.reading.vocabulary.names import MONTH_S, OWN_NAMES, RADIATION, TEMPERATURES, WIND, unit_in

_GROUPS = {"temperature": TEMPERATURES, "radiation": (RADIATION,)}
# Codes for a missing value, where the unit cannot make them true: 999 W/m² is sunshine, and -99 tenths a frost.
_CODES = (-99, 99, 99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 8888, 9999, 9999.9, 32766, 32767, 65535, 99999, 999999)
_MOST_AT_TOP = 0.01  # of the readings: more that share the highest value are a fault or a full scale, not the sun
_COLDEST_CODE_C, _WETTEST_CODE_MM = -50, 900  # beyond these, a code is far likelier than the weather
_WITH_OWN_CHECKS = {*TEMPERATURES, RADIATION, WIND, "sunshine_h", "rh_pct", "rain_mm"}
_RADIATION_UNIT = re.compile(r"\s*(?P<times>\d*\.?\d+(?:e-?\d+)?)?\s*(?P<unit>.*)", re.DOTALL)


def units_by_role(given: Mapping[str, str]) -> dict[str, str]:
    """The --unit flags, checked. One for a single column wins over one for its group."""
    units = {}
    for name in sorted(given, key=lambda name: name.lower() not in _GROUPS):
        if name.lower() not in (*_GROUPS, *OWN_NAMES):
            raise unknown("In --unit, the name", name, [*_GROUPS, *OWN_NAMES])
        for role in _GROUPS.get(name.lower()) or [OWN_NAMES[name.lower()].role]:
            if role == RADIATION:
                _radiation_unit(given[name], DAY_S)
                units[role] = given[name]
            elif role == "rain_mm" and given[name] in rain.UNITS:
                units[role] = given[name]
            else:
                units[role] = _known(given[name], role, list(CHANNELS[role].units))
    return units


def _known(text: str, role: str, names: list[str]) -> str:
    unit = text if text in names else unit_in(text, role)
    if unit is None or (unit != text and not unit.startswith("0.1") and re.match(r"\s*\d", text)):
        raise InputError(f"For {role}, the unit {text!r} is not known. Choose from: {', '.join(names)}.")
    return unit


def _radiation_unit(text: str, step_s: float) -> radiation.Unit:
    """As in "W/m2", "0.01MJ/m2" or "kWh/m2/month"."""
    match = _RADIATION_UNIT.fullmatch(text)
    assert match is not None
    times = float(match["times"] or 1)
    name = _known(match["unit"] if 0 < times < 1e9 else text, RADIATION, [*radiation.TOTALS, *radiation.MEANS])
    if (inner := _RADIATION_UNIT.fullmatch(name)) and inner["times"]:  # a BTU is so many kJ
        name, times = inner["unit"], times * float(inner["times"])
    return radiation.Unit(name, MONTH_S if "month" in text and step_s == DAY_S else step_s, times)


def _codes_outside(values: Floats, low: float, high: float) -> NDArray[np.intp]:
    rows = np.flatnonzero((values < low) | (values > high))
    return rows[np.isin(values[rows], _CODES)]


def _without(values: Floats, rows: NDArray[np.intp]) -> Floats:
    if len(rows):
        values = values.copy()
        values[rows] = np.nan
    return values


def _without_codes(values: Floats) -> Floats:
    """For judging a unit, which can spare the few true values that look like codes."""
    return _without(values, _codes_outside(values, -98, 98))


def _top(values: Floats) -> float:
    return float(np.fmax.reduce(values, initial=0))


def _convert(name: str, values: Floats, scale: float, offset: float = 0.0) -> Floats:
    low, high = CHANNELS[name].low, CHANNELS[name].high
    low = _COLDEST_CODE_C if name in TEMPERATURES else low
    high = _WETTEST_CODE_MM if name == "rain_mm" else high
    values = _without(values, _codes_outside(values, (low - offset) / scale, (high - offset) / scale))
    return values if (scale, offset) == (1, 0) else (values * scale + offset).round(6)


def _unit_remedy(name: str) -> str:
    units = [*rain.DEPTHS_MM, "or a rate such as m/day"] if name == "rain_mm" else CHANNELS[name].units
    return f"Give one with {flag('--unit', name, 'UNIT')}, from: {', '.join(units)}."


class Converter:
    """Turns one file's rows, indexed by their stamps in seconds and in order, into our columns and units."""

    def __init__(
        self,
        rows: pd.DataFrame,
        columns: Mapping[str, Column],
        timeline: Timeline,
        layout: Layout,
        flags: Mapping[str, str],
        latitude_deg: float | None,
        log: Log,
    ) -> None:
        self._columns, self._flags, self._latitude_deg, self._log = columns, flags, latitude_deg, log
        self._kind, self._step_s, self._index = timeline.kind, timeline.step_s, rows.index
        self._raw: dict[str, Floats] = {str(role): rows[role].to_numpy() for role in rows}
        self._done: dict[str, Floats] = {}
        self._seconds: Floats = rows.index.to_numpy()
        self._month_days = np.ones(1)
        if self._kind == "months":
            self._seconds = self._seconds + 14 * DAY_S
            self._month_days = pd.DatetimeIndex(self._seconds.astype("M8[s]")).days_in_month.to_numpy(float)
        self._days = Days.of(self._seconds)
        self._layout = layout
        self._temperature_unit: str | None = None

    def converted(self) -> pd.DataFrame:
        means_c = self._temperatures()
        light = self._daily_light() if RADIATION in self._raw else None
        if self._latitude_deg is not None:
            latitude.check_seasons(self._latitude_deg, means_c, light, self._log)
        if light is not None:
            self._radiation(light)
        if "sunshine_h" in self._raw:
            self._optional("sunshine_h", self._sunshine_unit())
        self._humidity()
        if "rain_mm" in self._raw:
            self._rain()
        if WIND in self._raw:
            self._wind()
        for name, channel in CHANNELS.items():
            if name in self._raw and name not in _WITH_OWN_CHECKS:
                only_unit = next(iter(channel.units)) if len(channel.units) == 1 else None
                self._optional(name, self._stated(name) or only_unit)
        filled = [name for name, values in self._done.items() if name in TEMPERATURES or not np.isnan(values).all()]
        return pd.DataFrame({name: self._done[name] for name in CHANNELS if name in filled}, self._index, copy=False)

    def _stated(self, role: str) -> str | None:
        return self._flags.get(role) or self._columns[role].meaning.unit

    def _pace_s(self, role: str) -> float:
        return pace_s(self._seconds, self._raw[role], self._step_s)

    def _note(self, name: str, role: str, unit: object) -> None:
        how = " (by --unit)" if role in self._flags else "" if self._stated(role) else " (judged from the values)"
        column = self._columns[role]
        added = column.added and f" plus {shown(column.added)}"
        self._log.note(f"{name}: {shown(column.header)}{added}, in {unit}{how}")

    def _temperatures(self) -> "pd.Series[float] | None":
        """Convert them, and return each day's mean. One with no unit has that of the others."""
        stated = {role: self._stated(role) for role in TEMPERATURES if role in self._raw}
        if not stated:
            return None
        usual = next(filter(None, stated.values()), None)
        for unit in dict.fromkeys(unit or usual for unit in stated.values()):
            alike = [role for role in stated if (stated[role] or usual) == unit]
            days = temperature.by_day(self._days, {role: _without_codes(self._raw[role]) for role in alike})
            if unit is None:
                unit = temperature.judge_unit(days, self._latitude_deg, self._log)
            else:
                temperature.check_unit(days, unit, alike[0] in self._flags, self._latitude_deg, self._log)
            self._temperature_unit = unit
            for role in alike:
                self._done[role] = _convert(role, self._raw[role], *conversion(role, unit))
                self._note(role, role, temperature.SPELT[unit])
        headers = {role: self._columns[role].header for role in stated}
        temperature.check_extremes(self._done, headers, self._kind, self._log)
        days = temperature.by_day(self._days, self._done)
        return (days["high"] + days["low"]) / 2

    def _daily_light(self) -> "pd.Series[float]":
        if self._layout.daylight_mean and self._stated(RADIATION) == "W/m2":
            self._raw[RADIATION] = self._raw[RADIATION] * self._daylight_s() / DAY_S
        values = self._raw[RADIATION]
        if _top(values) in _CODES:  # a code, if it stands far above the other values
            values = _without(values, _codes_outside(values, 0, 1.5 * _top(_without_codes(values))))
        if self._kind == "readings" and np.mean(is_top := values == _top(values)) > _MOST_AT_TOP:
            values = np.where(is_top & (_top(values[~is_top]) > 0), np.nan, values)
        return radiation.daily_means(self._days, self._seconds, values, self._pace_s(RADIATION))

    def _daylight_s(self) -> Floats:
        if "daylight_s" in self._raw:
            return self._raw["daylight_s"]
        if self._latitude_deg is None:
            raise self._log.refusal("its radiation is a mean over the hours of daylight. Give --latitude.")
        dates = self._seconds.astype("M8[s]").astype("M8[D]").tolist()
        return np.array([sun(self._latitude_deg, date).day_length_h * HOUR_S for date in dates])

    def _radiation(self, light: "pd.Series[float]") -> None:
        header, stated, values = self._columns[RADIATION].header, self._stated(RADIATION), self._raw[RADIATION]
        step_s = self._pace_s(RADIATION)
        brightness = radiation.Brightness(light, self._latitude_deg, step_s, self._kind == "months")
        if stated is None:
            unit = radiation.judge_unit(brightness, header, step_s, self._log)
        else:
            unit = _radiation_unit(stated, step_s)
            unit = radiation.checked_unit(brightness, unit, header, RADIATION in self._flags, self._log)
        if self._kind == "readings" and unit.is_mean:
            name, scale = "irradiance_w_m2", unit.w_m2
        elif unit.is_mean:
            name, scale = RADIATION, unit.w_m2 * MJ_M2_PER_W_M2
        else:
            name, scale = RADIATION, unit.times * radiation.TOTALS[unit.name][0]
            values = values / self._month_days if unit.period_s == MONTH_S else values
        self._done[name] = _convert(name, values, scale)
        self._note(name, RADIATION, unit)

    def _humidity(self) -> None:
        roles = ["rh_pct"] if "rh_pct" in self._raw else ["rh_max", "rh_min"]
        if not all(role in self._raw for role in roles):
            return
        first, *second = (_convert("rh_pct", self._raw[role], 1) for role in roles)
        values = (first + second[0]) / 2 if second else first
        headers = " and ".join(shown(self._columns[role].header) for role in roles)
        impossible = np.count_nonzero((values <= 0) | (values > 105)) > max(3, np.isfinite(values).sum() / 3)
        if impossible or (1.05 < _top(values) < 5 and "rh_pct" not in self._flags):  # vapour pressure, in kPa
            self._log.warn(f"the values of {headers} are not those of relative humidity, so they are not used.")
            return
        # A spreadsheet keeps 68 % as 0.68, under a header that says %.
        unit = self._flags.get("rh_pct") or ("fraction" if 0 < _top(values) <= 1.05 else "%")
        self._done["rh_pct"] = values if unit == "%" else (100 * values).round(6)
        self._log.note(f"rh_pct: {'the mean of ' * len(second)}{headers}, {'in %' if unit == '%' else 'from 0 to 1'}")

    def _sunshine_unit(self) -> str | None:
        stated, most_h = self._stated("sunshine_h"), self._pace_s("sunshine_h") / HOUR_S * 1.05
        values = _without_codes(self._raw["sunshine_h"])
        sunny = values[values > 0]
        top = (
            float(np.quantile(sunny, 0.5 if stated else 0.98)) if len(sunny) else 0.0
        )  # a few faults are flagged later
        if self._kind == "months" and stated in (None, "h") and top > most_h:  # the month's total
            self._raw["sunshine_h"] = self._raw["sunshine_h"] / self._month_days
            return "h"
        tenths = self._temperature_unit == "0.1C"
        for unit in [stated] if stated else ["h", *["0.1h"] * tenths, "min", "s"]:
            if top * conversion("sunshine_h", unit)[0] <= most_h:
                # Values under 240 a day could be tenths of an hour, a dull month's minutes, or a share in %.
                return None if unit == "min" and not stated and self._kind != "readings" and top <= 240 else unit
        return None

    def _rain(self) -> None:
        header, step_s = self._columns["rain_mm"].header, self._pace_s("rain_mm")
        values = _without_codes(self._raw["rain_mm"])
        if rain.is_running_total(values[~np.isnan(values)] if step_s > self._step_s else values):
            self._log.warn(
                f"{shown(header)} hardly ever falls, so it is a running total and not each row's rain. It is not used."
            )
            return
        unit, values = self._stated("rain_mm"), np.fmax(values, 0)
        if unit is None and not re.search(rain.NO_DEPTH, header):
            unit = rain.implied_unit(values, np.add.reduceat(values, self._days.starts), self._temperature_unit)
        if unit is None or rain.is_too_wet(values * rain.mm_per_unit(unit, step_s), unit):
            self._optional("rain_mm", None)
            return
        self._done["rain_mm"] = _convert("rain_mm", self._raw["rain_mm"], rain.mm_per_unit(unit, step_s))
        self._note("rain_mm", "rain_mm", "inches" if unit == "in" else unit)

    def _wind(self) -> None:
        """Wind is an extra that many files have, so one with no unit gets only a note."""
        column, values = self._columns[WIND], self._raw[WIND]
        unit = self._stated(WIND) or wind.implied_unit(values, self._layout, self._temperature_unit)
        if unit is None:
            say = self._log.warn if column.meaning.rank == NAMED else self._log.note
            say(f"{shown(column.header)} has no unit, so it is not used. {_unit_remedy(WIND)}")
        else:
            fits = wind.are_mean_speeds(_convert(WIND, values, *conversion(WIND, unit)))
            self._optional(WIND, unit if fits else None)

    def _optional(self, name: str, unit: str | None) -> None:
        if unit is None:
            self._log.warn(
                f"the values of {shown(self._columns[name].header)} do not show a unit that fits, so it is not used. "
                + _unit_remedy(name)
            )
            return
        self._done[name] = _convert(name, self._raw[name], *conversion(name, unit))
        self._note(name, name, "hours" if unit == "h" else unit)
