"""However real minutes are spoilt on their way, a wrong value is never simply called measured."""

import datetime as dt
import random

import pandas as pd
import pytest
from pytest import approx

import softpyra_calibration as desk
from benchmarks.rig import HandClock
from softpyra.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STATIONS = ("dk-lyngby", "cn-qiqihar", "br-brasilia")
DAYS = 3
FAULT_VALUES = {
    "irradiance_w_m2": ("NAN", -7999, 6999, 65535, 0, -1, 1999),
    "radiation_mj_m2": ("NAN", -7999, 6999, 0, 45),
    "temp_c": ("NAN", -127, 85, 0, -40),
    "wind_m_s": ("NAN", 255),
}


@pytest.fixture(scope="module")
def stations(shared):
    index = pd.read_csv(shared / "stations/minutes.csv", index_col="id")
    tables = {}
    for name in STATIONS:
        table = pd.read_csv(shared / f"stations/minutes/{name}.csv.gz", nrows=250_000, parse_dates=["timestamp"])
        table = table.filter(["timestamp", "temp_c", "wind_m_s", "irradiance_w_m2"]).dropna()
        date = (table.timestamp - pd.Timedelta(minutes=1)).dt.normalize()
        whole = date.value_counts().sort_index().asfreq("D").eq(1440)
        firsts = whole.index[whole.rolling(DAYS).sum().shift(1 - DAYS).eq(DAYS)]
        place = {key: float(index.loc[name, key.rpartition("_")[0]]) for key in ("latitude_deg", "longitude_deg")}
        tables[name] = table, date, firsts, place | {"utc_offset_h": float(index.utc_offset[name])}
    return tables


def some_days(stations, rng):
    """A few whole days, by the minute or in longer means or totals; the truth by the hour; and the place."""
    table, date, firsts, place = stations[rng.choice(STATIONS)]
    first = firsts[rng.randrange(len(firsts))]
    table = table[(date >= first) & (date < first + pd.Timedelta(days=DAYS))].set_index("timestamp")
    truth_w_m2 = table.irradiance_w_m2.resample("h", closed="right", label="right").mean().clip(lower=0)
    step_min = rng.choice((1, 1, 1, 5, 10))
    table = table.resample(f"{step_min}min", closed="right", label="right").mean().round(2)
    if rng.random() < 0.25:
        table["radiation_mj_m2"] = (table.pop("irradiance_w_m2") * step_min * 60 / 1e6).round(6)
    rows = [{"timestamp": time.isoformat(), **row} for time, row in table.to_dict("index").items()]
    return rows, truth_w_m2, place


