import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from softpyra.solar import sun
from softpyra.weather import Day
from softpyra_calibration.screening.faulty_periods import find_faulty_periods, level_warning

FIRST = dt.date(2015, 1, 1)


def history(count=1461, latitude_deg=35.0):
    """Seeded days whose temperature range follows their clearness, with H0 and the true radiation."""
    draw = np.random.default_rng(0)
    dates = [FIRST + dt.timedelta(n) for n in range(count)]
    h0 = np.array([sun(latitude_deg, date).h0_mj_m2 for date in dates])
    clearness = 0.76 * draw.beta(3, 1.1, count) + 0.02
    ranges_c = np.maximum(0.5, 18 * clearness + draw.normal(0, 2, count))
    return (
        [Day(date, 10 + each, 10.0) for date, each in zip(dates, ranges_c, strict=True)],
        h0,
        (clearness * h0).round(2),
    )


def rows_of(period):
    return (period.start - FIRST).days, (period.end - FIRST).days + 1


def station(shared, name, first="1900", last="2100"):
    latitude_deg = pd.read_csv(shared / "stations/daily.csv", index_col="id").latitude[name]
    table = pd.read_csv(shared / f"stations/daily/{name}.csv").query("@first <= date <= @last")
    dates = [dt.date.fromisoformat(text) for text in table.date]
    days = [Day(*row) for row in zip(dates, table.tmax_c, table.tmin_c, strict=True)]
    return days, np.array([sun(latitude_deg, date).h0_mj_m2 for date in dates]), table.radiation_mj_m2.to_numpy()


@pytest.mark.parametrize("count", [40, 365, 1461])
@pytest.mark.parametrize("digits", [0, 2])
def test_a_sound_history_is_kept_however_it_is_rounded(count, digits):
    days, h0, measured = history(count)
    assert find_faulty_periods(days, h0, np.maximum(measured.round(digits), 1)) == []
    assert level_warning(h0, measured) is None


@pytest.mark.parametrize(
    ("kind", "start", "stop", "spoil", "slack_days", "words"),
    [
        ("drift", 500, 700, lambda values: 0.75 * values[500:700], 10, "too low"),
        ("drift", 0, 900, lambda values: 0.7 * values[:900], 10, "too low"),
        ("drift", 500, 700, lambda values: 1.25 * values[500:700], 10, "too high"),
        ("dead", 500, 512, lambda values: 0.0, 0, "next to nothing from 2016-05-15 to 2016-05-26"),
        ("repeats", 500, 512, lambda values: 17.5, 0, "stuck at 17.5"),
        ("repeats", 500, 530, lambda values: values[470:500], 0, "copy of that 30 days earlier"),
        ("shift", 500, 800, lambda values: values[499:799], 10, "one day late"),
        ("shift", 0, 1461, lambda values: np.roll(values, -1), 0, "move the radiation column one day later"),
    ],
)
def test_a_fault_is_found_dated_and_explained(kind, start, stop, spoil, slack_days, words):
    days, h0, measured = history()
    measured[start:stop] = spoil(measured)
    (period,) = find_faulty_periods(days, h0, measured)
    assert period.kind == kind
    assert rows_of(period) == pytest.approx((start, stop), abs=slack_days)
    assert words in period.text


def test_the_worst_of_a_slow_drift_is_left_out():
    days, h0, measured = history()
    measured[730:] *= np.linspace(1, 0.6, 731)
    (period,) = find_faulty_periods(days, h0, measured)
    assert 730 < rows_of(period)[0] < 1100
    assert period.end == days[-1].date


def test_polar_night_is_not_a_dead_spell():
    assert find_faulty_periods(*history(latitude_deg=78.0)) == []


@pytest.mark.parametrize(("gain", "word"), [(0.7, "low"), (1.2, "high")])
def test_a_sensor_that_is_wrong_throughout_gets_a_warning_and_loses_no_day(gain, word):
    days, h0, measured = history()
    assert find_faulty_periods(days, h0, gain * measured) == []
    assert f"may read {word}" in level_warning(h0, gain * measured)


@settings(max_examples=40, deadline=None)
@given(st.integers(1, 500), st.floats(-90, 90), st.floats(0, 1), st.sampled_from([0.0, 0.3, 1.0]), st.booleans())
def test_periods_of_any_gappy_history_start_and_end_on_measured_days(count, latitude_deg, gaps, gain, thermometer):
    days, h0, measured = history(count, latitude_deg)
    measured[count // 2 :] *= gain
    measured[np.random.default_rng(1).random(count) < gaps] = np.nan
    for period in find_faulty_periods(days if thermometer else [Day(day.date) for day in days], h0, measured):
        start, stop = rows_of(period)
        assert start < stop
        assert np.isfinite(measured[[start, stop - 1]]).all()


def test_the_patancheru_papers_days_are_all_kept(shared):
    days, h0, measured = station(shared, "in-patancheru", "2009-01-01", "2011-04-01")
    assert len(days) == 821
    assert find_faulty_periods(days, h0, measured) == []


@pytest.mark.parametrize("name", ["es-loja", "us-ca-fallbrook-5-ne", "us-nm-las-cruces-20-n", "ca-on-egbert-1-w"])
def test_real_drift_is_found(shared, name):
    assert "drift" in {period.kind for period in find_faulty_periods(*station(shared, name))}


def test_a_real_sensor_that_always_reads_low_gets_the_warning(shared):
    assert "may read low" in level_warning(*station(shared, "br-ce-iguatu-a319")[1:])
