"""Which Modbus registers hold a sensor's values, and what they mean."""

import struct
from collections.abc import Callable
from typing import NamedTuple

from softpyra.channels import COLUMNS
from softpyra.settings import Section

_FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
_OWN_KEYS = ("column", "register", "function", "format", "word_order", "scale", "offset")


class Block(NamedTuple):
    """Registers read in one request. `decode` gives a number for each column, or raises ValueError with the reason."""

    function: int
    register: int
    length: int
    columns: tuple[str, ...]
    decode: Callable[[bytes], tuple[float, ...]]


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


DEVICES = {
    "xy-md02": Block(4, 1, 2, ("temp_c", "rh_pct"), _xy_md02),
    "hukseflux-sr05": Block(3, 2, 2, ("irradiance_w_m2",), _hukseflux),
    "hukseflux-sr05-pv": Block(3, 0x1000, 4, ("irradiance_w_m2",), _hukseflux_pv),
    "kipp-zonen-smp": Block(4, 3, 3, ("irradiance_w_m2",), _kipp_zonen_smp),
}


def block(section: Section) -> Block:
    """One `[[instrument.sensors]]` table: a known device, or one value described register by register."""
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
        section.integer("function", 3, 3, 4), register, length, (section.choice("column", "", COLUMNS),), decode
    )
