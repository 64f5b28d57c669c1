"""A Vaisala WXT weather transmitter in its ASCII protocol, listened to or polled."""

import re
from collections.abc import Iterator

from softpyra.channels import conversion
from softpyra.instruments.contract import BadFrame, Heard, Instrument, Reading, Wire
from softpyra.instruments.crc import with_crc, without_crc
from softpyra.instruments.fields import Fields
from softpyra.instruments.lines import NOISE, Line, Poll, bad, interval_s, is_garbled, listen
from softpyra.settings import Section

# key: its message, its column, and the unit that each letter stands for. Tp, Th and Tr are not the air's.
_KEYS = {
    "Sm": ("1", "wind_m_s", {"M": "m/s", "K": "km/h", "S": "mph", "N": "knots"}),
    "Ta": ("2", "temp_c", {"C": "C", "F": "F"}),
    "Ua": ("2", "rh_pct", {"P": "%"}),
    "Rc": ("3", "rain_mm", {"M": "mm", "I": "in"}),
    "Sr": ("4", "irradiance_w_m2", {"V": "W/m2"}),
}
_MESSAGES = ("R0", "R1", "R2", "R3", "R4")
_COMPOSITE = "0"
_FIELD = re.compile(r"([A-Z][a-z])=(-?\d+(?:\.\d+)?)([A-Za-z#])", re.ASCII)
_NO_RAIN = (
    "no rain message has come. In its rain modes R and C the transmitter is silent until it rains, so after each start "
    "dry days cannot be told from unknown ones. Set it to mode T (0RU,M=T), or poll R3."
)
_DAMAGED = "the message is damaged, or two ran together. Check the cable, and switch the transmitter's CRC on."


def from_settings(section: Section) -> "Wxt":
    section.allow("type", "address", "crc", "poll", "interval_s", "irradiance_scale", "rain_is_total")
    return Wxt(section)


class Wxt(Instrument):
    needs_clock = True

    def __init__(self, section: Section) -> None:
        self._address = section.get("address", str, "0")
        if not (len(self._address) == 1 and self._address.isascii() and self._address.isalnum()):
            raise section.error("address", 'must be one digit or letter, as in "0".')
        self._crc = section.get("crc", bool, False)
        self._fields = Fields(section, rain_is_total=True)
        # The analogue input reports volts even with nothing on it, so it counts only when given a scale.
        self._scales = {"Sm": 1.0, "Ta": 1.0, "Ua": 1.0, "Rc": 1.0}
        if "irradiance_scale" in section.values:
            self._scales["Sr"] = section.number("irradiance_scale", 1, 1e-6, 1e9)
        self._poll = None
        self._dry_mm: float | None = None  # what it would report if no rain fell
        if "poll" in section.values or "interval_s" in section.values:
            messages = section.get("poll", list, ["R2"])
            if not messages or any(message not in _MESSAGES for message in messages):
                raise section.error("poll", f'must list some of {", ".join(_MESSAGES)}, as in ["R2", "R3"].')
            self._poll = Poll(tuple(self._request(message) for message in messages), interval_s(section))
        else:
            self.hints = {"rain_mm": _NO_RAIN}

    def readings(self, wire: Wire) -> Iterator[Heard]:
        return listen(wire, self.parse, self._poll)

    def parse(self, line: Line) -> Iterator[Reading | BadFrame]:
        try:
            message, fields = self._message(line)
            values, invalid = self._values(message, fields)
        except ValueError as refusal:
            yield bad(NOISE if is_garbled(line.data) else str(refusal), line.data)
            return
        if invalid:
            yield bad(f"the transmitter marks {invalid} invalid. Past start-up, check that sensor.", line.data)
        # In its rain modes R and C it speaks of rain only while there is some, so silence means that none fell.
        if (rain_mm := values.get("rain_mm")) is not None:
            self._dry_mm = rain_mm if self._fields.rain_is_total else 0.0
        elif "rain_mm" not in values and "temp_c" in values and self._dry_mm is not None and not self._poll:
            values["rain_mm"] = self._dry_mm
        if samples := self._fields.samples(values):
            yield Reading(samples)

    def _request(self, message: str) -> bytes:
        if self._crc:
            return with_crc((self._address + message.lower()).encode()) + b"\r\n"
        return f"{self._address}{message}\r\n".encode()

    def _message(self, line: Line) -> tuple[str, list[str]]:
        """The message's number and fields, once its CRC has held. The head proves that the line is whole."""
        letter = line.data[1:2]
        if letter not in (b"R", b"r", b"T", b"t") or line.data[3:4] != b",":
            raise ValueError(
                "the line is not a WXT message. Check baudrate, and that the protocol is ASCII, not NMEA or SDI-12."
                if line.whole
                else "the port was opened in mid-line. Once in a while this is harmless."
            )
        data = without_crc(line.data) if letter.islower() else line.data
        if data is None:
            raise ValueError("the CRC is wrong. Check the cable and its earth, or lower the baud rate.")
        head, *fields = data.decode("latin-1").split(",")
        if len(head) != 3:
            raise ValueError(_DAMAGED)
        if head[0] != self._address:
            raise ValueError(f"the message is not from address {self._address}. Check address in [instrument].")
        if letter in b"Tt":
            if any(word in data.lower() for word in (b"error", b"unable", b"chksum")):
                raise ValueError("the transmitter refuses the request. Check crc and poll in [instrument].")
            return "", []
        if self._crc and letter == b"R":
            raise ValueError("the message has no CRC. Switch it on in the transmitter, or set crc = false.")
        return head[2], fields

    def _values(self, message: str, fields: list[str]) -> tuple[dict[str, float | None], str]:
        """The values, and the keys that are marked invalid."""
        values: dict[str, float | None] = {}
        invalid = []
        for field in fields:
            match = _FIELD.fullmatch(field)
            if match is None and not (field.startswith("Id=") and field.count("=") == 1):
                raise ValueError(_DAMAGED)
            if match is None or match[1] not in self._scales:
                continue
            key, number, letter = match.groups()
            own_message, column, units = _KEYS[key]
            if message not in (own_message, _COMPOSITE) or column in values or letter not in (*units, "#"):
                raise ValueError(_DAMAGED)
            if letter == "#":
                values[column] = None
                invalid.append(key)
            else:
                unit = conversion(column, units[letter])
                values[column] = self._fields.convert(column, float(number) * self._scales[key], unit)
        return values, " and ".join(invalid)
