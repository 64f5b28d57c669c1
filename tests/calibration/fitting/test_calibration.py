import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from softpyra import InputError
from softpyra.models.published import MODELS
from softpyra_calibration import calibrate, estimate
from softpyra_calibration.fitting.statistics import rmse

LATITUDE = {"latitude_deg": 51.97}


def saved(calibration, folder):
    calibration.save(folder / "site.json")
    return json.loads((folder / "site.json").read_text())


def ladder_of(calibration):
    return list(calibration.scores.query("on_ladder")["model"])


def test_the_equation_that_made_the_data_wins_with_its_own_coefficients(made_up_days):
    calibration = calibrate(made_up_days(35), latitude_deg=35, inputs=["temperature"], models=list(MODELS))
    best = calibration.scores.iloc[0]
    assert best["model"] == "bristow-campbell"
    assert best["coefficients"] == approx({"a": 0.75, "b": 0.05, "c": 1.4}, rel=0.05)


def test_the_columns_decide_which_models_are_fitted(made_up_days, wageningen_calibration):
    days = made_up_days(35, 365).assign(rh_pct=np.random.default_rng(1).uniform(40, 90, 365).round())
    assert set(calibrate(days, latitude_deg=35).scores["model"]) >= {*MODELS, "network-humidity", "fao56-sunshine"}
    fitted = set(wageningen_calibration.scores.query("calibrated")["model"])
    assert fitted == {"network", "network-rain", *(name for name in MODELS if MODELS[name].inputs == ("temperature",))}


def test_a_fit_is_least_squares_on_h(wageningen_calibration, wageningen):
    days = wageningen_calibration.held_out.merge(wageningen).dropna(subset="measured_mj_m2")
    range_c, h0_mj_m2 = (days["tmax_c"] - days["tmin_c"]).to_numpy(), days["h0_mj_m2"].to_numpy()
    expected, _ = curve_fit(lambda x, a, b: a * x**b * h0_mj_m2, range_c, days["measured_mj_m2"], p0=(0.1, 0.5))
    ours = wageningen_calibration.scores.set_index("model")["coefficients"]["richardson"]
    assert list(ours.values()) == approx(expected, rel=1e-3)


def test_each_year_is_estimated_by_a_fit_to_the_others(wageningen):
    days = wageningen.query("'1996' <= date < '1999'").copy()
    options = {"models": ["allen"], "keep_suspect": True, **LATITUDE}
    before = calibrate(days, **options).held_out.set_index("date")["estimated_mj_m2"].dropna()
    days.loc[days["date"].dt.year == 1997, "radiation_mj_m2"] *= 0.8
    after = calibrate(days, **options).held_out.set_index("date")["estimated_mj_m2"][before.index]
    assert list(after.loc["1997"]) == list(before.loc["1997"])
    assert (after.loc["1998"] < 0.95 * before.loc["1998"]).all()


def test_models_are_ranked_by_held_out_error(wageningen_calibration):
    scores = wageningen_calibration.scores.query("calibrated")
    assert scores["ratio_to_fao56"].is_monotonic_increasing
    published = scores.dropna(subset="fitted_rmse_mj_m2").query("model not in ('chen', 'alsamamra')")
    assert (published["rmse_mj_m2"] > published["fitted_rmse_mj_m2"]).all()


@pytest.mark.parametrize("models", [(), ["bristow-campbell"]])
def test_the_promised_error_and_interval_hold_in_a_year_that_was_never_seen(wageningen, models):
    calibration = calibrate(wageningen, models=models, to_date="1998-12-31", **LATITUDE)
    year = estimate(wageningen, coefficients=calibration, from_date="1999-01-01").dropna(subset="measured_mj_m2")
    best = calibration.scores.iloc[0]
    assert rmse(year["estimated_mj_m2"], year["measured_mj_m2"]) == approx(best["rmse_mj_m2"], rel=0.15)
    assert year["measured_mj_m2"].between(year["low_mj_m2"], year["high_mj_m2"]).mean() == approx(0.9, abs=0.05)
    assert best["ratio_to_fao56"] < 1


