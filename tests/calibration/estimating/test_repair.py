import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from softpyra import InputError
from softpyra_calibration import estimate
from softpyra_calibration.estimating.reconcile import shared_out
from softpyra_calibration.estimating.totals import Persistence, total_of
from softpyra_calibration.history.dates import dates_from, dates_text

HOURLY_PLACE = {"latitude_deg": 40, "longitude_deg": 0, "utc_offset_h": 0}
MARKUP = "<script>document.title = 1<&>"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def outage(wageningen):
    """1999, with a sensor that is dead for two months and later dirty, and nine days that have no row."""
    days = wageningen.drop(columns="sunshine_h", errors="ignore").set_index("date")["1999":].copy()
    days.loc["1999-04-10":"1999-06-09", "radiation_mj_m2"] = 0.0
    days.loc["1999-07-20":"1999-09-10", "radiation_mj_m2"] *= 0.6
    return days.drop(days.loc["1999-11-01":"1999-11-09"].index).reset_index()


def test_estimate_ends_by_saying_what_it_wrote(outage, site_json, softpyra):
    outage[:120].drop(50).to_csv("days.csv", index=False)
    wrote, counts = softpyra("estimate", "days.csv", "--coefficients", site_json, "-o", "a.csv").err.splitlines()[-2:]
    assert wrote == "Wrote 119 daily records to a.csv."
    assert counts.startswith("From 1999-01-01 to 1999-04-30: 98 days measured, 21 filled, 1 left empty.")


def test_a_month_counts_its_sources_and_never_shows_a_dead_sensors_reading(outage, wageningen, site_json):
    months = estimate(outage, coefficients=site_json, monthly=True).set_index("month")
    counts = months[["measured_days", "estimated_days", "empty_days"]]
    assert counts.loc[[3, 4, 5, 11]].to_numpy().tolist() == [[31, 0, 0], [9, 21, 0], [0, 31, 0], [21, 0, 9]]
    assert months["measured_mj_m2"][[4, 5]].isna().all()
    assert np.isnan(months["total_mj_m2"][11])
    true_mj_m2 = wageningen.set_index("date").loc["1999-05", "radiation_mj_m2"].sum()
    assert months["total_low_mj_m2"][5] < true_mj_m2 < months["total_high_mj_m2"][5]
    assert months["estimated_pct"][[3, 5]].tolist() == [0, 100]


def test_months_estimated_whole_hide_a_dead_sensor_too(outage):
    months = estimate(outage, latitude_deg=51.97, preset="hebron-allen", monthly=True).set_index("month")
    assert np.isnan(months["measured_mj_m2"][5]) and months["estimated_days"][5] == 31


def test_hindsight_replaces_the_days_before_an_alarm_and_fills_those_with_no_row(outage, site_json):
    with pytest.warns(UserWarning, match="doubtful from 1999-07-.*--hindsight"):
        plain = estimate(outage, coefficients=site_json).set_index("date")
    revised = estimate(outage, coefficients=site_json, hindsight=True, collector={"tilt_deg": 30}).set_index("date")
    assert len(revised) == 365 and revised[["radiation_mj_m2", "poa_mj_m2"]].notna().all(axis=None)
    assert plain.loc["1999-07-22", "source"] == "measured"
    assert set(revised.loc["1999-07-22":"1999-09-10", "source"]) == {"estimated"}
    untouched = revised.index[~revised["flags"].str.contains("hindsight")]
    assert len(untouched) > 340
    assert list(revised["radiation_mj_m2"][untouched]) == list(plain["radiation_mj_m2"][untouched])
    usual = revised[revised["flags"].str.contains("usual_values")]
    assert list(usual.index) == list(pd.date_range("1999-11-01", "1999-11-09"))
    assert (usual["high_mj_m2"] > 3 * usual["low_mj_m2"]).all()


