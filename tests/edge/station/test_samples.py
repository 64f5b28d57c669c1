"""Samples that are lost, slow, partial, repeated, false or late. The files in faults/ are made up."""

import datetime as dt
from pathlib import Path

import pytest
from pytest import approx

from benchmarks.bench import flags_of
from benchmarks.rig import HandClock, Row, made_up_temp_c
from softpyra.solar import hour_sun
from softpyra.weather import Site

FAULTS = Path(__file__).with_name("faults")
HEBRON = "latitude_deg = 31.5\nlongitude_deg = 0\nutc_offset_h = 0"
HOLLAND = "latitude_deg = 52\nlongitude_deg = 5\nutc_offset_h = 1"
COUNTER = "[instrument]\nrain_is_total = true"
JUNE_1, MINUTE = dt.datetime(2026, 6, 1), dt.timedelta(minutes=1)
LATER = dt.datetime(2026, 12, 1)


def played(bench, name, place, more=""):
    bench.start(place, HandClock(LATER), more=more)
    bench.play((FAULTS / f"{name}.csv").read_text())
    bench.pause()
    return bench.by_key(), bench.by_key("hourly")


def times(step_min, days=1, first=JUNE_1):
    return [first + minute * MINUTE for minute in range(step_min, days * 1440 + 1, step_min)]


def sunshine_w_m2(time, clearness=0.7):
    """All but the same through each hour, so that any pace gives the same day."""
    end = (time - MINUTE).replace(minute=0) + 60 * MINUTE
    mean_w_m2 = round(clearness * hour_sun(Site(31.5, 0, None, 0), end).h0_w_m2, 1)
    return mean_w_m2 and mean_w_m2 + (time.minute % 7) / 1000


SUNNY_MJ_M2 = sum(map(sunshine_w_m2, times(60))) * 0.0036


def feed(bench, moments, **columns):
    """Each column is a function of the time."""
    for time in moments:
        values = {"temp_c": made_up_temp_c(time)} | {name: column(time) for name, column in columns.items()}
        bench.take(Row(None, time, **values))


def test_a_total_is_not_spread_over_the_lines_that_were_lost(bench):
    days, hours = played(bench, "totals_with_lost_lines", HEBRON)
    hour = hours["2026-06-02T12:00:00"]
    assert (hour["source"], hour["flags"]) == ("estimated", ["pyranometer_missing"])
    assert days["2026-06-02"]["source"] == "estimated"
    assert days["2026-06-02"]["radiation_mj_m2"] == approx(days["2026-06-03"]["radiation_mj_m2"], rel=0.05)


def test_a_pyranometer_may_be_slower_than_the_thermometer(bench, caplog):
    days, _ = played(bench, "slow_pyranometer", HEBRON)
    assert (days["2026-06-01"]["source"], flags_of(days["2026-06-01"])) == ("measured", [])
    assert days["2026-06-01"]["radiation_mj_m2"] == approx(29.6, abs=0.1)
    assert "gives no value" not in caplog.text


@pytest.mark.parametrize(("pace_min", "shift_min"), [(2, 0), (2, 1), (20, 0), (20, 10), (60, 0), (60, 30)])
@pytest.mark.parametrize("is_total", [True, False])
def test_light_at_any_pace_beside_minutes_gives_the_same_day(bench, pace_min, shift_min, is_total):
    def light(time):
        if (time - JUNE_1) // MINUTE % pace_min != shift_min:
            return None
        mean_w_m2 = sum(sunshine_w_m2(time - back * MINUTE) for back in range(pace_min)) / pace_min
        return mean_w_m2 * pace_min * 60 / 1e6 if is_total else mean_w_m2

    bench.start(HEBRON, HandClock(LATER))
    feed(bench, times(1, 2)[:1500], **{"radiation_mj_m2" if is_total else "irradiance_w_m2": light})
    [day] = bench.publish()
    assert (day["source"], flags_of(day), day["radiation_mj_m2"]) == ("measured", [], approx(SUNNY_MJ_M2, abs=0.01))
    assert bench.problems() == ""


@pytest.mark.parametrize("lost_as", ["-{}", "NAN", "0", "-1", "1999"])
def test_dropped_samples_are_counted_against_their_day(bench, lost_as):
    header, *rows = (FAULTS / "bright_samples_lost.csv").read_text().splitlines()
    rows = [row if ",-" not in row else row.rpartition(",")[0] + "," + lost_as.format(500) for row in rows]
    bench.start(HOLLAND, HandClock(LATER))
    bench.play("\n".join([header, *rows]))
    [day] = bench.publish()
    assert day["source"] == "estimated"
    assert "gap_filled" in day["flags"]


