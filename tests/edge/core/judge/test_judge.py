import datetime as dt
import json
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from softpyra.coefficients import Coefficients, for_site
from softpyra.core.judge import Judge
from softpyra.core.recorder import Recorder
from softpyra.models.equation import Equation
from softpyra.solar import day_suns, sun
from softpyra.weather import Day, Estimate, Hour, Site

SITE = Site(35.0, 0.0, 100.0, 0.0)
FIRST = dt.date(2024, 4, 1)
OK = {"state": "ok", "since": None, "size_pct": None}


def date_of(index):
    return FIRST + dt.timedelta(index)


def estimate_of(value):
    return Estimate(value, None, None, "test")


def total(judge, index, measured, estimated=20.0):
    """Judge a daily total."""
    day = Day(date_of(index), 25.0, 12.0, measured)
    return judge.day(day, sun(judge.site.latitude_deg, day.date), estimated and estimate_of(estimated))


def light(index, clearness=0.7):
    """A day's hours in W/m². A little cloud keeps the two hours around noon apart."""
    return [clearness * its.h0_w_m2 * (1 - hour / 2000) for hour, its in enumerate(day_suns(SITE, date_of(index)))]


def day_from(index, values):
    midnight = dt.datetime.combine(date_of(index), dt.time())
    hours = tuple(Hour(midnight + dt.timedelta(hours=n + 1), 20.0, irradiance_w_m2=v) for n, v in enumerate(values))
    return Day(date_of(index), 25.0, 12.0, None if None in values else sum(values) * 0.0036, hours=hours)


def by_hours(judge, index, values, estimated=20.0):
    return judge.day(day_from(index, values), sun(35.0, date_of(index)), estimated and estimate_of(estimated))


def hourly(judge, index, values, clearness=0.5):
    pairs = zip(day_from(index, values).hours, day_suns(SITE, date_of(index)), strict=True)
    return [judge.hour(hour, its, estimate_of(clearness * its.h0_w_m2)) for hour, its in pairs]


def weather(count, seed=1):
    """Each day's true and estimated clearness. The estimate's error is that of a temperature model."""
    draw = random.Random(seed)
    for _ in range(count):
        expected = draw.uniform(0.35, 0.72)
        yield max(0.08, min(draw.gauss(expected, 0.1), draw.gauss(0.72, 0.015))), expected


def play(judge, count, gain=lambda index: 1.0, bias=1.0, seed=1, start=0):
    verdicts = []
    for index, (true, expected) in list(enumerate(weather(start + count, seed)))[start:]:
        h0 = sun(35.0, date_of(index)).h0_mj_m2
        verdicts.append(total(judge, index, true * gain(index) * h0, expected * bias * h0))
    return verdicts


def replaced(verdicts):
    return [index for index, verdict in enumerate(verdicts) if verdict.source != "measured"]


def test_a_station_with_no_pyranometer_raises_no_flag():
    judge = Judge(SITE)
    verdicts = [total(judge, 0, None), *hourly(judge, 1, [None] * 24), by_hours(judge, 1, [None] * 24)]
    assert {(verdict.source, verdict.flags) for verdict in verdicts} == {("estimated", ())}
    assert judge.status() == {**OK, "state": "absent"}


@pytest.mark.parametrize(
    ("measured", "state"),
    [(None, "missing"), (0.0, "dead"), (-0.2, "dead"), (0.6, "dead"), (45.0, "impossible"), (-999.0, "impossible")],
)
def test_a_faulty_total_is_replaced_that_day_and_both_values_are_kept(measured, state):
    judge = Judge(SITE)
    assert total(judge, 0, 21.3) == (21.3, 21.3, "measured", ())
    for index in (1, 2):
        assert total(judge, index, measured) == (measured, 20.0, "estimated", (f"pyranometer_{state}",))
    assert judge.status() == {"state": state, "since": "2024-04-02", "size_pct": -100 if state == "dead" else None}
    assert total(judge, 3, 18.1).source == "measured"
    assert judge.status() == OK


