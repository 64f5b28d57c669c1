"""The row's mean wind speed is read, and no other wind; nor does wind stand in the way of the rest."""

import pandas as pd
import pytest
from pytest import approx

MPH = 0.44704


def day_with(header, cells):
    return f"date,tmax_c,tmin_c,{header}\n2021-07-01,25,10,{cells}\n"


@pytest.mark.parametrize(
    ("name", "latitude_deg", "stamp", "speed_m_s", "height_m"),
    [
        ("ghcnd/sitka_2021_full.csv", 57.05, "2021-01-01", 8.72 * MPH, 10),
        ("icrisat/patancheru.csv", None, "2016-08-31", 2.5 / 3.6, None),
        ("weatherlink/downld02_solar_a.txt", 42, "2021-02-12 03:50", 12.9 / 3.6, None),  # a run of 2.15 km in 10 min
        ("weatherlink/export_tab_nosolar.txt", 55, "2023-08-18 16:15", 0.4, None),  # and of 0.13 km in 5 min
    ],
)
def test_real_files_give_their_wind(shared, read, name, latitude_deg, stamp, speed_m_s, height_m):
    history = read(shared / "formats" / name, latitude_deg=latitude_deg)
    rows = history.days.set_index("date") if history.readings is None else history.readings.set_index("timestamp")
    assert rows.loc[stamp, "wind_m_s"] == approx(speed_m_s, abs=1e-5)
    assert history.wind_height_m == height_m


@pytest.mark.parametrize(
    ("name", "latitude_deg", "header", "height_m"),
    [
        ("hobo/hobolink_style_solar.csv", 37, "'Wind Speed, m/s", None),
        ("inmet/brasilia_2021.csv", None, "'VENTO, VELOCIDADE HORARIA (m/s)', in m/s", 10),
        ("knmi/etmgeg_260_2018_2019.txt", 52.1, "'FG', in 0.1m/s", 10),
        ("nasa_power/daily_Wm2_with_999.csv", None, "'WS2M', in m/s", 2),
        ("nasa_power/daily_ag_doy_1row.csv", None, "'WS10M', in m/s", 10),
        ("toa5/longyearbyen_1h.dat", 78.21, "'WS_ms_S_WVT", None),
    ],
)
def test_the_mean_is_found_among_a_real_files_winds(shared, read, name, latitude_deg, header, height_m):
    history = read(shared / "formats" / name, latitude_deg=latitude_deg)
    assert f"wind_m_s: {header}" in "".join(history.notes)
    assert history.wind_height_m == height_m


@pytest.mark.parametrize(
    ("header", "cells", "height_m"),
    [
        ("wind_m_s", "5", None),
        ("Wind Spd (km/h)", "18", 10),
        ("Avg Wind Speed (mph)", "11.185", None),
        ("windspeedmph", "11.185", None),
        ("windspdmph_avg10m", "11.185", None),
        ("Wind (kt),Gust (kt)", "9.719,20", None),
        ("Wind speed (0.1 m/s)", "50", None),
        ("Wind speed (10 m/s gust),Wind (m s-1)", "9,5", None),
        ("Wind Run (km)", "432", None),
        ("Wind run (miles)", "268.43", None),
        ("Wind (km/day)", "432", None),
        ("Wind", "18 km/h", None),
        ("wind_speed_10m_max (km/h),wind_speed_10m_mean (km/h)", "40,18", 10),
        ("Wind at 10 m (m/s),Wind at 2 m (m/s)", "7,5", 2),
        ("u2 (m/s)", "5", 2),
        ("Racha (km/h),Velocidad del viento (km/h),Dirección del viento", "40,18,270", None),
        ("Velocidade do vento a 2 m (m/s)", "5", 2),
        ("Vitesse du vent (nœuds),Rafales (km/h)", "9.719,50", None),
        ("Windgeschwindigkeit [m/s],Windspitze [m/s],Windrichtung", "5,12,90", None),
        ("Velocità del vento (m/s)", "5", None),
        ("Windsnelheid (km/u)", "18", None),
        ("Middelvind (m/s)", "5", None),
        ("WS_ms_U_WVT,WS_ms_S_WVT", "4,5", None),
        ("velmedia,racha", "5,12", 10),
        ("WDSP,MXSPD", "9.719,20", 10),
    ],
)
def test_a_mean_speed_is_read_in_any_language_and_unit(read, header, cells, height_m):
    history = read(day_with(header, cells))
    assert history.days["wind_m_s"].tolist() == approx([5], abs=0.001)
    assert (history.wind_height_m, history.warnings) == (height_m, ())


