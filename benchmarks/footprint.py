"""The service's memory, start-up CPU, wake-ups and disk syncs, beside a bare floor and weewxd. Linux only.

python -m venv .venv-plain && .venv-plain/bin/pip install . weewx
python -m benchmarks.footprint --python .venv-plain/bin/python [--years 10] [--idle 120]

All three run in that one environment. Syncs are counted with strace.
"""

import argparse
import datetime as dt
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks import rig
from benchmarks.rig import (
    HandClock,
    Logger,
    Mosquitto,
    Row,
    Service,
    Subscriber,
    made_up_temp_c,
    wait_for,
    write_config,
)

FLOOR = """
import json, logging, sqlite3, sys, tomllib
import paho.mqtt.client as mqtt, serial
port = serial.Serial(sys.argv[1])
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=mqtt.MQTTv5)
client.on_connect = lambda *_: client.publish("softpyra/floor/status", '{"online": true}')
client.connect("127.0.0.1", int(sys.argv[2]))
client.loop_forever(timeout=15)
"""
WEEWXD = "import paho.mqtt.client, serial, weewxd; weewxd.main()"
PLACE = "latitude_deg = 31.53\nlongitude_deg = 35.1\nutc_offset_h = 2"
EVERYTHING = {
    "mqtt": "plain_topics = true\nhome_assistant = true",
    "more": '[collector]\nmount = "two-axis"\n[sparkplug]\ngroup = "g"\nnode = "n"',
}
START = dt.datetime(2010, 1, 1)


def rss_mib(pid):
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def cpu_ms(pid):
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e6


