import datetime as dt
import logging

import pytest

from benchmarks.rig import made_up_days
from softpyra.instruments.contract import BadFrame

JUNE_1 = dt.datetime(2026, 6, 1)


def test_a_day_that_comes_twice_is_published_once_even_across_a_restart(bench):
    bench.start()
    bench.day("2026-05-01")
    assert bench.dates() == ["2026-05-01"]
    bench.day("2026-05-01")
    bench.start()
    bench.day("2026-05-01")
    bench.day("2026-05-01", None, None)
    assert bench.dates() == ["2026-05-01"]


def test_a_corrected_day_replaces_the_earlier_one_and_leaves_the_newest_alone(bench):
    bench.start()
    bench.day("2026-05-01", 20)
    bench.day("2026-05-02")
    bench.publish()
    bench.day("2026-05-01", 28)
    first, _, corrected = bench.publish()
    assert (corrected["date"], corrected["tmax_c"]) == ("2026-05-01", 28)
    assert corrected["estimated_mj_m2"] > first["estimated_mj_m2"]
    assert bench.station.latest("daily").record.key == "2026-05-02"


def test_a_correction_that_overtakes_its_days_delivery_stays_queued(bench):
    station = bench.start()
    bench.day("2026-05-01", 20)
    in_flight, _ = station.pending("broker", "daily", 10)
    bench.day("2026-05-01", 28)
    station.acknowledge("broker", in_flight)
    assert [day["tmax_c"] for day in bench.publish()] == [28]


@pytest.mark.parametrize("mistyped", ["2062-05-30", "2026-06-30"])
def test_a_mistyped_date_does_not_stay_the_newest_day(bench, mistyped):
    bench.start()
    for date in ("2026-05-29", mistyped, "2026-05-31"):
        bench.day(date)
    assert bench.station.latest("daily").record.key == "2026-05-31"


def test_the_memory_of_recent_days_survives_a_restart(bench):
    days = [line.split(",") for line in made_up_days(100).values()]

    def last_estimate(days, restart):
        bench.folder /= "next"
        bench.folder.mkdir()
        bench.start()
        for date, tmax_c, tmin_c in days:
            bench.day(date, float(tmax_c), float(tmin_c))
            if restart:
                bench.start()
        return bench.publish()[-1]["estimated_mj_m2"]

    assert last_estimate(days, True) == last_estimate(days, False) != last_estimate(days[-1:], False)


def test_a_power_cut_at_noon_loses_ten_minutes_at_most(bench):
    bench.start()
    now = JUNE_1
    for hours in (12 + 59 / 60, 8 / 60, 17 / 60):
        now = bench.live(now, hours, step_s=30)
        bench.start()
        assert now - bench.station._keeper.ledger.periods.last_time <= dt.timedelta(minutes=10)
    bench.live(now, 11)
    [day] = bench.publish()  # its made-up temperatures are smoother than any real ones
    assert (day["source"], {*day["flags"]} - {"unfamiliar_inputs"}) == ("estimated", {"et0_defaults"})


def test_a_dead_pyranometer_is_still_known_after_a_restart(bench):
    bench.start()
    for day, radiation_mj_m2 in enumerate((22.0, 25.0, 0.0, 0.0), 1):
        bench.day(f"2026-05-0{day}", radiation_mj_m2=radiation_mj_m2)
    sensor = bench.start().status()["pyranometer"]
    assert (sensor["state"], sensor["since"]) == ("dead", "2026-05-03")


def test_a_record_goes_stale_and_a_clock_set_back_does_not_freshen_it(bench):
    station = bench.start()
    assert station.status()["daily_stale"] is None
    bench.day("2026-05-31")
    bench.clock.advance(25 * 3600)
    assert (station.status()["daily_stale"], station.until_stale_s()) == (False, 3600)
    bench.clock.advance(2 * 3600)
    assert bench.start().latest("daily").stale
    bench.clock.step(-3 * 86400)
    assert bench.station.status()["daily_stale"]


def test_endless_noise_is_counted_but_cannot_flood_the_log_or_the_status(bench, caplog):
    station, digests = bench.start(), set()
    with caplog.at_level(logging.INFO):
        for number in range(2000):
            station.take_bad("port", BadFrame(f"reason {number % 7}", b"\x1b[2J\n"))
            digests.add(repr(station.digest(station.status())))
    assert station.status()["bad_lines"] == 2000
    assert 0 < len(caplog.records) <= 60
    assert len(digests) <= 30
    assert "\x1b" not in caplog.text


def test_a_renamed_station_publishes_its_backlog_under_the_new_name(bench):
    bench.start()
    bench.day("2026-05-01")
    bench.start(name="renamed")
    assert [day["station"] for day in bench.publish()] == ["renamed"]


def test_a_row_that_is_polled_again_is_no_bad_line_and_no_sign_of_life(bench):
    station = bench.start()
    for _ in range(4):
        bench.stamped(JUNE_1, 20.0, rain_counter_mm=0.4, rh_pct=60.0)
        bench.clock.advance(1800)
    assert (station.status()["readings"], station.status()["bad_lines"], bench.problems()) == (1, 0, "")
    station.tick()
    assert "gone silent" in bench.problems()
    bench.stamped(JUNE_1, 20.0, rh_pct=70.0)
    assert "that of the line before" in station.status()["last_bad_line"]


def test_a_temperature_in_another_unit_is_named_and_the_rest_of_its_line_is_kept(bench, caplog):
    station = bench.start()
    bench.day("2026-05-01", 88.0, 55.0, radiation_mj_m2=20.0)
    assert "Fahrenheit or Kelvin" in station.status()["last_bad_line"]
    assert "tmax_c 88" in caplog.text
    assert [(day["tmax_c"], day["radiation_mj_m2"]) for day in bench.publish()] == [(None, 20)]
