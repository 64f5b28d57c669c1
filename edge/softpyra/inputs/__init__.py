"""Inputs: where samples come from. A station may have any number."""

from importlib import import_module

from softpyra.errors import InputError
from softpyra.inputs.contract import Input
from softpyra.settings import Section

# type in an [[input]] table: the module whose `from_settings` makes it. Only those in use are imported.
TYPES = {
    "serial": "serial_port",
    "1-wire": "one_wire",
    "iio": "iio",
    "mqtt": "mqtt",
    "weewx": "weewx",
    "modbus-tcp": "modbus_tcp",
    "neighbour": "neighbour",
}
SHORT_FORM_NAME = "port"


def from_settings(root: Section) -> list[Input]:
    """The inputs of station.toml. `[serial]` with `[instrument]` is the short form of one."""
    tables, inputs = root.tables("input"), []
    if "serial" in root.values or "instrument" in root.values or not tables:
        from softpyra.inputs.serial_port import SerialPort

        inputs.append(_named(SerialPort(root.table("serial"), root.table("instrument")), SHORT_FORM_NAME))
    for number, table in enumerate(tables, 1):
        table.need("type", str)
        module = import_module(f"{__name__}.{TYPES[table.choice('type', '', TYPES)]}")
        made = module.from_settings(table.without("type", "name"), root)
        inputs.append(_named(made, table.get("name", str, f"input {number}")))
    names = [each.name for each in inputs]
    if len(set(names)) < len(names) or not all(name.strip() and name.isprintable() for name in names):
        raise InputError(f"{root.where} each [[input]] needs a name of its own, in plain text, or none.")
    return inputs


def _named(made: Input, name: str) -> Input:
    made.name = name
    return made
