"""Our figures against those in the papers, on the papers' own data."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.papers import alsamamra_table_4, thesis_table_3_1
from softpyra_calibration import calibrate, estimate
from softpyra_calibration.fitting.statistics import rmse, statistics
from softpyra_calibration.history.months import month_sun

PAPERS_DAYS = {"latitude_deg": 17.54, "from_date": "2009-01-01", "to_date": "2011-04-01"}
# model: the paper's RMSE, and an independent refit's coefficients and RMSE
PATANCHERU = {
    "bristow-campbell": (2.40, (0.624, 0.079, 1.27), 2.38),
    "hargreaves-offset": (2.53, (0.144, 0.24), 2.50),
    "richardson": (2.52, (0.148, 0.495), 2.50),
    "goodin": (2.44, (0.606, 2.67, 1.34), 2.41),
}


@pytest.fixture(scope="module")
def patancheru(shared):
    return pd.read_csv(shared / "stations/daily/in-patancheru.csv").query("'2009' < date < '2011-05'")


@pytest.mark.parametrize("model", PATANCHERU)
def test_patancheru_presets_give_the_papers_rmse_and_our_fits_are_as_good(patancheru, model):
    papers_rmse, coefficients, refitted_rmse = PATANCHERU[model]
    records = estimate(patancheru, preset=f"patancheru-{model}", **PAPERS_DAYS)
    presets_rmse = rmse(records["estimated_mj_m2"], records["measured_mj_m2"])
    assert len(records) == 821
    assert presets_rmse == approx(papers_rmse, abs=0.05)

    calibration = calibrate(patancheru, models=[model], **PAPERS_DAYS)
    records = estimate(patancheru, coefficients=calibration, **PAPERS_DAYS)
    our_rmse = rmse(records["estimated_mj_m2"], records["measured_mj_m2"])
    assert our_rmse <= min(presets_rmse, papers_rmse)
    assert our_rmse == approx(refitted_rmse, abs=0.006)
    assert tuple(calibration.scores["coefficients"][0].values()) == approx(coefficients, rel=0.03)


def test_the_patancheru_offset_inside_the_ratio_as_printed_is_absurd(patancheru):
    records = estimate(patancheru, preset="fao56-inland", **PAPERS_DAYS)
    as_printed = (0.14 * np.sqrt(records["tmax_c"] - records["tmin_c"]) + 0.54) * records["h0_mj_m2"]
    assert rmse(as_printed, records["measured_mj_m2"]) == approx(18, abs=0.5)


def test_the_statistics_of_alsamamras_table_4(shared):
    measured, *models = alsamamra_table_4(shared)
    found = [statistics(estimated, measured) for estimated in models]
    assert [each.rmse_mj_m2 for each in found] == approx([1.14, 1.36, 1.30, 0.69, 0.61], abs=0.005)
    assert [each.mape_pct for each in found] == approx([4.93, 6.73, 6.43, 3.51, 2.54], abs=0.005)


def test_the_true_sun_for_march_at_hebron():
    assert month_sun(31.53, 3)[1:] == approx((11.8, 31.2), abs=0.1)


def test_calibrating_on_the_thesis_table_3_1(shared, softpyra):
    table = thesis_table_3_1(shared)
    measured = table["radiation_mj_m2"].to_numpy()
    table.to_csv("hebron.csv", index=False)
    result = json.loads(softpyra("calibrate", "hebron.csv", "--latitude", 31.53, "--monthly", "--json").out)
    ours = next(each for each in result["models"] if each["model"] == "angstrom-prescott")
    assert ours["fitted_rmse_mj_m2"] == approx(0.6, abs=0.05)
    assert ours["rmse_mj_m2"] > ours["fitted_rmse_mj_m2"]
    assert [month["measured_mj_m2"] for month in result["months"]] == approx(measured)

    theirs = softpyra("estimate", "hebron.csv", "--latitude=31.53", "--monthly", "--preset=hebron-angstrom-prescott")
    _, length_h, h0_mj_m2 = np.array([month_sun(31.53, month) for month in range(1, 13)]).T
    by_default_sun = (0.4612 + 0.3442 * table["sunshine_h"] / length_h) * h0_mj_m2
    assert rmse(by_default_sun, measured) == approx(1.4, abs=0.05)
    assert rmse(theirs.table["estimated_mj_m2"], measured) == approx(1.28, abs=0.01)  # by Cooper's sun, as the thesis
