"""Hours and days from their values.

A period's values are a flat mapping, which is also what the store keeps. It has each channel under its name, and
what is known about one under that name and a dot, such as `rain_mm.covered_s` where samples did not cover the period.
"""

import datetime as dt
from collections.abc import Mapping, Sequence

from softpyra.channels import CHANNELS, COMPANION, DAY_S, HOUR_S, WITNESSES
from softpyra.core.periods.light import LIGHT, REMARKS, gaps_of
from softpyra.core.periods.series import COMBINED
from softpyra.models.minutes.usual import with_flutter
from softpyra.solar import MJ_M2_PER_WH_M2, day_suns, solar_noon_h, sun
from softpyra.weather import NO_FLUTTER, Day, Flutter, Hour, Site

Values = Mapping[str, float]

READINGS_FOR_OWN_RANGE = 12
BLIND_RUN_HOURS = 3  # shorter runs without a reading are only a slow logger
MOST_BLIND_HOURS = 4
DARK_SHARE = 0.02  # this much of the day's H0 may go unmeasured: many loggers leave twilight blank
PATCHED_SHARE = 0.1  # and with up to this much lost within hours, the day has a total, which is not called measured
SUNNY_W_M2 = 100.0  # with less above the air, a sunshine recorder has nothing to miss
SPIKES, STUCK, PATCHED = "temp_c.spikes", "temp_c.stuck", "radiation_mj_m2.patched"
STILL = "still"  # after a companion's name and a dot: all its samples were equal
# The channels whose day follows from their row in the table alone.
_PLAIN = [
    (name, COMBINED[channel.combine])
    for name, channel in CHANNELS.items()
    if channel.daily and name not in ("tmax_c", "tmin_c", "radiation_mj_m2", "sunshine_h")
]
FLUTTER_KEYS = ("temp_flutter_quick", "temp_flutter_middle", "temp_flutter_slow", "rh_flutter", "temp_minutes")
_TEMPERATURE_FLUTTER = [key for key in FLUTTER_KEYS if key.startswith("temp_")]
_ONE_HOUR = dt.timedelta(hours=1)


def sensor_of(key: str) -> str:
    """The values of one sensor stand or fall together."""
    if key.startswith(WITNESSES):  # their names may hold dots
        return key.removesuffix(".covered_s")
    if key.startswith(("temp_", "tmax_", "tmin_")):
        return "temp_c"
    return "rh_pct" if key.startswith("rh_") else key.partition(".")[0]


def covered_s(values: Values, sensor: str) -> float:
    return values.get(f"{sensor}.covered_s", HOUR_S * (sensor in values))


def with_sensor(values: Values, sensor: str, own: Values) -> dict[str, float]:
    """The values, with those of one sensor taken from `own`."""
    kept = {key: value for key, value in values.items() if sensor_of(key) != sensor}
    return kept | {key: value for key, value in own.items() if sensor_of(key) == sensor}


def better_of(old: Values, new: Values) -> Values:
    """An hour with each sensor's values from whichever covers more of it."""
    for sensor in set(map(sensor_of, new)):
        if covered_s(new, sensor) > covered_s(old, sensor) + 1:
            old = with_sensor(old, sensor, new)
    return old


def hour_of(end: dt.datetime, values: Values) -> Hour:
    get = values.get
    temp_c, ranged = get("temp_c"), get("temp_readings", READINGS_FOR_OWN_RANGE) >= READINGS_FOR_OWN_RANGE
    return Hour(
        end,
        temp_c,
        get("temp_last_c", temp_c),
        get("tmax_c") if ranged else None,
        get("tmin_c") if ranged else None,
        get("rh_pct"),
        get("rain_mm"),
        get(LIGHT),
        get("wind_m_s"),
        values,
        Flutter(*map(get, FLUTTER_KEYS)) if all(map(values.__contains__, _TEMPERATURE_FLUTTER)) else NO_FLUTTER,
    )


def day_of(date: dt.date, values: Values, hours: tuple[Hour, ...] = (), flags: tuple[str, ...] = ()) -> Day:
    get = values.get
    return Day(
        date,
        get("tmax_c"),
        get("tmin_c"),
        get("radiation_mj_m2"),
        get("sunshine_h"),
        get("rh_pct"),
        get("rain_mm"),
        hours,
        flags,
        get("wind_m_s"),
        values,
    )


def daily_values(given: Values) -> dict[str, float]:
    """What a line that sums up a day says of it."""
    values = {name: value for name, value in given.items() if CHANNELS[name].daily}
    if LIGHT in given:
        values.setdefault("radiation_mj_m2", given[LIGHT] * DAY_S / 1e6)
    return values


def completed(built: Day, given: Values) -> Day:
    """A day built from hours, with what it lacks taken from daily lines."""
    stands_alone = built.tmax_c is None and "tmax_c" in given and "tmin_c" in given
    given = with_sensor(given, "radiation_mj_m2", {}) if PATCHED in given else given  # that was built, not given
    values = {**given, **built.values}
    if PATCHED in values and "radiation_mj_m2" in given:
        values = with_sensor(values, "radiation_mj_m2", given)
    if stands_alone:  # its hours have no trace to show, but the judge must see their light
        hours = tuple(hour_of(hour.end, with_sensor(hour.values, "temp_c", {})) for hour in built.hours)
        remarks = tuple(flag for flag in built.flags if flag in REMARKS.values())
        return day_of(built.date, values, hours if any(LIGHT in hour.values for hour in hours) else (), remarks)
    day = day_of(built.date, values, built.hours, built.flags)
    return day._replace(flutter=built.flutter, night_flutter=built.night_flutter)


