"""`softpyra simulate` as a process, read through pyserial with the sample configs."""

import datetime as dt
import os
import select
import subprocess
import sys
import tomllib
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import serial
from pytest import approx

from benchmarks.rig import Row
from softpyra import instruments
from softpyra.cli import main
from softpyra.instruments.contract import Reading
from softpyra.settings import Section
from softpyra.simulator import MODES

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")

SAMPLES = Path(__file__).parents[3] / "deploy" / "stations"
DAYS = """date,tmax_c,tmin_c,radiation_mj_m2
2026-06-20,31.2,18.4,29.4
2026-06-21,-0.5,-12.3,
2026-06-22,25,15,3.05
"""
HOURS = """timestamp,temp_c,rh_pct,irradiance_w_m2
2026-06-21 12:00,29.8,41,873.5
2026-06-21 13:00,-5.2,81.4,
2026-06-21 14:00,0,100,-2.5
"""


@contextmanager
def simulator(tmp_path, text, *flags):
    """The running process, and the path that it printed."""
    (tmp_path / "history.csv").write_text(text)
    command = [sys.executable, "-m", "softpyra", "simulate", tmp_path / "history.csv", "--interval", "0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def opened(path, mode="default"):
    """The port. A line that is under way while it opens may come twice or be lost, so wait for one first."""
    if mode not in ("polled", "sdi12", "modbus"):
        with open(os.open(path, os.O_RDONLY | os.O_NOCTTY), "rb") as terminal:
            assert select.select([terminal], [], [], 60)[0]
    return serial.Serial(path, timeout=30)


def sample_instrument(mode):
    table = tomllib.loads((SAMPLES / f"{mode}.toml").read_text(encoding="utf-8"))["instrument"]
    # A Modbus refusal is shorter than a reply, so it always takes the whole time-out.
    quick = {"sdi12": {"warm_up_s": 0, "timeout_s": 10}, "modbus": {"timeout_s": 5}}.get(mode, {})
    if "interval_s" in table:
        quick["interval_s"] = 0.5 if mode == "polled" else 0.01
    return instruments.from_settings(Section(mode, table | quick))


def played(tmp_path, text, mode, *flags):
    """Every reading until the simulator ends and takes the port away."""
    import termios

    readings = []
    with simulator(tmp_path, text, "--mode", mode, *flags) as (process, path), opened(path, mode) as port:
        with suppress(OSError, termios.error):
            for result in sample_instrument(mode).readings(port):
                assert result is not None, "the simulator fell silent"
                if isinstance(result, Reading):
                    readings.append(Row.of(result))
        assert process.wait(30) == 0
    return readings


def test_each_mode_has_a_sample_config_and_each_instrument_a_mode():
    tables = {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in SAMPLES.glob("*.toml")}
    tables = {name: table for name, table in tables.items() if "instrument" in table}
    assert set(tables) == set(MODES)
    assert {table["instrument"]["type"] for table in tables.values()} == set(instruments.TYPES)


@pytest.mark.parametrize("mode", ["default", "columns", "key-value", "json", "campbell"])
def test_days_arrive_as_in_the_file(tmp_path, mode):
    assert played(tmp_path, DAYS, mode) == [
        Row(dt.date(2026, 6, 20), tmax_c=31.2, tmin_c=18.4, radiation_mj_m2=29.4),
        Row(dt.date(2026, 6, 21), tmax_c=-0.5, tmin_c=-12.3),
        Row(dt.date(2026, 6, 22), tmax_c=25, tmin_c=15, radiation_mj_m2=3.05),
    ]


@pytest.mark.parametrize("mode", ["default", "key-value", "json", "polled", "vaisala-wxt", "sdi12", "modbus"])
def test_thermometer_and_pyranometer_samples_arrive_as_in_the_file(tmp_path, mode):
    readings = played(tmp_path, HOURS, mode)

    def column(name):
        return [value for reading in readings if (value := getattr(reading, name)) is not None]

    assert column("temp_c") == approx([29.8, -5.2, 0])
    assert column("rh_pct") == approx([41, 81.4, 100])
    assert column("irradiance_w_m2") == approx([873.5, -2.5])
    stamps = [dt.datetime(2026, 6, 21, hour) for hour in (12, 13, 14)]
    assert column("timestamp") == (stamps if mode in ("default", "key-value", "json") else [])


def test_from_to_and_columns_choose_what_is_sent(tmp_path):
    flags = "--from", "2026-06-22", "--to", "2026-06-22", "--columns", "tmax_c,tmin_c"
    with simulator(tmp_path, DAYS, *flags) as (process, path), opened(path) as port:
        assert port.readline() == b"2026-06-22,25,15\r\n"
        assert process.wait(30) == 0


@pytest.mark.parametrize("lines_per_opening", [900, 10])
def test_no_line_is_lost_at_full_speed_or_when_the_reader_comes_and_goes(tmp_path, lines_per_opening):
    days = [dt.date(2020, 1, 1) + dt.timedelta(n) for n in range(900)]
    lines = []
    with simulator(tmp_path, "date,tmax_c,tmin_c\n" + "".join(f"{day},20,10\n" for day in days)) as (_, path):
        while len(lines) < len(days):
            with opened(path) as port:
                lines += [port.readline() for _ in range(lines_per_opening)]
    assert lines == [f"{day},20,10\r\n".encode() for day in days]


def test_the_link_replaces_a_stale_one_and_goes_when_the_simulator_is_stopped(tmp_path):
    link = tmp_path / "port"
    link.symlink_to(tmp_path / "gone")
    with simulator(tmp_path, DAYS, "--link", link) as (process, path):
        assert os.readlink(link) == path
        process.terminate()
        assert process.wait(30) == 0
    assert not link.is_symlink()


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (None, [], "cannot be read"),
        ("", [], "first line must name"),
        ("date,tmax_c\n21/06/2026,3\n", [], "year first"),
        (DAYS, ["--from", "2027-01-01"], "runs from 2026-06-20 to 2026-06-22"),
        (DAYS, ["--columns", "tmax"], "Did you mean 'tmax_c'"),
        (HOURS, ["--mode", "campbell"], "plays days"),
        (HOURS, ["--mode", "modbus", "--columns", "rh_pct"], "plays a thermometer"),
        (DAYS, ["--link", "history.csv"], "cannot be made"),
    ],
)
def test_a_mistake_is_named_and_the_file_is_unharmed(tmp_path, monkeypatch, capsys, text, flags, message):
    monkeypatch.chdir(tmp_path)
    if text is not None:
        Path("history.csv").write_text(text)
    assert main(["simulate", "history.csv", *flags]) == 2
    assert message in capsys.readouterr().err
    assert text is None or Path("history.csv").read_text() == text


def test_it_loads_without_numpy_and_without_the_modules_that_windows_lacks():
    code = """
import sys, types
sys.modules.update(numpy=None, termios=None, fcntl=None, tty=None, pty=None)
sys.modules["serial"] = types.SimpleNamespace(Serial=object)  # pyserial has its own Windows port
from softpyra.cli import main
from softpyra.arguments import parser
parser()
sys.platform = "win32"
sys.exit(main(["simulate", "history.csv"]))
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.returncode, "Windows lacks" in result.stderr) == (2, True)
