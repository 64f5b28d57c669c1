"""The C's days from readings against `estimate`. These fail when the two part."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.firmware import CPLUSPLUS, DAMAGE, FIGURES, SANITISED, calls_of, days_in, differences, flags_in
from softpyra import coefficients
from softpyra.core.estimator import LadderEstimator
from softpyra.core.recorder import Recorder
from softpyra.weather import INPUTS, Day, Site
from softpyra_calibration.history.periods import periods_in

RELEASED = Path(__file__).parents[2] / "released"
SHIPPED = coefficients.for_site(Site(47.0, 15.4, 344.0, 1.0, 10.0))
CLOSE_MJ_M2 = 0.03


def assert_agrees(logger, frozen, table, inputs=INPUTS):
    """Gives the station's records."""
    station = Recorder("station", frozen, estimator=LadderEstimator(frozen, inputs))
    days = [period for period in periods_in(table, frozen.site) if isinstance(period, Day)]
    records = pd.DataFrame([station.daily_record(day)._asdict() for day in days])
    apart = differences(logger.days(table), records)
    assert apart[(apart["largest"] > CLOSE_MJ_M2) | (apart["flags"] != "")].head().to_dict("index") == {}
    return records


def made_up(days, step_s, seed=0):
    """Brighter days warm more and flutter more."""
    draw = np.random.default_rng(seed)
    seconds = np.arange(step_s, days * 86400 + 1, step_s)
    hours, bright = seconds / 3600, np.interp(seconds / 86400, range(days + 1), draw.uniform(0.1, 1, days + 1))
    course = bright * np.cos((hours - 15) * np.pi / 12)
    flutter = draw.normal(0, 1, (3, len(seconds))) * (0.03 + 0.2 * np.maximum(course, 0))
    columns = {
        "temp_c": 12 + 7 * course + flutter[0],
        "rh_pct": 70 - 20 * course + 4 * flutter[1],
        "wind_m_s": 2 + course + flutter[2],
        "rain_mm": 0.2 * (draw.uniform(size=len(seconds)) < step_s / 3600 * (bright < 0.4)),
    }
    return pd.DataFrame(columns).round(2).assign(timestamp=pd.Timestamp("2024-05-01") + pd.to_timedelta(seconds, "s"))


def spoilt(table):
    """Each day has a fault of its own."""
    table, hours = table.copy(), (table["timestamp"] - pd.Timestamp("2024-05-01")) / pd.Timedelta(hours=1)

    def during(day, start_h, stop_h):
        return hours.between(24 * day + start_h, 24 * day + stop_h)

    table.loc[during(1, 9, 9), "temp_c"] += 20  # a spike
    table.loc[during(1, 14, 14.5), "temp_c"] = 0.0  # a dead probe
    table.loc[during(2, 3, 5), ["temp_c", "rh_pct", "wind_m_s", "rain_mm"]] = -9999.0
    table.loc[during(3, 11, 17), "temp_c"] = np.nan
    table.loc[during(4, 2, 20), "temp_c"] = 11.5
    table.loc[during(5, 9, 11), "temp_c"] += 20  # a jump that is undone
    table.loc[during(6, 0, 24), ["rh_pct", "wind_m_s"]] = 99.0, 0.0
    table.loc[during(7, 4, 16), ["rh_pct", "rain_mm"]] = np.nan
    table.loc[during(8, 1, 1), "rain_mm"] = 900.0
    return table[~during(9, 19, 24 * 3) & ~during(12, 20, 23.5)]


@pytest.fixture(scope="module")
def shipped(logger_for):
    return logger_for(SHIPPED, SANITISED, has_readings=True)


@pytest.mark.parametrize(
    ("step_s", "model"),
    [(60, "network-minutes"), (300, "network-minutes"), (900, "network-trace"), (3600, "network-trace")],
)
def test_each_pace_with_faults(shipped, step_s, model):
    records = assert_agrees(shipped, SHIPPED, spoilt(made_up(14, step_s)))
    assert records["model"].iloc[-1].startswith(model)
    assert {"spike_removed", "missed_extremes", "stuck_thermometer", "incomplete_day"} <= set(records["flags"].sum())


def test_quick_uneven_readings_and_those_with_their_own_extremes(shipped):
    quick = made_up(2, 10).sample(frac=0.7, random_state=0).sort_index()
    assert_agrees(shipped, SHIPPED, quick)
    slow = made_up(5, 1800)
    slow = slow.assign(tmax_c=(slow["temp_c"] + 0.4).round(2), tmin_c=(slow["temp_c"] - 0.3).round(2))
    slow.loc[70, "tmax_c"] = 55.0
    assert "range" in assert_agrees(shipped, SHIPPED, slow)["model"][0]