def test_a_few_brief_gaps_are_flagged_and_one_long_gap_is_not_called_measured(bench):
    bench.start(HEBRON, HandClock(LATER))
    lost = {*(JUNE_1 + n * MINUTE for n in range(605, 660, 10)), *(JUNE_1 + n * MINUTE for n in range(730, 740))}
    feed(bench, [time for time in times(1) if time not in lost], irradiance_w_m2=sunshine_w_m2)
    hours = bench.by_key("hourly")
    for end, source, flags in ((11, "measured", ["samples_lost"]), (13, "estimated", ["samples_lost", "gap_filled"])):
        hour = hours[f"2026-06-01T{end}:00:00"]
        assert (hour["source"], hour["flags"]) == (source, flags)
        assert hour["irradiance_w_m2"] == approx(sunshine_w_m2(JUNE_1.replace(hour=end)), rel=0.01)


def test_every_other_total_lost_is_not_taken_for_a_slower_logger(bench):
    bench.start(HEBRON, HandClock(LATER))
    moments = [time for time in times(10) if time.hour < 8 or time.minute % 20 == 0]
    feed(bench, moments, radiation_mj_m2=lambda time: sunshine_w_m2(time) * 600 / 1e6)
    assert bench.publish()[0]["source"] == "estimated"


@pytest.mark.parametrize("offset_w_m2", [8, 30, -12])
def test_what_a_pyranometer_reads_in_the_dark_is_taken_off_all_day(bench, offset_w_m2):
    bench.start(HEBRON, HandClock(LATER))
    feed(bench, times(10), irradiance_w_m2=lambda time: sunshine_w_m2(time, 0.1) + offset_w_m2)
    [day] = bench.publish()
    assert (day["source"], flags_of(day)) == ("measured", ["night_offset"])
    assert day["radiation_mj_m2"] == approx(SUNNY_MJ_M2 / 7, abs=0.01)


@pytest.mark.parametrize("part", ["rain_mm=0", "radiation_mj_m2=20", "tmax_c=-127,tmin_c=NAN,rain_mm=0"])
@pytest.mark.parametrize("restart", [True, False])
def test_a_later_part_of_a_day_is_merged_by_channel(bench, part, restart):
    bench.start(HOLLAND)
    bench.play("date=2026-05-30,tmax_c=22,tmin_c=9,wind_m_s=3")
    if restart:
        bench.start()
    bench.play(f"date=2026-05-30,{part}")
    [day] = bench.publish()
    name, value = part.split(",")[-1].split("=")
    assert (day["tmax_c"], day["tmin_c"]) == (22, 9)
    assert bench.published["daily"][0].inputs == {"tmax_c": 22, "tmin_c": 9, "wind_m_s": 3, name: float(value)}


