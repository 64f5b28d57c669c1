"""Replay a history through the station's own core."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from softpyra.coefficients import Coefficients
from softpyra.core.collector import Collector
from softpyra.core.estimator import LadderEstimator
from softpyra.core.recorder import Recorder
from softpyra.core.screen import screen
from softpyra.errors import InputError
from softpyra.models.published import MODELS
from softpyra.weather import Day, Site
from softpyra_calibration import months
from softpyra_calibration.history import Selection, name_of, periods_of
from softpyra_calibration.reading import History

_MEANS = ["tmax_c", "tmin_c", "h0_mj_m2", "estimated_mj_m2", "measured_mj_m2", "radiation_mj_m2"]


@dataclass(frozen=True)
class Estimates:
    site: Site
    kind: str  # "daily", "hourly" or "monthly"
    rows: list[dict[str, Any]]  # as JSON values, like the station's payloads
    warnings: list[str]
    inputs: list[dict[str, float | None]] = field(default_factory=list)  # for each row of days or hours


@dataclass(frozen=True)
class Replay:
    history: History
    coefficients: Coefficients
    selection: Selection
    station: str
    collector: Collector | None

    def records(self, kind: str) -> Estimates:
        """Daily or hourly records. Days before --from still feed the model's memory."""
        history, site = self.history, self.coefficients.site
        if kind == "hourly" and history.readings is None:
            raise InputError(f"{name_of(history)}: has no readings through the day. Leave out --hourly.")
        periods = periods_of(history, site)
        days = [period for period in periods if isinstance(period, Day)]
        if not days:
            raise InputError(f"{name_of(history)}: holds monthly means, not days. Add --monthly.")
        self._require_inputs(self.selection.within(days, history))
        recorder = Recorder(self.station, self.coefficients, self.collector, self.selection.inputs)
        records = [
            record
            for record in recorder.record(periods if kind == "hourly" else days)
            if record.kind == kind and self.selection.holds(_date_of(record.key))
        ]
        warnings = [*history.warnings, *self.coefficients.warnings()]
        if site.longitude_deg is None and history.readings is not None:
            warnings.append("With no --longitude and --utc-offset, the sun is taken to be highest near 12:00.")
        if unanswered := sum(record.fields["source"] == "none" for record in records):
            warnings.append(f"{unanswered} of {len(records)} records have no value; their flags say why.")
        return Estimates(site, kind, [each.fields for each in records], warnings, [each.inputs for each in records])

    def _require_inputs(self, days: list[Day]) -> None:
        tables = [table for table in (self.history.days, self.history.readings) if table is not None]
        columns = {name for table in tables for name in table}
        has_thermometer = any("temp_c" in table and "timestamp" in table for table in tables)
        if days and not has_thermometer and "sunshine_h" not in columns and not {"tmax_c", "tmin_c"} <= columns:
            raise InputError(
                f"{name_of(self.history)}: has no highest and lowest temperature to estimate from. "
                "Name the columns with --column tmax_c=HEADER --column tmin_c=HEADER."
            )

    def monthly(self) -> Estimates:
        """Monthly means. Coefficients fitted on months are applied to the means, and others to each day."""
        history, site = self.history, self.coefficients.site
        if history.days is None and history.readings is None:
            assert history.months is not None
            if not any(rung.model in MODELS for rung in self.coefficients.ladder):
                raise InputError(
                    f"{name_of(history)}: holds monthly means, and the network needs days. "
                    "Use --preset, or coefficients from `softpyra calibrate --monthly`."
                )
            means = months.as_days(history.months)
        elif self.coefficients.fitted_on == "months":
            days = [period for period in periods_of(history, site) if isinstance(period, Day)]
            means = months.as_days(months.means_of_days([screen(day, 24.0) for day in days]))
        else:
            return self._means_of_records()
        rows = [self._month_row(mean) for mean in self.selection.within(means, history)]
        return Estimates(site, "monthly", rows, list(history.warnings))

    def _month_row(self, mean: Day) -> dict[str, Any]:
        coefficients = self.coefficients
        published = tuple(rung for rung in coefficients.ladder if rung.model in MODELS)
        estimator = LadderEstimator(coefficients._replace(ladder=published), self.selection.inputs)
        its_sun = months.month_sun(coefficients.site.latitude_deg, mean.date.month, coefficients.sun_formula)
        answer = estimator.day(screen(mean, its_sun.day_length_h), its_sun)
        estimated, model = (None, None) if isinstance(answer, str) else (answer.value, answer.model)
        measured = mean.radiation_mj_m2
        value = measured if measured is not None and 0 < measured <= its_sun.h0_mj_m2 else estimated
        figures = [mean.tmax_c, mean.tmin_c, its_sun.h0_mj_m2, estimated, measured, value]
        return self._row(mean.date, dict(zip(_MEANS, figures, strict=True)), model)

    def _means_of_records(self) -> Estimates:
        daily = self.records("daily")
        table = pd.DataFrame(daily.rows)
        names = [*_MEANS, *(name for name in table.columns if name.startswith(("dhi_", "dni_", "poa_")))]
        rows = []
        for month, days in table.groupby(table["date"].str[:7]):
            numbers = days[names].astype(float)
            means = numbers.mean().where(numbers.count() >= months.DAYS_FOR_A_MONTH)
            model = next(iter(days["model"].mode()), None)
            rows.append(self._row(dt.date.fromisoformat(f"{month}-15"), dict(zip(names, means, strict=True)), model))
        return Estimates(daily.site, "monthly", rows, daily.warnings)

    def _row(self, date: dt.date, means: dict[str, Any], model: str | None) -> dict[str, Any]:
        value_mj_m2 = means["radiation_mj_m2"]
        means["radiation_kwh_m2"] = value_mj_m2 and value_mj_m2 / 3.6
        return {
            "station": self.station,
            "year": None if date.year == months.TYPICAL_YEAR else date.year,
            "month": date.month,
            **{name: None if pd.isna(value) else round(float(value), 3) for name, value in means.items()},
            "model": model,
            "coefficients": self.coefficients.checksum,
        }


def _date_of(key: str) -> dt.date:
    """The day that a record belongs to. The hour that ends at midnight is in the day before."""
    return (dt.datetime.fromisoformat(key) - dt.timedelta(hours=1 if "T" in key else 0)).date()
