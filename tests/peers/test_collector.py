"""Collectors against pvlib's chain."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition, tracking
from pytest import approx

from softpyra.core.derived.collector import DAILY_FIELDS, Collector
from softpyra.core.derived.sky import Sky
from softpyra.solar import hour_sun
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


def pvlib_chain(collector, site, ghi, beam, zenith, azimuth, normal):
    """The first four HOURLY_FIELDS by pvlib's tracker and Hay-Davies."""
    dhi, dni = ghi - beam, beam / np.cos(np.radians(zenith))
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
    beam = ghi * np.random.default_rng(2).uniform(0, 0.9, len(ends))
    zenith = np.arccos(cos_zenith)
    azimuth = solarposition.solar_azimuth_analytical(
        np.radians(site.latitude_deg), np.radians(hour_angle_deg), np.radians(declination_deg), zenith
    )
    # Clearness is against the hour's mean H0, where pvlib would take the instant's.
    expected = pvlib_chain(collector, site, ghi, beam, np.degrees(zenith), np.degrees(azimuth), h0 / cos_zenith)
    skies = [Sky(*parts, None, None) for parts in zip(ghi, beam, strict=True)]
    ours = [
        [*collector.hour(site, hour_sun(site, end), sky).values()][:4] for end, sky in zip(ends, skies, strict=True)
    ]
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
    beam = ghi * 0.8 * np.cos(np.radians(zenith)).clip(0) ** 0.5
    expected_mj_m2 = np.nansum(pvlib_chain(collector, site, ghi, beam, zenith, azimuth, normal), axis=1) * 300 / 1e6
    hours = np.stack([ghi, beam], axis=1).reshape(len(DATES), 24, 12, 2).mean(axis=2)
    skies = ([Sky(*hour, None, None) for hour in day] for day in hours)
    days = [collector.day(site, date, day) for date, day in zip(DATES, skies, strict=True)]
    assert [sum(day[name] for day in days) for name in DAILY_FIELDS[:4]] == approx(list(expected_mj_m2), rel=0.03)
