"""A Sparkplug B 3.0 edge node."""

import json
import time

from softpyra.core.records import FIELDS, STORED_KINDS
from softpyra.mqtt.broker import topic_level
from softpyra.mqtt.connection import Connection, Message
from softpyra.outputs.contract import BAD, GOOD, Latest, end_s, quality, unit_of
from softpyra.outputs.mqtt.output import BATCH, MqttOutput, Past, Trial
from softpyra.outputs.mqtt.sparkplug_payload import (
    BOOLEAN,
    DOUBLE,
    INT64,
    REBIRTH,
    STRING,
    Metric,
    asks_for_rebirth,
    encode,
)
from softpyra.settings import Section
from softpyra.store import StoredRecord

_HOST_SUBJECT = "primary host"
_AHEAD_MS = 5000  # a logger's clock is never quite ours


def from_settings(root: Section) -> "Sparkplug":
    return Sparkplug(root)


class Sparkplug(MqttOutput):
    name = "Sparkplug"
    role = "sparkplug"
    needs_qos_1 = True  # for its will
    tries_mqtt_5 = False  # at QoS 0 it shows nothing more, and leaving on purpose would have to send NDEATH twice

    def __init__(self, root: Section) -> None:
        super().__init__(root)
        table = root.table("sparkplug")
        table.allow("group", "node", "primary_host")
        self._host_topic = (
            f"spBv1.0/STATE/{topic_level(table, 'primary_host')}" if "primary_host" in table.values else None
        )
        self._group, self._node = topic_level(table, "group"), topic_level(table, "node")
        self._host_time_ms = self._bd_seq = 0
        self._seq = 0
        self._live_ms = dict.fromkeys(FIELDS, 0)  # the stamp of the last live value

    def _topic(self, message_type: str) -> str:
        return f"spBv1.0/{self._group}/{message_type}/{self._node}"

    def _now_ms(self) -> int:
        return int(1000 * self.feed.clock.now_s())

    def will(self) -> Message:
        last = self.feed.recall("bd_seq")
        self._bd_seq = (last + 1) % 256 if isinstance(last, int) else 0
        return self._death(self._now_ms())

    def trial(self, past: Past) -> Trial:
        self._bd_seq = past.bd_seq
        untried = "NBIRTH and NDATA cannot be tried without changing the host's tags"
        return Trial(self._death(int(1000 * time.time())), [], self._subscriptions(), untried)

    def _subscriptions(self) -> tuple[str, ...]:
        return tuple(filter(None, (self._topic("NCMD"), self._host_topic)))

    def connect_sent(self) -> None:
        self.feed.remember("bd_seq", self._bd_seq)

    def begin(self, connection: Connection) -> None:
        self.wants_to_leave = False
        self._host_online = self._host_topic is None
        self._birth_due = True
        self._shown: dict[str, object] = {}  # what the host's live tags hold; empty before the birth
        for topic in self._subscriptions():
            if refusal := connection.subscribe(topic):
                self.feed.problems.report(self.name, f"the broker refused {topic} ({refusal}). Let this user read it.")
        self._catch_up(connection)  # with the host's retained STATE

    def step(self, connection: Connection) -> bool:
        self._read_inbox(connection)
        if self.wants_to_leave:
            return True
        if not self._host_online:
            self.feed.problems.report(_HOST_SUBJECT, f"{self._host_topic} does not say online. Records stay queued.")
            return False
        self.feed.problems.clear(_HOST_SUBJECT)
        if self._birth_due:
            self._send_birth(connection)
        busy = [self._send_records(connection, kind) for kind in FIELDS]
        health = self._health()
        if changed := {name: value for name, value in health.items() if value != self._shown[name]}:
            connection.send([self._data(self._health_metrics(changed, self._now_ms()))])
            self._shown |= changed
        return any(busy)

    def end(self, connection: Connection) -> None:
        connection.send([self._death(self._now_ms())])

    def _death(self, time_ms: int) -> Message:
        return Message(self._topic("NDEATH"), encode(time_ms, [Metric("bdSeq", INT64, self._bd_seq, time_ms)], None))

    def _data(self, metrics: list[Metric]) -> Message:
        self._seq = (self._seq + 1) % 256
        return Message(self._topic("NDATA"), encode(self._now_ms(), metrics, self._seq), qos=0)

    def _send_birth(self, connection: Connection) -> None:
        """At a death the host stamps its tags with its own time, so each metric has the time of the birth."""
        now_ms = self._now_ms()
        latest, health = {kind: self.feed.latest(kind) for kind in FIELDS}, self._health()
        metrics = [Metric("bdSeq", INT64, self._bd_seq, now_ms), Metric(REBIRTH, BOOLEAN, False, now_ms)]
        for kind in FIELDS:
            metrics += self._record_metrics(kind, latest[kind], now_ms)
            self._live_ms[kind] = now_ms
        metrics = [each._replace(unit=unit_of(each.name)) for each in metrics + self._health_metrics(health, now_ms)]
        self._seq, self._birth_due, self._shown = 0, False, latest | health
        connection.send([Message(self._topic("NBIRTH"), encode(now_ms, metrics, 0), qos=0)])

    def _send_records(self, connection: Connection, kind: str) -> bool:
        is_queued = kind in STORED_KINDS
        records, latest = self.feed.pending(self.name, kind, BATCH) if is_queued else ([], self.feed.latest(kind))
        messages = []
        for record in records:
            is_live = latest and record.key == latest.record.key and not latest.stale
            if not is_live or not self._keeps_its_time(record):
                metrics = self._record_metrics(kind, Latest(record, stale=False), self._end_ms(record))
                messages.append(self._data([each._replace(historical=True) for each in metrics]))
            if is_live:
                messages.append(self._data(self._live_metrics(kind, latest)))
                self._shown[kind] = latest
        if not records and latest != self._shown[kind]:  # it has gone stale, or is a new live value
            messages.append(self._data(self._live_metrics(kind, latest)))
            self._shown[kind] = latest
        connection.send(messages)
        if records:
            # Data is QoS 0, and a write to a dead link succeeds; an answer shows that the broker has read it.
            self._catch_up(connection)
            if not self.wants_to_leave:
                self.feed.acknowledge(self.name, records)
        return bool(records)

    def _end_ms(self, record: StoredRecord) -> int:
        return 1000 * end_s(record, self.feed.site)

    def _live_metrics(self, kind: str, latest: Latest | None) -> list[Metric]:
        if latest and not latest.stale and self._keeps_its_time(latest.record):
            self._live_ms[kind] = self._end_ms(latest.record)
        else:
            self._live_ms[kind] = max(self._now_ms(), self._live_ms[kind] + 1)
        return self._record_metrics(kind, latest, self._live_ms[kind])

    def _keeps_its_time(self, record: StoredRecord) -> bool:
        """A host may drop what is no newer than its tag, and a stamp in the future would shut out what follows."""
        return self._live_ms[record.kind] < self._end_ms(record) <= self._now_ms() + _AHEAD_MS

    def _record_metrics(self, kind: str, latest: Latest | None, time_ms: int) -> list[Metric]:
        metrics = []
        for field in self.feed.fields(kind):
            value = latest.record.fields.get(field) if latest else None
            value = " ".join(value) if isinstance(value, list) else value
            datatype = DOUBLE if unit_of(field) else STRING
            metrics.append(Metric(f"{kind}/{field}", datatype, value, time_ms, quality(latest, field)))
        return metrics

    def _health(self) -> dict[str, object]:
        status = self.feed.status()
        return {
            **{f"status/{name}": status[name] for name in ("port", "clock", "disk")},
            **{f"status/pyranometer/{name}": value for name, value in status["pyranometer"].items()},
        }

    def _health_metrics(self, health: dict[str, object], time_ms: int) -> list[Metric]:
        return [
            Metric(name, DOUBLE if unit_of(name) else STRING, value, time_ms, BAD if value is None else GOOD)
            for name, value in health.items()
        ]

    def _catch_up(self, connection: Connection) -> None:
        connection.round_trip(self._topic("NCMD") + "/none")
        self._read_inbox(connection)

    def _read_inbox(self, connection: Connection) -> None:
        while connection.inbox:
            message = connection.inbox.popleft()
            try:
                if message.topic == self._host_topic:
                    self._read_host_state(bytes(message.payload))
                elif not message.retain and asks_for_rebirth(bytes(message.payload)):
                    self._birth_due = True
            except (ValueError, RecursionError) as error:
                self.feed.problems.log("Sparkplug command", f"a malformed one is ignored: {error}.")

    def _read_host_state(self, payload: bytes) -> None:
        state = json.loads(payload)
        online, time_ms = (state.get(key) if isinstance(state, dict) else None for key in ("online", "timestamp"))
        if not isinstance(online, bool) or not isinstance(time_ms, int) or not 0 <= time_ms < 2**63:
            raise ValueError("STATE needs online and timestamp")
        if time_ms >= self._host_time_ms:
            self._host_time_ms, self._host_online = time_ms, online
            self.wants_to_leave |= not online and bool(self._shown)
