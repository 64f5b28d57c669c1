"""Older formats of the store, brought up to date as each value is read. The tables themselves have not changed.

Format 1 named its keys after attributes, and kept tuples as lists. Nothing here may follow the core's code: it turns
one frozen format into the next.
"""

import datetime as dt
from typing import Any

Json = Any

_READING = ("tmax_c", "tmin_c", "temp_c", "radiation_mj_m2", "irradiance_w_m2", "sunshine_h", "rh_pct", "rain_mm")
_DAY = ("date", "tmax_c", "tmin_c", "radiation_mj_m2", "sunshine_h", "rh_pct", "rain_mm")
_HOUR = ("temp_c", "temp_last_c", "tmax_c", "tmin_c", "rh_pct", "rain_mm", "irradiance_w_m2")
_NORMAL = ("days", "measured", "estimated", "error", "width", "clear_sky")
_RUN = ("score", "first_day", "measured", "expected")
_HOUR_S, _READINGS_FOR_OWN_RANGE = 3600, 12


def _named(keys: tuple[str, ...], values: Json) -> Json:
    return dict(zip(keys, values, strict=True)) if values else None


def known(values: Json) -> dict[str, float]:
    """A period's values. Format 1 had null for what was unknown."""
    return {key: value for key, value in values.items() if value is not None}


def held(reading: Json) -> dict[str, float]:
    return known(_named(_READING, reading[2:]) if isinstance(reading, list) else reading)


def state(name: str, value: Json) -> Json:
    if name == "core" and "builder" in value:
        memory, judge = _memory(value["estimator"]), _judge(value["judge"])
        own = {"periods": _periods(value["builder"]), "day_counter": _NO_COUNTER, "given": {}}
        return own | {"memory": memory, "judge": judge, "coefficients": value.get("coefficients")}
    if name == "station" and "site" not in value:
        newest = {kind: _named(("key", "came_s", "boot_id"), [*each, ""][:3]) for kind, each in value["newest"].items()}
        return value | {"newest": newest, "site": None, "stamped_until": None}
    return value


def _memory(old: Json) -> Json:
    days = {key: [day[place] for day in old["days"]] for place, key in enumerate(_DAY)}
    hours = {end: known(_named(_HOUR, values)) for end, *values in old["hours"]}
    return {"days": days | {"wind_m_s": [None] * len(old["days"])}, "hours": hours}


def _judge(old: Json) -> Json:
    def evidence(days: Json) -> Json:
        level = days["level"] | {key: _named(_NORMAL, days["level"][key]) for key in ("normal", "pending")}
        level |= {"runs": [_named(_RUN, run) for run in level["runs"]], "alarm": _named(_RUN, level["alarm"])}
        checks = days["checks"] | {"brightest": float(bool(days["first_seen"])), "measured_sum": 0, "estimated_sum": 0}
        return days | {"outage": _named(("kind", "since"), days["outage"]), "checks": checks, "level": level}

    seen, outage, lead = old["hours"]
    hours = {"hours_seen": seen, "hours_outage": _named(("kind", "since"), outage), "hours_lead": lead}
    checks = {"night_w_m2": [], "dark_w_m2": 3.0} | old["hour_checks"]
    return hours | {"days": evidence(old["days"]), "before": evidence(old["before"]), "hour_checks": checks}


def _hour(sums: Json) -> dict[str, float]:
    count, values = sums["temp_count"], {key: sums[key] for key in ("rain_mm", "sunshine_h")}
    if count and not sums["stuck"]:
        values |= {"temp_c": sums["temp_sum_c"] / count, "temp_last_c": sums["last_c"]}
        values |= {"tmax_c": sums["high_c"], "tmin_c": sums["low_c"]}
        values["temp_readings"] = None if sums["own_extremes"] or count >= _READINGS_FOR_OWN_RANGE else count
    values["rh_pct"] = sums["rh_sum_pct"] / sums["rh_count"] if sums["rh_count"] else None
    values["irradiance_w_m2"] = sums["energy_j_m2"] / sums["lit_s"] if sums["lit_s"] >= _HOUR_S / 2 else None
    return known(values | {"temp_c.spikes": sums["spikes"] or None, "temp_c.stuck": int(sums["stuck"]) or None})


def _series(end_s: float = 0.0, span_s: float = 0.0, value: float = 0.0, count: int = 0) -> Json:
    """So many equal samples, which together cover a span."""
    ends_s = [end_s - span_s * back / count for back in reversed(range(count))]
    return {"ends_s": ends_s, "spans_s": [span_s / count for _ in ends_s], "values": [value] * count}


_NO_COUNTER: Json = {"times_s": [], "totals_mm": []}


def _periods(old: Json) -> Json:
    open_hour, last_s, _, step_s, light_s = old["times"]
    sums = {int(hour): each for hour, each in old["hours"].items()}
    ends = {hour: dt.datetime.min + dt.timedelta(hours=hour + 1 - 24) for hour in sums}
    series, lights, span_s = {}, {}, last_s - open_hour * _HOUR_S
    if last := sums.get(open_hour):  # its sums go on as samples
        for name, value in _hour(last | {"lit_s": 0}).items():
            if name in _READING:
                count = min(last["temp_count"], int(span_s // 60)) if name in ("temp_c", "rh_pct") else 1
                series[name] = _series(last_s, span_s, value, max(count, 1))
    if light_s:
        lit_s = last["lit_s"] if last else 0
        read = _series(light_s, lit_s, last["energy_j_m2"] / lit_s, 1) if last and lit_s else _series()
        light = {"read": read, "erratic": _series(), "thinned": _series(), "last_s": light_s, "last_w_m2": 0}
        lights = dict.fromkeys(("irradiance_w_m2", "radiation_mj_m2"), light)  # it did not note which it had
    inbox = {"ends_s": [], "values": [], "stated_s": 0, "blank_s": 0, "lag_s": 0, "pauses_s": [step_s]}
    inbox |= {"taken_s": last_s, "pace_s": step_s, "paced_at_s": last_s}
    suspicion = dict.fromkeys(("level_since_s", "level_jump_c", "suspect_last_s", "dropped"), 0)
    first = _named(("end_s", "temp_c", "tmax_c", "tmin_c"), old["unconfirmed"])
    sensors = {
        "inboxes": dict.fromkeys((*series, *lights), inbox),
        "series": series,
        "lights": lights,
        "thermometer": old["thermometer"] | suspicion | {"dropout_c": None, "unconfirmed": first},
        "counter": _NO_COUNTER,
        "night": {"offset_w_m2": 0, "dark_w_m2": []},
    }
    hours = {ends[hour].isoformat(): _hour(each) for hour, each in sums.items() if hour < open_hour}
    heard = [hour for hour in sums if hour >= open_hour]
    return {"sensors": sensors, "hours": hours, "open_hour": open_hour, "heard": heard, "newest_s": last_s}
