"""The part of `softpyra check` that listens to every input, and holds what comes to the station's own checks."""

import datetime as dt
import queue
import threading
from collections import Counter
from contextlib import suppress
from math import isnan
from time import monotonic

from softpyra.channels import COMPANION, Sample
from softpyra.commands.verdicts import Failed, say
from softpyra.core.periods.sensors import TEMPERATURES
from softpyra.core.periods.summaries import daily_values, day_of
from softpyra.core.recorder import AFTERNOON_C
from softpyra.core.screen import TEMPERATURE_FAULTS, screen
from softpyra.inputs.contract import Input
from softpyra.instruments.contract import BadFrame, Reading
from softpyra.plausibility import is_implausible
from softpyra.problems import Problems
from softpyra.solar import sun
from softpyra.station import silence
from softpyra.station.config import Config
from softpyra.station.health import MAYBE_DAILY
from softpyra.station.logger_time import NO_OFFSET

_ENOUGH_LINES = 10  # of one input, that are bad or lack the temperature
_LINGER_S = 0.5  # for the other lines of the same moment


class _Heard:
    """What one input has given."""

    def __init__(self) -> None:
        self.samples: dict[str, Sample] = {}  # the last of each channel
        self.ignored: dict[str, None] = {}
        self.readings = 0
        self.reasons: Counter[str] = Counter()
        self.examples: dict[str, bytes] = {}

    def add(self, item: Reading | BadFrame) -> None:
        if isinstance(item, BadFrame):
            self.reasons[item.reason] += 1
            self.examples.setdefault(item.reason, item.data)
        else:
            self.readings += 1
            self.samples |= {silence.name_of(each.channel): each for each in item.samples if not isnan(each.value)}
            self.ignored |= dict.fromkeys(item.ignored)


def check_readings(config: Config, wait_s: float, clock_advice: str | None) -> None:
    if wait_s <= 0:
        say("skip", "reading", "not waited for")
        return
    problems = Problems(is_logged=False)
    heard = _listen(config, wait_s, silence.Senders(problems))
    for source in config.inputs:
        own, prefix = heard[source.name], f"{source.name}: " * (len(config.inputs) > 1)
        if source.neighbour and not own.readings:  # the station does without it
            say("warn", "reading", f"{prefix}no record came. {next(iter(own.reasons), source.if_silent)}")
            continue
        try:
            _check_time(config, source, own, wait_s, clock_advice)
            _check_values(config, own)
        except Failed as failure:
            raise Failed(f"{prefix}{failure}") from None
        if config.needs_thermometer and not _has_temperature(heard) and (own.ignored or source is config.inputs[-1]):
            raise Failed(prefix + silence.no_temperature(own.ignored))
        say("ok", "reading", prefix + _spelt(own))
        for warning in _warnings(config, source, own):
            say("warn", "reading", prefix + warning)
    for name in config.coefficients.witnesses.named(COMPANION):
        if not any(COMPANION + name in each.samples for each in heard.values()):
            say("warn", "reading", f"no input gave the companion {name}. Name it in keys, columns or column.")
    givers = Counter(channel for each in heard.values() for channel in each.samples)
    if twice := [channel for channel, count in givers.items() if count > 1]:
        say("warn", "reading", f"several inputs give {' and '.join(twice)}. Only the first to speak will be used.")
    for text in problems.texts():
        say("warn", "reading", text)


def _has_temperature(heard: dict[str, _Heard]) -> bool:
    return any(name in each.samples for each in heard.values() for name in TEMPERATURES)


def _listen(config: Config, wait_s: float, senders: silence.Senders) -> dict[str, _Heard]:
    items: queue.Queue[tuple[Input, Reading | BadFrame | Exception]] = queue.Queue(_ENOUGH_LINES)

    def listen(source: Input) -> None:
        try:
            for item in filter(None, source.readings()):
                items.put((source, item))
        except Exception as error:  # as in the service: a pulled adapter raises many kinds
            items.put((source, error))

    heard = {source.name: _Heard() for source in config.inputs}
    for source in config.inputs:
        threading.Thread(target=listen, args=(source,), daemon=True).start()
    deadline_s = monotonic() + min(wait_s, threading.TIMEOUT_MAX)
    with suppress(queue.Empty):
        while (left_s := deadline_s - monotonic()) > 0:
            source, item = items.get(timeout=left_s)
            own = heard[source.name]
            if isinstance(item, Exception):
                if own.readings:
                    break
                raise Failed(f"{source.where} stopped working ({item}). {source.if_silent}")
            own.add(item)
            if isinstance(item, Reading):
                senders.admitted(
                    f"{source.name} ({item.sender})" if item.sender else source.name, item.samples, monotonic()
                )
            is_whole = _has_temperature(heard) or not config.needs_thermometer
            is_whole = is_whole or all(each.ignored and each.readings >= _ENOUGH_LINES for each in heard.values())
            is_hopeless = not own.readings and own.reasons.total() >= _ENOUGH_LINES
            if is_hopeless or (is_whole and all(each.readings for each in heard.values())):
                deadline_s = min(deadline_s, monotonic() + _LINGER_S)
    return heard


