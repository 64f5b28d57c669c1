"""A station that reads each minute, through 10,000 seeded faults, in this process and on a simulated clock.

python -m benchmarks.simulated_faults [--faults 10000] [--seed 1]

A record counts as stored once a reader of its own has seen it in the store's file. Each must be there at the end, and
must have reached the subscriber. A record is invented if its period has not ended, or if its values are not those of
the made-up weather in that period.
"""

import argparse
import datetime as dt
import functools
import json
import logging
import random
import sqlite3
import tempfile
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from unittest.mock import patch

from benchmarks.bench import Bench
from benchmarks.rig import HandClock, Row, made_up_temp_c
from softpyra.core.periods.series import seconds_of
from softpyra.instruments.contract import BadFrame
from softpyra.solar import h0_range_w_m2
from softpyra.weather import Site

SITE = Site(45.0, 0.0, None, 0.0)
START, MINUTE, HOUR = dt.datetime(2026, 3, 1), dt.timedelta(minutes=1), dt.timedelta(hours=1)
MEAN_PAUSE_MIN = 30  # between faults
# fault: for how many minutes it lasts at most
FAULTS = {
    "kill": 0,
    "power cut": 120,
    "broker down": 300,
    "acknowledgement lost": 0,
    "disk full": 200,
    "disk read-only": 200,
    "store locked at a start": 60,
    "clock set wrongly": 90,
    "port pulled": 45,
    "noise": 5,
    "fault values": 20,
}
JUMPS_S = (-400 * 86400, -3 * 86400, -7200, -600, 600, 7200, 3 * 86400, 400 * 86400)


