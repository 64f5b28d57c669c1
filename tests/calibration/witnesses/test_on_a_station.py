"""Companions and neighbours on a station, which must say what `estimate` says of the same readings."""

import datetime as dt
import json

import pytest

from benchmarks.made_up_sky import PLACE, neighbour_of, readings
from benchmarks.rig import HandClock
from softpyra.cli import main
from softpyra.errors import InputError
from softpyra.instruments.contract import BadFrame
from softpyra_calibration import calibrate, estimate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ALL = readings("2025-05-01", 44)
PAST, LATER = ALL[: 40 * 24], ALL[40 * 24 :]
NORTH = '[[input]]\ntype = "neighbour"\nname = "sister"\nid = "north"'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.json"
    neighbours = {"north": neighbour_of(PAST)}
    calibrate(PAST, companions=["par"], neighbours=neighbours, models=["network-trace"], **PLACE).save(path)
    return path


def start(bench, site, more=""):
    bench.start(f"coefficients = {json.dumps(str(site))}", HandClock(dt.datetime(2025, 7, 1)), more=more)


def line(row, *columns):
    return json.dumps({"timestamp": str(row["timestamp"]), **{name: row[name] for name in columns}})


def hear(bench, kind, **record):
    for item in bench.station.config.inputs[-1].results(f"softpyra/north/{kind}", json.dumps(record).encode()):
        (bench.station.take_bad if isinstance(item, BadFrame) else bench.station.take)("sister", item)


def hear_hour(bench, row, source="measured", kind="hourly"):
    in_its_zone = (row["timestamp"] + dt.timedelta(hours=1)).isoformat() + "+01:00"
    hear(bench, kind, timestamp=in_its_zone, irradiance_w_m2=row["north"], source=source)


def assert_same(published, replayed, field, count):
    pairs = list(zip(published.values(), replayed.to_dict("records"), strict=False))
    assert len(pairs) >= count
    for live, filed in pairs:
        assert (live["model"], live[field]) == (filed["model"], pytest.approx(filed[field], abs=0.11)), live


def test_a_companion_is_one_more_key_and_is_exported(bench, site, capsys):
    start(bench, site, '[instrument]\nkeys = { par = "PAR" }')
    for place, row in enumerate(LATER.to_dict("records")):
        bench.play(line(row | {"PAR": row["par"]}, "temp_c", "PAR"))
        if place == 36:
            bench.station.close()
            bench.start()
    table = LATER[["timestamp", "temp_c", "par"]]
    assert_same(bench.by_key(), estimate(table, coefficients=site), "estimated_mj_m2", 4)
    assert_same(bench.by_key("hourly"), estimate(table, coefficients=site, hourly=True), "estimated_w_m2", 96)
    assert all("companion:par" in day["model"] for day in bench.by_key().values())
    bench.station.close()
    assert main(["export", str(bench.folder / "station.toml"), "--hourly"]) == 0
    header, first = capsys.readouterr().out.splitlines()[:2]
    assert (header.split(",")[-1], float(first.split(",")[-1])) == ("par", LATER["par"].iloc[0])


@pytest.mark.parametrize("is_first", [True, False])
def test_a_neighbour_may_speak_before_or_after_the_station(bench, site, is_first):
    start(bench, site, NORTH)
    for row in LATER.to_dict("records"):
        steps = [lambda row=row: hear_hour(bench, row), lambda row=row: bench.play(line(row, "temp_c"))]
        for step in steps if is_first else reversed(steps):
            step()
    table, keywords = LATER[["timestamp", "temp_c"]], {"neighbours": {"north": neighbour_of(LATER)}}
    replayed = estimate(table, coefficients=site, hourly=True, **keywords)
    assert_same(dict(list(bench.by_key("hourly").items())[48:]), replayed[48:], "estimated_w_m2", 48)
    assert all("neighbour:north" in day["model"] for day in bench.by_key().values())


def test_only_what_a_neighbour_measured_counts(bench, site):
    start(bench, site, NORTH)
    for row in LATER[:25].to_dict("records"):
        hear_hour(bench, row, "estimated")
        bench.play(line(row, "temp_c"))
    [day] = bench.publish()
    assert "neighbour" not in day["model"] and "neighbour_missing" in day["flags"]
    hear(bench, "daily", date=day["date"], source="measured", radiation_mj_m2=12, tmax_c=20, tmin_c=12, flags=[])
    assert "neighbour:north" in bench.publish()[-1]["model"]


def test_a_station_whose_logger_is_silent_goes_on_with_its_neighbour(bench, site):
    start(bench, site, NORTH)
    rows = LATER.to_dict("records")
    for place, row in enumerate(rows[:60]):
        hear_hour(bench, row)
        bench.play(line(row, "temp_c") if place < 24 else "")
    hear(bench, "daily", date="2025-06-11", source="measured", radiation_mj_m2=20, tmax_c=None, tmin_c=None, flags=[])
    assert bench.by_key("hourly")["2025-06-11T12:00:00"]["model"] == "neighbour:north"
    assert bench.by_key()["2025-06-11"]["model"] == "neighbour:north"
    bench.pause(400)
    hear_hour(bench, rows[60], kind="live")
    live = bench.station.latest("live")
    assert (live.record.fields["model"], live.stale) == ("neighbour:north", False)


def test_a_neighbours_nonsense_and_its_wrong_clock_change_nothing(bench, site):
    start(bench, site, NORTH)
    hear(bench, "hourly", timestamp="2031-06-01T12:00:00+00:00", irradiance_w_m2=500, source="measured")
    hear(bench, "hourly", timestamp="0001-01-01T00:00:00+05:00", irradiance_w_m2=500, source="measured")
    hear(bench, "daily", date=[], source="measured")
    assert bench.station.status()["bad_lines"] == 3
    assert not bench.publish("hourly")


def test_a_neighbour_that_the_coefficients_lack_is_refused(bench, site):
    with pytest.raises(InputError, match="Set neighbour to one of: north"):
        start(bench, site, NORTH.replace("north", "west"))


@pytest.mark.parametrize("dead_w_m2", [0, 4, None])
def test_a_pyranometer_that_dies_by_day_is_replaced_within_five_minutes(bench, site, dead_w_m2):
    start(bench, site)
    for row in readings("2025-06-20", 1, 1)[420:665].to_dict("records"):
        is_dead = row["timestamp"] >= dt.datetime(2025, 6, 20, 10, 11)
        bench.play(line(row | {"irradiance_w_m2": dead_w_m2} if is_dead else row, "temp_c", "irradiance_w_m2", "par"))
        if row["timestamp"].time() in (dt.time(10, 10), dt.time(10, 15)):
            live = bench.station.latest("live").record.fields
            assert live["source"] == ("estimated" if is_dead else "measured")
            assert live["irradiance_w_m2"] == pytest.approx(live["estimated_w_m2"], rel=0.15)
    hour = bench.by_key("hourly")["2025-06-20T11:00:00"]
    assert hour["source"] == "estimated" and "companion:par" in hour["model"]
