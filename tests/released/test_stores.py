"""A released store opens whole, and the station goes on as the release did."""

import datetime as dt
import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.bench import flags_of
from benchmarks.rig import HandClock
from softpyra.cli import main
from softpyra.station import config

FORMAT_1, FORMAT_2 = (Path(__file__).with_name(f"format-{number}") for number in (1, 2))
SPARKPLUG = '[sparkplug]\ngroup = "g"\nnode = "n"'


def text_of(name, folder=FORMAT_1):
    return gzip.decompress((folder / name).read_bytes()).decode()


def lay_out(bench, dump, folder=FORMAT_1):
    shutil.copy(folder / "trace.json", bench.folder)
    bench.store_path.parent.mkdir()
    with closing(sqlite3.connect(bench.store_path)) as file:
        file.executescript(text_of(dump, folder))


def test_a_backlog_an_open_day_and_a_distrusted_pyranometer_go_on_as_they_did(bench):
    lay_out(bench, "store-soiled.sql.gz")
    station = bench.start('coefficients = "trace.json"', HandClock(dt.datetime(2021, 6, 15, 11)), more=SPARKPLUG)
    status = station.status()
    assert (status["problems"], status["backlog"], status["last_day"]) == ([], 87, "2021-06-14")
    assert status["pyranometer"] == {"state": "soiling", "since": "2021-05-31", "size_pct": -46}
    assert (len(station.pending("Sparkplug", "hourly", 100)[0]), station.recall("bd_seq")) == (36, 7)
    header, *rows = text_of("store-soiled.next.csv.gz").splitlines()
    bench.play(header)
    for row in rows:
        bench.clock.advance(3600)
        bench.play(row)
    then = [json.loads(line) for line in text_of("store-soiled.sent.jsonl.gz").splitlines()]
    now = bench.publish("daily") + bench.publish("hourly")
    now = [record | {"flags": flags_of(record)} for record in now]
    assert [{field: new[field] for field in old} for new, old in zip(now, then, strict=True)] == then


def test_a_store_of_format_2_goes_on_from_the_middle_of_an_hour(bench):
    lay_out(bench, "store.sql.gz", FORMAT_2)
    columns = ["timestamp", "temp_c", "rh_pct", "wind_m_s", "rain_mm", "irradiance_w_m2"]
    instrument = f"[instrument]\nrain_is_total = true\ncolumns = {json.dumps(columns)}"
    bench.start('coefficients = "trace.json"', HandClock(dt.datetime(2021, 5, 4, 10, 35)), more=instrument)
    assert bench.problems() == ""
    for row in text_of("store.next.csv.gz", FORMAT_2).splitlines():
        bench.clock.advance(300)
        bench.play(row)
    then = [json.loads(line) for line in text_of("store.sent.jsonl.gz", FORMAT_2).splitlines()]
    now = bench.publish("daily") + bench.publish("hourly")
    assert [{field: new[field] for field in old} for new, old in zip(now, then, strict=True)] == then


def test_readings_that_waited_for_the_clock_are_dated(bench):
    lay_out(bench, "store-held.sql.gz")
    clock = HandClock(dt.datetime(2026, 6, 1))
    clock.advance(26 * 3600)
    bench.start('coefficients = "trace.json"', clock).tick()
    assert len(bench.publish("hourly")) == 26
    assert bench.published["hourly"][5].inputs["rain_mm"] == pytest.approx(0.6)
    assert bench.publish()[0]["source"] == "estimated"


def test_status_and_export_read_it_without_changing_it(bench, capsys):
    lay_out(bench, "store-soiled.sql.gz")
    (bench.folder / "station.toml").write_text('[station]\nid = "bench"\n' + SPARKPLUG)
    before, path = bench.store_path.read_bytes(), str(bench.folder / "station.toml")
    assert main(["status", path]) == main(["export", path, "--hourly"]) == 0
    printed = capsys.readouterr().out
    assert "87 record(s)" in printed and "soiling since 2021-05-31" in printed
    assert "timestamp,temp_c,tmax_c,tmin_c,rh_pct,rain_mm,irradiance_w_m2\n2021-05-01T01:00:00," in printed
    assert bench.store_path.read_bytes() == before


@pytest.mark.parametrize("path", sorted((FORMAT_1 / "configs").glob("*.toml")), ids=lambda path: path.stem)
def test_a_released_config_loads(tmp_path, path):
    shutil.copy(FORMAT_1 / "trace.json", tmp_path / "site.json")
    text = path.read_text(encoding="utf-8").replace("/etc/softpyra/", "")
    (tmp_path / "station.toml").write_text(text, encoding="utf-8")
    loaded = config.load(str(tmp_path / "station.toml"))
    assert ([each.name for each in loaded.inputs], [each.name for each in loaded.outputs]) == (["port"], ["broker"])
