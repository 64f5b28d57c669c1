"""[modbus_server]: the newest values as Modbus TCP registers.

pymodbus frames and encodes. Its own server is not used, since it takes any number of clients and obeys diagnostics.
"""

import struct
from collections.abc import Iterator, Mapping
from math import nan
from typing import NamedTuple

from pymodbus.constants import ExcCodes
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.register_message import ReadHoldingRegistersResponse, ReadInputRegistersResponse

from softpyra.outputs.contract import SOURCE_CODES, VALUE_TO_USE, Feed, end_s, quality
from softpyra.outputs.listening import Address, Answer, Recent, RequestServer
from softpyra.settings import Section
from softpyra.tables import aligned

BLOCKS = {"live": 0, "hourly": 100, "daily": 200}
REGISTERS = 300
STATE_CODES = {
    "absent": 0, "ok": 1, "missing": 2, "dead": 3, "stuck": 4, "impossible": 5, "soiling": 6, "shading": 7, "drift": 8,
}  # fmt: skip
_OTHER_FAULT = 99
_FORMATS = {"float32": ">f", "uint16": ">H", "uint32": ">I"}
_RESPONSES = {3: ReadHoldingRegistersResponse, 4: ReadInputRegistersResponse}
_MOST_IN_A_READ = 125
_PREFIX = struct.Struct(">HHH")  # a frame's transaction, protocol and length
_LENGTHS = range(2, 255)
_READ = struct.Struct(">BHH")  # function, address and count


def _codes(codes: Mapping[str, int]) -> str:
    return ", ".join(f"{code} {name}" for name, code in codes.items())


class Register(NamedTuple):
    """At the same offset in each block. Control systems depend on these: add rows, and never move one."""

    offset: int
    type: str
    hourly: str  # its field in the live and hourly blocks
    daily: str
    meaning: str = ""


MAP = (
    Register(0, "float32", "irradiance_w_m2", "radiation_mj_m2", "the value to use"),
    Register(2, "uint16", "quality", "quality", "0 bad, 192 good, 500 stale"),
    Register(3, "uint16", "source", "source", _codes(SOURCE_CODES)),
    Register(4, "float32", "estimated_w_m2", "estimated_mj_m2"),
    Register(6, "float32", "low_w_m2", "low_mj_m2"),
    Register(8, "float32", "high_w_m2", "high_mj_m2"),
    Register(10, "float32", "measured_w_m2", "measured_mj_m2"),
    Register(12, "uint32", "end_s", "end_s", "the period's end in Unix time"),
    Register(14, "uint16", "pyranometer", "pyranometer", _codes(STATE_CODES)),
    Register(15, "uint16", "heartbeat", "heartbeat", "counts seconds"),
    Register(16, "float32", "pyranometer_size_pct", "pyranometer_size_pct"),
    Register(18, "uint16", "problems", "problems", "how many the status lists"),
    Register(20, "float32", "h0_w_m2", "h0_mj_m2"),
    Register(22, "float32", "temp_c", "tmax_c"),
    Register(24, "float32", "", "tmin_c"),
    Register(26, "float32", "", "et0_mm"),
)
COLLECTOR_MAP = (
    Register(30, "float32", "dhi_w_m2", "dhi_mj_m2"),
    Register(32, "float32", "dni_w_m2", "dni_mj_m2"),
    Register(34, "float32", "poa_w_m2", "poa_mj_m2"),
    Register(36, "float32", "poa_beam_w_m2", "poa_beam_mj_m2"),
    Register(38, "float32", "dni_low_w_m2", "dni_low_mj_m2"),
    Register(40, "float32", "dni_high_w_m2", "dni_high_mj_m2"),
)


def from_settings(root: Section) -> "ModbusServer":
    return ModbusServer(Address.from_settings(root, "modbus_server", 5020), "collector" in root.values)


def _image(feed: Feed) -> tuple[int, ...]:
    status, image = feed.status(), bytearray(2 * REGISTERS)
    health = {
        "pyranometer": STATE_CODES.get(status["pyranometer"]["state"], _OTHER_FAULT),
        "pyranometer_size_pct": status["pyranometer"]["size_pct"],
        "heartbeat": int(feed.clock.uptime_s()) % 2**16,
        "problems": len(status["problems"]),
    }
    for kind, start in BLOCKS.items():
        latest = feed.latest(kind)
        values = {**health, "quality": quality(latest, VALUE_TO_USE[kind])}
        if latest:
            fields, ended_s = latest.record.fields, end_s(latest.record, feed.site)
            values |= {
                **fields,
                "source": SOURCE_CODES[fields["source"]],
                "end_s": ended_s if 0 < ended_s < 2**32 else 0,
            }
        for register in (*MAP, *COLLECTOR_MAP):
            value = values.get(register.daily if kind == "daily" else register.hourly)
            unknown = nan if register.type == "float32" else 0
            at = 2 * (start + register.offset)
            struct.pack_into(_FORMATS[register.type], image, at, unknown if value is None else value)
    return struct.unpack(f">{REGISTERS}H", image)


class ModbusServer(RequestServer):
    name = "Modbus"

    def __init__(self, address: Address, has_collector: bool) -> None:
        self.address, self.shown = address, str(address)
        self._map = (*MAP, *COLLECTOR_MAP) if has_collector else MAP
        self._framer = FramerSocket(DecodePDU(is_server=True))

    def check(self, is_running: bool) -> Iterator[tuple[str, str]]:
        yield from super().check(is_running)
        yield "", "Functions 3 and 4, any unit id. Addresses start at 0. High word first; NaN where unknown."
        rows = [(*BLOCKS, "type", "content")]
        for each in self._map:
            is_there = {kind: kind == "daily" or each.hourly for kind in BLOCKS}
            addresses = (str(start + each.offset) if is_there[kind] else "-" for kind, start in BLOCKS.items())
            names = ", or daily ".join(dict.fromkeys(filter(None, (each.hourly, each.daily))))
            rows.append((*addresses, each.type, f"{names}: {each.meaning}" if each.meaning else names))
        yield from (("", line) for line in aligned(rows, left=len(rows[0])))

    def begin(self, feed: Feed) -> None:
        self._image = Recent(feed, _image)

    def answer(self, received: bytes) -> Answer | None:
        if len(received) < _PREFIX.size:
            return None
        _, protocol, length = _PREFIX.unpack_from(received)
        if protocol or length not in _LENGTHS:  # nothing shows where the next frame begins
            return Answer(len(received), iter(()), is_last=True)
        used, unit, transaction, request = self._framer.decode(received[: _PREFIX.size + length])
        if not used:
            return None
        response = self._response(request)
        response.dev_id, response.transaction_id = unit, transaction
        return Answer(used, iter([self._framer.buildFrame(response)]))

    def _response(self, request: bytes) -> ModbusPDU:
        function = request[0]
        if function not in _RESPONSES:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
        _, address, count = _READ.unpack(request) if len(request) == _READ.size else (function, 0, 0)
        if not 1 <= count <= _MOST_IN_A_READ:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)
        if address + count > REGISTERS:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_ADDRESS)
        return _RESPONSES[function](registers=list(self._image.get()[address : address + count]))
