"""Every command's flags, and their help."""

from argparse import ArgumentParser, ArgumentTypeError
from math import isfinite

from softpyra.version import __version__
from softpyra.weather import INPUTS


def _number(text: str) -> float:
    try:
        value = float(text.replace("−", "-").replace(",", "."))
        if isfinite(value):
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a decimal number, such as 31.53 or -3")


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 to 100000")
    return int(text)


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} has no '='; write it as in --column tmax_c=T2 or --unit temperature=F")
    return name.strip(), value.strip()


def _add_files(command: ArgumentParser) -> None:
    command.add_argument("files", nargs="+", metavar="FILE", help="history files, joined by date; - is standard input")
    _add_place(command)


def _add_place(command: ArgumentParser) -> None:
    add = command.add_argument_group("the place, where the file does not state it").add_argument
    add("--latitude", type=_number, metavar="DEG", help="decimal degrees, south negative")
    add("--longitude", type=_number, metavar="DEG", help="decimal degrees, west negative")
    add("--elevation", type=_number, metavar="M", help="metres above the sea")
    add("--utc-offset", type=_number, metavar="HOURS", help="of the station's standard time, as in -3 or 5.5")


def _add_reading(command: ArgumentParser) -> None:
    add = command.add_argument_group("what to use").add_argument
    add("--from", dest="from_date", metavar="DATE", help="the first day, as in 2024-01-01")
    add("--to", dest="to_date", metavar="DATE", help="the last day")
    add("--inputs", metavar="LIST", help=f"what models may use, from {','.join(INPUTS)} (default: all)")
    add("--wind-height", type=_number, metavar="M", help="of the anemometer, where the file does not say (default: 2)")
    add = command.add_argument_group("how to read, where the file leaves it open").add_argument
    add("--column", type=_pair, action="append", default=[], metavar="NAME=HEADER", help="as in tmax_c=T2")
    add("--unit", type=_pair, action="append", default=[], metavar="NAME=UNIT", help="as in temperature=F")
    add("--date-format", metavar="FORMAT", help="dmy, mdy, ymd, or codes such as %%d/%%m/%%Y")
    add("--timezone", metavar="ZONE", help="for stamps that follow summer time, as in Europe/Dublin")
    add("--stamps", choices=("start", "middle", "end"), help="where in its interval a reading is stamped")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def _add_fitting(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--model", action="append", default=[], metavar="NAME", help="try only this model; may be repeated")
    add("--monthly", action="store_true", help="fit and score monthly means")
    add(
        "--companion",
        action="append",
        default=[],
        metavar="COLUMN",
        help="also learn a column that follows the sun, such as PAR or PV power; may be repeated",
    )
    add("--keep-suspect", action="store_true", help="keep periods in which the pyranometer looks faulty")
    add("--json", action="store_true", help="print the result as JSON")
    _add_reading(command)


def _add_neighbours(command: ArgumentParser) -> None:
    command.add_argument(
        "--neighbour",
        action="append",
        default=[],
        metavar="[NAME=]FILE",
        help="the history of another station's pyranometer; may be repeated",
    )


def _calibrate(command: ArgumentParser) -> None:
    _add_files(command)
    _add_neighbours(command)
    command.add_argument("-o", "--output", metavar="site.json", help="where to write the coefficients")
    command.add_argument("--report", metavar="site.html", help="also write a report, as one page")
    _add_fitting(command)


def _calibrate_network(command: ArgumentParser) -> None:
    add = command.add_argument
    add("stations", metavar="stations.csv", help="id, latitude and file; optionally longitude, elevation_m, utc_offset")
    add("-o", "--output", required=True, metavar="FOLDER", help="gets ID.json for each station, and summary.csv")
    add("--data", metavar="FOLDER", help="where the files are (default: beside the list); with no file column, ID.*")
    add("--reports", action="store_true", help="also write ID.html for each station")
    add("--fill", action="store_true", help="also write ID.filled.csv: each station's days, with the gaps filled")
    add(
        "--neighbours",
        type=int,
        choices=range(7),
        default=3,
        metavar="N",
        help="how many of the nearest stations within 100 km to try for each (default: 3; 0 for none)",
    )
    add("--jobs", type=_count, metavar="N", help="processes to use (default: one for each core)")
    _add_fitting(command)


def _add_model(command: ArgumentParser) -> None:
    model = command.add_mutually_exclusive_group().add_argument
    model("--coefficients", metavar="site.json", help="from `softpyra calibrate` (default: the network, uncalibrated)")
    model("--preset", metavar="NAME", help="published coefficients, from `softpyra models`")


def _estimate(command: ArgumentParser) -> None:
    _add_files(command)
    _add_neighbours(command)
    _add_model(command)
    step = command.add_mutually_exclusive_group().add_argument
    step("--monthly", action="store_true", help="a row for each month, of daily means")
    step("--hourly", action="store_true", help="a row for each hour; needs readings through the day")
    step("--live", action="store_true", help="a row for each ten minutes; needs a reading every five, or oftener")
    command.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=".csv, .jsonl, .xlsx, or for crop models .WTH, .pcse.csv or .met (default: CSV on stdout)",
    )
    add = command.add_argument
    add("--report", metavar="filled.html", help="also write a page that shows what was filled, and why")
    add("--hindsight", action="store_true", help="also replace a fault's days before its alarm, and fill empty days")
    add("--reconcile", action="store_true", help="with --hourly: scale estimated hours to add up to their day")
    command.add_argument("--station", default="station", metavar="ID", help="the text of the station column")
    _add_reading(command)
    add = command.add_argument_group(
        "a collector, which adds diffuse, direct normal and in-plane radiation"
    ).add_argument
    add("--collector", choices=("fixed", "one-axis", "two-axis"), help="its mount")
    add("--tilt", type=_number, metavar="DEG", help="from the horizontal")
    add("--azimuth", type=_number, metavar="DEG", help="clockwise from north; for one-axis, of the axis")
    add("--albedo", type=_number, metavar="SHARE", help="of the ground, from 0 to 1")


