import datetime as dt
from itertools import pairwise
from math import isfinite

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from softpyra import InputError, sun
from softpyra.solar import FORMULAS, MJ_M2_PER_WH_M2, day_suns
from softpyra.weather import Site


def day_of_year(number, year=2001):
    return dt.date(year, 1, 1) + dt.timedelta(number - 1)


def test_hebron_at_the_june_solstice():
    assert sun(31.53, day_of_year(172)) == (approx(23.440, abs=5e-4), approx(14.057, abs=5e-4), approx(41.34, abs=5e-3))


def test_the_equator_at_the_equinox():
    assert sun(0, day_of_year(80))[1:] == (approx(12), approx(37.83, abs=5e-3))


def test_polar_day_and_night():
    assert sun(78.2, day_of_year(172))[1:] == (24, approx(44.49, abs=5e-3))
    assert sun(78.2, day_of_year(355))[1:] == (0, 0)


def test_fao56_examples_8_and_9():
    figures = sun(latitude_deg=-20, day=dt.date(2001, 9, 3), formula="fao56")
    assert (figures.h0_mj_m2, figures.day_length_h) == approx((32.2, 11.7), abs=0.05)


def test_coopers_declination_is_zero_on_day_81():
    assert sun(0, day_of_year(81), "cooper").declination_deg == approx(0, abs=1e-9)
    assert sun(0, day_of_year(172), "cooper").declination_deg == approx(23.45, abs=1e-3)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("latitude_deg", [67, 78, 90, -67, -78, -90])
def test_polar_latitudes_on_every_day_of_a_leap_year(latitude_deg, formula):
    year = [sun(latitude_deg, day_of_year(number, 2024), formula) for number in range(1, 367)]
    assert all(0 <= each.h0_mj_m2 < 49 and 0 <= each.day_length_h <= 24 for each in year)
    winter, summer = (year[355], year[172]) if latitude_deg > 0 else (year[172], year[355])
    assert (winter.h0_mj_m2, winter.day_length_h, summer.day_length_h) == (0, 0, 24)
    assert max(abs(one.h0_mj_m2 - other.h0_mj_m2) for one, other in pairwise(year)) < 0.9


@given(st.floats(-90, 90), st.dates(), st.sampled_from(list(FORMULAS)))
def test_the_hemispheres_share_each_day(latitude_deg, date, formula):
    here, opposite = sun(latitude_deg, date, formula), sun(-latitude_deg, date, formula)
    assert all(map(isfinite, here))
    assert here.day_length_h + opposite.day_length_h == approx(24)


@given(st.floats(-90, 90), st.floats(-180, 180), st.integers(-12, 14), st.dates())
def test_the_hours_add_up_to_the_day(latitude_deg, longitude_deg, offset_h, date):
    hours = day_suns(Site(latitude_deg, longitude_deg, None, offset_h), date)
    total_mj_m2 = sum(hour.h0_w_m2 for hour in hours) * MJ_M2_PER_WH_M2
    assert total_mj_m2 == approx(sun(latitude_deg, date).h0_mj_m2, abs=1e-6)


@pytest.mark.parametrize("latitude_deg", [90.1, -100, float("nan"), float("inf")])
def test_a_latitude_that_is_not_on_earth_is_refused(latitude_deg):
    with pytest.raises(InputError, match="between -90 and 90"):
        sun(latitude_deg, dt.date(2024, 1, 1))


def test_a_misspelt_formula_gets_a_suggestion():
    with pytest.raises(InputError, match="'cooper'"):
        sun(0, dt.date(2024, 1, 1), "coper")
