"""However a value arrives, or arrives again, one that the pyranometer got wrong is not simply measured."""

import datetime as dt
import json
import random

import pytest
from pytest import approx

from benchmarks.bench import flags_of
from benchmarks.rig import HandClock, Row, made_up_temp_c
from softpyra.solar import span_sun, sun
from softpyra.weather import Site

PLACE = "latitude_deg = 31.5\nlongitude_deg = 0\nutc_offset_h = 0"
JUNE_1, MINUTE, DAY = dt.datetime(2026, 6, 1), dt.timedelta(minutes=1), dt.timedelta(days=1)
LATER = dt.datetime(2027, 6, 1)


def light_w_m2(end, minutes=10):
    return round(0.7 * span_sun(Site(31.5, 0, None, 0), end, 60 * minutes).h0_w_m2, 1)


def times(step_min, first_h, last_h):
    return [JUNE_1 + minute * MINUTE for minute in range(int(60 * first_h) + step_min, int(60 * last_h) + 1, step_min)]


@pytest.mark.parametrize(
    ("read", "flag"), [(lambda true: 12.34, "pyranometer_stuck"), (lambda true: 0.55 * true, "pyranometer_soiling")]
)
def test_a_correction_does_not_clear_a_day_that_was_distrusted(bench, read, flag):
    bench.start(PLACE, HandClock(LATER))
    rng = random.Random(1)
    for number in range(130):
        date, range_c = (JUNE_1 + number * DAY).date(), rng.uniform(8, 16)
        true = sun(31.5, date).h0_mj_m2 * 0.18 * range_c**0.5 * rng.uniform(0.97, 1.03)
        bench.day(str(date), 14 + range_c, 14, radiation_mj_m2=round(read(true) if 70 <= number < 100 else true, 2))
    assert bench.publish()[-1]["source"] == "measured"
    bench.take(Row(dt.date(2026, 9, 5), rain_mm=0.0))
    day = bench.publish()[-1]
    assert (day["date"], day["source"], day["flags"][0]) == ("2026-09-05", "estimated", flag)


@pytest.mark.parametrize("line_after_h", [23.9, 25])
def test_a_daily_line_does_not_hide_the_hours_in_which_the_pyranometer_was_dead(bench, line_after_h):
    bench.start(PLACE, HandClock(LATER))
    for time in times(10, 0, 25):
        bench.take(Row(None, time, irradiance_w_m2=light_w_m2(time) * (time.hour < 11)))
        if time == times(10, 0, line_after_h)[-1]:
            bench.day("2026-06-01", 28, 14, radiation_mj_m2=10.66)
    day = bench.by_key()["2026-06-01"]
    assert (day["source"], flags_of(day)) == ("estimated", ["pyranometer_dead", "gap_filled"])
    assert (day["radiation_mj_m2"], day["model"]) == (approx(28.7, rel=0.05), "network")


def test_a_frozen_pyranometer_is_flagged_after_twenty_minutes(bench):
    bench.start(PLACE, HandClock(LATER))
    flags = {}
    for time in times(1, 7, 9.1):
        bench.stamped(time, irradiance_w_m2=light_w_m2(min(time, JUNE_1.replace(hour=8)), 1))
        if time.hour == 8 and time.minute in (15, 25):
            flags[time.minute] = "light_unchanging" in bench.station.latest("live").record.fields["flags"]
    assert flags == {15: False, 25: True}
    assert ["light_unchanging" in hour["flags"] for hour in bench.publish("hourly")] == [False, True]


def test_a_total_after_a_gap_is_not_spread_over_the_loggers_old_pace(bench):
    bench.start(PLACE, HandClock(LATER))
    for minutes, moments in ((60, times(60, 0, 10)), (10, times(10, 11.5, 14))):
        for time in moments:
            bench.stamped(time, radiation_mj_m2=light_w_m2(time, minutes) * minutes * 60 / 1e6)
    hour = bench.by_key("hourly")["2026-06-01T12:00:00"]
    assert (hour["source"], hour["measured_w_m2"]) == ("estimated", approx(909, abs=10))


def test_a_daily_line_after_a_restart_does_not_revive_the_last_live_value(bench):
    bench.start(PLACE, HandClock(JUNE_1 + DAY / 2))
    for time in times(1, 11, 12):
        bench.stamped(time, irradiance_w_m2=light_w_m2(time, 1))
    assert bench.station.latest("live")
    bench.station.close()
    bench.clock.advance(3 * 86400)
    bench.start()
    bench.day("2026-06-03")
    assert bench.station.latest("live") is None


def test_two_slow_sensors_are_not_mixed(bench):
    bench.start(PLACE, HandClock(JUNE_1))
    for time in times(30, 0, 25):
        for sensor, pause_s in ((1, 1740), (2, 60)):
            bench.pause(pause_s)
            bench.play(json.dumps({"id": sensor, "temp_c": made_up_temp_c(time) + 3 * (sensor - 1)}))
    assert bench.publish()[0]["tmax_c"] == max(map(made_up_temp_c, times(30, 0, 24)))
    assert "where" in bench.problems()


def test_a_mark_too_large_for_a_register_is_not_published_as_a_number(bench):
    bench.start(PLACE)
    bench.day("2026-05-30", radiation_mj_m2=3.41e38)
    [day] = bench.publish()
    assert (day["measured_mj_m2"], day["source"]) == (None, "estimated")
