"""Other stations' histories, as channels of this one's periods."""

import datetime as dt
import os
import re
from collections.abc import Collection
from typing import NamedTuple

from softpyra.channels import NEIGHBOUR, NEIGHBOUR_TMAX
from softpyra.core.judge import Judge
from softpyra.core.live import LIVE_S
from softpyra.core.periods.light import LIGHT, gaps_of
from softpyra.core.periods.summaries import hour_ends, hour_of
from softpyra.core.screen import screen
from softpyra.errors import InputError
from softpyra.solar import MJ_M2_PER_W_M2, hour_sun, sun
from softpyra.weather import Day, Hour, Site
from softpyra_calibration.history.periods import closing_order, periods_of
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.reading import History

_ENDINGS = re.compile(r"(\.[A-Za-z]\w{0,4})?(\.gz)?$")
_HOUR = dt.timedelta(hours=1)


class _Neighbour(NamedTuple):
    """What its pyranometer measured, in mean W/m², by the standard time of the station that it helps."""

    days: dict[dt.date, float]
    tmax_c: dict[dt.date, float]
    hours: dict[dt.datetime, float]
    tens: dict[int, float]  # by their end, in seconds


def named(given: str | os.PathLike[str]) -> tuple[str, str]:
    """The name and the path in NAME=FILE. A bare file goes by its name without the ending."""
    path = os.fspath(given)
    name, equals, rest = path.partition("=")
    if equals and name and not os.path.exists(path):
        return name, rest
    return _ENDINGS.sub("", os.path.basename(path), count=1), path


def matched(given: Collection[str], known: Collection[str]) -> dict[str, str]:
    """For each given name, that of the coefficients' neighbour. One that is left over on both sides is a pair."""
    strangers, left = [name for name in given if name not in known], [name for name in known if name not in given]
    if len(strangers) == 1 == len(left):
        return {name: name if name in known else left[0] for name in given}
    if strangers and not known:
        raise InputError("These coefficients know no neighbour. Make them with `softpyra calibrate --neighbour FILE`.")
    if strangers:
        raise InputError(
            f"The coefficients know the neighbours {', '.join(known)}, and not {strangers[0]}. "
            "Say which it is, as in --neighbour NAME=FILE, or leave it out."
        )
    return {name: name for name in given}


def _measured(history: History, home: Site) -> _Neighbour:
    """Only what its own judge would have called measured. Where it does not state its place, it is near home."""
    site = home._replace(**history.place)
    shift = _HOUR * (site.utc_offset_h is not None and home.utc_offset_h is not None and home.zone_h - site.zone_h)
    found, judge, recording = _Neighbour({}, {}, {}, {}), Judge(site), Recording()
    for period in periods_of(history, site, recording.watch):
        if isinstance(period, Hour):
            verdict = judge.hour(period, hour_sun(site, period.end), None)
            if verdict.source == "measured" and verdict.value is not None:
                found.hours[period.end + shift] = verdict.value
            continue
        its_sun = sun(site.latitude_deg, period.date)
        day = screen(site, period, its_sun.day_length_h)
        verdict = judge.day(day, its_sun, None)
        if verdict.source == "measured" and verdict.value is not None:
            found.days[day.date] = verdict.value / MJ_M2_PER_W_M2
            if day.tmax_c is not None:
                found.tmax_c[day.date] = day.tmax_c
    sound = {end.toordinal() * 24 + end.hour for end in found.hours}
    for end_s, values in zip(recording.ends_s, recording.lights, strict=True):
        here_s = end_s + int(shift.total_seconds())
        if LIGHT in values and not gaps_of(values) and (here_s - LIVE_S) // 3600 + 1 in sound:
            found.tens[here_s] = values[LIGHT]
    return found


def with_neighbours(
    periods: list[Hour | Day], recording: Recording, history: History, site: Site, until: dt.date | None = None
) -> list[Hour | Day]:
    """With the neighbours' values, and periods in which only they spoke. The recording gets its values in place."""
    days = {period.date: period for period in periods if isinstance(period, Day)}
    if not history.neighbours or not days:
        return periods
    hours = {period.end: period for period in periods if isinstance(period, Hour)}
    first, last, has_hours = min(days), max(*days, until or dt.date.min), bool(hours)
    of_hours: dict[dt.datetime, dict[str, float]] = {}
    of_days: dict[dt.date, dict[str, float]] = {}
    for name, its_history in history.neighbours.items():
        days_w_m2, tmax_c, hours_w_m2, tens_w_m2 = _measured(its_history, site)
        for end, value in hours_w_m2.items() if has_hours else ():
            if not end.minute and first <= (end - _HOUR).date() <= last:
                of_hours.setdefault(end, {})[NEIGHBOUR + name] = value
                of_days.setdefault((end - _HOUR).date(), {})
        for channel, by_date in ((NEIGHBOUR + name, days_w_m2), (NEIGHBOUR_TMAX + name, tmax_c)):
            for date, value in by_date.items():
                if first <= date <= last:
                    of_days.setdefault(date, {})[channel] = value
        for place, end_s in enumerate(recording.ends_s):
            if end_s in tens_w_m2:
                recording.lights[place] = {**recording.lights[place], NEIGHBOUR + name: tens_w_m2[end_s]}

    def joined(hour: Hour) -> Hour:
        return hour._replace(values={**hour.values, **of_hours[hour.end]}) if hour.end in of_hours else hour

    for end in of_hours:
        hours[end] = joined(hours.get(end) or hour_of(end, {}))
    for date, values in of_days.items():
        day = days.get(date) or Day(date, hours=tuple(map(Hour, hour_ends(date))) if has_hours else ())
        days[date] = day._replace(values={**day.values, **values}, hours=tuple(map(joined, day.hours)))
    return sorted([*hours.values(), *days.values()], key=closing_order)
