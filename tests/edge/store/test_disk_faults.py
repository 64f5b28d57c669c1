import datetime as dt
import functools
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.rig import made_up_days, made_up_temp_c
from softpyra import InputError, store


def fill(bench, count):
    bench.start()
    for date in made_up_days(count):
        bench.day(date)


def stored_dates(bench):
    with closing(sqlite3.connect(bench.store_path)) as file:
        return [key for (key,) in file.execute("SELECT key FROM records WHERE kind = 'daily' ORDER BY key")]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:100],
        lambda data: data[: len(data) // 2],
        lambda data: bytes(len(data)),
        lambda data: data[:4096] + bytes(len(data) - 4096),
        lambda data: data.replace(b'"memory":', bytes(9)).replace(b'"judge":', bytes(8)),  # one may span two pages
        lambda data: data.replace(b'"date":"2010-01-09"', b"\xff" * 19),
    ],
    ids=["empty", "header only", "cut short", "NULs", "NULs after a page", "NULs in the state", "junk in a record"],
)
def test_a_damaged_store_is_set_aside_and_reported_and_the_station_runs(bench, damage):
    fill(bench, 60)
    bench.station.close()
    damaged = damage(bench.store_path.read_bytes())
    bench.store_path.write_bytes(damaged)
    bench.start()
    bench.day("2026-05-31")
    assert bench.dates()[-1] == "2026-05-31"
    assert "set aside as store.sqlite.damaged-1" in bench.problems()
    assert bench.store_path.with_suffix(".sqlite.damaged-1").read_bytes() == damaged
    assert bench.station.status()["disk"] == "ok"


def test_the_backlog_in_the_sound_part_of_a_damaged_store_is_still_delivered(bench):
    fill(bench, 60)
    bench.station.close()
    bench.store_path.write_bytes(bench.store_path.read_bytes().replace(b'"date":"2010-01-09"', bytes(19)))
    bench.start()
    assert bench.dates() == [date for date in made_up_days(60) if date != "2010-01-09"]


@pytest.mark.parametrize(("pragma", "disk"), [("max_page_count = 1", "full"), ("query_only = ON", "read-only")])
def test_publishing_goes_on_without_a_disk_and_the_disk_catches_up(bench, pragma, disk):
    fill(bench, 5)
    bench.station._database._connection.execute(f"PRAGMA {pragma}")
    for date in made_up_days(40):
        bench.day(date)
    assert bench.station.status()["disk"] == disk
    assert bench.dates() == list(made_up_days(40))
    assert len(stored_dates(bench)) < 40

    bench.clock.advance(60)
    bench.station.tick()
    assert (bench.station.status()["disk"], bench.problems()) == ("ok", "")
    assert stored_dates(bench) == list(made_up_days(40))
    assert bench.start().status()["backlog"] == 0


def test_a_station_starts_where_no_state_folder_can_be_made(bench):
    (bench.folder / "file").touch()
    bench.start('state_dir = "file/state"')
    bench.day("2026-05-01")
    assert bench.dates() == ["2026-05-01"]
    assert "goes on from memory" in bench.problems()


def test_samples_every_two_seconds_make_few_writes(bench):
    statements = []
    bench.start()._database._connection.set_trace_callback(statements.append)
    for minute in range(4 * 60):
        for _ in range(30):
            bench.clock.advance(2)
            bench.stamped(dt.datetime.fromtimestamp(bench.clock.now_s(), dt.UTC), 15 + minute / 100)
        bench.station.tick()
    assert 24 <= statements.count("PRAGMA synchronous = FULL") <= 400 / 6
    assert statements.count("COMMIT") <= 400 / 6


def test_the_store_is_bounded(bench, monkeypatch):
    monkeypatch.setitem(store.MOST_RECORDS, "daily", 30)
    fill(bench, 200)
    assert stored_dates(bench) == list(made_up_days(200))[-30:]


def test_a_store_of_a_newer_format_is_refused_and_left_alone(bench):
    fill(bench, 2)
    bench.station.close()
    with closing(sqlite3.connect(bench.store_path)) as file:
        file.execute("PRAGMA user_version = 3")
    before = bench.store_path.read_bytes()
    with pytest.raises(InputError, match=r"format version 3.*Upgrade"):
        bench.start()
    assert bench.store_path.read_bytes() == before


def test_a_store_of_format_1_opens_whole(bench):
    """The dump was made by the first release, at noon on 3 June with two days unsent. It must never be edited."""
    bench.store_path.parent.mkdir()
    with closing(sqlite3.connect(bench.store_path)) as file:
        file.executescript((Path(__file__).parents[2] / "released/format-1/store-dead.sql").read_text(encoding="utf-8"))
    bench.clock.advance(60 * 3600)
    status = bench.start().status()
    assert (status["problems"], status["last_day"], status["pyranometer"]["state"]) == ([], "2026-06-02", "dead")
    bench.live(dt.datetime(2026, 6, 3, 12), 12)
    days = bench.publish()
    assert [day["date"] for day in days] == ["2026-06-01", "2026-06-02", "2026-06-03"]
    assert days[-1]["source"] == "estimated"
    assert not {"incomplete_day", "missed_extremes"} & set(days[-1]["flags"])


@pytest.mark.parametrize("stamped", [True, False])
def test_a_store_that_is_locked_at_the_start_loses_nothing_when_it_comes_back(bench, monkeypatch, stamped):
    def run(locked_part):
        bench.folder /= "next"
        bench.folder.mkdir()
        bench.store_path, bench.published = bench.folder / "state" / "store.sqlite", {"daily": [], "hourly": []}
        hours = [dt.datetime(2026, 1, 1) + dt.timedelta(hours=hour) for hour in range(1, 24 * 12 + 1)]
        lines = [f"timestamp={time.isoformat()},temp_c={made_up_temp_c(time)}" for time in hours]
        lines = lines if stamped else list(made_up_days(288).values())
        for part, first, stop in ((0, 0, 204), (1, 204, 250), (2, 250, 288)):
            with closing(sqlite3.connect(bench.store_path if part else ":memory:")) as other:
                if part == locked_part:
                    other.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
                if part < 2:
                    bench.start()
                bench.play("\n".join(lines[first:stop]))
                assert ("disk" in bench.problems()) == (part == locked_part)
            bench.pause(60)
            if not part:
                bench.station.close()
        return bench.by_key()

    monkeypatch.setattr(sqlite3, "connect", functools.partial(sqlite3.connect, timeout=0))
    undisturbed, locked = run(None), run(1)
    assert [day["source"] for day in locked.values()] == ["estimated"] * len(undisturbed)
    assert list(locked.values())[-1] == list(undisturbed.values())[-1]
