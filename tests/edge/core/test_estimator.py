import datetime as dt
import json

import pytest
from pytest import approx

from softpyra import Estimator, sun
from softpyra.coefficients import Coefficients, for_site
from softpyra.core.estimator import LadderEstimator
from softpyra.core.recorder import Recorder
from softpyra.models.equation import Equation
from softpyra.weather import INPUTS, Day, Site

DATE = dt.date(2024, 3, 20)
SITE = Site(45.0)
LADDER = (
    Equation("sunshine-log", (0.7, 0.2), (-0.1, 0.1)),
    Equation("alsamamra", (0.23, 0.04), (-0.2, 0.2)),
    Equation("allen", (0.16,), (-0.25, 0.2)),
)


def record(day, ladder=LADDER, site=SITE, inputs=INPUTS):
    coefficients = Coefficients(site, ladder, "0")
    return Recorder("test", coefficients, estimator=LadderEstimator(coefficients, inputs)).daily_record(day)


@pytest.mark.parametrize(
    ("day", "model"),
    [
        (Day(DATE, 20, 8, sunshine_h=6), "sunshine-log"),
        (Day(DATE, None, None, sunshine_h=6), "sunshine-log"),
        (Day(DATE, 20, 8), "alsamamra"),
        (Day(DATE, 20, 8, sunshine_h=0), "alsamamra"),  # ln 0
        (Day(DATE, 20, 8, sunshine_h=0.1), "alsamamra"),  # a negative H
        (Day(DATE, 20, 8, sunshine_h=15), "alsamamra"),  # longer than the day
        (Day(DATE, 0, -8), "allen"),  # Tmin / 0
        (Day(DATE, 0.1, -8), "allen"),
        (Day(DATE, 8.5, 8), "allen"),  # ln ΔT < 0
    ],
)
def test_a_day_goes_to_the_first_model_that_can_answer(day, model):
    assert record(day).model == model


def test_inputs_that_are_not_allowed_are_not_used():
    assert record(Day(DATE, 20, 8, sunshine_h=6), inputs=["temperature"]).model == "alsamamra"


@pytest.mark.parametrize(
    ("tmax_c", "tmin_c", "flags"),
    [
        (0, -8, {"outside_domain"}),
        (None, 8, {"no_temperature", "missing_inputs"}),
        (8, 8, {"stuck_thermometer", "missing_inputs"}),
        (8, 20, {"tmin_above_tmax", "missing_inputs"}),
        (293, 281, {"temperature_out_of_range", "missing_inputs"}),
        (19.8, -39.9, {"range_implausible", "missing_inputs"}),
    ],
)
def test_where_no_model_applies_the_record_says_none_and_why(tmax_c, tmin_c, flags):
    found = record(Day(DATE, tmax_c, tmin_c), LADDER[:2])
    assert (found.source, found.model, found.estimated_mj_m2, found.radiation_mj_m2) == ("none", None, None, None)
    assert set(found.flags) == flags


def test_a_bad_optional_input_is_flagged_and_the_day_is_still_estimated():
    found = record(Day(DATE, 20, 8, sunshine_h=-1, rh_pct=180, rain_mm=-5))
    assert found.source == "estimated"
    assert set(found.flags) == {"sunshine_implausible", "humidity_implausible", "rain_implausible", "et0_defaults"}


def test_the_interval_is_the_band_times_h0():
    found = record(Day(DATE, 24, 8), LADDER[2:])
    shares = [value / found.h0_mj_m2 for value in (found.low_mj_m2, found.estimated_mj_m2, found.high_mj_m2)]
    assert shares == approx([0.39, 0.64, 0.84], abs=1e-4)


def test_an_estimate_above_h0_is_capped_and_flagged():
    found = record(Day(DATE, 40, 4), (Equation("allen", (0.19,), (-0.1, 0.1)),))
    assert found.estimated_mj_m2 == found.high_mj_m2 == found.h0_mj_m2
    assert found.flags == ("capped_at_h0", "et0_defaults")


@pytest.mark.parametrize("preset", [None, "patancheru-goodin", "patancheru-hargreaves-offset"])
def test_polar_night_is_zero_even_for_equations_that_divide_by_h0(preset):
    found = Estimator(78.2, preset=preset).estimate(dt.date(2024, 12, 21), -8, -15)
    assert (found.estimated_mj_m2, found.high_mj_m2, found.source) == (0, 0, "estimated")


def test_coefficients_fitted_on_months_flag_each_day():
    assert Estimator(31.53, preset="hebron-allen").estimate(DATE, 20, 8).flags == (
        "monthly_coefficients",
        "et0_defaults",
    )


def test_nan_means_unknown():
    found = Estimator(45).estimate(DATE, 20, 8, rain_mm=float("nan"), radiation_mj_m2=float("nan"))
    assert found == Estimator(45).estimate(DATE, 20, 8)


def answers(estimator, days):
    return [estimator.day(day, sun(SITE.latitude_deg, day.date)) for day in days]


DAYS = [Day(DATE + dt.timedelta(n), 15.0 + n * 7 % 9, 5.0 + n * 5 % 4) for n in range(20)]


def test_recent_days_are_remembered_across_a_restart():
    first, second, fresh = (LadderEstimator(for_site(SITE)) for _ in range(3))
    answers(first, DAYS[:15])
    second.memory.restore(json.loads(json.dumps(first.memory.state())))
    assert answers(second, DAYS[15:]) == answers(first, DAYS[15:]) != answers(fresh, DAYS[15:])


def test_a_corrected_day_replaces_the_wrong_one_in_memory():
    corrected, clean = (LadderEstimator(for_site(SITE)) for _ in range(2))
    answers(corrected, [*DAYS[:10], DAYS[10]._replace(tmax_c=40.0), *DAYS[11:15], DAYS[10]])
    answers(clean, DAYS[:15])
    assert answers(corrected, DAYS[15:]) == answers(clean, DAYS[15:])
