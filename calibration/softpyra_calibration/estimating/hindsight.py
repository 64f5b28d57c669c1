"""What a whole file shows that its station could not know at the time."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from softpyra.core.records import Record
from softpyra.models.learned.place import usual_clearness
from softpyra.weather import Estimate, Site
from softpyra_calibration.estimating.revision import Reviser, amount, day_of, estimate_of

FLAG, USUAL_FLAG, USUAL_MODEL = "hindsight", "usual_values", "usual"
DYING_SHARE = 0.35  # of its estimate: a reading this dim, just before an outage was known, is part of it
SEASON_DAYS, FEWEST_USUAL_DAYS = 20, 20
ANY_DAY = (0.08, 0.5, 0.8)  # the low, usual and high H/H0, where nothing better is known
ANY_HOUR = (0.03, 0.85)
_OUTAGES = ("pyranometer_dead", "pyranometer_implausible", "pyranometer_stuck")


def _level_flags(record: Record) -> tuple[dt.date, list[str]] | None:
    """The first day of the fault for which the judge distrusts the sensor, and the three flags that tell of it."""
    flags = record.fields["flags"]
    for place, flag in enumerate(flags):
        if flag.startswith("since_"):
            return dt.date.fromisoformat(flag.removeprefix("since_")), flags[place - 1 : place + 2]
    return None


def _rests_on_sensor(record: Record) -> bool:
    return record.fields["source"] == "measured" or "gap_filled" in record.fields["flags"]


def _is_part_of(outage: str, earlier: Record, alarm: Record) -> bool:
    measured = amount(earlier, "measured") or 0.0
    if outage == "pyranometer_stuck":
        return measured == amount(alarm, "measured")
    low = amount(earlier, "low")  # a day that was truly dark is seldom far under its interval
    return measured < DYING_SHARE * (amount(earlier, "estimated") or 0.0) and (low is None or measured < low / 2)


def wrongly_trusted(records: Sequence[Record], days: Sequence[Record]) -> dict[int, list[str]]:
    """By their place, the measured records between a fault's start and its alarm, with that fault's flags."""
    found: dict[int, list[str]] = {}
    dates, starts = [day_of(record) for record in records], set()
    for day in days:
        if (level := _level_flags(day)) and level[0] not in starts:
            starts.add(level[0])
            places = range(bisect_left(dates, level[0]), bisect_left(dates, day_of(day) + dt.timedelta(1)))
            found |= {place: level[1] for place in places if _rests_on_sensor(records[place])}
    for place, record in enumerate(records):
        for outage in (flag for flag in record.fields["flags"] if flag in _OUTAGES):
            for earlier in reversed(range(place)):
                if records[earlier].fields["source"] != "measured" or not _is_part_of(outage, records[earlier], record):
                    break
                found.setdefault(earlier, [outage])
    return found


def usual_sky(site: Site, days: Sequence[Record]) -> Callable[[dt.date], tuple[float, float, float]]:
    """The low, usual and high H/H0 for a date: of this season's days in all the file's years, or else the atlas's."""
    rows = []
    for day in days:
        fields, value = day.fields, day.fields["radiation_mj_m2"]
        if value is not None and fields["h0_mj_m2"] > 1:
            has_interval = fields["source"] == "estimated" and fields["low_mj_m2"] is not None
            low, high = (fields["low_mj_m2"], fields["high_mj_m2"]) if has_interval else (value, value)
            shares = np.array([low, value, high]) / fields["h0_mj_m2"]
            rows.append([day_of(day).timetuple().tm_yday, fields["source"] == "measured", *shares])
    table = np.array(rows).reshape(-1, 5)

    @cache
    def sky(date: dt.date) -> tuple[float, float, float]:
        season = table[np.abs((table[:, 0] - date.timetuple().tm_yday + 182) % 365 - 182) <= SEASON_DAYS]
        for pool in (season[season[:, 1] == 1], season):
            if len(pool) >= FEWEST_USUAL_DAYS:
                usual = float(pool[:, 3].mean())
                low, high = float(np.quantile(pool[:, 2], 0.03)), float(np.quantile(pool[:, 4], 0.97))
                return min(low, usual), usual, max(high, usual)
        low, usual, high = ANY_DAY
        return low, usual if site.longitude_deg is None else min(max(usual_clearness(site, date)[0], low), high), high

    return sky


def with_hindsight(records: Sequence[Record], days: Sequence[Record], reviser: Reviser) -> list[Record]:
    """Records of one kind, in order. `days` are the same file's daily ones, as the station made them."""
    doubted_days = wrongly_trusted(days, days)
    sky = usual_sky(reviser.coefficients.site, [day for place, day in enumerate(days) if place not in doubted_days])
    revised, doubted = list(records), wrongly_trusted(records, days)
    for place, record in enumerate(records):
        if place not in doubted and record.fields["source"] != "none":
            continue
        flags = [*(flag for flag in record.fields["flags"] if flag != "gap_filled"), *doubted.get(place, ()), FLAG]
        if not (estimate := estimate_of(record)):
            h0, (low, usual, high) = amount(record, "h0") or 0.0, sky(day_of(record))
            if record.kind != "daily":
                low, high = min(low, ANY_HOUR[0]), max(high, ANY_HOUR[1])
            estimate, flags = Estimate(usual * h0, low * h0, high * h0, USUAL_MODEL), [*flags, USUAL_FLAG]
        revised[place] = reviser.revised(record, estimate, flags)
    return revised
