"""Modbus units behind a TCP server or gateway. The few requests that sensors need take no library."""

import socket
import struct
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic

from softpyra.inputs.contract import Unavailable
from softpyra.inputs.polled import Polled
from softpyra.instruments import bus, registers
from softpyra.instruments.contract import BadFrame
from softpyra.instruments.fields import FIELD_KEYS
from softpyra.mqtt.broker import host_of
from softpyra.settings import Section

_HEAD = struct.Struct(">HHHB")  # transaction, protocol, the count of bytes from the next on, unit
_READ_INPUTS, _WRITE_COIL, _COIL_ON, _REFUSAL = 2, 5, 0xFF00, 0x80
_LONGEST_BYTES = 254
_NO_UNIT = (10, 11)  # a gateway's refusals


def from_settings(table: Section, _root: Section) -> "ModbusTcp":
    table.allow("host", "port", "sensors", "interval_s", "timeout_s", *FIELD_KEYS)
    table.need("host", str)
    return ModbusTcp(table)


class _NotModbus(OSError):
    """What came is no answer to the request."""


class ModbusTcp(Polled):
    is_remote = True

    def __init__(self, table: Section) -> None:
        super().__init__(table, 10, registers.FAULT_CODES)
        self._server = host_of(table), table.integer("port", 502, 1, 65535)
        self._timeout_s = table.number("timeout_s", 3, 0.01, 10)
        self._blocks, self.promised = registers.units(table, lowest_address=0)
        self._socket: socket.socket | None = None
        self._transaction = 0
        self.where = "Modbus TCP at {}:{}".format(*self._server)

    def open(self) -> None:
        super().open()
        self._connected()

    def close(self) -> None:
        super().close()
        self._hang_up()

    def sensors(self) -> list[Callable[[], bus.Asking]]:
        return [partial(self._ask, *unit) for unit in self._blocks.items()]

    def _ask(self, address: int, blocks: list[registers.Block]) -> bus.Asking:
        numbers: dict[str, float] = {}
        for block in blocks:
            try:
                numbers |= block.numbers(_Unit(partial(self._exchange, address)))
            except ValueError as error:
                yield BadFrame(f"Modbus unit {address} {error}.")
            except _NotModbus:
                yield BadFrame(
                    f"Modbus unit {address} does not answer in Modbus TCP. Check port. For a gateway that passes RTU "
                    'frames on as they are, use a serial input with port = "socket://HOST:PORT".'
                )
                break
            except OSError:
                yield BadFrame(f"Modbus unit {address} does not answer. Check its address and power, and timeout_s.")
                break
        return numbers

    def _exchange(self, address: int, request: bytes) -> bytes:
        if self._socket is not None:
            with suppress(ConnectionError):  # many servers hang up on a client that rests
                return self._exchange_once(address, request)
        return self._exchange_once(address, request)

    def _exchange_once(self, address: int, request: bytes) -> bytes:
        self.wait(0)
        connected, self._transaction = self._connected(), (self._transaction + 1) % 0x10000
        try:
            deadline_s = monotonic() + self._timeout_s
            connected.sendall(_HEAD.pack(self._transaction, 0, len(request) + 1, address) + request)
            transaction, protocol, length, _ = _HEAD.unpack(_receive(connected, _HEAD.size, deadline_s))
            if (transaction, protocol) != (self._transaction, 0) or not 3 <= length <= _LONGEST_BYTES:
                raise _NotModbus
            return _receive(connected, length - 1, deadline_s)
        except OSError:
            self._hang_up()  # so a late answer cannot be taken for the next, and a dead link is noticed
            self.wait(0)
            raise

    def _connected(self) -> socket.socket:
        try:
            self._socket = connected = self._socket or socket.create_connection(self._server, self._timeout_s)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise Unavailable(f"{self.where} cannot be reached ({cause}). Check host, port and the network.") from None
        return connected

    def _hang_up(self) -> None:
        connected, self._socket = self._socket, None
        if connected is not None:
            with connected, suppress(OSError):
                connected.shutdown(socket.SHUT_RDWR)  # closing alone would not end another thread's wait


def _receive(connected: socket.socket, count: int, deadline_s: float) -> bytes:
    data = b""
    while len(data) < count:
        connected.settimeout(max(deadline_s - monotonic(), 0.001))
        if not (more := connected.recv(count - len(data))):
            raise ConnectionResetError
        data += more
    return data


class _Unit:
    """A `registers.Client`, whose refusals are ValueError."""

    def __init__(self, exchange: Callable[[bytes], bytes]) -> None:
        self._exchange = exchange

    def read_registers(self, register: int, count: int, function: int) -> list[int]:
        data = self._request(function, register, count)
        if len(data) != 1 + 2 * count or data[0] != 2 * count:
            raise _NotModbus
        return list(struct.unpack_from(f">{count}H", data, 1))

    def read_bits(self, first: int, count: int) -> bytes:
        return self._request(_READ_INPUTS, first, count)

    def write_bit(self, coil: int, value: int) -> None:
        self._request(_WRITE_COIL, coil, _COIL_ON * value)

    def _request(self, function: int, register: int, number: int) -> bytes:
        answered, *data = self._exchange(struct.pack(">BHH", function, register, number))
        if answered == function | _REFUSAL and data[0] in _NO_UNIT:
            raise ValueError("does not answer its gateway. Check its address, power and wiring")
        if answered == function | _REFUSAL:
            raise ValueError(f"refuses register {register} (exception {data[0]}). Check its settings and state")
        if answered != function:
            raise _NotModbus
        return bytes(data)
