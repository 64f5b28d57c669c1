"""A temperature and humidity sensor behind one of the kernel's Industrial I/O drivers, such as a BME280 or DHT22."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from softpyra.channels import COMPANION
from softpyra.inputs.contract import Unavailable
from softpyra.inputs.polled import Polled, kernel_text, matches
from softpyra.instruments import bus
from softpyra.instruments.contract import BadFrame
from softpyra.instruments.fields import column_list
from softpyra.settings import Section

Stems = Mapping[str, tuple[str, ...]]
DEVICES = "/sys/bus/iio/devices"
# By channel: how its files' names begin. Both are in thousandths.
_STEMS = {
    "temp_c": ("in_temp_ambient", "in_temp", "in_temp0"),
    "rh_pct": ("in_humidityrelative", "in_humidityrelative0"),
}
_LIGHT_STEMS = ("in_illuminance", "in_illuminance0")  # in lux
_TRIES = 4  # a DHT22 fails about one read in four
_REST_S = 2.1  # and must not be asked again sooner


def from_settings(table: Section, _root: Section) -> "Iio":
    table.allow("path", "device", "column", "columns", "interval_s", "units", "missing")
    return Iio(table)


def stems(folder: str, wanted: Stems = _STEMS) -> dict[str, str]:
    """By channel, of those that a device has."""
    return {
        channel: stem
        for channel, known in wanted.items()
        for stem in reversed(known)
        if any(os.path.exists(os.path.join(folder, f"{stem}_{kind}")) for kind in ("input", "raw"))
    }


def devices(pattern: str, wanted: Stems = _STEMS) -> list[str]:
    """The folders, at a path or inside it, of the devices that measure any of these."""
    inside = (each for path in matches(pattern) for each in (path, *matches(os.path.join(path, "iio:device*"))))
    return [folder for folder in inside if stems(folder, wanted)]


def name_of(folder: str) -> str:
    with suppress(OSError):
        return kernel_text(folder, "name")
    return ""


class Iio(Polled):
    def __init__(self, table: Section) -> None:
        super().__init__(table, 20)
        self.where = self._pattern = table.path("path") or DEVICES
        self._device = table.get("device", str, "")
        self._wanted: Stems = _STEMS
        if "column" in table.values:  # a light sensor, as a companion
            self._wanted = {table.choice("column", "", table.companions): _LIGHT_STEMS}
        self._columns = column_list(table, "columns", self._wanted) or tuple(self._wanted)
        self._stems: dict[str, str] = {}
        self._folder = ""
        with suppress(Unavailable):  # the station asks what is promised before it opens the input
            self._locate()

    def open(self) -> None:
        self._locate()
        super().open()

    def _locate(self) -> None:
        present = devices(self._pattern, self._wanted)
        found = [each for each in present if self._device in ("", name_of(each), name_of(each).partition("@")[0])]
        if len(found) != 1 and present:
            listed = ", ".join(f"{name_of(each)} at {each}" for each in present)
            raise Unavailable(f"it is not clear which sensor is meant. Set device or path to one of: {listed}")
        if not found:
            kind = "temperature or humidity" if self._wanted is _STEMS else "light"
            raise Unavailable(
                f"there is no {kind} sensor at {self._pattern}. Check the wiring, and that its "
                "driver is loaded: on a Raspberry Pi, by a line such as dtoverlay=i2c-sensor,bme280 in config.txt."
            )
        self._folder, self.where = found[0], f"{name_of(found[0])} at {found[0]}".removeprefix(" at ")
        self._stems = {name: stem for name, stem in stems(found[0], self._wanted).items() if name in self._columns}
        self.promised = tuple(name if name in _STEMS else COMPANION + name for name in self._stems)
        if not self.promised:
            raise Unavailable(f"{self.where} measures none of columns. Remove that setting.")

    def sensors(self) -> list[Callable[[], bus.Asking]]:
        return [partial(self._ask, name, stem) for name, stem in self._stems.items()]

    def _ask(self, channel: str, stem: str) -> bus.Asking:
        for tried in range(_TRIES):
            self.wait(min(_REST_S, self._interval_s) if tried else 0)
            try:
                return {channel: round(self._number(stem) / (1000 if channel in _STEMS else 1), 6)}
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or "it is not a number"
            if not os.path.isdir(self._folder):
                raise Unavailable(f"{self.where} is gone, so there is no {channel}. Check its wiring.")
        yield BadFrame(f"{channel} cannot be read from {self.where} ({cause}). Check its power and wiring.")
        return {}

    def _number(self, stem: str) -> float:
        with suppress(FileNotFoundError):
            return float(kernel_text(self._folder, f"{stem}_input"))
        raw = float(kernel_text(self._folder, f"{stem}_raw"))
        return (raw + self._factor(stem, "offset", 0.0)) * self._factor(stem, "scale", 1.0)

    def _factor(self, stem: str, kind: str, default: float) -> float:
        """A channel's own, or the one that all channels of its type share."""
        for owner in (stem, stem.removesuffix("_ambient").removesuffix("0")):
            with suppress(FileNotFoundError):
                return float(kernel_text(self._folder, f"{owner}_{kind}"))
        return default
