"""What every instrument must bear: any bytes, silence, noise, a wrong baud rate, and a port that goes."""

import os
import random
import sys
import tracemalloc
from itertools import pairwise
from math import isfinite

import hypothesis
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from softpyra.instruments.contract import IDLE_S

LISTENERS = {
    "default": "",
    "columns": 'columns = ["date", "time", "temp_c"]\ndate_format = "%d/%m/%Y %H:%M"',
    "campbell": 'type = "campbell"',
    "vaisala-wxt": 'type = "vaisala-wxt"',
}
POLLERS = {
    "polled": 'request = "?"\ninterval_s = 60\ncolumns = ["temp_c", "rh_pct", "irradiance_w_m2"]',
    "sdi12": 'type = "sdi12"\ninterval_s = 60\nsensors = [{device = "hygrovue"}]',
    "modbus": 'type = "modbus"\ninterval_s = 60\nsensors = [{device = "xy-md02"}]',
}
ALL = LISTENERS | POLLERS
every_instrument = pytest.mark.parametrize("settings", ALL.values(), ids=ALL)

# Random bytes seldom get past a parser's first check; these pieces of real frames do.
PIECES = """2026-06-21 21/06/2026 9999-12-31 1800-01-01 T 24:00 00:00:00 +99:99 Z 1782052200 , ; " = { } [ ] : .
- + e 0 7 31.2 1e999 nan null true date time timestamp temp_c rain_mm
0R2, 0r2, 0TX, Ta= Rc= C # 00012 09999 ! ° ² ٣ \\u0000"""
FRAMES = [
    b"2026-06-21,31.2,18.4,1,2,3,4",
    b"21/06/2026,14:30,21.5",
    b'"2026-06-21 00:00:00",31.2,18.4',
    b"timestamp=2026-06-21T14:30+02:00,temp_c=21.5",
    b'{"timestamp": 1782052200, "temp_c": 21.5}',
    b"date,time,temp_c",
    b"0R0,Ta=22.7C,Ua=55.5P,Rc=0.1M",
    b"00012\r\n0\r\n0-5.2+81.4Dnl",
]
pieces = st.lists(st.sampled_from([*PIECES.encode().split(), b" ", b"\r\n"]) | st.binary(max_size=3), max_size=12)
edited_frames = st.builds(
    lambda frame, start, length, new: frame[:start] + b"".join(new[:2]) + frame[start + length :],
    *(st.sampled_from(FRAMES), st.integers(0, 45), st.integers(0, 10), pieces),
)
any_lines = st.lists(st.binary() | pieces.map(b"".join) | edited_frames, max_size=6).map(b"\r\n".join)


@every_instrument
@hypothesis.settings(max_examples=50)
@given(any_lines)
def test_no_bytes_crash_a_parser(hear, settings, data):
    heard = hear(settings, [(0, data), (30, data + b"\n")], lambda request: [(0.05, data + b"\n")])
    for reading in heard.readings:
        assert all(value is None or (type(value) is float and isfinite(value)) for value in reading[2:])
        assert reading.date is None or reading.timestamp is None


@every_instrument
def test_a_quiet_line_shows_life_and_wakes_seldom(hear, settings):
    heard = hear(settings, until_s=3600)
    assert max(later - earlier for earlier, later in pairwise([0, *heard.times_s])) <= IDLE_S + 3
    assert heard.port.waits <= (3600 / IDLE_S + 1 if settings in LISTENERS.values() else 0.15 * 3600)


def at_wrong_baud(data, ratio):
    """What a receiver `ratio` times as fast as the sender makes of 8N1 bytes."""
    bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    received, time = bytearray(), 0.0
    while time + 9.5 / ratio < len(bits):
        if bits[int(time)]:
            time = int(time) + 1
            continue
        received.append(sum(bits[int(time + (n + 1.5) / ratio)] << n for n in range(8)))
        time += 9.5 / ratio
    return bytes(received)


@every_instrument
@pytest.mark.parametrize("ratio", [1 / 12, 1 / 2, 2, 12])
def test_a_wrong_baud_rate_is_named(hear, settings, ratio):
    data = at_wrong_baud(b"\r\n".join([*FRAMES, b""]), ratio)
    heard = hear(settings, data if settings in LISTENERS.values() else (), lambda request: [(0.05, data)])
    assert heard.readings == []
    assert "baudrate" in heard.bad[0].reason


@pytest.mark.parametrize("pause_s", [0.5, 100])
def test_bytes_that_are_not_text_are_reported_in_time_for_softpyra_check(hear, pause_s):
    heard = hear("", [(n * pause_s, b"\xf8\x80x\x00" * 4) for n in range(50)], until_s=5)
    assert "baudrate" in heard.reasons


@every_instrument
def test_noise_gives_no_reading(hear, settings):
    noise = random.Random(1).randbytes
    heard = hear(settings, [(second, noise(960)) for second in range(100)])
    assert heard.readings == []
    assert "baudrate" in heard.reasons


@pytest.mark.parametrize("noise", [b"\x00", b"\xff\xfe\x80", b"ab\xf8", b"\xfe" * 70])
def test_a_glitch_before_a_days_line_does_not_cost_the_day(hear, noise):
    assert len(hear("", [(50, noise + b"2026-06-21,31"), (50.1, b".2,18.4\r\n")]).readings) == 1


@pytest.mark.parametrize("settings", LISTENERS.values(), ids=LISTENERS)
def test_an_endless_line_takes_bounded_memory(hear, settings):
    chunk = b"21.5," * 2000
    arrivals = [(second / 10, chunk) for second in range(200)]
    hear(settings, arrivals[:1])  # imports are not the line's doing
    tracemalloc.start()
    heard = hear(settings, arrivals)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < len(chunk) * len(arrivals) / 4  # most of it is the test's own list of results
    assert heard.readings == []
    assert "never ended" in heard.reasons


def test_the_end_of_an_endless_line_is_not_a_reading_but_the_next_line_is(hear):
    heard = hear('columns = ["temp_c"]', b"1" * 4096 + b"25.5\n21.5\n")
    assert [reading.temp_c for reading in heard.readings] == [21.5]


def test_a_line_cut_off_by_a_power_failure_is_not_joined_to_the_next(hear):
    heard = hear("", [(60, b"2026-06-20,30.1,1"), (86460, b"2026-06-21,31.2,18.4\r\n")], until_s=87000)
    assert [reading.tmin_c for reading in heard.readings] == [18.4]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
@every_instrument
def test_a_pulled_port_raises_its_own_error_for_the_service_to_reopen(build, settings):
    import termios

    ours, theirs = os.openpty()
    with serial.Serial(os.ttyname(theirs)) as port:
        os.close(theirs)
        os.close(ours)
        with pytest.raises((OSError, termios.error)):
            next(build(settings).readings(port))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_port_that_ignores_parity_can_still_be_read(build):
    ours, theirs = os.openpty()
    with serial.Serial(os.ttyname(theirs), parity="E") as port:
        os.write(ours, b"2026-06-21,31.2,18.4\r\n")
        assert next(build("").readings(port)).samples[0].value == 31.2
    os.close(theirs)
    os.close(ours)
