import datetime as dt
import math

import pytest
from pytest import approx

from softpyra.models.minutes.readings import FLOOR_C, Readings, flutters
from softpyra.models.minutes.usual import flutter_entry, with_flutter, with_flutter_entry
from softpyra.weather import Day, Flutter, Hour

JUNE = dt.date(2021, 6, 15)
H0_W_M2 = [0.0] * 6 + [900.0] * 12 + [0.0] * 6


def each_minute(values):
    ends_s = [60.0 * minute for minute in range(1, len(values) + 1)]
    return Readings.until(ends_s, values, ends_s[-1], 60, 6)


def test_steady_warming_has_no_flutter_and_a_zigzag_has():
    ramp = flutters(math, each_minute([0.05 * minute for minute in range(90)]))
    assert [each.mean(60) for each in ramp.values()] == approx([math.sqrt(FLOOR_C)] * 3)
    zigzag = flutters(math, each_minute([0.1 * (minute % 2) for minute in range(90)]))
    assert zigzag["quick"].mean(60) == approx(math.sqrt(0.2 + FLOOR_C))


def test_a_jump_across_a_long_pause_is_no_flutter():
    ends_s = [60.0 * minute for minute in (*range(30), *range(100, 130))]
    readings = Readings.until(ends_s, [5.0] * 30 + [15.0] * 30, ends_s[-1], 120, 6)
    assert readings.count(120) == 30
    assert flutters(math, readings)["slow"].mean(120) == approx(math.sqrt(FLOOR_C))


def fluttering_day(missing=0):
    hours = [Hour(dt.datetime(2021, 6, 15), flutter=Flutter(*[0.5 if h0 else 0.2] * 3)) for h0 in H0_W_M2]
    hours[:missing] = [Hour(dt.datetime(2021, 6, 15))] * missing
    return with_flutter(Day(JUNE, 25.0, 12.0, hours=tuple(hours)), H0_W_M2)


def test_a_day_keeps_its_flutter_by_day_and_by_night_unless_four_hours_lack_it():
    day = fluttering_day(missing=3)
    assert (day.flutter.quick, day.night_flutter.quick) == approx((0.5, 0.2), abs=0.001)
    assert fluttering_day(missing=4).flutter.quick is None


def test_remembered_flutter_comes_back():
    day = fluttering_day()
    [restored] = with_flutter_entry([Day(JUNE, 25.0, 12.0)], flutter_entry([day]))
    assert (restored.flutter, restored.night_flutter) == (day.flutter, day.night_flutter)


@pytest.mark.parametrize("pair", [[0, 0.2], [-1, 0.2], [1e9, 0.2], [None, 0.2], [math.nan, 0.2], ["0.5", 0.2], [0.5]])
def test_impossible_remembered_flutter_is_refused(pair):
    with pytest.raises((ValueError, TypeError)):
        with_flutter_entry([Day(JUNE)], flutter_entry([fluttering_day()]) | {"quick": [pair]})
