import datetime as dt
import re
import shutil
import struct
import subprocess
from math import isnan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig import HOST, PATIENCE_S
from softpyra.cli import main
from softpyra.outputs.listening import Address
from softpyra.outputs.modbus_server import ModbusServer

MODBUS = "[modbus_server]\nport = {port}"


@pytest.fixture
def mbpoll(outlet):
    """libmodbus as the client. Its table 3 is read by function 4, and its table 4 by function 3."""
    if not shutil.which("mbpoll"):
        pytest.skip("mbpoll is not installed")

    def poll(address, kind="4", count=1, unit=1, write=None):
        words = ["-1", "-0", "-B", "-o", 10, "-p", outlet.port, "-a", unit, "-t", kind, "-r", address]
        words += ["-c", count, HOST] if write is None else [HOST, write]
        done = subprocess.run(["mbpoll", *map(str, words)], capture_output=True, text=True, timeout=PATIENCE_S)
        return [float(word) for word in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)] or done.stderr

    return poll


def test_with_no_record_each_block_is_nan_bad_and_from_no_source(outlet, mbpoll):
    outlet.start(MODBUS)
    for start in (0, 100, 200):
        assert isnan(mbpoll(start, "4:float")[0])
        assert mbpoll(start + 2, count=2) == [0, 0]


def test_it_follows_a_pyranometer_that_dies_and_a_station_that_goes_silent(outlet, mbpoll):
    outlet.start(MODBUS).play(34, clearness=0.7, step_s=900)
    for table, unit in (("3", 1), ("4", 247), ("4", 255)):
        assert mbpoll(100, f"{table}:float", unit=unit) == [outlet.fields("hourly")["irradiance_w_m2"]]
        assert mbpoll(200, f"{table}:float", unit=unit) == [outlet.fields("daily")["radiation_mj_m2"]]
    assert (mbpoll(102, count=2), mbpoll(202, count=2), mbpoll(114)) == ([192, 1], [192, 1], [1])
    assert mbpoll(212, "4:int") == [dt.datetime(2026, 6, 2, tzinfo=dt.UTC).timestamp()]
    heartbeat = mbpoll(15)

    outlet.play(4, clearness=0, step_s=900)
    hour = outlet.fields("hourly")
    assert mbpoll(104, "4:float", 4) == [hour["irradiance_w_m2"], hour["low_w_m2"], hour["high_w_m2"], 0]
    assert (mbpoll(102, count=2), mbpoll(114), mbpoll(116, "4:float")) == ([192, 2], [3], [-100])
    assert mbpoll(15) != heartbeat

    outlet.clock.advance(2 * 3600)
    assert (mbpoll(102), mbpoll(202)) == ([500], [192])


def test_the_live_block_follows_the_minutes_and_is_stale_five_minutes_after_the_last(outlet, mbpoll):
    outlet.start(f'{MODBUS}\n[collector]\nmount = "two-axis"').play(9, clearness=0.7, step_s=900)
    assert isnan(mbpoll(0, "4:float")[0]) and mbpoll(2, count=2) == [0, 0]
    outlet.play(2.25, clearness=0.7, step_s=60)
    live = outlet.fields("live")
    assert mbpoll(0, "4:float") == [live["measured_w_m2"]] and mbpoll(2, count=2) == [192, 1]
    assert mbpoll(12, "4:int") == [dt.datetime(2026, 6, 1, 11, 15, tzinfo=dt.UTC).timestamp()]
    assert mbpoll(34, "4:float") == [pytest.approx(live["poa_w_m2"], rel=1e-5)]
    outlet.play(0.25, step_s=60)
    assert mbpoll(0, "4:float") == [outlet.fields("live")["estimated_w_m2"]] and mbpoll(2, count=2) == [192, 2]
    outlet.clock.advance(301)
    assert (mbpoll(2), mbpoll(102)) == ([500], [192])


def test_each_address_that_check_prints_holds_the_field_that_it_names(outlet, mbpoll, capsys):
    tables = f'{MODBUS}\n[collector]\nmount = "two-axis"'
    main(["check", str(outlet.configure(tables)), "--wait", "0"])
    rows = re.findall(r"^ +\S+ +(\S+) +(\d+) +float32 +(\w+)(?:, or daily (\w+))?", capsys.readouterr().out, re.M)
    outlet.start(tables).play(36, clearness=0.7, step_s=900)
    assert ("134", "234", "poa_w_m2", "poa_mj_m2") in rows
    for hourly, daily, name, daily_name in rows:
        for kind, address, field in (("hourly", hourly, name), ("daily", daily, daily_name or name)):
            if address != "-" and field in outlet.fields(kind):
                assert mbpoll(address, "4:float") == [pytest.approx(outlet.fields(kind)[field], rel=1e-5)]


def test_it_refuses_writes_coils_and_addresses_beyond_the_map(outlet, mbpoll):
    outlet.start(MODBUS)
    assert "Illegal function" in mbpoll(2, write=192)
    assert "Illegal function" in mbpoll(0, "0")
    assert "Illegal data address" in mbpoll(299, count=2)
    assert len(mbpoll(175, count=125)) == 125


def test_requests_may_come_in_pieces_or_together(outlet):
    requests = b"".join(struct.pack(">HHHBBHH", number, 0, 6, 0, 3, 2, 1) for number in range(3))
    with outlet.start(MODBUS).connect() as client:
        for piece in (requests[:3], requests[3:8], requests[8:]):
            client.sendall(piece)
        answers = client.makefile("rb").read(33)
    assert answers == b"".join(struct.pack(">HHHBBBH", number, 0, 5, 0, 3, 2, 0) for number in range(3))


def test_any_request_gets_one_frame_that_echoes_it(outlet):
    server = ModbusServer(Address("modbus_server", HOST, outlet.port), False)
    server.begin(outlet.start("").station)

    @given(st.integers(0, 65535), st.integers(0, 255), st.integers(3, 4) | st.integers(0, 255), st.binary(max_size=6))
    def answers(transaction, unit, function, data):
        request = struct.pack(">HHHBB", transaction, 0, 2 + len(data), unit, function) + data
        assert server.answer(request[:-1]) is None
        answer = server.answer(request + b"\0")
        [frame] = answer.pieces
        assert struct.unpack_from(">HHHB", frame) == (transaction, 0, len(frame) - 6, unit)
        assert (answer.used, frame[7] | 0x80) == (len(request), function | 0x80)

    answers()