def _check_time(config: Config, source: Input, heard: _Heard, wait_s: float, clock_advice: str | None) -> None:
    if source.neighbour:
        return
    if not heard.samples and heard.reasons:
        reason = heard.reasons.most_common(1)[0][0]
        raise Failed(f"{heard.reasons.total()} line(s) gave none. Of {heard.examples[reason]!r}: {reason}")
    if not heard.samples:
        raise Failed(
            f"nothing came in {wait_s:g} s. {source.if_silent} "
            "If it sends seldom, make it send now, or wait longer with --wait SECONDS; --wait 0 skips this."
        )
    for sample in heard.samples.values():
        if (sample.end is None or sample.end.tzinfo) and config.coefficients.site.utc_offset_h is None:
            raise Failed(NO_OFFSET)
        if sample.end is None and clock_advice:
            raise Failed(f"it has no time of its own, so it needs this machine's clock, and {clock_advice}")


def _day_flags(config: Config, heard: _Heard) -> tuple[str, ...]:
    dated = {name: each for name, each in heard.samples.items() if each.date and name == each.channel}
    if not (date := next((each.date for each in dated.values()), None)):
        return ()
    site, day = config.coefficients.site, day_of(date, daily_values({name: each.value for name, each in dated.items()}))
    flags = screen(site, day, sun(site.latitude_deg, date).day_length_h).flags
    return tuple(flag for flag in flags if flag != "no_temperature" or dated.keys() & TEMPERATURES)


def _check_values(config: Config, heard: _Heard) -> None:
    flags = _day_flags(config, heard)
    for name, sample in heard.samples.items():
        if name in TEMPERATURES and not silence.is_sound(sample):
            raise Failed(f"{name} {silence.impossible(sample)}")
        day_of_year = (sample.end or dt.date.today()).toordinal() % 365.2425
        if name == "temp_c" and is_implausible(config.coefficients.site, day_of_year, sample.value, AFTERNOON_C):
            flags += ("temperature_implausible",)
    if fault := next((flag for flag in flags if flag in TEMPERATURE_FAULTS), None):
        raise Failed(f"{_spelt(heard)}: {TEMPERATURE_FAULTS[fault]}. Check the sensor, and its columns and units.")


def _warnings(config: Config, source: Input, heard: _Heard) -> list[str]:
    samples = heard.samples
    found = [f"{name} {silence.impossible(each)}" for name, each in samples.items() if not silence.is_sound(each)]
    found += [silence.ADVICE[flag] for flag in _day_flags(config, heard) if flag in silence.ADVICE]
    found += [hint for name, hint in source.hints.items() if name not in samples]
    if absent := [name for name in source.promised if name not in samples]:
        found.append(f"{' and '.join(absent)} did not come. {next(iter(heard.reasons), '')}".strip())
    if heard.ignored:
        found.append(f"these keys are not known, and are ignored: {', '.join(list(heard.ignored)[:12])}")
    if "tmax_c" in samples and not (samples["tmax_c"].date or "temp_c" in samples or config.daily_lines):
        found.append(f"it has extremes but no date, so it is taken for a part of a day. {MAYBE_DAILY}")
    return found


def _spelt(heard: _Heard) -> str:
    if not heard.samples:
        return "it has no measured value just now"
    last = list(heard.samples.values())[-1]
    stamp = [f"date {last.date}"] if last.date else [f"timestamp {last.end}"] if last.end else []
    return ", ".join([*stamp, *(f"{name} {round(each.value, 2)}" for name, each in heard.samples.items())])
