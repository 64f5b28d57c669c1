"""Several files as one history. The station's own thermometer wins, and so does its own pyranometer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from softpyra.channels import CHANNELS, COMPANION, DAY_S, Combine
from softpyra.solar import MJ_M2_PER_W_M2
from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.columns.wind import distance_from_usual_m
from softpyra_calibration.reading.stamps.timeline import NO_YEAR
from softpyra_calibration.reading.vocabulary.names import DIRECT_NORMAL, EXTREMES, TEMPERATURES, WIND

_LIGHT = ["radiation_mj_m2", "irradiance_w_m2"]
_OF_HALVES = {Combine.HIGHEST: "max", Combine.LOWEST: "min", Combine.TOTAL: "sum", Combine.LAST: "last"}
_SAME_THERMOMETER_C = 0.15  # rounding


@dataclass
class Part:
    log: Log
    kind: str
    step_s: float
    rows: pd.DataFrame  # indexed by seconds of standard time
    modelled: bool
    radiation_named: bool  # by --column
    wind_height_m: float | None

    def has(self, names: Sequence[str]) -> bool:
        return any(not np.isnan(self.rows[name].to_numpy()).all() for name in names if name in self.rows)

    @property
    def days(self) -> "pd.Index[float]":
        return ((self.rows.index - (self.kind == "readings")) // DAY_S).unique()


class Joined(NamedTuple):
    tables: dict[str, pd.DataFrame]  # by kind
    radiation_from: str | None
    radiation_modelled: bool
    wind_height_m: float | None


def join(parts: Sequence[Part]) -> Joined:
    """Of two files with a value for one stamp, the one that is named first gives it."""
    parts = [_in_whole_days(part) for part in parts]
    own, foreign = _own_and_foreign(parts) if len(parts) > 1 else (list(parts), [])
    lit = [part for part in (*own, *foreign) if part.has(_LIGHT)]

    def standing(part: Part) -> tuple[bool, bool, bool, bool]:
        return not part.radiation_named, part.modelled, part.kind == "months", any(part is each for each in foreign)

    best = min(map(standing, lit), default=None)
    givers = [part for part in lit if standing(part) == best or (best and standing(part)[1:] == best[1:])]
    for part in lit:
        if not any(part is giver for giver in givers):
            part.log.warn(
                f"its radiation is not used, since {givers[0].log.name} has some. "
                "To use it instead, name its header with --column radiation_mj_m2=HEADER."
            )
            part.rows = part.rows.drop(columns=_LIGHT, errors="ignore")
    for part in foreign:
        if part.has(TEMPERATURES):
            part.log.note(f"its other columns are not used: the station's own are in {own[0].log.name}")
        given = _LIGHT if part.modelled or part.has(TEMPERATURES) else [*_LIGHT, *DIRECT_NORMAL, WIND]
        part.rows = _within(part, own)[[*(name for name in given if name in part.rows), *_companions(part.rows)]]
    wind_height_m = _keep_one_wind_height([*own, *foreign])

    tables = {}
    for kind in ("readings", "days", "months"):
        if alike := [part for part in (*own, *foreign) if part.kind == kind and len(part.rows.columns)]:
            tables[kind] = _stamped(kind, _merged(alike))
    apart = [part.log.name for part in givers if not part.has(TEMPERATURES)]
    has_thermometer = any(part.has(TEMPERATURES) for part in own)
    radiation_from = ", ".join(apart) if has_thermometer and apart and len(apart) == len(givers) else None
    return Joined(tables, radiation_from, any(part.modelled for part in givers), wind_height_m)


def _keep_one_wind_height(parts: Sequence[Part]) -> float | None:
    """Speeds from two heights are not one series, so only the wind nearest to 2 m stays."""
    windy = [part for part in parts if part.has([WIND])]
    height_m = min((part.wind_height_m for part in windy), key=distance_from_usual_m, default=None)
    for part in windy:
        if distance_from_usual_m(part.wind_height_m) != distance_from_usual_m(height_m):
            part.log.warn("its wind is not used, since another file's is measured nearer to 2 m.")
            part.rows = part.rows.drop(columns=WIND)
    return height_m


def _in_whole_days(part: Part) -> Part:
    """Extremes that are read morning and evening make a day. As readings they would be too few."""
    if part.kind != "readings" or part.step_s != DAY_S / 2 or not {"tmax_c", "tmin_c"} <= set(part.rows):
        return part
    halves = part.rows.groupby((part.rows.index - 1) // DAY_S * DAY_S)
    counts = halves.count()
    # Some give Tmin only in the morning, and Tmax only in the evening.
    needed = [1 if name in EXTREMES and counts[name].max() == 1 else 2 for name in counts]
    days = halves.agg({name: _OF_HALVES.get(CHANNELS[name].combine, "mean") for name in part.rows.columns}).where(
        counts >= needed
    )
    if "irradiance_w_m2" in days:
        days["radiation_mj_m2"] = days.pop("irradiance_w_m2") * MJ_M2_PER_W_M2
    part.log.note("each date's two rows make one day")
    return replace(part, kind="days", step_s=DAY_S, rows=days)


def _own_and_foreign(parts: Sequence[Part]) -> tuple[list[Part], list[Part]]:
    """The station's files, and those from a model or a neighbour, which may give only radiation."""
    warm = [part for part in parts if part.has(TEMPERATURES)]
    if not warm:
        return list(parts), []
    first = min(warm, key=lambda part: (part.modelled, part.kind == "months", part.has(_LIGHT)))
    own = [first]
    foreign: list[Part] = []
    for part in parts:
        if part is not first:
            is_foreign = part.modelled > first.modelled or any(_is_elsewhere(part, each) for each in own)
            only_light = part.has(_LIGHT) and not part.has(
                [name for name in CHANNELS if name not in (*_LIGHT, *DIRECT_NORMAL, WIND)]
            )
            (foreign if is_foreign or only_light else own).append(part)
    for part in foreign:
        if not part.has([*_LIGHT, *_companions(part.rows)]):
            raise part.log.refusal(
                f"its temperatures are not those of {first.log.name}, and it has no radiation to add. Files are joined "
                "as one station: leave it out, or name its radiation with --column radiation_mj_m2=HEADER."
            )
    return sorted(own, key=lambda part: [part is each for each in parts].index(True)), foreign


