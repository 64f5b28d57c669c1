"""Several files as one history, and softpyra's own output read back."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import softpyra_calibration as desk
from softpyra.cli import main

TEMPERATURES = ["date", "tmax_c", "tmin_c"]


def power(year):
    """A grid cell's weather, as NASA POWER gives it."""
    table = pd.DataFrame(
        {"YEAR": 2020, "DOY": year.index + 1, "T2M_MAX": year["tmax_c"] - 3, "T2M_MIN": year["tmin_c"] + 1}
    )
    table = table.assign(ALLSKY_SFC_SW_DWN=year["radiation_mj_m2"] / 3.6, RH2M=70)
    return (
        "-BEGIN HEADER-\nNASA/POWER Daily Data\nLocation: latitude  45.1   longitude 9.2\n"
        "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)\n-END HEADER-\n"
    ) + table.to_csv(index=False)


def test_files_of_one_station_join_in_any_order(read, year):
    history = read(year[200:], year[:210][TEMPERATURES].to_csv(index=False, sep=";"), year[:200])
    pd.testing.assert_frame_equal(history.days, year, check_dtype=False)
    assert (history.radiation_from, history.radiation_modelled, history.warnings) == (None, False, ())


def test_a_file_for_each_quantity(read, year):
    history = read(*(year[["date", name]].to_csv(index=False) for name in ("tmax_c", "tmin_c", "radiation_mj_m2")))
    pd.testing.assert_frame_equal(history.days, year, check_dtype=False)
    assert history.radiation_from == "file3.csv"


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("modelled", [True, False])
def test_the_stations_thermometer_wins_and_is_not_filled_from_elsewhere(read, year, step, modelled):
    station = year[TEMPERATURES][30:300].drop(100)
    reference = power(year) if modelled else year.assign(tmax_c=year["tmax_c"] + 2).to_csv(index=False)
    history = read(*[station, reference][::step])
    assert list(history.days) == list(year)
    pd.testing.assert_frame_equal(
        history.days.dropna()[TEMPERATURES], station.set_axis(station.index - 30), check_dtype=False
    )
    assert history.days["radiation_mj_m2"].tolist() == approx(year["radiation_mj_m2"][30:300].tolist())
    assert history.radiation_from == ("file2.csv" if step == 1 else "file1.csv")
    assert history.radiation_modelled == modelled


def test_a_pyranometer_is_never_mixed_with_a_satellite(read, year):
    station = year.assign(radiation_mj_m2=(year["radiation_mj_m2"] * 0.9).where(year.index < 300))
    history = read(power(year), station)
    assert history.days["radiation_mj_m2"].equals(station["radiation_mj_m2"])
    assert not history.radiation_modelled and "--column radiation_mj_m2=HEADER" in history.warnings[0]
    named = read(power(year), station, columns={"radiation_mj_m2": "ALLSKY_SFC_SW_DWN"})
    assert named.days["radiation_mj_m2"].tolist() == approx(year["radiation_mj_m2"].tolist())
    assert named.radiation_modelled


def test_a_unit_flag_leaves_the_satellites_file_alone_and_its_place_serves(read, year):
    station = pd.DataFrame({"date": year["date"], "hi": year["tmax_c"] * 1.8 + 32, "lo": year["tmin_c"] * 1.8 + 32})
    history = read(station, power(year), units={"temperature": "F"}, latitude_deg=None)
    assert history.days["tmax_c"].tolist() == approx(year["tmax_c"].tolist())
    assert history.place == {"latitude_deg": 45.1, "longitude_deg": 9.2}


def test_two_thermometers_and_no_radiation_are_refused(refusal, year):
    assert "one station" in refusal(year[TEMPERATURES], year[TEMPERATURES].assign(tmax_c=year["tmax_c"] + 2))


