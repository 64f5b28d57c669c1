"""Columns whose names are close to those of another quantity."""

import pytest
from pytest import approx


def days(read, header, *cells):
    rows = "".join(f"2021-07-0{day},25,10,{cell}\n" for day, cell in enumerate(cells, 1))
    return read(f"date,tmax_c,tmin_c,{header}\n{rows}").days


OTHERS = """RH Hrs ≥ 90%|Hours RH above 90|Humidity (g/m3)|Temp > 30|Collector temp
DirRad|Solar day length|Solar (mA)|Solar (%)|Solar (kW)|Irr (mm)|Rs/Rso
Precip type|Effective rain|Rain MTD|Rain 7d"""


@pytest.mark.parametrize("header", OTHERS.replace("\n", "|").split("|"))
def test_another_quantity_is_left_alone(read, header):
    assert days(read, header, 12, 15).columns.tolist() == ["date", "tmax_c", "tmin_c"]


def test_vapour_pressure_under_the_name_of_humidity_is_left_out(read):
    assert "rh_pct" not in days(read, "HUM", 0.95, 1.31)


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Sunshine (>120 W/m2)", 9.5, "sunshine_h", 9.5),
        ("Peak Sun Hours", 7, "radiation_mj_m2", 25.2),
        ("Solar Radiation (K J/M²)", 25200, "radiation_mj_m2", 25.2),
        ("Rain 24h (mm)", 4, "rain_mm", 4),
        ("RHx,RHn", "90,40", "rh_pct", 65),
    ],
)
def test_a_rarer_name_is_understood(read, header, cell, name, value):
    assert days(read, header, cell)[name].tolist() == approx([value])


@pytest.mark.parametrize("header", ["Solar energy today (MJ/m2)", "rain_24h"])
def test_a_days_running_total_is_not_a_readings_own(read, header):
    text = f"time,temp_c,{header}\n2021-07-01 08:00,20,1.1\n2021-07-01 09:00,21,2.6\n"
    assert read(text).readings.columns.tolist() == ["timestamp", "temp_c"]


def test_openweathers_spread_over_a_city_is_no_extreme(read):
    rows = "".join(f"{1625140800 + 3600 * hour},x,293.15,291,296\n" for hour in range(3))
    readings = read("dt,dt_iso,temp,temp_min,temp_max\n" + rows, utc_offset_h=0).readings
    assert readings.drop(columns="timestamp").to_dict("list") == {"temp_c": [20, 20, 20]}


def test_oklahomas_atot_is_radiation(read):
    day = read("YEAR,MONTH,DAY,STID,TMAX,TMIN,HAVG,ATOT\n2021,7,1,NRMN,86,68,70,25.2\n").days.iloc[0]
    assert day[["tmax_c", "rh_pct", "radiation_mj_m2"]].tolist() == [30, 70, 25.2]


def test_pvsyst_gives_the_horizontal_plane_and_stamps_starts(read):
    text = "date;GlobHor;GlobInc;T_Amb\n;W/m²;W/m²;°C\n13/07/21 11:00;800;900;20\n13/07/21 12:00;810;930;21\n"
    readings = read(text).readings
    assert (readings["timestamp"][0].hour, readings["irradiance_w_m2"][0]) == (12, 800)
