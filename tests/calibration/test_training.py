import datetime as dt
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks import accuracy, accuracy_report, accuracy_scores
from benchmarks.live_speed import SITE, made_up_minutes
from softpyra.errors import InputError
from softpyra.models.learned import layers, place, variant_named
from softpyra.solar import day_suns, span_sun, sun
from softpyra.weather import Site
from softpyra_calibration import estimate
from softpyra_calibration.history.months import month_sun
from softpyra_calibration.learned.arrays import estimates
from softpyra_calibration.learned.tables import day_table
from softpyra_calibration.training.__main__ import retrain_minutes
from softpyra_calibration.training.atlas import write_place
from softpyra_calibration.training.designs import DESIGNS, examples_for, write_network
from softpyra_calibration.training.examples import examples_of
from softpyra_calibration.training.stations import Station, list_stations, read

DATES = [dt.date(2018, 1, 1) + dt.timedelta(number) for number in range(800)]


@pytest.fixture(autouse=True)
def shipped_weights_afterwards():
    yield
    layers.use_folder()


def write_folder(folder, daily, hourly=()):
    """Stations, by name and latitude, at which clearness is 0.2 + 0.03 ΔT, with noise of 0.03."""
    for kind, stations in ("daily", daily), ("hourly", hourly):
        (folder / kind).mkdir(parents=True)
        (folder / f"{kind}.csv").write_text("id,latitude\n" + "".join(f"{a},{b}\n" for a, b in stations))
        for name, latitude_deg in stations:
            draw = np.random.default_rng(latitude_deg)
            ranges_c = draw.uniform(2, 18, len(DATES))
            clearness = 0.2 + 0.03 * ranges_c + draw.normal(0, 0.03, len(DATES))
            if kind == "daily":
                radiation = clearness * [sun(latitude_deg, date).h0_mj_m2 for date in DATES]
                columns = {"date": DATES, "tmax_c": 5 + ranges_c, "tmin_c": 5, "radiation_mj_m2": radiation}
            else:
                tops = [[each.h0_w_m2 for each in day_suns(Site(latitude_deg), date)] for date in DATES[:40]]
                columns = {
                    "timestamp": pd.date_range("2018-01-01 01:00", periods=960, freq="h"),
                    "temp_c": np.outer(ranges_c[:40], np.sin(np.arange(24) / 7.64) ** 2).ravel(),
                    "irradiance_w_m2": (clearness[:40, None] * tops).ravel(),
                }
            pd.DataFrame(columns).to_csv(folder / kind / f"{name}.csv.gz", index=False)
    return folder


def test_training_learns_a_known_law_and_its_interval_for_a_station_that_it_never_saw(tmp_path):
    *seen, unseen = map(read, list_stations(write_folder(tmp_path, [("a", 10), ("b", 30), ("c", 45), ("d", 38)])))
    write_network("day", examples_for("day", [examples_of(each, 0) for each in seen]), tmp_path, 0, 0.06)
    table = day_table(unseen.station.site, unseen.weather)
    layers.use_folder(str(tmp_path))
    value, low, high = estimates(variant_named("network"), table)
    assert np.sqrt(np.mean(((value - unseen.measured_mj_m2) / table.top) ** 2)) < 0.04
    assert np.mean((low < unseen.measured_mj_m2) & (unseen.measured_mj_m2 < high)) > 0.9
    assert np.mean((high - low) / table.top) < 0.4


def test_the_command_is_seeded_and_leaves_out_the_demos_station(tmp_path):
    folder = write_folder(tmp_path / "stations", [("a", 10), ("nl-wageningen", 52)], [("b", 30)])
    command = [
        sys.executable,
        "-m",
        "softpyra_calibration.training",
        folder,
        "-o",
        tmp_path / "out",
        "--effort",
        "0.003",
    ]
    subprocess.run(command, check=True, capture_output=True)
    examples = [examples_of(read(each), 0) for each in list_stations(folder) if each.id != "nl-wageningen"]
    for name in DESIGNS:
        write_network(name, examples_for(name, examples), tmp_path, 0, 0.003)
        ours, its = (layers.read(where / layers.file_name(name)) for where in (tmp_path, tmp_path / "out"))
        assert ours.centres == its.centres
        assert [unit.bias for unit in ours.layers[0]] == pytest.approx([unit.bias for unit in its.layers[0]], abs=1e-5)


