"""One connection to the broker, driven from one thread.

paho gets a new client each time, a few messages at a time, and no loop of its own: its queue is unbounded and
resends out of order, and its thread dies silently.
"""

import random
import select
import socket
import ssl
from collections import deque
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from softpyra.mqtt.broker import Broker
from softpyra.threads import Waker

CONNECT_S = 10.0
ANSWER_S = 60.0
_FIRST_ANSWER_S = 2.0
_UNSUPPORTED_PROTOCOL = 132
_LOGIN_REFUSALS = (133, 134, 135)
_NO_RETAIN, _NO_SUCH_QOS = 154, 155
_PUBLISH_OVERHEAD_BYTES = 10  # the headers, at most
FIRST_REDIAL_S, LONGEST_REDIAL_S = 4.0, 30.0
LASTING_S = 60.0


class Message(NamedTuple):
    topic: str
    payload: str | bytes
    qos: int = 1
    retain: bool = False


class Limits(NamedTuple):
    """What a broker allows. Only MQTT 5 tells, and a broker hangs up on a client that goes beyond them."""

    in_flight: int = 65535
    qos: int = 1
    retain: bool = True
    packet_bytes: int = 2**28
    keepalive_s: int = 65535

    @classmethod
    def stated_in(cls, welcome: Properties | None) -> "Limits":
        none = cls()
        return cls(
            getattr(welcome, "ReceiveMaximum", 0) or none.in_flight,
            getattr(welcome, "MaximumQoS", none.qos),
            bool(getattr(welcome, "RetainAvailable", none.retain)),
            getattr(welcome, "MaximumPacketSize", 0) or none.packet_bytes,
            getattr(welcome, "ServerKeepAlive", 0) or none.keepalive_s,
        )

    def fit(self, message: Message) -> Message:
        return message._replace(qos=min(message.qos, self.qos), retain=message.retain and self.retain)

    def holds(self, message: Message) -> bool:
        payload = message.payload.encode() if isinstance(message.payload, str) else message.payload
        return len(message.topic.encode()) + len(payload) + _PUBLISH_OVERHEAD_BYTES <= self.packet_bytes

    def warnings(self) -> list[str]:
        lacks = {
            "It retains nothing, so a new subscriber waits for the next record.": not self.retain,
            "It allows only QoS 0, so a record on a topic that it denies is lost unseen.": not self.qos,
        }
        return [text for text, applies in lacks.items() if applies]


class BrokerError(Exception):
    """The connection is of no more use. The message names the cause and the remedy."""


class NotUnderstood(BrokerError):
    """The broker did not take our greeting, and may only know an older MQTT. `said_so` if it told us that."""

    said_so = False


class WillRefused(BrokerError):
    """The will asks for more than the broker offers. `code` says what."""

    code = 0


def _unreachable(broker: Broker, error: Exception) -> BrokerError:
    if isinstance(error, ssl.SSLCertVerificationError):
        return BrokerError(
            f"{broker} has a certificate that is not trusted ({error.verify_message}). Check ca_file, that host is "
            "the name in the certificate, and this machine's clock."
        )
    if isinstance(error, ssl.SSLError):
        return BrokerError(
            f"TLS with {broker} failed ({error.reason}). Check that this port speaks TLS, and cert_file."
        )
    if isinstance(error, socket.gaierror | UnicodeError):
        return BrokerError(f"the name {broker.host} is not known. Check host in [mqtt], and the network.")
    cause = getattr(error, "strerror", None) or error
    remedy = "Check host, port and tls in [mqtt], the network, and that the broker runs."
    return BrokerError(f"{broker} cannot be reached ({cause}). {remedy}")