def light_w_m2(time):
    """Broken cloud that is the same each time that it is asked for."""
    clearness = 0.2 + 0.5 * random.Random(time.toordinal() * 288 + time.hour * 12 + time.minute // 5).random()
    return round(clearness * h0_range_w_m2(SITE, seconds_of(time) - 30, seconds_of(time) - 30)[0], 1)


class Run:
    def __init__(self, folder, rng, is_stamped):
        self.rng, self.is_stamped, self.now = rng, is_stamped, START
        self.bench = Bench(folder, lambda *_: None)
        self.bench.start("latitude_deg = 45\nlongitude_deg = 0\nutc_offset_h = 0", HandClock(START))
        self.until, self.stored, self.received, self.early = {}, set(), {}, set()
        self.boots, self.clock_error_s, self.lock = 0, 0, None

    def lasts(self, fault):
        return self.now < self.until.get(fault, START)

    def restart(self):
        """With no farewell: what was not committed is gone."""
        self.bench.station._database._connection.close()
        self.bench.start()

    def strike(self, fault):
        bench, minutes = self.bench, self.rng.randint(0, FAULTS[fault])
        self.until[fault] = self.now + minutes * MINUTE
        if fault == "kill":
            self.restart()
        elif fault == "power cut":  # it boots at the time when it stopped, and is set some minutes later
            self.now, self.boots = self.now + minutes * MINUTE, self.boots + 1
            stopped = dt.datetime.fromtimestamp(bench.clock.now_s(), dt.UTC)
            bench.clock, self.clock_error_s = (
                HandClock(stopped, False, str(self.boots)),
                self.clock_error_s - 60 * minutes,
            )
            self.until["clock set wrongly"] = self.now + self.rng.randint(0, 20) * MINUTE
            self.restart()
        elif fault == "acknowledgement lost":
            self.deliver(is_acknowledged=False)
        elif fault == "store locked at a start" and not self.lock:
            bench.station._database._connection.close()
            self.lock = sqlite3.connect(bench.store_path)
            self.lock.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
            bench.start()
        elif fault == "clock set wrongly":  # by hand or by a bad server, and the time service still vouches for it
            jump_s = self.rng.choice(JUMPS_S)
            bench.clock.step(jump_s)
            self.clock_error_s += jump_s

    def mend(self):
        bench = self.bench
        if self.lock and not self.lasts("store locked at a start"):
            self.lock = self.lock.close()
        if not self.lasts("clock set wrongly") and (self.clock_error_s or not bench.clock.synchronised):
            bench.clock.step(-self.clock_error_s)
            self.clock_error_s, bench.clock.synchronised = 0, True

    def minute(self):
        bench = self.bench
        self.now += MINUTE
        bench.clock.advance(60)
        self.mend()
        for fault, pragma in (("disk full", "max_page_count = 1"), ("disk read-only", "query_only = ON")):
            if self.lasts(fault) and bench.station._database.disk == "ok":
                bench.station._database._connection.execute(f"PRAGMA {pragma}")
        row = Row(None, self.now if self.is_stamped else None, temp_c=made_up_temp_c(self.now), rh_pct=60.0)
        row = row._replace(irradiance_w_m2=light_w_m2(self.now))
        if self.lasts("noise"):
            bench.station.take_bad("port", BadFrame("noise"))
        elif self.lasts("fault values"):
            bench.take(
                row._replace(temp_c=self.rng.choice((-127, -40, 85)), irradiance_w_m2=self.rng.choice((0, -7999)))
            )
        elif not self.lasts("port pulled"):
            bench.take(row)
        if self.lasts("disk full") or self.lasts("disk read-only"):
            bench.station._disk_tried_s = bench.clock.uptime_s()  # trying it again would find it no better
        bench.station.tick()
        if self.now.minute % 10 == 1 and not self.lasts("broker down"):
            self.deliver()

    def deliver(self, is_acknowledged=True):
        for kind in ("daily", "hourly"):
            records, _ = self.bench.station.pending("broker", kind, 1000)
            self.received |= {record.key: record.fields for record in records}
            self.early |= {record.key for record in records if end_of(record.key) > self.now}
            if records and is_acknowledged:
                self.bench.station.acknowledge("broker", records)

    def in_file(self, where="1"):
        with closing(sqlite3.connect(f"file:{self.bench.store_path}?mode=ro", uri=True)) as store:
            rows = store.execute(f"SELECT key, payload FROM records WHERE {where}").fetchall()
        return {key: json.loads(payload) for key, payload in rows}


def end_of(key):
    return dt.datetime.fromisoformat(key) + dt.timedelta(days="T" not in key)


def is_false(key, record):
    """Whether a temperature, or a value that is simply called measured, is not that of its period."""
    minutes = [end_of(key) - back * MINUTE for back in range(60 if "T" in key else 1440)]
    temps_c = list(map(made_up_temp_c, minutes))
    given_c = [record[name] for name in ("temp_c", "tmax_c", "tmin_c") if record.get(name) is not None]
    if any(not min(temps_c) - 0.1 <= value <= max(temps_c) + 0.1 for value in given_c):
        return True
    if record["source"] != "measured" or {"samples_lost", "pyranometer_erratic"} & set(record["flags"]):
        return False
    value_w_m2 = record["irradiance_w_m2"] if "T" in key else record["radiation_mj_m2"] / 0.0864
    true_w_m2 = sum(map(light_w_m2, minutes)) / len(minutes)
    return abs(value_w_m2 - true_w_m2) > max(10, 0.03 * true_w_m2)


def run(folder, faults, seed, is_stamped):
    rng, kinds = random.Random(seed), Counter()
    with patch("sqlite3.connect", functools.partial(sqlite3.connect, timeout=0)):  # no real time passes here
        state = Run(folder, rng, is_stamped)
        for _ in range(faults):
            for _ in range(int(rng.expovariate(1 / MEAN_PAUSE_MIN))):
                state.minute()
            with suppress(sqlite3.OperationalError):
                state.stored |= state.in_file(f"key > '{state.now - 72 * HOUR:%Y-%m-%d}'").keys()
            state.strike(fault := rng.choice(list(FAULTS)))
            kinds[fault] += 1
        for _ in range(1500):
            state.minute()
        state.deliver()
        state.bench.station.close()
        kept = state.in_file()
    return {
        "faults": kinds.total(),
        "days": (state.now - START).days,
        "records stored": len(state.stored),
        "stored, and gone at the end": len(state.stored - kept.keys()),
        "stored, and not received as they stand": sum(state.received.get(key) != kept.get(key) for key in state.stored),
        "received before their period ended": len(state.early),
        "received with values that are not their period's": sum(is_false(*each) for each in state.received.items()),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("faults", 10_000), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args, columns = parser.parse_args(), []
    logging.disable(logging.WARNING)
    for is_stamped in (True, False):
        with tempfile.TemporaryDirectory() as folder:
            columns.append(run(Path(folder), args.faults // 2, args.seed + is_stamped, is_stamped))
    print("| | stamped by the logger | by the station's clock |\n|---|---|---|")
    print("\n".join(f"| {name} | {count} | {columns[1][name]} |" for name, count in columns[0].items()))


if __name__ == "__main__":
    main()
