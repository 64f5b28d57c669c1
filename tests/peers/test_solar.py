"""The sun against pvlib's."""

import pandas as pd
import pvlib
import pytest
from pytest import approx

from benchmarks.papers import pvlib_h0_mj_m2
from softpyra import sun
from softpyra.solar import solar_noon_h
from softpyra.weather import Site


@pytest.mark.filterwarnings("ignore:DatetimeIndex.dayofyear")
@pytest.mark.parametrize("year", [2023, 2024])
@pytest.mark.parametrize("latitude_deg", [31.5, 52, 0, -33, 78])
def test_h0_agrees_with_pvlibs_sun_integrated_over_the_day(latitude_deg, year):
    dates = pd.date_range(f"{year}-01-01", f"{year}-12-31", freq="5D")
    expected_mj_m2 = pvlib_h0_mj_m2(latitude_deg, dates)
    polar = 1.5 if latitude_deg > 66 else 1.0  # H0 changes fastest there, so a fraction of a day counts for more
    for formula, worst_mj_m2 in {"campbell-norman": 0.6, "cooper": 1.1, "fao56": 1.2}.items():
        ours_mj_m2 = [sun(latitude_deg, date.date(), formula).h0_mj_m2 for date in dates]
        assert ours_mj_m2 == approx(expected_mj_m2, abs=polar * worst_mj_m2), formula


def test_solar_noon_is_within_two_minutes_of_pvlibs():
    dates = pd.date_range("2024-01-01", "2024-12-31", freq="10D", tz="Etc/GMT+3")
    transits = pvlib.solarposition.sun_rise_set_transit_spa(dates, -15.8, -47.9)["transit"]
    ours_h = [solar_noon_h(Site(-15.8, -47.9, None, -3), date.date()) for date in dates]
    assert ours_h == approx([(each - each.normalize()).total_seconds() / 3600 for each in transits], abs=2 / 60)
