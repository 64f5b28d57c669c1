"""Sparkplug B's protobuf payload: the few fields that an edge node writes, and the one command that it reads."""

import struct
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

INT32, INT64, DOUBLE, BOOLEAN, STRING = 3, 4, 10, 11, 12
REBIRTH = "Node Control/Rebirth"
LONGEST_COMMAND_BYTES = 65536
_VALUE_FIELDS = {INT64: 11, DOUBLE: 13, BOOLEAN: 14, STRING: 15}


class Metric(NamedTuple):
    name: str
    datatype: int
    value: Any
    time_ms: int
    quality: int | None = None
    unit: str | None = None
    historical: bool = False


def _varint(number: int) -> bytes:
    data = bytearray()
    while number > 0x7F:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*data, number])


def _field(number: int, value: int | float | str | bytes) -> bytes:
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    if isinstance(value, float):
        return _varint(number << 3 | 1) + struct.pack("<d", value)
    data = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | 2) + _varint(len(data)) + data


def _metric(metric: Metric) -> bytes:
    data = _field(1, metric.name) + _field(3, max(0, metric.time_ms)) + _field(4, metric.datatype)
    if metric.historical:
        data += _field(5, True)
    if metric.value is None:
        data += _field(7, True)
    properties = {}
    if metric.quality is not None:
        properties["Quality"] = _field(1, INT32) + _field(3, metric.quality)
    if metric.unit:
        properties["engUnit"] = _field(1, STRING) + _field(8, metric.unit)
    if properties:
        keys = b"".join(_field(1, key) for key in properties)
        data += _field(9, keys + b"".join(_field(2, value) for value in properties.values()))
    if metric.value is not None:
        value = float(metric.value) if metric.datatype == DOUBLE else metric.value
        data += _field(_VALUE_FIELDS[metric.datatype], value)
    return data


def encode(time_ms: int, metrics: Iterable[Metric], seq: int | None) -> bytes:
    data = _field(1, time_ms) + b"".join(_field(2, _metric(metric)) for metric in metrics)
    return data if seq is None else data + _field(3, seq)


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for index, byte in enumerate(data[at : at + 10]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, at + index + 1
    raise ValueError("a number does not end")


def _read_fields(data: bytes) -> Iterator[tuple[int, int | bytes]]:
    at = 0
    while at < len(data):
        tag, at = _read_varint(data, at)
        if tag & 7 == 0:
            number, at = _read_varint(data, at)
            yield tag >> 3, number
            continue
        length, at = _read_varint(data, at) if tag & 7 == 2 else ({1: 8, 5: 4}.get(tag & 7, -1), at)
        if not 0 <= length <= len(data) - at:
            raise ValueError("a field is cut short, or of no known type")
        yield tag >> 3, data[at : at + length]
        at += length


def asks_for_rebirth(command: bytes) -> bool:
    """Raises ValueError for a payload that is not Sparkplug's."""
    if len(command) > LONGEST_COMMAND_BYTES:
        raise ValueError(f"it is over the limit of {LONGEST_COMMAND_BYTES} bytes")
    bodies = [body for number, body in _read_fields(command) if number == 2 and isinstance(body, bytes)]
    metrics = [dict(_read_fields(body)) for body in bodies]
    return any(each.get(1) == REBIRTH.encode() and each.get(_VALUE_FIELDS[BOOLEAN]) == 1 for each in metrics)
