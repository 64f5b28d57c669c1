import json
import os
import re
from pathlib import Path

import pandas as pd
import pytest

from softpyra import InputError
from softpyra_calibration.batch.processes import in_processes
from softpyra_calibration.batch.station_list import read_stations
from softpyra_calibration.training.workers import run_all

PLACE = {"latitude_deg": -15.79, "longitude_deg": -47.93, "elevation_m": 1160}


def test_bad_stations_do_not_stop_the_rest(softpyra, wageningen):
    Path("list").mkdir()
    wageningen[:400].to_csv("list/first.csv", index=False)
    wageningen[400:500].to_csv("list/short.csv", index=False)
    Path("list/empty.csv").touch()
    rows = [
        "first,51.97,",
        "empty,52,",
        "absent,52,",
        "../escape,52,first.csv",
        "=1+2,51.97,short.csv",
        "far,952,first.csv",
    ]
    Path("list.csv").write_text("\n".join(["id,latitude,file", *rows]))
    ran = softpyra("calibrate-network", "list.csv", "-o", "out", "--jobs=2", "--model=allen", "--reports")

    summary = pd.read_csv("out/summary.csv", index_col="id", dtype={"coefficients": str})
    assert summary["status"].to_dict() == {
        "first": "ok",
        "empty": "refused",
        "absent": "refused",
        "../escape": "refused",
        "'=1+2": "warning",
        "far": "refused",
    }
    assert sorted(os.listdir("out")) == ["=1+2.html", "=1+2.json", "first.html", "first.json", "summary.csv"]
    assert sorted(os.listdir()) == ["list", "list.csv", "out"]
    assert ran.status == 2
    assert re.search(r"first +ok +allen", ran.out)
    assert "4/4" in ran.err and "absent: absent.csv is not in" in ran.err

    softpyra("calibrate", "list/first.csv", "--latitude=51.97", "--model=allen", "-o", "alone.json")
    assert Path("alone.json").read_bytes() == Path("out/first.json").read_bytes()
    assert summary["coefficients"]["first"] == json.loads(Path("alone.json").read_text())["checksum"]


def test_a_process_that_dies_takes_only_its_own_task():
    tasks = ["1", "__import__('os')._exit(9)", "2", "3", "4"]
    assert dict(in_processes(eval, tasks, jobs=2)) == dict(zip(tasks, [1, None, 2, 3, 4], strict=True))


def test_training_jobs_come_back_in_order_from_processes_with_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    jobs = [("__import__('os').environ['OPENBLAS_NUM_THREADS']",), ("None",), ("3",)]
    assert run_all("Trying", eval, jobs) == ["1", None, 3]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("summary.csv -o .", "would be overwritten"),
        ("summary.csv -o a.csv", "cannot be made a folder"),
        ("summary.csv -o out --model alen", "Did you mean 'allen'"),
        ("summary.csv -o out --data nowhere", "not a folder"),
        ("nowhere.csv -o out", "cannot be read"),
    ],
)
def test_a_mistake_in_the_command_is_refused_before_any_work(softpyra, words, message):
    Path("summary.csv").write_text("id,latitude\na,52\n")
    Path("a.csv").touch()
    ran = softpyra("calibrate-network", *words.split())
    assert (ran.status, sorted(os.listdir())) == (2, ["a.csv", "summary.csv"])
    assert message in ran.err


@pytest.fixture
def stations(tmp_path):
    (tmp_path / "brasília.csv").touch()

    def read(text, encoding="utf-8"):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        return read_stations(tmp_path / "list.csv", None)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,latitude,longitude,elevation_m\nbrasília,-15.79,-47.93,1160", "utf-8-sig"),
        ("Estação;Latitude (°);Longitude (°);Altitude [m]\r\nbrasília;-15,79;-47,93;1160\r\n;;;\r\n", "cp1252"),
        (
            "Our stations\n\nSTATION ID\tLAT\tLON\tELEV\tname\n\nbrasília\t−15.79\t−47.93\t1,160\tThe capital\n",
            "utf-16",
        ),
        ("id        lat     lon     alt\nbrasília  15.79S  47.93°W  1160m\n# checked in May\n", "utf-8"),
        ("id,lat,lon,elev\n,deg,deg,m\nbrasília,(15.79),47.93-,１１６０\nTotal,,,1160\nSource: our survey\n", "utf-8"),
        ("id,Latitude (°S),Longitude (deg W),Elevation (masl)\nbrasília,15.79,-47.93,1160", "utf-8"),
        ('sep=,\nnotes,id,lat,lon,elev,utc_offset\n"a, b", brasília ,-15.79,-47.93,1160,NA\n', "utf-8"),
    ],
)
def test_the_list_is_read_as_people_save_it(stations, text, encoding):
    (station,) = stations(text, encoding)
    assert (station.id, station.place, [path.name for path in station.files]) == ("brasília", PLACE, ["brasília.csv"])


