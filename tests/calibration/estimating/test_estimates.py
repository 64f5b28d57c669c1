import numpy as np
import pandas as pd
import pytest
from pytest import approx

from softpyra import DailyRecord, Estimator, InputError
from softpyra_calibration import estimate, read

FAO56 = {"latitude_deg": 51.97, "preset": "fao56-inland"}
HOURLY_PLACE = {"latitude_deg": 40, "longitude_deg": 0, "utc_offset_h": 0}


def test_a_file_gives_the_records_of_the_stations_estimator(wageningen, site_json):
    days, station = wageningen[-120:], Estimator.load(site_json)
    expected = [station.estimate(**day) for day in days.to_dict("records")]
    table = estimate(days, coefficients=site_json)
    assert tuple(table.columns) == (*DailyRecord._fields, "et0_mm")
    for name in ("estimated_mj_m2", "low_mj_m2", "high_mj_m2", "radiation_mj_m2", "source", "model", "coefficients"):
        assert list(table[name]) == [getattr(record, name) for record in expected]


def test_a_latitude_is_enough_and_gives_the_network(wageningen_csv, softpyra):
    table = softpyra("estimate", wageningen_csv, "--latitude", "51,97", "--to=1995-03-31", "--station=wag").table
    assert (len(table), set(table["station"]), set(table["model"])) == (90, {"wag"}, {"network-rain"})


def test_gaps_and_impossible_measurements_are_filled_and_the_rest_is_kept(wageningen):
    days = wageningen[150:160].reset_index(drop=True)
    days.loc[[3, 5], "radiation_mj_m2"] = [np.nan, 45.0]
    table = estimate(days, **FAO56)
    filled = table["source"] == "estimated"
    assert list(table.index[filled]) == [3, 5]
    assert list(table["radiation_mj_m2"]) == list(days["radiation_mj_m2"].mask(filled, table["estimated_mj_m2"]))
    assert list(table["radiation_kwh_m2"]) == approx(list(table["radiation_mj_m2"] / 3.6), abs=1e-3)
    assert table["measured_mj_m2"][5] == 45


def test_a_day_with_nothing_to_go_on_has_empty_cells_and_a_warning(softpyra, tmp_path):
    (tmp_path / "days.csv").write_text("date,tmax_c,tmin_c\n2024-06-01,25,12\n2024-06-02,,13\n2024-06-03,24,11\n")
    ran = softpyra("estimate", "days.csv", "--latitude=52")
    assert ran.out.splitlines()[2].split(",")[5:13] == [*[""] * 6, "none", ""]
    assert "1 of 3 records have no value" in ran.err


def test_from_and_to_choose_rows_and_do_not_change_them(wageningen):
    whole = estimate(wageningen[:200], latitude_deg=51.97)
    part = estimate(wageningen[:200], latitude_deg=51.97, from_date="1995-05-01", to_date=pd.Timestamp("1995-05-31"))
    pd.testing.assert_frame_equal(part, whole.query("date.dt.month == 5").reset_index(drop=True))


def test_inputs_limits_what_the_model_sees(wageningen):
    limited = estimate(wageningen[:60], latitude_deg=51.97, inputs=["temperature"])
    pd.testing.assert_frame_equal(limited, estimate(wageningen[:60].drop(columns="rain_mm"), latitude_deg=51.97))


def test_monthly_rows_are_means_of_the_days_and_a_short_month_is_unknown(wageningen):
    days, months = (estimate(wageningen[:70], monthly=monthly, **FAO56) for monthly in (False, True))
    assert list(zip(months["year"], months["month"], strict=True)) == [(1995, 1), (1995, 2), (1995, 3)]
    for name in ("estimated_mj_m2", "radiation_mj_m2", "radiation_kwh_m2", "tmax_c"):
        assert months[name][1] == approx(days[name][31:59].mean(), abs=1e-3)
    assert np.isnan(months["radiation_mj_m2"][2])


def test_coefficients_fitted_on_months_are_applied_to_the_means_of_plausible_days(wageningen):
    july = wageningen[181:212].copy()
    july.loc[190, "radiation_mj_m2"] = 49.0
    (row,) = estimate(july, latitude_deg=51.97, preset="hebron-allen", monthly=True).itertuples()
    assert row.estimated_mj_m2 == approx(0.1384 * (row.tmax_c - row.tmin_c) ** 0.5 * row.h0_mj_m2, abs=0.005)
    assert row.measured_mj_m2 == approx(july["radiation_mj_m2"].drop(190).mean(), abs=1e-3)


