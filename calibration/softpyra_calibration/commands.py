"""The desk's commands. Their flags are declared in softpyra.arguments, so that --help needs no numpy."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterable

from softpyra import coefficients
from softpyra.core.derived.collector import Collector
from softpyra.errors import InputError
from softpyra.files import write_whole
from softpyra.settings import Section
from softpyra_calibration import api
from softpyra_calibration.estimating import totals, writers
from softpyra_calibration.estimating.estimates import Estimates
from softpyra_calibration.fitting import summary
from softpyra_calibration.fitting.calibration import calibrate_history
from softpyra_calibration.reading import History
from softpyra_calibration.witnesses import neighbours


def _say(lines: Iterable[str], prefix: str = "") -> None:
    for line in lines:
        print(prefix + line, file=sys.stderr)


def options_of(args: Namespace) -> api.Options:
    """The flags that say how to read a file, apart from its place."""
    return {
        "columns": dict(args.column),
        "units": dict(args.unit),
        "date_format": args.date_format,
        "timezone": args.timezone,
        "sheet": args.sheet,
        "stamps": args.stamps,
        "wind_height_m": args.wind_height,
        "companions": getattr(args, "companion", ()),
    }


def _read(args: Namespace, known: coefficients.Coefficients | None = None) -> History:
    options = options_of(args)
    options |= {
        "latitude_deg": args.latitude,
        "longitude_deg": args.longitude,
        "elevation_m": args.elevation,
        "utc_offset_h": args.utc_offset,
        "neighbours": args.neighbour,
    }
    history = api.history_of(args.files, options, known, keep_spare=args.command == "calibrate")
    _say(history.notes)
    return history


def _neighbour_paths(args: Namespace) -> list[str]:
    return [path for _, path in map(neighbours.named, args.neighbour)]


def check_outputs(inputs: Iterable[api.Path | None], *outputs: api.Path | None) -> None:
    """Refuse, before any work, an output that has no folder or would replace an input or another output."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, outputs):
        if path == "-":
            raise InputError("This output needs a file's name, not -. To print the result, use --json.")
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: is named twice, and would be overwritten. Give the output a name of its own.")
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"{path}: cannot be written. Name a file in a folder that exists.")
        taken.add(os.path.realpath(path))


def calibrate(args: Namespace) -> int:
    check_outputs([*args.files, *_neighbour_paths(args)], args.output, args.report)
    selection = api.selection_of(args.inputs, args.from_date, args.to_date)
    outcome = calibrate_history(_read(args), selection, api.words(args.model), args.monthly, args.keep_suspect)
    calibration = api.Calibration(outcome)
    if args.output:
        calibration.save(args.output)
    if args.report:
        calibration.save_report(args.report)
    print(json.dumps(summary.as_json(outcome), indent=1, allow_nan=False) if args.json else summary.as_text(outcome))
    sys.stdout.flush()
    _say(outcome.warnings, "warning: ")
    _say(filter(None, (args.output, args.report)), "Wrote ")
    if not args.output:
        _say(["The coefficients were not saved. Add -o site.json to keep them."])
    return 0


class _CollectorFlags(Section):
    """The settings of [collector], with errors that name the flag."""

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f"--{key.removesuffix('_deg')} {problem}")


def _collector(args: Namespace) -> Collector | None:
    flags = {"mount": args.collector, "tilt_deg": args.tilt, "azimuth_deg": args.azimuth, "albedo": args.albedo}
    given = {key: value for key, value in flags.items() if value is not None}
    return Collector.from_settings(_CollectorFlags("The collector's", given)) if given else None


def _closing_words(estimates: Estimates, output: str | None, report: str | None) -> str:
    count = len(estimates.rows)
    text = f"Wrote {count} {estimates.kind} record{'s' * (count != 1)} to {output or 'standard output'}"
    text += f", and the report to {report}." if report else "."
    if not (days := estimates.days):
        return text
    measured, filled, empty = totals.day_counts(days, totals.length_days(days))
    text += f"\nFrom {days[0]['date']} to {days[-1]['date']}: "
    text += f"{measured} day{'s' * (measured != 1)} measured, {filled} filled, {empty} left empty."
    return text + " --hindsight fills those from the site's usual values." * bool(empty)


def estimate(args: Namespace) -> int:
    output = None if args.output == "-" else args.output
    check_outputs([*args.files, *_neighbour_paths(args), args.coefficients], output, args.report)
    writer = writers.writer_for(output or "")
    selection = api.selection_of(args.inputs, args.from_date, args.to_date)
    collector = _collector(args)
    frozen = None if args.coefficients is None else coefficients.load(args.coefficients)
    history = _read(args, frozen)
    kind = "live" if args.live else "hourly" if args.hourly else "monthly" if args.monthly else "daily"
    replay = api.replay_of(
        history, frozen, args.preset, selection, args.station, collector, args.hindsight, args.reconcile
    )
    estimates = api.estimates_of(replay, kind)
    page = args.report and api.repair_report(replay, estimates)
    _say(estimates.warnings, "warning: ")
    if output:
        write_whole(output, writer(estimates))
        _say(writers.warnings_for(output, estimates), "warning: ")
    else:
        sys.stdout.write(writers.csv_text(estimates.rows))
        sys.stdout.flush()
    if page:
        write_whole(args.report, page)
    _say([_closing_words(estimates, output, args.report)])
    return 0
