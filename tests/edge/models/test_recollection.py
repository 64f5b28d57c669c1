import datetime as dt
import json

import pytest

from softpyra.coefficients import for_site
from softpyra.core.estimator import LadderEstimator
from softpyra.models.recollection import Recollection
from softpyra.solar import sun
from softpyra.weather import Day, Site

FIRST = dt.date(2020, 1, 1)
HISTORY = [Day(FIRST + dt.timedelta(n), 12.0 + n % 11, n / 100, rain_mm=float(n % 3)) for n in range(731)]
AFTER = HISTORY[-1].date + dt.timedelta(1)


def logger(history=HISTORY):
    return LadderEstimator(for_site(Site(45.0))._replace(memory=Recollection(history)))


def answers(estimator, days):
    return [estimator.day(day, sun(45.0, day.date)) for day in days]


def test_a_new_logger_answers_as_one_that_had_been_there_all_along():
    assert answers(logger(HISTORY[:700]), HISTORY[700:]) == answers(logger([]), HISTORY)[700:]
    assert answers(logger([]), HISTORY[700:]) != answers(logger([]), HISTORY)[700:]


def test_nothing_is_recalled_of_a_days_future():
    assert answers(logger(), HISTORY[:366]) == answers(logger([]), HISTORY[:366])
    assert logger().days_before(HISTORY[400].date) == HISTORY[366:400]


def test_a_stations_own_days_come_first():
    station, own = logger(), HISTORY[-3]._replace(tmax_c=30.0)
    answers(station, [own])
    assert station.days_before(AFTER)[-4:] == [HISTORY[-4], own, *HISTORY[-2:]]


def test_years_later_the_same_season_stands_in_but_not_for_yesterday():
    *_, last = recalled = logger().days_before(dt.date(2026, 6, 21))
    assert len(recalled) >= 363
    assert last.date == dt.date(2026, 6, 19)
    assert last._replace(date=dt.date(2021, 6, 19)) in HISTORY


def test_it_survives_json_and_refuses_what_no_station_saw():
    entry = json.loads(json.dumps(Recollection(HISTORY).entry()))
    assert Recollection.read(entry) == Recollection(HISTORY)
    for damage in {"tmax_c": [1e9] * 365}, {"rain_mm": [0.0]}, {"tmin_c": ["3"] * 365}, {"date": ["soon"] * 365}:
        with pytest.raises(ValueError):
            Recollection.read(entry | damage)
