"""Files that were once refused or misread. Their values are made up."""

import io
import zipfile
from pathlib import Path

import pvlib
import pytest
from pytest import approx

import softpyra_calibration as desk
from softpyra.cli import main

FAULTS = Path(__file__).with_name("faults")
DAILY, HOURLY = [28.2, 14.4, 24.37], [27.0, 13.0, 28.93]


@pytest.mark.filterwarnings("ignore:With no --longitude")
@pytest.mark.parametrize(
    ("name", "first_day"),
    [
        *((name, DAILY) for name in ("okmesonet_no_stid.csv", "ksmesonet.csv", "kma_utf8.csv", "kma_cp949.csv")),
        *((name, HOURLY) for name in ("glm_rain_m_per_day.csv", "tmy2.tm2", "surfrad.dat")),
        ("dt_as_stamp.csv", DAILY),
        ("aquacrop.Tnx", DAILY[:2]),
        ("dwd_protokoll.zip", DAILY[:2]),
    ],
)
def test_the_first_day_is_read_with_only_the_latitude(name, first_day):
    day = desk.estimate(FAULTS / name, latitude_deg=38.5).iloc[0]
    assert day[["tmax_c", "tmin_c", "measured_mj_m2"][: len(first_day)]].tolist() == approx(first_day, abs=0.011)


def test_rain_is_the_whole_and_in_millimetres(read):
    assert read(FAULTS / "openmeteo_showers.csv").readings["rain_mm"].sum() == approx(12.2)
    assert read(FAULTS / "glm_rain_m_per_day.csv").readings["rain_mm"].sum() == approx(35)
    assert read(FAULTS / "dwd_protokoll.zip").days["rain_mm"][:3].tolist() == [0, 1.5, 3]


def test_a_rate_of_rain_can_be_given_as_a_unit(read):
    text = "time,temp_c,rain\n2021-06-14 01:00,14,0.24\n2021-06-14 02:00,13,0.48\n"
    assert read(text, units={"rain_mm": "m/day"}).readings["rain_mm"].tolist() == approx([10, 20])


def test_a_value_is_not_reported_as_a_stamp(read):
    assert "  stamps: 'TIMESTAMP'" in read(FAULTS / "dt_as_stamp.csv").notes


def test_a_zip_may_hold_any_stray_file(read):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("stations.csv", "id,name,from_date,latitude\n1,Hill,2001-01-01,45.0\n2,Dale,2003-05-01,45.2\n")
        archive.writestr("logo.png", bytes(range(256)) * 9)
        archive.writestr("terms.txt", "Temperatures and rain may be used freely.\n")
        archive.writestr("hill.csv", "date,tmax,tmin\n2021-06-13,28.2,14.4\n")
    assert read(data.getvalue()).days["tmax_c"].tolist() == [28.2]


def test_a_known_layout_settles_the_order_of_a_single_date(read):
    for header, day in (("Date,TMAX,TMIN,ATOT", "2021-06-05"), ("Fecha,Tmax,Tmin,IdProvincia", "2021-05-06")):
        assert read(f"{header}\n06/05/2021,28.2,14.4,24\n").days["date"].astype(str).tolist() == [day]


def test_daymet_with_no_day_length_is_still_a_mean_over_daylight(read):
    days = read("year,yday,srad (W/m^2),tmax (deg c),tmin (deg c)\n2001,246,400,25,10\n", latitude_deg=-20).days
    assert days["radiation_mj_m2"].tolist() == approx([400 * 11.7 * 0.0036], rel=0.01)  # FAO-56, example 9


def test_cma_codes_are_no_weather(read):
    days = read("区站号,年,月,日,20-20时累计降水量(0.1mm)\n1,2021,6,13,32700\n1,2021,6,14,32766\n1,2021,6,15,52\n").days
    assert days["rain_mm"].tolist() == approx([0, float("nan"), 5.2], nan_ok=True)


def test_a_format_is_known_though_copied_with_no_break_spaces(read):
    assert read((FAULTS / "aquacrop.Tnx").read_text().replace(" ", "\xa0")).days["tmax_c"][0] == 28.2


def test_a_start_date_that_does_not_exist_is_refused(refusal):
    assert "Mend the date" in refusal((FAULTS / "aquacrop.Tnx").read_text().replace("13  :", "31  :"))


def test_a_real_tmy2_file_is_read_as_pvlib_reads_it(read):
    path = Path(pvlib.__file__).parent / "data" / "12839.tm2"
    theirs, place = pvlib.iotools.read_tmy2(path)
    theirs = theirs.sort_values(["year", "month", "day", "hour"])
    history = read(path, latitude_deg=None)
    ours = history.readings[["temp_c", "radiation_mj_m2", "rh_pct", "wind_m_s"]]
    assert ours.to_numpy() == approx(theirs[["DryBulb", "GHI", "RHum", "Wspd"]].to_numpy() * [0.1, 0.0036, 1, 0.1])
    names = {"latitude_deg": "latitude", "longitude_deg": "longitude", "elevation_m": "altitude", "utc_offset_h": "TZ"}
    assert [history.place[name] for name in names] == approx([place[name] for name in names.values()])


def test_running_out_of_memory_is_one_line(monkeypatch, capsys):
    def parse(*_, **__):
        raise ValueError("Error tokenizing data. C error: out of memory")

    monkeypatch.setattr("pandas.read_csv", parse)
    assert main(["estimate", str(FAULTS / "ksmesonet.csv"), "--latitude", "38.5"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "out of memory" in line
