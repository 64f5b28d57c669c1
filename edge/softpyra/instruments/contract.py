"""What an input asks of an instrument, and what it lends it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

from softpyra.channels import Sample

IDLE_S = 20.0


class Reading(NamedTuple):
    """The samples of one line, message or poll. They share their stamp."""

    samples: list[Sample]
    sender: str = ""  # what tells this sensor from others on the same line, as in `id = 12`
    ignored: tuple[str, ...] = ()  # the keys that are not known


class BadFrame(NamedTuple):
    """Bytes that gave no reading. `reason` names the likely cause and the remedy; `data` is at most 80 bytes."""

    reason: str
    data: bytes = b""


# None comes when IDLE_S pass with nothing to report, as a sign of life.
Heard = Reading | BadFrame | None


class Wire(Protocol):
    """Bytes both ways. The input opens it, closes it, and knows what it is."""

    timeout: float | None

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def reset_input_buffer(self) -> None: ...


class Instrument:
    needs_clock = False  # whether its samples are known to have no time of their own
    promised: tuple[str, ...] = ()  # the channels that every reading should have
    hints: Mapping[str, str] = {}  # by channel: what `check` advises where it does not come

    def readings(self, wire: Wire) -> Iterator[Heard]:
        """Read a fresh wire for ever, and wake no more than needed. Only the wire's own errors are raised."""
        raise NotImplementedError