@pytest.mark.parametrize(
    ("index", "words"),
    [("id,latitude\n", "lists no stations"), ("id,latitude\na,north\n", "line 2"), ("id,latitude\na,5\n", "missing")],
)
def test_a_faulty_list_of_stations_is_refused_with_the_cause(tmp_path, index, words):
    (tmp_path / "daily.csv").write_text(index)
    with pytest.raises(InputError, match=words):
        list_stations(tmp_path)


def test_a_sense_of_place_is_fitted_to_an_atlas(tmp_path):
    norths, easts = np.arange(-50, 51, 5.0), np.arange(-180, 180, 5.0)
    tops = [[[month_sun(north, month).h0_mj_m2] for north in norths] for month in range(1, 13)]
    np.savez(tmp_path / "atlas.npz", lat=norths, lon=easts, ghi_mj_m2=tops * np.where(easts > 0, 0.7, 0.4))
    network = layers.read(write_place(tmp_path / "atlas.npz", tmp_path, 0, 0.02))
    for east, expected in (90, 0.7), (-90, 0.4):
        _, months = layers.forward(network, tuple(place.waves(np, 10, east)))
        assert months == pytest.approx([expected] * 12, abs=0.06)


def test_neighbours_and_a_stations_two_files_share_a_fold():
    places = [("a", 50.0), ("b", 50.5), ("c", 51.0), ("d", 10.0), ("e", 20.0), ("f", 30.0), ("g", 40.0), ("d", -10.0)]
    folds = accuracy.folds_of([Station("daily", name, "all", Site(north, 5.0), None) for name, north in places])
    assert folds[0] == folds[1] == folds[2]
    assert folds[3] == folds[7]
    assert len(set(folds)) == 5


def test_the_benchmark_scores_a_station_with_no_listed_baselines(tmp_path, capsys):
    (station,) = map(read, list_stations(write_folder(tmp_path, [("a", 35)])))
    assert accuracy_scores.first_test_day(station, {}) == DATES[-365].toordinal()
    scores = pd.DataFrame(accuracy_scores.scores_of(station, {}, layers.SHIPPED, None))
    noise_mj_m2 = 0.03 * np.sqrt(np.mean([sun(35, date).h0_mj_m2 ** 2 for date in DATES[-365:]]))
    assert 0.9 * noise_mj_m2 < scores["published"][0] < 1.3 * noise_mj_m2
    assert scores["calibrated"][0] < scores["plain"][0]
    accuracy_report.print_tables(scores)
    assert f"| extremes | 1 | {scores['plain'][0] / scores['fao56'][0]:.3f} of `fao56`" in capsys.readouterr().out


def test_our_days_and_baselines_are_those_of_the_reference_list(shared):
    station = read(next(each for each in list_stations(shared / "stations") if each.id == "us-az-maricopa"))
    listed = accuracy.baselines_of(shared / "stations")["daily", "us-az-maricopa"]
    assert accuracy_scores.first_test_day(station, {}) == accuracy_scores.first_test_day(station, listed)
    ours = accuracy_scores.scores_of(station, {}, layers.SHIPPED, None)[0]
    assert (ours["fao56"], ours["published"]) == pytest.approx((listed["fao56"], listed["published"]), rel=0.01)


def test_the_networks_for_minutes_are_trained_on_a_folder(tmp_path):
    (tmp_path / "minutes").mkdir()
    (tmp_path / "minutes.csv").write_text("id,latitude,longitude,utc_offset\na,40,0,0\n")
    readings = made_up_minutes(6).iloc[1::2]
    tops_w_m2 = [span_sun(SITE, end, 120).h0_w_m2 for end in readings["timestamp"].dt.to_pydatetime()]
    readings.assign(irradiance_w_m2=0.2 * np.array(tops_w_m2) + 1).to_csv(tmp_path / "minutes/a.csv", index=False)
    assert len(retrain_minutes(tmp_path, tmp_path / "out", 0, 0.05)) == 3
    live = estimate(readings, live=True, **SITE._asdict())
    assert live["estimated_w_m2"].sum() / live["h0_w_m2"].sum() == pytest.approx(0.2, abs=0.06)
