"""The JSON topics, announced to Home Assistant by MQTT discovery."""

import re

from softpyra.mqtt.connection import Connection, Message
from softpyra.outputs.contract import unit_of
from softpyra.outputs.mqtt.json_topics import JsonTopics
from softpyra.outputs.mqtt.output import Past, Trial
from softpyra.settings import Section
from softpyra.store import to_json
from softpyra.version import __version__

_BIRTH_TOPIC = "homeassistant/status"
LIVE_EXPIRY_S = 300
_SUBJECT = "Home Assistant"
_NAMES = {
    "daily": {
        "radiation_mj_m2": "Daily radiation",
        "radiation_kwh_m2": "Daily radiation in kWh",
        "estimated_mj_m2": "Daily estimate",
        "source": "Daily source",
        "poa_mj_m2": "Daily radiation on the collector",
        "et0_mm": "Reference evapotranspiration",
    },
    "hourly": {
        "irradiance_w_m2": "Irradiance",
        "estimated_w_m2": "Estimated irradiance",
        "source": "Hourly source",
        "poa_w_m2": "Irradiance on the collector",
    },
    "live": {
        "irradiance_w_m2": "Live irradiance",
        "estimated_w_m2": "Live estimate",
        "source": "Live source",
        "poa_w_m2": "Live irradiance on the collector",
    },
}


def from_settings(root: Section) -> "AnnouncedJsonTopics":
    return AnnouncedJsonTopics(root)


def node_id(station: str) -> str:
    """The station's id in the letters that discovery allows. Others, and _ itself, are spelt out, so ids stay apart."""
    return "softpyra_" + re.sub(r"[^a-zA-Z0-9-]", lambda letter: f"_{ord(letter[0]):x}_", station)


class AnnouncedJsonTopics(JsonTopics):
    ends_on_newest = True  # it shows the last message, which may be an old day's correction

    def trial(self, past: Past) -> Trial:
        trial = super().trial(past)
        announcement = _discovery(past.station, "daily", "radiation_mj_m2")
        return trial._replace(messages=[*trial.messages, announcement], subscriptions=(_BIRTH_TOPIC,))

    def begin(self, connection: Connection) -> None:
        super().begin(connection)
        self._announced: set[str] = set()
        connection.subscribe(_BIRTH_TOPIC)

    def step(self, connection: Connection) -> bool:
        if any(message.payload == b"online" for message in connection.inbox):
            self._announced.clear()
            if not connection.limits.retain:
                super().begin(connection)  # so that the status and the newest records are sent again too
        connection.inbox.clear()
        for kind in _NAMES.keys() - self._announced:
            if not self.is_paused(_SUBJECT) and (kind == "daily" or self.feed.latest(kind)):
                fields = [field for field in self.feed.fields(kind) if field in _NAMES[kind]]
                if all(self.deliver(connection, _SUBJECT, [_discovery(self.feed.id, kind, field) for field in fields])):
                    self._announced.add(kind)
        return super().step(connection)


def _discovery(station: str, kind: str, field: str) -> Message:
    node, usable = node_id(station), f"value_json.online and not value_json.{kind}_stale"
    sensor: dict[str, object] = {
        "name": _NAMES[kind][field],
        "unique_id": f"{node}_{kind}_{field}",
        "state_topic": f"softpyra/{station}/{kind}",
        "value_template": "{{ value_json." + field + " }}",
        "availability_topic": f"softpyra/{station}/status",
        "availability_template": "{{ 'online' if " + usable + " else 'offline' }}",
        "device": {"identifiers": [node], "name": station, "model": "softpyra", "sw_version": __version__},
    }
    if kind == "live":  # the status does not follow it
        usable = "{{ 'online' if value_json.online else 'offline' }}"
        sensor |= {"availability_template": usable, "expire_after": LIVE_EXPIRY_S}
    if unit := unit_of(field):
        sensor["unit_of_measurement"] = unit
    if unit == "W/m²":
        sensor |= {"device_class": "irradiance", "state_class": "measurement"}
    elif unit:  # a day's total, which its statistics add up; no device class fits
        sensor |= {"state_class": "total", "last_reset_value_template": "{{ value_json.date }}T00:00:00+00:00"}
    return Message(f"homeassistant/sensor/{node}/{kind}_{field}/config", to_json(sensor), retain=True)
