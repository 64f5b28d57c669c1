import datetime as dt
import random
import statistics
from math import isfinite

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from softpyra.core.derived.collector import DAILY_FIELDS, HOURLY_FIELDS, Collector
from softpyra.core.derived.sky import Split
from softpyra.errors import InputError
from softpyra.models.beam import SCATTER
from softpyra.settings import Section
from softpyra.solar import day_suns, hour_sun, sun
from softpyra.weather import Day, Hour, Site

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


def hours_of(date, values_w_m2):
    return tuple(Hour(end, irradiance_w_m2=value) for end, value in zip(ends_of(date), values_w_m2, strict=True))


def test_a_day_with_its_hours_is_their_sum_and_with_too_few_is_as_without():
    date, east_wall, split = dt.date(2025, 3, 21), Collector("fixed", 90, 90), Split(HEBRON)
    suns = day_suns(HEBRON, date)
    values = [above.h0_w_m2 * (0.75 if n < 12 else 0.2) for n, above in enumerate(suns)]
    hours, total_mj_m2 = hours_of(date, values), sum(values) * 0.0036

    def day(known):
        return list(east_wall.day(HEBRON, date, split.measured_day(Day(date, hours=known), total_mj_m2)).values())

    each = [east_wall.hour(HEBRON, up, split.measured(up, own, hours)) for up, own in zip(suns, hours, strict=True)]
    sums = [sum(hour[name] for hour in each) * 0.0036 for name in HOURLY_FIELDS]
    assert day(hours)[:4] == approx(sums[:4], abs=0.003)
    assert sums[4] < day(hours)[4] < sums[1] < day(hours)[5] < sums[5]
    assert day(hours_of(date, [None] * 5 + values[5:])) == day(hours)
    assert day(hours_of(date, [None] * 12 + values[12:])) == day(())
    assert day(())[2] < 0.8 * sums[2]


def test_what_is_unknown_stays_unknown():
    above = hour_sun(HEBRON, dt.datetime(2025, 1, 1, 12))
    assert COLLECTORS[0].hour(HEBRON, above, None) == dict.fromkeys(HOURLY_FIELDS)
    assert COLLECTORS[0].day(HEBRON, dt.date(2025, 1, 1), []) == dict.fromkeys(DAILY_FIELDS)
    fields = COLLECTORS[0].hour(HEBRON, above, Split(HEBRON).estimated(above, 500, (None, None)))
    assert fields["dni_w_m2"] > 0 and (fields["dni_low_w_m2"], fields["dni_high_w_m2"]) == (None, None)


def test_an_uncertain_estimate_gets_the_mean_beam_of_what_may_have_come():
    above, split = hour_sun(HEBRON, dt.datetime(2025, 6, 1, 12)), Split(HEBRON)
    rng = random.Random(0)
    truths_w_m2 = sorted(rng.betavariate(2, 3) * 0.85 * above.h0_w_m2 for _ in range(2000))
    beams_w_m2 = [split.estimated(above, each, (None, None)).beam for each in truths_w_m2]
    sky = split.estimated(above, statistics.mean(truths_w_m2), (truths_w_m2[100], truths_w_m2[-100]))
    assert sky.beam == approx(statistics.mean(beams_w_m2), rel=0.1)
    assert split.estimated(above, statistics.mean(truths_w_m2), (None, None)).beam < 0.5 * sky.beam
    assert 0.9 < statistics.mean(sky.low <= each <= sky.high for each in beams_w_m2) < 0.98


sites = st.builds(Site, st.floats(-90, 90) | st.sampled_from([-90.0, -67.0, 67.0, 78.0]), st.floats(-180, 180))
dates = st.dates(dt.date(2024, 1, 1), dt.date(2024, 12, 31))


@given(sites, dates, st.floats(-50, 2000), st.floats(0, 900), st.sampled_from(COLLECTORS))
def test_any_hour_anywhere_is_finite_and_its_beam_is_within_the_suns(site, date, value_w_m2, spread_w_m2, collector):
    split, hours = Split(site), hours_of(date, [value_w_m2, spread_w_m2] * 12)
    for hour, above in zip(hours, day_suns(site, date), strict=True):
        period = hour._replace(irradiance_w_m2=value_w_m2, values={SCATTER: spread_w_m2} if hour.end.hour % 3 else {})
        interval = value_w_m2 - spread_w_m2 / 3, value_w_m2 + spread_w_m2
        for sky in split.measured(above, period, hours), split.estimated(above, value_w_m2, interval):
            diffuse, normal, plane, beam, low, high = collector.hour(site, above, sky).values()
            assert 0 <= diffuse <= max(0, value_w_m2) + 0.05
            assert 0 <= low <= normal <= high <= above.normal_w_m2 + 0.05
            assert isfinite(plane) and 0 <= beam <= min(normal, plane)


@given(sites, dates, st.floats(0, 1.2), st.sampled_from(COLLECTORS))
def test_any_day_anywhere_keeps_its_energy(site, date, clearness, collector):
    split, total_mj_m2 = Split(site), clearness * (sun(site.latitude_deg, date).h0_mj_m2 + 0.1)
    interval = total_mj_m2 / 2, total_mj_m2 + 3
    for skies in split.measured_day(Day(date), total_mj_m2), split.estimated_day(date, total_mj_m2, interval):
        diffuse, normal, plane, beam, low, high = collector.day(site, date, skies).values()
        assert 0 <= diffuse <= total_mj_m2 + 0.001
        assert 0 <= low <= normal <= high <= 24 * 1420 * 0.0036
        assert 0 <= beam <= min(normal, plane)
        assert Collector("fixed", 0).day(site, date, skies)["poa_mj_m2"] == approx(total_mj_m2, abs=0.001)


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
