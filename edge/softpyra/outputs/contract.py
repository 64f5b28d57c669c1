"""What the station offers an output, what it asks of one, and what outputs share."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple, Protocol, runtime_checkable

from softpyra.core.records import Fields
from softpyra.core.stored import State
from softpyra.problems import Problems
from softpyra.store import StoredRecord
from softpyra.threads import Duty
from softpyra.weather import Site

VALUE_TO_USE = {"daily": "radiation_mj_m2", "hourly": "irradiance_w_m2", "live": "irradiance_w_m2"}
BAD, GOOD, STALE = 0, 192, 500  # the codes for quality that Sparkplug took from OPC
SOURCE_CODES = {"none": 0, "measured": 1, "estimated": 2}
_UNITS = {"_mj_m2": "MJ/m²", "_kwh_m2": "kWh/m²", "_w_m2": "W/m²", "_c": "°C", "_pct": "%", "_mm": "mm", "_m_s": "m/s"}
IDLE_S = 300.0  # the longest wait for news
RETRY_S = 10.0


class Blocked(Exception):
    """An output cannot have its port or folder just now. The message names the cause and the remedy."""


class LastValue(NamedTuple):
    value: float  # NaN where the instrument had none to give
    age_s: float


class Latest(NamedTuple):
    record: StoredRecord
    stale: bool


class Clock(Protocol):
    def now_s(self) -> float: ...
    def uptime_s(self) -> float: ...


class Feed(Protocol):
    """The station as an output sees it, from any thread."""

    id: str
    problems: Problems

    @property
    def clock(self) -> Clock: ...

    @property
    def site(self) -> Site: ...

    @property
    def state_dir(self) -> str: ...

    def fields(self, kind: str) -> list[str]:
        """The fields that this station's records of a kind have, but for `station`."""

    def latest(self, kind: str) -> Latest | None: ...

    def records(self, kind: str, after: str, most: int) -> list[StoredRecord]:
        """The first stored records whose key is later than `after`."""

    def last_values(self) -> dict[str, dict[str, LastValue]]:
        """By input and channel, as they came."""

    def until_stale_s(self) -> float:
        """How long until the next record that is fresh now goes stale."""

    def pending(self, queue: str, kind: str, most: int) -> tuple[list[StoredRecord], Latest | None]:
        """The oldest records that an output owes, and at the same instant the newest of that kind."""

    def acknowledge(self, queue: str, records: list[StoredRecord]) -> None: ...

    def status(self) -> Fields: ...

    def digest(self, status: Fields) -> object:
        """What must differ for a status to be news."""

    def remember(self, name: str, value: State | int) -> None:
        """Keep something of the output's own across restarts."""

    def recall(self, name: str) -> object: ...


class Output(Protocol):
    """Making one has no effect. It then runs on a thread of its own."""

    name: str  # of its queue, and the subject of its problems

    def run(self, feed: Feed, duty: Duty) -> None:
        """For as long as `duty.goes_on()`, through any failure. `duty.waker` says that there may be news."""


@runtime_checkable
class Checkable(Protocol):
    """An output that `softpyra check` can try by itself."""

    name: str

    def check(self, is_running: bool) -> Iterator[tuple[str, str]]:
        """Lines with their verdict: ok, warn, skip, or none for one that only informs. Raises Blocked."""


def unit_of(field: str) -> str | None:
    """Units are in names, so a field with none is text."""
    return next((unit for ending, unit in _UNITS.items() if field.endswith(ending)), None)


def quality(latest: Latest | None, field: str) -> int:
    if latest is None or latest.record.fields.get(field) is None:
        return BAD
    return STALE if latest.stale else GOOD


def end_s(record: StoredRecord, site: Site) -> int:
    """When a record's period ended, in Unix time."""
    end = dt.datetime.fromisoformat(record.key) + dt.timedelta(days=record.kind == "daily")
    return int(end.replace(tzinfo=dt.timezone(dt.timedelta(hours=site.zone_h))).timestamp())