def _blind_hours(present: list[bool]) -> set[int]:
    """The hours that lie in a long run without readings."""
    blind: set[int] = set()
    for start in range(25 - BLIND_RUN_HOURS):
        if not any(present[start : start + BLIND_RUN_HOURS]):
            blind.update(range(start, start + BLIND_RUN_HOURS))
    return blind


def _misses_extremes(site: Site, date: dt.date, blind: set[int]) -> bool:
    """Whether two hours around dawn, or two of the early afternoon, went unseen."""
    noon_h = solar_noon_h(site, date)
    dawn_h = max(2.0, noon_h - max(8.0, sun(site.latitude_deg, date).day_length_h) / 2)
    windows = ((dawn_h - 2, dawn_h + 1), (noon_h, noon_h + 4))
    return any(sum(start <= hour + 0.5 < end for hour in blind) >= 2 for start, end in windows)


def _radiation(hours: Sequence[Values], h0_w_m2: list[float]) -> dict[str, float]:
    """The hours' sum. It is marked where the hours had to stand in for more of their gaps than may go unmeasured."""
    measured_w_m2, blank_w_m2, lost_w_m2 = [], 0.0, 0.0
    for values, h0 in zip(hours, h0_w_m2, strict=True):
        if LIGHT not in values:
            blank_w_m2 += h0
            continue
        measured_w_m2.append(max(0.0, values[LIGHT]))
        lost_w_m2 += min(gaps.lost_w_m2, h0) if (gaps := gaps_of(values)) else 0.0
    total_w_m2 = sum(h0_w_m2)
    if not measured_w_m2 or blank_w_m2 > DARK_SHARE * total_w_m2 or lost_w_m2 > PATCHED_SHARE * total_w_m2:
        return {}
    total = {"radiation_mj_m2": sum(measured_w_m2) * MJ_M2_PER_WH_M2}
    return total | {PATCHED: 1} if blank_w_m2 + lost_w_m2 > DARK_SHARE * total_w_m2 else total


def _sunshine_h(hours: Sequence[Values], h0_w_m2: list[float]) -> float | None:
    """What an hour's lost samples missed is taken to be like the rest of it."""
    total_h, known = 0.0, False
    for values, h0 in zip(hours, h0_w_m2, strict=True):
        share = covered_s(values, "sunshine_h") / HOUR_S
        if share < 0.5 and h0 > SUNNY_W_M2:
            return None
        if share and (h0 > SUNNY_W_M2 or values["sunshine_h"]):
            total_h, known = total_h + values["sunshine_h"] / max(share, 0.5), True
    return total_h if known else None


def make_day(site: Site, date: dt.date, hours: Sequence[Hour]) -> Day:
    """A day from its 24 hours. One that missed its extremes has none, since a narrow range would read as cloud."""
    rows = [hour.values for hour in hours]
    keys: set[str] = set().union(*rows)
    warm = [row for row in rows if "temp_c" in row]
    flags = [flag for key, flag in ((SPIKES, "spike_removed"), (STUCK, "stuck_thermometer")) if key in keys]
    if 0 < len(warm) < len(rows):
        blind = _blind_hours(["temp_c" in row for row in rows])
        flags.append("missed_extremes" if _misses_extremes(site, date, blind) else "incomplete_day")
    flags += [flag for key, flag in REMARKS.items() if key in keys]

    h0_w_m2 = [each.h0_w_m2 for each in day_suns(site, date)]
    values = _radiation(rows, h0_w_m2)
    if "sunshine_h" in keys and (sunshine_h := _sunshine_h(rows, h0_w_m2)) is not None:
        values["sunshine_h"] = sunshine_h
    if warm and "missed_extremes" not in flags:
        values["tmax_c"] = max([row.get("tmax_c", row["temp_c"]) for row in warm])
        values["tmin_c"] = min([row.get("tmin_c", row["temp_c"]) for row in warm])
    for name, combined in _PLAIN:
        known = [row[name] for row in rows if name in row] if name in keys else []
        if known and (len(known) == 24 or len(_blind_hours([name in row for row in rows])) <= MOST_BLIND_HOURS):
            values[name] = combined(known)
    for name in (key for key in keys if key.startswith(COMPANION) and key == sensor_of(key)):
        if all(name in row or not h0 for row, h0 in zip(rows, h0_w_m2, strict=True)):  # an inverter sleeps at night
            values[name] = sum(row.get(name, 0.0) for row in rows) / len(rows)
    return with_flutter(day_of(date, values, tuple(hours), tuple(flags)), h0_w_m2)


def hour_ends(date: dt.date) -> list[dt.datetime]:
    midnight = dt.datetime(date.year, date.month, date.day)
    return [midnight + _ONE_HOUR * hour for hour in range(1, 25)]
