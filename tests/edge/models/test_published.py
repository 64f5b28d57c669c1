import datetime as dt
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from softpyra import Estimator, sun
from softpyra.cli import main
from softpyra.models.contract import Situation
from softpyra.models.equation import Equation, terms_of
from softpyra.models.presets import PRESETS
from softpyra.models.published import MODELS, Terms
from softpyra.weather import Day, Site

# Tmax 25 °C, Tmin 9 °C, so ΔT is 16; s is 0.25, RH 50 %, H0 32 MJ/m², at 60° N.
WORKED_DAY = Terms(25.0, 9.0, 16.0, 0.25, 50.0, 32.0, math.pi / 3)
LN_16, EXP_QUARTER, EXP_MINUS_1 = 2.772589, 1.284025, 0.367879
WORKED = {
    "allen": ((0.16,), 0.64),
    "hargreaves": ((0.16, -0.04), 0.60),
    "hargreaves-offset": ((0.14, 0.64), 0.58),
    "richardson": ((0.3, 0.25), 0.6),
    "bristow-campbell": ((0.7, 1 / 64, 1.5), 0.7 * (1 - EXP_MINUS_1)),
    "goodin": ((0.7, 0.5, 1.5), 0.7 * (1 - EXP_MINUS_1)),
    "chen": ((0.3, -0.1), 0.3 * LN_16 - 0.1),
    "alsamamra": ((0.2, 0.5), 0.2 * LN_16 + 0.0648),
    "angstrom-prescott": ((0.25, 0.5), 0.375),
    "sunshine-quadratic": ((0.2, 0.4, 0.16), 0.31),
    "sunshine-cubic": ((0.2, 0.4, 0.16, 0.64), 0.32),
    "sunshine-log": ((0.7, 0.2), 0.7 - 0.1 * LN_16),
    "sunshine-exponential": ((0.1, 0.2), 0.1 + 0.2 * EXP_QUARTER),
    "elagib-mansell": ((0.3, 2.0), 0.3 * EXP_QUARTER**2),
    "chen-sunshine": ((0.1, 0.4, 0.5, 0.05), 0.1 * LN_16 + 0.25),
    "abdalla": ((0.3, 0.4, -0.002, 0.01), 0.46),
    "tiwari": ((), 0.08825 + 0.999 * 0.25),
}
PUBLISHED = {
    "fao56-inland": ("allen", 0.16),
    "fao56-coastal": ("allen", 0.19),
    "fao56-sunshine": ("angstrom-prescott", 0.25, 0.50),
    "hebron-allen": ("allen", 0.1384),
    "hebron-hargreaves": ("hargreaves", 0.1622, -0.0176),
    "hebron-chen": ("chen", 0.3186, -0.1152),
    "hebron-alsamamra": ("alsamamra", 0.2314, 0.0417),
    "hebron-angstrom-prescott": ("angstrom-prescott", 0.4612, 0.3442),
    "hebron-sunshine-quadratic": ("sunshine-quadratic", 0.4782, 0.2457, 0.0521),
    "hebron-sunshine-log": ("sunshine-log", 0.7462, 0.1953),
    "kermanshah-allen": ("allen", 0.1665),
    "kermanshah-angstrom-prescott": ("angstrom-prescott", 0.2204, 0.5307),
    "patancheru-hargreaves-offset": ("hargreaves-offset", 0.14, 0.54),
    "patancheru-richardson": ("richardson", 0.15, 0.49),
    "patancheru-bristow-campbell": ("bristow-campbell", 0.63, 0.08, 1.25),
    "patancheru-goodin": ("goodin", 0.62, 2.35, 1.39),
}


@pytest.mark.parametrize("name", MODELS)
def test_each_equation_on_a_day_worked_on_paper(name):
    coefficients, clearness = WORKED[name]
    assert MODELS[name].clearness(math, WORKED_DAY, *coefficients) == approx(clearness, abs=1e-6)


def test_the_presets_are_the_papers_coefficients():
    assert {name: (each.model, *each.coefficients) for name, each in PRESETS.items()} == PUBLISHED


def test_fao56_example_15():
    record = Estimator(45 + 43 / 60, preset="fao56-inland").estimate(dt.date(2001, 7, 15), 26.6, 14.8)
    assert (record.h0_mj_m2, record.estimated_mj_m2) == approx((40.6, 22.3), abs=0.05)


@pytest.mark.parametrize(
    ("preset", "formula"),
    [("fao56-coastal", "fao56"), ("patancheru-goodin", "cooper"), ("hebron-chen", "campbell-norman")],
)
def test_a_preset_uses_the_sun_formula_that_it_was_fitted_with(preset, formula):
    date = dt.date(2024, 10, 10)
    assert Estimator(52, preset=preset).estimate(date, 15, 5).h0_mj_m2 == round(sun(52, date, formula).h0_mj_m2, 3)


def test_two_sets_of_printed_coefficients_give_more_than_reaches_the_atmosphere():
    for range_c in (5, 15):
        day = WORKED_DAY._replace(range_c=range_c)
        assert 1.13 <= MODELS["bristow-campbell"].clearness(math, day, 1.751, 0.9416, 0.0620) <= 1.18
    for fraction in (0.73, 0.9):
        day = WORKED_DAY._replace(sunshine_fraction=fraction)
        assert 1.46 <= MODELS["sunshine-exponential"].clearness(math, day, 0.4836, 0.4722) <= 1.65


@st.composite
def sound_days(draw):
    latitude_deg, date, tmin_c = draw(st.floats(-90, 90)), draw(st.dates()), draw(st.floats(-60, 20))
    its_sun = sun(latitude_deg, date)
    sunshine_h = draw(st.floats(0, its_sun.day_length_h + 0.5))
    day = Day(date, tmin_c + draw(st.floats(0.01, 40)), tmin_c, None, sunshine_h, draw(st.floats(0, 105)))
    return Situation(Site(latitude_deg), day, its_sun, list)


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=40)
@given(situation=sound_days(), data=st.data())
def test_any_fit_gives_an_estimate_within_h0(name, situation, data):
    model, terms = MODELS[name], terms_of(situation.day, situation.sun, situation.site.latitude_deg)
    coefficients = tuple(data.draw(st.floats(low, high)) for _, low, high in model.search)
    estimate = Equation(name, coefficients, (-0.2, 0.3)).estimate(situation)
    if estimate is None:
        return
    assert 0 <= estimate.low <= estimate.value <= estimate.high <= terms.h0_mj_m2


@pytest.mark.parametrize("preset", PRESETS)
@settings(max_examples=20)
@given(st.floats(-90, 90), st.dates(), st.floats(-5, 5) | st.floats(), st.floats(-9, 0) | st.floats(), st.floats())
def test_a_preset_answers_any_numbers_within_h0_or_says_why_not(preset, latitude_deg, date, tmax_c, tmin_c, sunshine_h):
    record = Estimator(latitude_deg, preset=preset).estimate(date, tmax_c, tmin_c, sunshine_h=sunshine_h)
    if record.source == "none":
        assert record.radiation_mj_m2 is None
        assert {"missing_inputs", "outside_domain"} & set(record.flags)
    else:
        assert 0 <= record.low_mj_m2 <= record.estimated_mj_m2 <= record.high_mj_m2 <= record.h0_mj_m2


def test_the_models_command_lists_every_model_and_preset(capsys):
    assert main(["models"]) == 0
    first_words = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line.startswith("  ")}
    assert first_words >= {*WORKED, *PUBLISHED, "network"}
