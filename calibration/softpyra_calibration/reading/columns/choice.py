"""Which column holds which quantity: by the user's flags, the file's layout, and the columns' names."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from softpyra.channels import DAY_S
from softpyra_calibration.reading.cells.log import Log, flag, listed, shown
from softpyra_calibration.reading.cells.numbers import Floats, Numbers, numbers_of
from softpyra_calibration.reading.cells.table import Table
from softpyra_calibration.reading.columns import wind
from softpyra_calibration.reading.stamps.timeline import Timeline, pace_s
from softpyra_calibration.reading.tables.layouts import Layout
from softpyra_calibration.reading.vocabulary.names import (
    CERTAIN,
    EXTREMES,
    OWN_NAMES,
    PREFERRED,
    RADIATION,
    SHOWERS,
    TEMPERATURES,
    USUAL,
    WEAK,
    WIND,
    Meaning,
    key_of,
    meaning_of,
    unit_in,
)
from softpyra_calibration.reading.vocabulary.wind_names import wind_height_in, wind_meaning
from softpyra_calibration.reading.vocabulary.words import DECOYS, HIGHEST, KNOWN, LOWEST, words_of

_LISTED = 1000  # the rank of a layout's first column
NAMED = 2000  # and of one that the user names
_MOST_UNREADABLE = 0.2
# Codes for a missing value that no unit could make true. Those that one could are in `converter`.
_LARGEST = 2e9  # far above a month in J/m²
_MARKS = (-99.9, -99.99, -88.8)


class Column(NamedTuple):
    header: str
    meaning: Meaning
    values: Floats  # in the file's unit
    added: str = ""  # the header of a second column, which the values include


class _Candidate(NamedTuple):
    position: int
    column: Column
    numbers: Numbers


def columns_named(table: Table, wanted: Mapping[str, str], log: Log) -> dict[str, int]:
    """For each of our names in `wanted`, the column with that header or number, where this table has it."""
    found = {}
    for name, header in wanted.items():
        names = list(enumerate(zip(table.headers, table.headings, strict=True)))
        matches = (
            [column for column, (whole, _) in names if whole == header]
            or [column for column, (whole, cells) in names if key_of(header) in map(key_of, (whole, *cells))]
            or [column for column, (whole, _) in names if key_of(header) == key_of(re.split(r"[(\[,]", whole)[0])]
            or [column for column, _ in names if header == str(column + 1)]
        )
        if len(matches) > 1:
            raise log.refusal(
                f"{len(matches)} columns are called {shown(header)}. Give the column's number instead: "
                f"{' or '.join(flag('--column', name, str(column + 1)) for column in matches[:3])}."
            )
        if matches:
            found[name] = matches[0]
    if len(set(found.values())) < len(found):
        raise log.refusal("--column gives one column two names. Name a different header for each.")
    return found


def candidates_of(table: Table, layout: Layout, named: Mapping[str, int], left_out: set[str]) -> dict[int, Meaning]:
    """Every column that may hold a quantity."""
    listed_roles = {
        key_of(entry.header.replace("#", "9")).replace("_", ""): Meaning(entry.role, entry.unit, _LISTED - number)
        for number, entry in enumerate(layout.listed())
    }
    found, guessed = {}, {}
    prefix = _shared_prefix(table.headers)
    for column, (header, cells) in enumerate(zip(table.headers, table.headings, strict=True)):
        parts = [cell for cell in cells if key_of(cell) in OWN_NAMES or DECOYS.isdisjoint(words_of(header))]
        keys = [key_of(name) for name in (header, re.split(r" ?[(\[]", header)[0], *parts)]
        own = next((OWN_NAMES[key] for key in keys if key in OWN_NAMES), None)
        if own and own.role not in EXTREMES and (HIGHEST | LOWEST) & {*words_of(header)} - {*words_of(own.role)}:
            own = None  # "temp_c" above "max" is no longer the mean
        keys += [keys[1].removeprefix(prefix.lower()), re.sub(r"\d", "9", keys[0])]
        if entry := next(filter(None, (listed_roles.get(key.replace("_", "")) for key in keys)), None):
            found[column] = entry
        elif re.search(layout.decoys, header, re.IGNORECASE):
            continue
        elif own:
            found[column] = own
        elif (
            meaning := meaning_of(header.removeprefix(prefix))
            or _from_legend(header, table.preamble)
            or wind_meaning(header)
        ):
            guessed[column] = meaning
    # An older form of a layout may have other names.
    if not layout.only or all(meaning.role == WIND for meaning in found.values()):
        found = dict(sorted((found | guessed).items()))

    if any(meaning.role == "rain_mm" and meaning.rank == PREFERRED for meaning in found.values()):
        own_rain = OWN_NAMES["rain_mm"]  # beside a total, even "rain (mm)" is only a part
        found |= {column: own_rain._replace(rank=USUAL + 1) for column in found if found[column] == own_rain}

    for name, column in named.items():
        role = OWN_NAMES[name].role
        known = found.get(column)
        same_kind = known and (known.role == role or {known.role, role} <= set(TEMPERATURES))
        unit = (known.unit if known and same_kind else None) or _stated_unit(table, column, role)
        found[column] = Meaning(role, unit or ("W/m2" if name.endswith("_w_m2") else None), NAMED)
    unwanted = {OWN_NAMES[name].role for name in left_out if name in OWN_NAMES}
    return {
        column: meaning._replace(unit=meaning.unit or _stated_unit(table, column, meaning.role))
        for column, meaning in found.items()
        if meaning.role not in unwanted and not (meaning.role.startswith("rh_") and "rh_pct" in unwanted)
    }


def _shared_prefix(headers: list[str]) -> str:
    """A station's code before every name but the stamp's, as in "crvo_mx"."""
    prefixes = {header.partition("_")[0] for header in headers[1:]}
    prefix = prefixes.pop() if len(prefixes) == 1 and len(headers) > 2 else ""
    return f"{prefix}_" if prefix and KNOWN.isdisjoint(words_of(prefix)) else ""


def _legend(name: str, preamble: str) -> str:
    """What a line above the header says of a column, as in "TX = Maximum temperature (in 0.1 °C)"."""
    if name not in preamble:
        return ""
    line = re.search(rf"(?m)^[#!* \"]*(?:\d+-\d+ +)?{re.escape(name)}(?: *[:=]| +-| {{2,}}|\t)(.*)", preamble)
    return line[1] if line else ""


def _from_legend(header: str, preamble: str) -> Meaning | None:
    legend = _legend(header, preamble)
    meaning = (meaning_of(legend) or wind_meaning(legend)) if legend else None
    return meaning._replace(rank=WEAK) if meaning and meaning.unit and meaning.rank > WEAK else None


def _stated_unit(table: Table, column: int, role: str) -> str | None:
    """From the header, the legend, or a title such as "Temperatures in °F"."""
    header = table.headers[column]
    if unit := unit_in(header, role) or unit_in(_legend(header, table.preamble), role):
        return unit
    if role in TEMPERATURES:
        spelt = r"[°º] ?[CF]\b|(?i:celsius|fahrenheit|\bdeg(?:rees)? ?[CF]\b)"
    elif role == RADIATION:
        spelt = r"(?i:\b(?:MJ|kJ|J|kWh|Wh|W) ?/ ?c?m|langley)"
    else:
        return None
    units = {unit_in(text, role) for text in re.findall(rf"(?:0[.,]1 ?|tenths of )?(?:{spelt})", table.preamble)}
    return units.pop() if len(units) == 1 else None


def choose(
    table: Table, cells: pd.DataFrame, candidates: Mapping[int, Meaning], timeline: Timeline, layout: Layout, log: Log
) -> dict[str, Column]:
    """One column for each role. Two that cannot be told apart are refused, or left out if a model can do without."""
    by_role: defaultdict[str, list[_Candidate]] = defaultdict(list)
    headers = table.headers
    for position, meaning in candidates.items():
        numbers = numbers_of(cells[position], table.decimal, meaning.role)
        if _suits(meaning, numbers.values, timeline):
            column = _column(headers[position], meaning, numbers, log)
            if np.isfinite(column.values).any() or (meaning.rank >= CERTAIN and len(numbers.unreadable)):
                by_role[meaning.role].append(_Candidate(position, column, numbers))
            elif meaning.rank >= CERTAIN and meaning.role in EXTREMES and timeline.kind == "days":
                empty = column._replace(meaning=meaning._replace(rank=WEAK))
                by_role[meaning.role].append(_Candidate(position, empty, numbers))
    has_extremes = "tmax_c" in by_role and "tmin_c" in by_role
    essential = {"tmax_c", "tmin_c", RADIATION} | ({"temp_c"} if timeline.kind == "readings" else set())
    chosen = {}
    if winds := by_role.pop(WIND, None):
        best_wind = min(winds, key=lambda entry: _wind_standing(entry.column, table, layout))
        if _is_readable(best_wind, False, table.row_word, log):
            chosen[WIND] = best_wind.column
    for role, entries in by_role.items():
        rank = max(column.meaning.rank for _, column, _ in entries)
        if rank == WEAK and role in EXTREMES and not has_extremes:
            continue  # a bare "Max" could be anything
        best = sorted(
            (entry for entry in entries if entry.column.meaning.rank == rank),
            key=lambda entry: _unsuitability(entry.column.meaning.unit, timeline),
        )
        best = [entry for entry in best if _share_unreadable(entry.numbers) <= _MOST_UNREADABLE] or best[:1]
        first, *others = best
        if all(_agree(first.column, other.column) for other in others):
            if _is_readable(first, role in essential or rank == NAMED, table.row_word, log):
                chosen[role] = first.column
        elif role == "temp_c" and role not in essential:
            if not has_extremes:
                raise log.refusal(
                    f"which of {listed(column.header for _, column, _ in best)} are the highest and the lowest "
                    "temperature does not show. Name them with --column tmax_c=HEADER --column tmin_c=HEADER."
                )
        elif role in OWN_NAMES:
            names = [column.header for _, column, _ in best]
            values = [column.header if headers.count(column.header) == 1 else str(at + 1) for at, column, _ in best]
            text = f"{listed(names, 6)} could each be {role}"
            remedy = f"Choose with {' or '.join(flag('--column', role, value) for value in values[:3])}."
            if role in essential:
                raise log.refusal(f"{text}. {remedy}")
            log.warn(f"{text}, so none is used. {remedy}")
    showers, rain = chosen.pop(SHOWERS, None), chosen.get("rain_mm")
    if showers and rain and rain.meaning.unit == showers.meaning.unit and rain.meaning.rank in (USUAL, CERTAIN):
        chosen["rain_mm"] = rain._replace(values=rain.values + np.nan_to_num(showers.values), added=showers.header)
    if not chosen:
        raise log.refusal(
            f"none of its columns ({listed(headers)}) has a known name and numbers under it. Name them, by header or "
            "by number, as in --column tmax_c=HEADER --column tmin_c=HEADER --column radiation_mj_m2=HEADER."
        )
    return chosen


def wind_height_m(header: str, table: Table, layout: Layout) -> float | None:
    stated_m = wind_height_in(header) or wind_height_in(_legend(header, table.preamble))
    return stated_m or wind.height_above_header(table.preamble) or layout.wind_height_m


def _wind_standing(column: Column, table: Table, layout: Layout) -> tuple[bool, bool, float, int]:
    """The lowest is the best: one that is known for sure, then one with a unit, then the nearest to 2 m."""
    meaning, height_m = column.meaning, wind_height_m(column.header, table, layout)
    is_guess = meaning.rank < CERTAIN
    return is_guess, is_guess and not meaning.unit, is_guess * wind.distance_from_usual_m(height_m), -meaning.rank


def _unsuitability(unit: str | None, timeline: Timeline) -> tuple[bool, bool]:
    """A stated unit comes first, and of a total and a mean, the one that suits the rows."""
    return unit is None, (unit in ("W/m2", "kW/m2")) != (timeline.kind == "readings")


def _suits(meaning: Meaning, values: Floats, timeline: Timeline) -> bool:
    if meaning.role == "rain_mm" and timeline.kind == "months":
        return False  # no monthly model uses it, and totals look like means
    if meaning.role == "dni_w_m2":
        return timeline.kind == "readings"
    if meaning.rank == WEAK and meaning.role in (RADIATION, "sunshine_h"):
        return timeline.kind == "months" or (timeline.kind == "days" and meaning.unit is not None)
    if meaning.role in ("rain_mm", "sunshine_h") and meaning.span_s:  # over another span, it is not the row's own
        if timeline.kind == "months":
            return meaning.span_s >= DAY_S
        return abs(pace_s(timeline.seconds, values, timeline.step_s) / meaning.span_s - 1) < 0.1
    if meaning.role in (*TEMPERATURES, RADIATION, WIND) and meaning.span_s == DAY_S:
        return timeline.kind != "readings"  # a day's summary among its readings
    return True


def _column(header: str, meaning: Meaning, numbers: Numbers, log: Log) -> Column:
    values = numbers.values.copy()
    odd = np.flatnonzero((values < -88) | (values > _LARGEST))
    values[odd[(np.abs(values[odd]) >= 900) | np.isin(values[odd], _MARKS)]] = np.nan
    role = meaning.role
    # A letter after a few values is a flag. After most of them, or with more to it, it is their unit.
    usual = np.isfinite(values).sum() / 2
    units = {
        unit_in(text, role)
        for text, count in numbers.suffixes.items()
        if count > usual or len(text) > 1 or role in TEMPERATURES
    } - {None}
    if len(units | {meaning.unit} - {None}) > 1:
        text = (
            f"the column {shown(header)} mixes the units {listed(sorted(map(str, units | {meaning.unit} - {None})))}. "
            "Give it one unit throughout."
        )
        if role != WIND:
            raise log.refusal(text)
        log.warn(f"{text} It is not used.")
        values[:] = np.nan
    return Column(header, meaning._replace(unit=meaning.unit or next(iter(units), None)), values)


def _share_unreadable(numbers: Numbers) -> float:
    return len(numbers.unreadable) / max(1, len(numbers.unreadable) + int(np.isfinite(numbers.values).sum()))


def _is_readable(candidate: _Candidate, essential: bool, row_word: str, log: Log) -> bool:
    column, numbers = candidate.column, candidate.numbers
    if len(words := numbers.words):
        where = f"The first is {shown(words.iloc[0])}, in {row_word} {words.index[0]} under {shown(column.header)}."
        log.skip(len(words), "cells that are not numbers", where)
    cells = numbers.unreadable
    if cells.empty:
        return True
    where = f"{row_word} {cells.index[0]} has {shown(cells.iloc[0])} under {shown(column.header)}, which is no number"
    if _share_unreadable(numbers) <= _MOST_UNREADABLE or (len(cells) == 1 and np.isfinite(column.values).any()):
        log.skip(len(cells), "cells that are not numbers", f"{where[0].upper()}{where[1:]}.")
        return True
    text = f"{where}, nor are {len(cells) - 1} more"
    if essential:
        raise log.refusal(f"{text}. Mend them, or name another column with --column {column.meaning.role}=HEADER.")
    log.warn(f"{text}, so that column is not used.")
    return False


def _agree(one: Column, other: Column) -> bool:
    """Whether two columns are one measurement: the same values, or the same in two units."""
    both = np.isfinite(one.values) & np.isfinite(other.values)
    if np.array_equal(one.values, other.values, equal_nan=True):
        return True
    units = {one.meaning.unit, other.meaning.unit}
    if (len(units) == 1 and None not in units) or not both.any():
        return False
    if one.meaning.rank == CERTAIN:  # our own names for a total and its mean
        return True
    these, those = one.values[both], other.values[both]
    if None in units:  # two sensors in one unit would agree too, but on the same scale
        rescaled = len(these) >= 5 and 0 < 1.5 * min(these.std(), those.std()) < max(these.std(), those.std())
        return bool(rescaled and np.corrcoef(these, those)[0, 1] > 0.999)
    if np.ptp(these) == 0 or np.ptp(those) == 0:
        return bool(np.ptp(these) == np.ptp(those))
    # A logger's total falls short of its mean in an interval that it only partly saw, so a few rows may stray.
    misses = np.abs((these - these.mean()) / these.std() - (those - those.mean()) / those.std())
    usual = misses <= np.quantile(misses, 0.9, method="higher" if len(misses) < 10 else "lower")
    these, those = these[usual] - these[usual].mean(), those[usual] - those[usual].mean()
    return bool(these @ those >= 0.99 * np.sqrt((these @ these) * (those @ those)))
