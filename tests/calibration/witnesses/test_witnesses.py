"""Companions and neighbours, from `calibrate` to `estimate`, under a made-up sky."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.made_up_sky import PLACE, neighbour_of, readings
from softpyra import InputError
from softpyra_calibration import calibrate, estimate
from softpyra_calibration.api import history_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ALL = readings("2025-04-01", 130)
PAST, LATER = ALL[: 90 * 24], ALL[90 * 24 :]
BLIND = LATER.drop(columns="irradiance_w_m2")
TRUTH_MJ_M2 = LATER["irradiance_w_m2"].to_numpy().reshape(-1, 24).sum(1) * 0.0036
DAY, HOUR = np.divmod(np.arange(len(LATER)), 24)


def learnt(**keywords):
    return calibrate(PAST, models=["network-trace"], **PLACE, **keywords)


def error(records):
    return np.sqrt(np.mean((records["estimated_mj_m2"] - TRUTH_MJ_M2) ** 2))


@pytest.fixture(scope="module")
def plain():
    return learnt()


@pytest.fixture(scope="module")
def panel():
    return learnt(companions=["pv kW"], neighbours={"north": neighbour_of(PAST)})


@pytest.fixture(scope="module")
def par():
    return learnt(companions=["par"])


def test_a_tilted_clipped_and_shaded_panel_gives_days_and_hours(plain, panel):
    days = estimate(BLIND, coefficients=panel)
    assert error(days) < 0.25 * error(estimate(BLIND, coefficients=plain))
    assert days["model"].str.endswith("companion:pv kW").all()
    assert ((days["low_mj_m2"] <= TRUTH_MJ_M2) & (days["high_mj_m2"] >= TRUTH_MJ_M2)).mean() > 0.7
    hours, truth = estimate(BLIND, coefficients=panel, hourly=True), LATER["irradiance_w_m2"].to_numpy()
    assert np.abs(hours["estimated_w_m2"] - truth)[truth > 0].mean() < 35
    assert 0.8 < ((hours["low_w_m2"] <= truth) & (truth <= hours["high_w_m2"]))[truth > 0].mean() < 0.97


def test_a_module_temperature_in_fahrenheit_is_set_against_the_air(plain):
    helped = estimate(BLIND, coefficients=learnt(companions=["module_f"]))
    assert error(helped) < 0.5 * error(estimate(BLIND, coefficients=plain))


def test_daily_totals_in_another_file_are_enough():
    days = ALL.groupby((ALL["timestamp"] - pd.Timedelta("1s")).dt.date.rename("date"))
    own = days.agg(tmax_c=("temp_c", "max"), tmin_c=("temp_c", "min"), radiation_mj_m2=("irradiance_w_m2", "sum"))
    own["radiation_mj_m2"] *= 0.0036
    inverter = days.agg(yield_kwh=("pv kW", "sum"))
    inverter.iloc[[5, 50]] = -9999
    site = calibrate([own[:90], inverter[:90]], companions=["yield_kwh"], **PLACE)
    assert error(estimate([own[90:], inverter[90:]], coefficients=site)) < 0.4 * error(
        estimate(own[90:], coefficients=site)
    )


@pytest.mark.parametrize(
    ("fault", "spoilt"),
    [
        ("missing", lambda kw: np.nan),
        ("dead", lambda kw: 0.0),
        ("stuck", lambda kw: 1.7),
        ("stuck", lambda kw: 4.5),
        ("curtailed", lambda kw: np.minimum(kw, 1.2 + HOUR / 2000)),
        ("implausible", lambda kw: 1000 * kw),
    ],
)
def test_a_companion_that_fails_drops_out_and_the_neighbour_answers(panel, fault, spoilt):
    bright = TRUTH_MJ_M2[:12].argmax()
    table = BLIND.assign(**{"pv kW": np.where(bright == DAY, spoilt(BLIND["pv kW"]), BLIND["pv kW"])})[: 13 * 24]
    days = estimate(table, coefficients=panel, neighbours={"north": neighbour_of(LATER[: 13 * 24])})
    assert f"companion_{fault} without_pv_kW" in days["flags"][bright]
    assert "neighbour:north" in days["model"][bright] and "companion" not in days["model"][bright]
    assert days["estimated_mj_m2"][bright] == pytest.approx(TRUTH_MJ_M2[bright], rel=0.15)
    assert days["model"].drop(bright).str.contains("companion").all()


def test_with_no_thermometer_either_alone_gives_a_value(panel):
    alone = estimate(BLIND[["timestamp", "pv kW"]], coefficients=panel)
    assert set(alone["model"]) == {"companion:pv kW"} and error(alone) < 1
    silent = BLIND[(DAY < 5) | (DAY > 35)]
    days = estimate(silent, coefficients=panel, neighbours={"north": neighbour_of(LATER)})
    assert set(days["model"][5:36]) == {"neighbour:north"} and error(days) < 2.5


def test_a_neighbours_estimates_and_its_dead_days_do_not_count(panel):
    theirs = neighbour_of(LATER).assign(source=np.where(DAY == 3, "estimated", "measured"))
    theirs.loc[DAY == 6, "irradiance_w_m2"] = 0
    days = estimate(BLIND.drop(columns="pv kW"), coefficients=panel, neighbours={"north": theirs})
    assert list(days.index[days["flags"].str.contains("neighbour_missing")]) == [3, 6]


@pytest.mark.parametrize(("column", "flag"), [("irradiance_w_m2", "pyranometer_soiling"), ("par", "companion_drift")])
def test_a_loss_of_a_tenth_is_laid_to_the_right_sensor_until_it_is_cleaned(par, column, flag):
    table = LATER.assign(**{column: LATER[column] * np.where((DAY >= 10) & (DAY < 25), 0.9, 1)})
    days = estimate(table, coefficients=par)
    flagged = days.index[days["flags"].str.contains(flag)]
    assert 10 < flagged[0] <= 15 and 24 <= flagged[-1] <= 28
    assert (days["source"] != "measured").sum() == len(flagged) * (column != "par")
    assert days["model"].str.contains("companion").sum() >= 40 - (len(flagged) + 1) * (column == "par")


def test_with_no_pyranometer_the_thermometer_finds_a_companion_that_has_drifted(par):
    days = estimate(BLIND.assign(par=BLIND["par"] * np.where(DAY >= 10, 0.6, 1)), coefficients=par)
    assert not days["flags"][:10].str.contains("companion").any()
    assert days["flags"][32:].str.contains("companion_drift").all()


def test_the_live_value_uses_a_companion_that_was_learnt_from_hours(par):
    minutes = readings("2025-07-01", 1, 2)
    truth = minutes["irradiance_w_m2"].to_numpy().reshape(-1, 5).mean(1)
    live = estimate(minutes.drop(columns="irradiance_w_m2"), coefficients=par, live=True)[-130:]
    assert np.abs(live["estimated_w_m2"] - truth[-130:]).max() < 30


def test_calibrate_points_out_the_columns_that_would_help(plain):
    assert "--companion par" in plain.hints[0] and "--companion 'pv kW'" in " ".join(plain.hints)
    assert "battery" not in " ".join(plain.hints)


def test_a_column_that_tells_nothing_is_left_out_and_one_that_is_absent_is_refused():
    assert "companion battery_v is not used" in " ".join(learnt(companions=["battery_v"]).warnings)
    with pytest.raises(InputError, match="no column 'lux' for --companion"):
        learnt(companions=["lux"])


def test_a_network_finds_its_neighbours_and_fills_its_gaps(softpyra):
    ALL[["timestamp", "temp_c", "irradiance_w_m2"]].drop(range(2400, 2640)).to_csv("south.csv", index=False)
    neighbour_of(ALL).to_csv("north.csv", index=False)
    neighbour_of(PAST[:960]).to_csv("far.csv", index=False)
    Path("list.csv").write_text("id,latitude,longitude,utc_offset\nsouth,40,0,0\nnorth,40.2,0,0\nfar,42,0,0")
    assert (
        softpyra("calibrate-network", "list.csv", "-o", "out", "--fill", "--jobs=1", "--model=network-trace").status
        == 0
    )
    summary = pd.read_csv("out/summary.csv", index_col="id")
    assert summary["neighbours"].fillna("").tolist() == ["north", "south", ""]
    assert summary.loc["south", ["days_filled", "days_empty"]].tolist() == [10, 0]
    assert (
        softpyra(
            "estimate",
            "south.csv",
            "--coefficients=out/south.json",
            "--neighbour=north.csv",
            "--station=south",
            "-o",
            "x.csv",
        ).status
        == 0
    )
    assert Path("x.csv").read_text() == Path("out/south.filled.csv").read_text()
    assert list(json.loads(Path("out/south.json").read_text())["witnesses"]["channels"]) == ["neighbour:north"]


def test_ten_minutes_are_weighed_by_themselves_where_the_history_shows_them():
    minutes = readings("2025-06-01", 34, 5)
    past, later = minutes[: 32 * 288], minutes[32 * 288 :]
    site = calibrate(past, companions=["par"], neighbours={"north": neighbour_of(past)}, **PLACE)
    truth = later["irradiance_w_m2"].to_numpy().reshape(-1, 2).mean(1)
    for columns, most_w_m2 in ((["par"], 15), ([], 60)):
        blind = later[["timestamp", "temp_c", *columns]]
        live = estimate(blind, coefficients=site, live=True, neighbours={"north": neighbour_of(later)})[-280:]
        assert np.sqrt(np.mean((live["estimated_w_m2"] - truth[-280:]) ** 2)) < most_w_m2
        assert (
            0.75
            < ((live["low_w_m2"] <= truth[-280:]) & (live["high_w_m2"] >= truth[-280:]))[truth[-280:] > 0].mean()
            < 1
        )


def test_a_flag_that_would_shift_a_neighbours_hours_is_warned_of():
    hours = pd.DataFrame({"timestamp": pd.date_range("2025-06-01 01:00", periods=48, freq="h")})
    hours["temp_c"], hours["irradiance_w_m2"] = 15 + hours.index % 24 / 3, 300.0 * (abs(hours.index % 24 - 12) < 5)
    history = history_of(hours, {"latitude_deg": 45, "stamps": "start", "neighbours": {"north": hours}})
    assert any(warning.startswith("--stamps applies to the neighbours") for warning in history.warnings)