def test_readings_become_days_that_use_the_trace(made_up_hours):
    hours = made_up_hours[: 24 * 5]
    days = estimate(hours, **HOURLY_PLACE)
    assert list(days["measured_mj_m2"]) == approx(
        hours["irradiance_w_m2"].to_numpy().reshape(5, 24).sum(1) * 0.0036, abs=1e-3
    )
    assert set(days["model"]) == {"network-trace"}
    assert set(estimate(hours, inputs="temperature", **HOURLY_PLACE)["model"]) == {"network"}


def test_hourly_rows_are_dark_at_night_and_come_from_the_past_only(made_up_hours):
    thermometer = made_up_hours[: 24 * 3].drop(columns="irradiance_w_m2")
    table = estimate(thermometer, hourly=True, **HOURLY_PLACE)
    assert list(table["timestamp"]) == list(thermometer["timestamp"].dt.tz_localize("UTC"))
    assert table["irradiance_w_m2"].between(0, table["h0_w_m2"]).all()
    assert table["estimated_w_m2"][24 + 12] > 100
    pd.testing.assert_frame_equal(estimate(thermometer[:60], hourly=True, **HOURLY_PLACE), table[:60])


def test_the_hour_that_ends_at_midnight_is_in_the_day_before(made_up_hours):
    table = estimate(made_up_hours[:72], hourly=True, from_date="2024-04-02", to_date="2024-04-02", **HOURLY_PLACE)
    assert [f"{stamp:%d %H}" for stamp in table["timestamp"].iloc[[0, -1]]] == ["02 01", "03 00"]


def test_collector_flags_add_what_the_plane_sees(wageningen_csv, softpyra):
    def january(*flags):
        table = softpyra(
            "estimate", wageningen_csv, "--latitude=51.97", "--preset=fao56-inland", "--to=1995-01-31", *flags
        ).table
        return table["poa_mj_m2"].mean() / table["radiation_mj_m2"].mean()

    assert january("--tilt=0") == approx(1, abs=0.02)
    assert january("--tilt=45", "--azimuth=0") < 1 < january("--tilt=45") < january("--collector=two-axis")
    assert january("--tilt=45", "--albedo=0.8") > january("--tilt=45")
    assert january("--tilt=45", "--monthly") == approx(january("--tilt=45"), abs=0.002)


@pytest.mark.parametrize(
    ("drop", "keywords", "remedy"),
    [
        (["sunshine_h"], {"preset": "fao56-sunshine"}, "needs sunshine.*--column sunshine_h="),
        (["tmax_c", "tmin_c"], {}, "--preset fao56-sunshine"),
        ([], {"inputs": ["sunshine"]}, "needs temperature. Add that to --inputs"),
        ([], {"hourly": True}, "Leave out --hourly"),
        ([], {"hourly": True, "monthly": True}, "not both"),
        ([], {"preset": "hebron-allen", "monthly": True, "collector": {"tilt_deg": 30}}, "day by day"),
    ],
)
def test_a_request_that_the_file_cannot_meet_is_refused(made_up_days, drop, keywords, remedy):
    with pytest.raises(InputError, match=remedy):
        estimate(made_up_days(35, 40).drop(columns=drop), latitude_deg=35, **keywords)


def test_a_frame_from_read_carries_its_place_and_is_left_unchanged(wageningen_csv):
    table = read(wageningen_csv, latitude_deg=51.97)[:40]
    before = table.copy()
    records = estimate(table)
    pd.testing.assert_frame_equal(table, before)
    assert records.attrs["latitude_deg"] == 51.97
    assert records["date"].dtype.kind == "M"
    assert {records[name].dtype.kind for name in records if name.endswith(("_c", "_m2"))} == {"f"}


def test_python_warns_of_coefficients_fitted_on_months(wageningen):
    with pytest.warns(UserWarning, match="fitted on monthly means") as caught:
        estimate(wageningen[:5], latitude_deg=51.97, preset="hebron-allen")
    assert caught[0].filename == __file__


def test_a_satellites_radiation_is_not_passed_off_as_measured_in_silence(tmp_path, softpyra):
    header = "-BEGIN HEADER-\nNASA/POWER\nALLSKY_SFC_SW_DWN Irradiance (MJ/m^2/day)\n-END HEADER-\n"
    rows = "".join(f"2020,{day},{20 + day % 5},{10 + day % 3},{18 + day % 7}\n" for day in range(150, 190))
    (tmp_path / "power.csv").write_text(f"{header}YEAR,DOY,T2M_MAX,T2M_MIN,ALLSKY_SFC_SW_DWN\n{rows}")
    with pytest.warns(UserWarning, match="a satellite's or a model's"):
        estimate(tmp_path / "power.csv", **FAO56)
    flags = ("--latitude", "51.97", "--column", "radiation_mj_m2=none")
    assert set(softpyra("estimate", tmp_path / "power.csv", *flags).table["source"]) == {"estimated"}
