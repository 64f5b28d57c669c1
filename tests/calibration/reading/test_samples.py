"""Files as real loggers and services wrote them, and the real stations."""

import pandas as pd
import pytest
from pytest import approx

import softpyra_calibration as desk
from softpyra_calibration.reading import ReadOptions, read_history

KNOWN_DAYS = [
    ("toa5/longyearbyen_1h.dat", {"latitude_deg": 78.21}, "2024-04-25", 0.382, -3.354, 15.282),
    ("toa5/station_daily.dat", {"latitude_deg": 45}, "2014-04-11", 19.8, 2.839, None),
    ("weatherlink/downld02_solar_a.txt", {"latitude_deg": 42}, "2021-02-12", 9.3, 2.4, 4.84),
    ("hobo/hobolink_style_solar.csv", {"latitude_deg": 37}, "2019-01-02", 8.0, 2.93, 0.938),
    ("weewx/weewx_trimmed.sdb", {"latitude_deg": 6.7, "utc_offset_h": -5}, "2018-12-30", 24.111, 13.222, 14.415),
    ("knmi/etmgeg_260_2018_2019.txt", {"latitude_deg": 52.1}, "2018-07-01", 26.5, 15.6, 30.56),
    ("dssat/UFGA8201.WTH", {}, "1982-01-01", 24.4, 15.6, 5.9),
    ("dssat/CCCE9501.WTH", {}, "1995-06-19", 32.6, 22.5, 16.0),
    ("inmet/brasilia_2021.csv", {}, "2021-03-10", 26.1, 18.8, 13.04),
    ("icrisat/patancheru.csv", {}, "2018-03-10", 35.4, 16.6, 20.1),
    ("ghcnd/sitka_2021_full.csv", {"latitude_deg": 57.05}, "2021-01-02", 6.667, 1.667, None),
    ("ghcnd/death_valley_2021.csv", {"latitude_deg": 36.46}, "2021-01-01", 21.667, 10.556, None),
    ("nasa_power/daily_ag_doy_1row.csv", {}, "1983-01-01", -22.7, -25.37, None),
    ("nasa_power/daily_sb_mody_1row.csv", {}, "1983-01-01", -24.88, -25.67, None),
]


def history(shared, name, **options):
    return read_history([shared / "formats" / name], ReadOptions(**options))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "options", "date", "tmax_c", "tmin_c", "measured_mj_m2"), KNOWN_DAYS)
def test_a_known_layout_gives_its_known_day(shared, name, options, date, tmax_c, tmin_c, measured_mj_m2):
    assert not history(shared, name, **options).warnings
    table = desk.estimate(shared / "formats" / name, preset="fao56-inland", **options)
    day = table.set_index("date").loc[date]
    assert (day.tmax_c, day.tmin_c) == approx((tmax_c, tmin_c), abs=0.006)
    assert (
        pd.isna(day.measured_mj_m2)
        if measured_mj_m2 is None
        else day.measured_mj_m2 == approx(measured_mj_m2, abs=0.01)
    )


def test_a_total_and_its_mean_agree_although_the_first_hour_is_partial(shared, read):
    lines = (shared / "formats/toa5/longyearbyen_1h.dat").read_text().splitlines()
    assert read("\n".join(lines[:40]), latitude_deg=78.21).readings["irradiance_w_m2"][1] == 295.8


def test_knmi_rh_is_rain_and_minus_one_is_a_trace(shared):
    days = history(shared, "knmi/etmgeg_260_2018_2019.txt", latitude_deg=52.1).days.set_index("date")
    assert days.loc["2018-01-01", ["rain_mm", "rh_pct"]].tolist() == [4.7, 84]
    assert days.loc["2018-07-01", "sunshine_h"] == 15.3
    assert days["rain_mm"].min() == days["sunshine_h"].min() == 0


def test_icrisat_has_two_date_spellings_and_its_place_in_columns(shared):
    found = history(shared, "icrisat/patancheru.csv")
    assert found.days["date"].tolist() == list(pd.date_range("2016-08-31", "2018-08-31"))
    assert found.days.set_index("date").loc["2018-03-10", "sunshine_h"] == 8.7
    assert found.place == approx({"latitude_deg": 17.508, "longitude_deg": 78.272}, abs=0.001)


def test_dssat_marks_and_blank_columns_are_missing(shared):
    days = history(shared, "dssat/ACNM1401.WTH").days
    assert days.iloc[1, 1:].tolist() == [16.7, -11.7, 13.0, 0.0]
    assert days.iloc[-1, 1:].isna().all()
    assert history(shared, "dssat/CIEB9801.WTH").days["sunshine_h"].iloc[0] == 3.2


def test_nasa_power_is_modelled_and_its_clear_sky_is_not_taken(shared):
    daily = history(shared, "nasa_power/daily_Wm2_with_999.csv")
    assert daily.radiation_modelled
    assert daily.place == {"latitude_deg": 29.917, "longitude_deg": 78.71, "elevation_m": 1266.18, "wind_height_m": 2}
    assert daily.days["radiation_mj_m2"].iloc[0] == approx(110.33 * 0.0864)
    assert daily.days.iloc[-1, 1:].isna().all()


def test_nasa_powers_wide_file_is_months(shared):
    path = shared / "formats/nasa_power/monthly_kwh.csv"
    row = next(line for line in path.read_text().splitlines() if line.startswith("ALLSKY_SFC_SW_DWN,2016"))
    months = history(shared, "nasa_power/monthly_kwh.csv").months.query("year == 2016")
    assert months["radiation_mj_m2"].tolist() == approx([3.6 * float(cell) for cell in row.split(",")[2:14]])


def test_hobo_events_and_lux_are_not_readings(shared):
    found = history(shared, "hobo/hoboware_temp_rh.csv")
    assert found.readings.iloc[1].tolist() == [pd.Timestamp("2016-06-21 13:50:13"), 25.987, 51.424]
    assert found.place == {"utc_offset_h": -4}
    assert list(history(shared, "hobo/hoboware_temp_lux.csv").readings) == ["timestamp", "temp_c"]


def test_weatherlinks_tab_export_needs_no_flag(shared):
    found = history(shared, "weatherlink/export_tab_nosolar.txt", latitude_deg=55)
    assert found.readings.iloc[1].tolist() == [pd.Timestamp("2023-08-18 14:35"), 34.7, 34.3, 34.6, 37, 0, 0]
    assert not found.warnings


def test_real_stations_are_neither_refused_nor_doubted(shared):
    """Those with the faultiest pyranometers, and a sample of the rest. benchmarks.read_checks reads them all."""
    stations = pd.read_csv(shared / "stations/daily.csv")
    faulty = stations["id"].str.contains("araxa|st-mary|iguatu|sitka|laguna|mauna-loa")
    for station in stations[faulty | (stations.index % 20 == 0)].itertuples():
        path = shared / f"stations/daily/{station.id}.csv"
        found = read_history([path], ReadOptions(latitude_deg=station.latitude))
        assert not found.warnings
        expected = pd.read_csv(path, parse_dates=["date"])
        pd.testing.assert_frame_equal(found.days[list(expected)], expected, check_dtype=False)