def spells(rows, rng):
    """Places in the rows: scattered, in runs, or in a regular beat. The first hours and the last row are spared."""
    places = set()
    for _ in range(rng.randint(1, 6)):
        first = rng.randrange(len(rows) // DAYS // 8, len(rows) - 1)
        spell = range(first, min(first + int(len(rows) ** rng.uniform(0, 0.8)), len(rows) - 1), rng.choice((1, 1, 2)))
        chance = rng.choice((0.05, 0.3, 0.7, 1, 1))
        places |= {place for place in spell if rng.random() < chance}
    return places


def lost(rows, rng):
    places = spells(rows, rng)
    return [row for place, row in enumerate(rows) if place not in places]


def replaced(rows, rng):
    for name in FAULT_VALUES.keys() & rows[0].keys():
        own = random.Random(f"{name}{rng.getstate()[1][:2]}")
        places, value = spells(rows, own), own.choice(FAULT_VALUES[name])
        rows = [row | {name: value} if place in places else row for place, row in enumerate(rows)]
    return rows


def repeated(rows, rng):
    places = spells(rows, rng)
    again = [(place + rng.choice((0, 1, 5, 100)), row) for place, row in enumerate(rows) if place in places]
    return [row for _, row in sorted([*enumerate(rows), *again], key=lambda pair: pair[0])]


def delayed(rows, rng):
    places, by = spells(rows, rng), rng.choice((3, 20, 200, 2000))
    return [rows[place] for place in sorted(range(len(rows)), key=lambda place: place + by * (place in places))]


def reordered(rows, rng):
    places = spells(rows, rng)
    return [rows[n] for n in sorted(range(len(rows)), key=lambda n: n + rng.uniform(-4, 4) * (n in places))]


def split(rows, rng):
    parts = ([{"timestamp": row["timestamp"], name: row[name]} for name in list(row)[1:]] for row in rows)
    return [line for lines in parts for line in rng.sample(lines, len(lines))]


def run(bench, rows, place):
    bench.start("\n".join(f"{key} = {value}" for key, value in place.items()), HandClock(dt.datetime(2026, 12, 1)))
    for first in range(0, len(rows), 500):
        bench.play("\n".join(",".join(f"{k}={v}" for k, v in row.items()) for row in rows[first : first + 500]))
        bench.pause()
    bench.pause(3 * 3600)
    return {kind: bench.by_key(kind) for kind in ("daily", "hourly")}


def is_plainly_measured(record):
    return record["source"] == "measured" and not {"samples_lost", "pyranometer_erratic"} & set(record["flags"])


@pytest.mark.parametrize("seed", range(30))
def test_a_period_is_near_the_truth_or_is_not_simply_measured(bench, stations, seed):
    rng = random.Random(seed)
    rows, truth_w_m2, place = some_days(stations, rng)
    for spoil in (lost, replaced, repeated, delayed, reordered, split):
        rows = spoil(rows, rng) if rng.random() < 0.5 else rows
    records = run(bench, rows, place)
    hours = {key: hour["irradiance_w_m2"] for key, hour in records["hourly"].items() if is_plainly_measured(hour)}
    assert len(hours) > 12
    assert hours == {key: approx(truth_w_m2[key], rel=0.03, abs=10) for key in hours}
    for key, day in records["daily"].items():
        if is_plainly_measured(day):
            true_w_m2 = truth_w_m2[pd.Timestamp(key) + pd.Timedelta(hours=1) :].iloc[:24].mean()
            assert day["radiation_mj_m2"] / 0.0864 == approx(true_w_m2, rel=0.03, abs=10)


def estimated(path, place, kind):
    table = desk.estimate(path, hourly=kind == "hourly", station="bench", **place)
    return table.drop(columns=table.columns[1]).astype(object).where(table.notna(), None).to_dict("records")


def assert_same(published, rows):
    assert len(published) == len(rows)
    for (key, record), row in zip(published.items(), rows, strict=True):
        assert {name: " ".join(record[name]) if name == "flags" else record[name] for name in row} == row, key


@pytest.mark.parametrize("seed", range(100, 112))
def test_run_equals_estimate(bench, stations, tmp_path, seed):
    rng = random.Random(seed)
    rows, _, place = some_days(stations, rng)
    rows = replaced(lost(rows, rng), rng)
    pd.DataFrame(rows).to_csv(tmp_path / "rows.csv", index=False)
    records = run(bench, split(rows, rng) if seed % 2 else repeated(rows, rng), place)
    for kind, published in records.items():
        assert_same(published, estimated(tmp_path / "rows.csv", place, kind))


@pytest.mark.parametrize("seed", range(200, 208))
def test_rows_out_of_order_end_as_the_measurements_of_the_sorted_file(bench, stations, tmp_path, seed):
    rng = random.Random(seed)
    rows, _, place = some_days(stations, rng)
    pd.DataFrame(rows).to_csv(tmp_path / "rows.csv", index=False)
    days = run(bench, reordered(rows, rng), place)["daily"].values()
    for day, row in zip(days, estimated(tmp_path / "rows.csv", place, "daily"), strict=True):
        names = ("source", "tmax_c", "tmin_c", "radiation_mj_m2")
        assert [day[name] for name in names] == approx([row[name] for name in names], abs=0.01)


@pytest.mark.parametrize("seed", range(300, 306))
def test_the_hourly_export_gives_the_stations_own_estimates(bench, stations, tmp_path, seed):
    rows, _, place = some_days(stations, random.Random(seed))
    records = run(bench, rows, place)
    assert main(["export", str(tmp_path / "station.toml"), "--hourly", "-o", str(tmp_path / "export.csv")]) == 0
    assert "wind_m_s" in (tmp_path / "export.csv").read_text() or "wind_m_s" not in rows[0]
    for kind, name, within in (("daily", "estimated_mj_m2", 0.01), ("hourly", "estimated_w_m2", 0.3)):
        again = estimated(tmp_path / "export.csv", place, kind)
        # The first row has no other to bear it out until the second comes, which shows in the next day's hours.
        pairs = list(zip(records[kind].values(), again, strict=True))[26 * (kind == "hourly") :]
        assert [(row["model"], row[name]) for _, row in pairs] == [
            (record["model"], approx(record[name], abs=within)) for record, _ in pairs
        ]
