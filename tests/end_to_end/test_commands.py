"""init, check, status and export."""

import json
import re
import threading
from contextlib import contextmanager

import pytest

from benchmarks.rig import PATIENCE_S, free_port, made_up_days
from softpyra.inputs.serial_port import SerialPort
from softpyra.settings import Section
from softpyra.station import config


@contextmanager
def repeating(logger, data):
    done = threading.Event()

    def send():
        while data and not done.wait(0.01):
            if logger.is_read():  # or the port would fill up, and this thread could not end
                logger.write(data)

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_init_writes_a_config_that_loads_and_never_overwrites_one(softpyra, tmp_path):
    pytest.importorskip("asyncua")
    softpyra("init", "--state-dir", 'my "state"')
    path = tmp_path / "station.toml"
    assert "site.json: not found. Make it with `softpyra calibrate`, or" in softpyra("check", exit_code=2).stderr
    # Every commented setting must be a real one. Those that name files are left out.
    text = re.sub(r"(?m)^# (\[+\w+\]+$|(?!\w+_file|coefficients)\w+ = )", r"\1", path.read_text(encoding="utf-8"))
    path.write_text(text.replace('coefficients = "site.json"', ""), encoding="utf-8")
    loaded = config.load(str(path))
    assert loaded.state_dir == str(tmp_path / 'my "state"')
    assert loaded.collector.tilt_deg == 30
    assert [output.name for output in loaded.outputs] == [
        "broker",
        "plain topics",
        "Sparkplug",
        "CSV",
        "web page",
        "Modbus",
        "OPC UA",
    ]
    before = path.read_bytes()
    assert "exists" in softpyra("init", exit_code=2).stderr
    assert path.read_bytes() == before


def test_check_passes_each_link_of_a_sound_station_and_publishes_no_record(field, softpyra):
    heard = field.start_broker()
    field.configure()
    (field.folder / "state").mkdir()
    with repeating(field.logger, b"2026-06-21,31.2,18.4\r\n"):
        lines = softpyra("check", "--wait", PATIENCE_S).stdout.splitlines()
    links = ["config", "coefficients", "store", "clock", "port", "reading", "broker", "publish"]
    assert [line.split()[1] for line in lines] == links
    assert "tmax_c 31.2" in lines[5]
    assert [message.topic for message in heard.catch_up()] == ["softpyra/bench/status"]
    assert list((field.folder / "state").iterdir()) == []


@pytest.mark.parametrize(
    ("sent", "link", "advice"),
    [
        (None, "port", "plugged in"),
        (b"", "reading", "nothing came"),
        (b"\xf8\x80\x00\xfe\x86" * 4, "reading", "baudrate"),
        (b"2026-06-21;31.2;18.4\r\n", "reading", "separator"),
        (b"2026-06-21,18.4,31.2\r\n", "reading", "Tmin is above Tmax"),
        (b"timestamp=2026-06-21T12:00,temp_c=293.2\r\n", "reading", "Kelvin"),
        (b"temp_c=20.5\r\n", "reading", "utc_offset_h"),
        (b'{"timestamp": "2026-06-21T12:00", "air": 20.5, "rh_pct": 40}\r\n', "reading", "not known: air"),
        (b"2026-01-15,55,46\r\n", "reading", "Fahrenheit"),
        (b"2026-06-21,31.2,18.4\r\n", "broker", "that the broker runs"),
    ],
)
def test_check_stops_at_the_first_link_that_fails_and_says_what_to_do(field, softpyra, sent, link, advice):
    field.configure(port=free_port())
    if sent is None:
        field.logger.pull()
    with repeating(field.logger, sent):
        last_line = softpyra("check", "--wait", PATIENCE_S if sent else 0.2, exit_code=1).stdout.splitlines()[-1]
    assert last_line.split()[:2] == ["FAIL", link]
    assert advice in last_line


@pytest.mark.parametrize(
    ("place", "instrument", "sent", "advice"),
    [
        ("longitude_deg = 86.4\nutc_offset_h = -5", "", b"2026-06-21,31.2,18.4\r\n", "highest near 1:00"),
        ("utc_offset_h = 2", 'type = "vaisala-wxt"', b"0R2,Ta=23.6C,Ua=14.2P\r\n", "M=T"),
        ("utc_offset_h = 2", "", b'{"id": 1, "temp_c": 20}\n{"id": 2, "temp_c": 5}\n' * 2, "where = "),
    ],
)
def test_check_warns_of_what_would_go_wrong_in_silence(field, softpyra, place, instrument, sent, advice):
    more = f"[instrument]\n{instrument}"
    field.configure(port=free_port(), station=f"{place}\ntrust_clock = true", mqtt="enabled = false", more=more)
    with repeating(field.logger, sent):
        lines = softpyra("check", "--wait", PATIENCE_S).stdout.splitlines()
    assert [line for line in lines if line.startswith("warn") and advice in line]


def test_a_station_with_no_broker_passes_check_and_keeps_records_but_no_backlog(field, softpyra):
    field.configure(port=free_port(), mqtt="enabled = false")
    with repeating(field.logger, b"2010-01-01,21.2,12.4\r\n"):
        assert "skip  broker" in softpyra("check", "--wait", PATIENCE_S).stdout
    service = field.start_service()
    field.logger.send(*made_up_days(3).values())
    service.await_log("2010-01-03")
    service.stop()
    status = json.loads(softpyra("status", "--json").stdout)
    assert (len(status["days"]), status["backlog"], status["problems"]) == (3, 0, [])
    assert "broker" not in service.log


def test_a_port_name_that_can_change_gets_a_hint():
    def warnings(port):
        return SerialPort(Section("", {"port": port}), Section("", {})).warnings

    assert "/dev/serial/by-id/" in warnings("/dev/ttyUSB0")[0]
    assert warnings("/dev/serial/by-id/usb-FTDI-if00-port0") == ()


def test_check_and_status_leave_a_running_service_alone(field, softpyra):
    heard = field.start_broker()
    field.configure()
    assert "no store yet" in softpyra("status", exit_code=2).stderr
    field.start_service()
    heard.await_status()
    heard.messages.clear()  # a broker that is slow to answer costs a first connection, and sends its will
    field.logger.send(*made_up_days(10).values())
    records = heard.await_records(10)
    heard.await_status(lambda status: status["last_day"] == "2010-01-10" and not status["backlog"])
    assert "the service is running" in softpyra("check").stdout
    status = json.loads(softpyra("status", "--json", "--days", 3).stdout)
    assert (status["online"], status["backlog"], status["days"]) == (True, 0, records[-3:])
    assert re.search(r"service +running.*2010-01-04.*2010-01-10", softpyra("status").stdout, re.DOTALL)
    heard.catch_up()
    assert all(each["online"] for each in heard.records("status"))
    assert all(record in records for record in heard.records())


def test_export_does_not_overwrite_the_stations_own_files(field, softpyra):
    field.configure(port=free_port())
    service = field.start_service()
    field.logger.send(*(f"timestamp=2026-06-21T{hour:02}:00,temp_c={10 + hour}" for hour in range(1, 5)))
    service.stop()
    assert "no daily records" in softpyra("export", exit_code=2).stderr
    assert softpyra("export", "--hourly").stdout.splitlines()[::4] == ["timestamp,temp_c", "2026-06-21T04:00:00,14.0"]
    field.configure(port=free_port(), station='coefficients = "site.json"', mqtt='key_file = "station.key"')
    for target in ("station.toml", "state/store.sqlite", "site.json", "./station.key"):
        assert "would be overwritten" in softpyra("export", "--hourly", "-o", target, exit_code=2).stderr