def test_with_neither_value_there_is_none():
    assert total(Judge(SITE), 0, 0.0, None) == (0.0, None, "none", ("pyranometer_dead",))


def test_a_very_dark_day_is_no_fault():
    assert total(Judge(SITE), 0, 0.6, estimated=7.0).source == "measured"
    judge = Judge(SITE)
    assert not replaced([*hourly(judge, 0, light(0, 0.02), 0.2), by_hours(judge, 0, light(0, 0.02), estimated=7.0)])


def test_a_storms_blackest_hours_are_no_fault():
    values = light(0)
    values[15] = 2.0
    assert not replaced(hourly(Judge(SITE), 0, values))
    gloom = light(0, 0.04)
    gloom[6:9] = [0.0] * 3
    assert by_hours(Judge(SITE), 0, gloom, estimated=4.0).source == "measured"


def test_polar_night_is_no_fault():
    judge = Judge(Site(78.0, 15.0, 0.0, 1.0))
    assert not replaced([total(judge, index, 0.0, 0.001) for index in range(215, 310)])
    assert total(judge, 311, None, 0.001).flags == ()
    assert judge.status() == OK


@pytest.mark.parametrize(("digits", "allowed_repeats"), [(4, 0), (2, 1), (1, 3)])
def test_a_stuck_total_is_found_as_soon_as_rounding_cannot_explain_it(digits, allowed_repeats):
    judge, draw = Judge(SITE), random.Random(0)
    values = [round(draw.uniform(8, 15), digits) for _ in range(730)]
    assert not replaced([total(judge, index, value, value) for index, value in enumerate(values)])
    verdicts = [total(judge, 730 + index, values[-1], 12.0) for index in range(6)]
    assert replaced(verdicts)[0] <= allowed_repeats
    assert verdicts[-1].flags == ("pyranometer_stuck",)


def test_one_repeat_of_a_rounded_total_is_chance():
    judge = Judge(SITE)
    assert not replaced([total(judge, index, value) for index, value in enumerate([21.3, 21.4, 21.4, 20.9])])


@pytest.mark.parametrize("start", [0, 8, 10, 13])
@pytest.mark.parametrize(("value", "state"), [(None, "missing"), (0.0, "dead"), (-2.0, "dead"), (1990.0, "stuck")])
def test_a_faulty_hour_is_replaced_by_the_second_hour_of_daylight(start, value, state):
    judge = Judge(SITE)
    assert not replaced(hourly(judge, 0, light(0)))
    verdicts = hourly(judge, 1, light(1)[:start] + [value] * (24 - start))
    assert set(range(max(start, 6) + 1, 18)) <= set(replaced(verdicts))
    assert verdicts[16].flags == (f"pyranometer_{state}",)
    assert (verdicts[16].measured, verdicts[16].value) == (value, 0.5 * day_suns(SITE, date_of(1))[16].h0_w_m2)
    assert (judge.status()["state"], judge.status()["since"]) == (state, "2024-04-02")


def test_a_frozen_reading_is_replaced_by_its_second_hour():
    values = light(0)
    values[10:] = [values[9]] * 14
    assert replaced(hourly(Judge(SITE), 0, values)) == list(range(11, 24))


def test_a_dead_sensor_stays_dead_through_the_night_and_comes_back_with_its_light():
    judge = Judge(SITE)
    hourly(judge, 0, [0.0] * 24)
    assert judge.status()["state"] == "dead"
    verdicts = hourly(judge, 1, [0.0] * 11 + light(1)[11:])
    assert replaced(verdicts) == list(range(5, 11))
    assert judge.status() == OK


def noise(count, seed):
    draw = random.Random(seed)
    return [draw.uniform(0, 15) for _ in range(count)]


@pytest.mark.parametrize("seed", range(5))
def test_a_sensor_that_dies_into_noise_is_replaced_by_the_second_hour_until_its_light_is_back(seed):
    judge, values = Judge(SITE), light(0)[:10] + noise(14, seed)
    assert replaced(hourly(judge, 0, values)) == list(range(11, 19))
    assert by_hours(judge, 0, values).flags == ("pyranometer_dead", "gap_filled")
    assert replaced(hourly(judge, 1, noise(11, seed + 9) + light(1)[11:])) == list(range(5, 11))
    assert judge.status() == OK


