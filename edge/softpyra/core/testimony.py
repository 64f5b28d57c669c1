"""What a period's witnesses say of the sky, which of them have failed, and the estimate that the rest make."""

import datetime as dt
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from softpyra.channels import HOUR_S, NEIGHBOUR, NEIGHBOUR_TMAX
from softpyra.core.periods.summaries import STILL
from softpyra.models.witnesses import Witness, Witnesses
from softpyra.models.witnesses.blend import Own
from softpyra.models.witnesses.response import LEVELS, Response, Seen, Sky
from softpyra.solar import MJ_M2_PER_W_M2, HourSun, Sun, day_suns, hour_sun
from softpyra.weather import Day, Estimate, Hour, Site

LEAST_COVERED = 0.7  # of a period
MOST_LOST = 0.25  # of a day's H0: its other hours stand in for this much
LOST_SPREAD = 0.5  # how far the interval widens, as a share of what they stand in for
DARK_LEVEL, RISEN_W_M2 = 0.004, 150.0  # no sky is this dark with so much above the air
PLATEAU, SUN_MOVED = 0.015, 0.15  # three hours as level as the first, while H0 changed by the second
LONGEST_LULL = 3  # in hours
FAINT_W_M2 = 6.0
OUTCAST = 1.5  # a witness this many of the thermometer's intervals under its estimate is not believed
FAIR_CLEARNESS = 0.6
CLEARNESS_PER_C = 0.03  # the warmer of two stations has likely had more sun; calibration weighs this guess


class Reading(NamedTuple):
    clearness: float
    lost_share: float = 0.0


class Testimony(NamedTuple):
    kind: str  # of record
    sky: Sky
    readings: dict[str, Reading]  # by channel
    faults: dict[str, str]


def sky_of(sun: HourSun | Sun) -> Sky:
    if isinstance(sun, Sun):
        return Sky(sun.h0_mj_m2 / MJ_M2_PER_W_M2, sun.declination_deg)
    return Sky(sun.h0_w_m2, sun.declination_deg, sun.hour_angle_deg)


def seen_in(channel: str, hours: Sequence[Hour], length_s: int = HOUR_S) -> Seen | None:
    """In the last of these periods. The others are the whole hours before it."""
    now = hours[-1]
    value = now.values.get(channel)
    if value is None or now.values.get(f"{channel}.covered_s", length_s) < LEAST_COVERED * length_s:
        return None
    past = [(hour.values.get(channel), hour.temp_c) for hour in hours[-3:-1]]
    if not past or None in past[-1]:
        return Seen(value, value, now.temp_c, now.temp_c)
    # An hour before a shorter period lies off the middle of the last whole hour.
    ahead = ((now.end - hours[-2].end).total_seconds() - length_s / 2) / HOUR_S - 0.5
    before, temp_before_c = (
        last if last is None or first is None else last + ahead * (last - first)
        for first, last in zip(past[0], past[-1], strict=True)
    )
    return Seen(value, value if before is None else before, now.temp_c, temp_before_c)


def seen_on(channel: str, day: Day) -> Seen | None:
    value = day.values.get(channel)
    return None if value is None else Seen(value, value, day.tmin_c, day.tmax_c)


def _reading(response: Response, seen: Seen | None, sky: Sky) -> Reading | str:
    signal_w_m2 = seen and response.signal_w_m2(seen)
    if signal_w_m2 is None:
        return "missing"
    level = signal_w_m2 / sky.top_w_m2
    if response.is_light and sky.h0_w_m2 > (RISEN_W_M2 if sky.hour_angle_deg is not None else RISEN_W_M2 / 3):
        if level < DARK_LEVEL:
            return "dead"
        if level > 2 * LEVELS[-1] or signal_w_m2 > 2 * response.ceiling_w_m2 + sky.top_w_m2:
            return "implausible"
    return Reading(response.clearness(signal_w_m2, sky, seen and seen.temp_c))


