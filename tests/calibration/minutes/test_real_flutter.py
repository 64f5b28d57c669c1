"""Real minutes. The shipped weights have seen this station, so these guard the path and do not measure accuracy."""

import pandas as pd
import pytest

from benchmarks.minutes import LIGHT, OTHER_PROBES, calibrated, estimates, measurements
from softpyra.coefficients import for_site
from softpyra.models.learned import SHIPPED_LADDER
from softpyra_calibration.training.minutes import THERMOMETER
from softpyra_calibration.training.stations import list_stations


@pytest.fixture(scope="module")
def lyngby(shared):
    [station] = (each for each in list_stations(shared / "stations") if each.path.match("minutes/dk-lyngby.*"))
    table = pd.read_csv(station.path, skiprows=range(1, 250_000), nrows=24 * 1440, parse_dates=[0], index_col=0)
    return station, table[["temp_c", LIGHT]]


def errors(found, readings, kind):
    """From the third day, when the station has learnt how its thermometer flutters."""
    return (found[kind]["value"] - measurements(readings)[kind])[readings.index[0] + pd.Timedelta(days=2) :]


@pytest.mark.parametrize(("probe", "most"), [("as it is", 0.8), ("each five minutes", 1), ("hourly, filled in", 1.03)])
def test_minutes_scatter_less_than_the_trace_and_poor_ones_no_more(lyngby, probe, most):
    station, readings = lyngby
    changed, frozen = OTHER_PROBES[probe](readings), for_site(station.site)
    minutes, trace = (estimates(station, changed, inputs, frozen, "hourly") for inputs in (THERMOMETER, ["trace"]))
    for kind in "daily", "hourly":
        assert errors(minutes, readings, kind).std() < most * errors(trace, readings, kind).std()


def test_two_weeks_beside_a_pyranometer_teach_its_level(lyngby):
    station, readings = lyngby
    readings = readings.assign(**{LIGHT: 0.6 * readings[LIGHT]})
    borrowed, later = readings.iloc[: 15 * 1440], readings.iloc[15 * 1440 :]
    frozen = calibrated(station, borrowed, THERMOMETER, [True] * len(borrowed))
    assert [rung.model for rung in frozen.ladder] == ["network-minutes", *(rung.model for rung in SHIPPED_LADDER)]
    ours, shipped = (estimates(station, later, THERMOMETER, each) for each in (frozen, for_site(station.site)))
    for kind in "daily", "hourly", "live":
        assert errors(ours, later, kind).abs().mean() < 0.9 * errors(shipped, later, kind).abs().mean()
