"""`softpyra check`: try each link of the chain in turn, and stop at the first that fails."""

import datetime as dt
import os
import queue
import sqlite3
import threading
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from time import monotonic
from typing import Any

from serial import Serial

from softpyra.core.periods import day_of
from softpyra.core.screen import TEMPERATURE_FAULTS, impossible_temperature, screen
from softpyra.errors import InputError
from softpyra.instruments.contract import BadFrame
from softpyra.station import config as config_file
from softpyra.station import database, store
from softpyra.station.clock import ADVICE, ClockWatch, SystemClock
from softpyra.station.config import Config
from softpyra.station.connection import BrokerError, Connection, Dialler, Message
from softpyra.station.lock import is_claimed
from softpyra.station.port import PortError, name_hint, open_port
from softpyra.station.station import KINDS, NOT_CELSIUS
from softpyra.station.status import offline
from softpyra.station.timeline import MAYBE_DAILY, NO_OFFSET
from softpyra.weather import Reading

_FIRST_YEAR = 2026  # a clock that shows an earlier one was never set
_ENOUGH_BAD_LINES = 10


class _Failed(Exception):
    """The message says what to do."""


def _say(verdict: str, link: str, text: str) -> None:
    print(f"{verdict:5} {link:13}{text}", flush=True)


@contextmanager
def _link(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        _say("FAIL", name, "it cannot be used as it is:")
        raise
    except (_Failed, PortError, BrokerError) as error:
        _say("FAIL", name, str(error))
        raise _Failed from error


def run(args: Namespace) -> int:
    try:
        with _link("config"):
            station = config_file.read_tables(args.config).table("station")
        with _link("coefficients"):  # the rest of the config is read against them
            config_file.coefficients_file(station)
        with _link("config"):
            config = config_file.load(args.config)
            _say("ok", "config", f"station {config.station}")
        models = ", ".join(rung.model for rung in config.coefficients.ladder[:3])
        _say("ok", "coefficients", f"{config.coefficients.checksum}: {models}")
        for warning in config.coefficients.warnings():
            _say("warn", "coefficients", warning)
        with _link("store"):
            _check_store(config)
        with _link("clock"):
            clock_advice = _check_clock(config)
        if is_claimed(config.state_dir):
            _say("skip", "port", "the service is running and has it. See `softpyra status`, or stop the service.")
        else:
            with _link("port"):
                port = open_port(config.serial)
            _say("ok", "port", f"{config.serial.port} at {config.serial.baudrate} baud")
            if hint := name_hint(config.serial.port):
                _say("warn", "port", hint)
            with _link("reading"), closing(port):
                _check_reading(config, port, args.wait, clock_advice)
        with _link("broker"):
            connection = Dialler(config.broker, f"softpyra.check-{config.station}").connect(lambda: None)
        _say("ok", "broker", f"{config.broker} by MQTT {5 if connection.mqtt_5 else '3.1.1'}")
        for warning in config.broker.warnings():
            _say("warn", "broker", warning)
        with _link("publish"), closing(connection):
            _check_permission(config, connection)
    except _Failed:
        return 1
    return 0


def _check_store(config: Config) -> None:
    folder = database.nearest_existing(config.state_dir)
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        raise _Failed(f"{folder} is not a folder that this user may write in. Check state_dir, and who runs this.")
    if fault := database.disk_fault(folder):
        raise _Failed(f"the disk under {folder} is {fault}. Free some space, or check the card.")
    _repeats(config)  # refuses a store of a newer format
    _say("ok", "store", config.state_dir)


def _check_clock(config: Config) -> str | None:
    """Return what is wrong with a clock that only an instrument with no time of its own depends on."""
    clock = SystemClock()
    now = dt.datetime.fromtimestamp(clock.now_s(), dt.UTC)
    if now.year < _FIRST_YEAR:
        raise _Failed(f"it shows {now:%Y-%m-%d}. Set it, or let it reach a time server.")
    state = ClockWatch(clock, config.trust_clock, None).state
    advice = ADVICE.get(state)
    remark = advice or ("no time service vouches for it" if state == "settling" else state)
    _say("warn" if advice else "ok", "clock", f"{now:%Y-%m-%d %H:%M} UTC; {remark}")
    return advice


def _check_reading(config: Config, port: Serial, wait_s: float, clock_advice: str | None) -> None:
    if wait_s <= 0:
        _say("skip", "reading", "not waited for")
        return
    reading, reasons = _first_reading(config, port, wait_s)
    if reading is None and reasons:
        (reason, sample), count = reasons.most_common(1)[0][0], reasons.total()
        raise _Failed(f"{count} line(s) gave none. Of {sample!r}: {reason}")
    if reading is None:
        raise _Failed(
            f"nothing came in {wait_s:g} s. Check the instrument's power and wiring, and [instrument]. "
            "If it sends seldom, make it send now, or wait longer with --wait SECONDS; --wait 0 skips this."
        )
    if reading.date is None and (reading.timestamp is None or reading.timestamp.tzinfo):
        if config.coefficients.site.utc_offset_h is None:
            raise _Failed(NO_OFFSET)
        if reading.timestamp is None and clock_advice:
            raise _Failed(f"it has no time of its own, so it needs this machine's clock, and {clock_advice}")
    values = {name: value for name, value in reading._asdict().items() if value is not None}
    text = ", ".join(f"{name} {round(v, 2) if isinstance(v, float) else v}" for name, v in values.items())
    if value := impossible_temperature(reading):
        raise _Failed(f"{value}: {NOT_CELSIUS}")
    faults = [flag for flag in screen(day_of(reading), 24).flags if flag in TEMPERATURE_FAULTS] if reading.date else []
    if faults:
        raise _Failed(
            f"{text}: {TEMPERATURE_FAULTS[faults[0]]}. Check the sensor, and columns and units in [instrument]."
        )
    _say("ok", "reading", text)
    if reading.date is None and reading.temp_c is None and reading.tmax_c is not None and not config.daily_lines:
        _say("warn", "reading", f"it has extremes but no date, so it is taken for a part of a day. {MAYBE_DAILY}")


def _first_reading(config: Config, port: Serial, wait_s: float) -> tuple[Reading | None, Counter[BadFrame]]:
    items: queue.Queue[Any] = queue.Queue(_ENOUGH_BAD_LINES)

    def listen() -> None:
        try:
            for item in filter(None, config.instrument.readings(port)):
                items.put(item)
                if isinstance(item, Reading):
                    return
        except Exception as error:  # as in the service: a pulled adapter raises many kinds
            items.put(error)

    threading.Thread(target=listen, daemon=True).start()
    deadline_s = monotonic() + min(wait_s, threading.TIMEOUT_MAX)
    samples: dict[str, BadFrame] = {}
    reasons: Counter[BadFrame] = Counter()
    with suppress(queue.Empty):
        while reasons.total() < _ENOUGH_BAD_LINES:
            item = items.get(timeout=max(0.0, deadline_s - monotonic()))
            if isinstance(item, Exception):
                raise _Failed(f"the port stopped working ({item}). Check the adapter and its cable.")
            if isinstance(item, Reading):
                return item, reasons
            reasons[samples.setdefault(item.reason, item)] += 1
    return None, reasons


def _repeats(config: Config) -> dict[str, str]:
    """For each topic, a payload that is true and that the station has sent or will send, so it misleads nobody."""
    payloads = {"status": store.to_json(offline(config.station))}
    path = os.path.join(config.state_dir, database.FILE_NAME)
    with suppress(sqlite3.Error), closing(database.open_to_read(path)) as connection:
        if is_claimed(config.state_dir) and (health := store.recall(connection, "health")):
            payloads["status"] = store.to_json(health)
        for kind in KINDS:
            for order in ("ORDER BY key DESC", f"AND pending & {store.JSON_TOPICS} ORDER BY key"):  # the latter wins
                for record in store.select(connection, f"kind = ? {order} LIMIT 1", kind):
                    payloads[kind] = record.payload
    return {f"softpyra/{config.station}/{name}": payload for name, payload in payloads.items()}


def _check_permission(config: Config, connection: Connection) -> None:
    messages = [Message(topic, payload) for topic, payload in _repeats(config).items()]
    for message, refusal in zip(messages, connection.send(messages), strict=True):
        if refusal:
            raise _Failed(
                f"the broker refused {message.topic} ({refusal}). "
                f"In its access list, let this user write to softpyra/{config.station}/#."
            )
    topics = ", ".join(message.topic for message in messages)
    if not connection.mqtt_5:
        _say("warn", "publish", f"sent to {topics}, but MQTT 3.1.1 cannot show a refusal. Subscribe, and look.")
    else:
        _say("ok", "publish", topics + ("" if messages[1:] else " (daily can be tried once there is a record)"))
