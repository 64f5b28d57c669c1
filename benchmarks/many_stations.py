"""Many real services on one Mosquitto, which is restarted under them.

python -m benchmarks.many_stations [--stations 200] [--outage 10]

Each station gets ten days before the restart, ten while the broker is down, and ten after.
"""

import argparse
import json
import re
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from benchmarks.rig import Logger, Mosquitto, Service, Subscriber, made_up_days, wait_for, write_config

_PATIENCE_S = 600


def run(folder, stations, outage_s):
    days = made_up_days(30)
    lines = list(days.values())
    broker = Mosquitto(folder / "broker", settings="persistence true")
    with ExitStack() as stack:
        heard = stack.enter_context(Subscriber(stack.enter_context(broker).port, "softpyra/#", "keeper"))

        def received():
            return {(record["station"], record["date"]) for record in heard.records()}

        def send(some):
            for logger in loggers:
                logger.send(*some)

        loggers = []
        for number in range(stations):
            (folder / str(number)).mkdir()
            loggers.append(stack.enter_context(Logger(folder / str(number) / "logger")))
            stack.enter_context(Service(write_config(folder / str(number), broker.port, name=f"s{number}")))
            loggers[-1].await_reader()
        send(lines[:10])
        wait_for(lambda: len(received()) == 10 * stations, "the first days", _PATIENCE_S)
        broker.stop()
        send(lines[10:20])
        time.sleep(outage_s)
        broker.log.write_text("")
        broker.start()
        send(lines[20:])
        wanted = {(f"s{number}", date) for number in range(stations) for date in days}
        deadline_s = time.monotonic() + _PATIENCE_S
        while not wanted <= received() and time.monotonic() < deadline_s:
            time.sleep(0.5)
        # By the broker's own log, to the second.
        returns = Counter(map(int, re.findall(r"(\d+): New client connected .* as softpyra-", broker.log.read_text())))
        payloads = {message.payload for message in heard.on("/daily")}
        return {
            "stations": stations,
            "records sent": len(wanted),
            "records lost": len(wanted - received()),
            "repeats that differ": len(payloads) - len({tuple(json.loads(p).values())[:2] for p in payloads}),
            "seconds from the first reconnection to the last": max(returns) - min(returns),
            "most reconnections in one second": max(returns.values()),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stations", type=int, default=200)
    parser.add_argument("--outage", type=float, default=10, help="seconds for which the broker is down")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        figures = run(Path(folder), args.stations, args.outage)
    print("| | count |\n|---|---|")
    print("\n".join(f"| {name} | {count} |" for name, count in figures.items()))


if __name__ == "__main__":
    main()
