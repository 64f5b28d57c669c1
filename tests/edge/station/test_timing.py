import datetime as dt
import json
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from benchmarks.rig import HandClock, Row, made_up_temp_c
from softpyra.cli import main
from softpyra.commands import stored
from softpyra.instruments.contract import BadFrame
from softpyra.station import clock as clock_module

JUNE_1 = dt.datetime(2026, 6, 1)
HOUR, DAY = dt.timedelta(hours=1), dt.timedelta(days=1)


def true_extremes(midnight):
    values = [made_up_temp_c(midnight + dt.timedelta(minutes=minute)) for minute in range(1, 1441)]
    return approx((max(values), min(values)), abs=0.1)


def assert_hours_are_rightly_dated(bench):
    hours = bench.publish("hourly")
    assert len({hour["timestamp"] for hour in hours}) == len(hours) > 0
    for hour in hours:
        middle = dt.datetime.fromisoformat(hour["timestamp"]).replace(tzinfo=None) - HOUR / 2
        assert hour["temp_c"] == approx(made_up_temp_c(middle), abs=0.6), hour["timestamp"]


@pytest.mark.parametrize("behind", [3 * DAY, 7 * HOUR])
def test_a_clock_that_boots_behind_dates_nothing_wrongly_and_loses_nothing(bench, behind):
    bench.start()
    stopped = bench.live(JUNE_1, 24)
    bench.station.close()
    booted = stopped + behind
    bench.start(clock=HandClock(stopped, synchronised=False, boot_id="second"))

    now = bench.live(booted, 50)
    assert bench.dates() == ["2026-06-01"]
    assert bench.station.status()["clock"] == "waiting"
    assert "not synchronised" in bench.problems()

    bench.clock.step(behind.total_seconds())
    bench.clock.synchronised = True
    bench.live(now, 24)
    days = {record["date"]: record for record in bench.publish()}
    assert len(days) == len(bench.publish())
    held_day = dt.datetime.combine(booted.date(), dt.time()) + DAY
    record = days[held_day.date().isoformat()]
    assert (record["tmax_c"], record["tmin_c"]) == true_extremes(held_day)
    assert days["2026-06-02"]["source"] == "none"
    assert_hours_are_rightly_dated(bench)
    assert bench.problems() == ""


def test_with_no_time_service_an_early_step_still_dates_the_readings_rightly(bench):
    bench.start(clock=HandClock(JUNE_1 - 3 * DAY - dt.timedelta(minutes=5), synchronised=None))
    now = bench.live(JUNE_1 - dt.timedelta(minutes=5), 1 / 6, step_s=60)
    bench.clock.step(3 * 86400)
    bench.live(now, 25)
    assert [(day["date"], day["source"]) for day in bench.publish()] == [
        ("2026-05-31", "none"),
        ("2026-06-01", "estimated"),
    ]
    assert_hours_are_rightly_dated(bench)


def test_with_no_time_service_a_late_step_withholds_the_wrongly_timed_day(bench):
    bench.start(clock=HandClock(JUNE_1 - 3 * DAY, synchronised=None))
    now = bench.live(JUNE_1, 20)
    assert bench.station.status()["clock"] == "assumed"
    bench.clock.step(3 * 86400)
    bench.live(now, 29)
    assert [day["date"] for day in bench.publish() if day["source"] != "none"] == ["2026-06-02"]


def test_a_clock_behind_the_store_is_not_believed_even_when_trusted(bench):
    bench.start("utc_offset_h = 0\ntrust_clock = true", HandClock(JUNE_1, synchronised=False))
    now = bench.live(JUNE_1, 30)
    assert bench.dates() == ["2026-06-01"]
    bench.station.close()
    bench.start(clock=HandClock(JUNE_1, synchronised=None, boot_id="second"))
    now = bench.live(now, 40)
    assert (bench.station.status()["clock"], bench.dates()) == ("behind", ["2026-06-01"])
    bench.clock.step(30 * 3600)
    bench.live(now, 3)
    assert [day["source"] for day in bench.publish()] == ["estimated"] * 3
    assert_hours_are_rightly_dated(bench)


@pytest.mark.parametrize(("boot_id", "dates"), [("first", ["2026-06-01"]), ("second", [])])
def test_held_readings_survive_a_restart_but_cannot_be_dated_after_a_reboot(bench, boot_id, dates):
    bench.clock.synchronised = False
    bench.start()
    now = bench.live(JUNE_1, 25, step_s=30, rain_mm=0.01)
    bench.station.close()
    bench.clock.boot_id, bench.clock.synchronised = boot_id, True
    bench.start()
    bench.live(now, 1)
    assert bench.dates() == dates
    assert [record.inputs["rain_mm"] for record in bench.published["daily"]] == approx([28.8] * len(dates), abs=0.02)


