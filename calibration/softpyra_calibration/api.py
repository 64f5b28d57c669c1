"""The desk's three verbs, on paths or DataFrames. docs/reference/python.md describes their keywords."""

import datetime as dt
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict, Unpack
from warnings import warn

import pandas as pd

from softpyra import coefficients as coefficient_files
from softpyra.channels import COLUMNS, COMPANION, NEIGHBOUR
from softpyra.coefficients import Coefficients
from softpyra.core.derived.collector import Collector
from softpyra.errors import InputError, unknown
from softpyra.files import write_whole
from softpyra.settings import Section
from softpyra.weather import INPUTS, Site
from softpyra_calibration.estimating.estimates import Estimates, Replay
from softpyra_calibration.estimating.monthly import monthly_estimates, not_by_days
from softpyra_calibration.estimating.writers import as_frame
from softpyra_calibration.fitting import summary
from softpyra_calibration.fitting.calibration import Outcome, calibrate_history
from softpyra_calibration.history.periods import Selection, name_of, site_of
from softpyra_calibration.reading import History, ReadOptions, read_history
from softpyra_calibration.witnesses import neighbours

Path = str | os.PathLike[str]
Sources = Path | pd.DataFrame | Sequence[Path | pd.DataFrame]
Date = dt.date | str | None
MOST_WITNESSES = 6  # of each kind
_SINGLE = (str, bytes, dict, io.IOBase, pd.DataFrame, pd.Series)  # iterable, but no list of sources


class Options(TypedDict, total=False):
    """The keywords that say how to read; see `ReadOptions`."""

    latitude_deg: float | None
    longitude_deg: float | None
    elevation_m: float | None
    utc_offset_h: float | None
    wind_height_m: float | None
    columns: Mapping[str, str]
    units: Mapping[str, str]
    date_format: str | None
    timezone: str | None
    sheet: str | None
    stamps: str | None
    companions: Sequence[str]
    neighbours: Sequence[Path] | Mapping[str, Sources]


def history_of(
    sources: Sources,
    options: Options,
    known: Coefficients | None = None,
    keep_spare: bool = False,
    may_lack_companions: bool = False,
) -> History:
    """Read with the given options; a coefficient file's place stands in for what they leave open."""
    for key in options.keys() - Options.__annotations__.keys():
        raise TypeError(str(unknown("The keyword", key, Options.__annotations__)))
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    place = {key: value for key, value in given.items() if key in Site._fields}
    Site(**{"latitude_deg": 0.0, **place}).checked()
    if known:  # before the file is judged against a place that is wrong
        site = coefficient_files.at_site(known, place, "The command").site
        given |= site._replace(wind_height_m=None)._asdict() | place  # the file may be of another anemometer
    wanted, others = _listed(given.pop("companions", ())), given.pop("neighbours", ())
    companions = known.witnesses.named(COMPANION) if known else [name.removeprefix(COMPANION) for name in wanted]
    if len(companions) > MOST_WITNESSES:
        raise InputError(f"{len(companions)} companions are too many. Give the best {MOST_WITNESSES} at most.")
    for name in set(companions) & set(COLUMNS):
        raise InputError(f"{name} is one of softpyra's own names, and cannot be a companion's. Rename the column.")
    history = read_history(_listed(sources), ReadOptions(**given, companions=companions, keep_spare=keep_spare))
    lacking = [name for name in companions if COMPANION + name not in history.companions]
    if lacking and not known and not may_lack_companions:
        raise InputError(
            f"{name_of(history)}: has no column {lacking[0]!r} for --companion. Give its header as it is spelt."
        )
    warnings = [f"{name_of(history)}: has no column {name!r}, so that companion is not used." for name in lacking]
    return _with_neighbours(replace(history, warnings=(*history.warnings, *warnings)), others, known, given)


