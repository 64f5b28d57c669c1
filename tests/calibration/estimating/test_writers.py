import datetime as dt
import json
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from softpyra import DailyRecord
from softpyra_calibration import read

FORMULA = "=1+2"


@pytest.fixture
def write(softpyra, wageningen):
    """Write estimates for twenty days of June, with one gap in the radiation and one day absent."""
    days = wageningen[151:171].copy()
    days.loc[153, "radiation_mj_m2"] = np.nan
    days.drop(index=160).to_csv("days.csv", index=False)
    return lambda *flags: softpyra("estimate", "days.csv", "--latitude=51.97", "--preset=fao56-inland", *flags)


def test_a_csv_file_is_what_standard_output_gets(write):
    assert write("-o", "out.csv").out == ""
    assert Path("out.csv").read_text() == write().out == write("-o", "-").out


def test_json_lines_have_every_field_with_null_for_the_unknown(write):
    write("-o", "out.jsonl")
    rows = [json.loads(line, parse_constant=pytest.fail) for line in Path("out.jsonl").read_text().splitlines()]
    assert {tuple(row) for row in rows} == {(*DailyRecord._fields, "et0_mm")}
    assert (rows[2]["measured_mj_m2"], rows[2]["source"], rows[0]["flags"]) == (None, "estimated", ["et0_defaults"])


def test_a_workbook_has_dates_numbers_and_text_but_no_formula(write):
    write("-o", "out.XLSX", f"--station={FORMULA}")
    first = openpyxl.load_workbook("out.XLSX").active[2]
    assert [(cell.value, cell.data_type) for cell in first[:2]] == [(FORMULA, "s"), (dt.datetime(1995, 6, 1), "d")]
    assert list(pd.read_excel("out.XLSX")["radiation_mj_m2"]) == list(write().table["radiation_mj_m2"])


@pytest.mark.parametrize("text", [FORMULA, "+1", "-1", "@A1", " =1"])
def test_text_in_csv_is_not_a_formula(write, text):
    assert write(f"--station={text}").table["station"][0] == "'" + text


def test_a_dssat_file_has_fixed_columns_and_a_row_for_every_day(write):
    write("-o", "WAGE9501.WTH", "--station=wageningen", "--longitude=5.67")
    lines, expected = Path("WAGE9501.WTH").read_text().splitlines(), write().table
    assert lines[0].startswith("*WEATHER")
    assert lines[3:6] == [
        "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT",
        "  WAGE   51.970    5.670   -99 -99.0 -99.0 -99.0 -99.0",
        "@DATE  SRAD  TMAX  TMIN  RAIN  SMEA",
    ]
    assert [line[:5] for line in lines[6:]] == [str(95152 + number) for number in range(20)]
    assert float(lines[8][5:11]) == approx(expected["estimated_mj_m2"][2], abs=0.05)
    assert lines[6 + 9] == "95161" + " -99.0" * 5


def test_the_days_at_which_dssat_would_stop_are_warned_of(write, softpyra):
    warnings = write("-o", "out.WTH").err
    assert all(f"{key} is unknown on 1 of 20 days, first on 1995-06-10" in warnings for key in ("SRAD", "RAIN", "TMAX"))
    assert "DSSAT" not in write("-o", "whole.WTH", "--to=1995-06-09").err + write("-o", "out.csv").err
    Path("dry.csv").write_text("date,tmax_c,tmin_c\n2020-06-01,25,12\n2020-06-02,14,14\n")
    warnings = softpyra("estimate", "dry.csv", "--latitude=52", "-o", "dry.WTH").err
    assert "RAIN is unknown on 2 of 2 days, first on 2020-06-01" in warnings
    assert "TMAX is not above TMIN on 1 of 2 days, first on 2020-06-02" in warnings


