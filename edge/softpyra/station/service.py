"""`softpyra run`: start the threads, keep time for them, and stop them cleanly."""

import gc
import logging
import os
import signal
import socket
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress

from softpyra.errors import InputError
from softpyra.outputs.contract import Output
from softpyra.problems import log
from softpyra.station import config as config_file
from softpyra.station.clock import SystemClock
from softpyra.station.listener import Listener
from softpyra.station.station import TICK_S, Station
from softpyra.store.lock import claim
from softpyra.threads import Duty, Waker
from softpyra.version import __version__

HUNG_S = 900.0  # far beyond any wait that a thread has, name look-ups included
_STOP_S = 3.0


class _Sender(threading.Thread):
    def __init__(self, station: Station, output: Output) -> None:
        self.duty = Duty()
        super().__init__(target=output.run, args=(station, self.duty), name=output.name, daemon=True)


def run(args: Namespace) -> int:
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
    for warning in (*config.coefficients.warnings(), *(config.broker.warnings() if config.broker else ())):
        log.warning(warning)
    station = Station(config, SystemClock())
    listeners = [Listener(station, source) for source in config.inputs]
    senders = [_Sender(station, output) for output in config.outputs]
    station.listeners += [waker.wake, *(sender.duty.waker.wake for sender in senders)]
    threads: list[Listener | _Sender] = [*listeners, *senders]
    for thread in threads:
        thread.start()
    _tell_systemd("READY=1")
    gc.freeze()  # so that the collections below skip all that was loaded

    while not signals - {signal.SIGHUP} and not (hung := _hung(threads)):
        if signals:
            signals.discard(signal.SIGHUP)
            _reload(station, args.config)
        wait_s = TICK_S
        try:
            wait_s = station.tick()
        except Exception:
            station.problems.log("bug", "the timed work failed. Please report this.", trace=True)
        _tell_systemd("WATCHDOG=1")
        gc.collect()  # only this empties Python's lists of spare tuples, which would grow to a megabyte
        waker.wait(wait_s)
        if not signals:
            time.sleep(0.25)  # news comes in bursts
    if not signals - {signal.SIGHUP}:
        log.critical("The %s thread hangs. Stopping, so that the service is started again.", hung)
        return 1
    _stop(station, listeners, senders)
    return 0


def _hung(threads: Sequence[Listener | _Sender]) -> str | None:
    now_s = time.monotonic()
    return next((each.name for each in threads if not each.is_alive() or now_s - each.duty.alive_at_s > HUNG_S), None)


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


def _stop(station: Station, listeners: Sequence[Listener], senders: Sequence[_Sender]) -> None:
    _tell_systemd("STOPPING=1")
    for listener in listeners:
        listener.stop(_STOP_S)
    for sender in senders:
        sender.duty.stop()
    deadline_s = time.monotonic() + _STOP_S
    for sender in senders:
        sender.join(max(0.0, deadline_s - time.monotonic()))  # one that is stuck leaves its farewell to the will
    station.close()
    log.info("Stopped.")


def _tell_systemd(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(state.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address)
