"""softpyra/<id>/daily, /hourly, /live and /status."""

from softpyra.core.records import STORED_KINDS, offline
from softpyra.mqtt.connection import Connection, Message
from softpyra.outputs.mqtt.output import BATCH, MqttOutput, Past, Trial
from softpyra.settings import Section
from softpyra.store import to_json

HEARTBEAT_S = 600
_LIVE = "live topic"


def from_settings(root: Section) -> "JsonTopics":
    return JsonTopics(root)


def _farewell(station: str) -> Message:
    return Message(f"softpyra/{station}/status", to_json(offline(station)), retain=True)


class JsonTopics(MqttOutput):
    name = "broker"
    role = ""
    ends_on_newest = False  # whether the newest record is sent again after an older one

    def will(self) -> Message:
        return _farewell(self.feed.id)

    def trial(self, past: Past) -> Trial:
        root, records = f"softpyra/{past.station}", past.newest | past.owed
        messages = [Message(f"{root}/status", past.status)] * past.is_running
        messages += [
            Message(f"{root}/{kind}", each.payload, retain=each == past.newest.get(kind))
            for kind, each in records.items()
        ]
        return Trial(
            _farewell(past.station), messages, untried="" if records else "daily can be tried once there is a record"
        )

    def begin(self, connection: Connection) -> None:
        self._retained: set[str] = set()  # a broker that has restarted may have lost them all
        self._live_sent = ""
        self._status_sent: tuple[object, float] = (None, 0.0)

    def step(self, connection: Connection) -> bool:
        self._send_status(connection)
        self._send_live(connection)
        return self._send_records(connection)

    def end(self, connection: Connection) -> None:
        self._send_records(connection)  # what came at the last moment
        super().end(connection)

    def _send_status(self, connection: Connection) -> None:
        status, now_s = self.feed.status(), self.feed.clock.uptime_s()
        digest, (sent_digest, sent_s) = self.feed.digest(status), self._status_sent
        if (digest != sent_digest or now_s - sent_s >= HEARTBEAT_S) and not self.is_paused("status topic"):
            message = Message(f"{self.root}/status", to_json(status), retain=True)
            if all(self.deliver(connection, "status topic", [message])):
                self._status_sent = digest, now_s

    def _send_live(self, connection: Connection) -> None:
        """It has no queue: one that could not be sent gives way to the next."""
        latest = self.feed.latest("live")
        if latest and not latest.stale and latest.record.payload != self._live_sent and not self.is_paused(_LIVE):
            message = Message(f"{self.root}/live", latest.record.payload, retain=True)
            if all(self.deliver(connection, _LIVE, [message])):
                self._live_sent = latest.record.payload

    def _send_records(self, connection: Connection) -> bool:
        busy = False
        for kind in STORED_KINDS:
            subject = f"{kind} topic"
            if self.is_paused(subject):
                continue
            records, latest = self.feed.pending(self.name, kind, BATCH)
            if not records and latest and kind not in self._retained:
                records = [latest.record]
            if not records:
                continue
            newest = [latest is not None and record.key == latest.record.key for record in records]
            messages = [
                Message(f"{self.root}/{kind}", record.payload, retain=retain)
                for record, retain in zip(records, newest, strict=True)
            ]
            accepted = self.deliver(connection, subject, messages)
            self.feed.acknowledge(self.name, [each for each, ok in zip(records, accepted, strict=True) if ok])
            if (True, True) in zip(newest, accepted, strict=True):
                self._retained.add(kind)
            elif self.ends_on_newest:
                self._retained.discard(kind)
            busy = True
        return busy
