"""What the MQTT outputs share: a connection that is made again for ever, and pauses after a refusal."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from softpyra.mqtt.broker import Broker
from softpyra.mqtt.connection import Backoff, BrokerError, Connection, Dialler, Message
from softpyra.outputs.contract import Feed
from softpyra.problems import log
from softpyra.settings import Section
from softpyra.store import StoredRecord
from softpyra.threads import Duty

BATCH = 10  # messages in flight at once
FIRST_PAUSE_S, LONGEST_PAUSE_S = 10.0, 120.0  # after a refusal
_IDLE_S = 30.0


class Past(NamedTuple):
    """What `softpyra check` finds in the store."""

    station: str
    is_running: bool
    status: str
    newest: dict[str, StoredRecord]  # by kind
    owed: dict[str, StoredRecord]  # the oldest of each kind that the JSON topics have not delivered
    bd_seq: int


class Trial(NamedTuple):
    """What `softpyra check` may send for an output: only what is true, so that it misleads no subscriber."""

    will: Message  # it is sent too, while the service is stopped
    messages: list[Message]
    subscriptions: tuple[str, ...] = ()
    untried: str = ""


class MqttOutput(ABC):
    name: str
    role: str  # in its client id
    needs_qos_1 = False
    tries_mqtt_5 = True
    wants_to_leave = False

    def __init__(self, root: Section) -> None:
        self._broker = Broker.from_settings(root.table("mqtt"))
        self._pauses: dict[str, tuple[float, float]] = {}  # by subject: since when, and for how long
        self._greeted = False

    def run(self, feed: Feed, duty: Duty) -> None:
        self.feed, self.root, backoff = feed, f"softpyra/{feed.id}", Backoff()
        dialler = Dialler(self._broker, self._broker.client_id(self.role, feed.id), self.tries_mqtt_5)
        while duty.goes_on():
            try:
                connection = dialler.connect(self.will, self.connect_sent)
                backoff.note_connection()
                try:
                    self._serve(connection, duty)
                finally:
                    connection.drop()
            except BrokerError as error:
                feed.problems.report(self.name, f"{error} Records stay queued.")
            except Exception:  # a fault of ours must cost one connection, not the station
                if duty.goes_on():  # afterwards the store may be closed
                    feed.problems.log("bug", f"the {self.name} link failed. Please report this.", trace=True)
            duty.rest(backoff.next_pause_s())

    def _serve(self, connection: Connection, duty: Duty) -> None:
        if not self._greeted:
            version = 5 if connection.mqtt_5 else "3.1.1, which cannot show that a topic is denied"
            log.info("%s: connected to %s by MQTT %s.", self.name, self._broker, version)
            for warning in connection.limits.warnings():
                log.warning("%s: %s", self.name, warning)
            self._greeted = True
        self.feed.problems.clear(self.name)
        self.begin(connection)
        while duty.goes_on() and not self.wants_to_leave:
            stale_in_s = self.feed.until_stale_s()  # first, or a record that goes stale meanwhile is missed
            busy = self.step(connection)
            due_s = min(_IDLE_S, stale_in_s, self._until_retry_s())
            connection.idle(0 if busy else due_s + 0.01, duty.waker)
        self.end(connection)
        connection.close()

    @abstractmethod
    def will(self) -> Message:
        """What the broker should say if the connection breaks."""

    @abstractmethod
    def trial(self, past: Past) -> Trial: ...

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
        return subject in self._pauses and self.feed.clock.uptime_s() < sum(self._pauses[subject])

    def _until_retry_s(self) -> float:
        waits_s = (sum(pause) - self.feed.clock.uptime_s() for pause in self._pauses.values())
        return min((wait_s for wait_s in waits_s if wait_s > 0), default=float("inf"))

    def deliver(self, connection: Connection, subject: str, messages: Sequence[Message]) -> list[bool]:
        """Send, and say which were accepted. A refusal is reported, and pauses its subject."""
        refusals = connection.send(messages)
        for message, refusal in zip(messages, refusals, strict=True):
            if refusal:
                pause_s = 2 * self._pauses[subject][1] if subject in self._pauses else FIRST_PAUSE_S
                self._pauses[subject] = self.feed.clock.uptime_s(), min(pause_s, LONGEST_PAUSE_S)
                self.feed.problems.report(
                    subject,
                    f"the broker refused {message.topic} ({refusal}). Let this user write there. Records stay queued.",
                )
                break
        else:
            self._pauses.pop(subject, None)
            self.feed.problems.clear(subject)
        return [refusal is None for refusal in refusals]