@pytest.mark.parametrize(
    "header",
    [
        *("Wind gust (m/s)", "Max wind (km/h)", "MaxWS_ms_Avg", "Wind direction", "Wind chill (C)", "u_wind (m/s)"),
        *(
            "Vector mean wind speed (m/s)",
            "9am wind speed (km/h)",
            "Windböen (km/h)",
            "Speed of sound (m/s)",
            "Evento",
            "uvindex",
        ),
    ],
)
def test_other_winds_are_left_alone(read, header):
    history = read(day_with(header, 5))
    assert f"  not used: {header!r}" in history.notes
    assert list(history.days) == ["date", "tmax_c", "tmin_c"]


@pytest.mark.parametrize(
    ("text", "speed_m_s", "height_m"),
    [
        (
            "@ INSI      LAT     LONG  ELEV REFHT WNDHT\n  ABCD   45.000    9.000   100   2.0   3.0\n"
            "@DATE  TMAX  TMIN  WIND\n21182  25.0  10.0   432\n",
            5,
            3,
        ),
        ("STATIONS_ID;MESS_DATUM;FX;FM;TXK;TNK\n44;20210701;12;5;25;10\n", 5, 10),
        ("NUM_POSTE;AAAAMMJJ;TN;TX;FFM;FF2M;FXY\n1;20210701;10;25;7;5;12\n", 5, 2),
        ("STATION,DATE,AWND,TMAX,TMIN\nUS1,2021-07-01,50,250,100\n", 5, 10),
        ("STATION,DATE,AWND,TMAX,TMIN\nUS1,2021-07-01,10,77,50\n", 10 * MPH, 10),
    ],
)
def test_a_layout_gives_the_unit_and_the_height(read, text, speed_m_s, height_m):
    history = read(text)
    assert (history.days["wind_m_s"][0], history.wind_height_m) == (approx(speed_m_s), height_m)


def test_isd_packs_its_speed_between_the_direction_and_the_codes(read):
    rows = (
        '"2021-01-01T11:00:00","9","160,1,N,0046,1","-0012,C"\n"2021-01-01T12:00:00","9","999,9,9,9999,9","+0005,1"\n'
    )
    speeds = read('"DATE","CALL_SIGN","WND","TMP"\n' + rows, utc_offset_h=0).readings["wind_m_s"]
    assert speeds.fillna(-1).tolist() == [4.6, -1]


def test_wind_with_no_unit_waits_for_the_flag(read):
    history = read(day_with("Wind", 18))
    assert "wind_m_s" not in history.days and not history.warnings
    assert "--unit wind_m_s=UNIT" in "".join(history.notes)
    assert read(day_with("Wind", 18), units={"wind_m_s": "km/h"}).days["wind_m_s"][0] == 5


@pytest.mark.parametrize("cells", [["5 mph", "3 km/h"], ["1x2", "3..4"], ["-3", "2"], ["270", "90"], ["NW", "S"]])
def test_bad_wind_costs_only_the_wind(read, year, cells):
    history = read(year.assign(**{"Wind (m/s)": cells * 183}))
    pd.testing.assert_frame_equal(history.days, read(year).days)


def test_days_that_come_twice_with_other_winds_lose_only_the_wind(read, year):
    history = read(pd.concat([year.assign(wind_m_s=2), year.assign(wind_m_s=3)]))
    pd.testing.assert_frame_equal(history.days, read(year).days)


def test_calm_is_no_speed(read):
    assert read(day_with("Wind (mph)", "Calm")).days["wind_m_s"][0] == 0


def test_of_two_files_the_wind_nearest_to_two_metres_is_kept(read, year):
    history = read(year.assign(**{"Wind 10 m (m/s)": 7}), year[["date"]].assign(**{"Wind 2 m (m/s)": 5}))
    assert (set(history.days["wind_m_s"]), history.wind_height_m) == ({5}, 2)


def test_wind_that_is_not_used_leaves_no_empty_rows(read):
    text = "timestamp,temp_c,Wind\n2021-07-01 12:00,20,3\n2021-07-01 12:10,,4\n2021-07-01 12:20,21,3\n"
    assert read(text).readings["temp_c"].tolist() == [20, 21]
