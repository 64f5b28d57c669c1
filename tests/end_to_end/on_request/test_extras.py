"""Each extra, really installed outside the checkout, from a wheel or a git URL. Run by `make test-install`."""

import asyncio
import re
import shutil
import subprocess
import sys
import urllib.request
from contextlib import suppress

import pytest
from asyncua import Client

from benchmarks.rig import HOST, PATIENCE_S, free_port, wait_for
from softpyra_calibration.demo import SAMPLE

DAY = "2026-06-21,25.2,12.4"
DS18B20 = "72 01 4b 46 7f ff 0e 10 57 : crc=57 YES\n72 01 4b 46 7f ff 0e 10 57 t=23125\n"


def first_record(field, command, **settings):
    heard = field.start_broker()
    field.configure(**settings)
    field.start_service(command=command)
    field.logger.send(DAY)
    return heard.await_records(1)[0]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_calibration_runs_the_main_job(field, softpyra, installed, tmp_path, source):
    command = installed(source, "calibration")
    shutil.copy(SAMPLE, tmp_path / "history.csv")
    softpyra("calibrate", "history.csv", "--latitude", 52, "-o", "site.json", "--report", "site.html", command=command)
    assert softpyra("estimate", "history.csv", "--coefficients", "site.json", command=command).stdout.count("\n") > 1800
    record = first_record(field, command, station='coefficients = "site.json"')
    assert record["coefficients"] in (tmp_path / "site.html").read_text(encoding="utf-8")
    assert 15 < record["radiation_mj_m2"] < 30


def test_demo(softpyra, installed):
    assert "pyranometer_dead" in softpyra("demo", command=installed("git", "demo")).stdout


def test_modbus(field, installed):
    port = free_port()
    record = first_record(field, installed("git", "modbus"), more=f"[modbus_server]\nport = {port}")
    words = f"mbpoll -1 -0 -B -t 4:float -r 200 -p {port} {HOST}".split()
    said = wait_for(
        lambda: re.search(r"\[200]:\s+([\d.]+)", subprocess.run(words, capture_output=True, text=True).stdout)
    )
    assert float(said[1]) == pytest.approx(record["radiation_mj_m2"])


def test_opcua(field, installed):
    port = free_port()
    record = first_record(field, installed("wheel", "opcua"), more=f"[opcua]\nport = {port}")

    async def read():
        async with Client(f"opc.tcp://{HOST}:{port}", timeout=PATIENCE_S, watchdog_intervall=PATIENCE_S) as client:
            return await client.get_node("ns=2;s=daily.radiation_mj_m2").read_value()

    wait_for(lambda: "OPC UA: listening" in (field.folder / "service.log").read_text())
    assert asyncio.run(read()) == record["radiation_mj_m2"]


def test_the_installer_takes_a_ds18b20_to_the_page_and_keeps_extras_through_an_upgrade(field, checkout, tmp_path):
    root, port = tmp_path / "pi", free_port()
    (sensor := root / "sys/bus/w1/devices/28-0000075d1c9f").mkdir(parents=True)
    (sensor / "w1_slave").write_text(DS18B20)
    installer = ["sh", checkout / "deploy/install.sh", "--root", root, "--python", sys.executable]
    answers = ["--root", root, "--state-dir", root / "var/lib/softpyra", "--latitude", "52.1", "--longitude", "5.2"]
    subprocess.run([*installer, "--extras", "modbus", "--", *answers], check=True)
    subprocess.run(installer, check=True)

    field.config = root / "etc/softpyra/station.toml"
    field.config.write_text(field.config.read_text().replace("8080", f"{port}\n[modbus_server]\nport = {free_port()}"))
    field.start_service(reads=False, command=[root / "usr/local/bin/softpyra"]).await_log("Modbus: listening")

    def page():
        with suppress(OSError), urllib.request.urlopen(f"http://{HOST}:{port}/") as answer:
            return answer.read().decode()
        return ""

    wait_for(lambda: "23.125 °C" in page(), page)