def test_losing_a_sensor_moves_one_rung_down_the_ladder(made_up_days):
    days = made_up_days(35)
    calibration = calibrate(days, latitude_deg=35, models=["angstrom-prescott", "allen", "bristow-campbell"])
    assert ladder_of(calibration) == ["angstrom-prescott", "bristow-campbell"]
    days.loc[10:, "sunshine_h"] = np.nan
    assert list(estimate(days[:20], coefficients=calibration)["model"][9:11]) == ladder_of(calibration)


def test_a_model_with_a_domain_has_one_without_below_it(wageningen):
    assert ladder_of(calibrate(wageningen, models=["chen", "allen"], **LATITUDE)) == ["chen", "allen"]


def test_a_sensor_that_was_added_last_spring_is_used_with_care(made_up_days):
    days = made_up_days(35, 1095)
    days.loc[days["date"] < "2022-04-01", "sunshine_h"] = np.nan
    calibration = calibrate(days, latitude_deg=35, to_date="2022-07-31")
    assert ladder_of(calibration)[0] == "angstrom-prescott"
    assert "only 4 of the twelve months" in calibration.warnings[0]


def test_calibration_at_78_north(made_up_days):
    days = made_up_days(78)
    calibration = calibrate(days, latitude_deg=78)
    records = estimate(days.drop(columns="radiation_mj_m2"), coefficients=calibration)
    assert records["estimated_mj_m2"].between(0, records["h0_mj_m2"]).all()
    assert rmse(records["estimated_mj_m2"], days["radiation_mj_m2"]) < 1
    assert calibration.warnings == []


def test_impossible_days_are_counted_by_reason_and_not_fitted(made_up_days, softpyra):
    days = made_up_days(35).drop(columns="sunshine_h")
    days.loc[[10, 50, 90], ["tmax_c", "tmin_c"]] = days.loc[[10, 50, 90], ["tmin_c", "tmax_c"]].to_numpy()
    days.loc[[120, 160], "tmax_c"] = days.loc[[120, 160], "tmin_c"]
    days.loc[365, "radiation_mj_m2"] = 30
    days.loc[400, "radiation_mj_m2"] = np.nan
    days.to_csv("days.csv", index=False)
    result = json.loads(softpyra("calibrate", "days.csv", "--latitude=35", "--model=allen", "--json").out)
    assert result["left_out"] == {
        "Tmin is above Tmax": 3,
        "the thermometer is stuck": 2,
        "radiation is above H0": 1,
        "radiation is missing": 1,
    }
    assert result["period"]["count"] == 730 - 7


def test_a_faulty_period_is_left_out_with_a_warning_unless_it_is_kept(made_up_days):
    days = made_up_days(35)
    days.loc[100:160, "radiation_mj_m2"] = 12.0
    careful, trusting = (calibrate(days, latitude_deg=35, models="allen", keep_suspect=keep) for keep in (False, True))
    assert careful.held_out["measured_mj_m2"][100:161].isna().all()
    assert "--keep-suspect" in careful.warnings[0]
    assert trusting.held_out["measured_mj_m2"].notna().all()


def test_too_little_data_is_refused(wageningen):
    with pytest.raises(InputError, match=r"too little data\. Only 20 days.*needs 30"):
        calibrate(wageningen[:20], **LATITUDE)


def test_one_season_is_warned_about_and_left_to_the_network(wageningen, tmp_path):
    calibration = calibrate(wageningen, from_date="1995-06-01", to_date="1995-08-31", **LATITUDE)
    assert "only 3 of the twelve months" in calibration.warnings[0]
    assert not set(ladder_of(calibration)) & set(MODELS)
    assert saved(calibration, tmp_path)["validation"] == "blocks of 18 days held out"


def test_the_same_history_gives_the_same_file(wageningen, site_json, tmp_path):
    wageningen.sample(frac=1, random_state=0).to_csv(tmp_path / "shuffled.csv", index=False)
    words = "-m softpyra calibrate shuffled.csv --latitude 51.97 --longitude 5.67 --to 1998-12-31 -o again.json"
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, *words.split()], cwd=tmp_path, env=environment, check=True, capture_output=True)
    assert (tmp_path / "again.json").read_bytes() == site_json.read_bytes()