def test_a_clock_set_back_publishes_no_hour_twice(bench):
    bench.start()
    now = bench.live(JUNE_1, 26)
    bench.clock.step(-4 * 3600)
    bench.live(now, 30)
    assert bench.dates() == ["2026-06-01", "2026-06-02"]
    stamps = [hour["timestamp"] for hour in bench.publish("hourly")]
    assert stamps == sorted(set(stamps))


def test_days_made_up_by_a_clock_in_the_future_do_not_block_the_real_ones(bench):
    bench.start(clock=HandClock(JUNE_1 + 3 * DAY, synchronised=None))
    bench.live(JUNE_1 - 2 * DAY, 48, step_s=600)
    bench.publish()
    bench.clock.step(-5 * 86400)
    bench.live(JUNE_1, 24 * 4 + 1, step_s=600)
    assert bench.dates()[2:] == ["2026-06-01", "2026-06-02", "2026-06-03", "2026-06-04"]
    for index, day in enumerate(bench.publish()[2:]):
        assert (day["tmax_c"], day["tmin_c"]) == true_extremes(JUNE_1 + index * DAY)
    assert bench.station.status()["last_day"] == "2026-06-04"


@pytest.mark.parametrize("wrong_by", [-365 * DAY, -3 * DAY])
def test_a_clock_that_is_days_behind_for_a_while_costs_nothing(bench, wrong_by):
    bench.start()
    now = bench.live(JUNE_1, 60, step_s=600)
    bench.clock.step(wrong_by.total_seconds())
    now = bench.live(now, 2)
    assert "behind the last reading" in bench.problems()
    bench.clock.step(-wrong_by.total_seconds())
    bench.live(now, 11)
    assert [(day["date"], day["source"]) for day in bench.publish()] == [
        (f"2026-06-0{n}", "estimated") for n in (1, 2, 3)
    ]
    assert len(bench.publish("hourly")) == 73
    assert_hours_are_rightly_dated(bench)


def test_a_logger_may_send_its_rows_in_batches_whatever_this_machines_clock_does(bench):
    bench.start()
    for hour in range(1, 73):
        bench.clock.advance(3600)
        bench.clock.step({20: 365 * 86400, 21: -365 * 86400}.get(hour, 0))
        bench.station.tick()
        for late in range(5, -1, -1) if hour % 6 == 0 else ():
            bench.stamped(JUNE_1 + (hour - late) * HOUR)
    assert [(day["source"], day["flags"]) for day in bench.publish()] == [("estimated", ["et0_defaults"])] * 3


@pytest.mark.parametrize("synchronised", [True, None])
def test_stamps_from_the_future_do_not_stop_a_station_that_has_no_offset(bench, synchronised):
    bench.start("", HandClock(JUNE_1, synchronised))
    for minute in (10, 20):
        bench.stamped(JUNE_1.replace(year=2036, minute=minute))
    for hour in range(1, 25):
        bench.clock.advance(3600)
        bench.stamped(JUNE_1 + hour * HOUR)
    assert [(day["date"], day["source"]) for day in bench.publish()] == [("2026-06-01", "estimated")]


@pytest.mark.parametrize("stamped", [True, False])
def test_a_days_extremes_with_no_date_belong_to_the_day_that_has_just_ended(bench, stamped):
    bench.start("utc_offset_h = 0\ndaily_lines = true")
    for days in (1, 2):
        bench.clock.advance(86400)
        bench.take(Row(None, JUNE_1 + days * DAY if stamped else None, 25.0 + days, 12.0))
        bench.station.tick()
    assert [(day["date"], day["tmax_c"]) for day in bench.publish()] == [("2026-06-01", 26), ("2026-06-02", 27)]


def test_after_a_reboot_a_record_is_stale_until_the_clock_can_tell_its_age(bench, monkeypatch, capsys):
    def stale():
        """By the service, and by the command."""
        assert main(["status", str(bench.folder / "station.toml"), "--json"]) == 0
        return bench.station.status()["daily_stale"], json.loads(capsys.readouterr().out)["daily_stale"]

    monkeypatch.setattr(stored, "SystemClock", lambda: bench.clock)
    bench.start(clock=HandClock(JUNE_1, False))
    bench.day("2026-05-31")
    assert stale() == (False, False)
    bench.start(clock=HandClock(JUNE_1, False, "second"))
    assert stale() == (True, True)
    bench.station.close()
    bench.start()
    assert stale() == (True, True)
    bench.clock.synchronised = True
    assert stale() == (False, False)


