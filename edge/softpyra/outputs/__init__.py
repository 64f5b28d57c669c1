"""Outputs: where records go."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from softpyra.mqtt.broker import is_enabled
from softpyra.outputs.contract import Output
from softpyra.settings import Section


class Kind(NamedTuple):
    name: str
    module: str  # whose `from_settings` makes it; only those that are switched on are imported
    table: str  # in station.toml
    is_on: Callable[[Section], bool]
    queue_bit: int = 0  # in the store, for an output that delivers every record; never change or reuse one
    extra: str = ""  # of the package, which installs its library


def _asks_for(root: Section, key: str) -> bool:
    return root.table("mqtt").get(key, bool, False)


def _is_json_alone(root: Section) -> bool:
    return is_enabled(root) and not _asks_for(root, "home_assistant")


KINDS = (
    Kind("broker", "mqtt.json_topics", "mqtt", _is_json_alone, queue_bit=1),
    Kind("broker", "mqtt.home_assistant", "mqtt", lambda root: _asks_for(root, "home_assistant"), queue_bit=1),
    Kind("plain topics", "mqtt.plain_topics", "mqtt", lambda root: _asks_for(root, "plain_topics")),
    Kind("Sparkplug", "mqtt.sparkplug", "sparkplug", lambda root: "sparkplug" in root.values, queue_bit=2),
    Kind("CSV", "csv_files", "csv", lambda root: "csv" in root.values, queue_bit=4),
    Kind("web page", "web", "web", lambda root: "web" in root.values),
    Kind("Modbus", "modbus_server", "modbus_server", lambda root: "modbus_server" in root.values, extra="modbus"),
    Kind("OPC UA", "opcua", "opcua", lambda root: "opcua" in root.values, extra="opcua"),
)


def from_settings(root: Section) -> list[Output]:
    return [_module(kind, root).from_settings(root) for kind in KINDS if kind.is_on(root)]


def _module(kind: Kind, root: Section) -> ModuleType:
    try:
        return import_module(f"{__name__}.{kind.module}")
    except ImportError as error:
        if not kind.extra:
            raise
        raise root.error(
            f"[{kind.table}]",
            f"needs a library that a plain install leaves out ({error}). "
            f'In a clone of softpyra, run: {sys.executable} -m pip install ".[{kind.extra}]"',
        ) from error


def queues(root: Section) -> dict[str, int]:
    return {kind.name: kind.queue_bit for kind in KINDS if kind.queue_bit and kind.is_on(root)}
