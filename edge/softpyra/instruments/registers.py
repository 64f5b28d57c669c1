"""Which Modbus registers hold a sensor's values, and what they mean."""

import struct
from collections.abc import Callable
from typing import NamedTuple, Protocol

from softpyra.instruments import bus
from softpyra.instruments.fields import columns_of
from softpyra.settings import Section

_FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
_OWN_KEYS = ("column", "register", "function", "format", "word_order", "scale", "offset")
FAULT_CODES = (3276.7, -3276.8)  # the ends of a 16-bit register, in tenths
_SMP_VOID_OR_OUT_OF_RANGE, _SMP_ERROR = 0b0111, 0b1000  # status bits
_SMP_FIRST_FLAG, _SMP_CLEAR_ERROR = 2, 10  # a discrete input, and a coil


class Client(Protocol):
    """One unit, with minimalmodbus's names."""

    def read_registers(self, register: int, count: int, function: int, /) -> list[int]: ...
    def read_bits(self, first: int, count: int, /) -> object: ...
    def write_bit(self, coil: int, value: int, /) -> None: ...


class Block(NamedTuple):
    """Registers read in one request. `decode` gives a number for each column, or raises ValueError with the reason."""

    function: int
    register: int
    length: int
    columns: tuple[str, ...]
    decode: Callable[[bytes], tuple[float, ...]]
    acknowledge: Callable[[Client, bytes], bool] = lambda client, data: False  # says whether to read again

    def read(self, client: Client) -> bytes:
        return b"".join(word.to_bytes(2) for word in client.read_registers(self.register, self.length, self.function))

    def numbers(self, client: Client) -> dict[str, float]:
        data = self.read(client)
        if self.acknowledge(client, data):
            data = self.read(client)
        return dict(zip(self.columns, self.decode(data), strict=True))


def _xy_md02(data: bytes) -> tuple[float, ...]:
    return tuple(tenths / 10 for tenths in struct.unpack(">hh", data))


def _hukseflux(data: bytes) -> tuple[float, ...]:
    return (int.from_bytes(data, signed=True) / 100,)


def _hukseflux_pv(data: bytes) -> tuple[float, ...]:
    return _hukseflux(data[4:])


def _kipp_zonen_smp(data: bytes) -> tuple[float, ...]:
    status, decimals, irradiance = struct.unpack(">Hhh", data)
    if status or not -1 <= decimals <= 2:
        raise ValueError(f"reports status {status} and scale {decimals}. Look them up in its manual")
    return (irradiance / 10**decimals,)


def _clear_smp_status(client: Client, data: bytes) -> bool:
    """Its status bits stay set until they are acknowledged, and every power-up sets one. A true fault sets it again."""
    status = int.from_bytes(data[:2])
    if status & _SMP_VOID_OR_OUT_OF_RANGE:
        client.read_bits(_SMP_FIRST_FLAG, 3)
    if status & _SMP_ERROR:
        client.write_bit(_SMP_CLEAR_ERROR, 1)
    return status == _SMP_ERROR


DEVICES = {
    "xy-md02": Block(4, 1, 2, ("temp_c", "rh_pct"), _xy_md02),
    "hukseflux-sr05": Block(3, 2, 2, ("irradiance_w_m2",), _hukseflux),
    "hukseflux-sr05-pv": Block(3, 0x1000, 4, ("irradiance_w_m2",), _hukseflux_pv),
    "kipp-zonen-smp": Block(4, 3, 3, ("irradiance_w_m2",), _kipp_zonen_smp, _clear_smp_status),
}


class Units(NamedTuple):
    blocks: dict[int, list[Block]]  # by address
    columns: tuple[str, ...]


def units(section: Section, lowest_address: int) -> Units:
    blocks: dict[int, list[Block]] = {}
    for table in bus.sensor_sections(section, 'address = 1 and device = "xy-md02"'):
        blocks.setdefault(table.integer("address", 1, lowest_address, 255), []).append(_block(table))
    columns = (name for unit in blocks.values() for one in unit for name in one.columns)
    return Units(blocks, bus.once_each(section, columns))


def _block(section: Section) -> Block:
    """One sensor's table: a known device, or one value described register by register."""
    section.allow("address", "device", *_OWN_KEYS)
    if "device" in section.values:
        for key in _OWN_KEYS:
            if key in section.values:
                raise section.error(key, "cannot be set for a known device. Remove it, or remove device.")
        return DEVICES[section.choice("device", "", DEVICES)]
    if "column" not in section.values or "register" not in section.values:
        raise section.error("device", f"is missing. Give one of {', '.join(DEVICES)}; or give column and register.")
    layout = struct.Struct(">" + _FORMATS[section.choice("format", "int16", _FORMATS)])
    low_first = section.choice("word_order", "high-first", ("high-first", "low-first")) == "low-first"
    scale, offset = section.number("scale", 1, -1e9, 1e9), section.number("offset", 0, -1e9, 1e9)
    if scale == 0:
        raise section.error("scale", "is 0, which would hide every reading. For tenths, write 0.1.")

    def decode(data: bytes) -> tuple[float, ...]:
        return (round(layout.unpack(data[2:] + data[:2] if low_first else data)[0] * scale + offset, 6),)

    length = layout.size // 2
    register = section.integer("register", 0, 0, 0x10000 - length)
    return Block(
        section.integer("function", 3, 3, 4),
        register,
        length,
        (section.choice("column", "", columns_of(section)),),
        decode,
    )
