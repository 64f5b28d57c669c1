"""A temperature and humidity sensor behind one of the kernel's Industrial I/O drivers, such as a BME280 or DHT22."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from softpyra.inputs.contract import Unavailable
from softpyra.inputs.polled import Polled, kernel_text, matches
from softpyra.instruments import bus
from softpyra.instruments.contract import BadFrame
from softpyra.instruments.fields import column_list
from softpyra.settings import Section

DEVICES = "/sys/bus/iio/devices"
# By channel: how its files' names begin. Both are in thousandths.
_STEMS = {
    "temp_c": ("in_temp_ambient", "in_temp", "in_temp0"),
    "rh_pct": ("in_humidityrelative", "in_humidityrelative0"),
}
_TRIES = 4  # a DHT22 fails about one read in four
_REST_S = 2.1  # and must not be asked again sooner


def from_settings(table: Section, _root: Section) -> "Iio":
    table.allow("path", "device", "columns", "interval_s", "units", "missing")
    return Iio(table)


def stems(folder: str) -> dict[str, str]:
    """By channel, of those that a device has."""
    return {
        channel: stem
        for channel, known in _STEMS.items()
        for stem in reversed(known)
        if any(os.path.exists(os.path.join(folder, f"{stem}_{kind}")) for kind in ("input", "raw"))
    }


def devices(pattern: str) -> list[str]:
    """The folders, at a path or inside it, of the devices that measure temperature or humidity."""
    inside = (each for path in matches(pattern) for each in (path, *matches(os.path.join(path, "iio:device*"))))
    return list(filter(stems, inside))


def name_of(folder: str) -> str:
    with suppress(OSError):
        return kernel_text(folder, "name")
    return ""


class Iio(Polled):
    def __init__(self, table: Section) -> None:
        super().__init__(table, 20)
        self.where = self._pattern = table.path("path") or DEVICES
        self._device = table.get("device", str, "")
        self._columns = column_list(table, "columns", _STEMS) or tuple(_STEMS)
        self._folder = ""
        with suppress(Unavailable):  # the station asks what is promised before it opens the input
            self._locate()

    def open(self) -> None:
        self._locate()
        super().open()

    def _locate(self) -> None:
        present = devices(self._pattern)
        found = [each for each in present if self._device in ("", name_of(each), name_of(each).partition("@")[0])]
        if len(found) != 1 and present:
            listed = ", ".join(f"{name_of(each)} at {each}" for each in present)
            raise Unavailable(f"it is not clear which sensor is meant. Set device or path to one of: {listed}")
        if not found:
            raise Unavailable(
                f"there is no temperature or humidity sensor at {self._pattern}. Check the wiring, and that its "
                "driver is loaded: on a Raspberry Pi, by a line such as dtoverlay=i2c-sensor,bme280 in config.txt."
            )
        self._folder, self.where = found[0], f"{name_of(found[0])} at {found[0]}".removeprefix(" at ")
        self.promised = tuple(channel for channel in stems(self._folder) if channel in self._columns)
        if not self.promised:
            raise Unavailable(f"{self.where} measures none of columns. Remove that setting.")

    def sensors(self) -> list[Callable[[], bus.Asking]]:
        return [partial(self._ask, name, stem) for name, stem in stems(self._folder).items() if name in self.promised]

    def _ask(self, channel: str, stem: str) -> bus.Asking:
        for tried in range(_TRIES):
            self.wait(min(_REST_S, self._interval_s) if tried else 0)
            try:
                return {channel: round(self._thousandths(stem) / 1000, 6)}
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or "it is not a number"
            if not os.path.isdir(self._folder):
                raise Unavailable(f"{self.where} is gone, so there is no {channel}. Check its wiring.")
        yield BadFrame(f"{channel} cannot be read from {self.where} ({cause}). Check its power and wiring.")
        return {}

    def _thousandths(self, stem: str) -> float:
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
