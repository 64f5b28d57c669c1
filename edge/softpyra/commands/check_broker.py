"""The last links of `softpyra check`: the broker, and what it allows."""

import os
import sqlite3
from contextlib import closing, suppress

from softpyra import store
from softpyra.commands.verdicts import Failed, link, say
from softpyra.core.records import STORED_KINDS, offline
from softpyra.mqtt.connection import Connection, Dialler, Message
from softpyra.station.config import Config
from softpyra.store import database
from softpyra.store.lock import is_claimed


def check_broker(config: Config) -> None:
    if config.broker is None:
        say("skip", "broker", "enabled is false in [mqtt], so nothing is published.")
        return
    with link("broker"):
        connection = Dialler(config.broker, f"softpyra.check-{config.station}").connect(lambda: None)
    say("ok", "broker", f"{config.broker} by MQTT {5 if connection.mqtt_5 else '3.1.1'}")
    for warning in config.broker.warnings():
        say("warn", "broker", warning)
    with link("publish"), closing(connection):
        _check_permission(config, connection)


def _repeats(config: Config) -> dict[str, str]:
    """For each topic, a payload that is true and that the station has sent or will send, so it misleads nobody."""
    payloads = {"status": store.to_json(offline(config.station))}
    path, bit = os.path.join(config.state_dir, database.FILE_NAME), config.queues["broker"]
    with suppress(sqlite3.Error), closing(database.open_to_read(path)) as connection:
        if is_claimed(config.state_dir) and (health := store.recall(connection, "health")):
            payloads["status"] = store.to_json(health)
        for kind in STORED_KINDS:
            for order in ("ORDER BY key DESC", f"AND pending & {bit} ORDER BY key"):  # the latter wins
                for record in store.select(connection, f"kind = ? {order} LIMIT 1", kind):
                    payloads[kind] = record.payload
    return {f"softpyra/{config.station}/{name}": payload for name, payload in payloads.items()}


def _check_permission(config: Config, connection: Connection) -> None:
    messages = [Message(topic, payload) for topic, payload in _repeats(config).items()]
    for message, refusal in zip(messages, connection.send(messages), strict=True):
        if refusal:
            raise Failed(
                f"the broker refused {message.topic} ({refusal}). "
                f"In its access list, let this user write to softpyra/{config.station}/#."
            )
    topics = ", ".join(message.topic for message in messages)
    if not connection.mqtt_5:
        say("warn", "publish", f"sent to {topics}, but MQTT 3.1.1 cannot show a refusal. Subscribe, and look.")
    else:
        say("ok", "publish", topics + ("" if messages[1:] else " (daily can be tried once there is a record)"))
