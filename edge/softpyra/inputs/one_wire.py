"""A DS18B20 or one of its kin, through the kernel's driver w1_therm."""

import os
import re
from collections.abc import Callable

from softpyra.channels import COMPANION
from softpyra.inputs.contract import Unavailable
from softpyra.inputs.polled import Polled, kernel_text, matches
from softpyra.instruments import bus
from softpyra.instruments.contract import BadFrame
from softpyra.instruments.lines import bad
from softpyra.settings import Section

DEVICES = "/sys/bus/w1/devices"
SWITCH_ON = "On a Raspberry Pi, switch 1-Wire on with `sudo raspi-config nonint do_onewire 0`, and reboot."
_FAMILIES = ("10", "22", "28", "3b", "42")
_FILE = "w1_slave"  # unlike the newer `temperature`, it shows the chip's bytes
_ANSWER = re.compile(r"(?P<bytes>(?:[0-9a-f]{2} ){9}): crc=\w\w (?P<crc>YES|NO)\n.* t=(?P<milli_c>-?\d+)")
_POWER_UP_MILLI_C, _STARVED_MILLI_C = 85000, 127937
_TRIES = 3


def from_settings(table: Section, _root: Section) -> "OneWire":
    table.allow("path", "column", "interval_s", "units", "missing")
    return OneWire(table)


def thermometers(pattern: str) -> list[str]:
    """The folders of the thermometers at a path, or inside it."""
    paths = [os.path.dirname(path) if path.endswith(_FILE) else path for path in matches(pattern)]
    inside = [each for path in paths for family in _FAMILIES for each in matches(os.path.join(path, f"{family}-*"))]
    return inside or [path for path in paths if os.path.exists(os.path.join(path, _FILE))]


class OneWire(Polled):
    def __init__(self, table: Section) -> None:
        super().__init__(table, 20)  # each conversion warms the chip a little
        self._column = table.choice("column", "temp_c", ("temp_c", *table.companions))
        self.promised = (self._column if self._column == "temp_c" else COMPANION + self._column,)
        self.where = self._pattern = table.path("path") or DEVICES

    def open(self) -> None:
        found = thermometers(self._pattern)
        if len(found) > 1:
            raise Unavailable(f"there are {len(found)} thermometers. Set path to the air's, of: {', '.join(found)}")
        if not found:
            remedy = "Check the path, the three wires, and the 4.7 kΩ resistor from data to 3.3 V."
            remedy += "" if os.path.isdir(DEVICES) else f" {SWITCH_ON}"
            raise Unavailable(f"there is no thermometer at {self._pattern}, so no {self._column}. {remedy}")
        self.where = found[0]
        super().open()

    def sensors(self) -> list[Callable[[], bus.Asking]]:
        return [self._ask]

    def _ask(self) -> bus.Asking:
        for tries_left in reversed(range(_TRIES)):
            self.wait(0)
            if not isinstance(result := self._measure(), BadFrame):
                return {self._column: result}
            if not tries_left:
                yield result
        return {}

    def _measure(self) -> float | BadFrame:
        try:
            text = kernel_text(self.where, _FILE)
        except FileNotFoundError:
            raise Unavailable(
                f"{self.where} has left the bus, so there is no {self._column}. Check its wires."
            ) from None
        except OSError as error:
            text = str(error.strerror)
        answer = _ANSWER.fullmatch(text)
        # Nine zeros have a correct CRC, and would read as 0 °C.
        if answer is None or not answer["bytes"].strip("0 ") or not answer["bytes"].strip("f "):
            fault = "does not answer. Check its wires, and the 4.7 kΩ resistor from data to 3.3 V."
        elif answer["crc"] == "NO":
            fault = "fails its CRC. Check the cable and its joints; a long one needs a smaller resistor."
        elif int(answer["milli_c"]) in (_POWER_UP_MILLI_C, _STARVED_MILLI_C):
            fault = f"reads {int(answer['milli_c']) / 1000:g} °C, its sign that it lost power. Check its supply wire."
        else:
            return int(answer["milli_c"]) / 1000
        return bad(f"the thermometer for {self._column} {fault}", text.encode())