class Connection:
    def __init__(self, broker: Broker, client_id: str, will: Message | None, mqtt_5: bool = True) -> None:
        """Connect and send the greeting; `await_welcome` takes the answer."""
        self.mqtt_5 = mqtt_5
        self.inbox: deque[MQTTMessage] = deque(maxlen=32)
        self.limits = Limits()
        self._broker = broker
        self._welcome: ReasonCode | None = None
        self._farewell: ReasonCode | None = None
        self._answers: dict[int, ReasonCode | None] = {}  # by message id
        self._accepted: set[str] = set()  # topics
        protocol = MQTTProtocolVersion.MQTTv5 if mqtt_5 else MQTTProtocolVersion.MQTTv311
        client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=protocol, reconnect_on_failure=False)
        client.on_connect = self._on_welcome
        client.on_disconnect = lambda _client, _data, _flags, reason, _properties: setattr(self, "_farewell", reason)
        client.on_message = lambda _client, _data, message: self.inbox.append(message)
        client.on_publish = client.on_subscribe = client.on_unsubscribe = self._on_answer
        client.connect_timeout = CONNECT_S
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        if will:
            client.will_set(*will)
        self._client = client
        try:
            if mqtt_5:
                client.connect(broker.host, broker.port, broker.keepalive_s, clean_start=True)
            else:
                client.connect(broker.host, broker.port, broker.keepalive_s)
        except (OSError, UnicodeError) as error:
            self.drop()
            raise _unreachable(broker, error) from None

    def _on_welcome(self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, properties: Any) -> None:
        stated = Limits.stated_in(properties)
        self._welcome, self.limits = reason, stated._replace(retain=stated.retain and self._broker.retain)

    def _on_answer(self, _client: Client, _data: Any, mid: int, reasons: Any, _properties: Any) -> None:
        self._answers[mid] = next(iter(reasons), None) if isinstance(reasons, list) else reasons

    def await_welcome(self, wait_s: float = CONNECT_S) -> None:
        try:
            self._until(lambda: self._welcome is not None, wait_s)
        except BrokerError:
            remedy = "Check cert_file and key_file." if self._broker.tls else "Does this port need tls = true?"
            raise NotUnderstood(f"{self._broker} took the connection but gave no MQTT answer. {remedy}") from None
        assert self._welcome is not None
        if self._welcome.value == _UNSUPPORTED_PROTOCOL:
            refusal = NotUnderstood(f"{self._broker} speaks neither MQTT 5 nor 3.1.1. Upgrade it.")
            refusal.said_so = True
            raise refusal
        if self._welcome.value in (_NO_RETAIN, _NO_SUCH_QOS):
            narrow = WillRefused(f"{self._broker} refused the last will ({self._welcome}). Its log will say more.")
            narrow.code = self._welcome.value
            raise narrow
        if self._welcome.is_failure:
            remedy = "Check username and the password, client_id, and the broker's access list."
            remedy = remedy if self._welcome.value in _LOGIN_REFUSALS else "The broker's log will say more."
            raise BrokerError(f"{self._broker} refused the connection ({self._welcome}). {remedy}")

    def send(self, messages: Sequence[Message]) -> list[str | None]:
        """Publish and wait. For each message: None if it was accepted, else why it was refused.

        An acknowledgement is not acceptance: only MQTT 5 at QoS 1 shows a refusal.
        """
        refusals: list[str | None] = []
        while rest := messages[len(refusals) :]:
            # A topic's first message goes alone: some brokers hang up on refusing, and the reason would be lost.
            is_known = all(each.qos == 0 or each.topic in self._accepted for each in rest)
            batch = rest[: self.limits.in_flight if is_known and all(map(self.limits.holds, rest)) else 1]
            refusals += self._publish(batch)
            if refusal := next(filter(None, refusals), None):
                return refusals + [refusal] * (len(messages) - len(refusals))
            self._accepted.update(message.topic for message in batch)
        return refusals

    def _publish(self, batch: Sequence[Message]) -> list[str | None]:
        if not self.limits.holds(batch[0]):
            return [f"it takes no packet over {self.limits.packet_bytes} bytes"]
        refusals = self._await([self._client.publish(*self.limits.fit(message)).mid for message in batch])
        if any(message.qos > self.limits.qos for message in batch):  # a write to a dead link succeeds
            self.round_trip(f"{batch[0].topic}/none")
        return refusals

    def subscribe(self, topic: str) -> str | None:
        """None if the subscription was granted, else why not."""
        return self._await([self._client.subscribe(topic, qos=1)[1]])[0]

    def round_trip(self, unused_topic: str) -> None:
        """Return once the broker has read all that was sent so far. Unsubscribing from nothing has no other effect."""
        self._await([self._client.unsubscribe(unused_topic)[1]])

    def idle(self, longest_s: float, waker: Waker | None = None) -> None:
        """Wait until something comes or the waker is woken, and keep the connection alive."""
        if not self.inbox:
            self._turn(min(longest_s, self._client.keepalive / 2 or longest_s), waker)

    def close(self) -> None:
        """Leave on purpose, so that the broker does not send the will."""
        self._client.disconnect()
        self.drop()

    def drop(self) -> None:
        if connected := self._client.socket():
            connected.close()
        # The callbacks form a cycle, which would keep each old client until a full collection.
        client = self._client
        client.on_connect = client.on_disconnect = client.on_message = None
        client.on_publish = client.on_subscribe = client.on_unsubscribe = None

    def _await(self, mids: list[Any]) -> list[str | None]:
        self._until(lambda: all(mid in self._answers for mid in mids), ANSWER_S)
        reasons = [self._answers.pop(mid) for mid in mids]
        return [str(reason) if reason is not None and reason.is_failure else None for reason in reasons]

    def _until(self, done: Callable[[], bool], timeout_s: float) -> None:
        deadline_s = monotonic() + timeout_s
        while not done():
            if monotonic() >= deadline_s:
                raise BrokerError(f"{self._broker} stopped answering. Check the network.")
            try:
                self._turn(max(0.0, min(deadline_s - monotonic(), 5.0)))
            except BrokerError:
                if not done():  # the answer may have come just before the end
                    raise

    def _turn(self, wait_s: float, waker: Waker | None = None) -> None:
        client = self._client
        connected: Any = client.socket()
        if connected is None:
            raise self._lost()
        decrypted = isinstance(connected, ssl.SSLSocket) and connected.pending() > 0  # select cannot see these bytes
        watched = [connected, waker] if waker else [connected]
        try:
            readable, writable, _ = select.select(
                watched, [connected] if client.want_write() else [], [], 0 if decrypted else wait_s
            )
            if waker and waker in readable:
                waker.clear()
            failed = (decrypted or connected in readable) and client.loop_read()
            failed = failed or (writable and client.loop_write()) or client.loop_misc()
        except Exception as error:  # paho raises all kinds on a packet that it cannot parse
            raise BrokerError(f"{self._broker} sent something that is not MQTT ({error!r}). Check port.") from None
        if failed:
            raise self._lost()

    def _lost(self) -> BrokerError:
        said = f" ({self._farewell})" if self._farewell is not None and self._farewell.value > 128 else ""
        return BrokerError(
            f"the connection to {self._broker} was lost{said}. If this goes on, does another station have this id?"
        )


