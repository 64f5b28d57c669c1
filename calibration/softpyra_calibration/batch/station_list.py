"""The list of a network's stations, and where each one's files are."""

import csv
import glob
import io
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import isnan
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

from softpyra.errors import InputError
from softpyra.files import SETTINGS_LIMIT_BYTES, read_small_text
from softpyra_calibration.reading.cells.numbers import numbers_of
from softpyra_calibration.reading.cells.table import text_of

# Our name: its headers, best first, without case, accents, units or punctuation.
_HEADERS = {
    "id": "id stationid siteid code stationcode codigo station site name stationname estacion estacao nom nome nombre",
    "latitude_deg": "latitude lat latitud breite",
    "longitude_deg": "longitude lon long lng longitud lange",
    "elevation_m": "elevation elev altitude alt altitud hohe",
    "utc_offset_h": "utcoffset",
    "file": "file files filename path archivo arquivo fichier datei",
}
# What may follow a number, and its factor.
_SUFFIXES: dict[str, dict[str, float]] = {
    "latitude_deg": {"N": 1, "NORTH": 1, "S": -1, "SOUTH": -1},
    "longitude_deg": {"E": 1, "EAST": 1, "W": -1, "WEST": -1},
    "elevation_m": {"M": 1, "FT": 0.3048, "FEET": 0.3048},
    "utc_offset_h": {"H": 1},
}
_UNIT_WORDS = {"deg", "degrees", "decimal", "dd", "hours", "metres", "meters", "masl", "msnm"}
_UNIT_WORDS |= {suffix.lower() for suffixes in _SUFFIXES.values() for suffix in suffixes}
_UNKNOWN = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "---", "?", "-999", "-9999"}
_TABLE_ENDINGS = re.compile(r"\.(csv|tsv|txt|dat|xlsx|wth|sdb)(\.gz)?$|\.gz$", re.IGNORECASE)
_UNSAFE_NAME = re.compile(r'[<>:"/\\|?*]|^\.|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


@dataclass(frozen=True)
class Station:
    id: str
    place: dict[str, float]
    files: tuple[Path, ...]
    problem: str | None = None  # why its row cannot be used
    neighbours: tuple["Station", ...] = ()  # nearest first


def _words(header: str) -> list[str]:
    return re.findall("[a-z]+", unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode().lower())


def _folded(name: str) -> str:
    """A file's name as Windows and macOS compare it. macOS also keeps accents apart from their letters."""
    return unicodedata.normalize("NFC", name).casefold()


def _column_of(header: str) -> tuple[str, int] | None:
    """Our name for a header, and how well it fits: 0 is best."""
    plain = "".join(word for word in _words(header) if word not in _UNIT_WORDS)
    return next(
        ((name, known.split().index(plain)) for name, known in _HEADERS.items() if plain in known.split()), None
    )


def _columns(row: list[str]) -> dict[str, int]:
    found = sorted((*match, index) for index, cell in enumerate(row) if (match := _column_of(cell)))
    return {name: index for name, _, index in reversed(found)}


def _sheets(path: Path) -> list[list[list[str]]]:
    try:
        with ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > 10 * SETTINGS_LIMIT_BYTES:
                raise ValueError("it is far too large for a list")
        sheets = pd.read_excel(path, sheet_name=None, header=None, dtype=object, na_filter=False, nrows=100_000)
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{path}: cannot be read as a workbook ({error}). Save it as CSV.") from error
    return [[[text_of(cell).strip() for cell in row] for row in sheet.to_numpy()] for sheet in sheets.values()]


def _grids(path: Path) -> Iterator[list[list[str]]]:
    """The ways in which the file could be a table."""
    text = read_small_text(path)
    if text.startswith("PK\x03\x04"):
        yield from _sheets(path)
        return
    for separator in ",;\t| ":
        try:
            rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        yield [[cell.strip() for cell in row] for row in rows]


def _is_aside(row: list[str], cells: dict[str, str]) -> bool:
    """Whether a row is empty, a comment, the units, a total, or a note that has none of a station's cells."""
    if not any(row) or row[0].startswith("#") or cells["id"].lower() in ("total", "totals"):
        return True
    if cells.get("file") or any(letter.isdigit() for key, text in cells.items() if key != "id" for letter in text):
        return False
    # In doubt it is a station, which will be refused aloud.
    return ":" in cells["id"] or not 0 < len(re.findall(r"\w\S*", cells["id"])) < 5


def _with_unit(name: str, text: str, header: str) -> str:
    """A bare number takes the unit or the side that its header states, as in "Elevation (ft)" or "Longitude °W"."""
    stated = [word for word in _words(header) if _SUFFIXES.get(name, {}).get(word.upper(), 1) != 1]
    sides = {word[0] for word in _words(header)}
    if not stated or sides >= {"n", "s"} or sides >= {"e", "w"} or not text[-1:].isdigit() or text in _UNKNOWN:
        return text
    return text if text[0] in "-−" and name != "elevation_m" else f"{text} {stated[0]}"


def _rows(path: Path) -> Iterator[dict[str, str]]:
    """The rows under the header, by our column names. Titles, notes and empty rows are passed over."""
    for grid in _grids(path):
        for number, header in enumerate(grid):
            columns = _columns(header)
            if "id" in columns and ("latitude_deg" in columns or "file" in columns):
                for row in grid[number + 1 :]:
                    cells = {name: row[index] if index < len(row) else "" for name, index in columns.items()}
                    if not _is_aside(row, cells) and _columns(row) != columns:
                        cells = {name: _with_unit(name, text, header[columns[name]]) for name, text in cells.items()}
                        yield cells | ({"extra": ""} if any(row[len(header) :]) else {})
                return
    raise InputError(f"{path}: has no header with id and latitude. Start it with a line such as: id,latitude,file")


def _number(name: str, text: str, has_commas: bool) -> float:
    # No elevation is given to the millimetre, so the comma in 1,160 sets off thousands.
    # So does the point in 1.160, where the coordinates have decimal commas.
    decimal = "," if has_commas and "." in text else "."
    found = numbers_of(pd.Series([text]), decimal if name == "elevation_m" else None)
    value, suffix = float(found.values[0]), "".join(found.suffixes).lstrip("° ").upper()
    factor = _SUFFIXES[name].get(suffix) if suffix else 1
    if isnan(value) or factor is None or (value < 0 and suffix[:1] in ("N", "S", "E", "W")):
        raise InputError(f"Its {name} is {text!r}. Write a decimal number, with south and west negative.")
    return value * factor


class _Finder:
    def __init__(self, folders: list[Path], listing: Path) -> None:
        self._folders = folders
        self._listing = listing.resolve()
        self._by_id = cache(self._tables_in)

    def _tables_in(self, folder: Path) -> dict[str, list[Path]]:
        tables = defaultdict(list)
        for path in sorted(folder.glob("*")):
            if _TABLE_ENDINGS.search(path.name) and path.resolve() != self._listing:
                tables[_folded(_TABLE_ENDINGS.sub("", path.name))].append(path)
        return tables

    def files(self, station_id: str, named: str) -> tuple[Path, ...]:
        named = named.replace("\\", "/")
        spellings = [named, *(unicodedata.normalize(form, named) for form in ("NFC", "NFD"))]
        for folder in self._folders:
            if not named:
                found = self._by_id(folder).get(_folded(station_id), [])
                if len(found) > 1:
                    names = " and ".join(path.name for path in found)
                    raise InputError(f"Both {names} could be its history. Name one in a column called file.")
            elif exact := [folder / name for name in spellings if (folder / name).is_file()]:
                found = exact[:1]
            else:
                matches = next(filter(None, (glob.glob(name, root_dir=folder) for name in spellings)), [])
                found = sorted(folder / match for match in matches)
            if found:
                return tuple(found)
        raise InputError(
            f"{named or station_id + '.csv'} is not in the folder {str(self._folders[0])!r}. "
            "Give the folder with --data, or the path in a column called file."
        )


def _station(row: dict[str, str], repeated: bool, finder: _Finder) -> Station:
    name = row["id"]
    try:
        if not name or not name.isprintable() or len(name.encode()) > 200 or _UNSAFE_NAME.search(name):
            raise InputError("Its id cannot be a file's name. Use letters, digits, - and _.")
        if repeated:
            raise InputError("Its id is in the list more than once. Give each station its own.")
        if "extra" in row:
            raise InputError("Its row has more cells than the header. Put quotes around a cell that holds a comma.")
        given = {key: text for key, text in row.items() if key not in ("id", "file") and text.lower() not in _UNKNOWN}
        has_commas = any("," in text for key, text in given.items() if key != "elevation_m")
        place = {key: _number(key, text, has_commas) for key, text in given.items()}
        return Station(name, place, finder.files(name, row.get("file", "")))
    except (ValueError, OSError) as error:
        return Station(name, {}, (), str(error))


def read_stations(listing: Path, data: Path | None) -> list[Station]:
    """Every station in the list. Files are in `data`, or else beside the list or in the folder of the list's name."""
    rows = list(_rows(listing))
    if not rows:
        raise InputError(f"{listing}: lists no stations. Add a row for each under the header.")
    if data and not data.is_dir():
        raise InputError(f"{data}: is not a folder. Give --data the folder that holds the stations' files.")
    finder = _Finder([data] if data else [listing.parent, listing.with_suffix("")], listing)
    counts = Counter(_folded(row["id"]) for row in rows)
    return [_station(row, counts[_folded(row["id"])] > 1, finder) for row in rows]
