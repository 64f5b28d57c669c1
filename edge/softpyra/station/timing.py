"""Give each sample its standard time, from its logger or from this machine's clock, or hold it until there is one."""

import datetime as dt
from collections.abc import Iterator
from math import isnan

from softpyra.channels import CHANNELS, MINUTE_S, Combine, Sample, samples_of
from softpyra.problems import Problems
from softpyra.station.clock import ADVICE, JUMP_DOUBT_S, STEP_S, ClockWatch, SystemClock
from softpyra.station.config import Config
from softpyra.station.keeper import Keeper
from softpyra.station.logger_time import NO_OFFSET, LoggerTime, Untimely, unix_s

FUTURE = dt.timedelta(hours=26)  # more than any mix-up of zones
DOUBT_S = 86400  # a clock that is days behind the store is believed only when it has stayed so for this long
WRONG_DAY_S = 3600  # a clock in use that is set by more than this has spoilt the open day
_DAY = dt.timedelta(days=1)

Lines = list[list[Sample]]


class Timing:
    def __init__(self, config: Config, keeper: Keeper, clock: SystemClock, problems: Problems) -> None:
        self._config, self._keeper, self._clock, self._problems = config, keeper, clock, problems
        self._loggers: dict[tuple[str, bool], LoggerTime] = {}  # by input, and by whether its lines are days
        self._stamped_since_start = False
        self._behind_since_s: float | None = None
        last = keeper.ledger.periods.last_time if keeper.on_our_clock else None
        self.watch = ClockWatch(clock, config.trust_clock, unix_s(last, self._offset_h or 0) if last else None)
        self.watch.recall(keeper.vouched_boot_s)
        self._started_s = clock.uptime_s()

    @property
    def _offset_h(self) -> float | None:
        return self._keeper.site.utc_offset_h

    def timed(self, input_name: str, line: list[Sample]) -> Lines:
        """The lines that can be used now, given one more. Raises Untimely."""
        return self._by_logger(input_name, line, line[0].end) if line[0].end else self._by_clock(line)

    def _stamped(self, line: list[Sample], time: dt.datetime) -> list[Sample]:
        if self._config.daily_lines:  # the day that holds most of the 24 hours before it
            return samples_of({each.channel: each.value for each in line}, (time - _DAY / 2).date())
        return line if line[0].end == time and not line[0].end.tzinfo else [each._replace(end=time) for each in line]

    def _by_logger(self, input_name: str, line: list[Sample], stamp: dt.datetime) -> Lines:
        keeper, shown = self._keeper, self._keeper.shown_time()
        is_daily = bool(line[0].date) or self._config.daily_lines
        if (logger := self._loggers.get((input_name, is_daily))) is None:
            last = keeper.newest_day_end() if is_daily else keeper.ledger.periods.last_time
            logger = self._loggers[input_name, is_daily] = LoggerTime(last, is_daily)
        if not line[0].date:
            line = self._stamped(line, logger.in_standard_time(stamp, self._offset_h, self._config.timezone))
        time = line[0].end or stamp
        if self.watch.state == "synchronised" and time - is_daily * _DAY > shown + FUTURE:
            raise Untimely("its time is more than a day ahead of this machine's. Set the logger's clock.")
        if not is_daily:
            keeper.on_our_clock = False
            if abs(time - shown) < FUTURE and self._is_ahead_of(max(time, shown)):  # two clocks against the store
                self._rewind()
                return [line]
        lines = logger.accept(line, time, shown)
        if logger.refuted:
            text = f"{logger.refuted - is_daily * _DAY:%Y-%m-%d %H:%M} is skipped: the next line went back in time."
            self._problems.log("bad line", f"one of {text} Check the logger's clock.")
            logger.refuted = None
        return lines

    def _by_clock(self, line: list[Sample]) -> Lines:
        if self._offset_h is None:
            raise Untimely(NO_OFFSET)
        keeper, now = self._keeper, self.now()
        if now is None:
            self._hold(line)
            return []
        if self._is_ahead_of(now):
            self._rewind()
        elif keeper.stamped_until and (keeper.stamped_until - now).total_seconds() > STEP_S:
            raise Untimely("the clock was set back. Readings count again when it passes the last one.")
        keeper.on_our_clock = self._stamped_since_start = True
        keeper.stamped_until = max(now, keeper.stamped_until or now)
        return [self._stamped(line, now)]

    def now(self) -> dt.datetime | None:
        """Standard time, where the clock may date readings."""
        now, uptime_s = self._keeper.shown_time(), self._clock.uptime_s()
        if not self._is_ahead_of(now):
            self._behind_since_s = None
        elif self._behind_since_s is None:
            self._behind_since_s = uptime_s
        in_doubt = self._behind_since_s is not None and uptime_s - self._behind_since_s < DOUBT_S
        # Until the store can be read, nothing says whether the clock agrees with it.
        in_doubt = in_doubt or (self._keeper.is_unread and uptime_s - self._started_s < JUMP_DOUBT_S)
        return now if self.watch.usable and not in_doubt else None

    def _is_ahead_of(self, now: dt.datetime) -> bool:
        last = self._keeper.ledger.periods.last_time or self._keeper.stamped_until
        return last is not None and last > now + FUTURE

    def _rewind(self) -> None:
        self._keeper.rewind()
        self._loggers.clear()

    def _hold(self, line: list[Sample]) -> None:
        """Keep a line by the time since boot, one a minute: totals add up, and otherwise the later value stands."""
        uptime_s, held = self._clock.uptime_s(), self._keeper.held
        values = held.pop()[1] if held and held[-1][0] // MINUTE_S == uptime_s // MINUTE_S else {}
        for name, _, _, value in line:
            is_total = name in CHANNELS and CHANNELS[name].combine is Combine.TOTAL
            if not isnan(value) and (name not in values or name not in CHANNELS or CHANNELS[name].holds(value)):
                values[name] = value + values.get(name, 0.0) * is_total
        held.append((uptime_s, values))
        self._keeper.is_holding = True
        is_behind = self._behind_since_s is not None and (self.watch.usable or self.watch.has_jumped)
        if advice := ADVICE.get("behind" if is_behind else "jumped" if self.watch.has_jumped else self.watch.state):
            self._problems.report("clock", f"{advice} Readings are held until then.")

    def past_leaps(self) -> list[LoggerTime]:
        """A day that is over cannot be a date mistyped into the future, so it need not wait a day for the next line."""
        return [logger for logger in self._loggers.values() if logger.waits_with_past_day(self._keeper.shown_time())]

    def released(self) -> Iterator[list[Sample]]:
        """Act on a clock that was set, or has become usable. Give the held lines that it can now date."""
        keeper = self._keeper
        if step_s := self.watch.step_s():
            self._problems.log("clock", f"it was set by {step_s:+.0f} s.")
            if self._stamped_since_start and abs(step_s) > WRONG_DAY_S and not self._is_ahead_of(keeper.shown_time()):
                keeper.ledger.periods.forget_open_day()
            keeper.on_our_clock = self._stamped_since_start = False
        keeper.vouched_boot_s = self.watch.vouched_boot_s
        now = self.now() if keeper.is_holding else None
        if now is None:
            return
        if self._is_ahead_of(now):
            self._rewind()
        boot, keeper.on_our_clock = now - dt.timedelta(seconds=self._clock.uptime_s()), True
        for uptime_s, values in keeper.take_held():
            time = boot + dt.timedelta(seconds=uptime_s)
            if values and time > (keeper.stamped_until or boot):
                keeper.stamped_until = time
                yield self._stamped(samples_of(values), time)
        self._problems.clear("clock")
