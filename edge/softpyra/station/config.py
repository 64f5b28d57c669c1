"""station.toml, read and checked."""

import datetime as dt
import os
import tomllib
from typing import NamedTuple

from softpyra import coefficients, inputs, outputs
from softpyra.channels import COLUMNS, COMPANION, NEIGHBOUR
from softpyra.coefficients import Coefficients
from softpyra.core.derived.collector import Collector
from softpyra.errors import InputError
from softpyra.files import read_small_text
from softpyra.inputs.contract import Input
from softpyra.mqtt.broker import Broker, of_station, topic_level
from softpyra.outputs.contract import Output
from softpyra.settings import Section
from softpyra.weather import Site

_STATION_KEYS = (
    "id", "coefficients", "preset", *Site._fields, "timezone", "trust_clock", "daily_lines", "state_dir",
    "daily_stale_h", "hourly_stale_h", "companions",
)  # fmt: skip


class Config(NamedTuple):
    station: str
    coefficients: Coefficients
    timezone: dt.tzinfo | None  # of a logger whose stamps follow summer time
    trust_clock: bool
    daily_lines: bool  # a line with no date sums up a whole day
    state_dir: str
    stale_s: dict[str, float]  # by kind of record
    inputs: list[Input]
    collector: Collector | None
    broker: Broker | None
    outputs: list[Output]
    queues: dict[str, int]

    @property
    def needs_thermometer(self) -> bool:
        return all("temperature" in rung.inputs for rung in self.coefficients.ladder)


def load(path: str) -> Config:
    root = read_tables(path)
    station = root.table("station")
    timezone = _timezone(station)
    frozen = _coefficients(station, timezone)
    root.companions = _companions(station, frozen)
    sources, known = inputs.from_settings(root), frozen.witnesses.named(NEIGHBOUR)
    for source in (each for each in sources if each.neighbour and each.neighbour not in known):
        remedy = f"Set neighbour to one of: {', '.join(known)}." if known else "Calibrate with --neighbour FILE first."
        raise InputError(
            f"{root.where} {source.name}: the coefficients have no neighbour {source.neighbour!r}. {remedy}"
        )
    frozen = frozen._replace(witnesses=frozen.witnesses.with_neighbours([each.neighbour for each in sources]))
    if frozen.site.utc_offset_h is None and any(source.needs_clock for source in sources):
        raise station.error(
            "utc_offset_h", "is missing, and this instrument sends no time. Add the offset of standard time, as in -3."
        )
    return Config(
        topic_level(station, "id"),
        frozen,
        timezone,
        station.get("trust_clock", bool, False),
        station.get("daily_lines", bool, False),
        state_dir(root),
        stale_s(station),
        sources,
        Collector.from_settings(root.table("collector")) if "collector" in root.values else None,
        of_station(root),
        outputs.from_settings(root),
        outputs.queues(root),
    )


def _companions(station: Section, frozen: Coefficients) -> tuple[str, ...]:
    """Those that the coefficients use, and those that are only recorded, to calibrate with later."""
    names = station.get("companions", list, [])
    if not all(isinstance(name, str) and name.isprintable() and name.strip("- ") for name in names):
        raise station.error("companions", 'must hold names in quotes, as in ["par", "pv_power_kw"].')
    for name in set(names) & {*COLUMNS, "date", "time", "timestamp"}:
        raise station.error("companions", f"has {name}, which is one of softpyra's own names. Choose another.")
    return tuple(dict.fromkeys((*frozen.witnesses.named(COMPANION), *names)))


def read_tables(path: str) -> Section:
    if _is_absent(path):
        raise InputError(f"{path}: not found. Check the path, or write one with `softpyra init`.")
    text = read_small_text(path).replace("\xa0", " ")  # as pasted from a web page
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: is not valid TOML: {error}. Put text in straight quotes, as in id = "hebron", '
            "write decimals with a point, and paths with / between folders."
        ) from None
    root = Section(f"{path}:", values, os.path.dirname(os.path.abspath(path)))
    root.allow("station", "serial", "instrument", "input", "collector", *(kind.table for kind in outputs.KINDS))
    root.table("station").allow(*_STATION_KEYS)
    return root


def _is_absent(path: str) -> bool:
    """Unlike os.path.exists, this does not call a file absent that lies in a folder closed to this user."""
    try:
        os.stat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False


def coefficients_file(station: Section) -> Coefficients | None:
    path = station.path("coefficients")
    if path and _is_absent(path):
        raise InputError(
            f"{path}: not found. Make it with `softpyra calibrate`, or in [station] give latitude_deg in place of "
            "coefficients."
        )
    return coefficients.load(path) if path else None


def state_dir(root: Section) -> str:
    return root.table("station").path("state_dir") or os.path.join(root.folder, "state")


def stale_s(station: Section) -> dict[str, float]:
    defaults_h = {"daily": 26, "hourly": 1.5}
    return {kind: 3600 * station.number(f"{kind}_stale_h", hours, 0, 10_000) for kind, hours in defaults_h.items()}


def _timezone(station: Section) -> dt.tzinfo | None:
    name = station.get("timezone", str)
    if name is None:
        return None
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise station.error("timezone", f'{name!r} is not known. Give an IANA zone, as in "Europe/Dublin".') from None


def _standard_offset_h(zone: dt.tzinfo) -> float:
    # Not by dst(): the zone database gives Ireland a negative one in winter.
    year = dt.date.today().year
    return min(zone.utcoffset(dt.datetime(year, month, 1)) or dt.timedelta() for month in (1, 7)).total_seconds() / 3600


def _coefficients(station: Section, timezone: dt.tzinfo | None) -> Coefficients:
    place = {key: station.need(key, float) for key in Site._fields if key in station.values}
    preset = station.get("preset", str)
    if preset and "coefficients" in station.values:
        raise station.error("preset", "cannot be used beside coefficients. Keep one of them.")
    if calibrated := coefficients_file(station):
        frozen = coefficients.at_site(calibrated, place, station.where)
    elif "latitude_deg" in place:
        try:
            frozen = coefficients.for_site(Site(**place), preset)
        except InputError as error:
            raise InputError(f"{station.where} {error}") from None
    else:
        raise InputError(f'{station.where} needs coefficients = "site.json", or the place, as in latitude_deg = 31.53.')
    if timezone and frozen.site.utc_offset_h is None:
        return frozen._replace(site=frozen.site._replace(utc_offset_h=_standard_offset_h(timezone)))
    return frozen
