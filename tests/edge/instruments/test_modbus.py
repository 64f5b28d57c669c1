import asyncio
import struct
import threading
from itertools import islice

import hypothesis
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from benchmarks.rig import Row
from softpyra.instruments.contract import BadFrame
from softpyra.instruments.crc import crc16

MODBUS = 'type = "modbus"\n'
XY_MD02 = MODBUS + 'sensors = [{device = "xy-md02"}]\n'
FROST = bytes.fromhex("01 04 04 FF 33 02 22 BA E6")
FROSTY = Row(temp_c=-20.5, rh_pct=54.6)


@pytest.fixture(scope="module")
def bus_url():
    """pymodbus's server with five units, speaking RTU frames through a socket on loopback."""

    def unit(address, register, values, kind=DataType.INT16):
        return SimDevice(address, simdata=[SimData(register, values=values, datatype=kind)])

    async def start():
        units = [
            unit(1, 1, [-205, 546]),
            unit(2, 2, 97359, DataType.INT32),
            unit(3, 3, [0, 1, 8735]),
            unit(4, 100, [21.5, 0.25], DataType.FLOAT32),
            unit(5, 0, [1, 2]),
        ]
        server = ModbusTcpServer(units, framer=FramerType.RTU, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    yield f"socket://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.mark.parametrize(
    ("sensors", "reading"),
    [
        ('{device = "xy-md02"}, {address = 2, device = "hukseflux-sr05"}', FROSTY._replace(irradiance_w_m2=973.59)),
        ('{device = "xy-md02"}, {address = 3, device = "kipp-zonen-smp"}', FROSTY._replace(irradiance_w_m2=873.5)),
        (
            """{address = 4, column = "temp_c", register = 100, format = "float32"},
            {address = 4, column = "rh_pct", register = 102, format = "float32", scale = 100, offset = 1},
            {address = 5, column = "irradiance_w_m2", register = 0, format = "uint32", word_order = "low-first"}""",
            Row(temp_c=21.5, rh_pct=26, irradiance_w_m2=2 * 65536 + 1),
        ),
    ],
)
def test_several_units_of_pymodbus_give_one_reading(build, bus_url, sensors, reading):
    instrument = build(f"{MODBUS}interval_s = 0.01\ntimeout_s = 10\nsensors = [{sensors}]")
    with serial.serial_for_url(bus_url) as port:
        assert list(map(Row.of, islice(instrument.readings(port), 3))) == [reading] * 3


def test_a_register_that_pymodbus_refuses_costs_only_its_own_value(build, bus_url):
    sensors = '{address = 2, column = "irradiance_w_m2", register = 900}, {device = "xy-md02"}'
    with serial.serial_for_url(bus_url) as port:
        refusal, reading = islice(build(f"{MODBUS}timeout_s = 5\nsensors = [{sensors}]").readings(port), 2)
    assert isinstance(refusal, BadFrame)
    assert "unit 2 refuses register 900" in refusal.reason
    assert Row.of(reading) == FROSTY


@pytest.mark.parametrize(
    ("sensor", "asked", "reply", "reading"),
    [
        ('device = "xy-md02"', "01 04 00 01 00 02 20 0B", FROST.hex(), FROSTY),
        ('device = "hukseflux-sr05"', "01 03 00 02 00 02 65 CB", "01 03 04 FF FF FF 06 3B E5", -2.5),
        (
            'address = 64, device = "hukseflux-sr05-pv"',
            "40 03 10 00 00 04 4F D8",
            "40 03 08 00 40 00 05 00 01 7C 4F 79 DA",
            973.59,
        ),
    ],
)
@pytest.mark.parametrize("echo", [False, True])
def test_the_frames_are_those_of_the_manuals(hear, sensor, asked, reply, reading, echo):
    settings = f"{MODBUS}echo = {str(echo).lower()}\nsensors = [{{{sensor}}}]"
    heard = hear(settings, answer=lambda request: [(0.05, request * echo + bytes.fromhex(reply))], until_s=5)
    assert heard.port.requests == [bytes.fromhex(asked)]
    assert heard.readings == [reading if reading == FROSTY else Row(irradiance_w_m2=reading)]


def sealed(frame):
    return frame + crc16(frame, 0xFFFF).to_bytes(2, "little")


