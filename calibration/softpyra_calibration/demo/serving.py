"""`softpyra demo --serve`: a station that keeps running, with its page and its Modbus server."""

import datetime as dt
import json
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from http.client import HTTPConnection
from itertools import pairwise
from math import cos, pi, sin
from pathlib import Path

from softpyra.channels import MINUTE_S
from softpyra.core.periods.series import seconds_of
from softpyra.simulator.terminal import Terminal
from softpyra.solar import h0_range_w_m2, sun
from softpyra.weather import Site
from softpyra_calibration.demo.stage import HOST, PATIENCE_S, free_ports, process

_STARTING_HOUR = 13  # on the station's own clock
_DAYS_BEFORE, _DEAD_DAYS_AGO = 31, (9, 10, 11)
_OLD_STEP_S, _PRESENT_STEP_S = 1800, 10
_YEAR = 1996  # of the sample, and it has every date
_CONFIG = """
[station]
id = "demo"
latitude_deg = {site.latitude_deg}
longitude_deg = {site.longitude_deg}
utc_offset_h = {site.utc_offset_h}
trust_clock = true
[serial]
port = "logger"
[mqtt]
enabled = false
[web]
port = {web_port}
[modbus_server]
port = {modbus_port}
"""

Days = dict[str, dict[str, str]]  # the sample's rows, by date


def serve(folder: Path, days: Days, latitude_deg: float) -> None:
    offset_h = (_STARTING_HOUR - dt.datetime.now(dt.UTC).hour + 12) % 24 - 12  # so that the sun is up
    site, (web_port, modbus_port) = Site(latitude_deg, 15 * offset_h, utc_offset_h=offset_h), free_ports(2)
    config, log = folder / "station.toml", folder / "log"
    config.write_text(_CONFIG.format(site=site, web_port=web_port, modbus_port=modbus_port), encoding="utf-8")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        Terminal(str(folder / "logger")) as logger,
        process(log, "run", config) as service,
    ):
        caught_up = threading.Event()
        threading.Thread(target=_play, args=(logger, _lines(site, days, caught_up)), daemon=True).start()
        deadline_s = time.monotonic() + PATIENCE_S
        while not (caught_up.is_set() and _has_a_day(web_port)):
            if service.poll() is not None or time.monotonic() > deadline_s:
                raise OSError(f"The demo's station did not start. It said:\n{log.read_text()[-2000:]}")
            time.sleep(0.1)
        print(
            "\nA station is running, placed where it is now early afternoon. Its days follow Wageningen's of "
            f"{_YEAR}, and\nthe readings within them are made up. Its pyranometer was dead ten days ago.\n\n"
            f"  The page  http://{HOST}:{web_port}/\n"
            f"  Modbus    mbpoll -0 -B -t 4:float -r 0 -p {modbus_port} {HOST}\n"
            f"  The map   softpyra check {config}\n\nCtrl-C ends it.",
            flush=True,
        )
        if service.wait():
            raise OSError(f"The demo's station stopped. It said:\n{log.read_text()[-2000:]}")


def _has_a_day(web_port: int) -> bool:
    with suppress(OSError), closing(HTTPConnection(HOST, web_port, timeout=PATIENCE_S)) as page:
        page.request("GET", "/status.json")
        return bool(json.load(page.getresponse())["last_day"])
    return False


def _play(logger: Terminal, lines: Iterator[bytes]) -> None:
    with suppress(OSError):  # the terminal is closed when the demo ends
        logger.play(lines)


def _lines(site: Site, days: Days, caught_up: threading.Event) -> Iterator[bytes]:
    """The last month at once, and then the present as it comes."""

    def now() -> dt.datetime:
        return dt.datetime.now(dt.UTC).replace(tzinfo=None) + dt.timedelta(hours=site.zone_h)

    today = now().date()
    stamp = dt.datetime.combine(today - dt.timedelta(days=_DAYS_BEFORE), dt.time())
    while True:
        behind_s = (now() - stamp).total_seconds()
        is_old = (today - stamp.date()).days > 1
        step_s = _OLD_STEP_S if is_old else MINUTE_S if behind_s > MINUTE_S else _PRESENT_STEP_S
        stamp += dt.timedelta(seconds=step_s)
        if step_s > behind_s:
            caught_up.set()
            time.sleep(step_s - behind_s)
        temp_c, light_w_m2 = _weather(site, days, stamp)
        light_w_m2 *= (today - stamp.date()).days not in _DEAD_DAYS_AGO
        yield f"timestamp={stamp.isoformat()},temp_c={temp_c:.2f},irradiance_w_m2={light_w_m2:.1f}\r\n".encode()


def _weather(site: Site, days: Days, stamp: dt.datetime) -> tuple[float, float]:
    """A temperature that runs from one of the sample's extremes to the next, and its day's light with passing cloud."""

    def measured(column: str, days_later: int = 0) -> float:
        return float(days[f"{_YEAR}-{stamp + dt.timedelta(days=days_later):%m-%d}"][column])

    hour, seconds = stamp.hour + stamp.minute / 60 + stamp.second / 3600, seconds_of(stamp)
    extremes = [(-9, measured("tmax_c", -1)), (6, measured("tmin_c")), (15, measured("tmax_c"))]
    extremes.append((30, measured("tmin_c", 1)))
    (from_h, from_c), (to_h, to_c) = next(pair for pair in pairwise(extremes) if hour < pair[1][0])
    temp_c = from_c + (to_c - from_c) * (1 - cos(pi * (hour - from_h) / (to_h - from_h))) / 2
    clearness = measured("radiation_mj_m2") / sun(site.latitude_deg, stamp.date()).h0_mj_m2
    cloud = 1 + 0.5 * (0.8 - clearness) * (sin(seconds / 410) + sin(seconds / 2300))
    light_w_m2 = clearness * cloud * h0_range_w_m2(site, seconds, seconds)[0]
    return temp_c + light_w_m2 * (cloud - 1) / 500 + 0.03 * sin(seconds / 47), light_w_m2
