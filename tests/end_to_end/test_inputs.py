"""Inputs against the programs that feed them: Mosquitto, rtl_433, weewxd and pymodbus."""

import csv
import datetime as dt
import json
import math
import shutil
import socket
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import closing, contextmanager, suppress
from importlib import resources

import pytest
from configobj import ConfigObj

from benchmarks.gateway import modbus_gateway
from benchmarks.rig import HOST, Row, free_port, wait_for
from softpyra.station import config

# A Fine Offset WH24 with id 12: 23.4 °C, 41 %, 16 counts of wind and 100 tips of rain.
WH24 = "aaaaaaaaaa2dd4240c5a027a291003006400000003e810a10"


def configure(field, inputs, more="[mqtt]\nenabled = false"):
    field.web_port, field.config = free_port(), field.folder / "station.toml"
    field.config.write_text(
        '[station]\nid = "bench"\nlatitude_deg = 45\nlongitude_deg = 0\nutc_offset_h = 0\ntrust_clock = true\n'
        f"{more}\n[web]\nport = {field.web_port}\n[csv]\n[[input]]\n{inputs}"
    )
    return field.config


def await_status(field, condition):
    def status():
        with suppress(OSError), urllib.request.urlopen(f"http://{HOST}:{field.web_port}/status.json") as answer:
            status.last = json.load(answer)
            return status.last if condition(status.last) else None

    status.last = None
    wait_for(status, lambda: str(status.last))
    return status.last


def subscribed(field, count=1):
    wait_for(lambda: field.broker.log.read_text().count(" 1 rtl_433/") >= count, field.broker.log.read_text)


def on_air(frame):
    """As a radio dongle hears it: 250,000 pairs of bytes a second, keyed by 40 kHz up or down at 58 µs a bit."""
    bits, phase, pairs = f"{int(frame, 16):b}", 0.0, bytearray()
    for step in range(int(len(bits) * 14.5)):
        phase += math.tau * (0.16 if bits[int(step / 14.5)] == "1" else -0.16)
        pairs += bytes((round(127.5 + 100 * math.cos(phase)), round(127.5 + 100 * math.sin(phase))))
    return bytes(pairs)


@pytest.mark.skipif(not shutil.which("rtl_433"), reason="rtl_433 is not installed")
def test_rtl_433_in_another_zone_through_mosquitto(field, monkeypatch):
    others, quiet = field.start_broker(), b"\x7f\x80" * 2**17
    monkeypatch.setenv("TZ", "XXX-5:30")
    settings = f'type = "mqtt"\ndevice = "rtl_433"\nwhere = {{id = 12}}\nhost = "{HOST}"\nport = {field.broker.port}'
    source = config.load(str(configure(field, settings))).inputs[0]
    with closing(source), socket.create_server((HOST, 0)) as dongle:
        source.open()
        dongle.settimeout(60)
        words = f"rtl_433 -c /dev/null -R 78 -d rtl_tcp://{HOST}:{dongle.getsockname()[1]}"
        words += f" -F mqtt://{HOST}:{field.broker.port}"
        with subprocess.Popen(words.split()) as radio, dongle.accept()[0] as air:
            try:
                air.sendall(b"RTL0" + bytes(8))
                wait_for(lambda: air.sendall(quiet) or " as rtl_433" in field.broker.log.read_text())
                air.sendall(quiet * 8 + (on_air(WH24) + quiet) * 3)
                wait_for(lambda: air.sendall(quiet) or len(others.on("/events")) == 3)
            finally:
                radio.kill()
        others.publish("rtl_433/last/events", '{"id": 12, "temperature_C": 1}')
        heard = filter(None, source.readings())
        assert Row.of(next(heard)) == Row(temp_c=23.4, rh_pct=41, wind_m_s=2.24, rain_counter_mm=30)
        assert Row.of(next(heard)) == Row(temp_c=1)


def test_a_retained_message_is_no_reading_and_the_input_outlives_its_broker(field, softpyra):
    others = field.start_broker(settings="log_type all")
    others.publish("rtl_433/pi/events", '{"temperature_C": 30}', retain=True)
    configure(
        field,
        'type = "mqtt"\nname = "radio"\ndevice = "rtl_433"',
        f'[mqtt]\nhost = "{HOST}"\nport = {field.broker.port}',
    )
    assert "retained message is not a reading" in softpyra("check", "--wait", 0.5, exit_code=1).stdout
    service = field.start_service(reads=False)
    subscribed(field, 2)
    others.publish("rtl_433/pi/events", '{"temperature_C": 12}')
    assert await_status(field, lambda status: status["readings"])["readings"] == 1

    field.broker.stop()
    await_status(field, lambda status: any(text.startswith("radio: ") for text in status["problems"]))
    field.broker.start()
    subscribed(field, 3)
    field.subscribe().publish("rtl_433/pi/events", '{"temperature_C": 13}')
    assert await_status(field, lambda status: status["readings"] == 2)["inputs"][0]["state"] == "ok"
    assert service.stop() == 0