def test_a_clock_far_from_the_polar_sun_with_fewer_inputs(logger_for):
    frozen, inputs = coefficients.for_site(Site(-71.0, 170.0, None, 0.0)), ["temperature", "trace", "minutes", "rain"]
    table = made_up(30, 300)
    records = assert_agrees(logger_for(frozen, CPLUSPLUS, inputs, has_readings=True), frozen, table, inputs)
    assert records["h0_mj_m2"].iloc[0] > 0 == records["h0_mj_m2"].iloc[-1]


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_each_released_site_json(logger_for, folder):
    frozen = coefficients.load(RELEASED / folder / "trace.json")
    table = pd.read_csv(RELEASED / folder / "hours.csv.gz", parse_dates=["timestamp"]).head(24 * 60)
    assert_agrees(logger_for(frozen, CPLUSPLUS, has_readings=True), frozen, table)


def test_the_day_comes_at_midnight_and_repeated_or_impossible_times_are_ignored(shipped):
    calls = calls_of(made_up(2, 600))
    wrong = np.repeat(calls[99:100], 5)
    wrong["hour"][1:], wrong["month"][3], wrong["year"][4] = [3, 24, 17, 17], 13, 1970
    plain, answers = shipped.answers(calls), shipped.answers(np.concatenate([calls[:100], wrong, calls[100:]]))
    assert list(plain.index[plain["returned"] == 1]) == [143, 287] and list(answers["returned"][100:105]) == [-1] * 5
    assert days_in(answers)[FIGURES].equals(days_in(plain)[FIGURES])


def test_a_stamp_from_the_future_or_a_damaged_state_costs_only_its_own_day(shipped):
    calls = calls_of(made_up(4, 600))
    calls["year"][50] = 2090
    calls["kind"][400], calls["temp_c"][400] = DAMAGE, shipped.state_bytes() - 100
    days = days_in(shipped.answers(calls)).loc[lambda days: ~days.index.duplicated(keep="last")]
    assert "state_reset" in flags_in(days["flags"]["2024-05-03"])
    assert (days["estimated_mj_m2"][["2024-05-02", "2024-05-04"]] > 1).all()


def test_arbitrary_calls_break_nothing(shipped):
    draw, calls = np.random.default_rng(0), calls_of(made_up(12, 120))
    for name in ("temp_c", "tmax_c", "tmin_c", "rain_mm", "rh_pct", "wind_m_s"):
        calls[name][draw.integers(0, len(calls), 300)] = draw.choice([np.inf, -np.inf, 1e38, -40, 0, 1.1, 59], 300)
    for name in ("year", "month", "day", "hour", "minute", "second"):
        calls[name][draw.integers(0, len(calls), 4)] += draw.integers(-60, 60, 4).astype("i1")
    days = days_in(answers := shipped.answers(calls)).dropna(subset="estimated_mj_m2")
    assert len(days) > 2 and answers["is_valid"].all()
    assert days.eval("0 <= low_mj_m2 <= estimated_mj_m2 <= high_mj_m2 <= h0_mj_m2").all()


def test_hours_of_a_coarse_thermometer_whose_means_are_equal(shipped):
    draw, table = np.random.default_rng(0), made_up(40, 900)[["timestamp"]]
    hours_c = np.cumsum(draw.choice([-0.7, 0.7], 480)).repeat(2)  # each pair of hours has one mean...
    hours_c[np.arange(960) % 24 > 1] += np.tile([0, 0.4], 440)  # ...but now only the first of each day
    within_c = draw.permuted(np.tile([-0.3, -0.1, 0.0, 0.4], (960, 1)), axis=1)
    assert_agrees(shipped, SHIPPED, table.assign(temp_c=(hours_c[:, None] + within_c).ravel().round(1)))


def test_an_equation_takes_readings_too(logger_for):
    frozen = coefficients.for_site(SHIPPED.site, "fao56-inland")
    assert_agrees(logger_for(frozen, has_readings=True), frozen, spoilt(made_up(14, 1800)))


def test_hours_and_days_whose_rain_adds_up_to_just_what_counts_as_wet(shipped):
    draw, table = np.random.default_rng(0), made_up(40, 900).assign(rain_mm=0.0)
    for day in range(40):
        places = 96 * day + 48 + np.arange(4) * (1 + day % 2)  # in one hour, or in two
        table.loc[places, "rain_mm"] = draw.multinomial(15, draw.dirichlet([1] * 4)) / 100
    assert_agrees(shipped, SHIPPED, table)