class Dialler:
    """Connects with MQTT 5, or with 3.1.1 to a broker that lacks it."""

    def __init__(self, broker: Broker, client_id: str, tries_5: bool = True) -> None:
        self._broker, self._client_id, self._tries_5 = broker, client_id, tries_5
        self._knows_5 = False
        self._limits = Limits(retain=broker.retain)

    def connect(self, will: Callable[[], Message | None], on_greeting: Callable[[], None] = lambda: None) -> Connection:
        """A broker tells its limits only after our greeting, so one that went beyond them is made again."""
        while True:
            asked = self._limits
            try:
                connection = self._greet(lambda: (message := will()) and self._limits.fit(message), on_greeting)
            except WillRefused as refusal:
                self._limits = asked._replace(retain=False) if refusal.code == _NO_RETAIN else asked._replace(qos=0)
                if self._limits == asked:
                    raise
                continue
            self._limits = connection.limits
            if self._limits.keepalive_s >= self._broker.keepalive_s:
                return connection
            connection.close()
            self._broker = self._broker._replace(keepalive_s=self._limits.keepalive_s)

    def _greet(self, will: Callable[[], Message | None], on_greeting: Callable[[], None]) -> Connection:
        if not self._tries_5:
            return _welcomed(Connection(self._broker, self._client_id, will(), mqtt_5=False), on_greeting)
        # 3.1.1 hides refusals, so a broker that merely hung up once, or has spoken 5 before, is not taken for old.
        try:
            wait_s = CONNECT_S if self._knows_5 else _FIRST_ANSWER_S
            connection = _welcomed(Connection(self._broker, self._client_id, will()), on_greeting, wait_s)
        except NotUnderstood as refusal:
            if self._knows_5 and not refusal.said_so:
                raise
            mqtt_5 = not refusal.said_so and self._answers_bare_greeting()
            connection = _welcomed(Connection(self._broker, self._client_id, will(), mqtt_5), on_greeting)
        self._knows_5 = connection.mqtt_5
        return connection

    def _answers_bare_greeting(self) -> bool:
        """Some old brokers misread the will or login in an MQTT 5 greeting, and wait for more. So ask with neither."""
        probe = Connection(self._broker._replace(username=None, password=None), self._client_id, None)
        try:
            _welcomed(probe).close()
        except BrokerError as error:
            return not isinstance(error, NotUnderstood)  # a refused login is an answer too
        return True


class Backoff:
    """The pauses between connections. Only one that lasts resets them, since a broker may accept and then hang up."""

    def __init__(self) -> None:
        self._longest_s = FIRST_REDIAL_S
        self._connected_s: float | None = None

    def note_connection(self) -> None:
        self._connected_s = monotonic()

    def next_pause_s(self) -> float:
        if self._connected_s is not None and monotonic() - self._connected_s >= LASTING_S:
            self._longest_s = FIRST_REDIAL_S
        # At random, so that the stations of a network do not all return to their broker at once.
        pause_s = random.uniform(0.1, 1.0) * self._longest_s
        self._longest_s, self._connected_s = min(2 * self._longest_s, LONGEST_REDIAL_S), None
        return pause_s


def _welcomed(
    connection: Connection, on_greeting: Callable[[], None] = lambda: None, wait_s: float = CONNECT_S
) -> Connection:
    try:
        on_greeting()
        connection.await_welcome(wait_s)
    except BaseException:
        connection.drop()
        raise
    return connection
