import datetime as dt
from math import isfinite

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import irradiance, solarposition, tracking
from pytest import approx

from softpyra.core.derived.collector import (
    DAILY_FIELDS,
    HOURLY_FIELDS,
    Collector,
    collares_pereira_rabl,
    erbs_daily,
    erbs_hourly,
)
from softpyra.errors import InputError
from softpyra.settings import Section
from softpyra.solar import day_suns, hour_sun, sun
from softpyra.weather import Site

pytestmark = pytest.mark.filterwarnings("ignore:.*dayofyear")

HEBRON = Site(31.53, 35.1, 900, 2)
SITES = [HEBRON, Site(-33.9, 18.5, 0, 2), Site(1.3, 103.8, 0, 8), Site(69.7, 18.9, 0, 1)]
COLLECTORS = [
    Collector("fixed", 30),
    Collector("fixed", 90, 100, 0.6),
    Collector("one-axis"),
    Collector("one-axis", 0, 90),
    Collector("one-axis", 25, 200),
    Collector("two-axis"),
]
DATES = [dt.date(2025, month, 15) for month in range(1, 13)]


def ends_of(date):
    return [dt.datetime.combine(date, dt.time()) + dt.timedelta(hours=hour + 1) for hour in range(24)]


def pvlib_chain(collector, site, ghi, zenith, azimuth, normal):
    """HOURLY_FIELDS by pvlib's Erbs, tracker and Hay-Davies."""
    scale = irradiance.get_extra_radiation(1) / normal  # its Erbs takes a day of the year in place of the flux
    split = irradiance.erbs(ghi * scale, zenith, 1)
    dhi, dni = split["dhi"] / scale, split["dni"] / scale
    facing = (180 if site.latitude_deg > 0 else 0) if collector.azimuth_deg is None else collector.azimuth_deg
    tilt = collector.tilt_deg
    if collector.mount == "two-axis":
        tilt, facing = zenith, azimuth
    if collector.mount == "one-axis":
        turned = tracking.singleaxis(zenith, azimuth, tilt, facing, max_angle=90, backtrack=False)
        tilt, facing = turned["surface_tilt"], turned["surface_azimuth"]
    plane = irradiance.get_total_irradiance(
        tilt, facing, zenith, azimuth, dni, ghi, dhi, normal, albedo=collector.albedo, model="haydavies"
    )
    return np.array([dhi, dni, plane["poa_global"], plane["poa_direct"]])


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("collector", COLLECTORS)
def test_an_hour_matches_pvlib_for_the_same_sun(collector, site):
    ends = [end for date in DATES for end in ends_of(date) if hour_sun(site, end).cos_zenith > 0.15]
    h0, _, cos_zenith, hour_angle_deg, declination_deg = np.array([hour_sun(site, end) for end in ends]).T
    ghi = h0 * np.random.default_rng(1).uniform(0.02, 0.9, len(ends))
    zenith = np.arccos(cos_zenith)
    azimuth = solarposition.solar_azimuth_analytical(
        np.radians(site.latitude_deg), np.radians(hour_angle_deg), np.radians(declination_deg), zenith
    )
    # Clearness is against the hour's mean H0, where pvlib would take the instant's.
    expected = pvlib_chain(collector, site, ghi, np.degrees(zenith), np.degrees(azimuth), h0 / cos_zenith)
    ours = [list(collector.hour(site, end, value).values()) for end, value in zip(ends, ghi, strict=True)]
    assert approx(expected, abs=0.06) == np.array(ours).T


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("collector", COLLECTORS)
def test_a_year_of_days_matches_pvlib_with_its_own_sun_every_five_minutes(collector, site):
    zone = dt.timezone(dt.timedelta(hours=site.utc_offset_h))
    starts = pd.DatetimeIndex(DATES).tz_localize(zone)
    times = starts.repeat(288) + pd.to_timedelta(np.tile(np.arange(2.5, 1440, 5), len(DATES)), "min")
    position = solarposition.ephemeris(times, site.latitude_deg, site.longitude_deg)
    zenith, azimuth = position["zenith"].to_numpy(), position["azimuth"].to_numpy()
    normal = irradiance.get_extra_radiation(times).to_numpy()
    ghi = 0.6 * normal * np.maximum(0, np.cos(np.radians(zenith)))
    expected_mj_m2 = np.nansum(pvlib_chain(collector, site, ghi, zenith, azimuth, normal), axis=1) * 300 / 1e6
    hours = ghi.reshape(len(DATES), 24, 12).mean(axis=2)
    days = [collector.day(site, date, day.sum() * 0.0036, list(day)) for date, day in zip(DATES, hours, strict=True)]
    # pvlib drops the beam while the sun is under 3°, which an hour's mean cannot; an east wall feels that most.
    tolerance = 0.06 if collector.tilt_deg == 90 else 0.025
    assert [sum(day[name] for day in days) for name in DAILY_FIELDS] == approx(list(expected_mj_m2), rel=tolerance)


def test_the_correlations_join_up_at_their_published_breaks():
    for clearness in (0.22, 0.8):
        assert erbs_hourly(clearness) == approx(erbs_hourly(clearness + 1e-9), abs=0.001)
    assert erbs_daily(0.7149, 70) == approx(0.143, abs=0.003)
    assert erbs_daily(0.7219, 100) == approx(0.175, abs=0.016)


