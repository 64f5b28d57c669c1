"""A site's frozen coefficients, and site.json, the file that holds them."""

import hashlib
import json
import os
from math import isfinite
from typing import Any, NamedTuple

from softpyra.errors import InputError, unknown
from softpyra.files import read_small_text
from softpyra.models import network
from softpyra.models.presets import PRESETS
from softpyra.models.published import MODELS
from softpyra.solar import DEFAULT_FORMULA, FORMULAS
from softpyra.weather import Site

FORMAT = "softpyra-coefficients"
FORMAT_VERSION = 1


class Rung(NamedTuple):
    """One model on the ladder."""

    model: str
    coefficients: tuple[float, ...] = ()  # a published model's a, b, ...
    band: tuple[float, float] | None = None  # and its 90 % interval, as offsets to H/H0
    adaptation: dict[str, Any] | None = None  # a network's adaptation to the site, which includes its interval
    scores: dict[str, Any] | None = None

    @property
    def inputs(self) -> tuple[str, ...]:
        return MODELS[self.model].inputs if self.model in MODELS else network.VARIANTS[self.model]


class Coefficients(NamedTuple):
    site: Site
    ladder: tuple[Rung, ...]  # best first
    checksum: str
    sun_formula: str = DEFAULT_FORMULA
    fitted_on: str = "days"  # or "months"
    bands_are_for: str = "days"  # an interval of monthly means says nothing of single days
    hourly: dict[str, Any] | None = None  # the hourly network's adaptation

    def warnings(self) -> list[str]:
        """What to tell someone who estimates single days with these."""
        if self.fitted_on == "days":
            return []
        return [
            "These coefficients were fitted on monthly means. On single days their errors are several times larger; "
            "calibrate on days if you can."
        ]


def _checksum(content: Any) -> str:
    # Of the values, not the bytes, so that an editor may change line ends, spacing or 1.0 to 1.
    values = json.loads(json.dumps(content), parse_int=float, parse_float=lambda text: float(text) + 0.0)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def for_site(site: Site, preset: str | None = None) -> Coefficients:
    """Coefficients with no calibration: a published preset, or else the network as shipped."""
    site = site.checked()
    if preset is None:
        return Coefficients(site, tuple(Rung(name) for name in network.VARIANTS), network.weights_checksum())
    if preset not in PRESETS:
        raise unknown("The preset", preset, PRESETS)
    model, values, source, band = PRESETS[preset]
    checksum = _checksum([model, values, source.sun_formula])
    return Coefficients(site, (Rung(model, values, band),), checksum, source.sun_formula, source.fitted_on)


def to_document(
    site: Site, ladder: list[Rung], fitted_on: str, hourly: dict[str, Any] | None, provenance: dict[str, Any]
) -> dict[str, Any]:
    """The content of site.json. `provenance` is for people: the station does not read it."""
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "site": site._asdict(),
        "sun_formula": DEFAULT_FORMULA,
        "fitted_on": fitted_on,
        **provenance,
        "ladder": [_rung_to_entry(rung) for rung in ladder],
        "hourly": hourly,
    }
    return {**content, "checksum": _checksum(content)}


def _rung_to_entry(rung: Rung) -> dict[str, Any]:
    entry = {"model": rung.model, "inputs": list(rung.inputs), "scores": rung.scores}
    if rung.model not in MODELS:
        return {**entry, "adaptation": rung.adaptation}
    return {
        **entry,
        "coefficients": dict(zip(MODELS[rung.model].letters, rung.coefficients, strict=True)),
        "band": rung.band and {"low": rung.band[0], "high": rung.band[1]},
    }


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not isfinite(value):
        raise ValueError(f"{value!r} is not a number")
    return float(value)


def _rung_from_entry(entry: dict[str, Any]) -> Rung:
    name = entry["model"]
    if name in network.VARIANTS:
        if entry["adaptation"] is not None:
            network.check_adaptation(name, entry["adaptation"])
        return Rung(name, adaptation=entry["adaptation"], scores=entry["scores"])
    if name not in MODELS:
        raise ValueError(f"the model {name!r} is not known to this release")
    values = tuple(_number(entry["coefficients"][letter]) for letter in MODELS[name].letters)
    band = entry["band"] and (_number(entry["band"]["low"]), _number(entry["band"]["high"]))
    return Rung(name, values, band, scores=entry["scores"])


def from_document(document: Any, where: str) -> Coefficients:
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
        site = Site(**{key: value and _number(value) for key, value in document["site"].items()}).checked()
        _number(site.latitude_deg)
        ladder = tuple(_rung_from_entry(entry) for entry in document["ladder"])
        formula, fitted_on, hourly = document["sun_formula"], document["fitted_on"], document["hourly"]
        if not ladder or formula not in FORMULAS or fitted_on not in ("days", "months"):
            raise ValueError("its ladder, sun_formula or fitted_on is not valid")
        if hourly is not None:
            network.check_adaptation("network-hourly", hourly)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise _damaged(where, f"{error} is missing" if isinstance(error, KeyError) else str(error)) from error
    return Coefficients(site, ladder, document["checksum"], formula, fitted_on, fitted_on, hourly)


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
    """Fill in the parts of the place that the file lacks. One that it has must not be contradicted."""
    tolerances = {"latitude_deg": 0.5, "longitude_deg": 0.5, "elevation_m": 300.0, "utc_offset_h": 0.0}
    place = coefficients.site._asdict()
    for name, value in given.items():
        if place[name] is None:
            place[name] = value
        elif not abs(place[name] - value) <= tolerances[name]:
            raise InputError(
                f"{where} gives {name} {value:g}, but the coefficients are for {place[name]:g}. "
                "Leave it out, or calibrate for this site."
            )
    return coefficients._replace(site=Site(**place).checked())
