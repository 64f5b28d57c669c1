"""softpyra/<id>/plain/...: the newest values, one number to a topic, for gateways that cannot parse JSON."""

from softpyra.core.records import STORED_KINDS
from softpyra.mqtt.connection import Connection, Message
from softpyra.outputs.contract import BAD, SOURCE_CODES, VALUE_TO_USE, Latest, end_s, quality, unit_of
from softpyra.outputs.mqtt.output import BATCH, MqttOutput, Past, Trial
from softpyra.settings import Section


def from_settings(root: Section) -> "PlainTopics":
    return PlainTopics(root)


class PlainTopics(MqttOutput):
    name = "plain topics"
    role = "plain"

    def will(self) -> Message:
        return self._message("online", "0")

    def trial(self, past: Past) -> Trial:
        self.root, messages = f"softpyra/{past.station}", []
        for kind in STORED_KINDS:
            value = past.newest[kind].fields[VALUE_TO_USE[kind]] if kind in past.newest else None
            name, text = ("quality", BAD) if value is None else (VALUE_TO_USE[kind], value)
            messages.append(self._message(f"{kind}/{name}", str(text)))
        return Trial(self.will(), messages)

    def begin(self, connection: Connection) -> None:
        self._sent: dict[str, Latest | None] = {}

    def step(self, connection: Connection) -> bool:
        latest = {kind: self.feed.latest(kind) for kind in STORED_KINDS}
        if live := self.feed.latest("live"):  # a slower station has no such topics
            latest["live"] = live
        if latest == self._sent or self.is_paused(self.name):
            return False
        changed = [kind for kind in latest if kind not in self._sent or latest[kind] != self._sent[kind]]
        messages = [message for kind in changed for message in self._messages(kind, latest[kind])]
        if not self._sent:
            messages.append(self._message("online", "1"))  # last, so that it never vouches for an old value
        batches = (messages[start : start + BATCH] for start in range(0, len(messages), BATCH))
        if all(all(self.deliver(connection, self.name, batch)) for batch in batches):
            self._sent = latest
        return False

    def _messages(self, kind: str, latest: Latest | None) -> list[Message]:
        values: dict[str, float | None] = {}
        if latest:
            fields = latest.record.fields
            values = {field: fields.get(field) for field in self.feed.fields(kind) if unit_of(field)}
            values["source"] = SOURCE_CODES[fields["source"]]
            if kind == "daily":
                values["date"] = int(latest.record.key.replace("-", ""))
            else:
                values["timestamp"] = end_s(latest.record, self.feed.site)
        values["quality"] = quality(latest, VALUE_TO_USE[kind])
        # An empty payload clears the retained number: an unknown value is neither the last one nor a zero.
        return [self._message(f"{kind}/{name}", "" if value is None else str(value)) for name, value in values.items()]

    def _message(self, name: str, text: str) -> Message:
        return Message(f"{self.root}/plain/{name}", text, retain=True)
