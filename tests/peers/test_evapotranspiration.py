"""ET0 against RefET, which follows ASCE's statement of the same equation."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import refet
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from softpyra.core.derived.evapotranspiration import et0_mm
from softpyra.solar import sun
from softpyra.weather import Day, Site
from softpyra_calibration import estimate

TOLERANCE_MM = 0.02


def refet_mm(site, day_of_year, tmax_c, tmin_c, radiation_mj_m2, rh_pct, wind_m_s):
    low_kpa, high_kpa = map(refet.calcs.sat_vapor_pressure, (tmin_c, tmax_c))
    vapour_kpa = low_kpa if rh_pct is None else rh_pct / 100 * (low_kpa + high_kpa) / 2
    wind = (2, 2) if wind_m_s is None else (wind_m_s, site.wind_height_m or 2)
    place = site.elevation_m or 0, site.latitude_deg
    return refet.Daily(tmin_c, tmax_c, radiation_mj_m2, *wind, *place, day_of_year, ea=vapour_kpa).eto().clip(0)


@settings(max_examples=500)
@given(
    st.builds(
        Site, st.floats(-89, 89), elevation_m=st.none() | st.floats(-400, 5000), wind_height_m=st.floats(0.5, 30)
    ),
    st.dates(dt.date(2001, 1, 1), dt.date(2004, 12, 31)),
    st.floats(-40, 32),
    st.floats(0.1, 25),
    st.floats(0, 0.9),
    st.none() | st.floats(2, 100),
    st.none() | st.floats(0, 15),
)
def test_any_day(site, date, tmin_c, range_c, clearness, rh_pct, wind_m_s):
    h0_mj_m2, tmax_c = sun(site.latitude_deg, date, "fao56").h0_mj_m2, tmin_c + range_c
    ours = et0_mm(site, Day(date, tmax_c, tmin_c, rh_pct=rh_pct, wind_m_s=wind_m_s), clearness * h0_mj_m2, h0_mj_m2)
    [theirs] = refet_mm(site, date.timetuple().tm_yday, tmax_c, tmin_c, clearness * h0_mj_m2, rh_pct, wind_m_s)
    assert ours == approx(theirs, abs=TOLERANCE_MM)


@pytest.mark.parametrize("left_out", [[], ["radiation_mj_m2"], ["rh_pct", "wind_m_s"]])
def test_a_real_station_year_through_estimate(shared, left_out):
    site = Site(39.458, -118.774, 1208, wind_height_m=3)
    hours = pd.read_csv(shared / "stations/hourly/us-fallon.csv.gz", parse_dates=["timestamp"], index_col="timestamp")
    by_day = hours.loc["2015"].rename_axis("date").resample("D")
    days = by_day[["rh_pct", "wind_m_s"]].mean().assign(tmax_c=by_day["temp_c"].max(), tmin_c=by_day["temp_c"].min())
    days = days.assign(radiation_mj_m2=by_day["irradiance_w_m2"].sum() * 0.0036).reset_index().drop(columns=left_out)
    place = {name: value for name, value in site._asdict().items() if value is not None}
    records = estimate(days, **place, collector={"mount": "two-axis"})
    given = [days[name].to_numpy() if name in days else None for name in ("rh_pct", "wind_m_s")]
    weather = records[["tmax_c", "tmin_c", "radiation_mj_m2"]].to_numpy().T
    theirs = refet_mm(site, np.arange(1, 366), *weather, *given)
    assert list(records["et0_mm"]) == approx(list(theirs), abs=TOLERANCE_MM)
    assert list(records.columns[-2:]) == ["dni_high_mj_m2", "et0_mm"]
    assert set(records["flags"].str.contains("et0_defaults")) == {"rh_pct" in left_out}

    months = estimate(days, **place, monthly=True)
    assert list(months.columns[11:13]) == ["coefficients", "et0_mm"]
    assert list(months["et0_mm"]) == approx(list(records.groupby(records["date"].dt.month)["et0_mm"].mean()), abs=0.001)


def test_fao56_example_17_from_monthly_means():
    """Bangkok in April. The example's 5.72 mm has a flux into the soil, which costs it 0.04 mm."""
    means = {"year": 2001, "month": 4, "tmax_c": 34.8, "tmin_c": 25.6, "radiation_mj_m2": 22.65, "rh_pct": 64.5}
    table = pd.DataFrame([means | {"wind_m_s": 2.0}])
    months = estimate(table, latitude_deg=13.73, elevation_m=2, preset="fao56-coastal", monthly=True)
    assert months["et0_mm"][0] == approx(5.76, abs=0.02)
