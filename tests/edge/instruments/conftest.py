"""A scripted serial port with its own clock, so that hours of a line pass in a moment."""

import bisect
import tomllib
from types import SimpleNamespace

import minimalmodbus
import pytest

from benchmarks.rig import Row
from softpyra import instruments
from softpyra.instruments import bus, lines, modbus, sdi12
from softpyra.instruments.contract import BadFrame, Reading
from softpyra.settings import Section


class Unplugged(OSError):
    pass


class ScriptedPort:
    """Delivers (seconds, bytes) pairs on time. `answer(request)` gives more of them, timed from the request."""

    port, baudrate, is_open = "scripted", 9600, True

    def __init__(self, arrivals, answer, until_s):
        self.now_s, self.until_s = 0.0, until_s
        self.timeout = None
        self.requests, self.waits = [], 0
        self._arrivals, self._answer, self._buffer = list(arrivals), answer, bytearray()

    @property
    def in_waiting(self):
        while self._arrivals and self._arrivals[0][0] <= self.now_s:
            self._buffer += self._arrivals.pop(0)[1]
        return len(self._buffer)

    def read(self, size):
        deadline_s = self.now_s + self.timeout
        while self.in_waiting < size and self.now_s < deadline_s:
            self.now_s = min([deadline_s, *(time_s for time_s, _ in self._arrivals[:1])])
            self.waits += 1
            if self.now_s > self.until_s:
                raise Unplugged
        data = bytes(self._buffer[:size])
        del self._buffer[:size]
        return data

    def write(self, request):
        self.requests.append(request)
        for delay_s, data in self._answer(request):
            bisect.insort(self._arrivals, (self.now_s + delay_s, data), key=lambda arrival: arrival[0])

    def reset_input_buffer(self):
        del self._buffer[: self.in_waiting]

    def _nothing(self):
        pass

    open = close = flush = reset_output_buffer = _nothing


class Heard:
    """What an instrument made of a port, and when."""

    def __init__(self, port, timed):
        self.port = port
        self.times_s = [time_s for time_s, _ in timed]
        self.results = [result for _, result in timed]
        self.readings = [Row.of(result) for result in self.results if isinstance(result, Reading)]
        self.bad = [result for result in self.results if isinstance(result, BadFrame)]
        self.reasons = " ".join(frame.reason for frame in self.bad)
        assert all(len(frame.data) <= 80 and frame.reason.isprintable() for frame in self.bad)


@pytest.fixture(scope="session")
def build():
    return lambda toml: instruments.from_settings(Section("[instrument]", tomllib.loads(toml)))


@pytest.fixture(scope="session")
def hear(build):
    """Run an instrument (or its settings) on a scripted port. Plain bytes come a minute after the port is opened."""

    def hear(settings, arrivals=(), answer=lambda request: (), until_s=100):
        port = ScriptedPort([(60, arrivals)] if isinstance(arrivals, bytes) else arrivals, answer, until_s)
        timed = []
        with pytest.MonkeyPatch.context() as patch, pytest.raises(Unplugged):
            for module in (bus, lines, modbus, sdi12):
                patch.setattr(module, "monotonic", lambda: port.now_s)
            patch.setattr(minimalmodbus, "time", SimpleNamespace(monotonic=lambda: port.now_s, sleep=lambda _: None))
            for result in (build(settings) if isinstance(settings, str) else settings).readings(port):
                timed.append((port.now_s, result))
        return Heard(port, timed)

    return hear
