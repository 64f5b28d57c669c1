"""Two real stations on one broker, of which one has no pyranometer."""

import gzip
import json
from pathlib import Path

from benchmarks.rig import Logger, Service, wait_for, write_config

SAMPLES = Path(__file__).parents[1] / "released/format-2"


def first_day(name):
    return gzip.decompress((SAMPLES / f"{name}.csv.gz").read_bytes()).decode().splitlines()[:27]


def test_a_station_estimates_from_its_companion_and_its_neighbours_topics(field):
    heard = field.start_broker()
    field.configure(
        station=f"coefficients = {json.dumps(str(SAMPLES / 'witnesses.json'))}",
        more='[[input]]\ntype = "neighbour"\nid = "north"',
    )
    field.start_service()
    wait_for(lambda: "softpyra.input-1-bench" in field.broker.log.read_text(), field.broker.log.read_text)
    field.logger.send(*first_day("panel"))
    heard.await_records(1)

    (folder := field.folder / "north").mkdir()
    place = "latitude_deg = 40\nlongitude_deg = 0\nutc_offset_h = 0"
    with Logger(folder / "logger") as logger, Service(write_config(folder, field.broker.port, place, name="north")):
        logger.await_reader()
        logger.send(*first_day("north"))

        def last_model(kind, key):
            own = [each for each in heard.records(kind) if each["station"] == "bench" and key in each.values()]
            return own[-1]["model"]

        wait_for(lambda: last_model("daily", "2025-05-31") == "network+companion:pv kW+neighbour:north")
        wait_for(lambda: "neighbour:north" in last_model("hourly", "2025-05-31T15:00:00+00:00"))
