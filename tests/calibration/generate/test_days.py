"""The C's days against the station's. These fail when the two part."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.firmware import CPLUSPLUS, DAMAGE, FIGURES, HOST, SANITISED, calls_of, days_in, differences, flags_in
from softpyra import coefficients
from softpyra.core.estimator import LadderEstimator
from softpyra.core.recorder import Recorder
from softpyra.models.equation import Equation
from softpyra.models.presets import PRESETS
from softpyra.models.published import MODELS
from softpyra.weather import INPUTS, Day, Site

RELEASED = Path(__file__).parents[2] / "released" / "format-1"
ARCTIC = Site(71.3, -156.6, 5.0)
CLOSE_MJ_M2 = 0.005  # a tenth of what is promised, so that a small slip shows too


def assert_agrees(logger, frozen, table, inputs=INPUTS, within_mj_m2=CLOSE_MJ_M2):
    """Row by row, since a date may come twice. Gives the station's records."""
    station = Recorder("station", frozen, estimator=LadderEstimator(frozen, inputs))
    rows = table.filter(Day._fields).drop(columns="radiation_mj_m2", errors="ignore").to_dict("records")
    days = (Day(row.pop("date").date(), **{name: v for name, v in row.items() if v == v}) for row in rows)
    records, ours = pd.DataFrame([station.daily_record(day)._asdict() for day in days]), logger.days(table)
    assert (ours.index == table["date"]).all() and ours["is_valid"].all()
    in_turn = pd.date_range("2000-01-01", periods=len(table))
    apart = differences(ours.set_index(in_turn), records.assign(date=in_turn)).set_index(ours.index)
    assert apart[(apart["largest"] > within_mj_m2) | (apart["flags"] != "")].head().to_dict("index") == {}
    return records


def spoilt(table, seed=0):
    """With impossible and missing values, gaps, repeated and late dates, and one from a wrong year."""
    draw, table = np.random.default_rng(seed), table.copy()
    for name in table.columns.intersection(["tmax_c", "tmin_c", "rain_mm", "rh_pct", "sunshine_h"]):
        for value in (math.nan, math.nan, math.inf, -math.inf, -9999.0, 1e30, 0.0, 59.0, -85.0, 104.0, 449.0):
            table.loc[draw.choice(table.index, 2), name] = value
    stuck = draw.choice(table.index, 3)
    table.loc[stuck, "tmax_c"] = table.loc[stuck, "tmin_c"]
    narrow = draw.choice(table.index, 25)  # where some equations' domains end
    table.loc[narrow, "tmax_c"] = (table.loc[narrow, "tmin_c"] + 1).round(1)
    table = table.drop([*table.index[100:140], *draw.choice(table.index, 15)]).reset_index(drop=True)
    for place, back_days in zip(draw.choice(len(table), 7, replace=False), (1, 1, 2, 3, 6, 700, -4000), strict=True):
        table.loc[place, "date"] -= pd.Timedelta(days=back_days)
    return table


@pytest.fixture(scope="module")
def days():
    """Made up, with sunshine, humidity and rain."""
    return pd.read_csv(RELEASED / "days.csv.gz", parse_dates=["date"])


@pytest.fixture(scope="module")
def shipped(logger_for):
    return logger_for(coefficients.for_site(ARCTIC), SANITISED)


@pytest.mark.parametrize("name", [*PRESETS, *sorted(set(MODELS) - {preset.model for preset in PRESETS.values()})])
def test_each_preset_and_equation_through_polar_day_and_night(logger_for, days, name):
    frozen = coefficients.for_site(ARCTIC, name if name in PRESETS else "fao56-inland")
    if name in MODELS:
        frozen = frozen._replace(ladder=(Equation(name, tuple(start + 0.003 for start, *_ in MODELS[name].search)),))
    unoptimised = HOST._replace(compiler=HOST.compiler.replace("-O1", ""))
    records = assert_agrees(logger_for(frozen, unoptimised), frozen, spoilt(days))
    assert (records["estimated_mj_m2"] > 1).sum() > 50 and (records["h0_mj_m2"] == 0).any()


@pytest.mark.parametrize("name", ["sunshine", "network", "monthly", "anchored", "trace", "days-published"])
def test_each_released_site_json(logger_for, days, name):
    frozen = coefficients.load(RELEASED / f"{name}.json")
    assert_agrees(logger_for(frozen, CPLUSPLUS), frozen, spoilt(days))


@pytest.mark.parametrize("seed", range(3))
def test_the_shipped_network_on_bad_days(shipped, days, seed):
    two_years = pd.concat([days, days.assign(date=days["date"] + pd.Timedelta(days=365))], ignore_index=True)
    records = assert_agrees(shipped, coefficients.for_site(ARCTIC), spoilt(two_years.head(500), seed))
    assert {"tmin_above_tmax", "stuck_thermometer", "rain_implausible", "missing_inputs"} <= set(records["flags"].sum())


def test_a_calibration_with_its_memory_wherever_the_logger_starts(logger_for, site_json, wageningen):
    frozen = coefficients.load(site_json)
    logger = logger_for(frozen, SANITISED)
    assert_agrees(logger, frozen, spoilt(wageningen.tail(400).reset_index(drop=True)))
    for late_days in (0, 1, 200, 10_000):
        table = wageningen.tail(365).head(30)
        assert_agrees(logger, frozen, table.assign(date=table["date"] + pd.Timedelta(days=late_days)))


def test_the_small_form_fits_an_unos_eeprom(logger_for, site_json, wageningen):
    frozen = coefficients.load(site_json)
    logger = logger_for(frozen, SANITISED, ["temperature"], is_small=True)
    assert_agrees(logger, frozen, spoilt(wageningen.tail(500).reset_index(drop=True)), ["temperature"])
    assert logger.state_bytes() <= 1024


def test_a_date_that_does_not_exist_changes_nothing(shipped, days):
    calls = calls_of(days[120:130])
    wrong = np.repeat(calls[:1], 5)
    wrong["year"], wrong["month"], wrong["day"] = [2021, 2021, 0, 2100, 32767], [2, 13, 5, 2, -128], [29, 1, 1, 29, 127]
    answers = shipped.answers(np.concatenate([calls[:5], wrong, calls[5:]]))
    assert [flags_in(bits) for bits in answers["flags"][5:10]] == [{"invalid_date"}] * 5
    assert answers[FIGURES][5:10].isna().all(axis=None)
    assert answers[FIGURES][10:].to_numpy().tolist() == shipped.answers(calls)[FIGURES][5:].to_numpy().tolist()


def test_any_changed_bit_of_the_state_is_noticed_and_the_memory_starts_again(shipped, days):
    day, draw = calls_of(days[150:151]), np.random.default_rng(0)
    calls = np.repeat(day, 600)
    places = [*range(12), *draw.integers(0, shipped.state_bytes() - 3, 288)]  # the last bytes may be padding
    calls["kind"][::2], calls["temp_c"][::2], calls["second"][::2] = DAMAGE, places, draw.integers(0, 8, 300)
    answers = shipped.answers(calls)
    assert not answers["is_valid"][::2].any()
    assert all("state_reset" in flags_in(bits) for bits in days_in(answers)["flags"])
    assert set(days_in(answers)["estimated_mj_m2"]) == set(shipped.answers(day)["estimated_mj_m2"])