def _with_neighbours(home: History, others: Any, known: Coefficients | None, given: dict[str, Any]) -> History:
    files = _neighbour_files(others, known)
    unnamed = [name for name in known.witnesses.named(NEIGHBOUR) if name not in files] if known else []
    warnings = [f"The coefficients can use the neighbour {name}. Add --neighbour FILE." for name in unnamed]
    read = {name: _neighbour_history(each, home, given) for name, each in files.items()}
    for each in read.values():
        if not each.measures_days:
            raise InputError(f"{name_of(each)}: has no measured radiation, so it cannot be a neighbour. Leave it out.")
    if any(each.readings is not None for each in read.values()):
        advice = "If their loggers differ in that, rewrite those files with stamps that end each row, in standard time."
        shifting = [flag for flag in ("stamps", "timezone") if flag in given]
        warnings += [f"--{flag} applies to the neighbours' files too. {advice}" for flag in shifting]
    return replace(home, neighbours=read, warnings=(*home.warnings, *warnings))


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, _SINGLE) else [given]


def _neighbour_files(given: Any, known: Coefficients | None) -> dict[str, Sources]:
    files: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {}
    for each in () if files else _listed(given or ()):
        if not isinstance(each, str | os.PathLike):
            raise InputError('A neighbour that is no file needs a name, as in neighbours={"north": table}.')
        name, path = neighbours.named(each)
        if name in files and path == os.fspath(each):
            raise InputError(f"Two neighbours' files are called {name}. Name each, as in --neighbour NAME=FILE.")
        files.setdefault(name, []).append(path)
    if len(files) > MOST_WITNESSES:
        raise InputError(f"{len(files)} neighbours are too many. Give the nearest {MOST_WITNESSES} at most.")
    names = neighbours.matched(files, known.witnesses.named(NEIGHBOUR)) if known else {}
    return {names.get(name, name): each for name, each in files.items()}


def _neighbour_history(sources: Sources, home: History, given: dict[str, Any]) -> History:
    """It is read as lying at home, and with the flags for the station's own files where those fit it."""
    place: dict[str, Any] = {key: value for key, value in home.place.items() if key != "wind_height_m"}
    try:
        return read_history(_listed(sources), ReadOptions(**(given | place)))
    except InputError:
        return read_history(_listed(sources), ReadOptions(**place))


def selection_of(inputs: Sequence[str] | None, from_date: Date, to_date: Date) -> Selection:
    def parsed(date: Date) -> dt.date | None:
        try:
            return None if date is None else dt.datetime.fromisoformat(str(date)).date()
        except ValueError:
            raise InputError(f"{date!r} is not a date. Write it as year-month-day, as in 2026-06-21.") from None

    return Selection(INPUTS if inputs is None else words(inputs), parsed(from_date), parsed(to_date))


def words(names: Sequence[str] | None) -> list[str]:
    """Names from a list, from text with commas, or from both."""
    text = names if isinstance(names, str) else ",".join(names or ())
    return [word.strip().lower() for word in text.split(",") if word.strip()]


def read(sources: Sources, **options: Unpack[Options]) -> pd.DataFrame:
    """The rows of history files, in softpyra's column names and units. The place is in `attrs`."""
    history = history_of(sources, options)
    tables = [table for table in (history.readings, history.days, history.months) if table is not None]
    if len(tables) > 1:
        raise InputError(
            f"{name_of(history)}: have different time steps, so they make no single table. "
            "Read each by itself, and pass the list of tables to calibrate or estimate."
        )
    _warn(history.warnings)
    tables[0].attrs.update(history.place)
    return tables[0]


def _warn(messages: Sequence[str]) -> None:
    for message in messages:
        warn(message, stacklevel=3)


