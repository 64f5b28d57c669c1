import datetime as dt
import sqlite3
from contextlib import closing
from itertools import takewhile

import pytest

from benchmarks.rig import HandClock, Row, made_up_temp_c
from softpyra.inputs.contract import Unavailable
from softpyra.station import config
from softpyra.station.station import Station

START = dt.datetime(2026, 6, 1, tzinfo=dt.UTC)
WEEWX = 'type = "weewx"\npath = "weewx #1?.sdb"\n'


@pytest.fixture
def add(tmp_path):
    def add(*rows):
        with closing(sqlite3.connect(tmp_path / "weewx #1?.sdb")) as db, db:
            db.execute(
                "CREATE TABLE IF NOT EXISTS archive (dateTime INTEGER PRIMARY KEY, usUnits INTEGER, interval INTEGER, "
                "outTemp REAL, windSpeed REAL, rain REAL, radiation REAL)"
            )
            db.executemany(
                "INSERT INTO archive VALUES (?, ?, ?, ?, ?, ?, ?)", [(t.timestamp(), *rest) for t, *rest in rows]
            )

    return add


def so_far(source):
    source.open()
    return list(takewhile(bool, source.readings()))


@pytest.mark.parametrize("values", [(1, 10, 68, 11.184681, 0.1), (16, 10, 20, 18, 0.254), (17, 10, 20, 5, 2.54)])
def test_check_gets_the_newest_record_in_any_unit_system_with_its_span(make, add, values):
    add((START - dt.timedelta(minutes=10), *values, 5), (START, *values, None), (START.replace(year=2099), *values, 1))
    [reading] = so_far(source := make(WEEWX))
    assert Row.of(reading) == Row(timestamp=START, temp_c=20, wind_m_s=5, rain_mm=2.54)
    assert {each.span_s for each in reading.samples} == {600}
    assert "hours old" in source.warnings[0]


def test_a_wrong_path_or_column_is_explained_and_no_file_is_made(make, add, tmp_path):
    with pytest.raises(Unavailable, match="Set path"):
        make(WEEWX).open()
    assert not list(tmp_path.iterdir())
    add()
    with pytest.raises(Unavailable, match="no column 'extraTemp9'"):
        make(WEEWX + 'keys = {temp_c = "extraTemp9"}').open()


@pytest.mark.parametrize("stops_cleanly", [True, False])
def test_after_stops_the_days_are_those_of_an_unbroken_run(add, tmp_path, stops_cleanly):
    times = [START + dt.timedelta(minutes=5 * step) for step in range(1, 3 * 288 + 13)]
    rows = [(time, 17, 5, made_up_temp_c(time), 2, 0.1, max(0, 800 - 130 * abs(time.hour - 12))) for time in times]

    def run(state_dir):
        path = tmp_path / "station.toml"
        path.write_text(
            f'[station]\nid = "a"\nlatitude_deg = 45\nlongitude_deg = 0\nutc_offset_h = 0\nstate_dir = "{state_dir}"\n'
            f"[[input]]\n{WEEWX}[mqtt]\nenabled = false"
        )
        station = Station(loaded := config.load(str(path)), HandClock(START + dt.timedelta(days=4)))
        loaded.inputs[0].resume(station.last_sample_s())
        for reading in so_far(loaded.inputs[0]):
            station.take("input 1", reading)
        days, bad_lines = [each.fields for each in station.records("daily", "", 9)], station.status()["bad_lines"]
        if stops_cleanly:
            station.close()
        return days, bad_lines

    for part in (rows[:140], rows[140:145], [], rows[145:700], rows[700:]):
        add(*part)
        days, bad_lines = run("broken")
        assert bad_lines == 0
    assert days == run("whole")[0]
    assert len(days) == 3
    with closing(sqlite3.connect(tmp_path / "broken/store.sqlite")) as store:
        assert (
            "".join(map(str, store.execute("SELECT * FROM records WHERE kind = 'daily'"))).count('"rain_mm":28.8') == 3
        )
