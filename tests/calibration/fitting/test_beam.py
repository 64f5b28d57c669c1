"""Direct normal against a pyrheliometer's measurements, and against pvlib."""

import numpy as np
import pandas as pd
import pytest
from pvlib import atmosphere, irradiance, solarposition
from pytest import approx

from softpyra.coefficients import load
from softpyra.models.beam import Adjustments
from softpyra_calibration import calibrate, estimate, read

GRAZ = {"latitude_deg": 47.047, "longitude_deg": 15.436, "elevation_m": 344, "utc_offset_h": 1}
TRACKER = {"collector": {"mount": "two-axis"}}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore:.*dayofyear")


def summer(folder, kind, last="2017-08-31"):
    table = pd.read_csv(folder / "stations" / kind / "at-graz.csv.gz", nrows=300_000, parse_dates=["timestamp"])
    return table[table["timestamp"].between("2017-05-01 00:01", last)].drop(columns=["rh_pct", "wind_m_s"])


@pytest.fixture(scope="module")
def hours(shared):
    return summer(shared, "hourly")


def with_truth(records, true_w_m2):
    records = records.set_index(records["timestamp"].dt.tz_localize(None))
    return records.assign(true=true_w_m2).query("irradiance_w_m2 > 10").dropna(subset="true")


def rmse(records, name="dni_w_m2"):
    return ((records[name] - records["true"]) ** 2).mean() ** 0.5


def test_measured_hours_match_dirint_from_the_past_alone(hours):
    made = estimate(hours, hourly=True, **GRAZ, **TRACKER)
    pd.testing.assert_frame_equal(estimate(hours[:60], hourly=True, **GRAZ, **TRACKER), made[:60])
    middles = pd.DatetimeIndex(made["timestamp"] - pd.Timedelta(minutes=30))
    zenith = solarposition.ephemeris(middles, 47.047, 15.436)["zenith"]
    peer = irradiance.dirint(made["irradiance_w_m2"].set_axis(middles), zenith, middles, atmosphere.alt2pres(344))
    records = with_truth(made.assign(peer=peer.fillna(0).to_numpy()), hours.set_index("timestamp")["dni_w_m2"])
    assert rmse(records) < 1.03 * rmse(records, "peer")
    assert 0.85 < records["true"].between(records["dni_low_w_m2"] - 1, records["dni_high_w_m2"] + 1).mean() < 0.95


def test_minutes_tell_more_than_their_hourly_means(shared, hours):
    minutes, true_w_m2 = summer(shared, "minutes", "2017-05-21"), hours.set_index("timestamp")["dni_w_m2"]
    fine, coarse = (
        with_truth(estimate(each, hourly=True, to_date="2017-05-20", **GRAZ, **TRACKER), true_w_m2)
        for each in (minutes, hours)
    )
    assert rmse(fine) < 0.95 * rmse(coarse)


@pytest.mark.parametrize("by_days", [False, True])
def test_a_hazy_site_is_learnt_from_its_direct_normal_though_the_tracker_fails(hours, by_days, softpyra):
    hazy = hours.assign(dni_w_m2=0.75 * hours["dni_w_m2"])
    days = hazy.set_index(hazy["timestamp"] - pd.Timedelta(hours=1)).resample("D")
    totals = days[["irradiance_w_m2", "dni_w_m2"]].sum(min_count=24) * 0.0036
    totals = totals.set_axis(["radiation_mj_m2", "DNI (MJ/m2)"], axis=1)
    true_mj_m2 = totals["DNI (MJ/m2)"].copy()
    history = totals.join(days["temp_c"].agg(tmax_c="max", tmin_c="min")).reset_index(names="date") if by_days else hazy
    history.loc[history.iloc[:, 0].between("2017-06-18", "2017-06-24"), "DNI (MJ/m2)" if by_days else "dni_w_m2"] = 0
    history.to_csv("history.csv", index=False)
    place = ("--latitude=47.047", "--longitude=15.436", "--utc-offset=1")
    said = softpyra("calibrate", "history.csv", *place, "--to=2017-07-31", "--model=allen", "-o", "site.json").out

    def later_ratio(**how):
        made = estimate(history, from_date="2017-08-01", **how, **TRACKER).set_index("date")["dni_mj_m2"]
        return np.divide(*pd.concat([made, true_mj_m2], axis=1, sort=True).dropna().sum())

    assert later_ratio(**GRAZ) > 1.15
    assert later_ratio(coefficients="site.json") == approx(1, abs=0.08)
    assert "Direct normal was calibrated on" in said and "leaving out" in said


def test_direct_normal_in_a_wrong_unit_is_not_used(hours, tmp_path):
    calibration = calibrate(hours.assign(dni_w_m2=hours["dni_w_m2"] / 1000), models="allen", **GRAZ)
    calibration.save(tmp_path / "site.json")
    assert "direct normal disagrees with global radiation" in " ".join(calibration.warnings)
    assert load(tmp_path / "site.json").beam == Adjustments()


@pytest.mark.parametrize(
    ("header", "value"),
    [("DNI", 0.5), ("Direct Normal [W/m^2]", 0.5), ("DNI_kW/m2_Avg", 500), ("Clearsky DNI", None), ("DNI_Std", None)],
)
def test_its_column_is_known_by_name(made_up_hours, header, value):
    table = read(made_up_hours[:48].assign(**{header: 0.5}), latitude_deg=40)
    assert table.get("dni_w_m2", [None])[0] == value
