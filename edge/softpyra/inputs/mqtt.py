"""Readings that another program publishes: a JSON object in a message, or one number to a topic."""

from collections.abc import Iterator
from contextlib import suppress
from math import inf
from time import monotonic

from softpyra.inputs.contract import Input, Unavailable
from softpyra.instruments import keyed
from softpyra.instruments.contract import IDLE_S, BadFrame, Heard, Reading
from softpyra.instruments.dialects import DIALECTS, Dialect
from softpyra.instruments.fields import FIELD_KEYS, Fields, columns_of
from softpyra.instruments.lines import Line, bad
from softpyra.instruments.named import NAMED_KEYS, Named, Refused, shown
from softpyra.mqtt.broker import CONNECTION_KEYS, Broker, of_station
from softpyra.mqtt.connection import BrokerError, Connection, Dialler
from softpyra.settings import Section
from softpyra.threads import Waker

_OWN_KEYS = ("topic", "device", "column", *NAMED_KEYS, *FIELD_KEYS)
_LONGEST_BYTES = 65535
_TRUSTED_S = 900.0  # for so long after a reading, a message with no known key is only some other sensor's


def from_settings(table: Section, root: Section) -> "Subscription":
    table.allow(*_OWN_KEYS, *CONNECTION_KEYS, *{"password"} & table.values.keys())  # which has a refusal of its own
    return Subscription(table, broker_of(table.without(*_OWN_KEYS), root), root.table("station").get("id", str, ""))


def broker_of(own: Section, root: Section) -> Broker:
    """Given an input's keys for its connection."""
    if own.values.keys() & {
        "host",
        "password",
    }:  # then it gets nothing of [mqtt], whose password is not for other hosts
        return Broker.from_settings(own)
    if of_station(root) is None:
        raise own.error("host", "is missing, and [mqtt] has enabled = false. Name the broker to read from.")
    if own.values:
        raise own.error("host", f"is missing beside {next(iter(own.values))}. Give both, or neither for [mqtt]'s.")
    return Broker.from_settings(root.table("mqtt"))


def _topics(table: Section, default: str | None) -> list[str]:
    given = table.values.get("topic", default)
    topics = given if isinstance(given, list) else [given]
    if not topics or not all(isinstance(topic, str) and _is_filter(topic) for topic in topics):
        raise table.error(
            "topic", 'must be a topic or a list of them, as in "garden/+/air". + or a last # stands for a whole level.'
        )
    return list(map(str, topics))


def _is_filter(topic: str) -> bool:
    levels = topic.removesuffix("/#").split("/")
    is_plain = topic == "#" or all(level == "+" or not set(level) & set("+#") for level in levels)
    return is_plain and topic.isprintable() and 0 < len(topic.encode()) <= _LONGEST_BYTES


class Messages:
    """What a message holds."""

    def __init__(self, table: Section) -> None:
        # Even with keys of the user's own, rtl_433's rain is a counter and its time is local.
        default = "rtl_433" if str(table.values.get("topic")).lstrip("['").startswith("rtl_433/") else None
        device = table.choice("device", "", DIALECTS) if "device" in table.values else default
        self.dialect = DIALECTS[device](table) if device else Dialect(table)
        self._named = Named(table, Fields(table, rain_is_total=self.dialect.rain_is_total))
        self._column = table.choice("column", "", columns_of(table)) if "column" in table.values else None
        self._read_at_s = -inf

    def results(self, topic: str, payload: bytes) -> Iterator[Reading | BadFrame]:
        named, is_trusted = self._named, monotonic() - self._read_at_s < _TRUSTED_S
        try:
            theirs = self._pairs(topic, payload)
            if not named.is_wanted(theirs) or not (theirs := self.dialect.translated(theirs)):
                return
            if is_trusted and not named.knows(theirs):
                return
            for result in named.results(named.by_key(theirs), theirs, Line(payload)):
                if isinstance(result, Reading):
                    self._read_at_s = monotonic()
                    sender = ", ".join(filter(None, (shown(topic, 200), result.sender)))
                    result = Reading(result.samples, sender, () if self.dialect.keys else result.ignored)
                yield result
        except Refused as refusal:
            yield bad(str(refusal), payload)

    def _pairs(self, topic: str, payload: bytes) -> keyed.Pairs:
        text = payload[:_LONGEST_BYTES].decode("utf-8-sig", errors="replace").strip()
        if text.startswith("{"):
            try:
                return keyed.json_pairs(text)
            except ValueError:
                raise Refused(f"the message is not one JSON object of up to {_LONGEST_BYTES} bytes.") from None
        key = self._column or (topic if topic.lower() in self._named.names else topic.rpartition("/")[2])
        return keyed.pairs(text) or [(key, text.strip('"'))]


class Subscriber(Input):
    is_remote = True
    retained_endings: tuple[str, ...] = ()  # of topics whose retained messages count; others may be from any time

    def __init__(self, topics: list[str], broker: Broker, station: str) -> None:
        self._topics, self._broker, self._station = topics, broker, station
        self._connection: Connection | None = None
        self._waker: Waker | None = None
        self.where = f"{', '.join(topics)} on {broker}"
        self.warnings = tuple(broker.warnings())

    def results(self, topic: str, payload: bytes) -> Iterator[Reading | BadFrame]:
        raise NotImplementedError

    def open(self) -> None:
        self._waker = self._waker or Waker()
        role = "input-" + self.name.removeprefix("input ")
        try:
            connection = Dialler(self._broker, self._broker.client_id(role, self._station)).connect(lambda: None)
            self._connection = connection
            for topic in self._topics:
                if refusal := connection.subscribe(topic):
                    raise BrokerError(f"{self._broker} refuses {topic} ({refusal}). Let this user read there.")
        except BrokerError as error:
            raise Unavailable(str(error).replace(" in [mqtt]", "")) from None

    def readings(self) -> Iterator[Heard]:
        connection, reported_s = self._connection, monotonic()
        while connection is not None and connection is self._connection:
            connection.idle(max(reported_s + IDLE_S - monotonic(), 0) + 0.01, self._waker)
            while connection.inbox:
                message = connection.inbox.popleft()
                is_dated = not message.retain or message.topic.endswith(self.retained_endings)
                if message.payload and is_dated:  # an empty one only clears
                    for result in self.results(message.topic, bytes(message.payload)):
                        yield result
                        reported_s = monotonic()
            if monotonic() >= reported_s + IDLE_S:
                yield None
                reported_s = monotonic()

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None and self._waker is not None:
            self._waker.wake()
            with suppress(Exception):
                connection.close()


class Subscription(Subscriber):
    if_silent = "Check that the sender runs, and topic and where. A retained message is not a reading."

    def __init__(self, table: Section, broker: Broker, station: str) -> None:
        self._messages = Messages(table)
        super().__init__(_topics(table, self._messages.dialect.topic), broker, station)
        self.needs_clock = bool(self._messages.dialect.keys) or "column" in table.values

    def results(self, topic: str, payload: bytes) -> Iterator[Reading | BadFrame]:
        return self._messages.results(topic, payload)
