"""A file of minutes at the desk, against the same minutes on a station."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import softpyra_calibration as desk
from benchmarks.live_speed import SITE, made_up_minutes
from softpyra.channels import Sample
from softpyra.coefficients import for_site
from softpyra.core.periods import Periods
from softpyra.core.recorder import Recorder
from softpyra.errors import InputError

PLACE = SITE._asdict()
ANSWER = ["estimated_w_m2", "low_w_m2", "high_w_m2"]
MINUTES = made_up_minutes(3)


def on_a_station(readings):
    recorder, periods, records = Recorder("station", for_site(SITE)), Periods(SITE), []
    for end, row in readings.set_index("timestamp").asfreq("min").to_dict("index").items():
        for channel, value in row.items():
            if not np.isnan(value):
                periods.add(Sample(channel, end.to_pydatetime(), None, value))
        records += recorder.record(periods.close())
        if end.minute % 10 == 0:
            records.append(recorder.live(periods, end.to_pydatetime()))
    return list(filter(None, records + recorder.record(periods.finish())))


@pytest.mark.parametrize(
    "readings",
    [
        MINUTES.drop(MINUTES.index[2000:2100]).drop(MINUTES.index[3000:4000:7]),
        MINUTES[["timestamp", "temp_c"]].iloc[4::5],
    ],
    ids=["three sensors with gaps", "a thermometer each five minutes"],
)
def test_a_file_gives_what_a_station_gave(readings):
    records = on_a_station(readings)
    for kind, name in ("daily", "network-minutes"), ("hourly", "network-minutes-hourly"), ("live", "network-live"):
        table = desk.estimate(readings, **PLACE, **({} if kind == "daily" else {kind: True}))
        station = pd.DataFrame([record.fields for record in records if record.kind == kind])
        columns = [each.replace("_w_", "_mj_") for each in ANSWER] if kind == "daily" else ANSWER
        assert station["model"].str.startswith(name).any()
        assert table["model"].fillna("").tolist() == station["model"].fillna("").tolist()
        assert table[columns].to_numpy() == approx(station[columns].to_numpy(float), abs=0.11, nan_ok=True)


def test_a_live_value_knows_nothing_of_what_came_later():
    whole = desk.estimate(MINUTES, live=True, **PLACE).set_index("timestamp")
    early = desk.estimate(MINUTES[MINUTES["timestamp"] <= "2011-01-03 11:20"], live=True, **PLACE)
    early = early.set_index("timestamp")[:"2011-01-03 11:20"]
    assert early["estimated_w_m2"].iloc[-1] > 50
    assert early[ANSWER].to_numpy() == approx(whole.loc[early.index, ANSWER].to_numpy(), abs=0.11)


def test_faster_readings_count_as_their_minutes_mean():
    minutes = MINUTES[["timestamp", "temp_c"]].iloc[:1440]
    parts = [
        minutes.assign(timestamp=minutes["timestamp"] - dt.timedelta(seconds=back_s), temp_c=minutes["temp_c"] + off_c)
        for back_s, off_c in ((0, 0.02), (15, -0.02), (30, 0.01), (45, -0.01))
    ]
    faster = desk.estimate(pd.concat(parts).sort_values("timestamp"), live=True, **PLACE)
    # Not exactly, since each hour's extremes are now those of the faster readings.
    assert faster[ANSWER].to_numpy() == approx(desk.estimate(minutes, live=True, **PLACE)[ANSWER].to_numpy(), abs=8)


def test_sparse_readings_go_to_the_trace_and_have_no_live_value():
    sparse = MINUTES.iloc[14::15]
    assert desk.estimate(sparse, **PLACE)["model"].str.startswith("network-trace").all()
    with pytest.raises(InputError, match="one every five minutes"):
        desk.estimate(sparse, live=True, **PLACE)


@pytest.mark.parametrize("stuck_m_s", [0.0, 2.5])
def test_a_stuck_anemometer_is_as_good_as_none(stuck_m_s):
    for kind in "live", "hourly":
        with_it, without = (
            desk.estimate(readings.iloc[:1440], **PLACE, **{kind: True})[ANSWER].to_numpy()
            for readings in (MINUTES.assign(wind_m_s=stuck_m_s), MINUTES.drop(columns="wind_m_s"))
        )
        assert with_it == approx(without, abs=0.11)
