"""SDI-12 sensors behind a USB adapter, which makes the bus's breaks and its 1200 baud."""

import re
from collections.abc import Generator, Iterator
from functools import partial
from time import monotonic
from typing import NamedTuple

from softpyra.instruments import bus
from softpyra.instruments.contract import IDLE_S, BadFrame, Heard, Instrument, Wire
from softpyra.instruments.crc import without_crc
from softpyra.instruments.fields import FIELD_KEYS, SKIP, Fields, column_list, columns_of
from softpyra.instruments.lines import NOISE, Line, Lines, bad, interval_s, is_garbled
from softpyra.settings import Section

# device: its command, and its values in order
DEVICES = {
    "hygrovue": ("M", ("temp_c", "rh_pct")),
    "climavue50": ("R7", ("irradiance_w_m2", "rain_mm", SKIP, SKIP, "wind_m_s", SKIP, SKIP, "temp_c")),
}
_COMMANDS = ("M", *(f"M{n}" for n in range(1, 10)), *(f"R{n}" for n in range(10)))
_FAULT_CODES = (-9999, -9990, -9991, -9992)
_TRIES = 3
_WAKING_S = 0.1  # a sensor may take so long to wake, and sleeps again after as long a silence
_VALUE = re.compile(rb"[-+](?:\d+\.?\d*|\.\d+)")


class Sensor(NamedTuple):
    address: str
    command: str
    columns: tuple[str, ...]
    crc: bool


class _Failed(Exception):
    """This measurement is lost; the arguments are those of a BadFrame."""


def from_settings(section: Section) -> "Sdi12":
    section.allow("type", "sensors", "interval_s", "timeout_s", "warm_up_s", "terminator", *FIELD_KEYS)
    return Sdi12(section)


def _sensor(section: Section) -> Sensor:
    section.allow("address", "device", "command", "columns", "crc")
    address = section.get("address", str, "0")
    if not (len(address) == 1 and address.isascii() and address.isalnum()):
        raise section.error("address", 'must be one digit or letter, as in "0".')
    command, columns = DEVICES[section.choice("device", "", DEVICES)] if "device" in section.values else ("M", ())
    columns = column_list(section, "columns", columns_of(section)) or columns
    if not columns:
        raise section.error("columns", f"is missing. List the sensor's values, or give a device: {', '.join(DEVICES)}.")
    return Sensor(address, section.choice("command", command, _COMMANDS), columns, section.get("crc", bool, True))


def values_in(reply: bytes, crc: bool) -> list[float] | None:
    """The numbers after a data reply's address, which only their signs part; None if the reply is damaged."""
    data = without_crc(reply) if crc else reply
    if not data:
        return None
    values = _VALUE.findall(data, 1)
    return [float(value) for value in values] if b"".join(values) == data[1:] else None


class Sdi12(Instrument):
    needs_clock = True

    def __init__(self, section: Section) -> None:
        self._sensors = [_sensor(table) for table in bus.sensor_sections(section, 'device = "hygrovue"')]
        self.promised = bus.once_each(section, (column for sensor in self._sensors for column in sensor.columns))
        self._fields = Fields(section, _FAULT_CODES)
        self._interval_s = interval_s(section)
        self._timeout_s = section.number("timeout_s", 2, 0.01, 10)
        self._warm_up_s = section.number("warm_up_s", 2.5, 0, 60)  # opening the port restarts some adapters
        self._terminator = section.choice("terminator", "", ("", "\r", "\n", "\r\n"))
        self._doubtful = b""  # the answer to a command that was sent again, so that it may come twice

    def readings(self, wire: Wire) -> Iterator[Heard]:
        lines = Lines(wire)
        sensors = [partial(self._ask, wire, lines, sensor) for sensor in self._sensors]
        return bus.poll(partial(bus.drain, wire), sensors, self._fields, self._interval_s, self._warm_up_s)

    def _ask(self, wire: Wire, lines: Lines, sensor: Sensor) -> bus.Asking:
        command = sensor.command[0] + "C" * sensor.crc + sensor.command[1:]
        try:
            if command[0] == "R":
                values = self._data(wire, lines, sensor, command)
            else:
                values = yield from self._measure(wire, lines, sensor, command)
            if len(values) < len(sensor.columns):
                raise _Failed(
                    f"gives {len(values)} value(s), not {len(sensor.columns)}. Check its command and columns."
                )
        except _Failed as failure:
            yield bad(f"SDI-12 sensor {sensor.address} {failure.args[0]}", *failure.args[1:])
            return {}
        return {column: value for column, value in zip(sensor.columns, values, strict=False) if column != SKIP}

    def _measure(self, wire: Wire, lines: Lines, sensor: Sensor, command: str) -> Generator[None, None, list[float]]:
        reply = self._exchange(wire, lines, sensor, command)
        if len(reply) != 5 or not reply[1:].isdigit():
            raise _Failed("does not say when it will be ready. Check its command, and the wiring.", reply)
        count, ready_s = int(reply[4:]), monotonic() + int(reply[1:4])
        while (left_s := ready_s - monotonic()) > 0:
            line = lines.next(min(left_s, IDLE_S))
            if isinstance(line, Line) and line.data == sensor.address.encode():
                break
            if left_s > IDLE_S:
                yield None
        values: list[float] = []
        for part in range(count):  # each part holds one value at least
            if len(values) >= count:
                break
            more = self._data(wire, lines, sensor, f"D{part}")
            if not more:
                break
            values += more
        if len(values) != count:
            raise _Failed(f"promised {count} value(s) and sent {len(values)}. Check its power and the wiring.")
        return values

    def _data(self, wire: Wire, lines: Lines, sensor: Sensor, command: str) -> list[float]:
        reply = self._exchange(wire, lines, sensor, command)
        values = values_in(reply, sensor.crc)
        if values is None:
            raise _Failed(
                "sent damaged data. Check the wiring; a sensor older than SDI-12 1.3 needs crc = false.", reply
            )
        return values

    def _exchange(self, wire: Wire, lines: Lines, sensor: Sensor, command: str) -> bytes:
        """Send a command until the sensor replies, passing over the adapter's echo and other sensors' replies."""
        stray, doubtful, self._doubtful = b"", self._doubtful, b""
        for tried in range(_TRIES):
            if tried == _TRIES - 1:  # it may have gone back to sleep during each time-out
                wire.write(f"{sensor.address}!{self._terminator}".encode())
                bus.drain(wire, _WAKING_S)
            lines.discard()
            wire.write(f"{sensor.address}{command}!{self._terminator}".encode())
            deadline_s = monotonic() + self._timeout_s
            while (left_s := deadline_s - monotonic()) > 0 and (line := lines.next(left_s)) is not None:
                reply = line.data if isinstance(line, BadFrame) else line.data.rpartition(b"!")[2].lstrip(b"\0")
                # The address alone is a call for service that came late.
                is_reply = isinstance(line, Line) and reply[:1] == sensor.address.encode() and len(reply) > 1
                # Replies don't name their command, so a second one could pass for the next part of the data.
                if is_reply and (tried or reply != doubtful):
                    self._doubtful = reply if tried else b""
                    return reply
                stray = stray if is_garbled(stray) else reply or stray
        if is_garbled(stray):
            raise _Failed(f"cannot be understood: {NOISE}", stray)
        raise _Failed(
            'does not answer. Check its address, power and wiring; some adapters need terminator = "\\r\\n".', stray
        )
