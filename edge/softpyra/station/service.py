"""`softpyra run`: start the threads, keep time for them, and stop them cleanly."""

import logging
import os
import signal
import socket
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from softpyra import __version__, outputs
from softpyra.errors import InputError
from softpyra.station import config as config_file
from softpyra.station.clock import SystemClock
from softpyra.station.link import Link
from softpyra.station.lock import claim
from softpyra.station.port import PortReader
from softpyra.station.problems import log
from softpyra.station.station import Station
from softpyra.station.waker import Waker

TICK_S = 30.0
HUNG_S = 900.0  # far beyond any wait that a thread has, name look-ups included
_STOP_S = 3.0


def run(args: Any) -> int:
    if os.name != "posix":
        raise InputError("softpyra run needs Linux or another Unix. On Windows, run it in WSL.")
    waker, signals = Waker(), set()

    def note(number: int, _frame: object) -> None:
        signals.add(number)
        waker.wake()

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, note)
    waker.wake_on_signals()
    # The journal adds its own times.
    layout = "%(levelname)s %(message)s" if "JOURNAL_STREAM" in os.environ else "%(asctime)s %(levelname)s %(message)s"
    logging.basicConfig(level=logging.INFO, format=layout, stream=sys.stderr)

    config = config_file.load(args.config)
    claim(config.state_dir)
    log.info("softpyra %s: station %s, coefficients %s.", __version__, config.station, config.coefficients.checksum)
    for warning in (*config.coefficients.warnings(), *config.broker.warnings()):
        log.warning(warning)
    station = Station(config, SystemClock())
    reader = PortReader(station)
    links = [Link(station, output) for output in outputs.switched_on(station)]
    station.listeners.append(waker.wake)
    threads: list[PortReader | Link] = [reader, *links]
    for thread in threads:
        thread.start()
    _tell_systemd("READY=1")

    while not signals - {signal.SIGHUP} and not (hung := _hung(threads)):
        if signals:
            signals.discard(signal.SIGHUP)
            _reload(station, args.config)
        try:
            station.tick()
        except Exception:
            station.problems.log("bug", "the timed work failed. Please report this.", trace=True)
        _tell_systemd("WATCHDOG=1")
        waker.wait(TICK_S)
        if not signals:
            time.sleep(0.25)  # news comes in bursts
    if not signals - {signal.SIGHUP}:
        log.critical("The %s thread hangs. Stopping, so that the service is started again.", hung)
        return 1
    _stop(station, reader, links)
    return 0


def _hung(threads: Sequence[PortReader | Link]) -> str | None:
    now_s = time.monotonic()
    return next((each.name for each in threads if not each.is_alive() or now_s - each.alive_at_s > HUNG_S), None)


def _reload(station: Station, path: str) -> None:
    try:
        coefficients = config_file.load(path).coefficients
    except InputError as error:
        station.problems.report("coefficients", f"the old ones stay in force. {error}")
        return
    station.use(coefficients)
    station.problems.clear("coefficients")
    log.info("Coefficients %s are in force.", coefficients.checksum)
    for warning in coefficients.warnings():
        log.warning(warning)


def _stop(station: Station, reader: PortReader, links: Sequence[Link]) -> None:
    _tell_systemd("STOPPING=1")
    reader.stop(_STOP_S)
    for link in links:
        link.stop()
    deadline_s = time.monotonic() + _STOP_S
    for link in links:
        link.join(max(0.0, deadline_s - time.monotonic()))  # one that is stuck leaves its farewell to the will
    station.close()
    log.info("Stopped.")


def _tell_systemd(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(state.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address)
