import csv
import errno
import os
import shutil

import pytest

from benchmarks.rig import wait_for
from softpyra.outputs import csv_files
from softpyra.station import config
from softpyra.station.station import Station


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(csv_files, "RETRY_S", 0.02)
    monkeypatch.setattr(csv_files, "_PAUSE_S", 0.001)


@pytest.fixture
def daily(outlet):
    """The file, once it has three days."""
    outlet.start("[csv]")
    for day in (1, 2, 4):
        outlet.day(f"2026-05-0{day}", 20.0 + day)
    path = outlet.folder / "results" / "daily.csv"
    await_maxima(path, 21, 22, 24)
    return path


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines())) if path.is_file() else []


def await_maxima(path, *maxima_c):
    wait_for(lambda: tuple(float(row["tmax_c"]) for row in rows_of(path) if row["tmax_c"]) == maxima_c, path.read_text)


def test_rows_are_the_records_and_no_text_is_a_formula(outlet):
    outlet.start('[csv]\nfolder = "a/b"', name='=SUM(1,"é")').play(26, step_s=1800)
    expected = {kind: outlet.station.records(kind, "", 100) for kind in ("daily", "hourly")}
    outlet.stop()
    for kind, records in expected.items():
        rows = rows_of(outlet.folder / "a" / "b" / f"{kind}.csv")
        assert len(rows) == len(records) > 0
        for row, record in zip(rows, records, strict=True):
            texts = {name: "" if value is None else str(value) for name, value in record.fields.items()}
            assert row == texts | {"station": '\'=SUM(1,"é")', "flags": " ".join(record.fields["flags"])}


def test_a_new_record_is_appended_and_a_restart_writes_nothing(outlet):
    """With no thread, whose first turn may or may not see the first record."""
    outlet.station, daily = (
        Station(config.load(str(outlet.configure("[csv]"))), outlet.clock),
        outlet.folder / "daily.csv",
    )
    running, restarted = (csv_files.CsvFile(outlet.station, str(outlet.folder), "daily") for _ in range(2))
    outlet.day("2026-05-04", 24.0)
    running.update()
    inode = daily.stat().st_ino
    outlet.day("2026-05-05", 25.0)
    running.update()
    await_maxima(daily, 24, 25)
    written_ns = daily.stat().st_mtime_ns
    restarted.update()
    assert (daily.stat().st_ino, daily.stat().st_mtime_ns) == (inode, written_ns)


def test_a_correction_replaces_its_row_and_a_late_day_takes_its_place(outlet, daily):
    outlet.day("2026-05-02", 28.0)
    outlet.day("2026-05-03", 23.0)
    await_maxima(daily, 21, 28, 23, 24)
    assert [row["date"][-1] for row in rows_of(daily)] == ["1", "2", "3", "4"]


def test_whatever_a_power_cut_leaves_is_mended_at_the_start(outlet, daily):
    outlet.stop()
    whole = daily.read_bytes()
    for left in (whole[:-1], whole[:-30], whole[:-30] + bytes(30), whole + b"bench,20", whole[:9], b""):
        daily.write_bytes(left)
        daily.with_name("daily.csv.77.partial").write_bytes(whole[:50])
        outlet.start("[csv]").stop()
        assert daily.read_bytes() == whole
        assert sorted(os.listdir(daily.parent)) == ["daily.csv", "hourly.csv"]


def test_rows_outlive_the_store_and_columns_come_and_stay(outlet, daily):
    outlet.stop()
    shutil.rmtree(outlet.folder / "state")
    outlet.start('[csv]\n[collector]\nmount = "two-axis"').day("2026-05-05", 25.0)
    await_maxima(daily, 21, 22, 24, 25)
    outlet.start("[csv]").day("2026-05-06", 26.0)
    await_maxima(daily, 21, 22, 24, 25, 26)
    assert [bool(row["poa_mj_m2"]) for row in rows_of(daily) if row["tmax_c"]] == [False, False, False, True, False]


def test_records_from_before_it_was_switched_on_are_written(outlet):
    outlet.start("").day("2026-05-01", 21.0)
    outlet.start("[csv]").stop()
    await_maxima(outlet.folder / "results" / "daily.csv", 21)


@pytest.mark.parametrize("change", [(b",", b";"), (b"2026-05-02", b"02/05/2026"), (b"bench", b"b\xe9nch")])
def test_a_file_that_a_spreadsheet_saved_is_kept_aside(outlet, daily, change):
    outlet.stop()
    daily.write_bytes(theirs := daily.read_bytes().replace(*change))
    outlet.start("[csv]").stop()
    await_maxima(daily, 21, 22, 24)
    assert daily.with_name("daily-old-1.csv").read_bytes() == theirs


def test_a_deleted_file_comes_back_whole(outlet, daily):
    daily.unlink()
    outlet.day("2026-05-05", 25.0)
    wait_for(daily.exists)
    await_maxima(daily, 21, 22, 24, 25)


def test_a_full_disk_leaves_the_file_whole_and_it_catches_up(outlet, daily, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = daily.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        outlet.day("2026-05-05", 25.0)
        wait_for(lambda: "daily.csv cannot be written (No space left on device)" in outlet.problems())
        assert daily.read_bytes() == before
    await_maxima(daily, 21, 22, 24, 25)
    wait_for(lambda: "CSV" not in outlet.problems())