def wake_ups(pid):
    texts = (path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/status"))
    return sum(int(re.search(r"\nvoluntary_ctxt_switches:\s+(\d+)", text)[1]) for text in texts)


@contextmanager
def running(python, broker, settings):
    """The service with these settings, or the floor for None, once it is online."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Logger(Path(folder) / "logger") as logger,
        Subscriber(broker.port, "softpyra/+/+") as heard,
    ):
        if settings is None:
            process = subprocess.Popen([python, "-c", FLOOR, logger.link, str(broker.port)], cwd=folder)
        else:
            config = write_config(folder, broker.port, PLACE, name=Path(folder).name, **settings)
            process = Service(config, [Path(python).with_name("softpyra")]).start().process
        try:
            wait_for(lambda: any(json.loads(m.payload)["online"] for m in heard.on("/status") if not m.retain))
            yield process.pid, logger, heard
        finally:
            process.kill()
            process.wait()


def play_days(logger, heard, first, count, step_s):
    """Readings of every input through the day, so that every part of the service is loaded."""
    for day in range(first, first + count):
        times = (START + dt.timedelta(days=day, seconds=seconds) for seconds in range(step_s, 86401, step_s))
        logger.send(
            *(f"timestamp={time.isoformat()},temp_c={made_up_temp_c(time)},rh_pct=60,rain_mm=0" for time in times)
        )
    last = f'"date":"{(START + dt.timedelta(days=first + count - 1)).date()}"'.encode()
    wait_for(lambda: any(last in message.payload for message in heard.messages[-200:]), last, timeout_s=900)
    heard.messages.clear()


def weewxd_mib(python, after="Starting main packet loop"):
    """Once its log says so. By default its simulator is looping, and it has made no page yet."""
    with tempfile.TemporaryDirectory() as folder:
        weectl = Path(python).with_name("weectl")
        if not weectl.exists():
            return None
        subprocess.run([weectl, "station", "create", folder, "--no-prompt"], check=True, capture_output=True)
        with open(f"{folder}/weewx.conf", "a") as settings:  # keep it out of this machine's log
            print("[Logging]\n[[root]]\nhandlers = console,\n[[handlers]]\n[[[syslog]]]", file=settings)
            print(f"address = {folder}/no-syslog", file=settings)
        command = [python, "-c", WEEWXD, "--config", f"{folder}/weewx.conf"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
            assert any(after in line for line in process.stdout)
            time.sleep(8)
            mib = rss_mib(process.pid)
            process.kill()
    return mib


def live_one_day(config_path):
    """A day of samples every 2 s through the station's own code, on a clock that is moved by hand."""
    from softpyra.core.periods.series import seconds_of
    from softpyra.solar import h0_range_w_m2
    from softpyra.station import config, station

    clock = HandClock(START)
    running_station = station.Station(config.load(config_path), clock)
    for seconds in range(0, 86400, 2):
        clock.advance(2)
        time = START + dt.timedelta(seconds=seconds)
        light_w_m2 = 0.6 * h0_range_w_m2(running_station.site, *[seconds_of(time) + 7200] * 2)[0] + seconds % 7 / 10
        row = Row(temp_c=made_up_temp_c(time), rh_pct=60, rain_mm=0, wind_m_s=2, irradiance_w_m2=light_w_m2)
        running_station.take("port", row.reading())
        if seconds % station.TICK_S == 0:
            running_station.tick()
            for kind in ("daily", "hourly"):
                if records := running_station.pending("broker", kind, 10)[0]:
                    running_station.acknowledge("broker", records)
    running_station.close()


def syncs_a_day():
    with tempfile.TemporaryDirectory() as folder:
        code = (
            f"import benchmarks.footprint as f; f.live_one_day({str(write_config(folder, rig.free_port(), PLACE))!r})"
        )
        calls = "trace=fsync,fdatasync,sync,syncfs,sync_file_range,msync"
        command = ["strace", "-f", "--seccomp-bpf", "-e", calls, "-o", f"{folder}/calls", sys.executable, "-c", code]
        subprocess.run(command, check=True)
        return len(re.findall(r"sync\w*\(", Path(folder, "calls").read_text()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", default=sys.executable, type=os.path.abspath)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--idle", type=float, default=120, help="seconds over which wake-ups are counted")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Mosquitto(folder) as broker:
        starts = {"floor": [], "service": []}
        for _ in range(9):
            for name, settings in (("floor", None), ("service", {})):
                with running(args.python, broker, settings) as (pid, _, _):
                    starts[name].append(cpu_ms(pid))
        with running(args.python, broker, None) as (pid, _, _):
            floor_mib = rss_mib(pid)
        floor_ms, service_ms = map(statistics.median, starts.values())
        print("| | measured | against the floor |\n|---|---|---|")
        print(f"| start-up CPU, median of 9 | {service_ms:.0f} ms | {service_ms / floor_ms:.2f} of {floor_ms:.0f} ms |")

        def memory_row(name, mib):
            print(f"| memory: {name} | {mib:.1f} MiB | {mib / floor_mib:.3f} of {floor_mib:.1f} MiB |", flush=True)

        if mib := weewxd_mib(args.python):
            memory_row("weewxd with pyserial and paho", mib)
        with running(args.python, broker, {}) as (pid, logger, heard):
            logger.send(*rig.made_up_days(365).values())
            heard.await_records(365)
            memory_row("a year of daily lines", rss_mib(pid))
        for name, settings in (("default outputs", {}), ("every output and a collector", EVERYTHING)):
            with running(args.python, broker, settings) as (pid, logger, heard):
                play_days(logger, heard, 0, 40, 300)
                memory_row(f"40 days of readings, {name}", rss_mib(pid))
                time.sleep(2)
                before = wake_ups(pid)
                time.sleep(args.idle)
                print(f"| idle wake-ups: {name} | {(wake_ups(pid) - before) / args.idle:.2f} a second | |")
        with running(args.python, broker, EVERYTHING) as (pid, logger, heard):
            play_days(logger, heard, 0, 400, 3600)
            memory_row("400 days of hourly readings, every output and a collector", rss_mib(pid))
        with running(args.python, broker, {}) as (pid, logger, heard):
            for year in range(args.years):
                play_days(logger, heard, 365 * year, 365, 3600)
                if year + 1 in (1, 2, args.years // 2, args.years):
                    memory_row(f"hourly readings, after year {year + 1}", rss_mib(pid))
    print(f"| disk syncs in a day of samples every 2 s | {syncs_a_day()} | |")


if __name__ == "__main__":
    main()
