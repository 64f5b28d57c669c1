"""The place that a file states: above its header, or in columns of its own."""

import re
from contextlib import suppress
from itertools import pairwise
from zoneinfo import ZoneInfo

from softpyra_calibration.reading.cells.table import Table
from softpyra_calibration.reading.vocabulary.words import plain

_NAMES = {
    "latitude_deg": "lat|latitude?|latitudine|breite|geobreite|breitengrad",
    "longitude_deg": "lon|long|lng|longitude?|lange|laenge|geolaenge|langengrad",
    "elevation_m": "elev|elevation|elevacion|alt|alti|altitude?|station[ _]?height|stationshoe?he|hoe?he",
    "utc_offset_h": "utc_offset_seconds|utc[ _]offset|time[ _]?zone",
}
_RANGES = {"latitude_deg": (-90, 90), "longitude_deg": (-180, 180), "elevation_m": (-500, 9000)}
_NUMBER = r"\d+(?:[.,]\d+)?"
_FIGURE = re.compile(
    rf"(?:utc|gmt)?(?P<before>[nsew] ?)?(?P<sign>[-+] ?)?(?P<whole>{_NUMBER})"
    rf"(?:(?: ?(?:[°:]|deg) ?|[ -](?=[0-5]\d(?:\.\d+)?'? ?[nsew]\b))(?P<minutes>{_NUMBER})"
    rf"(?: ?min)?(?: ?['′:] ?(?P<seconds>{_NUMBER}))?)?"
    r"[°'′\" ]*(?:deg\w* ?)?(?P<after>(?:[nsewo]|north|south|east|west|sur|sul|oeste|ft|feet)\b(?![.:]\w))?"
)


def stated_place(table: Table) -> dict[str, float]:
    """The fields of `weather.Site` that the file gives. Its `utc_offset_h` is that of the stamps."""
    text = plain(table.preamble).lower().replace('"', " ")
    pairs = [*_key_value_pairs(text), *_small_tables(text)]
    for header, sample in zip(table.headers, table.samples, strict=True):
        if len(set(sample)) == 1:  # the sun's elevation would vary
            pairs.append((plain(header).lower(), plain(sample[0]).lower()))
    place: dict[str, float] = {}
    for name, value in pairs:
        for field, names in _NAMES.items():
            if re.fullmatch(rf"(?:station[ _])?(?:{names})(?:[ _]?(?:deg|m|dd|h)|\.| ?[(\[].*)?", name):
                figure = _figure(name, value)
                low, high = _RANGES.get(field, (-12, 14))
                if figure is not None and low <= figure <= high:
                    place.setdefault(field, figure)
    return place


def stated_zone(table: Table, stamp_headers: str) -> ZoneInfo | None:
    """An IANA zone, as in "Date (Europe/Athens)", or above the header."""
    text = "\n".join([stamp_headers, table.preamble * ("zone" in table.preamble.lower())])
    regions = "Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific"
    for name in re.findall(rf"\b(?:{regions})(?:/[\w-]+)+|\bEtc/GMT[-+][1-9]\d?", text):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    return None


def _key_value_pairs(text: str) -> list[tuple[str, str]]:
    """As in "Latitude: 53.4" and "LATITUDE:;-15,78"."""
    names = "|".join(_NAMES.values())
    key = rf"\b((?:{names})(?:_deg|_m|_h)?\b(?: ?[(\[][^)\]\n]*[)\]])?)"
    pairs = re.findall(key + r"[ \t.:=;,]+(?=((?:utc|gmt|[nsew] ?)?[-+\d].{0,30}))", text)
    in_utc = r"\b(in|en|em|time ?zone\W+) ?(utc|gmt)\b(?! ?[-+(])|time reference\W+universal time"
    pairs += [("timezone", "0")] * bool(re.search(in_utc, text))
    return [*pairs, *re.findall(r"(elevation) from merra.*= *(.*)", text)]


def _small_tables(text: str) -> list[tuple[str, str]]:
    """A line of names above a line of values."""
    lines = [line.lstrip("@# ") for line in text.splitlines()]
    pairs: list[tuple[str, str]] = []
    for upper, lower in pairwise(lines):
        if "lat" in upper:
            separator = next((mark for mark in "\t;," if mark in upper), None)
            names, values = ([cell.strip() for cell in line.split(separator)] for line in (upper, lower))
            pairs += zip(names, values, strict=False)
    return pairs


def _figure(name: str, value: str) -> float | None:
    match = _FIGURE.match("0" if value in ("utc", "gmt") else value.strip())
    if match is None:
        return None
    whole, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("whole", "minutes", "seconds")
    )
    figure, side = whole + minutes / 60 + seconds / 3600, (match["after"] or match["before"] or " ")[0]
    if "-" in (match["sign"] or "") or side in "swo" or re.search(r"\((deg |°)?(w|west|s|south)\)", name):
        figure = -figure
    if side == "f" or re.search(r"\b(ft|feet)\b", name):
        return round(figure * 0.3048, 1)
    return None if figure == -99 else round(figure / (3600 if "seconds" in name else 1), 6)
