"""The reader follows the table of channels, and each column keeps its own pace."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

# In a process of its own, so that the row is there before the reader is imported, as a real one would be.
WITH_A_NEW_CHANNEL = """
from softpyra.channels import CHANNELS, Channel, Combine
CHANNELS["pressure_max_hpa"] = Channel({"hPa": (1.0, 0.0), "kPa": (10.0, 0.0)}, 300, 1100, Combine.HIGHEST)
import pandas as pd
from softpyra_calibration.reading import ReadOptions, read_history
named = {"pressure_max_hpa": "3"}
for header, value, options in [
    ("pressure_max_hpa", 999, {}),
    ("Baro (kPa)", 99.9, {"columns": named}),
    ("Baro", 99.9, {"columns": named, "units": {"pressure_max_hpa": "kpa"}}),
]:
    frame = pd.DataFrame({"date": ["2021-07-01"], "tmax_c": 25, header: value})
    history = read_history([frame], ReadOptions(**options))
    print(history.days["pressure_max_hpa"][0], len(history.warnings))
"""


def test_a_new_channel_needs_no_code_in_the_reader():
    done = subprocess.run([sys.executable, "-c", WITH_A_NEW_CHANNEL], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["999.0 0"] * 3


def test_an_hourly_exports_own_columns_come_through_unchanged(read):
    stamps = pd.date_range("2021-07-01 01:00", periods=2, freq="h")
    rows = pd.DataFrame({"timestamp": stamps, "temp_c": 15.0, "temp_last_c": [14.25, 16], "temp_readings": [999.0, 1]})
    history = read(rows.to_csv(index=False))
    pd.testing.assert_frame_equal(history.readings, rows, check_dtype=False)
    assert not history.warnings


def minutes_with(header, every_min, value_of):
    """Ten clear days of temperatures, with a column that `value_of` makes from each of its intervals' W/m²."""
    stamps = pd.date_range("2021-06-01 00:01", periods=14_400, freq="min")
    turns = 2 * np.pi * np.arange(len(stamps)) / 1440
    light = np.fmax(0, 250 - 650 * np.cos(turns)) * np.repeat(np.linspace(0.85, 1, 10), 1440)
    slow = np.full(len(stamps), np.nan)
    slow[every_min - 1 :: every_min] = value_of(light.reshape(-1, every_min))
    return pd.DataFrame({"timestamp": stamps, "temp_c": 18 - 6 * np.cos(turns - 0.6), header: slow})


@pytest.mark.parametrize(
    ("header", "every_min"),
    [*(("radiation_mj_m2", n) for n in (2, 20, 60, 360)), *(("Solar", n) for n in (2, 60, 360))],
)
def test_slow_totals_are_held_against_h0_over_their_own_interval(read, header, every_min):
    rows = minutes_with(header, every_min, lambda light: light.sum(axis=1) * 60 / 1e6)
    history = read(rows, longitude_deg=0, utc_offset_h=0)
    assert history.readings["radiation_mj_m2"].sum() == approx(rows[header].sum())
    assert not history.warnings


@pytest.mark.parametrize("every_min", [2, 20, 60])
@pytest.mark.parametrize("header", ["irradiance_w_m2", "Solar"])
def test_slow_means_stay_means(read, header, every_min):
    rows = minutes_with(header, every_min, lambda light: light.mean(axis=1))
    history = read(rows, longitude_deg=0, utc_offset_h=0)
    assert history.readings["irradiance_w_m2"].mean() == approx(rows[header].mean())
    assert not history.warnings


def test_twenty_minutes_megajoules_look_like_kilowatts_so_the_unit_is_asked_for(refusal):
    message = refusal(minutes_with("Solar", 20, lambda light: light.sum(axis=1) * 60 / 1e6))
    assert "radiation=MJ/m2" in message and "radiation=kW/m2" in message


def test_a_wrong_unit_shows_in_a_slow_column_too(refusal):
    assert "kJ/m²" in refusal(minutes_with("radiation_mj_m2", 20, lambda light: light.sum(axis=1) * 60 / 1e3))


@pytest.mark.parametrize(("header", "per_minute"), [("sunshine_h", 1 / 60), ("Sunshine", 1 / 60), ("Sunshine", 1)])
def test_slow_sunshine_may_fill_its_own_interval(read, header, per_minute):
    history = read(minutes_with(header, 20, lambda light: (light > 120).sum(axis=1) * per_minute))
    assert history.readings["sunshine_h"].max() == approx(1 / 3, abs=1e-5)


def test_slow_rain_is_read_and_a_slow_running_total_is_not(read):
    hourly = minutes_with("Hourly rain (mm)", 60, lambda light: 0.2 * (light.max(axis=1) > 700))
    assert read(hourly).readings["rain_mm"].sum() == approx(hourly["Hourly rain (mm)"].sum())
    running = read(minutes_with("rain_mm", 20, lambda light: np.cumsum(0.2 * (light.max(axis=1) > 700))))
    assert "running total" in running.warnings[0]