def test_another_history_gives_another_digest(wageningen, tmp_path):
    before = saved(calibrate(wageningen[:400], models="allen", **LATITUDE), tmp_path)
    wageningen.loc[200, "tmax_c"] += 0.1
    after = saved(calibrate(wageningen[:400], models="allen", **LATITUDE), tmp_path)
    assert before["data_digest"] != after["data_digest"]


def test_readings_through_the_day_put_the_trace_and_the_hours_in_the_file(made_up_hours, tmp_path):
    document = saved(calibrate(made_up_hours, latitude_deg=40, longitude_deg=0, utc_offset_h=0), tmp_path)
    assert "network" in [entry["model"] for entry in document["ladder"]]
    assert document["period"]["count"] == 40
    assert document["hourly"] is not None


def test_monthly_means_of_days_are_fitted_scored_and_marked(wageningen_csv, wageningen, softpyra):
    ran = softpyra("calibrate", wageningen_csv, "--latitude=51.97", "--monthly", "-o", "site.json")
    assert "on 60 months, 1995-01 to 1999-12" in ran.out
    assert "Errors of monthly means" in ran.out
    july = next(line.split() for line in ran.out.splitlines() if line.startswith("Jul"))
    assert float(july[1]) == approx(wageningen.query("date.dt.month == 7")["radiation_mj_m2"].mean(), abs=0.01)
    assert float(july[2]) == approx(float(july[1]), rel=0.05)

    on_days = softpyra("estimate", wageningen_csv, "--coefficients=site.json", "--to=1995-01-31")
    assert "warning: These coefficients were fitted on monthly means" in on_days.err
    assert on_days.table["flags"].str.contains("monthly_coefficients").all()
    assert on_days.table["low_mj_m2"].isna().all()
    on_months = softpyra("estimate", wageningen_csv, "--coefficients=site.json", "--monthly")
    assert "warning" not in on_months.err
    assert rmse(on_months.table["estimated_mj_m2"], on_months.table["measured_mj_m2"]) < 1


def test_a_table_of_twelve_months_is_enough_with_monthly(wageningen_months):
    calibration = calibrate(wageningen_months, monthly=True, **LATITUDE)
    rows = estimate(wageningen_months, coefficients=calibration, monthly=True)
    error_mj_m2 = rmse(rows["estimated_mj_m2"], wageningen_months["radiation_mj_m2"])
    assert error_mj_m2 == approx(calibration.scores["fitted_rmse_mj_m2"][0], abs=0.002)
    assert rows["year"].isna().all()
    with pytest.raises(InputError, match="Add --monthly"):
        calibrate(wageningen_months, **LATITUDE)


def test_too_few_months_are_refused(wageningen):
    with pytest.raises(InputError, match="Only 3 months"):
        calibrate(wageningen[:100], monthly=True, **LATITUDE)


@pytest.mark.parametrize("factor", [0.85, 1.2])
def test_an_atlas_sets_the_level_where_there_is_no_pyranometer(wageningen, wageningen_months, factor, tmp_path):
    thermometer = wageningen.query("date < '1997'").drop(columns="radiation_mj_m2")
    atlas = pd.DataFrame({"month": range(1, 13), "radiation_mj_m2": wageningen_months["radiation_mj_m2"] * factor})
    calibration = calibrate([thermometer, atlas], **LATITUDE)
    mean_mj_m2 = estimate(thermometer, coefficients=calibration)["estimated_mj_m2"].mean()
    assert mean_mj_m2 == approx(atlas["radiation_mj_m2"].mean(), rel=0.07)
    assert mean_mj_m2 == approx(calibration.held_out["estimated_mj_m2"].mean(), abs=0.01)
    assert saved(calibration, tmp_path)["calibrated_against"]["kind"] == "monthly means"
    assert "could not be measured" in calibration.warnings[-1]


def test_an_atlas_with_a_month_missing_is_refused(wageningen, wageningen_months):
    atlas = wageningen_months[["month", "radiation_mj_m2"]].drop(index=4)
    with pytest.raises(InputError, match="month 5"):
        calibrate([wageningen.drop(columns="radiation_mj_m2"), atlas], **LATITUDE)


