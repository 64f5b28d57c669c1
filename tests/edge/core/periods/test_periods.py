import datetime as dt
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from benchmarks.rig import Row, made_up_temp_c
from softpyra.core.periods import Periods
from softpyra.weather import Day, Site

SITE = Site(45.0, 0.0, None, 0.0)
MAY_10 = dt.datetime(2026, 5, 10)


def minutes(step=1, days=1):
    return [MAY_10 + dt.timedelta(minutes=minute) for minute in range(step, days * 1440 + 1, step)]


def plain(times):
    return [Row(None, time, temp_c=made_up_temp_c(time)) for time in times]


def days_of(readings, builder=None):
    builder = builder or Periods(SITE)
    closed = []
    for reading in readings:
        for sample in reading.reading().samples:
            builder.add(sample)
        closed += builder.close()
    return [period for period in closed if isinstance(period, Day)]


def test_a_day_has_the_extremes_trace_and_totals_of_its_readings():
    readings = [each._replace(rh_pct=60.0, rain_mm=0.01, sunshine_h=1 / 240) for each in plain(minutes())]
    temperatures = [reading.temp_c for reading in readings]
    [day] = days_of(readings)
    assert (day.date, day.tmax_c, day.tmin_c, day.flags) == (MAY_10.date(), max(temperatures), min(temperatures), ())
    assert (day.rh_pct, day.rain_mm, day.sunshine_h) == approx((60, 14.4, 6))
    assert [hour.temp_c for hour in day.hours] == approx(
        [sum(temperatures[h * 60 : h * 60 + 60]) / 60 for h in range(24)]
    )


@pytest.mark.parametrize("step", [1, 10, 60])
@pytest.mark.parametrize("position", [0, 0.5, 0.99])
def test_one_spike_does_not_become_tmin(step, position):
    readings = plain(minutes(step))
    index = int(position * len(readings))
    readings[index] = readings[index]._replace(temp_c=-39.9)
    [day] = days_of(readings)
    assert day.tmin_c == approx(min(map(made_up_temp_c, minutes())), abs=0.3)
    assert "spike_removed" in day.flags


def test_a_spike_in_a_rows_own_minimum_does_not_become_tmin():
    readings = [each._replace(tmax_c=each.temp_c + 0.5, tmin_c=each.temp_c - 0.5) for each in plain(minutes(60))]
    readings[9] = readings[9]._replace(tmin_c=-39.9)
    assert days_of(readings)[0].tmin_c > 5


def test_a_cold_front_is_not_a_spike():
    readings = [each._replace(temp_c=each.temp_c - 12 * (each.timestamp.hour >= 14)) for each in plain(minutes()[:-1])]
    [day] = days_of([*readings, Row(None, minutes()[-1], temp_c=readings[-1].temp_c)])
    assert day.tmin_c == min(reading.temp_c for reading in readings)


def test_a_stuck_thermometer_is_not_a_cloudy_day():
    [day] = days_of([each._replace(temp_c=14.2) if each.timestamp.hour >= 7 else each for each in plain(minutes(5))])
    assert (day.tmax_c, day.tmin_c) == (None, None)
    assert "stuck_thermometer" in day.flags


@pytest.mark.parametrize(
    ("missing", "flag"),
    [(range(12, 17), "missed_extremes"), (range(2, 7), "missed_extremes"), (range(19, 23), "incomplete_day")],
)
def test_a_day_that_misses_its_extremes_is_withheld_and_another_gap_is_flagged(missing, flag):
    [day] = days_of(plain(time for time in minutes(5) if time.hour not in missing))
    assert day.flags == (flag,)
    assert (day.tmax_c is None) == (flag == "missed_extremes")


def test_irradiance_sampled_unevenly_is_weighed_by_time():
    times = [time for time in minutes() if time.hour < 12 or time.minute % 10 == 0]
    # Ten times as many samples in the dim half of the day.
    noon = MAY_10 + dt.timedelta(hours=12)
    readings = [each._replace(irradiance_w_m2=3.0 if each.timestamp <= noon else 50.0) for each in plain(times)]
    assert days_of(readings)[0].radiation_mj_m2 == approx(53 * 0.0432, abs=0.005)


def test_memory_does_not_grow_with_the_readings():
    builder = Periods(SITE)
    days_of(plain(minutes(1, days=3)[:-1]), builder)
    assert len(json.dumps(builder.state())) < 25_000


values = st.none() | st.floats(-100, 100)


@given(st.lists(st.tuples(st.integers(-30, 400), values, values, values), max_size=80), st.integers(0, 80))
def test_any_readings_give_each_day_once_and_a_restart_changes_nothing(rows, cut):
    readings, time = [], MAY_10
    for pause_min, temp_c, tmax_c, irradiance_w_m2 in rows:
        time += dt.timedelta(minutes=pause_min)
        readings.append(Row(None, time, tmax_c, None, temp_c, None, irradiance_w_m2))
    before, after = Periods(SITE), Periods(SITE)
    days = days_of(readings[:cut], before)
    after.restore(json.loads(json.dumps(before.state(), allow_nan=False)))
    days += days_of(readings[cut:], after)
    assert days == days_of(readings)
    assert [day.date for day in days] == sorted({day.date for day in days})
    assert all(day.tmax_c is None or day.tmax_c >= day.tmin_c for day in days)
