"""`softpyra generate`: the station's model as C, for loggers that have no Python.

Equations and features are not copied by hand. The station's own functions are run on symbols (symbols, tracing, view),
and what they did is written out (statements). Only the keeping of days and readings is C, in templates/.
"""

import os
import sys
from argparse import Namespace
from string import Template

from softpyra import coefficients
from softpyra.channels import COMPANION, NEIGHBOUR
from softpyra.coefficients import Coefficients
from softpyra.errors import InputError
from softpyra.files import write_whole
from softpyra.version import __version__
from softpyra.weather import Site
from softpyra_calibration import api
from softpyra_calibration.generate.source import NEVER_COVERED, Source, template, write_source

LIBRARY = "arduino/softpyra"


def _chosen(args: Namespace) -> tuple[Coefficients, str]:
    """The coefficients that the flags name, and where they came from."""
    given = args.latitude, args.longitude, args.elevation, args.utc_offset, args.wind_height
    place = {name: value for name, value in zip(Site._fields, given, strict=True) if value is not None}
    if args.coefficients is not None:
        frozen = coefficients.at_site(coefficients.load(args.coefficients), place, "The command")
        return frozen, os.path.basename(args.coefficients)
    if args.latitude is None:
        raise InputError("Give --coefficients site.json, or --latitude in decimal degrees, south negative.")
    frozen = coefficients.for_site(Site(**place), args.preset)
    return frozen, f"the preset {args.preset}" if args.preset else "the network as shipped"


def _notes(frozen: Coefficients, source: Source, has_readings: bool, is_small: bool) -> list[str]:
    notes = [f"The C asks {', then '.join(rung.model for rung in source.rungs)}."]
    if left_out := [rung for rung in frozen.ladder if rung not in source.rungs]:
        wants_readings = not has_readings and any("trace" in rung.inputs for rung in left_out)
        notes.append(
            f"It leaves out {', '.join(rung.model for rung in left_out)}, whose inputs it does not take."
            + " For readings through the day, add --readings." * wants_readings
        )
    if is_small:
        notes.append("It remembers tenths of a degree. With finer extremes, it strays a little from the station.")
    notes.append(f"It does not cover {NEVER_COVERED}.")
    warnings = frozen.warnings()
    if names := [*frozen.witnesses.named(COMPANION), *frozen.witnesses.named(NEIGHBOUR)]:
        warnings.append(f"The C does not use {', '.join(names)}. It gives what the station gives without them.")
    if has_readings and any("sunshine" in rung.inputs for rung in source.rungs):
        warnings.append("Readings carry no sunshine. Only softpyra_day_with_sunshine reaches the rungs that need it.")
    if has_readings and frozen.site.longitude_deg is None:
        warnings.append("With no --longitude and --utc-offset, the sun is taken to be highest near 12:00.")
    return notes + [f"warning: {warning}" for warning in warnings]


def run(args: Namespace) -> int:
    frozen, origin = _chosen(args)
    inputs = api.selection_of(args.inputs or ("temperature" if args.small else None), None, None).inputs
    origin += f" for {args.station}" if args.station else ""
    source = write_source(frozen, origin, inputs, args.readings, args.small)
    texts = {"softpyra.h": source.header, "softpyra.c": source.code}
    texts |= {f"{LIBRARY}/src/{name}": text for name, text in texts.items()}
    texts[f"{LIBRARY}/library.properties"] = Template(template("library.properties")).substitute(version=__version__)
    texts[f"{LIBRARY}/examples/logger/logger.ino"] = template("logger.ino")
    paths = {os.path.join(args.output, *name.split("/")): text for name, text in texts.items()}
    try:
        for path in paths:
            os.makedirs(os.path.dirname(path), exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.output}: cannot be made ({error.strerror}). Name a folder that is yours.") from error
    for path, text in paths.items():
        write_whole(path, text.encode("ascii"))
    wrote = f"Wrote softpyra.h, softpyra.c and {LIBRARY} in {args.output}"
    print(*_notes(frozen, source, args.readings, args.small), wrote, sep="\n", file=sys.stderr)
    return 0
