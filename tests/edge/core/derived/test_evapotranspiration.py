import datetime as dt
import pickle

import pytest
from pytest import approx

from softpyra import DailyRecord, Estimator
from softpyra.core.derived.evapotranspiration import et0_mm
from softpyra.weather import Day, Hour, Site

JULY_6 = dt.date(2001, 7, 6)


def brussels(elevation_m=100, **given):
    estimator = Estimator(50.8, elevation_m=elevation_m, wind_height_m=10, preset="fao56-inland")
    return estimator.estimate(
        JULY_6, 21.5, 12.3, **{"radiation_mj_m2": 22.07, "rh_pct": 70.5, "wind_m_s": 2.78} | given
    )


def test_fao56_example_18_with_its_extremes_of_humidity():
    hours = tuple(Hour(dt.datetime(2001, 7, 6), rh_pct=rh_pct) for rh_pct in [63] + [84] * 23)
    day = Day(JULY_6, 21.5, 12.3, rh_pct=83.1, wind_m_s=2.78, hours=hours)
    assert et0_mm(Site(50.8, elevation_m=100, wind_height_m=10), day, 22.07, 41.09) == approx(3.88, abs=0.005)


def test_the_same_day_from_its_mean_vapour_pressure_has_no_flag():
    record = brussels()
    assert (record.et0_mm, record.flags) == (approx(3.88, abs=0.01), ())


@pytest.mark.parametrize("lack", [{"rh_pct": None}, {"wind_m_s": None}, {"elevation_m": None}, {"wind_m_s": 60}])
def test_a_missing_or_absurd_input_gets_a_default_and_a_flag(lack):
    record = brussels(**lack)
    assert (record.et0_mm, record.flags[-1]) == (approx(3.88, abs=0.1), "et0_defaults")


def test_with_no_temperature_there_is_no_value_and_nothing_was_assumed():
    record = Estimator(50.8).estimate(JULY_6, 12.3, 21.5, radiation_mj_m2=22.07)
    assert record.et0_mm is None
    assert "et0_defaults" not in record.flags


def test_the_record_is_still_a_tuple_of_fifteen():
    record = brussels()
    *_, coefficients, flags = record
    assert (len(record), coefficients, flags) == (15, record.coefficients, record.flags)
    assert DailyRecord(**record._asdict()) == DailyRecord._make(record) == record
    assert repr(record._replace(station="x")).startswith("DailyRecord(station='x'")
    assert pickle.loads(pickle.dumps(record)).et0_mm == record.et0_mm


def test_the_station_publishes_it_last(bench):
    station = bench.start()
    bench.day("2026-05-30")
    [record] = bench.publish()
    assert list(record)[1:] == station.fields("daily")
    assert (list(record)[-1], record["et0_mm"]) == ("et0_mm", approx(4.5, abs=1))
