"""The files in deploy/: the installer, the systemd unit, the sample configs and the Arduino sketch."""

import datetime as dt
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from benchmarks.rig import Row
from softpyra import instruments
from softpyra.instruments.lines import Line
from softpyra.settings import Section
from softpyra.station import config

DEPLOY = Path(__file__).parents[2] / "deploy"
UNIT = (DEPLOY / "softpyra.service").read_text()
SETTINGS = dict(line.split("=", 1) for line in UNIT.splitlines() if "=" in line and not line.startswith("#"))


def needs(program):
    return pytest.mark.skipif(shutil.which(program) is None, reason=f"{program} is not installed")


def run(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def install(root, checkout):
    return run("sh", checkout / "deploy/install.sh", "--root", root, "--python", sys.executable)


@needs("flock")
def test_the_installer_installs_upgrades_and_survives_a_failed_upgrade(tmp_path, checkout):
    root = tmp_path / "a root"
    first = install(root, checkout)
    if first.returncode and "NewConnectionError" in first.stdout:
        pytest.skip("pip cannot reach its index")
    assert first.returncode == 0, first.stdout
    program, _, station_toml = (root / word.lstrip("/") for word in SETTINGS["ExecStart"].split())
    state_dir = tomllib.loads(station_toml.read_text(encoding="utf-8"))["station"]["state_dir"]
    assert state_dir == f"/var/lib/{SETTINGS['StateDirectory']}"
    assert (root / "etc/systemd/system/softpyra.service").read_text() == UNIT
    assert not list((root / "opt/softpyra/venv").glob("lib/*/site-packages/numpy"))
    old_program = program.resolve()

    store = root / state_dir.lstrip("/") / "store"
    store.write_text("a year of records")
    station_toml.write_text(edited := 'path = "/home/a b/archive/weewx.sdb"   # edited')
    again = install(root, checkout)
    assert again.returncode == 0, again.stdout
    assert not old_program.exists()
    drop_in = root / "etc/systemd/system/softpyra.service.d/archives.conf"
    assert drop_in.read_text() == '[Service]\nBindReadOnlyPaths="-/home/a b/archive"\n'

    (checkout / "pyproject.toml").write_text("cut sho")
    failed = install(root, checkout)
    assert (failed.returncode, "Nothing was changed" in failed.stdout) == (1, True)

    assert (store.read_text(), station_toml.read_text()) == ("a year of records", edited)
    assert len(list((root / "opt/softpyra/releases").iterdir())) == 1
    assert "fao56-inland" in run(root / "usr/local/bin/softpyra", "models").stdout


@needs("sh")
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--python", "false"], "3.11"),
        (["--python"], "needs a value"),
        (["--prefix", "x"], "not known"),
        (["--extras", "opc"], "not known"),
    ],
)
def test_the_installer_refuses_a_mistake_before_it_writes(tmp_path, flags, message):
    result = run("sh", DEPLOY / "install.sh", "--root", tmp_path, *flags)
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stdout


@needs("shellcheck")
def test_shellcheck_passes():
    result = run("shellcheck", DEPLOY / "install.sh")
    assert result.returncode == 0, result.stdout


@needs("systemd-analyze")
def test_systemd_accepts_the_unit_and_rates_its_sandbox(tmp_path):
    unit = tmp_path / "softpyra.service"
    unit.write_text(UNIT.replace("/opt/softpyra/venv/bin/softpyra", shutil.which("true")))  # it must exist
    verified = run("systemd-analyze", "verify", unit)
    assert (verified.returncode, "softpyra" in verified.stdout) == (0, False), verified.stdout
    rated = run("systemd-analyze", "security", "--offline=true", "--threshold=25", unit)
    assert rated.returncode == 0, rated.stdout


def test_the_unit_restarts_for_ever_and_leaves_the_port_and_the_clock_in_reach():
    assert (SETTINGS["Restart"], SETTINGS["StartLimitIntervalSec"]) == ("always", "0")
    assert not {"PrivateDevices", "DeviceAllow", "DevicePolicy", "ProtectClock", "ProcSubset"} & set(SETTINGS)


@pytest.mark.parametrize("sample", sorted((DEPLOY / "stations").glob("*.toml")), ids=lambda path: path.stem)
def test_a_sample_config_is_complete(sample):
    loaded = config.load(str(sample))
    assert loaded.state_dir == f"/var/lib/{SETTINGS['StateDirectory']}"
    assert loaded.coefficients.site.utc_offset_h is not None


@needs("g++")
def test_the_arduino_sketch_sends_each_minutes_mean_without_the_sensors_faults(tmp_path):
    for header in ("DallasTemperature.h", "OneWire.h", "RTClib.h"):
        (tmp_path / header).touch()
    board = Path(__file__).with_name("arduino_board.cpp")
    built = run("g++", "-I", tmp_path, "-I", DEPLOY / "loggers/each_minute", board, "-o", tmp_path / "board")
    assert built.returncode == 0, built.stdout
    parse = instruments.from_settings(Section("[instrument]", {})).parse
    lines, midnight = subprocess.check_output([tmp_path / "board"]).splitlines(), dt.datetime(2026, 6, 21)
    assert [Row.of(result) for line in lines for result in parse(Line(line))] == [
        Row(timestamp=midnight + dt.timedelta(minutes=minute), temp_c=None if minute in (11, 12) else minute / 4)
        for minute in range(-59, 61)
    ]
