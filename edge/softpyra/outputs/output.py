"""What a link asks of an output, and what outputs share."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Sequence

from softpyra.station.connection import Connection, Message
from softpyra.station.station import Latest, Station
from softpyra.station.store import Stored
from softpyra.station.timeline import unix_s
from softpyra.weather import Site

BATCH = 10  # messages in flight at once
FIRST_PAUSE_S, LONGEST_PAUSE_S = 10.0, 120.0  # after a refusal
BAD, GOOD, STALE = 0, 192, 500  # Sparkplug's codes for quality


def quality(latest: Latest | None, field: str) -> int:
    if latest is None or latest.record.fields.get(field) is None:
        return BAD
    return STALE if latest.stale else GOOD


def end_s(record: Stored, site: Site) -> int:
    """When a record's day or hour ended, in Unix time."""
    end = dt.datetime.fromisoformat(record.key) + dt.timedelta(days=record.kind == "daily")
    return int(unix_s(end, site.zone_h))


class Output(ABC):
    name: str  # the subject of its problems
    client_prefix: str
    tries_mqtt_5 = True
    wants_to_leave = False

    def __init__(self, station: Station) -> None:
        self.station = station
        self.root = f"softpyra/{station.config.station}"
        self._pauses: dict[str, tuple[float, float]] = {}  # by subject: since when, and for how long

    @abstractmethod
    def will(self) -> Message:
        """What the broker should say if the connection breaks."""

    def connect_sent(self) -> None:  # noqa: B027
        """The will has gone to a broker."""

    @abstractmethod
    def begin(self, connection: Connection) -> None:
        """Start afresh on a new connection."""

    @abstractmethod
    def step(self, connection: Connection) -> bool:
        """Send some of what is due; say whether there may be more."""

    def end(self, connection: Connection) -> None:
        """Leaving on purpose suppresses the will, so say the same."""
        connection.send([self.will()])

    def is_paused(self, subject: str) -> bool:
        return subject in self._pauses and self.station.clock.uptime_s() < sum(self._pauses[subject])

    def until_retry_s(self) -> float:
        waits_s = (sum(pause) - self.station.clock.uptime_s() for pause in self._pauses.values())
        return min((wait_s for wait_s in waits_s if wait_s > 0), default=float("inf"))

    def deliver(self, connection: Connection, subject: str, messages: Sequence[Message]) -> list[bool]:
        """Send, and say which were accepted. A refusal is reported, and pauses its subject."""
        refusals = connection.send(messages)
        for message, refusal in zip(messages, refusals, strict=True):
            if refusal:
                pause_s = 2 * self._pauses[subject][1] if subject in self._pauses else FIRST_PAUSE_S
                self._pauses[subject] = self.station.clock.uptime_s(), min(pause_s, LONGEST_PAUSE_S)
                self.station.problems.report(
                    subject,
                    f"the broker refused {message.topic} ({refusal}). Let this user write there. Records stay queued.",
                )
                break
        else:
            self._pauses.pop(subject, None)
            self.station.problems.clear(subject)
        return [refusal is None for refusal in refusals]
