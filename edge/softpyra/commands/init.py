"""`softpyra init`: a station.toml that is ready to run, from answers or flags; or else one to fill in."""

import json
import os
import re
import socket
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Mapping
from functools import partial
from importlib import resources
from typing import TypeVar

from softpyra.errors import InputError, unknown
from softpyra.files import write_whole
from softpyra.inputs.finding import Found, find
from softpyra.inputs.one_wire import SWITCH_ON
from softpyra.mqtt.broker import host_of, topic_level
from softpyra.settings import Section

T = TypeVar("T")

_CHOICES = ("latitude", "longitude", "elevation", "utc_offset", "id", "input", "broker", "web")
_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 180), "elevation": (-500, 9000), "utc_offset": (-12, 14)}
_PLACE_KEYS = {"1-wire": "path", "iio": "path", "weewx": "path", "serial": "port"}  # by type of input
_NEAR_ZONE_H = 2.5  # a machine whose zone is further from the sun's time was never told where it is
_EVERYWHERE = "0.0.0.0"


def run(args: Namespace) -> int:
    has_choices = any(getattr(args, name) is not None for name in _CHOICES)
    has_flags = has_choices or (args.output, args.state_dir, args.root) != (None, None, None)
    output = "station.toml" if args.output is None else args.output
    state_dir = "state" if args.state_dir is None else args.state_dir
    if not state_dir or not state_dir.isprintable():
        raise InputError("--state-dir is empty or holds a control character. Give a folder's path.")
    if output != "-" and os.path.lexists(output):
        raise InputError(f"{output}: exists, and is left as it is. Name another file with -o.")
    found = find(os.path.abspath(args.root or "/"))
    for number, each in enumerate(found, 1):
        _say(f"{number}. Found {each.what}.")
    if args.ask or (not has_flags and sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        inputs = _interview(args, found)
    else:
        inputs = _chosen(args.input, found) if has_choices else []
    text = _ready(args, inputs, state_dir) if inputs else _to_fill_in(found, state_dir)
    if output == "-":
        print(text, end="")
        return 0
    write_whole(output, text.encode())
    if inputs:
        _say(f"Wrote {output}. Try it with `softpyra check {output}`. While the station runs, its page is at")
        _say(f"http://{f'{socket.gethostname()}.local' if args.web == _EVERYWHERE else args.web or '127.0.0.1'}:8080/")
    else:
        _say(f"Wrote {output}. Set its id, port and host, then run `softpyra check {output}`.")
    return 0


def _say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def _ask(question: str, understand: Callable[[str], T], default: str = "") -> T:
    while True:
        _say(f"{question}{f' [{default}]' * bool(default)}: ", end="")
        if not (answer := sys.stdin.readline()):
            raise InputError("the answers ended early, and nothing was written. For a script, see init --help.")
        try:
            return understand(answer.strip() or default)
        except InputError as error:
            _say(f"  {str(error).strip()}")


def _interview(args: Namespace, found: list[Found]) -> list[Found]:
    """Fill in `args`, and return the inputs. With none, the user gets the config to fill in."""
    if not found and not args.input:
        _say(f"Found no sensor, serial adapter or WeeWX archive. For a DS18B20: {SWITCH_ON}")
        return []
    which = "Which of them measure the air outside? Give their numbers, or 0 for a config to fill in"
    if not (inputs := _chosen(args.input, found) if args.input else _ask(which, partial(_picked, found), "1")):
        return []

    def fill(name: str, question: str, understand: Callable[[str], object] | None = None, default: str = "") -> None:
        if getattr(args, name) is None:
            setattr(args, name, _ask(question, understand or partial(_number, name), default))

    fill("latitude", "Latitude in degrees, south negative")
    fill("longitude", "Longitude in degrees, west negative")
    fill("elevation", "Metres above the sea, if you know", lambda text: _number("elevation", text) if text else None)
    fill("utc_offset", "Hours ahead of UTC, without summer time", default=f"{_offset_h(args):g}")
    fill("id", "A name for the station", _station_id, _machine_name())
    fill("web", "Show the page, which has no login, to the whole network? y or n", _web_host, "n")
    fill("broker", "The host of an MQTT broker to publish to, if you have one", _host)
    return inputs


def _picked(found: list[Found], text: str) -> list[Found]:
    by_number = {str(number): each for number, each in enumerate(found, 1)}
    numbers = dict.fromkeys(text.replace(",", " ").split())
    if text != "0" and not (numbers and numbers.keys() <= by_number.keys()):
        raise InputError(f"Give numbers from 1 to {len(found)}, or 0.")
    return [by_number[number] for number in numbers if number != "0"]


def _number(name: str, text: str) -> float:
    low, high = _LIMITS[name]
    text = text.replace("−", "-").replace(",", ".").removesuffix("°")
    if not re.fullmatch(r"[-+]?\d+(\.\d*)?(e-\d+)?", text) or not low <= float(text) <= high:
        raise InputError(f"The {name.replace('_', ' ')} must be a decimal number from {low} to {high}.")
    return float(text)


def _station_id(text: str) -> str:
    return topic_level(Section("The", {"id": text}), "id")


def _host(text: str) -> str:
    return text and host_of(Section("The", {"host": text}))


def _web_host(text: str) -> str:
    if text.lower() not in ("y", "yes", "n", "no"):
        raise InputError("Answer y or n.")
    return _EVERYWHERE * text.lower().startswith("y")


def _machine_name() -> str:
    return re.sub(r"[^\w-]", "", socket.gethostname().partition(".")[0]) or "my-station"


def _offset_h(args: Namespace) -> float:
    machine_h, sun_h = -time.timezone / 3600, args.longitude / 15
    return float(machine_h if abs(machine_h - sun_h) <= _NEAR_ZONE_H else round(sun_h))


def _chosen(wishes: list[str] | None, found: list[Found]) -> list[Found]:
    chosen = []
    for kind, _, place in (wish.partition(":") for wish in wishes or [""]):
        if wishes and kind not in _PLACE_KEYS:
            raise unknown("--input", kind, _PLACE_KEYS)
        fitting = [each for each in found if kind in ("", each.settings["type"])]
        if place:
            place = os.path.abspath(place) if os.path.lexists(place) else place  # which may be a URL
            fitting = [Found(place, {"type": kind, _PLACE_KEYS[kind]: place})]
        if len(fitting) != 1:
            advice = "Name each one to read, as in --input 1-wire, or with its path, as in --input serial:/dev/ttyS0."
            advice += "" if found else f" For a DS18B20: {SWITCH_ON}"
            raise InputError(f"{'several' if fitting else 'no'} {f'{kind} inputs'.strip()} were found. {advice}")
        chosen += fitting
    return chosen


def _table(head: str, settings: Mapping[str, object]) -> list[str]:
    given = {key: value for key, value in settings.items() if value is not None}
    return ["", head, *(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in given.items())]


def _ready(args: Namespace, inputs: list[Found], state_dir: str) -> str:
    if args.latitude is None or args.longitude is None:
        raise InputError("a config that is ready to run needs --latitude and --longitude.")
    for name in _LIMITS:
        if getattr(args, name) is not None:
            _number(name, str(getattr(args, name)))
    station = {
        "id": _station_id(_machine_name() if args.id is None else args.id),
        "latitude_deg": args.latitude,
        "longitude_deg": args.longitude,
        "elevation_m": args.elevation,
        "utc_offset_h": _offset_h(args) if args.utc_offset is None else args.utc_offset,
        "state_dir": state_dir,
    }
    lines = ["# A softpyra station. Relative paths start at this file. `softpyra init -o -` shows the other settings."]
    lines += _table("[station]", station)
    lines.append('# coefficients = "site.json"   # from `softpyra calibrate`, once there is a pyranometer\'s history')
    names = [each.settings.get("device", each.settings["type"]) for each in inputs]
    for name, each in zip(names, inputs, strict=True):
        # Beside another thermometer, such a sensor is there for its humidity.
        is_second = each.has_humidity and any(other.settings["type"] == "1-wire" for other in inputs)
        more = {"name": name if names.count(name) == 1 else None, "columns": ["rh_pct"] if is_second else None}
        lines += _table("[[input]]", {**each.settings, **more})
        if each.settings["type"] == "serial":
            lines += ["baudrate = 9600", 'instrument = "text"   # or campbell, vaisala-wxt, sdi12, modbus']
    lines += _table("[mqtt]", {"host": _host(args.broker)} if args.broker else {"enabled": False})
    lines += _table("[web]", {"host": _host(args.web or "127.0.0.1"), "port": 8080})
    # As a service it may write nowhere else.
    lines += _table("[csv]", {"folder": os.path.join(state_dir, "results") if os.path.isabs(state_dir) else "results"})
    return "\n".join(lines) + "\n"


def _to_fill_in(found: list[Found], state_dir: str) -> str:
    template = resources.files(__package__).joinpath("station.toml").read_text(encoding="utf-8")
    text = template.replace('state_dir = "state"', f"state_dir = {json.dumps(state_dir, ensure_ascii=False)}")
    for each in found:
        _, *table = _table("[[input]]", each.settings)
        text += "\n# Found on this machine. To use it, remove [serial] and the marks below, and set utc_offset_h.\n"
        text += "".join(f"# {line}\n" for line in table)
    return text
