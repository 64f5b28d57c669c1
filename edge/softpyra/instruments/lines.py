"""Lines from a serial port, and the loop of an instrument that speaks in lines."""

from collections.abc import Callable, Iterable, Iterator
from errno import EINVAL
from time import monotonic
from typing import NamedTuple

from softpyra.instruments.contract import IDLE_S, BadFrame, Heard, Reading, Wire
from softpyra.settings import Section

LINE_LIMIT_BYTES = 4096
QUIET_S = 10.0  # a port that is silent for so long after opening was not opened in mid-line
SETTLE_S = 1.0  # the same for an instrument that speaks only when asked
STALE_S = 300.0  # a line that pauses for so long was cut off, and the next must not be joined to it
NOISE = "the bytes are not text. Check baudrate, bytesize and parity in [serial], then the cable and its earth."
_NO_END = "a line never ended. The logger must end each line with CR or LF; if it does, check baudrate in [serial]."
_ASCII_TEXT = bytes(range(0x20, 0x7F))
_SAMPLE_BYTES = 80
_NOISE_PAUSE_S = 1.0  # bytes that are not text are reported after so long a pause, with no wait for a line's end


class Line(NamedTuple):
    """A line without its end. Unless it is `whole`, its beginning may be missing."""

    data: bytes
    whole: bool = True


class Poll(NamedTuple):
    """What to send to an instrument that speaks only when asked. The requests are spread evenly over the interval."""

    requests: tuple[bytes, ...]
    interval_s: float


def bad(reason: str, data: bytes = b"") -> BadFrame:
    return BadFrame(reason, data[:_SAMPLE_BYTES])


def interval_s(section: Section, default_s: float = 10) -> float:
    """How often to ask. Beyond an hour the readings would not show a day's course."""
    return section.number("interval_s", default_s, 0.01, 3600)


def set_timeout(wire: Wire, wait_s: float) -> None:
    """Make reads wait about `wait_s`. Near enough is left alone, because each change sets up the whole port again."""
    wait_s = min(max(wait_s, 0.001), IDLE_S)
    if wire.timeout is None or not 0.95 * wait_s <= wire.timeout <= min(1.05 * wait_s, IDLE_S):
        try:
            wire.timeout = wait_s
        except Exception as error:  # termios.error, which Windows lacks
            # A port that ignores a setting, as a pseudo-terminal does parity, refuses this; the time-out still holds.
            if error.args[:1] != (EINVAL,):
                raise


def is_garbled(data: bytes) -> bool:
    text = data[:_SAMPLE_BYTES].decode(errors="replace")
    return sum(letter == "\ufffd" or not (letter.isprintable() or letter == "\t") for letter in text) > len(text) / 4


class Lines:
    """Cuts a port's bytes into lines, in bounded memory. CR, LF and `terminator` each end a line."""

    def __init__(self, wire: Wire, terminator: bytes = b"", quiet_s: float = QUIET_S) -> None:
        self._wire = wire
        self._terminator = terminator
        self._quiet_s = quiet_s
        self._pending = b""
        self._whole = False
        self._heard = False
        self._last_byte_s = monotonic()

    def next(self, wait_s: float) -> Line | BadFrame | None:
        """The next line that is not empty, or None after `wait_s`. A line that is under way is kept for later."""
        deadline_s = monotonic() + wait_s
        while True:
            while (end := self._pending.find(b"\n", 0, LINE_LIMIT_BYTES + 1)) >= 0:
                line = Line(self._pending[:end], self._whole)
                self._pending, self._whole = self._pending[end + 1 :], True
                if line.data:
                    return line
            if len(self._pending) > LINE_LIMIT_BYTES:
                return self._drop(LINE_LIMIT_BYTES)
            garbled, left_s = is_garbled(self._pending), deadline_s - monotonic()
            if garbled and len(self._pending) >= _SAMPLE_BYTES:
                return self._drop(len(self._pending.rstrip(_ASCII_TEXT)))  # a good line may have begun
            if garbled and not self._receive(_NOISE_PAUSE_S):
                return self._drop(len(self._pending))
            if not garbled and (left_s <= 0 or not self._receive(left_s)):
                stale = self._pending and monotonic() - self._last_byte_s > STALE_S
                return self._drop(len(self._pending)) if stale else None

    def discard(self) -> None:
        """Forget all that has come so far, so that a late reply is not taken for the next."""
        self._wire.reset_input_buffer()
        self._pending, self._whole = b"", True

    def _receive(self, wait_s: float) -> bool:
        waiting = self._wire.in_waiting
        if not waiting or self._wire.timeout is None:
            set_timeout(self._wire, wait_s)
        data = self._wire.read(min(waiting, LINE_LIMIT_BYTES) or 1)
        # Bytes that were already waiting may have come at any time, so they prove no silence.
        if not self._heard and not waiting and monotonic() - self._last_byte_s >= self._quiet_s:
            self._whole = True
        if data:
            self._heard, self._last_byte_s = True, monotonic()
            self._pending += data.replace(b"\r", b"\n")
            if self._terminator:
                self._pending = self._pending.replace(self._terminator, b"\n")
        return bool(data)

    def _drop(self, count: int) -> BadFrame:
        dropped, self._pending, self._whole = self._pending[:count], self._pending[count:], False
        return bad(NOISE if is_garbled(dropped) else _NO_END, dropped)


def listen(
    wire: Wire,
    parse: Callable[[Line], Iterable[Reading | BadFrame]],
    poll: Poll | None = None,
    terminator: bytes = b"",
) -> Iterator[Heard]:
    """Parse every line for ever, sending `poll`'s requests whenever they are due."""
    lines = Lines(wire, terminator, 0.9 * SETTLE_S if poll else QUIET_S)
    reported_s = monotonic()
    due_s, answered = reported_s + SETTLE_S, True
    request, sent = b"", 0
    while True:
        if poll and monotonic() >= due_s:
            if not answered:
                yield bad("no answer to the request. Check it, the wiring, and baudrate in [serial].", request)
            request, sent = poll.requests[sent % len(poll.requests)], sent + 1
            wire.write(request)
            due_s, answered = monotonic() + poll.interval_s / len(poll.requests), False
        idle_at_s = reported_s + IDLE_S
        poll_comes_first = poll is not None and due_s < idle_at_s
        line = lines.next((due_s if poll_comes_first else idle_at_s) - monotonic())
        results: Iterable[Heard]
        if line is None:
            results = () if poll_comes_first else (None,)
        elif isinstance(line, BadFrame):
            results = (line,)
        elif line.data == request.strip():  # a two-wire bus echoes what is sent
            results = ()
        else:
            results, answered = parse(line), True
        for result in results:
            yield result
            reported_s = monotonic()
        if monotonic() >= reported_s + IDLE_S:  # a stream of lines that hold nothing for us
            yield None
            reported_s = monotonic()
