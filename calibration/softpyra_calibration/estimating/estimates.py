"""Replay a history through the station's own core."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from heapq import merge
from typing import Any

import pandas as pd

from softpyra.coefficients import Coefficients
from softpyra.core.derived import evapotranspiration
from softpyra.core.derived.collector import Collector
from softpyra.core.estimator import LadderEstimator
from softpyra.core.recorder import Recorder
from softpyra.core.records import Record
from softpyra.core.screen import screen
from softpyra.errors import InputError
from softpyra.solar import sun
from softpyra.weather import Day, Hour, Site
from softpyra_calibration.history import months
from softpyra_calibration.history.periods import Selection, days_of, name_of, periods_of
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.minutes.replay import Live, MinuteReplay
from softpyra_calibration.reading import History

_MINUTE = dt.timedelta(minutes=1)
_MEANS = ["tmax_c", "tmin_c", "h0_mj_m2", "estimated_mj_m2", "measured_mj_m2", "radiation_mj_m2"]
_INPUT_COLUMNS = {"sunshine": "sunshine_h", "humidity": "rh_pct", "rain": "rain_mm", "wind": "wind_m_s"}
_INPUT_WORDS = {"temperature": "the highest and lowest temperature", "trace": "temperatures through the day"}


@dataclass(frozen=True)
class Estimates:
    site: Site
    kind: str  # "daily", "hourly", "live" or "monthly"
    rows: list[dict[str, Any]]  # as JSON values, like the station's payloads
    warnings: list[str]
    inputs: list[Mapping[str, float]] = field(default_factory=list)  # for each row of days or hours


@dataclass(frozen=True)
class Replay:
    history: History
    coefficients: Coefficients
    selection: Selection
    station: str
    collector: Collector | None

    def made(self, kind: str) -> Iterator[Record]:
        """Records of this kind and the coarser ones. Days before --from still feed the model's memory."""
        history, site = self.history, self.coefficients.site
        if kind != "daily" and history.readings is None:
            raise InputError(f"{name_of(history)}: has no readings through the day. Leave out --{kind}.")
        if kind == "live" and "minutes" not in self.selection.inputs:
            raise InputError("A live value is made from minutes. Add minutes to --inputs, or leave out --live.")
        recording = Recording()
        periods = periods_of(history, site, recording.watch if kind == "live" else None)
        days = [period for period in periods if isinstance(period, Day)]
        if not days:
            raise InputError(f"{name_of(history)}: holds monthly means, not days. Add --monthly.")
        self.selection.within(days, history)
        self._require_inputs(history.days, history.readings)
        estimator = MinuteReplay(self.coefficients, self.selection.inputs, periods)
        recorder = Recorder(self.station, self.coefficients, self.collector, estimator=estimator)
        lives = estimator.live_values(recording)
        for each in merge(days if kind == "daily" else periods, lives, key=_end_of):
            date = each.date if isinstance(each, Day) else (_end_of(each) - _MINUTE).date()
            if date > (self.selection.to_date or date):
                break
            record = recorder.record([each])[0] if isinstance(each, Hour | Day) else recorder.live_record(*each)
            if record and self.selection.holds(date):
                yield record

    def records(self, kind: str) -> Estimates:
        """Daily, hourly or live ones."""
        history, site = self.history, self.coefficients.site
        records = [record for record in self.made(kind) if record.kind == kind]
        if kind == "live" and not records:
            raise InputError(
                f"{name_of(history)}: has too few readings for a live value, which needs one every five minutes. "
                "Use --hourly."
            )
        warnings = [*history.warnings, *self.coefficients.warnings()]
        if site.longitude_deg is None and history.readings is not None:
            warnings.append("With no --longitude and --utc-offset, the sun is taken to be highest near 12:00.")
        if history.radiation_modelled:
            warnings.append(
                "The radiation given is a satellite's or a model's, and is reported as `measured`. "
                "To estimate every day instead, add --column radiation_mj_m2=none."
            )
        if unanswered := sum(record.fields["source"] == "none" for record in records):
            warnings.append(f"{unanswered} of {len(records)} records have no value; their flags say why.")
        return Estimates(site, kind, [each.fields for each in records], warnings, [each.inputs for each in records])

    def _require_inputs(self, *tables: pd.DataFrame | None) -> None:
        """Refuse a file on which no model could ever answer, whatever its values."""
        present = set()
        for table in (table for table in tables if table is not None):
            present |= {name for name, column in _INPUT_COLUMNS.items() if column in table}
            if "timestamp" in table and not {"temp_c", "tmax_c", "tmin_c"}.isdisjoint(table):
                present |= {"temperature", "trace", "minutes"}
            elif "tmax_c" in table and "tmin_c" in table:
                present.add("temperature")
        allowed = {*self.selection.inputs, *(["trace"] if "minutes" in self.selection.inputs else [])}
        allowed |= {"temperature"} if "trace" in allowed else set()
        needs = min((set(rung.inputs) for rung in self.coefficients.ladder), key=lambda each: len(each - present))
        if any((present & allowed).issuperset(rung.inputs) for rung in self.coefficients.ladder):
            return
        if needs <= present:
            raise InputError(f"The model needs {' and '.join(sorted(needs - allowed))}. Add that to --inputs.")
        lacking = min(needs - present)
        columns = [_INPUT_COLUMNS[lacking]] if lacking in _INPUT_COLUMNS else ["tmax_c", "tmin_c"]
        raise InputError(
            f"{name_of(self.history)}: the model needs {_INPUT_WORDS.get(lacking, lacking)}, which it lacks. "
            f"If the file has that, add {' '.join(f'--column {name}=HEADER' for name in columns)}."
            + (" For sunshine alone, use --preset fao56-sunshine." if "sunshine" in present - needs else "")
        )

    def monthly(self) -> Estimates:
        """Monthly means. Coefficients fitted on months are applied to the means, and others to each day."""
        history, site = self.history, self.coefficients.site
        if history.days is None and history.readings is None:
            assert history.months is not None
            if all(rung.needs_days for rung in self.coefficients.ladder):
                raise InputError(
                    f"{name_of(history)}: holds monthly means, and the network needs days. "
                    "Use --preset, or coefficients from `softpyra calibrate --monthly`."
                )
            self._require_inputs(history.months)
            means = self.selection.within(months.as_days(history.months), history)
        elif self.coefficients.fitted_on == "months":
            self._require_inputs(history.days, history.readings)
            days = self.selection.within(days_of(history, site), history)
            means = months.as_days(months.means_of_days([self._plausible(day) for day in days]))
        else:
            return self._means_of_records()
        if self.collector:
            raise InputError(
                "A collector is worked out day by day, and this estimate is made from monthly means. "
                "Use a file of days with coefficients fitted on days, or leave out the collector."
            )
        return Estimates(site, "monthly", [self._month_row(mean) for mean in means], list(history.warnings))

    def _plausible(self, day: Day) -> Day:
        its_sun = sun(self.coefficients.site.latitude_deg, day.date)
        possible = day.radiation_mj_m2 is not None and 0 < day.radiation_mj_m2 <= its_sun.h0_mj_m2
        return screen(
            self.coefficients.site, day if possible else day._replace(radiation_mj_m2=None), its_sun.day_length_h
        )

    def _month_row(self, mean: Day) -> dict[str, Any]:
        coefficients = self.coefficients
        published = tuple(rung for rung in coefficients.ladder if not rung.needs_days)
        estimator = LadderEstimator(coefficients._replace(ladder=published), self.selection.inputs)
        its_sun = months.month_sun(coefficients.site.latitude_deg, mean.date.month, coefficients.sun_formula)
        screened = screen(coefficients.site, mean, its_sun.day_length_h)
        answer = estimator.day(screened, its_sun)
        estimated, model = (None, None) if isinstance(answer, str) else (answer.value, answer.model)
        measured = mean.radiation_mj_m2
        value = measured if measured is not None and 0 < measured <= its_sun.h0_mj_m2 else estimated
        figures = [mean.tmax_c, mean.tmin_c, its_sun.h0_mj_m2, estimated, measured, value]
        fao_h0_mj_m2 = months.month_sun(coefficients.site.latitude_deg, mean.date.month, "fao56").h0_mj_m2
        et0_mm = evapotranspiration.et0_mm(coefficients.site, screened, value, fao_h0_mj_m2)
        return self._row(mean.date, dict(zip(_MEANS, figures, strict=True), et0_mm=et0_mm), model)

    def _means_of_records(self) -> Estimates:
        daily = self.records("daily")
        table = pd.DataFrame(daily.rows)
        names = [*_MEANS, *(name for name in table.columns if name.startswith(("dhi_", "dni_", "poa_", "et0_")))]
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
        rounded = {name: None if pd.isna(value) else round(float(value), 3) for name, value in means.items()}
        et0_mm = rounded.pop("et0_mm")
        return {
            "station": self.station,
            "year": None if date.year == months.TYPICAL_YEAR else date.year,
            "month": date.month,
            **rounded,
            "model": model,
            "coefficients": self.coefficients.checksum,
            "et0_mm": et0_mm,  # last, since scripts may read columns by position
        }


def _end_of(period: Hour | Day | Live) -> dt.datetime:
    return dt.datetime.combine(period.date, dt.time()) + dt.timedelta(1) if isinstance(period, Day) else period[0]
