"""What the station asks of an instrument."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from serial import Serial

from softpyra.weather import Reading

IDLE_S = 20.0


class BadFrame(NamedTuple):
    """Bytes that gave no reading. `reason` names the likely cause and the remedy; `sample` is at most 80 bytes."""

    reason: str
    sample: bytes = b""


class Instrument(Protocol):
    def readings(self, port: Serial) -> Iterator[Reading | BadFrame | None]:
        """Read a freshly opened port for ever; only the port's own errors are raised.

        Yields None when IDLE_S pass with nothing to report, to show that it is alive, and wakes no more than that
        while the line is quiet.
        """
