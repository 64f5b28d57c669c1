"""Stamps in UTC, with offsets, or in clock time with summer time, turned into the station's standard time."""

import datetime as dt
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from softpyra.channels import DAY_S
from softpyra.errors import InputError, unknown
from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.cells.numbers import Floats

_HOUR_S = 3600
_LONGEST_SUMMER_S = 260 * DAY_S


def zone_named(name: str) -> ZoneInfo:
    name = str(name)  # in Python it may be a tzinfo
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in sorted(available_timezones())}
    wanted = name.strip().lower().replace(" ", "_")
    if wanted in zones:
        return ZoneInfo(zones[wanted])
    if near := [zone for zone in zones if zone.endswith(f"/{wanted}") or zone[:-2] == wanted[:-2]]:
        raise unknown("The time zone", name, [zones[zone] for zone in near])
    raise InputError(f"The time zone {name!r} is not known. Give an IANA name, as in --timezone Europe/Dublin.")


def standard_offset_h(zone: dt.tzinfo, seconds: Floats) -> float:
    """The smaller of January's and July's offsets, in the last year of the stamps."""
    year = pd.Timestamp(np.nanmax(seconds), unit="s").year
    offsets = (dt.datetime(year, month, 1, tzinfo=zone).utcoffset() or dt.timedelta() for month in (1, 7))
    return min(offsets).total_seconds() / _HOUR_S


def _second_pass(seconds: Floats) -> NDArray[np.bool_]:
    """The rows that do not come after all before them. The newest row may be the first in the file."""
    if seconds[0] > seconds[-1]:
        return _second_pass(seconds[::-1])[::-1]
    return np.append(False, seconds[1:] <= np.maximum.accumulate(seconds)[:-1])


def offsets_in_zone(seconds: Floats, zone: ZoneInfo) -> Floats:
    """Each clock time's offset from UTC; NaN for one that the change to summer time skips."""
    local = pd.DatetimeIndex(np.floor(seconds).astype("M8[s]"))

    def offsets(times: pd.DatetimeIndex, summer: bool) -> Floats:
        utc = times.tz_localize(zone, ambiguous=np.full(len(times), summer), nonexistent="NaT").tz_convert(None)
        return np.asarray((times - utc).total_seconds(), float)

    # In the hour that comes twice, the first pass has the larger offset.
    one, other = offsets(local, True), offsets(local, False)
    found = np.where(_second_pass(seconds), np.minimum(one, other), np.maximum(one, other))
    skipped = np.isnan(found)  # the interval that ends at the very change may be stamped by the old clock
    found[skipped] = offsets(local[skipped] - pd.Timedelta(seconds=1), False)
    return found


def without_summer_time(seconds: Floats, values: pd.DataFrame, step_s: float, log: Log) -> Floats:
    """Stamps with no zone. Where an hour comes twice on an autumn night, the months before it were summer time."""
    again = _second_pass(seconds)
    if step_s > _HOUR_S or not 0 < again.sum() < len(again) / 3:
        return seconds
    falls = []
    for night in np.unique((seconds[again] + 2 * _HOUR_S) // DAY_S)[:200]:
        rows = np.flatnonzero(again & ((seconds + 2 * _HOUR_S) // DAY_S == night))
        first, last = seconds[rows].min(), seconds[rows].max()
        whole_hour = _HOUR_S - 2 * step_s <= last - first <= _HOUR_S and (step_s < _HOUR_S or len(rows) == 1)
        if whole_hour and _is_changeover_night(first) and _are_new_readings(seconds, values, rows, step_s):
            falls.append((first, last))
    if not falls:
        return seconds
    ordered = np.sort(seconds)
    springs = [at for at in ordered[:-1][np.abs(np.diff(ordered) - _HOUR_S - step_s) < 60] if _is_changeover_night(at)]
    summer = np.zeros(len(seconds), bool)
    for first, last in falls:
        began = max((at for at in springs if first - _LONGEST_SUMMER_S < at < first - 90 * DAY_S), default=None)
        if began is None and first - ordered[0] > _LONGEST_SUMMER_S:
            raise log.refusal(
                f"its clock goes back an hour on {_date(first)}, so it follows summer time, but when that began does "
                "not show. Name the zone, as in --timezone Europe/Vienna."
            )
        summer |= (seconds > (-np.inf if began is None else began)) & (seconds <= last) & ~(again & (seconds >= first))
    if later := [at for at in springs if 90 * DAY_S < at - falls[-1][1] < _LONGEST_SUMMER_S]:
        summer |= seconds > later[0]
    log.warn(
        f"its clock goes back an hour on {_date(falls[0][0])}, so it is taken to follow summer time, and summer's "
        "stamps are moved back an hour. To be sure, name the zone, as in --timezone Europe/Vienna."
    )
    return np.where(summer, seconds - _HOUR_S, seconds)


def _are_new_readings(seconds: Floats, values: pd.DataFrame, rows: NDArray[np.intp], step_s: float) -> bool:
    """They are not copies, nor summaries with no reading in them, nor a single row that is out of order."""
    twins = np.isin(seconds, seconds[rows]) & values.notna().any(axis=1).to_numpy()
    if not twins[rows].any() or (step_s == _HOUR_S and twins.sum() < 2):
        return False
    return bool(values[twins].assign(stamp=seconds[twins]).duplicated().sum() < twins[rows].sum())


def _is_changeover_night(seconds: float) -> bool:
    """Clocks change between 22:00 and 04:00, in a night from Thursday to Sunday, and not near a solstice."""
    time = pd.Timestamp(seconds + 2 * _HOUR_S, unit="s")
    return time.hour <= 6 and time.weekday() >= 4 and time.month in (2, 3, 4, 5, 8, 9, 10, 11)


def _date(seconds: float) -> dt.date:
    return pd.Timestamp(seconds, unit="s").date()