@pytest.mark.parametrize("step_min", [10, 60])
@pytest.mark.parametrize(
    ("zone", "offset_h", "date"),
    [("Europe/Dublin", 0, "2017-03-26"), ("Europe/Vienna", 1, "2021-10-31"), ("America/Santiago", -4, "2014-09-07")],
)
def test_every_reading_counts_once_across_a_change_of_summer_time(bench, zone, offset_h, date, step_min):
    bench.start(f'timezone = "{zone}"')
    first = dt.datetime.fromisoformat(date) - DAY
    for minutes in range(step_min, 3 * 1440 + 1, step_min):
        standard = (first + dt.timedelta(minutes=minutes)).replace(tzinfo=dt.timezone(offset_h * HOUR))
        on_the_wall = standard.astimezone(ZoneInfo(zone)).replace(tzinfo=None, fold=0)
        bench.stamped(on_the_wall, made_up_temp_c(standard), rain_mm=1.0)
    assert bench.dates() == [(first + index * DAY).date().isoformat() for index in range(3)]
    assert [record.inputs["rain_mm"] for record in bench.published["daily"]] == [1440 / step_min] * 3
    assert bench.station.status()["bad_lines"] == 0


@pytest.mark.parametrize(("offset_h", "hour"), [(-5, 19), (13, 8)])
@pytest.mark.parametrize("stamped_in_utc", [True, False])
def test_a_reading_stays_on_its_local_date(bench, offset_h, hour, stamped_in_utc):
    midnight_utc = (JUNE_1 - offset_h * HOUR).replace(tzinfo=dt.UTC)
    bench.start(f"utc_offset_h = {offset_h}", HandClock(midnight_utc))
    for index in range(1, 49):
        bench.clock.advance(3600)
        stamp = midnight_utc + index * HOUR if stamped_in_utc else None
        bench.take(Row(None, stamp, temp_c=29.0 if index == hour else 20 + index % 3))
    assert [(day["date"], day["tmax_c"]) for day in bench.publish()] == [("2026-06-01", 29), ("2026-06-02", 22)]
    assert bench.publish("hourly")[0]["timestamp"] == f"2026-06-01T01:00:00{offset_h:+03d}:00"


def test_the_reading_that_ends_at_midnight_belongs_to_the_day_before(bench):
    bench.start(clock=HandClock(JUNE_1 + 9 * DAY))
    for index in range(1, 49):
        bench.stamped(JUNE_1 + index * HOUR, 11.0 if index == 24 else 15 + index % 3)
    assert [day["tmin_c"] for day in bench.publish()] == [11, 15]


@pytest.mark.parametrize("synchronised", [True, None])
def test_one_stamp_with_a_wrong_year_costs_one_reading(bench, synchronised):
    bench.start(clock=HandClock(JUNE_1 + 9 * DAY, synchronised))
    for index in range(1, 49):
        time = JUNE_1 + index * HOUR
        bench.stamped(time.replace(year={10: 2062, 34: 2006}.get(index, 2026)))
    assert [(day["date"], day["source"]) for day in bench.publish()] == [
        ("2026-06-01", "estimated"),
        ("2026-06-02", "estimated"),
    ]


def test_a_real_gap_in_the_stamps_is_believed(bench):
    bench.start(clock=HandClock(JUNE_1 + 9 * DAY))
    for index in (*range(1, 25), *range(49, 73)):
        bench.stamped(JUNE_1 + index * HOUR)
    assert [day["source"] for day in bench.publish()] == ["estimated", "none", "estimated"]
    assert len(bench.publish("hourly")) == 48


def test_a_day_closes_although_the_instrument_has_gone_silent(bench):
    bench.start()
    bench.live(JUNE_1, 22.5)
    bench.station.take_bad("port", BadFrame("cut off"))
    for _ in range(26):
        bench.clock.advance(3600)
        bench.station.tick()
    assert [(day["source"], day["flags"][0]) for day in bench.publish()] == [
        ("estimated", "incomplete_day"),
        ("none", "no_temperature"),
    ]
    assert "gone silent" in bench.problems()


def test_a_reading_with_no_time_and_no_offset_names_the_setting(bench):
    bench.start("")
    bench.live(JUNE_1, 1)
    assert "utc_offset_h" in bench.problems()


def test_the_system_clock_follows_timesyncd(tmp_path, monkeypatch):
    monkeypatch.setattr(clock_module, "_TIMESYNCD", str(tmp_path))
    clock = clock_module.SystemClock()
    assert clock.synchronised is False
    (tmp_path / "synchronized").touch()
    clock.poll()
    assert clock.synchronised is True


@pytest.mark.parametrize("restarts", [True, False])
@pytest.mark.parametrize("jump", [3 * DAY, 2 * HOUR, -2 * HOUR])
def test_a_synchronised_clock_that_jumps_and_comes_back_dates_nothing_wrongly(bench, jump, restarts):
    bench.start()
    now = bench.live(JUNE_1, 10)
    bench.clock.step(jump.total_seconds())
    if restarts:
        bench.start()
    now = bench.live(now, 1.5)
    assert "jumped" in bench.problems()
    bench.clock.step(-jump.total_seconds())
    bench.live(now, 13)
    assert [(day["date"], day["source"]) for day in bench.publish()] == [("2026-06-01", "estimated")]
    assert len(bench.publish("hourly")) == 24
    assert_hours_are_rightly_dated(bench)
