"""Whole files against physics: latitudes, swapped extremes, and wrong units."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import softpyra_calibration as desk

PRESET = {"preset": "fao56-inland"}


@pytest.mark.parametrize("latitude_deg", [-90, -78, -67, 67, 78, 90])
def test_polar_latitudes_are_finite_on_all_366_days(made_up_year, latitude_deg):
    table = desk.estimate(made_up_year(latitude_deg), latitude_deg=latitude_deg, **PRESET)
    assert len(table) == 366
    assert np.isfinite(table["estimated_mj_m2"]).all()
    polar_night = table[table["h0_mj_m2"] == 0]
    assert len(polar_night) > 5
    assert (polar_night["estimated_mj_m2"] == 0).all()


def coefficients(source):
    return desk.calibrate(source, models=["hargreaves"], latitude_deg=45).scores["coefficients"][0]


def test_calibration_at_78_north_works(made_up_year):
    calibration = desk.calibrate(made_up_year(78), latitude_deg=78, models=["hargreaves"])
    assert calibration.scores.set_index("model").loc["hargreaves", "rmse_mj_m2"] < 2


@pytest.mark.parametrize(
    ("true_deg", "given_deg", "cause"),
    [(45, -45, "wrong sign"), (-30, 30, "wrong sign"), (45, math.radians(45), "in radians")],
)
def test_a_latitude_that_does_not_fit_the_seasons_is_named(read, refusal, made_up_year, true_deg, given_deg, cause):
    year = made_up_year(true_deg)
    message = refusal(year, latitude_deg=given_deg)
    assert "seasons" in message and cause in message and f"--latitude {true_deg}" in message
    (warning,) = read(year.drop(columns="radiation_mj_m2"), latitude_deg=given_deg).warnings
    assert "seasons" in warning and cause in warning


def test_extremes_swapped_on_every_row_are_refused_with_the_flags(read, refusal, year):
    swapped = year.rename(columns={"tmax_c": "Tmin", "tmin_c": "Tmax"})
    message = refusal(swapped)
    assert "Tmin is above Tmax on 366 of 366 days" in message
    assert "--column tmax_c=Tmin --column tmin_c=Tmax" in message
    assert read(swapped, columns={"tmax_c": "Tmin", "tmin_c": "Tmax"}).days["tmax_c"].equals(year["tmax_c"])


def test_extremes_swapped_on_three_rows_are_skipped_and_counted(year):
    year.loc[[10, 50, 90], ["tmax_c", "tmin_c"]] = year.loc[[10, 50, 90], ["tmin_c", "tmax_c"]].to_numpy()
    with pytest.warns(UserWarning, match="Tmin is above Tmax on 3 of 366 days"):
        table = desk.estimate(year, latitude_deg=45, **PRESET)
    assert table.index[table["estimated_mj_m2"].isna()].tolist() == [10, 50, 90]


def test_equal_extremes_are_a_stuck_thermometer_and_not_darkness(year):
    year.loc[100, ["tmax_c", "tmin_c"]] = 12.0
    day = desk.estimate(year, latitude_deg=45, **PRESET).iloc[100]
    assert "stuck_thermometer" in day["flags"]
    assert pd.isna(day["estimated_mj_m2"])


def in_unit(days, scale, offset):
    return days.assign(tmax_c=days["tmax_c"] * scale + offset, tmin_c=days["tmin_c"] * scale + offset)


@pytest.mark.parametrize(
    ("unit", "name", "scale", "offset"), [("K", "Kelvin", 1, 273.15), ("F", "Fahrenheit", 1.8, 32)]
)
def test_kelvin_or_fahrenheit_declared_as_celsius_is_named(read, refusal, year, unit, name, scale, offset):
    wrong = in_unit(year, scale, offset)
    for flags in ({}, {"temperature": "C"}):
        message = refusal(wrong, units=flags)
        assert name in message and f"--unit temperature={unit}" in message
    assert read(wrong, units={"temperature": unit}).days["tmax_c"].tolist() == approx(year["tmax_c"].tolist())
    undeclared = wrong.rename(columns={"tmax_c": "tmax", "tmin_c": "tmin"})
    assert read(undeclared).days["tmin_c"].tolist() == approx(year["tmin_c"].tolist())


def test_a_winter_in_fahrenheit_is_told_by_the_season(read, refusal):
    winter = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=20), "tmax_c": 46.0, "tmin_c": 34.0})
    assert "Fahrenheit" in refusal(winter, latitude_deg=52)
    assert "Fahrenheit" in read(winter, latitude_deg=52, units={"temperature": "C"}).warnings[0]
    assert not read(winter.assign(date=winter["date"] + pd.Timedelta(days=190)), latitude_deg=30).warnings


def test_a_file_that_changes_to_fahrenheit_half_way_is_refused(refusal, year):
    assert re.search(r"Fahrenheit.* on \d+ of 366 days", refusal(pd.concat([year[:180], in_unit(year[180:], 1.8, 32)])))


def test_temperatures_that_could_be_either_unit_are_refused(refusal):
    cold = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=20), "tmax": 24.0, "tmin": 7.0})
    message = refusal(cold)
    assert "--unit temperature=C" in message and "--unit temperature=F" in message


@pytest.mark.parametrize(
    ("factor", "likely"), [(3.6, "3.6 times too high"), (1 / 3.6, "kWh/m²"), (11.57, "like W/m²"), (100, "J/cm²")]
)
def test_radiation_in_the_wrong_unit_is_caught_and_its_flag_mends_it(read, refusal, year, factor, likely):
    wrong = year.assign(radiation_mj_m2=year["radiation_mj_m2"] * factor)
    message = refusal(wrong)
    assert "H0" in message and likely in message
    mended = read(wrong, units={"radiation": re.search(r"--unit radiation=(\S+)\. ", message)[1]})
    assert mended.days["radiation_mj_m2"].tolist() == approx(year["radiation_mj_m2"].tolist(), rel=0.001)


def test_hourly_kilojoules_given_as_watts_are_caught(refusal):
    stamps = pd.date_range("2021-06-01 01:00", periods=240, freq="h")
    light = 800 * np.sin(np.pi * (stamps.hour - 4.5) / 16).to_numpy().clip(0) * np.repeat(np.linspace(0.6, 1, 10), 24)
    assert "kJ/m²" in refusal(pd.DataFrame({"timestamp": stamps, "irradiance_w_m2": 3.6 * light}))


def test_a_pyranometer_that_is_dead_or_dies_is_no_wrong_unit(read, year):
    assert read(year.assign(radiation_mj_m2=0.0)).days["radiation_mj_m2"].eq(0).all()
    dying = year.assign(radiation_mj_m2=year["radiation_mj_m2"].where(year.index < 100, year["radiation_mj_m2"] / 10))
    assert not read(dying).warnings


@pytest.mark.parametrize(
    ("header", "factor"),
    [("irradiance_w_m2", 1 / 0.0864), ("GHI (kWh/m²)", 1 / 3.6), ("solar", 1 / 0.0864), ("solar", 1 / 3.6)],
)
def test_the_same_history_in_another_unit_gives_the_same_coefficients(year, header, factor):
    other = year.drop(columns="radiation_mj_m2").assign(**{header: year["radiation_mj_m2"] * factor})
    assert coefficients(other) == approx(coefficients(year), rel=1e-5)


def test_a_mean_of_54_watts_sampled_unevenly_is_4_67_megajoules():
    # Every minute for the bright six hours, and every half hour for the rest: a plain mean would give 197 W/m².
    minutes = np.array([*range(30, 541, 30), *range(541, 901), *range(930, 1441, 30)])
    readings = pd.DataFrame(
        {
            "timestamp": pd.Timestamp("2021-03-01") + pd.to_timedelta(minutes, "min"),
            "temp_c": 5 - 4 * np.cos(minutes / 1440 * 2 * np.pi),
            "irradiance_w_m2": np.where((minutes > 540) & (minutes <= 900), 216.0, 0.0),
        }
    )
    assert desk.estimate(readings, latitude_deg=45, **PRESET)["measured_mj_m2"].tolist() == approx([4.67], abs=0.005)


@pytest.mark.parametrize(
    ("unit", "per_mj_m2"),
    [("BTU/ft2", 88.055), ("kcal/m2", 239.006), ("mWh/cm2", 27.778), ("10 kJ/m2", 100), ("0.01 MJ/m2", 100)],
)
def test_rarer_units_of_radiation_are_not_taken_for_their_neighbours(read, year, unit, per_mj_m2):
    given = year.assign(radiation_mj_m2=year["radiation_mj_m2"] * per_mj_m2)
    by_header = read(given.rename(columns={"radiation_mj_m2": f"Solar ({unit})"}))
    for history in (by_header, read(given, units={"radiation": unit})):
        assert history.days["radiation_mj_m2"].tolist() == approx(year["radiation_mj_m2"].tolist(), rel=1e-3)


@pytest.mark.parametrize(
    "header", ["Solar (klx)", "Radiation (mol/m2/day)", "Solar power (W)", "Nettostrahlung", "Rs_sim", "Solar hours"]
)
def test_what_only_follows_the_radiation_is_not_taken_for_it(read, year, header):
    assert "radiation_mj_m2" not in read(year.rename(columns={"radiation_mj_m2": header})).days


def test_one_measurement_in_two_units_needs_no_choice_but_two_sensors_do(read, refusal, year):
    light, rest = year["radiation_mj_m2"], year.drop(columns="radiation_mj_m2")
    both = read(rest.assign(solar=light.round(), solar_ly=light / 0.04184))
    assert both.days["radiation_mj_m2"].tolist() == approx(light.tolist())
    assert "could each be" in refusal(rest.assign(solar=light * 1.03, solar_mj=light))


@pytest.mark.parametrize(
    ("header", "spelt", "warning"),
    [
        ("rain", lambda mm: mm.cumsum(), "running total"),
        ("precipitation", lambda mm: mm / 1000, "unit that fits"),
        ("rain (in)", lambda mm: (mm / 0.254).round(), "unit that fits"),
        ("rain (m)", lambda mm: mm, "unit that fits"),
        ("rain", lambda mm: (mm / 25.4).round(2), "unit that fits"),
        ("rain (tips)", lambda mm: (mm / 0.2).round(), "unit that fits"),
    ],
)
def test_rain_that_cannot_be_each_days_own_is_left_out(read, year, header, spelt, warning):
    rain_mm = (12 - (year["tmax_c"] - year["tmin_c"])).clip(0).round(1)
    assert read(year.assign(rain=rain_mm)).days["rain_mm"].tolist() == rain_mm.tolist()
    history = read(year.assign(**{header: spelt(rain_mm)}))
    assert "rain_mm" not in history.days
    assert warning in history.warnings[0]