def test_reconciled_hours_add_up_to_their_day_and_measured_ones_stay(made_up_hours):
    hours = made_up_hours[: 24 * 6].copy()
    hours.loc[24 * 2 + 11 :, "irradiance_w_m2"] = np.nan
    days = estimate(hours, **HOURLY_PLACE)["radiation_mj_m2"].to_numpy()
    plain, scaled = (estimate(hours, hourly=True, reconcile=each, **HOURLY_PLACE) for each in (False, True))
    plain_mj_m2, scaled_mj_m2 = (
        each["irradiance_w_m2"].to_numpy().reshape(6, 24).sum(1) * 0.0036 for each in (plain, scaled)
    )
    assert scaled_mj_m2 == approx(days, abs=0.005) and plain_mj_m2 != approx(days, abs=0.1)
    pd.testing.assert_frame_equal(scaled[:59], plain[:59])
    assert scaled["irradiance_w_m2"][59:].between(scaled["low_w_m2"][59:], scaled["h0_w_m2"][59:]).all()
    with pytest.raises(InputError, match="Add --hourly"):
        estimate(hours, reconcile=True, **HOURLY_PLACE)


def test_shares_add_up_as_far_as_their_limits_allow():
    draw = np.random.default_rng(0)
    for _ in range(200):
        shape, limits, total = draw.uniform(0.01, 1, 8), draw.uniform(0, 1, 8), draw.uniform(0, 6)
        parts = np.array(shared_out(total, list(shape), list(limits)))
        assert (parts <= limits).all() and parts.sum() == approx(min(total, limits.sum()))
        assert len(set((parts / shape)[parts < limits].round(9))) <= 1


def test_a_totals_interval_is_that_of_the_whole_covariance_matrix():
    draw = np.random.default_rng(0)
    offsets, deviations = np.sort(draw.choice(60, 25, replace=False)), draw.uniform(1, 3, 25)
    days = [
        {"date": f"{dt.date(2024, 1, 1) + dt.timedelta(int(offset))}", "source": "estimated", "radiation_mj_m2": 20}
        | {"low_mj_m2": 20 - 1.645 * deviation, "high_mj_m2": 20 + 1.645 * deviation}
        for offset, deviation in zip(offsets, deviations, strict=True)
    ]
    apart = np.abs(offsets[:, None] - offsets)
    correlations = np.where(apart, 0.1 + 0.3 * 0.7**apart, 1)
    total = total_of(days, 60, Persistence(0.1, 0.3, 0.7))
    assert total.total_high_mj_m2 - 500 == approx(1.645 * np.sqrt(deviations @ correlations @ deviations))


def test_dates_are_named_as_runs():
    dates = [dt.date(2024, 3, 1), *dates_from(dt.date(2024, 5, 2), dt.date(2024, 5, 9))]
    assert dates_text(dates) == "on 2024-03-01 and from 2024-05-02 to 2024-05-09"
    assert dates_text(dates_from(dates[0], dates[1])[:12:2]).endswith("2024-03-07 and in 2 other spells")


def test_the_page_names_each_spell_and_fits_a_phone(outage, site_json, softpyra, browser, tmp_path):
    outage.to_csv(f"{MARKUP}.csv", index=False)
    flags = ("--coefficients", site_json, "--monthly", "--report", "filled.html")
    may = softpyra("estimate", f"{MARKUP}.csv", *flags).table.iloc[4]
    metrics = {"width": 360, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get((tmp_path / "filled.html").as_uri())
    words = " ".join(browser.execute_script("return document.body.innerText").split())
    assert "1999-04-10 to 1999-06-09 The pyranometer read next to nothing 61" in words
    assert re.search(r"1999-07-\d\d to 1999-09-\d\d The pyranometer .{5,30} It read about [34]\d % low", words)
    assert "1999-11-01 to 1999-11-09 The file has no row 9 days left empty" in words
    assert f"1999-05 {may['total_mj_m2']:.1f} {may['total_low_mj_m2']:.1f} to {may['total_high_mj_m2']:.1f}" in words
    assert MARKUP in words and browser.execute_script("return document.scripts.length") == 0
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert browser.execute_script("return [...document.images].filter(each => each.naturalWidth).length") == 2