@pytest.mark.parametrize("seed", range(5))
def test_noise_that_is_the_same_by_night_is_dead_although_the_thermometer_sees_a_dull_day(seed):
    judge, values = Judge(SITE), [8 + value / 5 for value in noise(24, seed)]
    assert replaced(hourly(judge, 0, values, clearness=0.1)) == list(range(7, 19))
    assert by_hours(judge, 0, values, estimated=4.0)[1:] == (4.0, "estimated", ("pyranometer_dead",))


@pytest.mark.parametrize("night", [[0.0] * 24, [8.0, 9.0] * 12, [0.0, 45.0] + [0.0] * 22], ids=["0", "offset", "lamp"])
def test_a_day_that_the_thermometer_too_calls_dull_is_no_fault_whatever_the_night_showed(night):
    judge, values = Judge(SITE), [dark + lit for dark, lit in zip(night, light(0, 0.018), strict=True)]
    assert not replaced([*hourly(judge, 0, values, clearness=0.2), by_hours(judge, 0, values, estimated=7.0)])


def test_a_logger_that_falls_silent_leaves_the_sensor_missing():
    judge = Judge(SITE)
    hourly(judge, 0, light(0))
    by_hours(judge, 0, light(0))
    by_hours(judge, 1, [None] * 24, None)
    assert judge.status() == {"state": "missing", "since": "2024-04-02", "size_pct": None}


def test_a_night_offset_is_kept_as_measured_but_not_used():
    verdicts = hourly(Judge(SITE), 0, [value or -4.0 for value in light(0)])
    assert not replaced(verdicts)
    assert verdicts[0] == (-4.0, 0.0, "measured", ())


@pytest.mark.parametrize(("value", "state"), [(None, "missing"), (0.0, "dead"), (333.0, "stuck")])
def test_a_gap_is_completed_from_the_estimate(value, state):
    values, h0 = light(0), [its.h0_w_m2 for its in day_suns(SITE, FIRST)]
    right = sum(values[:10] + values[14:]) * 0.0036 + 20.0 * sum(h0[10:14]) / sum(h0)
    values[10:14] = [value] * 4
    verdict = by_hours(Judge(SITE), 0, values)
    assert verdict[1:] == (approx(right), "estimated", (f"pyranometer_{state}", "gap_filled"))


def test_with_no_estimate_only_a_small_gap_is_completed():
    values = light(0)
    values[12] = None
    assert by_hours(Judge(SITE), 0, values, None).value == approx(sum(light(0)) * 0.0036, rel=0.01)
    values[9:15] = [None] * 6
    assert by_hours(Judge(SITE), 0, values, None).source == "none"


def test_a_false_reading_at_night_is_left_out_of_the_total():
    verdict = by_hours(Judge(SITE), 0, [900.0, *light(0)[1:]])
    assert verdict.value == approx(sum(light(0)) * 0.0036)
    assert "pyranometer_impossible" in verdict.flags


@pytest.mark.parametrize("hours", [-3, 3, 8])
def test_a_wrong_clock_does_not_cost_the_days_total(hours):
    verdict = by_hours(Judge(SITE), 0, light(0)[hours:] + light(0)[:hours])
    assert verdict[1:] == (approx(sum(light(0)) * 0.0036), "measured", ("light_mistimed",))


def test_days_do_not_depend_on_the_hours_having_been_judged():
    live, replay = Judge(SITE), Judge(SITE)
    days = [[None] * 24, light(1), light(2)[:12] + [0.0] * 12, [0.0] * 24, [None] * 24, light(5), [250.0] * 24]
    for index, values in enumerate(days):
        hourly(live, index, values)
        assert by_hours(live, index, values) == by_hours(replay, index, values)


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_sensor_is_trusted_for_years(seed):
    assert not replaced(play(Judge(SITE, calibrated=True), 1100, seed=seed))


