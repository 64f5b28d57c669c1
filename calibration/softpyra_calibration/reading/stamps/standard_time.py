"""Settle which clock a file's stamps follow and which the station's days do, and move the one to the other."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from softpyra.channels import DAY_S
from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.stamps import zones
from softpyra_calibration.reading.stamps.timeline import Timeline
from softpyra_calibration.reading.tables.layouts import Layout

POSITIONS = {"start": 1.0, "middle": 0.5, "end": 0.0}  # a stamp's place in its interval: the share that is to come


def shown_offset_h(timeline: Timeline, layout: Layout, zone: dt.tzinfo | None) -> float | None:
    """The station's standard time, as far as its readings show it. `zone` is one that the source names."""
    offsets_s = timeline.offsets_s[np.isfinite(timeline.offsets_s)]
    if not offsets_s.any():
        return 0.0 if len(offsets_s) and layout.stamps_are_local else layout.utc_offset_h
    if zone is not None:
        return zones.standard_offset_h(zone, timeline.seconds)
    # Summer time is ahead of standard time. Stamps in UTC among others say nothing of the place.
    return float((offsets_s if np.ptp(offsets_s) <= 3600 else offsets_s[offsets_s != 0]).min()) / 3600


def standard_seconds(
    timeline: Timeline, values: pd.DataFrame, place: dict[str, float], zone: ZoneInfo | None, log: Log
) -> Floats:
    """NaN for a clock time that `zone` skips. Where the station's offset had to be worked out, it is put in `place`."""
    kind, seconds, offsets_s, step_s = timeline[:4]
    unzoned = np.isnan(offsets_s)
    if kind == "months" or (kind == "days" and unzoned.all()):
        return seconds
    if timeline.summer is not None:  # "PDT" or "CEST" is an hour ahead of standard time, wherever that is
        seconds = seconds - 3600 * timeline.summer
        if zone is not None:
            offsets_s = np.where(unzoned, 3600 * zones.standard_offset_h(zone, seconds), offsets_s)
            unzoned = np.isnan(offsets_s)
    if zone is not None:
        if not zone.key.endswith(("UTC", "GMT")):  # those say how the file is stamped, not where the station is
            place.setdefault("utc_offset_h", zones.standard_offset_h(zone, seconds))
        if unzoned.all():
            offsets_s, unzoned = zones.offsets_in_zone(seconds, zone), ~unzoned
    if unzoned.all():
        return zones.without_summer_time(seconds, values, step_s, log)
    if "utc_offset_h" not in place and kind == "readings":
        if "longitude_deg" not in place:
            raise log.refusal(
                "its stamps are in UTC, and a day must run from local midnight. Give the station's standard time "
                "with --utc-offset HOURS, as in -5 or 5.5."
            )
        place["utc_offset_h"] = float(round(place["longitude_deg"] / 15))
        log.note("the station's time is taken from its longitude; --utc-offset overrides it")
    if kind == "days":
        return _local_days(seconds, place, log)
    if np.any(offsets_s != 3600 * place["utc_offset_h"]):
        log.note(f"stamps are moved to standard time, UTC{place['utc_offset_h']:+g}")
    return np.where(unzoned, seconds, seconds - offsets_s + 3600 * place["utc_offset_h"])


def to_ends_s(timeline: Timeline, flagged: str | None, log: Log) -> float:
    """How far the stamps of readings are from the ends of their intervals. `flagged` is what --stamps says."""
    position = flagged or timeline.position
    if position is None:
        log.note("a stamp is taken to end its interval; if it starts it, add --stamps start")
    elif position != "end":
        log.note(f"stamps mark the {position} of each interval, and are moved to its end")
    return POSITIONS[position or "end"] * timeline.step_s


def _local_days(utc_s: Floats, place: dict[str, float], log: Log) -> Floats:
    """Daily rows that are stamped in UTC. One at local midnight, give or take summer time, opens that day."""
    offset_h = place.get("utc_offset_h", place.get("longitude_deg", np.nan) / 15)
    if np.isnan(offset_h) and 12 * 3600 < np.median(utc_s % DAY_S) <= 23 * 3600:
        log.warn(
            "its days are stamped late in UTC, and keep that date. If those are local midnights, give --utc-offset."
        )
    local_s = utc_s + 3600 * (offset_h + 1.5)
    return np.asarray(np.where(local_s % DAY_S <= 3 * 3600, local_s, utc_s) // DAY_S * DAY_S)
