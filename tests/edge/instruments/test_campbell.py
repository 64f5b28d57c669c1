import datetime as dt

import pytest

from benchmarks.rig import Row

CAMPBELL = 'type = "campbell"\n'


def test_a_midnight_stamp_describes_the_day_before(hear):
    heard = hear(CAMPBELL, [(0, b'"2014-04-12 00:00:00",19.8,2.839\r\n')])
    assert heard.readings == [Row(dt.date(2014, 4, 11), tmax_c=19.8, tmin_c=2.839)]


@pytest.mark.parametrize("mark", ['"NAN"', "NAN", '"-INF"', "-7999", "7999", "-6999"])
def test_the_loggers_marks_are_missing_values(hear, mark):
    heard = hear(CAMPBELL, f'"2014-01-01 00:00:00",{mark},2.8\r\n'.encode())
    assert heard.readings == [Row(dt.date(2013, 12, 31), tmin_c=2.8)]


def test_a_table_of_hours_keeps_its_stamps(hear):
    settings = CAMPBELL + 'columns = ["timestamp", "-", "temp_c", "irradiance_w_m2"]'
    heard = hear(settings, b'"2014-04-12 00:00:00",812,9.5,-1.2\r\n')
    assert heard.readings == [Row(timestamp=dt.datetime(2014, 4, 12), temp_c=9.5, irradiance_w_m2=-1.2)]


def test_hourly_extremes_are_not_passed_off_as_a_day(hear):
    rows = b'"2014-04-11 23:00:00",9.8,9.1\r\n"2014-04-12 00:00:00",9.2,8.8\r\n'
    heard = hear(CAMPBELL, rows)
    assert heard.readings == []
    assert "daily = false" in heard.reasons
    assert len(hear(CAMPBELL + "daily = false", rows).readings) == 2
