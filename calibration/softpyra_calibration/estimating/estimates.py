"""Replay a history through the station's own core."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import merge
from operator import attrgetter

import pandas as pd

from softpyra.coefficients import Coefficients
from softpyra.core.derived.collector import Collector
from softpyra.core.periods.summaries import hour_ends
from softpyra.core.recorder import Recorder
from softpyra.core.records import Fields, Record
from softpyra.errors import InputError
from softpyra.weather import Day, Hour, Site
from softpyra_calibration.estimating.hindsight import with_hindsight, wrongly_trusted
from softpyra_calibration.estimating.reconcile import reconciled
from softpyra_calibration.estimating.revision import Reviser, day_of
from softpyra_calibration.history.dates import dates_from, dates_text
from softpyra_calibration.history.periods import Selection, name_of, periods_of
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.minutes.replay import Live, MinuteReplay
from softpyra_calibration.reading import History
from softpyra_calibration.witnesses.neighbours import with_neighbours

_MINUTE = dt.timedelta(minutes=1)
_INPUT_COLUMNS = {"sunshine": "sunshine_h", "humidity": "rh_pct", "rain": "rain_mm", "wind": "wind_m_s"}
_INPUT_WORDS = {"temperature": "the highest and lowest temperature", "trace": "temperatures through the day"}


@dataclass(frozen=True)
class Estimates:
    site: Site
    kind: str  # "daily", "hourly", "live" or "monthly"
    rows: list[Fields]  # as JSON values, like the station's payloads
    warnings: list[str]
    inputs: list[Mapping[str, float]] = field(default_factory=list)  # for each row of days or hours
    days: Sequence[Fields] = ()  # the daily records of the same time; none where months were estimated whole


@dataclass(frozen=True)
class Replay:
    history: History
    coefficients: Coefficients
    selection: Selection
    station: str
    collector: Collector | None
    hindsight: bool = False
    reconcile: bool = False

    def made(self, kind: str) -> Iterator[Record]:
        """Records of this kind and the coarser ones, as the station would have made them."""
        replayed = self._replayed(kind, *self._periods(kind), self.selection.to_date)
        return (record for record in replayed if self.selection.holds(day_of(record)))

    def _periods(self, kind: str) -> tuple[list[Hour | Day], Recording]:
        history, site = self.history, self.coefficients.site
        if kind != "daily" and history.readings is None:
            raise InputError(f"{name_of(history)}: has no readings through the day. Leave out --{kind}.")
        if kind == "live" and "minutes" not in self.selection.inputs:
            raise InputError("A live value is made from minutes. Add minutes to --inputs, or leave out --live.")
        recording = Recording()
        periods = periods_of(history, site, recording.watch if kind == "live" else None)
        periods = with_neighbours(periods, recording, history, site, self.selection.to_date)
        days = [period for period in periods if isinstance(period, Day)]
        if not days:
            raise InputError(f"{name_of(history)}: holds monthly means, not days. Add --monthly.")
        if not self.hindsight or not any(map(self.selection.holds, dates_from(days[0].date, days[-1].date))):
            self.selection.within(days, history)
        if not history.companions and not history.neighbours:
            self.require_inputs(history.days, history.readings)
        return periods, recording

    def _replayed(
        self, kind: str, periods: list[Hour | Day], recording: Recording, to_date: dt.date | None
    ) -> Iterator[Record]:
        """From the file's start, since days before --from still feed the model's memory."""
        days = [period for period in periods if isinstance(period, Day)]
        estimator = MinuteReplay(self.coefficients, self.selection.inputs, periods)
        recorder = Recorder(self.station, self.coefficients, self.collector, estimator=estimator)
        for each in merge(days if kind == "daily" else periods, estimator.live_values(recording), key=_end_of):
            if to_date and (_end_of(each) - _MINUTE).date() > to_date:
                break
            if record := recorder.record([each])[0] if isinstance(each, Hour | Day) else recorder.live_record(*each):
                yield record

    def _with_absent(self, records: list[Record]) -> list[Record]:
        """With an empty record for each day or hour between them that has no row."""
        if not records or records[0].kind == "live":
            return records
        dates, have = dates_from(day_of(records[0]), day_of(records[-1])), {record.key for record in records}
        absent: list[Day] | list[Hour]
        if records[0].kind == "daily":
            absent = [Day(date) for date in dates if date.isoformat() not in have]
        else:
            ends = (end for date in dates for end in hour_ends(date) if end.isoformat() not in have)
            absent = [Hour(end) for end in ends if records[0].key < end.isoformat() < records[-1].key]
        blanks = Recorder(self.station, self.coefficients, self.collector).record(absent)
        for blank in blanks:
            blank.fields["flags"] = ["no_row"]
        return sorted([*records, *blanks], key=attrgetter("key"))

    def _repaired(self, kind: str) -> tuple[list[Record], list[Record], list[str]]:
        """Records of this kind and the daily ones, with warnings of what is left to repair."""
        periods, recording = self._periods(kind)
        made = list(self._replayed(kind, periods, recording, None if self.hindsight else self.selection.to_date))
        records, days = ([record for record in made if record.kind == each] for each in (kind, "daily"))
        reviser = Reviser(self.coefficients, self.collector, {day.date: day for day in periods if isinstance(day, Day)})
        warnings = []
        if self.hindsight:
            as_made, days = days, with_hindsight(self._with_absent(days), days, reviser)
            records = days if kind == "daily" else with_hindsight(self._with_absent(records), as_made, reviser)
        elif doubted := list(filter(self.selection.holds, (day_of(days[at]) for at in wrongly_trusted(days, days)))):
            warnings.append(
                f"A fault had probably begun before it was found, so `measured` is doubtful {dates_text(doubted)}. "
                "Add --hindsight to replace those days."
            )
        records, days = ([one for one in each if self.selection.holds(day_of(one))] for each in (records, days))
        if self.reconcile:
            records, apart = reconciled(records, days, reviser)
            if apart:
                warnings.append(
                    f"The hours could not be made to add up to their day {dates_text(apart)}: "
                    "some have no value, or the measured ones leave no room."
                )
        return records, days, warnings

    def records(self, kind: str) -> Estimates:
        """Daily, hourly or live ones."""
        history, site = self.history, self.coefficients.site
        records, days, unrepaired = self._repaired(kind)
        if kind == "live" and not records:
            raise InputError(
                f"{name_of(history)}: has too few readings for a live value, which needs one every five minutes. "
                "Use --hourly."
            )
        warnings = [*history.warnings, *self.coefficients.warnings(), *unrepaired]
        if site.longitude_deg is None and history.readings is not None:
            warnings.append("With no --longitude and --utc-offset, the sun is taken to be highest near 12:00.")
        if history.radiation_modelled:
            warnings.append(
                "The radiation given is a satellite's or a model's, and is reported as `measured`. "
                "To estimate every day instead, add --column radiation_mj_m2=none."
            )
        if unanswered := sum(record.fields["source"] == "none" for record in records):
            warnings.append(f"{unanswered} of {len(records)} records have no value; their flags say why.")
        rows, inputs = [each.fields for each in records], [each.inputs for each in records]
        return Estimates(site, kind, rows, warnings, inputs, [day.fields for day in days])

    def require_inputs(self, *tables: pd.DataFrame | None) -> None:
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


def _end_of(period: Hour | Day | Live) -> dt.datetime:
    return dt.datetime.combine(period.date, dt.time()) + dt.timedelta(1) if isinstance(period, Day) else period[0]