@pytest.mark.parametrize(
    "name", ["../a", "..", "/a", "a\\b", "C:a", "NUL", "con.x", ".hidden", "a.", "a\tb", "x" * 300]
)
def test_an_id_that_is_no_plain_file_name_is_refused(stations, name):
    assert "cannot be a file's name" in stations(f"id,latitude,file\n{name},1,brasília.csv")[0].problem


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("brasília,1\nBRASÍLIA,2", "more than once"),
        ("brasília,15°47'S", "Write a decimal number"),
        ("brasília,-15 S", "Write a decimal number"),
        ("brasília,-15,79", "more cells than the header"),
    ],
)
def test_a_doubtful_row_is_never_guessed_at(stations, rows, problem):
    assert all(problem in station.problem for station in stations(f"id,latitude\n{rows}"))


def test_a_header_may_give_feet_and_name_both_sides(stations):
    (station,) = stations("id,Lat (N/S),Lon (E/W),Elevation (ft)\nbrasília,15.79,47.93,-100")
    assert station.place == pytest.approx({"latitude_deg": 15.79, "longitude_deg": 47.93, "elevation_m": -30.48})


@pytest.mark.parametrize(("cells", "elevation_m"), [("-15,79;1.160", 1160), ("-15.79;2.134", 2.134)])
def test_an_elevations_point_sets_off_thousands_only_beside_decimal_commas(stations, cells, elevation_m):
    assert stations(f"id;lat;alt\nbrasília;{cells}")[0].place["elevation_m"] == elevation_m


@pytest.mark.parametrize("file", ["", "brasi\u0301lia.csv", "brasi\u0301*.csv"])
def test_an_accent_that_macos_keeps_apart_finds_its_file(stations, file):
    assert len(stations(f"id,file\nbrasi\u0301lia,{file}")[0].files) == 1


def test_the_list_may_be_a_workbook(tmp_path):
    (tmp_path / "260.csv").touch()
    pd.DataFrame([{"Station": 260, **PLACE}]).to_excel(tmp_path / "list.xlsx", index=False, startrow=2)
    (station,) = read_stations(tmp_path / "list.xlsx", None)
    assert (station.id, station.place, station.problem) == ("260", PLACE, None)


def test_a_file_cell_may_match_several_files_and_an_id_may_not(stations, tmp_path):
    (tmp_path / "years").mkdir()
    for name in ("years/2023.csv", "years/2024.csv", "brasília.xlsx"):
        (tmp_path / name).touch()
    years, ambiguous = stations("id,file\na,years\\*.csv\nbrasília,")
    assert [path.name for path in years.files] == ["2023.csv", "2024.csv"]
    assert "Both" in ambiguous.problem


@pytest.mark.parametrize("text", ["", "id,latitude\n", "date,tmax_c\n2024-01-01,3\n", "\0\1\2"])
def test_a_file_that_lists_no_stations_is_refused(stations, text):
    with pytest.raises(InputError, match=r"list\.csv"):
        stations(text)


def test_the_reference_list_is_taken_as_it_is(shared):
    found, expected = read_stations(shared / "stations/daily.csv", None), pd.read_csv(shared / "stations/daily.csv")
    assert [(each.id, each.place["latitude_deg"], each.files[0].stem) for each in found] == list(
        zip(expected["id"], expected["latitude"], expected["id"], strict=True)
    )
