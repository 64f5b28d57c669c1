"""The thread that reads the serial port, and opens it again for ever."""

import errno
import os
import re
import threading
from contextlib import suppress
from time import monotonic

import serial

from softpyra.errors import InputError
from softpyra.instruments.contract import BadFrame
from softpyra.station.config import SerialSettings
from softpyra.station.problems import log
from softpyra.station.station import Station
from softpyra.weather import Reading

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 5.0
_FLAPS = 3


class PortError(Exception):
    """The message names the cause and the remedy."""


class PortInUse(PortError):
    pass


def open_port(settings: SerialSettings) -> serial.Serial:
    name, baudrate, bytesize, parity, stopbits = settings
    try:
        port = serial.serial_for_url(name, baudrate, bytesize, parity, stopbits, do_not_open=True, exclusive=True)
    except ValueError as error:
        raise InputError(f"[serial] port {name!r} cannot be used: {error}. Give a device or a pyserial URL.") from None
    except OSError as error:
        raise PortError(f"{name} cannot be found ({error}). Check that the adapter is plugged in.") from error
    try:
        port.open()
    except Exception as error:  # termios.error and ValueError too, as when an adapter is pulled while it opens
        code = getattr(error, "errno", None)
        if code in (errno.EAGAIN, errno.EBUSY):
            raise PortInUse(f"{name} is in use by another program, perhaps softpyra. Stop that one first.") from error
        cause = os.strerror(code) if code else str(error)
        remedy = "Check that the adapter is plugged in, and the settings in [serial]."
        if code == errno.EACCES:
            remedy = "Add this user to the group dialout."
        raise PortError(f"{name} cannot be opened ({cause}). {remedy} {name_hint(name)}".strip()) from error
    return port


def name_hint(name: str) -> str:
    if re.fullmatch(r"/dev/tty(USB|ACM)\d+", name):
        return f"The name {name} can change when the adapter is plugged in again; use its path in /dev/serial/by-id/."
    return ""


class PortReader(threading.Thread):
    def __init__(self, station: Station) -> None:
        """Tries the port once. Only a second copy of the service is refused; any other fault may pass."""
        super().__init__(name="serial", daemon=True)
        self.alive_at_s = monotonic()
        self._station = station
        self._settings = station.config.serial
        self._stopping = threading.Event()
        self._port: serial.Serial | None = None
        self._taking = False
        if hint := name_hint(self._settings.port):
            log.warning(hint)
        try:
            self._port = open_port(self._settings)
        except PortInUse as error:
            raise InputError(str(error)) from error
        except PortError as error:
            station.problems.report("port", str(error))

    def run(self) -> None:
        pause_s, failures = _FIRST_PAUSE_S, 0
        while not self._stopping.is_set():
            self.alive_at_s = monotonic()
            try:
                self._port = self._port or open_port(self._settings)
                if self._stopping.is_set():  # while it opened, so that `stop` found no port to take away
                    break
                if failures < _FLAPS:  # beyond that it must first show that it works, or the status would flap
                    self._station.problems.clear("port")
                for item in self._station.config.instrument.readings(self._port):
                    self.alive_at_s, pause_s, failures = monotonic(), _FIRST_PAUSE_S, 0
                    self._station.problems.clear("port")
                    self._take(item)
            except PortError as error:
                self._station.problems.report("port", str(error))
            except Exception as error:  # a pulled adapter raises OSError, termios.error and more
                failures += 1
                if not self._stopping.is_set() and (failures <= _FLAPS or "port" not in self._station.problems):
                    text = f"{self._settings.port} stopped working ({error}). It will be opened again."
                    self._station.problems.report("port", text)
            self._close_port()
            self._stopping.wait(pause_s)
            pause_s = min(1.25 * pause_s, _LONGEST_PAUSE_S)

    def _take(self, item: Reading | BadFrame | None) -> None:
        self._taking = True
        try:
            if isinstance(item, Reading):
                self._station.take(item)
            elif item is not None:
                self._station.take_bad(item)
        except Exception:  # a fault of ours must cost one reading, not the station
            self._station.problems.log("bug", f"{item} could not be handled. Please report this.", trace=True)
        self.alive_at_s, self._taking = monotonic(), False

    def _close_port(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(Exception):
                port.cancel_read()
            with suppress(Exception):
                port.close()

    def stop(self, idle_s: float) -> None:
        """Take the port away, and wait for the lines that were already read from it, however slow the disk is.

        A thread that handles nothing for `idle_s` is stuck in the port, and is left there.
        """
        self._stopping.set()
        self._close_port()
        seen_s = None
        while self.is_alive() and (self._taking or seen_s != self.alive_at_s):
            seen_s = self.alive_at_s
            self.join(idle_s)
