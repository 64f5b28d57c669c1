"""docs/reference/python.md is the contract."""

import io
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import softpyra
import softpyra_calibration

PAGE = (Path(__file__).parents[2] / "docs/reference/python.md").read_text(encoding="utf-8")


def test_the_public_names_are_those_that_were_released():
    assert set(softpyra.__all__) == {"DailyRecord", "Estimator", "InputError", "Sun", "sun"}
    assert set(softpyra_calibration.__all__) == {"Calibration", "calibrate", "estimate", "read"}


def test_the_public_objects_have_only_what_the_page_describes(wageningen_calibration):
    def public(value):
        return {name for name in dir(value) if not name.startswith("_")}

    assert public(wageningen_calibration) == {"scores", "held_out", "warnings", "hints", "save", "save_report"}
    assert public(softpyra.Estimator(0)) == {"load", "estimate"}


def test_the_examples_run(wageningen_csv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(wageningen_csv, "history.csv")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    assert len(names["records"]) == 365
    assert names["record"].coefficients == names["records"]["coefficients"][0]


@pytest.mark.parametrize("source", [None, {"date": []}, io.StringIO("date"), pd.Series([1.0]), [{"date": 1}]])
def test_what_is_neither_a_path_nor_a_dataframe_is_named(source):
    with pytest.raises(softpyra.InputError, match="must be a path or a DataFrame"):
        softpyra_calibration.read(source)


def test_an_empty_dataframe_and_a_misspelt_keyword_are_named(wageningen):
    with pytest.raises(softpyra.InputError, match="is empty"):
        softpyra_calibration.read(wageningen[:0], columns=None)
    with pytest.raises(TypeError, match="Did you mean 'latitude_deg'"):
        softpyra_calibration.read(wageningen, latitude=52)


def test_readings_that_pandas_summed_up_by_day_are_read_as_extremes(made_up_hours):
    hours = made_up_hours[:240].set_index("timestamp")
    days = hours.resample("D").agg({"temp_c": ["max", "min"], "irradiance_w_m2": ["max"]})
    table = softpyra_calibration.read(days)
    assert list(table) == ["date", "tmax_c", "tmin_c"]
    assert table["tmax_c"].tolist() == days["temp_c", "max"].tolist()


def test_a_latitude_that_contradicts_the_coefficients_is_blamed_before_the_file(wageningen, wageningen_calibration):
    with pytest.raises(softpyra.InputError, match="the coefficients are for 51"):
        softpyra_calibration.estimate(wageningen[:60], coefficients=wageningen_calibration, latitude_deg=10)


def test_temperatures_that_stand_still_get_a_warning(wageningen, wageningen_calibration):
    days = wageningen[:400].copy()
    days.loc[100:160, ["tmax_c", "tmin_c"]] = 18.0, 9.0
    stuck = softpyra_calibration.calibrate(days, latitude_deg=51.97, models=["allen"], keep_suspect=True)
    assert "thermometer stuck" in " ".join(stuck.warnings)
    assert "thermometer stuck" not in " ".join(wageningen_calibration.warnings)
