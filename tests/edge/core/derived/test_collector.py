import datetime as dt
from math import isfinite

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from softpyra.core.derived.collector import (
    DAILY_FIELDS,
    HOURLY_FIELDS,
    Collector,
    erbs_daily,
    erbs_hourly,
)
from softpyra.errors import InputError
from softpyra.settings import Section
from softpyra.solar import day_suns, hour_sun, sun
from softpyra.weather import Site

HEBRON = Site(31.53, 35.1, 900, 2)
COLLECTORS = [
    Collector("fixed", 30),
    Collector("fixed", 90, 100, 0.6),
    Collector("one-axis"),
    Collector("one-axis", 0, 90),
    Collector("one-axis", 25, 200),
    Collector("two-axis"),
]


def ends_of(date):
    return [dt.datetime.combine(date, dt.time()) + dt.timedelta(hours=hour + 1) for hour in range(24)]


def test_the_correlations_join_up_at_their_published_breaks():
    for clearness in (0.22, 0.8):
        assert erbs_hourly(clearness) == approx(erbs_hourly(clearness + 1e-9), abs=0.001)
    assert erbs_daily(0.7149, 70) == approx(0.143, abs=0.003)
    assert erbs_daily(0.7219, 100) == approx(0.175, abs=0.016)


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