@pytest.mark.parametrize("bias", [0.6, 1.0, 1.6])
def test_an_uncalibrated_estimates_steady_bias_is_not_blamed_on_the_sensor(bias):
    assert not replaced(play(Judge(SITE), 730, bias=bias))


def with_other_coefficients(recorder, calibrated):
    other = Recorder(
        "test", Coefficients(SITE, (Equation("allen", scores={"rmse": 3} if calibrated else None),), "new")
    )
    other.restore(recorder.state())
    return other.judge


def test_the_bias_of_old_coefficients_is_not_blamed_on_the_sensor_under_new_ones():
    recorder = Recorder("test", for_site(SITE))
    play(recorder.judge, 400, bias=0.7)
    judge = with_other_coefficients(recorder, calibrated=True)
    assert not replaced(play(judge, 365, start=399))  # from a correction of the newest day


@pytest.mark.parametrize("calibrated", [True, False])
def test_new_coefficients_do_not_clear_a_soiled_sensor(calibrated):
    recorder = Recorder("test", for_site(SITE))
    play(recorder.judge, 130, lambda index: 1 if index < 100 else 0.5)
    judge = with_other_coefficients(recorder, calibrated)
    assert len(replaced(play(judge, 60, lambda index: 0.5, start=130))) == 60
    assert play(judge, 30, start=190)[-1].source == "measured"


def test_a_loss_is_still_found_against_a_biased_estimate():
    assert 100 < replaced(play(Judge(SITE), 130, lambda index: 1 if index < 100 else 0.5, bias=1.4))[0] < 112


@pytest.mark.parametrize(("gain", "kind", "days"), [(0.5, "soiling", 6), (0.8, "soiling", 30), (1.3, "drift", 30)])
def test_a_wrong_gain_is_named_dated_and_sized_and_trust_returns_once(gain, kind, days):
    judge = Judge(SITE, calibrated=True)
    verdicts = play(judge, 160, lambda index: gain if index >= 60 else 1)
    status = judge.status()
    assert status["state"] == kind
    assert abs((dt.date.fromisoformat(status["since"]) - date_of(60)).days) <= 7
    assert status["size_pct"] == approx(100 * (gain - 1), abs=6)
    size = f"reads_{abs(status['size_pct'])}_pct_{'low' if gain < 1 else 'high'}"
    assert verdicts[-1].flags == (f"pyranometer_{kind}", f"since_{status['since']}", size)
    assert hourly(judge, 160, light(160, 0.5))[12][2:] == ("estimated", verdicts[-1].flags)

    found = replaced(verdicts + play(judge, 200, start=160))
    assert found == list(range(found[0], found[-1] + 1))
    assert 60 < found[0] < 60 + days
    assert 160 <= found[-1] < 185
    assert judge.status() == OK


def test_a_calibrated_estimate_finds_a_loss_that_was_there_from_the_first_day():
    assert replaced(play(Judge(SITE, calibrated=True), 10, lambda index: 0.5))[0] < 7


def test_a_slow_loss_is_drift():
    judge = Judge(SITE, calibrated=True)
    play(judge, 500, lambda index: 1 - 0.3 * max(0, index - 100) / 400)
    assert judge.status()["state"] == "drift"
    assert judge.status()["size_pct"] < -15


@pytest.mark.parametrize(("hours", "gain", "kind"), [(range(8, 12), 0.2, "shading"), (range(24), 0.65, "soiling")])
def test_shade_is_told_from_dirt_by_its_hours(hours, gain, kind):
    judge = Judge(SITE, calibrated=True)
    for index, (true, expected) in enumerate(weather(40)):
        values = [value * (gain if hour in hours else 1) for hour, value in enumerate(light(index, true))]
        by_hours(judge, index, values, expected * sun(35.0, date_of(index)).h0_mj_m2)
    assert judge.status()["state"] == kind