def test_a_pcse_file_has_its_units_and_says_where_defaults_stand(softpyra):
    Path("days.csv").write_text(
        "date,tmax_c,tmin_c,radiation_mj_m2,rh_pct,rain_mm,Wind at 10 m (m/s)\n"
        "2020-07-06,25,18,22.07,68,1.5,3.2\n2020-07-07,25,15,21,,300,\n"
    )
    ran = softpyra("estimate", "days.csv", "--latitude=50.8", "--station=a;b='c'", "-o", "out.pcse.csv")
    first, second = pd.read_csv("out.pcse.csv", skiprows=8).to_dict("records")
    # FAO-56's examples 5 (vapour pressure), 14 (wind at 2 m) and 3 (saturation at 15 °C).
    assert [first[key] for key in ("DAY", "IRRAD", "RAIN")] == [20200706, 22070, 1.5]
    assert [first["VAP"], first["WIND"], second["VAP"], second["WIND"]] == approx([1.78, 2.4, 1.705, 2], abs=0.01)
    assert "Station = 'a_b__c_'" in Path("out.pcse.csv").read_text()
    for fault in ("Humidity is unknown", "Wind is unknown", "RAIN is outside 0 to 250"):
        assert f"{fault} on 1 of 2 days, first on 2020-07-07" in ran.err
    assert "--elevation" in ran.err


def test_an_apsim_file_has_a_unit_for_each_name_and_no_number_for_the_unknown(write, softpyra, wageningen):
    warnings = write("-o", "out.met").err
    lines = [line.split() for line in Path("out.met").read_text().splitlines()]
    assert lines[3][:3] == ["latitude", "=", "51.9700"]
    assert lines[5:7] == [
        ["year", "day", "radn", "maxt", "mint", "rain", "SMEA"],
        ["()", "()", "(MJ/m^2)", "(oC)", "(oC)", "(mm)", "(MJ/m^2)"],
    ]
    assert lines[7 + 9][:6] == ["1995", "161", "?", "?", "?", "?"]
    assert "radn is unknown on 1 of 20 days" in warnings and "tav and amp" in warnings
    wageningen[:365].to_csv("year.csv", index=False)
    assert "APSIM" not in softpyra("estimate", "year.csv", "--latitude=52", "--preset=fao56-inland", "-o", "y.met").err
    mean_c = wageningen[:365][["tmax_c", "tmin_c"]].to_numpy().mean()
    assert float(Path("y.met").read_text().split("tav = ")[1].split()[0]) == approx(mean_c, abs=0.1)


def test_dssat_years_have_four_digits_where_two_would_be_ambiguous(softpyra):
    Path("days.csv").write_text("date,tmax_c,tmin_c\n2050-01-01,5,-12.5\n")
    softpyra("estimate", "days.csv", "--latitude=52", "-o", "out.wth")
    lines = Path("out.wth").read_text().splitlines()
    assert (lines[0][:8], lines[-2][:7], lines[-1][:7], lines[-1][13:25]) == (
        "$WEATHER",
        "@  DATE",
        "2050001",
        "   5.0 -12.5",
    )


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.WTH", "out.pcse.csv", "out.met"])
def test_the_reader_takes_back_what_was_written(write, name):
    write("-o", name)
    back, written = read(name).dropna(subset="tmax_c"), write().table
    assert list(back["date"]) == list(pd.to_datetime(written["date"]))
    assert list(back["tmin_c"]) == approx(list(written["tmin_c"]))
    measured = (written["source"] == "measured").to_numpy()
    assert list(back["radiation_mj_m2"][measured]) == approx(list(written["radiation_mj_m2"][measured]), abs=0.051)
    assert back["radiation_mj_m2"][~measured].isna().all() and "wind_m_s" not in back


def test_hours_and_months_can_be_written_too(softpyra, made_up_hours):
    made_up_hours[:48].to_csv("hours.csv", index=False)
    estimate = ("estimate", "hours.csv", "--latitude=40", "--longitude=0", "--utc-offset=0")
    softpyra(*estimate, "--hourly", "-o", "hours.xlsx")
    assert list(pd.read_excel("hours.xlsx")["timestamp"]) == list(made_up_hours["timestamp"][:48])
    softpyra(*estimate, "--monthly", "-o", "months.jsonl")
    assert json.loads(Path("months.jsonl").read_text())["month"] == 4
    assert "holds days" in softpyra(*estimate, "--hourly", "-o", "hours.WTH").err


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl", "out.xlsx", "out.WTH"])
def test_a_full_disk_leaves_the_old_file_and_nothing_else(write, name, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path(name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    ran = write("-o", name)
    assert (ran.status, Path(name).read_text(), sorted(os.listdir())) == (1, "old", ["days.csv", name])
    assert "No space left" in ran.err