def _generate(command: ArgumentParser) -> None:
    add = command.add_argument
    _add_model(command)
    add("-o", "--output", required=True, metavar="FOLDER", help="gets softpyra.h, softpyra.c and an Arduino library")
    size = command.add_mutually_exclusive_group().add_argument
    size("--readings", action="store_true", help="also take readings through the day, with minutes and wind")
    size("--small", action="store_true", help="for an Arduino Uno: temperature only, remembered to 0.1 C")
    add("--inputs", metavar="LIST", help=f"what models may use, from {','.join(INPUTS)} (default: all)")
    add("--wind-height", type=_number, metavar="M", help="of the anemometer (default: as in site.json, or 2)")
    add("--station", metavar="ID", help="a name for the comment at the top of the files")
    _add_place(command)


def _demo(command: ArgumentParser) -> None:
    command.add_argument("-o", "--output", default="demo-output", metavar="FOLDER", help="for site.json and the report")
    command.add_argument("--serve", action="store_true", help="then keep a station running, with its page and Modbus")


def _init(command: ArgumentParser) -> None:
    add = command.add_argument
    add("-o", "--output", metavar="FILE", help="default: station.toml; - prints it")
    add("--state-dir", metavar="FOLDER", help="where the station keeps its store")
    add(
        "--ask", action="store_true", help="ask for what the flags leave open; with no flag, a terminal is asked anyway"
    )
    add("--root", metavar="FOLDER", help="look for sensors under this folder, as in a mounted system (default: /)")
    add = command.add_argument_group("a config that is ready to run; without these it is one to fill in").add_argument
    add("--latitude", type=_number, metavar="DEG", help="decimal degrees, south negative")
    add("--longitude", type=_number, metavar="DEG", help="decimal degrees, west negative")
    add("--elevation", type=_number, metavar="M", help="metres above the sea")
    add("--utc-offset", type=_number, metavar="HOURS", help="of standard time (default: this machine's, if it fits)")
    add("--id", help="the station's name (default: this machine's)")
    add("--input", action="append", metavar="TYPE[:PATH]", help="1-wire, iio, weewx or serial (default: the one found)")
    add("--broker", metavar="HOST", help="publish over MQTT (default: only the page and CSV files)")
    add("--web", metavar="HOST", help="0.0.0.0 shows the page to the whole network (default: to this machine)")


def _config(command: ArgumentParser) -> None:
    command.add_argument(
        "config", nargs="?", default="station.toml", metavar="station.toml", help="the station's settings"
    )


def _check(command: ArgumentParser) -> None:
    _config(command)
    command.add_argument(
        "--wait", type=_number, default=20, metavar="SECONDS", help="for a reading (default: 20; 0 skips it)"
    )


def _status(command: ArgumentParser) -> None:
    _config(command)
    command.add_argument("--days", type=_count, default=7, metavar="N", help="how many days to show (default: 7)")
    command.add_argument("--json", action="store_true", help="print it as JSON")


def _export(command: ArgumentParser) -> None:
    _config(command)
    command.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    command.add_argument("--hourly", action="store_true", help="hours instead of days, to calibrate on the trace")
    command.add_argument("--records", action="store_true", help="the records, with their estimates, as published")


def _simulate(command: ArgumentParser) -> None:
    from softpyra import simulator  # it loads pyserial, which the desk has no use for

    simulator.add_arguments(command)


def parser(wanted: str | None = None) -> ArgumentParser:
    """With `wanted`, only that command gets its flags."""
    root = ArgumentParser(
        prog="softpyra", description="A soft pyranometer: solar radiation from a station's thermometer."
    )
    root.add_argument("--version", action="version", version=f"softpyra {__version__}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, add_flags in (
        ("demo", "run the whole chain on this machine", _demo),
        ("models", "list the models and presets", None),
        ("calibrate", "turn a station's history into coefficients", _calibrate),
        ("calibrate-network", "calibrate a list of stations on every core", _calibrate_network),
        ("estimate", "estimate radiation for each day of a file, and fill its gaps", _estimate),
        ("generate", "write the model as C, for a microcontroller", _generate),
        ("init", "look for sensors, and write a station.toml", _init),
        ("check", "try the config, inputs and outputs, and say what is wrong", _check),
        ("run", "the service: read the inputs, estimate and publish", _config),
        ("status", "show a station's last days, backlog and health", _status),
        ("export", "write a station's history as a CSV that calibrate reads", _export),
        ("simulate", "play a file as a logger on a pseudo-terminal", _simulate),
    ):
        # No abbreviations: a flag added later would break the scripts that used one.
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        if add_flags and wanted in (None, name):
            add_flags(command)
    return root