def _is_elsewhere(part: Part, own: Part) -> bool:
    """Whether two files cover the same days with different thermometers."""
    if not part.has(TEMPERATURES) or not own.has(TEMPERATURES):
        return False
    if part.kind != own.kind or part.step_s != own.step_s:  # no row can be compared
        overlap = part.kind == "months" or len(part.days.intersection(own.days)) >= 3
        return overlap and part.has(_LIGHT) and not own.has(_LIGHT)
    shared = [name for name in TEMPERATURES if name in part.rows and name in own.rows]
    differences = (part.rows[shared] - own.rows[shared]).abs().max(axis=1).dropna()
    return len(differences) >= 3 and differences.median() > _SAME_THERMOMETER_C


def _within(part: Part, own: Sequence[Part]) -> pd.DataFrame:
    """A reference's rows for the station's period."""
    dated = [each for each in own if each.kind != "months"]
    if part.kind == "months" or not dated or not len(part.rows.columns.intersection(_LIGHT)):
        return part.rows
    first, last = min(each.days.min() for each in dated), max(each.days.max() for each in dated)
    days = (part.rows.index - (part.kind == "readings")) // DAY_S
    rows = part.rows[(days >= first) & (days <= last)]
    if rows.empty:
        part.log.warn(f"has no day in common with {own[0].log.name}, so it is not used. Fetch the same period.")
    return rows


def _merged(parts: Sequence[Part]) -> pd.DataFrame:
    if len(parts) == 1:
        return parts[0].rows
    frames = [part.rows for part in parts]
    if parts[0].kind == "months" and any(_has_no_year(frame) for frame in frames):
        frames = [_long_term(frame) for frame in frames]
    rows = pd.concat(frames)
    groups = rows.groupby(level=0)
    if clashes := int((groups.max() - groups.min() > _SAME_THERMOMETER_C).any(axis=1).sum()):
        parts[0].log.warn(
            f"the files differ on {clashes} stamps that they share; there the first that is named is used."
        )
    return groups.first()[[*(name for name in CHANNELS if name in rows), *_companions(rows)]]


def _companions(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows.columns if name.startswith(COMPANION)]


def _times(rows: pd.DataFrame) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(rows.index.to_numpy(float) * 1e6).astype(np.int64).view("M8[us]"))


def _has_no_year(rows: pd.DataFrame) -> bool:
    return bool((_times(rows).year == NO_YEAR).all())


def _long_term(rows: pd.DataFrame) -> pd.DataFrame:
    means = rows.groupby(_times(rows).month.to_numpy()).mean()
    return means.set_axis([pd.Timestamp(NO_YEAR, month, 1).timestamp() for month in means.index])


def _stamped(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows as `History` holds them."""
    times = _times(rows)
    keys = {"date" if kind == "days" else "timestamp": times.to_numpy()}
    if kind == "months":
        keys = {} if _has_no_year(rows) else {"year": times.year.to_numpy(int)}
        keys["month"] = times.month.to_numpy(int)
    return pd.DataFrame(keys | {str(name): rows[name].to_numpy(copy=True) for name in rows}, copy=False)