def _standstill(site: Site, channel: str, response: Response, hours: Sequence[Hour], sky: Sky, seen: Seen) -> str:
    """The fault, if any, of a last period whose value has stopped following the sun."""
    signal_w_m2, value = response.signal_w_m2(seen) or 0.0, seen.value
    past = [hour.values.get(channel) for hour in hours[-3:-1]]
    # A coarse value repeats once by chance, and warmth rests at its peak.
    is_fine = response.is_light and float(f"{value:.5g}") != value
    is_still = past == [value, value] or (is_fine and past[-1:] == [value])
    if not response.is_light:
        return "stuck" * is_still
    is_still = is_still or f"{channel}.{STILL}" in hours[-1].values
    if signal_w_m2 < FAINT_W_M2:
        return ""
    if signal_w_m2 >= response.ceiling_w_m2:  # clipped, unless it was so in the dark too
        alike = (hour for hour in hours[-18:-1] if hour.values.get(channel) == value)
        return "stuck" * (is_still and any(not hour_sun(site, hour.end).h0_w_m2 for hour in alike))
    if is_still:
        return "stuck"
    if len(past) < 2 or channel.startswith(NEIGHBOUR) or not all(_is_level(each, value) for each in past):
        return ""
    has_moved = abs(hour_sun(site, hours[-3].end).h0_w_m2 - sky.h0_w_m2) > SUN_MOVED * sky.h0_w_m2
    return "curtailed" * (has_moved and response.clearness(signal_w_m2, sky) < FAIR_CLEARNESS)


def _is_level(other: float | None, value: float) -> bool:
    return other is not None and abs(other - value) <= PLATEAU * abs(value)


def _in_hour(
    site: Site, channel: str, response: Response, hours: Sequence[Hour], sky: Sky, length_s: int
) -> Reading | str:
    """The last period's reading, or its fault."""
    seen = seen_in(channel, hours, length_s)
    reading = _reading(response, seen, sky)
    if isinstance(reading, str) or seen is None:
        return reading
    return _standstill(site, channel, response, hours, sky, seen) or reading


def _by_hours(site: Site, channel: str, response: Response, day: Day, sky: Sky) -> Reading | str:
    skies = {place: sky_of(sun) for place, sun in enumerate(day_suns(site, day.date)) if sun.h0_w_m2}
    values = [hour.values.get(channel) for hour in day.hours]
    found: dict[int, Reading | str] = {}
    for place, its in skies.items():
        seen = seen_in(channel, hours := day.hours[: place + 1])
        found[place] = _reading(response, seen, its)
        if (
            seen
            and isinstance(found[place], Reading)
            and (fault := _standstill(site, channel, response, hours, its, seen))
        ):
            # With hindsight, the whole level spell is lost; unless it is brief and dim, as an overcast can be.
            spell = [each for each in skies if _is_level(values[each], seen.value)]
            is_top = _is_level(max(each or 0.0 for each in values), seen.value)
            if len(spell) + is_top > LONGEST_LULL:
                found |= {each: fault for each in spell if each <= place}
    light_w_m2, lost_w_m2 = 0.0, {"missing": 0.0}
    for place, each in found.items():
        if isinstance(each, str):
            lost_w_m2[each] = lost_w_m2.get(each, 0.0) + skies[place].h0_w_m2
        else:
            light_w_m2 += each.clearness * skies[place].top_w_m2
    lost_share = sum(lost_w_m2.values()) / (sum(its.h0_w_m2 for its in skies.values()) or 1.0)
    if lost_share > MOST_LOST:
        return max(lost_w_m2, key=lost_w_m2.__getitem__)
    return Reading(light_w_m2 / (1 - lost_share) / 24 / sky.top_w_m2, lost_share)


def in_day(site: Site, channel: str, witness: Witness, day: Day, sky: Sky, yesterday: Day | None) -> Reading | str:
    found = _by_hours(site, channel, witness.hour, day, sky) if witness.hour and day.hours else "missing"
    if found != "missing" or not witness.day:
        return found
    found = _reading(witness.day, seen_on(channel, day), sky)
    # A neighbour judges its own pyranometer, whose rounded totals do repeat.
    repeats = yesterday and yesterday.values.get(channel) == day.values.get(channel)
    return "stuck" if repeats and isinstance(found, Reading) and not channel.startswith(NEIGHBOUR) else found


def _testimony(kind: str, sky: Sky, found: dict[str, Reading | str]) -> Testimony:
    readings = {channel: each for channel, each in found.items() if isinstance(each, Reading)}
    return Testimony(kind, sky, readings, {channel: each for channel, each in found.items() if isinstance(each, str)})


