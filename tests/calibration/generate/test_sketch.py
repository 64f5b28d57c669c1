import datetime as dt
from pathlib import Path

import pytest

from benchmarks.firmware import STRICT, shell
from softpyra import instruments
from softpyra.instruments.lines import Line
from softpyra.settings import Section


@pytest.mark.parametrize("flag", ["--small", "--readings"])
def test_a_station_reads_the_sketchs_whole_days_and_takes_no_estimate_for_a_measurement(softpyra, flag):
    assert softpyra("generate", "--latitude", 60, flag, "-o", ".").status == 0
    board = Path(__file__).with_name("board.cpp")
    shell(f"g++ {STRICT} -I. -Iarduino/softpyra/examples/logger '{board}' softpyra.c", ".")
    lines, parse = shell("./a.out", ".").splitlines(), instruments.from_settings(Section("[instrument]", {})).parse
    samples = [sample for line in lines for reading in parse(Line(line.encode())) for sample in reading.samples]
    known = {(each.date, each.channel, each.value) for each in samples if each.value == each.value}
    assert known == {
        (dt.date(2026, 6, day), *pair) for day in (21, 23) for pair in [("tmax_c", 19.5), ("tmin_c", -0.5)]
    }
    estimates = [dict(pair.split("=") for pair in line.split(","))["estimated_mj_m2"] for line in lines]
    assert [float(text or 0) > 15 for text in estimates] == [False, True, False, True]
