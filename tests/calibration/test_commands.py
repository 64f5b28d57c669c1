import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def files(softpyra, wageningen, site_json):
    wageningen[:400].to_csv("days.csv", index=False)
    wageningen[:400].drop(columns="radiation_mj_m2").to_csv("thermometer.csv", index=False)
    Path("empty.csv").touch()
    Path("site.json").write_bytes(site_json.read_bytes())
    Path("cut.json").write_bytes(site_json.read_bytes()[:500])
    return {name: Path(name).read_bytes() for name in os.listdir()}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("calibrate days.csv", "no default"),
        ("calibrate days.csv --latitude 152", "between -90 and 90"),
        ("calibrate days.csv --latitude nan", "not a decimal number"),
        ("calibrate days.csv --latitude 52 --longitude 300", "longitude_deg is 300"),
        ("calibrate days.csv --latitude 52 --model bristow", "Did you mean 'bristow-campbell'"),
        ("calibrate days.csv --latitude 52 --model tiwari", "tiwari needs sunshine"),
        ("calibrate days.csv --latitude 52 --model network --monthly", "days only"),
        ("calibrate days.csv --latitude 52 --inputs temp", "Did you mean 'temperature'"),
        ("calibrate days.csv --latitude 52 --inputs rain", "needs temperature or sunshine"),
        ("calibrate days.csv --latitude 52 --inputs sunshine", "chosen inputs are missing"),
        ("calibrate days.csv --latitude 52 --from 01/02/1995", "year-month-day"),
        ("calibrate days.csv --latitude 52 --from 1996-01-01 --to 1995-01-01", "Swap them"),
        ("calibrate days.csv --latitude 52 --from 2020-01-01", "runs from 1995-01-01 to 1996-02-04"),
        ("calibrate days.csv --latitude 52 --to 1995-01-10", "too little data"),
        ("calibrate days.csv --latitude 52 -o days.csv", "would be overwritten"),
        ("calibrate days.csv --latitude 52 -o new.json --report ./new.json", "would be overwritten"),
        ("calibrate days.csv --latitude 52 -o site.json --report nowhere/site.html", "cannot be written"),
        ("calibrate days.csv --latitude 52 -o .", "cannot be written"),
        ("calibrate days.csv --latitude 52 -o -", "--json"),
        ("calibrate days.csv --latitude 52 --column tmax_c", "has no '='"),
        ("calibrate thermometer.csv --latitude 52", "no radiation to calibrate against"),
        ("calibrate nowhere.csv --latitude 52", "nowhere.csv"),
        ("calibrate empty.csv --latitude 52", "empty.csv"),
        ("calibrate site.json --latitude 52", "site.json"),
        ("estimate days.csv", "no default"),
        ("estimate days.csv --latitude 52 --preset hebron", "Did you mean 'hebron-"),
        ("estimate days.csv --coefficients cut.json", "is damaged"),
        ("estimate days.csv --coefficients days.csv", "days.csv"),
        ("estimate days.csv --coefficients nowhere.json", "cannot be read"),
        ("estimate days.csv --coefficients ''", "cannot be read"),
        ("estimate days.csv --coefficients site.json --latitude 48", "coefficients are for 51.97"),
        ("estimate days.csv --coefficients site.json --preset fao56-inland", "not allowed with"),
        ("estimate days.csv --coefficients site.json -o site.json", "would be overwritten"),
        ("estimate days.csv --latitude 52 -o out.pdf", "does not write .pdf"),
        ("estimate days.csv --latitude 52 --collector fixed", "--tilt is missing"),
        ("estimate days.csv --latitude 52 --tilt 120", "--tilt is 120"),
        ("estimate days.csv --latitude 52 --station 'a\nb'", "control character"),
    ],
)
def test_a_mistake_exits_with_2_names_its_cause_and_changes_nothing(softpyra, files, command, message):
    ran = softpyra(*shlex.split(command))
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert {name: Path(name).read_bytes() for name in os.listdir()} == files


def test_the_table_has_the_seven_statistics_beside_fao56(softpyra, files):
    ran = softpyra("calibrate", "days.csv", "--latitude=51.97", "--model=allen", "--model=Chen")
    rows = {words[0]: words for line in ran.out.splitlines() if (words := line.lstrip("* ").split())}
    assert rows["model"][2:] == ["MBE", "MAE", "RMSE", "MAPE%", "R2", "NSE", "d", "/FAO-56"]
    assert rows["fao56-inland"][-1] == "1.00"
    assert {"allen", "chen"} <= set(rows) and "goodin" not in rows
    assert "not saved" in ran.err


def test_json_is_all_that_standard_output_gets_and_it_matches_the_file(softpyra, files):
    ran = softpyra("calibrate", "days.csv", "--latitude=51.97", "--json", "-o", "new.json")
    result, document = json.loads(ran.out, parse_constant=pytest.fail), json.loads(Path("new.json").read_text())
    assert result["checksum"] == document["checksum"]
    assert result["ladder"] == [each["model"] for each in result["models"] if each["on_ladder"]]


def test_a_reader_that_stops_early_causes_no_traceback(wageningen_csv):
    command = [sys.executable, "-m", "softpyra", "estimate", wageningen_csv, "--latitude=52", "--preset=fao56-inland"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"station,date,")
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
