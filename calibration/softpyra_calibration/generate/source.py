"""The text of softpyra.h and softpyra.c."""

import re
from binascii import crc32
from collections.abc import Collection
from importlib.resources import files
from string import Template
from typing import NamedTuple

from softpyra import channels, solar
from softpyra.coefficients import Coefficients
from softpyra.core import periods
from softpyra.core.periods import inbox, summaries, thermometer
from softpyra.errors import InputError
from softpyra.models.contract import Rung
from softpyra.models.learned import daily, series, view
from softpyra.models.minutes import readings, usual
from softpyra.version import __version__
from softpyra_calibration.generate import flags
from softpyra_calibration.generate.ladder import ladder_functions, screening_function, sun_functions
from softpyra_calibration.generate.linking import definitions_in, link
from softpyra_calibration.generate.memory import SLOTS, Layout
from softpyra_calibration.generate.readings import reading_functions
from softpyra_calibration.generate.symbols import literal
from softpyra_calibration.generate.tracing import labelling
from softpyra_calibration.generate.view import View

STATE_FORMAT = 1  # raise it when the templates change what the state means
NEVER_COVERED = "the pyranometer's judge, companions, neighbours, the collector, ET0, and hourly and live values"
# The templates may use these modules' constants by name.
_CONSTANTS_FROM = (channels, solar, daily, series, view, readings, usual, periods, inbox, summaries, thermometer)


class Source(NamedTuple):
    header: str
    code: str
    rungs: list[Rung]  # those of the ladder that the C has


def template(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="ascii")


def harmless(text: str) -> str:
    """Text for a comment, which nothing in it can end, continue or turn into a trigraph."""
    return re.sub(r"[^A-Za-z0-9 ._+-]", "_", text)[:80]


def _constants() -> list[str]:
    numbers = {name: value for module in _CONSTANTS_FROM for name, value in vars(module).items() if name.isupper()}
    numbers["SUM_ROUNDS_EACH_TERM"] = int(sum([0.1] * 10) != 1)  # it does before Python 3.12
    for name, channel in channels.CHANNELS.items():
        numbers |= {f"LOWEST_{name.upper()}": float(channel.low), f"HIGHEST_{name.upper()}": float(channel.high)}
    return [
        f"#define {name} {literal(value) if isinstance(value, float) else value}"
        for name, value in numbers.items()
        if isinstance(value, int | float)
    ]


def _covered(coefficients: Coefficients, inputs: Collection[str], possible: Collection[str]) -> list[Rung]:
    if rungs := [rung for rung in coefficients.ladder if set(possible).issuperset(rung.inputs)]:
        return rungs
    lacking = min((set(rung.inputs) - set(possible) for rung in coefficients.ladder), key=len)
    remedy = "Add --readings." if lacking <= set(inputs) else "Add that to --inputs."
    raise InputError(f"The model needs {' and '.join(sorted(lacking))}. {remedy}")


def write_source(
    coefficients: Coefficients, origin: str, inputs: Collection[str], has_readings: bool, is_small: bool
) -> Source:
    """`origin` says, for a comment, where the coefficients came from."""
    site, day = coefficients.site, View(coefficients.site, inputs, has_readings)
    rungs = _covered(coefficients, inputs, day.inputs)
    with labelling():
        written = [*sun_functions(coefficients), screening_function(site), *ladder_functions(coefficients, rungs, day)]
        written += day.series_functions()
        written += reading_functions(site) if has_readings else []
    # Steps to a degree. A board that has room for readings also has room for finer ones.
    layout = Layout(day.fields, 10 if is_small else 1000 if has_readings else 100)
    memory_bytes = layout.bytes_for(SLOTS) if day.fields else 0
    written += [*layout.functions(), *layout.recalled(coefficients.memory)]
    parts = ["basics.c", "day.c", "doubles.c"]
    parts += ["memory.c", "series.c", "network.c"] if memory_bytes else []
    parts += ["thermometer.c", "hours.c", "readings.c"] if has_readings else []
    by_hand = [each for part in parts for each in definitions_in(template(part))]
    place = ", ".join(f"{name} {value:g}" for name, value in site._asdict().items() if value is not None)
    words = {
        "banner": f"Written by softpyra {__version__}. Generate it again rather than edit it.\n"
        f" * From: {harmless(origin)}\n * Coefficients: {coefficients.checksum}\n * Place: {place}",
        "never_covered": NEVER_COVERED,
        "ladder": "\n".join(f" *   {number}  {rung.model}" for number, rung in enumerate(rungs, 1)),
        "checksum": coefficients.checksum,
        "has_readings": int(has_readings),
        "memory_bytes": memory_bytes,
        "state_version": f"0x{crc32(repr((STATE_FORMAT, has_readings, memory_bytes and layout)).encode()):08x}UL",
        "flags": flags.definitions(),
        "definitions": link([*_constants(), *by_hand, *written]),
    }
    header, code = (Template(template(name)).substitute(words) for name in ("softpyra.h", "softpyra.c"))
    return Source(header, code, rungs)
