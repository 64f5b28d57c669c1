import io
import tomllib
from pathlib import Path

import pytest

from softpyra.cli import main
from softpyra.station import config

PLACE = ["--latitude", "52.1", "--longitude", "5.2"]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lay files under a root of their own; return the flags that point to it."""
    monkeypatch.chdir(tmp_path)

    def lay(*paths):
        for path in paths:
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text("bme280\n")
        return ["--root", str(tmp_path)]

    return lay


DS18B20 = "sys/bus/w1/devices/28-01/w1_slave"
ALL = (
    DS18B20,
    "home/pi/weewx-data/archive/weewx.sdb",
    "sys/bus/iio/devices/iio:device0/in_temp_input",
    "sys/bus/iio/devices/iio:device0/name",
    "dev/serial/by-id/usb-FTDI",
)


def written():
    config.load("station.toml")
    return tomllib.loads(Path("station.toml").read_text(encoding="utf-8"))


def test_a_place_and_the_one_sensor_found_make_a_config_that_is_ready(machine, tmp_path):
    assert main(["init", *machine(DS18B20), *PLACE, "--utc-offset", "1", "--state-dir", "/var/lib/softpyra"]) == 0
    tables = written()
    assert tables["input"] == [{"type": "1-wire", "name": "1-wire", "path": str((tmp_path / DS18B20).parent)}]
    assert (tables["mqtt"], tables["web"]["host"]) == ({"enabled": False}, "127.0.0.1")
    assert (tables["station"]["utc_offset_h"], tables["csv"]["folder"]) == (1, "/var/lib/softpyra/results")


def test_it_offers_all_that_it_finds_and_asks_again_after_a_wrong_answer(machine, monkeypatch, capsys):
    answers = ["9", "1, 3 4", "north", "-33,9", "151.2", "", "", "a/b", "roof", "y", "mqtt://x", "broker.example.org"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(answers) + "\n"))
    assert main(["init", "--ask", *machine(*ALL)]) == 0
    tables = written()
    assert capsys.readouterr().err.count("Found a") == 4
    assert [each["type"] for each in tables["input"]] == ["weewx", "iio", "serial"]
    assert tables["input"][1]["device"] == "bme280"
    assert (tables["station"]["id"], tables["station"]["latitude_deg"]) == ("roof", -33.9)
    assert 7.5 < tables["station"]["utc_offset_h"] < 12.6
    assert (tables["web"]["host"], tables["mqtt"]["host"]) == ("0.0.0.0", "broker.example.org")


def test_beside_a_thermometer_a_bme280_gives_only_its_humidity(machine):
    flags = machine(*ALL, "sys/bus/iio/devices/iio:device0/in_humidityrelative_input")
    assert main(["init", *flags, *PLACE, "--input", "1-wire", "--input", "iio"]) == 0
    assert [each.get("columns") for each in written()["input"]] == [None, ["rh_pct"]]


def test_with_no_choice_it_writes_the_config_to_fill_in_and_mentions_what_it_found(machine, capsys):
    assert main(["init", *machine(*ALL), "-o", "-"]) == 0
    text = capsys.readouterr().out
    assert ("input" in tomllib.loads(text), "serial" in tomllib.loads(text), "28-01" in text) == (False, True, True)


@pytest.mark.parametrize(
    ("files", "flags", "words"),
    [
        (ALL, PLACE, "several inputs"),
        ((), PLACE, "do_onewire"),
        (ALL, ["--input", "1-wire"], "--latitude"),
        (ALL, [*PLACE, "--input", "1wire"], "Did you mean '1-wire'"),
        ((DS18B20,), ["--latitude", "95", "--longitude", "0"], "-90 to 90"),
        ((DS18B20,), ["--ask"], "ended early"),
    ],
)
def test_it_guesses_nothing_and_writes_nothing_after_a_mistake(machine, monkeypatch, capsys, files, flags, words):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    assert main(["init", *machine(*files), *flags]) == 2
    assert (words in capsys.readouterr().err, Path("station.toml").exists()) == (True, False)