def replay_of(
    history: History,
    coefficients: Coefficients | None,
    preset: str | None,
    selection: Selection,
    station: str,
    collector: Collector | None,
    hindsight: bool = False,
    reconcile: bool = False,
) -> Replay:
    if coefficients is not None and preset is not None:
        raise InputError("Give coefficients or a preset, not both.")
    if coefficients is None and (history.neighbours or history.companions):
        raise InputError("A neighbour or a companion must be learnt first. Calibrate with it, and give --coefficients.")
    if not station.isprintable():
        raise InputError("The station's name holds a control character. Use plain text.")
    if coefficients is not None:
        coefficients = coefficient_files.at_site(coefficients, history.place, "The command or the file")
        coefficients = coefficients._replace(witnesses=coefficients.witnesses.with_neighbours(history.neighbours))
    else:
        only_months = history.days is None and history.readings is None
        coefficients = coefficient_files.for_site(site_of(history), preset or ("fao56-inland" if only_months else None))
    return Replay(history, coefficients, selection, station, collector, hindsight, reconcile)


def estimates_of(replay: Replay, kind: str) -> Estimates:
    if replay.reconcile and kind != "hourly":
        raise InputError("--reconcile makes hours add up to their day. Add --hourly, or leave it out.")
    return monthly_estimates(replay) if kind == "monthly" else replay.records(kind)


def repair_report(replay: Replay, estimates: Estimates) -> bytes:
    from softpyra_calibration.report import repair  # matplotlib is slow to import

    if not estimates.days:
        raise not_by_days("--report")
    return repair.render(replay, estimates).encode()


class Calibration:
    """What `calibrate` found. `scores` ranks the models, and `held_out` has the ladder's out-of-sample estimates."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.scores = pd.DataFrame(summary.score_rows(outcome))
        self.held_out = outcome.held_out.copy()
        self.warnings, self.hints = list(outcome.warnings), list(outcome.hints)

    def save(self, path: Path) -> None:
        """Write site.json."""
        write_whole(path, (json.dumps(self._outcome.document, indent=1, allow_nan=False) + "\n").encode())

    def save_report(self, path: Path) -> None:
        """Write the report, as one self-contained page."""
        from softpyra_calibration.report import render  # matplotlib is slow to import

        write_whole(path, render(self._outcome).encode())


def calibrate(
    sources: Sources,
    *,
    inputs: Sequence[str] | None = None,
    models: Sequence[str] = (),
    monthly: bool = False,
    from_date: Date = None,
    to_date: Date = None,
    keep_suspect: bool = False,
    **options: Unpack[Options],
) -> Calibration:
    """Fit and rank every model that the history allows, and choose the ladder."""
    selection = selection_of(inputs, from_date, to_date)
    history = history_of(sources, options, keep_spare=True)
    return Calibration(calibrate_history(history, selection, words(models), monthly, keep_suspect))


def estimate(
    sources: Sources,
    *,
    coefficients: Calibration | Path | None = None,
    preset: str | None = None,
    inputs: Sequence[str] | None = None,
    hourly: bool = False,
    live: bool = False,
    monthly: bool = False,
    from_date: Date = None,
    to_date: Date = None,
    station: str = "station",
    collector: Mapping[str, Any] | None = None,
    hindsight: bool = False,
    reconcile: bool = False,
    report: Path | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """A record for each day (or hour, ten minutes or month), as the station would have published it."""
    if hourly + live + monthly > 1:
        raise InputError("Ask for only one of hourly, live and monthly, not both.")
    if isinstance(coefficients, Calibration):
        frozen: Coefficients | None = coefficient_files.from_document(coefficients._outcome.document, "The calibration")
    else:
        frozen = None if coefficients is None else coefficient_files.load(coefficients)
    history = history_of(sources, options, frozen)
    kind = "live" if live else "hourly" if hourly else "monthly" if monthly else "daily"
    plane = Collector.from_settings(Section("The collector's", dict(collector))) if collector else None
    selection = selection_of(inputs, from_date, to_date)
    replay = replay_of(history, frozen, preset, selection, str(station), plane, hindsight, reconcile)
    estimates = estimates_of(replay, kind)
    _warn(estimates.warnings)
    if report is not None:
        write_whole(report, repair_report(replay, estimates))
    table = as_frame(estimates)
    table.attrs.update({name: value for name, value in estimates.site._asdict().items() if value is not None})
    return table