def test_radiation_in_a_second_file_is_joined_by_date_and_named(wageningen, softpyra):
    wageningen.drop(columns="radiation_mj_m2").to_csv("station.csv", index=False)
    wageningen[["date", "radiation_mj_m2"]][365:].to_csv("neighbour.csv", index=False)
    ran = softpyra("calibrate", "station.csv", "neighbour.csv", "--latitude=51.97", "--model=allen", "--json")
    result = json.loads(ran.out)
    assert result["calibrated_against"] == {"kind": "other file", "file": "neighbour.csv"}
    assert "not measured beside this thermometer" in ran.err
    together = calibrate(wageningen[365:], models="allen", **LATITUDE)
    assert result["models"][0]["coefficients"] == together.scores["coefficients"][0]


def test_a_pyranometer_that_reads_low_throughout_gets_a_warning(wageningen, wageningen_calibration):
    dim = wageningen.assign(radiation_mj_m2=0.8 * wageningen["radiation_mj_m2"])
    assert "may read low" in " ".join(calibrate(dim, models=["allen"], **LATITUDE).warnings)
    assert wageningen_calibration.warnings == []


def test_the_shipped_model_wins_where_calibration_has_nothing_to_add(wageningen, tmp_path):
    days = wageningen.query("date < '1997'").drop(columns=["radiation_mj_m2", "rain_mm"]).reset_index(drop=True)
    shipped = estimate(days, **LATITUDE)["estimated_mj_m2"]
    # The two years err in opposite ways, so what is learnt from either harms the other.
    measured = days.assign(radiation_mj_m2=shipped * np.where(days["date"].dt.year == 1995, 1.04, 0.96))
    calibration = calibrate(measured, keep_suspect=True, **LATITUDE)
    best = calibration.scores.iloc[0]
    assert (best["model"], best["calibrated"], best["on_ladder"]) == ("network, uncalibrated", False, True)
    assert any("No calibration beat network as shipped" in warning for warning in calibration.warnings)
    assert estimate(days, coefficients=calibration)["estimated_mj_m2"].equals(shipped)
    calibration.save_report(tmp_path / "site.html")
    assert "left as shipped" in (tmp_path / "site.html").read_text()


def test_an_equations_coverage_is_scored_on_other_errors_than_set_its_band(made_up_days):
    days = made_up_days(35)
    days.loc[366:, "radiation_mj_m2"] *= np.random.default_rng(0).uniform(0.5, 1.25, 364)
    calibration = calibrate(days, latitude_deg=35, models=["bristow-campbell"], keep_suspect=True)
    assert calibration.scores["coverage_pct"][0] < 75  # the calm year's band cannot hold the wild year


def test_a_file_that_follows_the_history_starts_with_its_memory(wageningen, wageningen_calibration):
    whole = estimate(wageningen, coefficients=wageningen_calibration, from_date="1999-01-01", to_date="1999-01-07")
    week = estimate(wageningen.query("'1999' <= date < '1999-01-08'"), coefficients=wageningen_calibration)
    assert list(week["estimated_mj_m2"]) == list(whole["estimated_mj_m2"])


def test_wind_and_its_height_go_from_the_history_to_site_json_and_the_records(made_up_hours, softpyra):
    windy = made_up_hours.assign(wind_m_s=np.random.default_rng(0).gamma(3, size=len(made_up_hours)).round(1))
    windy.to_csv("hours.csv", index=False)
    words = "calibrate hours.csv --latitude 40 --wind-height 10 --model network-trace-wind -o site.json"
    assert softpyra(*words.split()).status == 0
    with open("site.json") as file:
        assert json.load(file)["site"]["wind_height_m"] == 10
    stated, moved = (estimate(windy, coefficients="site.json", wind_height_m=each) for each in (None, 2))
    assert set(stated["model"]) == {"network-trace-wind"}
    assert not stated["estimated_mj_m2"].equals(moved["estimated_mj_m2"])
    assert set(estimate(windy, latitude_deg=40, inputs=["trace"])["model"]) == {"network-trace"}
    assert "wind_height_m is 0" in softpyra("estimate", "hours.csv", "--latitude=40", "--wind-height=0").err
