"""`softpyra check`: try each link of the chain in turn, and stop at the first that fails."""

import datetime as dt
import os
import sqlite3
from argparse import Namespace
from contextlib import ExitStack, closing, suppress

from softpyra.commands.check_broker import check_broker
from softpyra.commands.check_readings import check_readings
from softpyra.commands.verdicts import Failed, link, say
from softpyra.outputs.contract import Checkable
from softpyra.plausibility import place_warning
from softpyra.station import config as config_file
from softpyra.station.clock import ADVICE, ClockWatch, SystemClock
from softpyra.station.config import Config
from softpyra.store import database
from softpyra.store.lock import is_claimed

_FIRST_YEAR = 2026  # a clock that shows an earlier one was never set


def run(args: Namespace) -> int:
    try:
        with link("config"):
            station = config_file.read_tables(args.config).table("station")
        with link("coefficients"):  # the rest of the config is read against them
            config_file.coefficients_file(station)
        with link("config"):
            config = config_file.load(args.config)
            say("ok", "config", f"station {config.station}")
        if warning := place_warning(config.coefficients.site):
            say("warn", "config", warning)
        models = ", ".join(rung.model for rung in config.coefficients.ladder[:3])
        say("ok", "coefficients", f"{config.coefficients.checksum}: {models}")
        for warning in config.coefficients.warnings():
            say("warn", "coefficients", warning)
        with link("store"):
            _check_store(config)
        with link("clock"):
            clock_advice = _check_clock(config)
        _check_outputs(config)
        _check_inputs(config, args.wait, clock_advice)
        check_broker(config)
    except Failed:
        return 1
    return 0


def _check_store(config: Config) -> None:
    folder = database.nearest_existing(config.state_dir)
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        raise Failed(f"{folder} is not a folder that this user may write in. Check state_dir, and who runs this.")
    if fault := database.disk_fault(folder):
        raise Failed(f"the disk under {folder} is {fault}. Free some space, or check the card.")
    with suppress(sqlite3.Error):  # a store of a newer format is refused here
        database.open_to_read(os.path.join(config.state_dir, database.FILE_NAME)).close()
    say("ok", "store", config.state_dir)


def _check_clock(config: Config) -> str | None:
    """Return what is wrong with a clock that only an instrument with no time of its own depends on."""
    clock = SystemClock()
    now = dt.datetime.fromtimestamp(clock.now_s(), dt.UTC)
    if now.year < _FIRST_YEAR:
        raise Failed(f"it shows {now:%Y-%m-%d}. Set it, or let it reach a time server.")
    state = ClockWatch(clock, config.trust_clock, None).state
    advice = ADVICE.get(state)
    remark = advice or ("no time service vouches for it" if state == "settling" else state)
    say("warn" if advice else "ok", "clock", f"{now:%Y-%m-%d %H:%M} UTC; {remark}")
    return advice


def _check_outputs(config: Config) -> None:
    for output in config.outputs:
        if isinstance(output, Checkable):
            with link(output.name):
                for verdict, text in output.check(is_claimed(config.state_dir)):
                    say(verdict, output.name if verdict else "", text)


def _check_inputs(config: Config, wait_s: float, clock_advice: str | None) -> None:
    if is_claimed(config.state_dir):
        for source in config.inputs:
            say("skip", source.name, "the service is running and has it. See `softpyra status`, or stop the service.")
        return
    with ExitStack() as stack:
        for source in config.inputs:
            with link(source.name):
                stack.enter_context(closing(source)).open()
            say("ok", source.name, source.where)
            for warning in source.warnings:
                say("warn", source.name, warning)
        with link("reading"):
            check_readings(config, wait_s, clock_advice)
