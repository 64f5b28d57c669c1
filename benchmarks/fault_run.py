"""Ten simulated years of a daily logger, through kills, broker restarts, a pulled port and noise.

python -m benchmarks.fault_run [--days 3653] [--faults 240] [--seed 1]

The logger never sends a day again, and each fault strikes within 20 ms of a line. A day counts as read once the
service has stored or logged it; a kill can fall between the port and the store, and those days are counted too.
The broker keeps its subscriber's session across restarts, as a real one would.
"""

import argparse
import json
import random
import re
import signal
import sqlite3
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from benchmarks.rig import Logger, Mosquitto, Service, Subscriber, made_up_days, wait_for, write_config

FAULTS = ("kill -9", "broker restart", "broker down over a kill -9", "pulled port", "noise")


class Bench:
    def __init__(self, folder, rng):
        self.rng = rng
        self.broker = Mosquitto(folder / "broker", settings="persistence true")
        self.logger = Logger(folder / "logger")
        self.service = Service(write_config(folder, self.broker.port))
        self.store = folder / "state" / "store.sqlite"

    def strike(self, fault):
        time.sleep(self.rng.choice((0, 0.002, 0.005, 0.02)))
        if fault.startswith("broker") and self.broker.process:
            self.broker.stop()
        if fault.endswith("kill -9"):
            self.service.stop(signal.SIGKILL)
            self.service.start()
        if fault == "broker restart":
            self.broker.start()
        if fault == "pulled port":
            self.logger.write(b"2031-02-0")
            self.logger.pull()
            time.sleep(self.rng.uniform(0, 0.2))
            self.logger.plug()
        if fault == "noise":
            self.logger.write(self.rng.randbytes(self.rng.randrange(1, 6000)) + b"\n1.2,18.4\n")
        self.logger.await_reader()

    def stored(self, where="1"):
        with closing(sqlite3.connect(f"file:{self.store}?mode=ro", uri=True)) as store:
            return {key for (key,) in store.execute(f"SELECT key FROM records WHERE {where}")}


def run(folder, days, faults, seed):
    rng = random.Random(seed)
    lines, bench = made_up_days(days, seed=seed), Bench(folder, rng)
    kinds = [FAULTS[index % len(FAULTS)] for index in range(faults)]
    rng.shuffle(kinds)
    schedule = dict(zip(sorted(rng.sample(range(days - 1), faults)), kinds, strict=True))
    with (
        bench.broker,
        Subscriber(bench.broker.port, "softpyra/+/daily", "keeper") as heard,
        bench.logger,
        bench.service,
    ):
        bench.logger.await_reader()
        for index, line in enumerate(lines.values()):
            bench.logger.send(line)
            if index in schedule:
                was_down = bench.broker.process is None
                bench.strike(schedule[index])
                if was_down and bench.broker.process is None:
                    bench.broker.start()
        if bench.broker.process is None:
            bench.broker.start()
        bench.service.await_log(f"{max(lines)}: ")
        wait_for(lambda: not bench.stored("pending"), "the backlog to be sent")
        read = bench.stored() | set(re.findall(r"INFO (\d{4}-\d\d-\d\d): ", bench.service.log))
        heard.catch_up()
    payloads = Counter(message.payload for message in heard.on("bench/daily"))
    records = [json.loads(payload) for payload in payloads]
    dates = Counter(record["date"] for record in records)
    kills = [index for index, fault in schedule.items() if fault.endswith("kill -9")]
    at_kills = {list(lines)[index] for index in kills}
    as_sent = [f"{record['date']},{record['tmax_c']},{record['tmin_c']}" for record in records]
    return {
        "days sent": days,
        "faults": len(schedule),
        "days read": len(read),
        "days read but not received": len(read - set(dates)),
        "days cut off by a kill, between the port and the store": len((set(lines) - read) & at_kills),
        "days missing for any other reason": len(set(lines) - read - at_kills),
        "repeats": payloads.total() - len(payloads),
        "repeats that differ": dates.total() - len(dates),
        "records that the logger never sent": sum(
            lines.get(line[:10], "").replace("-0.0", "0.0") != line for line in as_sent
        ),
        "tracebacks": bench.service.log.count("Traceback"),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("days", 3653), ("faults", 240), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    with tempfile.TemporaryDirectory() as folder:
        figures = run(Path(folder), **vars(parser.parse_args()))
    print("| | count |\n|---|---|")
    print("\n".join(f"| {name} | {count} |" for name, count in figures.items()))


if __name__ == "__main__":
    main()
