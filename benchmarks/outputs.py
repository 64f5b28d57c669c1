"""What the page, the CSV files, Modbus and OPC UA cost, and what a crowd of clients does to a reading. Linux only.

python -m venv .venv-extras && .venv-extras/bin/pip install ".[modbus,opcua]" weewx
python -m benchmarks.outputs --python .venv-extras/bin/python [--idle 120]
"""

import argparse
import datetime as dt
import multiprocessing
import os
import resource
import socket
import statistics
import struct
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.footprint import PLACE, START, play_days, rss_mib, running, wake_ups, weewxd_mib
from benchmarks.rig import (
    HOST,
    PATIENCE_S,
    Logger,
    Mosquitto,
    Service,
    free_port,
    made_up_temp_c,
    wait_for,
    write_config,
)

CROWD, DAYS, TRIALS = 1000, 40, 30
SETUPS = {
    "MQTT alone": (),
    "with `[web]` and `[csv]`": ("web", "csv"),
    "with `[modbus_server]`": ("modbus_server",),
    "with `[opcua]`": ("opcua",),
}
REQUESTS = {
    "web": b"GET /hourly.csv HTTP/1.1\r\n\r\n",
    "modbus_server": struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 125) * 100,
    "opcua": b"HELF" + struct.pack("<6Ii", 32, 0, 65535, 65535, 0, 0, -1),
}


def visit(port):
    for path in ("/", "/status.json", "/daily.csv", "/hourly.csv") * 3:
        with closing(HTTPConnection(HOST, port, timeout=PATIENCE_S)) as page:
            page.request("GET", path)
            assert page.getresponse().read()


def no_broker_mib(python):
    """The page and the CSV files alone, as `softpyra init` sets a station up, after the same readings."""
    with tempfile.TemporaryDirectory() as folder, Logger(Path(folder, "logger")) as logger:
        port = free_port()
        config = write_config(folder, free_port(), PLACE, "enabled = false", f"[csv]\n[web]\nport = {port}")
        with Service(config, [Path(python).with_name("softpyra")]) as service:
            logger.await_reader()
            for end in (START + dt.timedelta(minutes=5 * step) for step in range(1, 288 * DAYS + 2)):
                logger.write(f"timestamp={end.isoformat()},temp_c={made_up_temp_c(end)},rh_pct=60,rain_mm=0\n".encode())
            service.await_log(f"{(START + dt.timedelta(days=DAYS - 1)).date()}: ")
            visit(port)
            return rss_mib(service.process.pid)


@contextmanager
def serving(python, broker, tables):
    """The service after 40 days of readings, once its port has had a client."""
    port = free_port()
    more = "\n".join("[csv]" if table == "csv" else f"[{table}]\nport = {port}" for table in tables)
    with running(python, broker, {"more": more}) as (pid, logger, heard):
        play_days(logger, heard, 0, DAYS, 300)
        if "web" in tables:
            visit(port)
        if tables:
            with socket.create_connection((HOST, port), PATIENCE_S) as client:
                client.sendall(REQUESTS[tables[0]])
                assert client.recv(1)
        yield pid, logger, heard, port


def crowd(port, request, is_gathered):
    """A thousand clients that come again and again: idle, slow, malformed, and asking without ever reading."""
    resource.setrlimit(resource.RLIMIT_NOFILE, (2 * CROWD, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    habits = (b"", request[:5], os.urandom(2000), request)
    while True:
        with ExitStack() as stack:
            for number in range(CROWD):
                with suppress(OSError):
                    stack.enter_context(socket.create_connection((HOST, port), 0.2)).sendall(habits[number % 4])
            is_gathered.set()


def delays_ms(logger, heard, first_day):
    """From a daily line on the port to its record at a subscriber."""
    for day in range(first_day, first_day + TRIALS):
        time.sleep(0.3)
        date, began_s = (START + dt.timedelta(days=day)).date(), time.monotonic()
        logger.write(f"{date},21.5,9.5\r\n".encode())
        wait_for(lambda date=date: any(f'"date":"{date}"'.encode() in each.payload for each in heard.messages[-9:]))
        yield 1000 * (time.monotonic() - began_s)


def compare_setups(python, idle_s):
    with tempfile.TemporaryDirectory() as folder, Mosquitto(folder) as broker, ExitStack() as stack:
        services = {name: stack.enter_context(serving(python, broker, tables)) for name, tables in SETUPS.items()}
        time.sleep(3)
        before = {name: wake_ups(pid) for name, (pid, *_) in services.items()}
        time.sleep(idle_s)
        idle = {name: (wake_ups(pid) - before[name]) / idle_s for name, (pid, *_) in services.items()}
        for name, (pid, logger, heard, port) in services.items():
            mib, trials, crowded_mib = rss_mib(pid), [list(delays_ms(logger, heard, DAYS + 1))], ""
            for table in SETUPS[name][:1]:
                is_gathered = multiprocessing.Event()
                clients = multiprocessing.Process(target=crowd, args=(port, REQUESTS[table], is_gathered), daemon=True)
                clients.start()
                assert is_gathered.wait(PATIENCE_S)
                trials.append(list(delays_ms(logger, heard, DAYS + 1 + TRIALS)))
                crowded_mib = f"{rss_mib(pid):.1f}"
                clients.kill()
            delays = " | ".join(f"{statistics.median(each):.0f} ({max(each):.0f})" for each in trials)
            print(f"| {name} | {mib:.1f} | {idle[name]:.2f} | {crowded_mib} | {delays} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", default=sys.executable, type=os.path.abspath)
    parser.add_argument("--idle", type=float, default=120, help="seconds over which wake-ups are counted")
    args = parser.parse_args()
    print("| | MiB | idle wake-ups a second | MiB in a crowd | a record's delay, ms: median (worst) | in a crowd |")
    print("|---|---|---|---|---|---|")
    with ThreadPoolExecutor() as pool:  # WeeWX makes its pages every five minutes
        sizes = {
            "`weewxd`, before it makes a page": pool.submit(weewxd_mib, args.python),
            "`weewxd`, after": pool.submit(weewxd_mib, args.python, " images for report"),
            "`[web]` and `[csv]`, with no broker": pool.submit(no_broker_mib, args.python),
        }
        compare_setups(args.python, args.idle)
    for name, mib in sizes.items():
        print(f"| {name} | {mib.result():.1f} | | | | |")


if __name__ == "__main__":
    main()
