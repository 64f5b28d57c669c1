"""An instrument on a serial port, or behind any pyserial URL."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import suppress

import serial

from softpyra import instruments
from softpyra.errors import InputError
from softpyra.inputs.contract import Input, InUse, Unavailable, access_advice
from softpyra.instruments.contract import Heard
from softpyra.settings import Section

_KEYS = ("port", "baudrate", "bytesize", "parity", "stopbits")


def from_settings(table: Section, _root: Section) -> "SerialPort":
    """In an [[input]] table the keys of [serial] and [instrument] stand together, with `instrument` for the type."""
    instrument = table.without(*_KEYS, "instrument")
    instrument.values["type"] = table.choice("instrument", "text", instruments.TYPES)
    return SerialPort(table.without(*instrument.values, "instrument"), instrument)


class SerialPort(Input):
    def __init__(self, port: Section, instrument: Section) -> None:
        port.allow(*_KEYS)
        name = port.need("port", str)
        is_device_name = "://" in name or (name[:3].upper() == "COM" and name[3:].isdigit())
        self.path = name if is_device_name else port.path("port") or name
        self._stopbits = port.get("stopbits", float, 1.0)
        if self._stopbits not in (1, 1.5, 2):
            raise port.error("stopbits", "must be 1, 1.5 or 2.")
        self._baudrate = port.integer("baudrate", 9600, 50, 4_000_000)
        self._bytesize, self._parity = port.integer("bytesize", 8, 5, 8), port.choice("parity", "N", ("N", "E", "O"))
        self.instrument = instruments.from_settings(instrument)
        self._port: serial.Serial | None = None
        self.where = f"{self.path} at {self._baudrate} baud"
        self.needs_clock = self.instrument.needs_clock
        self.promised, self.hints = self.instrument.promised, self.instrument.hints
        if re.fullmatch(r"/dev/tty(USB|ACM)\d+", name):
            self.warnings = (
                f"The name {name} can change when the adapter is plugged in again; use its path in /dev/serial/by-id/.",
            )

    def open(self) -> None:
        name, framing = self.path, (self._baudrate, self._bytesize, self._parity, self._stopbits)
        try:
            port = serial.serial_for_url(name, *framing, do_not_open=True, exclusive=True)
        except ValueError as error:
            raise InputError(f"The port {name!r} cannot be used: {error}. Give a device or a pyserial URL.") from None
        except OSError as error:
            raise Unavailable(f"{name} cannot be found ({error}). Check that the adapter is plugged in.") from error
        try:
            port.open()
        except Exception as error:  # termios.error and ValueError too, as when an adapter is pulled while it opens
            code = getattr(error, "errno", None)
            if code in (errno.EAGAIN, errno.EBUSY):
                raise InUse(f"{name} is in use by another program, perhaps softpyra. Stop that one first.") from error
            cause = os.strerror(code) if code else str(error)
            remedy = "Check that the adapter is plugged in, and the port's settings."
            if code == errno.EACCES:
                remedy = access_advice(name)
            raise Unavailable(" ".join((f"{name} cannot be opened ({cause}).", remedy, *self.warnings))) from error
        self._port = port

    def readings(self) -> Iterator[Heard]:
        return self.instrument.readings(self._port) if self._port else iter(())

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(Exception):
                port.cancel_read()
            with suppress(Exception):
                port.close()