@pytest.mark.parametrize(
    ("settings", "reply", "cause"),
    [
        (XY_MD02, b"", "does not answer"),
        (XY_MD02, bytes.fromhex("01 84 02 C2 C1"), "refuses register 1"),
        (XY_MD02, FROST[:-1], "damaged"),
        (XY_MD02, sealed(b"\x02" + FROST[1:-2]), "damaged"),
        (MODBUS + 'sensors = [{device = "kipp-zonen-smp"}]', sealed(bytes.fromhex("010406001000000369")), "status 16"),
        (
            MODBUS + 'sensors = [{column = "temp_c", register = 0, format = "float32"}]',
            sealed(bytes.fromhex("0103047FC00000")),
            "fault code",
        ),
    ],
)
def test_a_bad_reply_gives_its_cause_and_no_reading(hear, settings, reply, cause):
    heard = hear(settings, answer=lambda request: [(0.05, reply)])
    assert heard.readings == []
    assert cause in heard.reasons


@hypothesis.settings(max_examples=30)
@given(
    st.lists(st.just(0.05) | st.floats(0.9, 9.9), max_size=5),
    st.sampled_from([2, 10]),
    st.booleans(),
)
def test_a_late_reply_is_never_taken_for_another_register(hear, delays_s, interval_s, one_unit):
    """Replies overtake each other, and those of one unit differ only in their value."""
    settings = f"""{MODBUS}interval_s = {interval_s}
    sensors = [{{column = "temp_c", register = 20}}, {{address = {2 - one_unit}, column = "rh_pct", register = 70}}]"""
    delays = iter(delays_s)

    def answer(request):
        return [(next(delays, 0.05), sealed(request[:2] + b"\x02" + request[2:4]))]

    heard = hear(settings, answer=answer, until_s=120)
    assert all(reading.temp_c in (None, 20) and reading.rh_pct in (None, 70) for reading in heard.readings)
    assert heard.readings[-1] == Row(temp_c=20, rh_pct=70)


@pytest.mark.parametrize("stall_s", [1.5, 12.5, 60.5, 300.5])
def test_a_unit_that_stalls_and_then_answers_every_request_in_turn_gives_no_false_value(hear, stall_s):
    settings = MODBUS + 'sensors = [{column = "temp_c", register = 20}, {column = "rh_pct", register = 70}]'
    requests = iter(range(1000))

    def answer(request):
        number = next(requests)  # one for each poll while it is stalled; it then takes 0.7 s over each
        return [(max(0.05, stall_s - (10 - 0.7) * number), sealed(request[:2] + b"\x02" + request[2:4]))]

    heard = hear(settings, answer=answer, until_s=500)
    assert set(heard.readings) == {Row(temp_c=20, rh_pct=70)}


def test_a_late_reply_is_not_taken_for_the_next_poll(hear):
    counts = iter(range(1, 100))

    def answer(request):
        count = next(counts)
        return [(10.02 if count == 2 else 0.05, sealed(request[:2] + struct.pack(">Bh", 2, count)))]

    heard = hear(MODBUS + 'sensors = [{column = "temp_c", register = 0}]', answer=answer, until_s=55)
    assert [reading.temp_c for reading in heard.readings] == [1, 4, 5]


@given(st.integers(0, len(FROST) - 2), st.binary(min_size=1, max_size=2))
def test_no_burst_of_errors_passes_the_crc(hear, start, burst):
    damaged = FROST[:start] + burst + FROST[start + len(burst) :]
    assert hear(XY_MD02, answer=lambda request: [(0.05, damaged)], until_s=5).readings == [FROSTY] * (damaged == FROST)


@pytest.mark.parametrize(("status", "is_fatal", "count"), [(8, False, 3), (1, False, 2), (10, False, 2), (8, True, 0)])
def test_an_smp_has_its_flags_cleared_as_its_manual_says(hear, status, is_fatal, count):
    def answer(request):
        nonlocal status
        if request[1] == 5:
            assert request[2:6] == bytes.fromhex("000A FF00")
            status &= ~8 | 8 * is_fatal
            return [(0.05, request)]
        if request[1] == 2:
            assert request[2:6] == bytes.fromhex("0002 0003")
            flags, status = status & 7, status & ~7
            return [(0.05, sealed(bytes((1, 2, 1, flags))))]
        return [(0.05, sealed(struct.pack(">BBBHhh", 1, 4, 6, status, 0, 873)))]

    heard = hear(MODBUS + 'sensors = [{device = "kipp-zonen-smp"}]', answer=answer, until_s=25)
    assert heard.readings == [Row(irradiance_w_m2=873)] * count
    assert ("reports status" in heard.reasons) == (count < 3)
