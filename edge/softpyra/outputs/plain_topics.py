"""softpyra/<id>/plain/...: the newest values, one number to a topic, for gateways that cannot parse JSON."""

from softpyra.outputs.fields import VALUE_TO_USE, fields_of, unit_of
from softpyra.outputs.output import BATCH, Output, end_s, quality
from softpyra.station.connection import Connection, Message
from softpyra.station.station import KINDS, Latest

SOURCE_CODES = {"none": 0, "measured": 1, "estimated": 2}


class PlainTopics(Output):
    name = "plain topics"
    client_prefix = "softpyra.plain"

    def will(self) -> Message:
        return self._message("online", "0")

    def begin(self, connection: Connection) -> None:
        self._sent: dict[str, Latest | None] = {}

    def step(self, connection: Connection) -> bool:
        latest = {kind: self.station.latest(kind) for kind in KINDS}
        if latest == self._sent or self.is_paused(self.name):
            return False
        changed = [kind for kind in KINDS if kind not in self._sent or latest[kind] != self._sent[kind]]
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
            fields, config = latest.record.fields, self.station.config
            values = {field: fields.get(field) for field in fields_of(kind, config) if unit_of(field)}
            values["source"] = SOURCE_CODES[fields["source"]]
            if kind == "daily":
                values["date"] = int(latest.record.key.replace("-", ""))
            else:
                values["timestamp"] = end_s(latest.record, config.coefficients.site)
        values["quality"] = quality(latest, VALUE_TO_USE[kind])
        # An empty payload clears the retained number: an unknown value is neither the last one nor a zero.
        return [self._message(f"{kind}/{name}", "" if value is None else str(value)) for name, value in values.items()]

    def _message(self, name: str, text: str) -> Message:
        return Message(f"{self.root}/plain/{name}", text, retain=True)