@pytest.mark.parametrize("sunset_deg", [60, 90, 120])
def test_the_hours_shares_add_up_to_the_day(sunset_deg):
    angles_deg = np.linspace(-sunset_deg, sunset_deg, 1001)
    h0 = np.cos(np.radians(angles_deg)) - np.cos(np.radians(sunset_deg))
    shares = [collares_pereira_rabl(angle_deg, sunset_deg) for angle_deg in angles_deg]
    assert np.average(shares, weights=h0) == approx(1, abs=0.02)


def test_a_total_alone_is_split_by_the_daily_correlation():
    date = dt.date(2025, 6, 21)
    total_mj_m2 = 0.5 * sun(HEBRON.latitude_deg, date).h0_mj_m2
    day = Collector("fixed", 0).day(HEBRON, date, total_mj_m2)
    assert day["dhi_mj_m2"] / total_mj_m2 == approx(1 + 0.2832 / 2 - 2.5557 / 4 + 0.8448 / 8, abs=1e-4)
    assert day["poa_beam_mj_m2"] + day["dhi_mj_m2"] == approx(total_mj_m2, abs=0.002)


def test_a_day_with_its_hours_is_their_sum_and_with_too_few_is_as_without():
    date, east_wall = dt.date(2025, 3, 21), Collector("fixed", 90, 90)
    hours = [above.h0_w_m2 * (0.75 if n < 12 else 0.2) for n, above in enumerate(day_suns(HEBRON, date))]
    total_mj_m2 = sum(hours) * 0.0036
    each = [east_wall.hour(HEBRON, end, value) for end, value in zip(ends_of(date), hours, strict=True)]
    sums = [sum(hour[name] for hour in each) * 0.0036 for name in HOURLY_FIELDS]
    assert list(east_wall.day(HEBRON, date, total_mj_m2, hours).values()) == approx(sums, abs=0.003)
    assert list(east_wall.day(HEBRON, date, total_mj_m2, [None] * 5 + hours[5:]).values()) == approx(sums, abs=0.003)
    without = east_wall.day(HEBRON, date, total_mj_m2)
    assert east_wall.day(HEBRON, date, total_mj_m2, [None] * 12 + hours[12:]) == without
    assert without["poa_mj_m2"] < 0.8 * sums[2]


@pytest.mark.parametrize("unknown", [None, float("nan")])
def test_what_is_unknown_stays_unknown(unknown):
    assert COLLECTORS[0].hour(HEBRON, dt.datetime(2025, 1, 1, 12), unknown) == dict.fromkeys(HOURLY_FIELDS)
    assert COLLECTORS[0].day(HEBRON, dt.date(2025, 1, 1), unknown) == dict.fromkeys(DAILY_FIELDS)


sites = st.builds(Site, st.floats(-90, 90) | st.sampled_from([-90.0, -67.0, 67.0, 78.0]), st.floats(-180, 180))
dates = st.dates(dt.date(2024, 1, 1), dt.date(2024, 12, 31))


@given(sites, dates, st.floats(-50, 2000), st.sampled_from(COLLECTORS))
def test_any_hour_anywhere_is_finite_and_its_beam_is_within_the_suns(site, date, irradiance_w_m2, collector):
    for end in ends_of(date):
        diffuse, normal, plane, beam = collector.hour(site, end, irradiance_w_m2).values()
        assert 0 <= diffuse <= max(0, irradiance_w_m2) + 0.05
        assert 0 <= beam <= normal <= hour_sun(site, end).normal_w_m2
        assert isfinite(plane)
        assert beam <= plane


@given(sites, dates, st.floats(0, 1.2), st.sampled_from(COLLECTORS))
def test_any_day_anywhere_keeps_its_energy(site, date, clearness, collector):
    total_mj_m2 = clearness * (sun(site.latitude_deg, date).h0_mj_m2 + 0.1)
    diffuse, normal, plane, beam = collector.day(site, date, total_mj_m2).values()
    assert 0 <= diffuse <= total_mj_m2 + 0.001
    assert 0 <= beam <= normal <= 24 * 1420 * 0.0036
    assert beam <= plane
    assert Collector("fixed", 0).day(site, date, total_mj_m2)["poa_mj_m2"] == approx(total_mj_m2, abs=0.001)


def test_settings_give_a_collector():
    table = {"tilt_deg": 30, "azimuth_deg": 0, "albedo": 0.5}
    assert Collector.from_settings(Section("[collector]", table)) == Collector("fixed", 30, 0, 0.5)
    assert Collector.from_settings(Section("[collector]", {"mount": "one-axis"})) == Collector("one-axis", 0, None, 0.2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "tilt_deg is missing"),
        ({"tilt": 30}, "Did you mean 'tilt_deg'"),
        ({"mount": "one_axis"}, "Did you mean 'one-axis'"),
        ({"mount": "two-axis", "tilt_deg": 30}, "no meaning"),
        ({"tilt_deg": float("nan")}, "between 0 and 90"),
        ({"tilt_deg": 30, "azimuth_deg": -20}, "between 0 and 360"),
        ({"tilt_deg": 30, "albedo": 20}, "between 0 and 1"),
    ],
)
def test_a_mistake_in_the_settings_is_named(table, message):
    with pytest.raises(InputError, match=message):
        Collector.from_settings(Section("[collector]", table))
