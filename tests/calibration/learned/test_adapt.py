import datetime as dt
import json
import math

import numpy as np
import pytest
from pytest import approx

from softpyra.coefficients import Coefficients, for_site
from softpyra.core.estimator import LadderEstimator
from softpyra.core.screen import screen
from softpyra.models.learned import OPTIONAL, SHIPPED_HOURLY, variant_named, variants_for
from softpyra.models.learned.view import MEMORY_DAYS
from softpyra.models.recollection import Recollection
from softpyra.solar import day_suns, sun
from softpyra.weather import INPUTS, Day, Hour, Site
from softpyra_calibration.learned import adapt
from softpyra_calibration.learned.arrays import estimates
from softpyra_calibration.learned.replay import ReplayEstimator
from softpyra_calibration.learned.tables import day_table, hour_table, weather_of

SITE = Site(40.0, -3.0, 600.0, 1.0)
DAY, TRACE = variant_named("network"), variant_named("network-trace")


def made_days(count, with_hours=False, holes=0.0, seed=0):
    """Random weather. `holes` is the chance that a day, or any one value, is missing."""
    draw, days = np.random.default_rng(seed), []

    def holed(*values):
        return [None if draw.random() < holes else round(float(value), 1) for value in values]

    for date in (dt.date(2019, 11, 20) + dt.timedelta(number) for number in range(count)):
        mean_c, half_c = 14 - 9 * math.cos(date.month / 2) + draw.normal(0, 2), draw.uniform(1.5, 8)
        hours = []
        for hour in range(1, 25) if with_hours else ():
            temp_c = mean_c + half_c * math.cos((hour - 15) / 3.82) + draw.normal(0, 0.2)
            values = holed(temp_c, temp_c + 0.2, temp_c + 1, temp_c - 1, 90 - 2 * abs(temp_c), draw.random() < 0.1)
            values += [None, *holed(draw.gamma(3) if date.day % 9 else 0)]
            hours.append(Hour(dt.datetime.combine(date, dt.time()) + dt.timedelta(hours=hour), *values))
        high_c, low_c, rh_pct, rain_mm = holed(
            mean_c + half_c, mean_c - half_c, 90 - 5 * half_c, draw.random() ** 9 * 20
        )
        if draw.random() >= holes:
            days.append(
                Day(date, high_c, low_c, None, None, rh_pct, rain_mm, tuple(hours), wind_m_s=holed(half_c / 2)[0])
            )
    return days


def table_of(days):
    return day_table(SITE, weather_of(days))


def tops_of(days):
    return np.array([sun(SITE.latitude_deg, day.date).h0_mj_m2 for day in days])


def dimmer_site(days, seed=1):
    """What a site would get that has 15 % less sun than the model thinks, and a noisy measurement of it."""
    truth = 0.85 * estimates(DAY, table_of(days))[0]
    return truth, truth * (1 + np.random.default_rng(seed).normal(0, 0.12, len(days)))


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


def as_row(estimate):
    return estimate[:3] if isinstance(estimate, tuple) else [np.nan] * 3


PLACES = [SITE, Site(-33.0), Site(78.0, 15.0, None, 1.0), Site(-75.0, 123.0, 3200.0, 0.0)]


@pytest.mark.parametrize("site", PLACES)
def test_the_desk_and_the_station_agree_on_every_day(site):
    days = made_days(MEMORY_DAYS + 25 if site is SITE else 45, with_hours=True, holes=0.06)
    table, draw = day_table(site, weather_of(days)), np.random.default_rng(0)
    for variant in variants_for(OPTIONAL["network-trace"]):
        adapted = adapt.fit(variant, table, table.top * draw.uniform(0.2, 0.7, len(days)), table.ordinal % 5)
        rung = adapted.shifted.variant if adapted else variant
        station = LadderEstimator(Coefficients(site, (rung,), ""))
        answers = np.array([as_row(station.day(day, sun(site.latitude_deg, day.date))) for day in days])
        assert np.isfinite(answers[:, 0]).sum() > 20
        np.testing.assert_allclose(estimates(rung, table), answers.T, rtol=0, atol=1e-9)


@pytest.mark.parametrize("site", [SITE, PLACES[1], PLACES[3]])
def test_the_desk_and_the_station_agree_on_every_hour(site):
    days = made_days(40, with_hours=True, holes=0.1)
    station, answers = LadderEstimator(Coefficients(site, (DAY,), "")), []
    for day in days:
        for hour, its_sun in zip(day.hours, day_suns(site, day.date), strict=True):
            if (estimate := station.hour(hour)) and its_sun.h0_w_m2 > 0:
                answers.append(estimate[:3])
        station.day(day, sun(site.latitude_deg, day.date))
    table, _ = hour_table(site, weather_of(days), np.ones((len(days), 24), bool))
    np.testing.assert_allclose(estimates(SHIPPED_HOURLY, table), np.transpose(answers), rtol=0, atol=1e-8)


