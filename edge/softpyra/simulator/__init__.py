"""`softpyra simulate`: plays a file as an instrument on a pseudo-terminal."""

import argparse
import datetime as dt
import signal
import sys
from math import isfinite

from softpyra.errors import InputError
from softpyra.simulator import loggers, sensors
from softpyra.simulator.history import read
from softpyra.simulator.terminal import Terminal

# Each mode plays the instrument that deploy/stations/MODE.toml expects.
MODES = {
    "default": loggers.default,
    "columns": loggers.columns,
    "key-value": loggers.key_value,
    "json": loggers.json_lines,
    "campbell": loggers.campbell,
    "polled": sensors.polled,
    "vaisala-wxt": sensors.vaisala_wxt,
    "sdi12": sensors.sdi12,
    "modbus": sensors.modbus,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV (or .csv.gz) in softpyra's column names, daily or finer")
    parser.add_argument(
        "--mode",
        choices=MODES,
        default="default",
        metavar="MODE",
        help=f"the instrument to play, as its sample config expects it: {', '.join(MODES)}",
    )
    parser.add_argument("--link", metavar="PATH", help="keep a symbolic link to the terminal here")
    parser.add_argument(
        "--interval",
        type=_seconds,
        default=0.1,
        metavar="SECONDS",
        help="the pause between rows (default 0.1); a polled instrument gives one row for each poll",
    )
    parser.add_argument("--from", dest="first", type=_date, metavar="DATE", help="the first day to play")
    parser.add_argument("--to", dest="last", type=_date, metavar="DATE", help="the last day to play")
    parser.add_argument("--columns", metavar="LIST", help="send only these, as in tmax_c,tmin_c (default: all)")


def run(args: argparse.Namespace) -> int:
    """Print the terminal's path, play the file to whoever opens it, and return once the last row has been read."""
    if sys.platform == "win32":
        raise InputError("softpyra simulate needs pseudo-terminals, which Windows lacks. Run it in WSL or on the Pi.")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        wanted = None if args.columns is None else [name.strip() for name in args.columns.split(",")]
        play = MODES[args.mode](read(args.file, args.first, args.last, wanted))
        with Terminal(args.link, args.interval) as terminal:
            print(terminal.path, flush=True)
            print(f"Playing {args.file} as soon as {args.link or terminal.path} is read.", file=sys.stderr)
            play(terminal)
    except KeyboardInterrupt:
        pass
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = -1
    if not isfinite(seconds) or not 0 <= seconds <= 86400:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds from 0 to 86400")
    return seconds


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date like 2026-06-21") from None
