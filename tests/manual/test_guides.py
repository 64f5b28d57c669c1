"""Each `sh` block of the README and the guides is run as a user would type it, with each `toml` block as station.toml.

Only addresses and the store's folder are changed, to free loopback ports and the test's own folder.
"""

import re
import shlex
import shutil
import socket
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.gateway import modbus_gateway
from benchmarks.rig import HOST, PATIENCE_S, free_port, wait_for
from softpyra.solar import hour_sun
from softpyra.weather import Site
from softpyra_calibration import calibrate
from softpyra_calibration.demo import SAMPLE

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs" / "guides").glob("*.md"))]


class Reader:
    """Someone who follows a page in an empty folder."""

    def __init__(self, page, folder, stack):
        self.folder, self._stack, self.ports = folder, stack, {}
        self._blocks = re.findall(r"(?s)```(sh|toml)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))
        self._config, self._configured = folder / "station.toml", ""
        self.printed = ""

    def port(self, stated):
        if str(stated) not in self.ports:
            self.ports[str(stated)] = free_port()
        return self.ports[str(stated)]

    def follow(self, before=None):
        """`before` has something to do ahead of the commands that start with each key."""
        for kind, text in self._blocks:
            if kind == "toml":
                self._config.write_text(text)
                continue
            for line in text.replace("\\\n", " ").splitlines():
                for start, action in (before or {}).items():
                    if line.startswith(start):
                        action()
                self._keep_to_this_machine()
                self._type(shlex.split(line, comments=True))

    def _keep_to_this_machine(self):
        if not self._config.exists() or (text := self._config.read_text()) == self._configured:
            return
        assert "enabled = false" in text, "it would look for a broker"
        text = re.sub(r"(?m)^port = (\d+)", lambda found: f"port = {self.port(found[1])}", text)
        text = re.sub(r'(?m)^host = ".*"', f'host = "{HOST}"', text)
        text = text.replace('"modbus-tcp"', f'"modbus-tcp"\nport = {self.port(502)}').replace('"/var/lib/', '"')
        self._config.write_text(text)
        self._configured = text

    def _type(self, words):
        if words[0] == "make":  # these build the environment that this test runs in
            assert shlex.join(words) in (ROOT / ".ci" / "run").read_text()
            return
        if words[0] == ".":
            assert (self.folder / words[1]).exists()
            return
        folder, lasts = self.folder, words[-1] == "&" or words[:2] == ["softpyra", "run"] or "--serve" in words
        words = [str(self.ports.get(word, word)) for word in words if word != "&"]
        if words[0] == "pip":  # test_install.py lets it go on
            words += ["--dry-run", "--quiet"]
        if words[0] in ("softpyra", "pip"):
            words = [sys.executable, "-m", *words]
        if lasts:
            process = subprocess.Popen(words, cwd=folder)
            self._stack.callback(process.wait, PATIENCE_S)
            self._stack.callback(process.terminate)
        else:
            done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, f"{shlex.join(words)}\n{done.stdout}{done.stderr}"
            self.printed = done.stdout

    def await_file(self, name, lines=0):
        path = self.folder / name
        wait_for(lambda: path.exists() and (not lines or path.read_text().count("\n") >= lines), name)


def is_listening(port):
    with suppress(OSError), socket.create_connection((HOST, port)):
        return True


def write_made_up_hours(path, site, days):
    """Clearer days have the wider range."""
    ends = pd.date_range("2025-03-01 01:00", periods=24 * days, freq="h")
    clearness = np.random.default_rng(0).uniform(0.25, 0.75, days).repeat(24)
    temp_c = 15 + 12 * clearness * np.cos(2 * np.pi * (ends.hour - 15) / 24)
    light_w_m2 = clearness * [hour_sun(site, end).h0_w_m2 for end in ends.to_pydatetime()]
    pd.DataFrame({"timestamp": ends, "temp_c": temp_c, "irradiance_w_m2": light_w_m2}).to_csv(path, index=False)


@pytest.fixture
def reader(tmp_path):
    with ExitStack() as stack:
        yield lambda page: Reader(page, tmp_path, stack)


def test_the_readme(reader, tmp_path):
    for name in ("edge", "calibration"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    reader("README.md").follow()
    days = pd.read_csv(tmp_path / "days.csv")
    assert days["estimated_mj_m2"].corr(days["measured_mj_m2"]) > 0.9


def test_the_field_station(reader, tmp_path):
    days = pd.read_csv(SAMPLE)
    days[:200].to_csv(tmp_path / "history.csv", index=False)
    days[["date", "radiation_mj_m2"]].to_csv(tmp_path / "satellite.csv", index=False)
    user = reader("docs/guides/field-station.md")

    def look_at_the_page():
        user.await_file("results/daily.csv", 45)
        with urllib.request.urlopen(f"http://{HOST}:{user.port(8080)}/") as page:
            assert b"meadow" in page.read()

    user.follow({"softpyra init": lambda: user.await_file("logger"), "softpyra status": look_at_the_page})
    assert pd.read_csv(tmp_path / "results" / "daily.csv")[["radiation_mj_m2", "et0_mm"]].notna().all(axis=None)
    assert (tmp_path / "site.json").exists()


def test_the_solar_plant(reader, tmp_path):
    if not shutil.which("mbpoll"):
        pytest.skip("mbpoll is not installed")
    write_made_up_hours(tmp_path / "history.csv", Site(37.09, -2.36, None, 1), 45)
    user = reader("docs/guides/solar-plant.md")
    with modbus_gateway(user.port(502), temp_c=15):
        user.follow({"mbpoll": lambda: wait_for(lambda: is_listening(user.port(5020)))})
    assert "[0]:" in user.printed


def test_the_failed_pyranometer(reader, tmp_path):
    days = pd.read_csv(SAMPLE)[:420]
    days.loc[90:150, "radiation_mj_m2"] = 0
    days.to_csv(tmp_path / "history.csv", index=False)
    user = reader("docs/guides/failed-pyranometer.md")
    waits = {"softpyra check": ("logger",), "softpyra status": ("results/daily.csv", 152)}
    user.follow({start: lambda what=what: user.await_file(*what) for start, what in waits.items()})
    assert "1995-04-01" in (tmp_path / "filled.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "months.csv")["estimated_days"][3:5].tolist() == [30, 31]
    sent = pd.read_csv(tmp_path / "results" / "daily.csv", index_col="date")
    assert set(sent.loc["1995-04-01":"1995-05-31", "source"]) == {"estimated"}


def test_the_microcontroller(reader, tmp_path):
    (tmp_path / "demo-output").mkdir()
    calibrate(SAMPLE, latitude_deg=51.97, to_date="1995-12-31").save(tmp_path / "demo-output" / "site.json")
    reader("docs/guides/microcontroller.md").follow()
    assert "softpyra_day" in (tmp_path / "firmware" / "softpyra.h").read_text()
    assert (tmp_path / "firmware" / "arduino" / "softpyra" / "examples" / "logger" / "logger.ino").exists()


def test_no_page_with_commands_is_left_out():
    with_commands = {str(page.relative_to(ROOT)) for page in PAGES if "```sh" in page.read_text(encoding="utf-8")}
    assert with_commands == set(re.findall(r'reader\("(.+\.md)"\)', Path(__file__).read_text(encoding="utf-8")))