@pytest.mark.parametrize("inputs", [INPUTS, ("temperature", "rain")])
@pytest.mark.parametrize("recalled", [slice(0), slice(0, 200), slice(300, 560), slice(570, 700)])
def test_a_replay_gives_the_stations_answers_and_flags(inputs, recalled):
    days = [day._replace(date=day.date + dt.timedelta(520)) for day in made_days(100, with_hours=True, holes=0.1)]
    days[50] = days[50]._replace(tmax_c=58.0, tmin_c=19.0)
    days[60] = days[60]._replace(tmax_c=99.0)
    ladder = for_site(SITE)._replace(memory=Recollection(made_days(700, seed=1)[recalled]))
    station, replay, flags = LadderEstimator(ladder, inputs), ReplayEstimator(ladder, inputs, days), set()
    for day in days:
        its_sun = sun(SITE.latitude_deg, day.date)
        live, replayed = (each.day(screen(SITE, day, its_sun.day_length_h), its_sun) for each in (station, replay))
        assert as_row(replayed) == approx(as_row(live), abs=1e-9, nan_ok=True)
        assert replayed[3:] == live[3:]
        flags.add(live if isinstance(live, str) else live.flags)
    assert flags == {(), ("unfamiliar_inputs",), "missing_inputs"}


def test_adapting_finds_a_sites_own_level_and_interval():
    days = made_days(1100)
    truth, measured = dimmer_site(days)
    adapted = adapt.fit(DAY, table_of(days), measured, np.arange(1100) // 365).shifted
    assert rmse(adapted.estimated_mj_m2 - truth) < 0.25 * rmse(truth / 0.85 - truth)
    assert np.mean((adapted.low_mj_m2 <= measured) & (measured <= adapted.high_mj_m2)) == approx(0.9, abs=0.04)
    assert DAY.with_entry(json.loads(json.dumps(adapted.variant.entry(), allow_nan=False))) == adapted.variant


def test_a_folds_estimates_know_nothing_of_its_own_measurements():
    days, folds = made_days(720), np.arange(720) // 360
    _, measured = dimmer_site(days)
    first = adapt.fit(DAY, table_of(days), measured, folds).shifted
    second = adapt.fit(DAY, table_of(days), np.where(folds == 0, 0.8 * measured, measured), folds).shifted
    assert rmse((first.estimated_mj_m2 - second.estimated_mj_m2)[folds == 0]) < 0.15
    assert rmse((first.estimated_mj_m2 - second.estimated_mj_m2)[folds == 1]) > 1.5


def test_one_dull_month_moves_the_rest_of_the_year_only_part_of_the_way():
    days = made_days(400)
    plain = estimates(DAY, table_of(days))[0]
    measured = np.where(np.arange(400) < 30, 0.8 * plain, np.nan)
    adapted = adapt.fit(DAY, table_of(days), measured, np.arange(400) // 6 % 5).shifted
    assert 0.87 < adapted.estimated_mj_m2[60:].sum() / plain[60:].sum() < 0.99


def test_a_few_months_of_a_failing_pyranometer_count_for_little():
    days = made_days(1100)
    truth, measured = dimmer_site(days)
    measured[540:660] *= 0.3
    adapted = adapt.fit(DAY, table_of(days), measured, np.zeros(1100, int)).shifted
    fitted = estimates(adapted.variant, table_of(days))[0]
    assert fitted.sum() / truth.sum() == approx(1, abs=0.025)


def test_too_few_days_or_absent_inputs_give_no_adaptation():
    days = made_days(60)
    measured, folds = tops_of(days) / 2, np.arange(60) % 5
    assert adapt.fit(DAY, table_of(days), np.where(np.arange(60) < 9, measured, np.nan), folds) is None
    assert adapt.fit(TRACE, table_of(days), measured, folds) is None
    assert adapt.fit_means(TRACE, SITE, table_of(days), [5.0] * 12) is None
    assert adapt.fit_hourly(SITE, weather_of(days), np.ones(60, bool)) == SHIPPED_HOURLY
    unmeasured = weather_of(made_days(20, with_hours=True))
    assert adapt.fit_hourly(SITE, unmeasured, np.ones(20, bool)) == SHIPPED_HOURLY
    assert np.isnan(estimates(TRACE, table_of(days))).all()


def test_twelve_means_set_the_level_of_each_month():
    days = made_days(1100)
    truth, months = dimmer_site(days)[0], np.array([day.date.month for day in days])
    means = [truth[months == month].mean() for month in range(1, 13)]
    anchored = estimates(adapt.fit_means(DAY, SITE, table_of(days), means), table_of(days))[0]
    assert [anchored[months == month].mean() for month in range(1, 13)] == approx(means, rel=0.04)


def test_the_hourly_model_adapts_to_measured_hours():
    days, everything = made_days(120, with_hours=True), np.ones((120, 24), bool)
    table, _ = hour_table(SITE, weather_of(days), everything)
    plain = estimates(SHIPPED_HOURLY, table)[0]
    dimmed = iter(0.8 * plain)
    for index, day in enumerate(days):
        lit = zip(day.hours, day_suns(SITE, day.date), strict=True)
        hours = (hour._replace(irradiance_w_m2=next(dimmed) if its.h0_w_m2 else 0.0) for hour, its in lit)
        days[index] = day._replace(hours=tuple(hours))
    adapted = adapt.fit_hourly(SITE, weather_of(days), everything[:, 0])
    assert estimates(adapted, table)[0].sum() / plain.sum() == approx(0.8, abs=0.04)
