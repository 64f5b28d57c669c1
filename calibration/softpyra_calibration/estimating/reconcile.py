"""Scale a day's estimated hours, so that its hours add up to its record."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby

from softpyra.core.records import Record
from softpyra.solar import MJ_M2_PER_WH_M2
from softpyra.weather import Estimate
from softpyra_calibration.estimating.revision import Reviser, day_of, estimate_of

FLAG = "reconciled"
AGREEMENT_MJ_M2 = 0.05


def shared_out(total: float, shape: Sequence[float], limits: Sequence[float]) -> list[float]:
    """Parts in proportion to `shape` that add up to `total`, as far as they can with none above its limit."""
    parts, total, rest = [0.0] * len(shape), max(0.0, total), sum(shape)
    # The first to meet its limit goes first, so that the others take up what it cannot.
    for place in sorted((each for each, own in enumerate(shape) if own > 0), key=lambda k: limits[k] / shape[k]):
        parts[place] = min(limits[place], total * shape[place] / max(rest, shape[place]))
        total, rest = max(0.0, total - parts[place]), rest - shape[place]
    return parts


def _sum_mj_m2(hours: Sequence[Record]) -> float:
    return float(sum(hour.fields["irradiance_w_m2"] or 0.0 for hour in hours)) * MJ_M2_PER_WH_M2


def _scaled(hour: Record, value_w_m2: float, reviser: Reviser) -> Record:
    """Its interval is only stretched to hold the new value, for the day says little about a single hour."""
    estimate = estimate_of(hour) or Estimate(value_w_m2, None, None, hour.fields["model"])
    if estimate.low is not None and estimate.high is not None:
        estimate = estimate._replace(low=min(estimate.low, value_w_m2), high=max(estimate.high, value_w_m2))
    return reviser.revised(hour, estimate._replace(value=value_w_m2), [*hour.fields["flags"], FLAG])


def _day_reconciled(hours: list[Record], total_mj_m2: float, reviser: Reviser) -> list[Record]:
    free = {hour.key: hour for hour in hours if hour.fields["source"] == "estimated" and hour.fields["h0_w_m2"]}
    left_wh_m2 = (total_mj_m2 - _sum_mj_m2([hour for hour in hours if hour.key not in free])) / MJ_M2_PER_WH_M2
    shape, limits = ([hour.fields[name] for hour in free.values()] for name in ("irradiance_w_m2", "h0_w_m2"))
    values_w_m2 = dict(zip(free, shared_out(left_wh_m2, shape, limits), strict=True))
    return [_scaled(hour, values_w_m2[hour.key], reviser) if hour.key in free else hour for hour in hours]


def reconciled(hours: Sequence[Record], days: Sequence[Record], reviser: Reviser) -> tuple[list[Record], list[dt.date]]:
    """The hours, and the dates on which they still differ from the day's record."""
    by_date, scaled, apart = {day_of(day): day.fields for day in days}, [], []
    for date, group in groupby(hours, day_of):
        own, day = list(group), by_date.get(date)
        if day and day["radiation_mj_m2"] is not None:
            known_h0_w_m2 = sum(hour.fields["h0_w_m2"] for hour in own if hour.fields["source"] != "none")
            if known_h0_w_m2 * MJ_M2_PER_WH_M2 >= 0.97 * day["h0_mj_m2"]:  # or the rest would take the lost hours' sun
                own = _day_reconciled(own, day["radiation_mj_m2"], reviser)
            if abs(_sum_mj_m2(own) - day["radiation_mj_m2"]) > AGREEMENT_MJ_M2:
                apart.append(date)
        scaled += own
    return scaled, apart
