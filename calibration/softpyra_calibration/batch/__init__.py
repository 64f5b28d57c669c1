"""`softpyra calibrate-network`: calibrate a list of stations on every core."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from softpyra.channels import NEIGHBOUR
from softpyra.coefficients import Coefficients, from_document
from softpyra.errors import InputError
from softpyra.files import write_whole
from softpyra.tables import aligned
from softpyra_calibration import api, commands
from softpyra_calibration.batch.nearest import with_nearest
from softpyra_calibration.batch.processes import in_processes, usable_cores
from softpyra_calibration.batch.station_list import Station, read_stations
from softpyra_calibration.estimating import totals, writers
from softpyra_calibration.fitting import summary
from softpyra_calibration.fitting.calibration import calibrate_history, checked_models
from softpyra_calibration.reading import History

_SCORES = ("rmse_mj_m2", "mbe_mj_m2", "monthly_rmse_mj_m2", "fao56_rmse_mj_m2", "ratio_to_fao56", "coverage_pct")
_OWN_FIELDS = ("id", "status", "model", "count", "from", "to", "left_out", *_SCORES, "coefficients", "message")
_FIELDS = (*_OWN_FIELDS, "neighbours", "neighbours_rmse_mj_m2", "days_filled", "days_empty")

Row = dict[str, Any]


def _row(station: Station, status: str, **fields: Any) -> Row:
    return {**dict.fromkeys(_FIELDS), "id": station.id, "status": status, **fields}


def _read(args: Namespace, station: Station) -> History:
    options: Any = {**commands.options_of(args), **station.place}
    return api.history_of(station.files, options, may_lack_companions=True)


def _neighbours(args: Namespace, station: Station) -> Iterator[tuple[str, History]]:
    """Those with a pyranometer. One that cannot be read is reported in its own row."""
    for neighbour in station.neighbours:
        with suppress(InputError):
            history = _read(args, neighbour)
            if history.measures_days and not history.radiation_modelled:
                yield neighbour.id, history


def _filled_path(args: Namespace, station: Station) -> Path:
    return Path(args.output, f"{station.id}.filled.csv")


def _fill(args: Namespace, station: Station, history: History, frozen: Coefficients) -> Row:
    """Every day of the history, also outside the dates that were calibrated on."""
    replay = api.replay_of(history, frozen, None, api.selection_of(args.inputs, None, None), station.id, None)
    rows = api.estimates_of(replay, "daily").rows
    write_whole(_filled_path(args, station), writers.csv_text(rows).encode())
    _, filled, empty = totals.day_counts(rows, totals.length_days(rows))
    return {"days_filled": filled, "days_empty": empty}


def _calibrate(args: Namespace, station: Station) -> Row:
    """One station's files and its row of the summary. This runs in a worker, and never raises."""
    try:
        selection = api.selection_of(args.inputs, args.from_date, args.to_date)
        history = _read(args, station)
        if history.measures_days and not args.monthly:
            history = replace(history, neighbours=dict(_neighbours(args, station)))
        outcome = calibrate_history(history, selection, api.words(args.model), args.monthly, args.keep_suspect)
        calibration = api.Calibration(outcome)
        if args.reports:
            calibration.save_report(Path(args.output, f"{station.id}.html"))
        calibration.save(Path(args.output, f"{station.id}.json"))
        frozen = from_document(outcome.document, station.id)
        used = {name: history.neighbours[name] for name in frozen.witnesses.named(NEIGHBOUR)}
        counts = _fill(args, station, replace(history, neighbours=used), frozen) if args.fill else {}
    except InputError as error:
        return _row(station, "refused", message=str(error))
    except Exception as error:
        return _row(station, "failed", message=f"{type(error).__name__}: {error}")
    best = outcome.document["ladder"][0]
    # That a neighbour which nobody chose is of no use needs no warning.
    warnings = [text for text in outcome.warnings if not text.startswith("The neighbour ")]
    helped = [row["rmse_mj_m2"] for row in summary.witness_rows(outcome) if used]
    return _row(
        station,
        "warning" if warnings else "ok",
        model=best["model"],
        **outcome.document["period"],
        left_out=sum(summary.left_out(outcome).values()),
        **{name: best["scores"][name] for name in _SCORES if best["scores"]},
        coefficients=outcome.document["checksum"],
        message=" ".join([*warnings, *(period.text for period in outcome.screening.periods)]) or None,
        neighbours=" ".join(used) or None,
        neighbours_rmse_mj_m2=helped[0] if helped else None,
        **counts,
    )


def _calibrate_all(args: Namespace, stations: list[Station]) -> list[Row]:
    sound = [station for station in stations if not station.problem]
    results = in_processes(partial(_calibrate, args), sound, args.jobs or usable_cores())
    # A log file gets a line now and then, not ten a second.
    progress = tqdm(results, total=len(sound), unit="station", mininterval=0.2 if sys.stderr.isatty() else 10)
    died = "Its process died, perhaps for lack of memory. Try it alone with `softpyra calibrate`."
    rows = {station.id: row or _row(station, "failed", message=died) for station, row in progress}
    return [_row(each, "refused", message=each.problem) if each.problem else rows[each.id] for each in stations]


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)


def _as_text(rows: list[Row], monthly: bool) -> str:
    table = [["station", "status", "model", "months" if monthly else "days", "RMSE", "FAO-56", "/FAO-56"]]
    for row in rows:
        errors = (summary.number_text(row[key], 2) for key in ("rmse_mj_m2", "fao56_rmse_mj_m2", "ratio_to_fao56"))
        table.append([_printable(row["id"]), row["status"], row["model"] or "-", str(row["count"] or "-"), *errors])
    if any(row["neighbours"] for row in rows):
        helped = ["with neighbours", *(summary.number_text(row["neighbours_rmse_mj_m2"], 2) for row in rows)]
        table = [[*line, figure] for line, figure in zip(table, helped, strict=True)]
    title = f"Held-out errors of {'monthly means' if monthly else 'single days'}, in MJ/m2 a day:"
    return "\n".join([title, *aligned(table, left=3)])


def run(args: Namespace) -> int:
    # A wrong flag is refused once, not at every station.
    api.selection_of(args.inputs, args.from_date, args.to_date)
    checked_models(api.words(args.model))
    stations = read_stations(Path(args.stations), Path(args.data) if args.data else None)
    if args.fill and args.monthly:
        raise InputError(
            "--fill makes daily records, which monthly means cannot. Leave out one of --fill and --monthly."
        )
    stations = with_nearest(stations, args.neighbours)
    summary_path = Path(args.output, "summary.csv")
    try:
        summary_path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.output}: cannot be made a folder ({error.strerror}). Name another.") from error
    filled = [_filled_path(args, each) for each in stations if args.fill and not each.problem]
    commands.check_outputs([args.stations, *(path for each in stations for path in each.files)], summary_path, *filled)

    rows = _calibrate_all(args, stations)
    write_whole(summary_path, writers.csv_text(rows).encode())
    print(json.dumps(rows, indent=1, allow_nan=False) if args.json else _as_text(rows, args.monthly), flush=True)
    undone = [row for row in rows if row["coefficients"] is None]
    for row in undone:
        print(f"{_printable(row['id'])}: {row['message']}", file=sys.stderr)
    warned = sum(row["status"] == "warning" for row in rows)
    print(
        f"Calibrated {len(rows) - len(undone)} of {len(rows)} stations, {warned} with warnings. See {summary_path}.",
        file=sys.stderr,
    )
    return 1 if any(row["status"] == "failed" for row in rows) else 2 if undone else 0