def test_modbus_tcp_reads_pymodbus_names_a_refusal_and_waits_for_a_server_that_went_away(field, softpyra):
    port = free_port()
    configure(
        field,
        f"""type = "modbus-tcp"\nhost = "{HOST}"\nport = {port}\ninterval_s = 0.1
        sensors = [{{device = "xy-md02"}}, {{address = 255, column = "wind_m_s", register = 100, format = "float32"}},
                   {{address = 255, column = "irradiance_w_m2", register = 900}}]""",
    )
    assert "cannot be reached" in softpyra("check", exit_code=1).stdout
    with modbus_gateway(port):
        checked = softpyra("check").stdout
        assert "temp_c -20.5, rh_pct 54.6, wind_m_s 3.5" in checked
        assert "refuses register 900" in checked
        service = field.start_service(reads=False)
        await_status(field, lambda status: any("irradiance_w_m2" in text for text in status["problems"]))
    before = await_status(field, lambda status: status["inputs"][0]["state"] == "unavailable")["readings"]
    with modbus_gateway(port):
        await_status(field, lambda status: status["readings"] > before and status["inputs"][0]["state"] == "ok")
        assert service.stop() == 0


@pytest.mark.parametrize(
    ("answer", "words"), [(b"", "does not answer."), (b"HTTP/1.1 400 Bad Request\r\n", "not answer in Modbus TCP")]
)
def test_a_server_that_is_silent_or_not_modbus_is_named(field, answer, words):
    with socket.create_server((HOST, 0)) as server:
        settings = f'type = "modbus-tcp"\nhost = "{HOST}"\nport = {server.getsockname()[1]}\ntimeout_s = 0.2\n'
        with closing(
            config.load(str(configure(field, settings + 'sensors = [{device = "xy-md02"}]'))).inputs[0]
        ) as source:
            source.open()
            with server.accept()[0] as client:
                client.sendall(answer)
                assert words in next(source.readings()).reason


@contextmanager
def weewxd(folder, unit_system, start):
    """On its simulator at full speed, with no service that reaches outward."""
    settings = ConfigObj(str(resources.files("weewx_data") / "weewx.conf"), encoding="utf-8", interpolation=False)
    settings.merge(
        {
            "WEEWX_ROOT": str(folder),
            "Station": {"station_type": "Simulator"},
            "Simulator": {
                "mode": "generator",
                "start": f"{start:%Y-%m-%dT%H:%M}",
                "resume": "true",
                "loop_interval": 300,
            },
            "StdArchive": {"archive_interval": 1800, "record_generation": "software"},
            "StdConvert": {"target_unit": unit_system},
            "Engine": {"Services": {"prep_services": [], "restful_services": [], "report_services": []}},
            "Logging": {
                "root": {"handlers": ["console"]},
                "handlers": {"syslog": {"address": str(folder / "no-syslog")}},
            },
        }
    )
    with (folder / "weewx.conf").open("wb") as file:
        settings.write(file)
    with (folder / "weewxd.log").open("a") as log:
        # As it stops, it signals its whole process group.
        process = subprocess.Popen(
            [sys.executable, "-m", "weewxd", folder / "weewx.conf"], stdout=log, stderr=log, start_new_session=True
        )
    try:
        yield process
    finally:
        # It stops by raising from its signal handler, and Python now and then swallows that.
        while process.poll() is None:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)


def test_a_running_weewxd_is_followed_and_caught_up_with_after_a_stop(field, softpyra, monkeypatch):
    monkeypatch.setenv("TZ", "UTC")
    start, archive = dt.datetime(2025, 6, 1, tzinfo=dt.UTC), field.folder / "archive/weewx.sdb"

    def ask(sql, *values):
        with suppress(sqlite3.Error), closing(sqlite3.connect(f"{archive.as_uri()}?mode=ro", uri=True)) as db:
            return db.execute(sql, values).fetchone()

    def await_records(count):
        log = field.folder / "weewxd.log"
        wait_for(lambda: (ask("SELECT COUNT(*) FROM archive") or [0])[0] >= count, log.read_text)

    configure(field, 'type = "weewx"\npath = "archive/weewx.sdb"\ninterval_s = 0.2')
    with weewxd(field.folder, "US", start) as process:
        service = field.start_service(reads=False)
        await_status(field, lambda status: status["readings"] > 10)
        assert service.stop() == 0
        await_records(2 * 48 + 8)
        assert process.poll() is None
    service.start()
    await_status(field, lambda status: (status["last_day"] or "") >= "2025-06-02")
    assert service.stop() == 0
    assert "skipped" not in service.log
    exported = list(csv.DictReader(softpyra("export").stdout.splitlines()))
    recorded = list(csv.DictReader((field.folder / "results/daily.csv").read_text().splitlines()))
    for number in range(2):
        day, midnight_s = exported[number] | recorded[number], start.timestamp() + 86400 * number
        high_f, low_f, rain_in, wind_mph, sun_w_m2 = ask(
            "SELECT MAX(outTemp), MIN(outTemp), SUM(rain), AVG(windSpeed), AVG(radiation) FROM archive "
            "WHERE dateTime > ? AND dateTime <= ?", midnight_s, midnight_s + 86400,
        )  # fmt: skip
        theirs = {
            "tmax_c": (high_f - 32) / 1.8,
            "tmin_c": (low_f - 32) / 1.8,
            "rain_mm": 25.4 * rain_in,
            "wind_m_s": 0.44704 * wind_mph,
            "measured_mj_m2": 0.0864 * sun_w_m2,
        }
        assert {name: float(day[name]) for name in theirs} == pytest.approx(theirs, abs=0.02)
