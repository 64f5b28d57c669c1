"""What the inputs share that ask for a reading at intervals, with no serial port to wait on."""

import glob
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from softpyra.inputs.contract import Input
from softpyra.instruments import bus
from softpyra.instruments.contract import Heard
from softpyra.instruments.fields import Fields
from softpyra.instruments.lines import interval_s
from softpyra.settings import Section

_SYSFS_PAGE_BYTES = 4096


class Closed(Exception):
    """The input was closed while it waited."""


class Polled(Input):
    needs_clock = True

    def __init__(self, table: Section, default_interval_s: float, fault_codes: Sequence[float] = ()) -> None:
        self._fields = Fields(table, fault_codes)
        self._interval_s = interval_s(table, default_interval_s)
        self._closed = threading.Event()

    def sensors(self) -> Sequence[Callable[[], bus.Asking]]:
        raise NotImplementedError

    def open(self) -> None:
        self._closed.clear()

    def readings(self) -> Iterator[Heard]:
        with suppress(Closed):
            yield from bus.poll(self.wait, self.sensors(), self._fields, self._interval_s)

    def wait(self, seconds: float) -> None:
        if self._closed.wait(seconds):
            raise Closed

    def close(self) -> None:
        self._closed.set()


def matches(pattern: str) -> list[str]:
    """A path may have a `*`, since the kernel's numbers can change from one boot to the next."""
    return [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern))


def kernel_text(folder: str, name: str) -> str:
    """Reading such a file makes the driver measure, so it can be slow, and can fail."""
    with open(os.path.join(folder, name), encoding="ascii", errors="replace") as file:
        return file.read(_SYSFS_PAGE_BYTES).strip()
