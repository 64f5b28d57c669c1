"""A site's frozen coefficients, and site.json, the file that holds them."""

import hashlib
import json
import os
from collections.abc import Sequence
from typing import NamedTuple

from softpyra.errors import InputError, unknown
from softpyra.files import read_small_text
from softpyra.models import learned, rung_named
from softpyra.models.beam import Adjustments
from softpyra.models.contract import Entry, Rung, number
from softpyra.models.equation import Equation
from softpyra.models.learned import SHIPPED_HOURLY, Variant, layers
from softpyra.models.minutes import SHIPPED_DAILY, Minutes
from softpyra.models.presets import PRESETS
from softpyra.models.recollection import Recollection
from softpyra.models.witnesses import Witnesses
from softpyra.solar import DEFAULT_FORMULA, FORMULAS
from softpyra.weather import Site

FORMAT = "softpyra-coefficients"
FORMAT_VERSION = 2  # 1 had no memory and no wind


class Coefficients(NamedTuple):
    site: Site
    ladder: tuple[Rung, ...]  # best first
    checksum: str
    sun_formula: str = DEFAULT_FORMULA
    fitted_on: str = "days"  # or "months"
    bands_are_for: str = "days"  # an interval of monthly means says nothing of single days
    hourly: Variant = SHIPPED_HOURLY
    memory: Recollection = Recollection()
    minutes: Minutes = Minutes()
    witnesses: Witnesses = Witnesses()
    beam: Adjustments = Adjustments()

    def warnings(self) -> list[str]:
        """What to tell someone who estimates single days with these."""
        if self.fitted_on == "days":
            return []
        return [
            "These coefficients were fitted on monthly means. On single days their errors are several times larger; "
            "calibrate on days if you can."
        ]


def _checksum(content: object) -> str:
    # Of the values, not the bytes, so that an editor may change line ends, spacing or 1.0 to 1.
    values = json.loads(json.dumps(content), parse_int=float, parse_float=lambda text: float(text) + 0.0)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def for_site(site: Site, preset: str | None = None) -> Coefficients:
    """Coefficients with no calibration: a published preset, or else the learned model as shipped."""
    site = site.checked()
    if preset is None:
        return Coefficients(site, (SHIPPED_DAILY, *learned.SHIPPED_LADDER), layers.checksum())
    if preset not in PRESETS:
        raise unknown("The preset", preset, PRESETS)
    model, values, source, band = PRESETS[preset]
    checksum = _checksum([model, values, source.sun_formula])
    return Coefficients(site, (Equation(model, values, band),), checksum, source.sun_formula, source.fitted_on)


def to_document(
    site: Site,
    ladder: Sequence[Rung],
    fitted_on: str,
    hourly: Variant,
    memory: Recollection,
    provenance: Entry,
    minutes: Minutes | None = None,
    direct_normal: Entry | None = None,
) -> Entry:
    """The content of site.json. `provenance` is for people: the station does not read it."""
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "site": site._asdict(),
        "sun_formula": DEFAULT_FORMULA,
        "fitted_on": fitted_on,
        **provenance,
        "ladder": [
            {"model": rung.model, "inputs": list(rung.inputs), "scores": rung.scores, **rung.entry()} for rung in ladder
        ],
        "hourly": hourly.adaptation._asdict(),
        "minutes": minutes and minutes.entry(),
        "direct_normal": direct_normal,
        "memory": memory.entry(),
    }
    return {**content, "checksum": _checksum(content)}


def with_witnesses(document: Entry, witnesses: Witnesses) -> Entry:
    content = {key: value for key, value in document.items() if key != "checksum"} | {"witnesses": witnesses.entry()}
    return {**content, "checksum": _checksum(content)}


def _rung(entry: Entry) -> Rung:
    if not (rung := rung_named(entry["model"])):
        raise ValueError(f"the model {entry['model']!r} is not known to this release")
    return rung.with_entry(entry)


def from_document(document: object, where: str) -> Coefficients:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{where}: is not a softpyra coefficient file. Make one with `softpyra calibrate`.")
    version = document.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{where}: has format version {version}, which is newer than this release reads ({FORMAT_VERSION}). "
            "Upgrade softpyra."
        )
    try:
        if document["checksum"] != _checksum({key: value for key, value in document.items() if key != "checksum"}):
            raise ValueError("its checksum does not match, so it was edited or corrupted")
        site = Site(**{key: value and number(value) for key, value in document["site"].items()}).checked()
        number(site.latitude_deg)
        ladder = tuple(_rung(entry) for entry in document["ladder"])
        formula, fitted_on = document["sun_formula"], document["fitted_on"]
        if not ladder or formula not in FORMULAS or fitted_on not in ("days", "months"):
            raise ValueError("its ladder, sun_formula or fitted_on is not valid")
        hourly = SHIPPED_HOURLY.with_entry({"adaptation": document["hourly"]})
        memory = Recollection() if version == 1 else Recollection.read(document["memory"])
        minutes = Minutes.read(document.get("minutes"))
        witnesses = Witnesses.read(document.get("witnesses"))
        beam = Adjustments.read(document.get("direct_normal"))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise _damaged(where, f"{error} is missing" if isinstance(error, KeyError) else str(error)) from error
    return Coefficients(
        site, ladder, document["checksum"], formula, fitted_on, fitted_on, hourly, memory, minutes, witnesses, beam
    )


def _damaged(where: str, cause: str) -> InputError:
    return InputError(f"{where}: is damaged ({cause}). Copy it again, or make it anew with `softpyra calibrate`.")


def load(path: str | os.PathLike[str]) -> Coefficients:
    text = read_small_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _damaged(str(path), f"not JSON: {error}") from error
    return from_document(document, str(path))


def at_site(coefficients: Coefficients, given: dict[str, float], where: str) -> Coefficients:
    """Fill in what the file lacks of the place. What it has must not be contradicted, but an anemometer may move."""
    tolerances = {"latitude_deg": 0.5, "longitude_deg": 0.5, "elevation_m": 300.0, "utc_offset_h": 0.0}
    place = coefficients.site._asdict()
    for name, value in given.items():
        if place[name] is None or name not in tolerances:
            place[name] = value
        elif not abs(place[name] - value) <= tolerances[name]:
            raise InputError(
                f"{where} gives {name} {value:g}, but the coefficients are for {place[name]:g}. "
                "Leave it out, or calibrate for this site."
            )
    return coefficients._replace(site=Site(**place).checked())
