"""Whatever is implausible, or keeps a channel from the record, is named."""

import datetime as dt
import math
from pathlib import Path

import pytest

from benchmarks.bench import flags_of
from benchmarks.rig import HandClock, Row, made_up_days, made_up_temp_c
from softpyra.instruments.contract import BadFrame

HOLLAND = "latitude_deg = 52\nlongitude_deg = 5\nutc_offset_h = 1"
JUNE_1 = dt.datetime(2026, 6, 1)


def test_a_winter_in_fahrenheit_is_flagged_with_the_remedy(bench):
    bench.start(HOLLAND)
    bench.play(Path(__file__).with_name("faults").joinpath("fahrenheit_winter.csv").read_text())
    assert [(day["source"], day["flags"][0]) for day in bench.publish()] == [("none", "temperature_implausible")] * 3
    assert 'temp_c = "F"' in bench.problems()
    bench.day("2026-01-13", 7.0, 2.0)
    assert bench.problems() == ""


def test_so_are_its_hours(bench):
    bench.start(HOLLAND)
    for hour in range(9, 14):
        bench.stamped(dt.datetime(2026, 1, 10, hour), 40.0 + hour / 4)
    assert "temperature_implausible" in bench.publish("hourly")[-1]["flags"]
    assert "Fahrenheit" in bench.problems()


@pytest.mark.parametrize(
    ("values", "flag", "remedy"),
    [
        ({"rh_pct": 0.65}, "humidity_implausible", "fraction"),
        ({"rain_mm": 522.0}, "rain_implausible", "rain_is_total"),
        ({"sunshine_h": 23.0}, "sunshine_implausible", "sunshine_h"),
        ({"wind_m_s": 60.0}, "wind_implausible", "wind_m_s"),
    ],
)
def test_an_absurd_optional_input_is_left_out(bench, values, flag, remedy):
    bench.start(HOLLAND)
    bench.day("2026-05-30", **values)
    [day] = bench.publish()
    assert (day["model"], day["flags"][0]) == ("network", flag)
    assert remedy in bench.problems()


def test_kilowatt_hours_do_not_pass_for_megajoules_for_long(bench):
    bench.start(HOLLAND)
    for day in range(1, 11):
        bench.day(f"2026-05-{day:02}", 20.0 + day % 3, 7.0, radiation_mj_m2=(21 + day / 3) / 3.6)
    assert {(day["source"], flags_of(day)[-1]) for day in bench.publish()[5:]} == {
        ("estimated", "pyranometer_implausible")
    }
    assert "kWh" in bench.problems()
    bench.day("2026-05-11", radiation_mj_m2=22.0)
    assert bench.publish()[-1]["source"] == "measured"


@pytest.mark.parametrize(("longitude", "offset", "warns"), [(86.4, -5, True), (-86.4, -5, False), (86.4, 0, False)])
def test_a_longitude_that_the_zone_contradicts_is_a_problem(bench, longitude, offset, warns):
    bench.start(f"latitude_deg = 40\nlongitude_deg = {longitude}\nutc_offset_h = {offset}")
    assert ("west is negative" in bench.problems()) == warns


def test_seasons_that_the_latitude_contradicts_are_a_problem(bench):
    bench.start("latitude_deg = -31.5")
    bench.play("\n".join(made_up_days(340).values()))
    assert "sign of latitude_deg" in bench.problems()


def test_a_station_that_has_moved_says_so_and_starts_afresh(bench):
    bench.start(HOLLAND)
    bench.play("\n".join(made_up_days(60, dt.date(2026, 3, 1)).values()))
    bench.start("latitude_deg = 38\nlongitude_deg = 5\nutc_offset_h = 1")
    assert "has moved" in bench.problems()
    bench.day("2026-04-30")
    moved = bench.publish()
    bench.folder /= "new"
    bench.folder.mkdir()
    bench.start()
    bench.day("2026-04-30")
    assert len(moved) == 61
    assert bench.publish()[-1] == moved[-1]


@pytest.mark.parametrize("clock", [HandClock(JUNE_1 + dt.timedelta(200)), HandClock(JUNE_1, None)])
@pytest.mark.parametrize("ahead_days", [2, 28, 3650])
def test_a_mistyped_date_does_not_blind_the_judge(bench, clock, ahead_days):
    bench.start(HOLLAND, clock)
    for day in range(30):
        date = dt.date(2026, 5, 1) + dt.timedelta(day + ahead_days * (day == 7))
        bench.day(date.isoformat(), 20.0 + day % 5, 8.0, radiation_mj_m2=17.31 if day > 7 else 15 + day * 1.13)
    days = bench.by_key()
    assert "2026-05-08" not in days
    assert max(days) == "2026-05-30"
    assert {day["source"] for date, day in days.items() if date > "2026-05-12"} == {"estimated"}


def test_a_real_gap_between_past_days_costs_only_a_moment(bench):
    bench.start()
    bench.play("2025-01-01,9,2\n2025-06-01,25,12")
    bench.pause()
    assert bench.dates() == ["2025-01-01", "2025-06-01"]


def test_a_temperature_under_an_unknown_key_is_named(bench):
    bench.start()
    bench.play('{"temperature_C": 21.5, "rh_pct": 40}')
    assert 'keys = { temp_c = "temperature_C" }' in bench.problems()
    bench.play('{"temp_c": 21.5}')
    assert bench.problems() == ""


@pytest.mark.parametrize(
    ("broken", "named"),
    [({"temp_c": -127.0}, "temp_c: -127"), ({"rh_pct": None}, "rh_pct: it gives no"), ({"rh_pct": math.nan}, "rh_pct")],
)
def test_a_channel_is_named_until_it_is_back_and_the_status_rests_meanwhile(bench, broken, named):
    station, digests = bench.start(), []

    def poll(count, **values):
        for _ in range(count):
            bench.clock.advance(10)
            bench.take(Row(**{"temp_c": 20.0, "rh_pct": 50.0, **values}))
            if values:
                station.take_bad("port", BadFrame("Modbus unit 2 does not answer."))
            digests.append(repr(station.digest(station.status())))

    poll(5)
    poll(200, **broken)
    assert named in bench.problems()
    assert len(set(digests[10:])) == 1
    poll(1)
    assert bench.problems() == ""


def test_a_thermometer_that_is_left_out_for_hours_is_named(bench):
    bench.start()
    for minute in range(0, 300, 10):
        time = JUNE_1 + dt.timedelta(minutes=minute)
        bench.stamped(time, made_up_temp_c(time) if minute < 100 else -40 + minute % 3 / 10)
    assert "temp_c has jumped" in bench.problems()


def test_two_sensors_on_one_line_are_not_mixed(bench):
    bench.start()
    for _ in range(130):
        for line in ('{"id": 12, "temp_c": 20.0}', '{"id": 7, "temp_c": 22.0}'):
            bench.clock.advance(30)
            bench.play(line)
    assert bench.publish("hourly")[-1]["temp_c"] == 20
    assert "id = 12" in bench.problems() and "`where`" in bench.problems()


def test_a_serial_number_is_no_second_sensor(bench):
    bench.start()
    for number in range(70):
        bench.clock.advance(60)
        bench.play(f'{{"id": {number}, "temp_c": {20 + number / 100}}}')
    assert (bench.problems(), bench.publish("hourly")[0]["temp_c"]) == ("", pytest.approx(20.3, abs=0.02))
