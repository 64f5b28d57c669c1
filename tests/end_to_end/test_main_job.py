"""A file and a live station give the same numbers."""

import csv
import io
import subprocess

import pandas as pd

from benchmarks.rig import SOFTPYRA
from softpyra_calibration.demo import SAMPLE


def as_csv_row(record):
    return {
        name: "" if value is None else " ".join(value) if isinstance(value, list) else str(value)
        for name, value in record.items()
    }


def assert_station_equals_estimate(field, softpyra, heard, file, kinds, flags=()):
    field.start_service()
    field.logger.pull()
    play = [*SOFTPYRA, "simulate", file, "--link", field.logger.link, "--interval", "0"]
    subprocess.run(play, check=True, capture_output=True, timeout=240)
    for kind, count in kinds.items():
        hourly = ["--hourly"] if kind == "hourly" else []
        done = softpyra("estimate", file, "--coefficients", "site.json", "--station", "bench", *hourly, *flags)
        rows = list(csv.DictReader(io.StringIO(done.stdout)))
        assert len(rows) >= count
        assert [as_csv_row(record) for record in heard.await_records(len(rows), kind)] == rows
        assert sum(row["model"] != "" for row in rows) > 0.9 * count


def test_a_real_station_year_equals_the_rows_of_estimate(field, softpyra):
    heard = field.start_broker()
    softpyra("calibrate", SAMPLE, "--latitude", 51.97, "--to", "1998-12-31", "-o", "site.json")
    header, *rows = SAMPLE.read_text().splitlines()
    (field.folder / "1999.csv").write_text("\n".join([header, *(row for row in rows if row.startswith("1999"))]) + "\n")
    field.configure(station='coefficients = "site.json"')
    assert_station_equals_estimate(field, softpyra, heard, field.folder / "1999.csv", {"daily": 365})


def test_real_hourly_readings_equal_the_rows_of_estimate(field, softpyra, shared):
    heard = field.start_broker()
    station = pd.read_csv(shared / "stations" / "hourly.csv").query("sound and region == 'brazil'").iloc[0]
    history = shared / "stations" / "hourly" / f"{station.id}.csv.gz"
    table = pd.read_csv(history)
    midnights = table.index[table.timestamp.str.contains(r"[ T]00:00")]
    table.loc[: midnights[400]].to_csv(field.folder / "past.csv", index=False)
    table.loc[midnights[400] + 1 : midnights[430]].to_csv(field.folder / "month.csv", index=False)
    place = ("--latitude", station.latitude, "--longitude", station.longitude, "--utc-offset", station.utc_offset)
    softpyra("calibrate", "past.csv", *place, "-o", "site.json")
    field.configure(station='coefficients = "site.json"', more='[collector]\nmount = "two-axis"')
    kinds, flags = {"daily": 30, "hourly": 700}, ("--collector", "two-axis")
    assert_station_equals_estimate(field, softpyra, heard, field.folder / "month.csv", kinds, flags)


def test_what_a_station_exports_is_calibrated_as_the_original_is(field, softpyra):
    heard = field.start_broker()
    field.configure(station="latitude_deg = 51.97")
    field.start_service()
    days = [row.split(",") for row in SAMPLE.read_text().splitlines()[1:366]]
    field.logger.send(*(f"{date},{tmax},{tmin},,,{rain},{radiation}" for date, tmax, tmin, rain, radiation in days))
    field.logger.send("1996-01-01,5.5,1.5,,,0,0")
    assert heard.await_records(366)[-1]["source"] == "estimated"
    softpyra("export", "-o", "history.csv")
    assert (field.folder / "history.csv").read_text().splitlines()[-1] == "1996-01-01,5.5,1.5,,0.0"
    fit = ("--latitude", 51.97, "--model", "hargreaves", "--to", "1995-12-31")
    exported, original = (softpyra("calibrate", file, *fit).stdout for file in ("history.csv", SAMPLE))
    assert exported == original
