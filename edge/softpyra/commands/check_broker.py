"""The last links of `softpyra check`: each MQTT output connects as `run` will, and tries its topics."""

import os
import sqlite3
from contextlib import closing, suppress

from softpyra import store
from softpyra.commands.verdicts import Failed, link, say
from softpyra.core.records import STORED_KINDS, offline
from softpyra.mqtt.broker import Broker
from softpyra.mqtt.connection import BrokerError, Connection, Dialler, Message
from softpyra.outputs.mqtt.output import MqttOutput, Past, Trial
from softpyra.station.arrival import Arrival
from softpyra.station.config import Config
from softpyra.store import database
from softpyra.store.lock import is_claimed


def check_broker(config: Config) -> None:
    if (broker := config.broker) is None:
        say("skip", "broker", "enabled is false in [mqtt], so nothing is published.")
        return
    past = _past(config)
    for output in (each for each in config.outputs if isinstance(each, MqttOutput)):
        trial = output.trial(past)
        with link(output.name):
            connection = _connect(broker, output, past, trial.will)
        with closing(connection):
            if output.name == "broker":
                say("ok", "broker", f"{broker} by MQTT {5 if connection.mqtt_5 else '3.1.1'}")
                for warning in (*broker.warnings(), *connection.limits.warnings()):
                    say("warn", "broker", warning)
            name = "publish" if output.name == "broker" else output.name
            with link(name):
                if output.needs_qos_1 and not connection.limits.qos:
                    raise Failed("it needs QoS 1, and the broker allows only 0. Raise the broker's limit.")
                _try(name, connection, trial, past.is_running)


def _past(config: Config) -> Past:
    past = Past(config.station, is_claimed(config.state_dir), store.to_json(offline(config.station)), {}, {}, 0)
    path, bit = os.path.join(config.state_dir, database.FILE_NAME), config.queues["broker"]
    with suppress(sqlite3.Error), closing(database.open_to_read(path)) as connection:
        past = past._replace(bd_seq=store.recall(connection, "bd_seq") or 0)
        if past.is_running and (health := store.recall(connection, "health")):
            past = past._replace(status=store.to_json(health))
        newest = (store.recall(connection, "station") or {}).get("newest", {})
        for kind in (kind for kind in STORED_KINDS if kind in newest):
            for record in store.select(connection, "kind = ? AND key = ?", kind, Arrival.restored(newest[kind]).key):
                past.newest[kind] = record
            for record in store.select(connection, "kind = ? AND pending & ? ORDER BY key LIMIT 1", kind, bit):
                past.owed[kind] = record
    return past


def _connect(broker: Broker, output: MqttOutput, past: Past, will: Message) -> Connection:
    """Beside a running service, its own id would throw it out, and its will could declare it dead."""
    client_id = broker.client_id("check" if past.is_running else output.role, past.station)
    try:
        return Dialler(broker, client_id).connect(lambda: None if past.is_running else will)
    except BrokerError as error:
        raise Failed(f"{error} The client id was {client_id}.") from None


def _try(name: str, connection: Connection, trial: Trial, is_running: bool) -> None:
    # What a running service has retained may be newer than the store was a moment ago.
    messages = [each._replace(retain=False) for each in trial.messages] if is_running else [trial.will, *trial.messages]
    for message in messages:
        remedy = "In its access list, let this user write there" + (", and retain." if message.retain else ".")
        try:
            [refusal] = connection.send([message])
        except BrokerError as error:
            raise Failed(f"the broker hung up on {message.topic}. {remedy} ({error})") from None
        if refusal:
            raise Failed(f"the broker refused {message.topic} ({refusal}). {remedy}")
    for topic in trial.subscriptions:
        if refusal := connection.subscribe(topic):
            raise Failed(f"the broker refused {topic} ({refusal}). In its access list, let this user read it.")
    topics = ", ".join([*(message.topic for message in messages), *trial.subscriptions])
    if not connection.mqtt_5 or not connection.limits.qos:
        unseen = "QoS 0" if connection.mqtt_5 else "MQTT 3.1.1"
        say("warn", name, f"sent to {topics}, but {unseen} cannot show a refusal. Subscribe, and look.")
    else:
        say("ok", name, topics + (f" ({trial.untried})" if trial.untried else ""))