def hours(minutes):
    stamps = pd.date_range("2020-06-01", "2020-06-05", freq=f"{minutes}min")[1:]
    hour = stamps.hour + stamps.minute / 60
    light = np.where((hour > 8) & (hour <= 16), 600.0, 0.0)
    return pd.DataFrame(
        {"timestamp": stamps, "temp_c": 18 - 6 * np.cos((hour - 3) * np.pi / 12), "irradiance_w_m2": light}
    )


def test_readings_pair_with_a_references_days_and_months(read, year):
    station = hours(60)[["timestamp", "temp_c"]]
    history = read(station, power(year))
    assert list(history.days) == ["date", "radiation_mj_m2"]
    assert history.days["date"].tolist() == list(pd.date_range("2020-06-01", "2020-06-04"))
    atlas = year.groupby(year["date"].dt.month.rename("month"))["radiation_mj_m2"].mean().to_csv()
    history = read(station, atlas)
    assert (len(history.readings), len(history.months), history.radiation_from) == (96, 12, "file2.csv")


@pytest.mark.parametrize(("thermometer", "pyranometer"), [(10, 60), (60, 10)])
def test_two_loggers_with_different_steps_give_the_whole_days_radiation(thermometer, pyranometer):
    sources = [hours(thermometer).drop(columns="irradiance_w_m2"), hours(pyranometer).drop(columns="temp_c")]
    table = desk.estimate(sources, latitude_deg=45, preset="fao56-inland")
    assert table["measured_mj_m2"].tolist() == approx([600 * 8 * 0.0036] * 4)
    assert table["tmax_c"].tolist() == approx([24] * 4)


def estimated(tmp_path, history, name, *flags):
    history.to_csv(tmp_path / "in.csv", index=False)
    words = ["estimate", str(tmp_path / "in.csv"), "--latitude", "45", "--preset", "fao56-inland", *flags]
    assert main([*words, "-o", str(tmp_path / name)]) == 0
    return tmp_path / name


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.jsonl"])
def test_our_own_output_gives_back_only_what_was_measured(read, tmp_path, year, name):
    gappy = year.assign(radiation_mj_m2=year["radiation_mj_m2"].where(year.index % 3 > 0))[:60]
    path = estimated(tmp_path, gappy, name, "--collector", "fixed", "--tilt", "30")
    pd.testing.assert_frame_equal(read(path).days, gappy, check_dtype=False)
    assert list(read(estimated(tmp_path, gappy[TEMPERATURES], name)).days) == TEMPERATURES


def test_our_own_output_with_columns_cut_is_told_by_its_source(read, year):
    sources = np.where(year.index % 2, "measured", "estimated")
    assert read(year.assign(source=sources)).days["radiation_mj_m2"].notna().tolist() == [False, True] * 183


@pytest.mark.parametrize("measured_days", [0, 25, 40])
def test_our_own_dssat_file_gives_its_measurements_and_its_estimates_only_if_asked(read, tmp_path, year, measured_days):
    light = year["radiation_mj_m2"][:measured_days]
    path = estimated(tmp_path, year[:40].assign(radiation_mj_m2=light), "out.WTH")
    back = read(path).days.get("radiation_mj_m2", light).dropna()
    assert list(back) == pytest.approx(list(light), abs=0.051)
    assert ("radiation_mj_m2" in read(path).days) == bool(measured_days)
    assert ("SMEA" in path.read_text()) == (measured_days == 25)
    assert read(path, columns={"radiation_mj_m2": "SRAD"}).days["radiation_mj_m2"].count() == 40


def test_our_own_hours_and_months_read_back(read, tmp_path, year):
    gappy = hours(60).assign(irradiance_w_m2=lambda table: table["irradiance_w_m2"].where(table.index < 48))
    history = read(estimated(tmp_path, gappy, "hours.csv", "--hourly", "--utc-offset", "0"))
    pd.testing.assert_frame_equal(history.readings[1:], gappy[1:], check_dtype=False, atol=0.01)
    months = read(estimated(tmp_path, year[TEMPERATURES], "months.csv", "--monthly")).months
    assert list(months) == ["year", "month", "tmax_c", "tmin_c"]