@pytest.mark.parametrize("after_min", [0, 1430, 1445, 4000])
def test_a_days_total_beside_readings_keeps_the_trace_whenever_it_comes(bench, after_min):
    bench.start(HEBRON, HandClock(LATER))
    moments = times(5, 3)
    feed(bench, moments[: after_min // 5])
    bench.take(Row(JUNE_1.date(), radiation_mj_m2=25))
    feed(bench, moments[after_min // 5 :])
    day = bench.by_key()["2026-06-01"]
    assert (day["source"], day["radiation_mj_m2"]) == ("measured", 25)
    assert "trace" in day["model"]
    assert day["tmax_c"] == max(map(made_up_temp_c, times(5)))


def rain_by_day(bench):
    bench.publish()
    return {record.key[5:]: record.inputs.get("rain_mm") for record in bench.published["daily"]}


def test_a_counter_that_is_sent_again_gives_its_rain_once(bench):
    bench.start(HOLLAND, more=COUNTER)
    for line in (FAULTS / "repeated_counter.csv").read_text().splitlines()[1:]:
        date, high, low, total = line.split(",")
        bench.play(f"{date},{high},{low},,,{total}")
        bench.publish()
        bench.start()
    assert [record.inputs.get("rain_mm") for record in bench.published["daily"]] == [None, 22]


@pytest.mark.parametrize(
    ("totals", "amounts"),
    [
        ((500, 522, 0, 525), (None, 22, None, 3)),
        ((500, 522, 622, 525), (None, 22, None, 3)),
        ((500, 522, 3, 5), (None, 22, 3, 2)),
        ((500, 522, 65535, 522), (None, 22, None, 0)),
    ],
)
def test_a_daily_counter_is_believed_as_far_as_the_next_line_bears_it_out(bench, totals, amounts):
    bench.start(HOLLAND, more=COUNTER)
    bench.play("\n".join(f"2026-05-1{day},18,7,,,{total}" for day, total in enumerate(totals)))
    assert tuple(rain_by_day(bench).values()) == amounts


@pytest.mark.parametrize(("glitch", "count"), [(0, 1), (0, 4), (130, 1), (9999, 1)])
@pytest.mark.parametrize("at_min", [600, 630])
def test_a_counters_glitch_and_a_restart_change_no_days_rain(bench, glitch, count, at_min):
    def total(time):
        minute = (time - JUNE_1) // MINUTE
        return glitch if 0 <= minute - at_min < 10 * count else 100 + 12 * (minute > 900)

    bench.start(HEBRON, HandClock(LATER))
    feed(bench, times(10)[:90], rain_counter_mm=total)
    bench.station.close()
    bench.start()
    feed(bench, times(10)[90:], rain_counter_mm=total)
    assert rain_by_day(bench) == {"06-01": 12}


def test_a_probe_that_reads_zero_spoils_neither_its_day_nor_the_next(bench):
    days, _ = played(bench, "probe_reads_zero", HOLLAND)
    assert [day["tmin_c"] for day in days.values()] == [13.0, 13.0]
    assert [flags_of(day) for day in days.values()] == [["spike_removed"], []]


@pytest.mark.parametrize(
    ("step_min", "start_h", "hours", "level_c", "noise_c"),
    [
        (10, 19, 0.5, 0, 0),
        (1, 19, 4, -40, 0.5),
        (10, 16, 7.5, -40, 1),
        (60, 19, 4, -40, 0.5),
        (10, 0, 2, -40, 0.5),
        (1, 19, 2, 35, 0.3),
        (5, 19, 3, -160 / 9, 0),
    ],
)
def test_a_spell_at_a_false_level_is_not_an_extreme(bench, step_min, start_h, hours, level_c, noise_c):
    def temp_c(time):
        is_false = 0 < (time - JUNE_1) / MINUTE / 60 - start_h <= hours
        return level_c + noise_c * (time.minute * 7 % 5 + time.hour % 2 - 2) / 2 if is_false else made_up_temp_c(time)

    bench.start(HEBRON, HandClock(LATER))
    feed(bench, times(step_min, 2), temp_c=temp_c)
    first, second = bench.publish()
    true_c = list(map(made_up_temp_c, times(step_min)))
    assert (first["tmax_c"], first["tmin_c"]) == approx((max(true_c), min(true_c)), abs=0.2)
    assert "spike_removed" in first["flags"]
    assert not {"spike_removed", "incomplete_day"} & set(second["flags"])


def test_a_backlog_that_follows_live_rows_mends_its_days(bench):
    days, hours = played(bench, "backlog_after_live", HOLLAND)
    assert [day["source"] for day in days.values()] == ["estimated"] * 3
    assert len(hours) == 74
    assert bench.station.latest("hourly").record.key == "2026-05-13T02:00:00"


@pytest.mark.parametrize("order", [1, -1])
def test_an_outage_over_midnight_is_mended_whichever_way_its_rows_come(bench, order):
    moments = times(10, 2)
    late = moments[100:190]
    bench.start(HEBRON, HandClock(LATER))
    feed(bench, [time for time in moments[:200] if time not in late], irradiance_w_m2=sunshine_w_m2)
    assert bench.publish()[0]["source"] == "estimated"
    feed(bench, late[::order], irradiance_w_m2=sunshine_w_m2)
    bench.pause()
    feed(bench, moments[200:], irradiance_w_m2=sunshine_w_m2)
    days = bench.by_key().values()
    assert [(day["source"], flags_of(day)) for day in days] == [("measured", [])] * 2
    assert {(hour["source"], *hour["flags"]) for hour in bench.by_key("hourly").values()} <= {
        ("measured",),
        ("measured", "unfamiliar_inputs"),
        ("measured", "missing_inputs"),
    }


def test_hours_that_come_again_with_other_values_change_nothing_and_are_told(bench):
    bench.start(HEBRON, HandClock(LATER))
    feed(bench, times(10, 2))
    before = len(bench.publish("hourly"))
    feed(bench, times(10)[30:60], temp_c=lambda time: 30 + time.minute / 100)
    bench.pause()
    assert len(bench.publish("hourly")) == before
    assert "timezone" in bench.station.status()["last_bad_line"]


def test_a_second_input_that_trails_the_first_is_waited_for(bench):
    bench.start(HEBRON, HandClock(LATER), more='[[input]]\ntype = "serial"\nname = "mast"\nport = "other"')
    for time in times(10, 2)[:150]:
        feed(bench, [time])
        if (late := time - 30 * MINUTE) > JUNE_1:
            bench.play(f"timestamp={late.isoformat()},irradiance_w_m2={sunshine_w_m2(late)},wind_m_s=2", "mast")
    [day] = bench.publish()
    assert (day["source"], day["radiation_mj_m2"]) == ("measured", approx(SUNNY_MJ_M2, abs=0.01))
    assert bench.published["daily"][0].inputs["wind_m_s"] == 2
    assert [(each["name"], each["state"]) for each in bench.station.status()["inputs"]] == [
        ("port", "ok"),
        ("mast", "ok"),
    ]
