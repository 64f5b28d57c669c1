"""A row for each month: means of its days, and how many of them were measured."""

import calendar
import datetime as dt
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from softpyra.core.derived import evapotranspiration
from softpyra.core.estimator import LadderEstimator
from softpyra.core.judge.outages import DIM_CLEARNESS
from softpyra.core.records import Fields
from softpyra.core.screen import screen
from softpyra.errors import InputError
from softpyra.solar import sun
from softpyra.weather import Day
from softpyra_calibration.estimating.estimates import Estimates, Replay
from softpyra_calibration.estimating.totals import Total, months_of, persistence_of
from softpyra_calibration.history import months
from softpyra_calibration.history.periods import days_of, name_of

_MEANS = ["tmax_c", "tmin_c", "h0_mj_m2", "estimated_mj_m2", "measured_mj_m2", "radiation_mj_m2"]
_COLLECTORS = ["dhi_mj_m2", "dni_mj_m2", "poa_mj_m2", "poa_beam_mj_m2"]


def monthly_estimates(replay: Replay) -> Estimates:
    """Coefficients fitted on months are applied to the means, and others to each day."""
    history, coefficients = replay.history, replay.coefficients
    has_days = history.days is not None or history.readings is not None
    if has_days and coefficients.fitted_on == "days":
        return _means_of_records(replay)
    if not has_days and all(rung.needs_days for rung in coefficients.ladder):
        raise InputError(
            f"{name_of(history)}: holds monthly means, and the network needs days. "
            "Use --preset, or coefficients from `softpyra calibrate --monthly`."
        )
    if replay.collector or replay.hindsight:
        raise not_by_days("the collector" if replay.collector else "--hindsight")
    if has_days:
        rows = _rows_from_means_of_days(replay)
    else:
        assert history.months is not None
        replay.require_inputs(history.months)
        rows = [_month_row(replay, mean) for mean in replay.selection.within(months.as_days(history.months), history)]
    return Estimates(coefficients.site, "monthly", rows, list(history.warnings))


def not_by_days(what: str) -> InputError:
    return InputError(
        f"This estimate is made from monthly means, and {what} works day by day. "
        f"Use a file of days with coefficients fitted on days, or leave out {what}."
    )


def _rows_from_means_of_days(replay: Replay) -> list[Fields]:
    site = replay.coefficients.site
    trusted = {record.key for record in replay.made("daily") if record.fields["source"] == "measured"}
    days = []
    for day in replay.selection.within(days_of(replay.history, site), replay.history):
        judged = day if day.date.isoformat() in trusted else day._replace(radiation_mj_m2=None)
        days.append(screen(site, judged, sun(site.latitude_deg, day.date).day_length_h))
    measured = Counter(day.date.replace(day=15) for day in days if day.radiation_mj_m2 is not None)
    with_inputs = Counter(day.date.replace(day=15) for day in days if (day.tmax_c, day.sunshine_h) != (None, None))
    rows = []
    for mean in months.as_days(months.means_of_days(days)):
        row = _month_row(replay, mean)
        is_measured, has_value = row["measured_mj_m2"] is not None, row["radiation_mj_m2"] is not None
        counts = measured[mean.date] * is_measured, with_inputs[mean.date] * (has_value and not is_measured)
        empty_days = calendar.monthrange(mean.date.year, mean.date.month)[1] - sum(counts)
        rows.append(row | dict(zip(Total._fields, (*counts, empty_days), strict=False)))
    return rows


def _month_row(replay: Replay, mean: Day) -> Fields:
    coefficients = replay.coefficients
    published = tuple(rung for rung in coefficients.ladder if not rung.needs_days)
    estimator = LadderEstimator(coefficients._replace(ladder=published), replay.selection.inputs)
    its_sun = months.month_sun(coefficients.site.latitude_deg, mean.date.month, coefficients.sun_formula)
    screened = screen(coefficients.site, mean, its_sun.day_length_h)
    answer = estimator.day(screened, its_sun)
    estimated, model = (None, None) if isinstance(answer, str) else (answer.value, answer.model)
    is_sound = DIM_CLEARNESS * its_sun.h0_mj_m2 < (mean.radiation_mj_m2 or 0.0) <= its_sun.h0_mj_m2
    measured, value = (mean.radiation_mj_m2, mean.radiation_mj_m2) if is_sound else (None, estimated)
    figures = [mean.tmax_c, mean.tmin_c, its_sun.h0_mj_m2, estimated, measured, value]
    fao_h0_mj_m2 = months.month_sun(coefficients.site.latitude_deg, mean.date.month, "fao56").h0_mj_m2
    et0_mm = evapotranspiration.et0_mm(coefficients.site, screened, value, fao_h0_mj_m2)
    return _row(replay, mean.date, dict(zip(_MEANS, figures, strict=True), et0_mm=et0_mm), model)


def _means_of_records(replay: Replay) -> Estimates:
    daily, rows = replay.records("daily"), []
    names = [*_MEANS, *(_COLLECTORS if replay.collector else ()), "et0_mm"]
    for middle, own, total in months_of(daily.days, persistence_of(replay.coefficients)):
        days = pd.DataFrame(own)
        numbers = days[names].astype(float)
        numbers["measured_mj_m2"] = numbers["measured_mj_m2"].where(days["source"] == "measured")
        means = numbers.mean().where(numbers.count() >= months.DAYS_FOR_A_MONTH)
        row = _row(replay, middle, dict(zip(names, means, strict=True)), next(iter(days["model"].mode()), None))
        # A total that lacks days would pass for the month's.
        known = {name: value for name, value in total._asdict().items() if not total.empty_days or "_days" in name}
        rows.append(row | {name: round(value, 3) for name, value in known.items()})
    return Estimates(daily.site, "monthly", rows, daily.warnings, days=daily.days)


def _row(replay: Replay, date: dt.date, means: Mapping[str, Any], model: str | None) -> Fields:
    value_mj_m2 = means["radiation_mj_m2"]
    means = {**means, "radiation_kwh_m2": value_mj_m2 and value_mj_m2 / 3.6}
    rounded = {name: None if pd.isna(value) else round(float(value), 3) for name, value in means.items()}
    et0_mm = rounded.pop("et0_mm")
    return {
        "station": replay.station,
        "year": None if date.year == months.TYPICAL_YEAR else date.year,
        "month": date.month,
        **rounded,
        "model": model,
        "coefficients": replay.coefficients.checksum,
        "et0_mm": et0_mm,  # what is newer comes last, since scripts may read columns by position
        **dict.fromkeys(Total._fields),
    }