def of_day(site: Site, witnesses: Witnesses, day: Day, sun: Sun, yesterday: Day | None = None) -> Testimony:
    """For a screened day."""
    sky, found = sky_of(sun), dict[str, Reading | str]()
    for channel, witness in witnesses.by_channel.items() if sky.h0_w_m2 else ():
        found[channel] = reading = in_day(site, channel, witness, day, sky, yesterday)
        its_tmax_c = day.values.get(warmth := NEIGHBOUR_TMAX + channel.removeprefix(NEIGHBOUR))
        if isinstance(reading, Reading) and its_tmax_c is not None and day.tmax_c is not None:
            found[warmth] = reading._replace(clearness=reading.clearness + CLEARNESS_PER_C * (day.tmax_c - its_tmax_c))
    return _testimony("daily", sky, found)


def of_hour(site: Site, witnesses: Witnesses, hours: Sequence[Hour], sun: HourSun, length_s: int = HOUR_S) -> Testimony:
    """For the last of these periods, which may be shorter than an hour."""
    sky = sky_of(sun)
    found = {
        channel: _in_hour(site, channel, witness.hour, hours, sky, length_s)
        for channel, witness in witnesses.by_channel.items()
        if witness.hour and sky.h0_w_m2
    }
    return _testimony("hourly" if length_s == HOUR_S else "live", sky, found)


def own_of(estimate: Estimate | None, top: float) -> Own | None:
    if estimate is None or estimate.low is None or estimate.high is None:
        return None
    return Own(estimate.value / top, (estimate.high - estimate.low) / top)


def blended(
    witnesses: Witnesses, testimony: Testimony, estimate: Estimate | None, drifting: Collection[str] = ()
) -> tuple[Estimate | None, tuple[str, ...]]:
    """The answer of the first rung whose witnesses all work, or else the thermometer's; and flags for the others."""
    kind, sky, readings, faults = testimony
    unit = MJ_M2_PER_W_M2 if kind == "daily" else 1.0
    own, faults = own_of(estimate, top := sky.top_w_m2 * unit), dict(faults)
    for channel, reading in readings.items():
        if channel in drifting:
            faults[channel] = "drift"
        elif own and channel in witnesses.by_channel and _is_outcast(reading.clearness, own):
            faults[channel] = "implausible"
    flags = tuple(dict.fromkeys(flag for channel, fault in faults.items() for flag in _flags(channel, fault)))
    if not sky.h0_w_m2 and not estimate and witnesses.ladders[kind]:
        return Estimate(0.0, 0.0, 0.0, "night"), flags
    sound = readings.keys() - faults.keys()
    blend = next((each for each in witnesses.ladders[kind] if each.serves(sound, bool(own))), None)
    if blend is None:
        return estimate, flags
    used = [readings[channel] for channel in blend.channels]
    value, low, high = blend.clearness([each.clearness for each in used], own, sky.top_w_m2)
    unseen = LOST_SPREAD * value * min(each.lost_share for each in used)
    most = sky.h0_w_m2 * unit if kind == "daily" else top
    value, low, high = (min(max(each * top, 0.0), most) for each in (value, low - unseen, high + unseen))
    names = [channel for channel in blend.channels if channel in witnesses.by_channel]
    if estimate and blend.with_thermometer:
        return Estimate(value, low, high, "+".join([estimate.model, *names]), estimate.flags), flags
    return Estimate(value, low, high, "+".join(names)), flags


def _is_outcast(clearness: float, own: Own) -> bool:
    return bool(clearness < min(own.clearness - OUTCAST * own.width, 0.65 * own.clearness))


def _flags(channel: str, fault: str) -> tuple[str, str]:
    kind, _, name = channel.partition(":")
    return f"{kind}_{fault}", "without_" + re.sub(r"[^\w.-]+", "_", name)


def hours_before(hours: Sequence[Hour], end: dt.datetime, length_s: int) -> list[Hour]:
    """Of these consecutive hours, those that lead up to a period."""
    start = end - dt.timedelta(seconds=length_s)
    before = [hour for hour in hours[-20:] if hour.end <= start]
    return before if before and (start - before[-1].end).total_seconds() < HOUR_S else []
