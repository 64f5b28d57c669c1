"""Sensors that send the present values and no time. Those that are polled move on one row with each poll."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from softpyra.errors import InputError
from softpyra.instruments.crc import crc16, with_crc
from softpyra.simulator.history import History
from softpyra.simulator.terminal import Player, Terminal

_SDI12_FAULT = -9999
_MODBUS_FAULT = 0x7FFF
_ILLEGAL_ADDRESS, _DEVICE_FAILURE = 2, 4


class Present(NamedTuple):
    temp_c: float | None
    rh_pct: float | None
    irradiance_w_m2: float | None
    rain_mm: float | None
    wind_m_s: float | None


def _samples(history: History) -> list[Present]:
    """A day's row becomes one sample of its means."""
    if "temp_c" not in history.columns and not {"tmax_c", "tmin_c"} <= set(history.columns):
        raise InputError(f"{history.path}: this mode plays a thermometer. It needs temp_c, or tmax_c and tmin_c.")
    samples = []
    for _, values in history.rows:
        # No sensor's format has room for more, and none of these quantities comes near it.
        values = {name: value for name, value in values.items() if abs(value) < 3000}
        temp_c, irradiance_w_m2 = values.get("temp_c"), values.get("irradiance_w_m2")
        if temp_c is None and "tmax_c" in values and "tmin_c" in values:
            temp_c = (values["tmax_c"] + values["tmin_c"]) / 2
        if irradiance_w_m2 is None and history.daily and "radiation_mj_m2" in values:
            irradiance_w_m2 = values["radiation_mj_m2"] / 0.0864
        rh_pct, rain_mm, wind_m_s = map(values.get, ("rh_pct", "rain_mm", "wind_m_s"))
        samples.append(Present(temp_c, rh_pct, irradiance_w_m2, rain_mm, wind_m_s))
    return samples


def polled(history: History) -> Player:
    """Answers READ with temperature, humidity and irradiance."""
    samples = _samples(history)

    def play(terminal: Terminal) -> None:
        for sample in samples:
            values = (sample.temp_c, sample.rh_pct, sample.irradiance_w_m2)
            line = ",".join("nan" if value is None else f"{value:.2f}" for value in values)
            while terminal.request(b"\r\n").strip() != b"READ" or not terminal.send(f"{line}\r\n".encode()):
                pass

    return play


def vaisala_wxt(history: History) -> Player:
    """A WXT536 that sends unasked and with CRC; its gain is set so that Sr is in W/m²."""
    samples = _samples(history)

    def field(key: str, value: float | None, unit: str, decimals: int = 1) -> str:
        return f"{key}=0.0#" if value is None else f"{key}={value:.{decimals}f}{unit}"

    def frames() -> Iterator[bytes]:
        total_mm = 0.0
        for sample in samples:
            total_mm += sample.rain_mm or 0
            air = [field("Ta", sample.temp_c, "C")]
            if "rh_pct" in history.columns:
                air.append(field("Ua", sample.rh_pct, "P"))
            wind = f",{field('Sm', sample.wind_m_s, 'M')}" if "wind_m_s" in history.columns else ""
            messages = [f"0r1,Dm=057D{wind}", f"0r2,{','.join(air)},Pa=1013.2H"]
            if "rain_mm" in history.columns:
                messages.append(f"0r3,{field('Rc', total_mm, 'M', 2)},Rd=0s")
            if sample.irradiance_w_m2 is not None:
                messages.append(f"0r4,{field('Sr', sample.irradiance_w_m2, 'V', 6)}")
            yield b"".join(with_crc(message.encode()) + b"\r\n" for message in messages)

    return lambda terminal: terminal.play(frames())


def sdi12(history: History) -> Player:
    """A HygroVUE at address 0, and a pyranometer at address 1."""
    samples = _samples(history)

    def play(terminal: Terminal) -> None:
        index, crc = -1, False
        while True:
            request = terminal.request(b"!").strip()
            address, command = request[:1], request[1:-1]
            if address not in (b"0", b"1"):
                continue
            if command in (b"M", b"MC"):
                index, crc = index + (address == b"0"), command == b"MC"
                if index == len(samples):
                    return
                terminal.send(b"00012\r\n0\r\n" if address == b"0" else b"10001\r\n")
            elif command == b"D0":
                sample = samples[max(index, 0)]
                values = [sample.temp_c, sample.rh_pct] if address == b"0" else [sample.irradiance_w_m2]
                data = address + b"".join(b"%+.2f" % (_SDI12_FAULT if v is None else v) for v in values)
                terminal.send((with_crc(data) if crc else data) + b"\r\n")
                if address == b"1" and index == len(samples) - 1:
                    return

    return play


def modbus(history: History) -> Player:
    """An XY-MD02 at address 1, and a Hukseflux SR05 at address 2."""
    samples = _samples(history)

    def sealed(frame: bytes) -> bytes:
        return frame + crc16(frame, 0xFFFF).to_bytes(2, "little")

    def reply(request: bytes, sample: Present) -> bytes:
        address, function, register, count = struct.unpack(">BBHH", request[:6])
        if (address, function, register, count) == (1, 4, 1, 2):
            air = (sample.temp_c, sample.rh_pct)
            data = struct.pack(">hh", *(_MODBUS_FAULT if value is None else round(value * 10) for value in air))
        elif (address, function, register, count) != (2, 3, 2, 2):
            return bytes((address, function | 0x80, _ILLEGAL_ADDRESS))
        elif sample.irradiance_w_m2 is None:
            return bytes((address, function | 0x80, _DEVICE_FAILURE))
        else:
            data = struct.pack(">i", round(sample.irradiance_w_m2 * 100))
        return bytes((address, function, len(data))) + data

    def play(terminal: Terminal) -> None:
        index = -1
        while True:
            request = terminal.request(length=8)
            if sealed(request[:6]) != request or request[0] not in (1, 2):
                terminal.forget_requests()
                continue
            index += request[0] == 1
            if index == len(samples):
                return
            terminal.send(sealed(reply(request, samples[max(index, 0)])))
            if request[0] == 2 and index == len(samples) - 1:
                return

    return play