@pytest.mark.parametrize("estimated_clearness", [None, 0.15, 0.95])
def test_a_failed_thermometer_is_not_blamed_on_the_pyranometer(estimated_clearness):
    """It gives no estimate, or with no shield or a heavy lag, a wrong one that nothing flags."""
    judge = Judge(SITE, calibrated=True)
    play(judge, 60)
    for index, (true, _) in enumerate(weather(120, seed=2), 60):
        h0 = sun(35.0, date_of(index)).h0_mj_m2
        verdict = total(judge, index, min(0.73, true + 0.1) * h0, estimated_clearness and estimated_clearness * h0)
        assert verdict.source == "measured"


def test_repeated_corrected_and_late_days_are_not_counted_twice():
    once, often = Judge(SITE, calibrated=True), Judge(SITE, calibrated=True)
    for index in range(12):
        measured = 10.0 + index / 7
        for wrong in (measured, measured, 0.0, 25.0):
            total(often, index, wrong)
        assert total(often, index, measured) == total(once, index, measured)
        total(often, index - 3, 9.0)
    assert often.state() == once.state()
    assert once.status()["state"] == "soiling"


def test_one_day_dated_in_the_future_does_not_stop_the_judge():
    judge = Judge(SITE, calibrated=True)
    play(judge, 10)
    total(judge, 200, 15.0)
    play(judge, 10, lambda index: 0.5, start=10)
    assert judge.status()["state"] == "soiling"


def test_a_restart_changes_nothing_and_the_state_stays_small():
    def gain(index):
        return 0.6 if 40 <= index < 70 else 0.0 if index == 90 else 1.0

    steady, restarted = Judge(SITE, calibrated=True), Judge(SITE, calibrated=True)
    for index, (true, expected) in enumerate(weather(100)):
        saved, restarted = json.dumps(restarted.state()), Judge(SITE, calibrated=True)
        restarted.restore(json.loads(saved))
        assert restarted.status() == steady.status()
        assert len(saved) < 4000
        values, estimated = light(index, true * gain(index)), expected * sun(35.0, date_of(index)).h0_mj_m2
        assert hourly(restarted, index, values) == hourly(steady, index, values)
        assert by_hours(restarted, index, values, estimated) == by_hours(steady, index, values, estimated)


ANY_TOTAL = st.none() | st.floats(0, 45) | st.floats()
ANY_HOURS = st.just(()) | st.lists(st.none() | st.floats(-50, 2000), min_size=24, max_size=24)


@settings(max_examples=60, deadline=None)
@given(
    st.floats(-90, 90),
    st.booleans(),
    st.lists(st.tuples(st.integers(-3, 60), ANY_TOTAL, st.none() | st.floats(0, 1), ANY_HOURS), max_size=20),
)
def test_any_readings_give_a_possible_value_and_strict_json(latitude_deg, calibrated, steps):
    judge, index = Judge(Site(latitude_deg), calibrated), 0
    for step, measured, clearness, values in steps:
        index += step
        its_sun = sun(latitude_deg, date_of(index))
        day = day_from(index, values)._replace(radiation_mj_m2=measured)
        verdict = judge.day(day, its_sun, None if clearness is None else estimate_of(clearness * its_sun.h0_mj_m2))
        assert (verdict.value is None) == (verdict.source == "none")
        assert verdict.value is None or (math.isfinite(verdict.value) and 0 <= verdict.value <= its_sun.h0_mj_m2 + 1)
        assert not any(" " in flag for flag in verdict.flags)
        assert list(judge.status()) == list(OK)
        json.dumps([judge.state(), judge.status()], allow_nan=False)


def test_snow_is_found_and_forgiven_within_three_days_under_a_low_sun():
    judge, sources = Judge(Site(52.0), calibrated=True), []
    for index, (true, expected) in enumerate(weather(40), 308):
        h0_mj_m2 = sun(52.0, date_of(index)).h0_mj_m2
        sources.append(
            total(judge, index, true * h0_mj_m2 * (0.1 if 318 <= index < 333 else 1), expected * h0_mj_m2).source
        )
    assert set(sources[12:25]) == {"estimated"} and set(sources[:10] + sources[27:]) == {"measured"}
