"""The desk fits the station's own equations, with numpy in place of math."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from softpyra import sun
from softpyra.models.contract import Situation
from softpyra.models.equation import Equation, terms_of
from softpyra.models.published import MODELS, Terms
from softpyra.weather import Day, Site


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=40)
@given(latitude_deg=st.floats(-90, 90), date=st.dates(dt.date(2000, 1, 1)), tmin_c=st.floats(-60, 20), data=st.data())
def test_any_fit_gives_the_same_estimate_in_numpy(name, latitude_deg, date, tmin_c, data):
    model, its_sun = MODELS[name], sun(latitude_deg, date)
    range_c, sunshine_h, rh_pct = (data.draw(st.floats(0.01, most)) for most in (40, its_sun.day_length_h + 0.5, 105))
    day = Day(date, tmin_c + range_c, tmin_c, None, sunshine_h, rh_pct)
    coefficients = tuple(data.draw(st.floats(low, high)) for _, low, high in model.search)
    estimate = Equation(name, coefficients, (-0.2, 0.3)).estimate(Situation(Site(latitude_deg), day, its_sun, list))
    if estimate and its_sun.h0_mj_m2 > 0:
        terms = Terms(*(np.array([value]) for value in terms_of(day, its_sun, latitude_deg)))
        assert min(model.clearness(np, terms, *coefficients)[0], 1) * its_sun.h0_mj_m2 == approx(
            estimate.value, abs=1e-9
        )
