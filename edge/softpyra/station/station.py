"""What the service's threads share, behind one lock: inputs hand it readings, and outputs take it as their feed."""

import datetime as dt
import threading
from collections.abc import Callable
from math import inf, isnan

from softpyra.channels import MINUTE_S, NEIGHBOUR, Sample
from softpyra.coefficients import Coefficients
from softpyra.core.derived.collector import DAILY_FIELDS, HOURLY_FIELDS
from softpyra.core.live import LIVE_S
from softpyra.core.periods.inbox import Fate
from softpyra.core.periods.series import seconds_of
from softpyra.core.records import FIELDS, LAST_FIELDS, STORED_KINDS, Fields, Record, offline
from softpyra.core.stored import State
from softpyra.instruments.contract import BadFrame, Reading
from softpyra.outputs.contract import LastValue, Latest
from softpyra.plausibility import TROPICS_DEG, northern_swing_c, place_warning, seasons_suit
from softpyra.problems import Problems
from softpyra.solar import h0_range_w_m2
from softpyra.station import silence
from softpyra.station.clock import SystemClock
from softpyra.station.config import Config
from softpyra.station.health import InputHealth, utc_text
from softpyra.station.keeper import Keeper
from softpyra.station.live import LiveValue
from softpyra.station.logger_time import Untimely, unix_s
from softpyra.station.timing import Timing
from softpyra.store import Store, StoredRecord
from softpyra.store.database import Database
from softpyra.weather import Site

TICK_S = 30.0
CHECKPOINT_S = 540  # with the tick, under the ten minutes that a power cut may cost
BACKLOG_PAUSE_S = 1.0  # late samples are worked off when no more have come for this long
LEAP_PAUSE_S = 3.0  # and a past day that leapt ahead is used when no line has contradicted it for this long
HEALTH_SAVED_S = 600
NEIGHBOUR_AHEAD = dt.timedelta(hours=2)  # its day may end before ours
_ALWAYS_MOVING = ("time", "last_reading", "readings", "bad_lines", "backlog", "inputs")
_CLASH = "its time is that of the line before, with other values. Send each moment once; of two sensors, pick one."
_USELESS = (
    "its time is in hours that have their readings already. Check the logger's clock, or set timezone in [station] if "
    "it follows summer time. To replay older data, use a new state_dir."
)


class Station:
    def __init__(self, config: Config, clock: SystemClock) -> None:
        self.id, self.config, self.clock = config.station, config, clock
        self.listeners: list[Callable[[], None]] = []  # each is told when there may be something to do
        self.problems = problems = Problems(self._announce)
        self._lock = threading.RLock()
        self._database = Database(config.state_dir, problems)
        self._store = Store(self._database, config.queues)
        self._keeper = Keeper(config, self._store, clock, problems)
        self._timing = Timing(config, self._keeper, clock, problems)
        self._inputs = {each.name: InputHealth(each, clock, problems) for each in config.inputs}
        self._senders = silence.Senders(problems)
        self._thermometer = silence.ThermometerWatch(config.needs_thermometer, problems)
        self._live = LiveValue(clock.uptime_s)
        self._bad_lines_logged = 0
        self._last_bad_line: str | None = None
        self._saved_health: tuple[object, float] = (None, 0.0)
        self._disk_tried_s = self._last_line_s = clock.uptime_s()
        self._unsaved_since_s = inf
        self._last_late: tuple[str, float] = ("", 0.0)  # the input that last sent a late sample, and when
        self._check_place()

    @property
    def site(self) -> Site:
        return self._keeper.site

    def last_sample_s(self) -> float | None:
        last = self._keeper.ledger.periods.last_time
        return unix_s(last, self.site.utc_offset_h or 0) if last else None

    @property
    def state_dir(self) -> str:
        return self.config.state_dir

    def _announce(self) -> None:
        for listener in self.listeners:
            listener()

    def take(self, input_name: str, reading: Reading) -> None:
        with self._lock:
            health, uptime_s = self._inputs[input_name], self.clock.uptime_s()
            if reading.samples[0].channel.startswith(NEIGHBOUR):
                self._hear(input_name, reading)
                return
            self._release_held()
            self._thermometer.note(reading)
            sender = f"{input_name} ({reading.sender})" if reading.sender else input_name
            line = self._senders.admitted(sender, reading.samples, uptime_s)
            try:
                lines = self._timing.timed(input_name, line) if line else []
            except Untimely as refusal:
                self.take_bad(input_name, BadFrame(str(refusal), str(line[0].end or "").encode()))
                return
            fates = set().union(*map(self._add, lines)) if lines else {Fate.NEW}
            if Fate.CLASH in fates and Fate.NEW not in fates:
                self.take_bad(input_name, BadFrame(_CLASH, str(line[0].end or "").encode()))
            if fates <= {Fate.REPEAT, Fate.CLASH}:  # a polled logger gives its last row until it has another
                return
            self._last_line_s, self._unsaved_since_s = uptime_s, min(self._unsaved_since_s, uptime_s)
            health.note_reading(reading, bool(reading.samples[0].date) or self.config.daily_lines)
            health.channels.note(
                reading.samples, bool(lines) and not lines[-1][0].date and self._is_dark(lines[-1][0].end)
            )
            for sample in line:
                if not silence.is_sound(sample) and not isnan(sample.value):
                    reason = f"{silence.name_of(sample.channel)} cannot be so. {silence.UNITS_ADVICE}"
                    self.take_bad(input_name, BadFrame(reason, f"{sample.channel} {sample.value:g}".encode()))
                    break
            is_news = health.readings == 1 or (Fate.LATE in fates and uptime_s - self._last_late[1] > BACKLOG_PAUSE_S)
            is_news = is_news or (not lines and bool(self._timing.past_leaps()))
            if Fate.NEW in fates and lines and not lines[-1][0].date:
                is_news |= self._live.note_line(self._keeper.ledger)
            if Fate.LATE in fates:
                self._last_late = input_name, uptime_s
        if is_news:
            self._announce()

    def _hear(self, input_name: str, reading: Reading) -> None:
        """A neighbour's record. Its stamp is by another clock, so it has no say in this station's time."""
        end, health, ledger = reading.samples[0].end, self._inputs[input_name], self._keeper.ledger
        assert end is not None
        if end.tzinfo:
            end = end.astimezone(dt.timezone(dt.timedelta(hours=self.site.zone_h))).replace(tzinfo=None)
        if end > max(self._keeper.shown_time(), ledger.periods.last_time or dt.datetime.min) + NEIGHBOUR_AHEAD:
            self.take_bad(input_name, BadFrame("its time is ahead of ours. Check both clocks.", str(end).encode()))
            return
        health.note_reading(reading, bool(reading.samples[0].date))
        self._commit(ledger.hear([sample._replace(end=end) for sample in reading.samples]))
        if reading.samples[0].span_s == LIVE_S and self._live.note_neighbour(end):
            self._announce()

    def _is_dark(self, time: dt.datetime | None) -> bool:
        end_s = seconds_of(time or self._keeper.shown_time())
        return not h0_range_w_m2(self.site, end_s - 3600, end_s + 3600)[0]

    def take_bad(self, input_name: str, frame: BadFrame) -> None:
        with self._lock:
            if self._inputs[input_name].note_bad(frame):
                self._bad_lines_logged, self._last_bad_line = self._bad_lines_logged + 1, frame.reason
                self._announce()

    def _add(self, line: list[Sample]) -> set[Fate]:
        records, fates = self._keeper.ledger.add(line)
        self._commit(records)
        return fates

    def _release_held(self) -> None:
        for line in self._timing.released():
            self._add(line)

    def _commit(self, records: list[Record]) -> None:
        if not records:
            return
        self._keeper.save(records)
        self._unsaved_since_s = inf
        for record in {record.kind: record for record in records}.values():
            if record.key == self._keeper.newest[record.kind].key:
                silence.note_record(record, self.problems)
            if record.kind == "daily" and record.key.endswith("-01"):
                self._check_place()
        self._announce()

    def _check_place(self) -> None:
        latitude_deg, warning = self.site.latitude_deg, place_warning(self.site)
        swing_c = northern_swing_c(self._keeper.ledger.recorder.memory.monthly_means_c())
        if abs(latitude_deg) > 5 and seasons_suit(-latitude_deg, swing_c, abs(latitude_deg) <= TROPICS_DEG):
            warning = "The temperatures follow the other hemisphere's seasons. Check the sign of latitude_deg."
        if warning:
            self.problems.report("sun", warning)
        else:
            self.problems.clear("sun")

    def use(self, coefficients: Coefficients) -> None:
        with self._lock:
            self._keeper.use(coefficients)
            self.config = self.config._replace(coefficients=coefficients)
            self._check_place()
        self._announce()

    def tick(self) -> float:
        """Do the work that time brings, and say how long the next can wait."""
        self.clock.poll()
        with self._lock:
            uptime_s = self.clock.uptime_s()
            if uptime_s - self._disk_tried_s >= MINUTE_S:
                self._disk_tried_s = uptime_s
                self._retry_disk()
            self._release_held()
            ledger = self._keeper.ledger
            # Only a later stamp ends a logger's hour, since it may send its rows late or in batches.
            if self._keeper.on_our_clock and (now := self._timing.now()):
                self._commit(ledger.record(ledger.periods.close_until(now - dt.timedelta(minutes=1))))
            self._commit(ledger.record(ledger.periods.close(uptime_s - self._last_line_s)))
            if uptime_s - self._last_line_s >= LEAP_PAUSE_S:
                for line in (line for logger in self._timing.past_leaps() for line in logger.release()):
                    self._add(line)
            is_checkpoint = uptime_s - self._unsaved_since_s >= CHECKPOINT_S
            if is_checkpoint or uptime_s - self._last_late[1] >= BACKLOG_PAUSE_S:
                self._mend()
            if is_checkpoint and self._unsaved_since_s < inf:
                self._keeper.save()
                self._unsaved_since_s = inf
            for health in self._inputs.values():
                health.look_for_silence(self.config.stale_s, self._is_dark(None))
            self._save_health(uptime_s)
            if self._live.note_time():
                self._announce()
            return BACKLOG_PAUSE_S if ledger.backlog.is_due(ledger.periods) or self._timing.past_leaps() else TICK_S

    def _retry_disk(self) -> None:
        was_unread = self._store.is_unread
        self._database.retry_disk()
        if was_unread and not self._store.is_unread:
            self._keeper.restore()
            self._timing.watch.recall(self._keeper.vouched_boot_s)

    def _mend(self) -> None:
        ledger, (input_name, late_s) = self._keeper.ledger, self._last_late
        if ledger.backlog.is_due(ledger.periods):
            self._commit(records := ledger.mend())
            if not records and input_name:
                self.take_bad(input_name, BadFrame(_USELESS))
        elif self.clock.uptime_s() - late_s > CHECKPOINT_S:
            ledger.backlog.clear()

    def _save_health(self, uptime_s: float) -> None:
        """For `softpyra status`."""
        status = self.status()
        news, (saved_news, saved_s) = self.digest(status), self._saved_health
        if news != saved_news or uptime_s - saved_s >= HEALTH_SAVED_S:
            self._saved_health = news, uptime_s
            self.remember("health", status)

    def close(self) -> None:
        with self._lock:
            self._retry_disk()
            self._mend()
            self._keeper.save()
            self.remember("health", self.status())
            self._database.close()

    def fields(self, kind: str) -> list[str]:
        derived = (DAILY_FIELDS if kind == "daily" else HOURLY_FIELDS) if self.config.collector else ()
        return [field for field in (*FIELDS[kind], *derived, *LAST_FIELDS.get(kind, ())) if field != "station"]

    def latest(self, kind: str) -> Latest | None:
        with self._lock:
            if kind == "live":
                return self._live.latest(self._keeper.ledger)
            newest = self._keeper.newest
            record = self._store.get(kind, newest[kind].key) if kind in newest else None
            return record and Latest(record, self._fresh_for_s(kind) <= 0)

    def records(self, kind: str, after: str, most: int) -> list[StoredRecord]:
        with self._lock:
            return self._store.after(kind, after, most)

    def last_values(self) -> dict[str, dict[str, LastValue]]:
        with self._lock:
            return {name: health.last_values() for name, health in self._inputs.items()}

    def _fresh_for_s(self, kind: str) -> float:
        return self._keeper.newest[kind].fresh_for_s(self.config.stale_s[kind], self.clock, self._timing.watch.state)

    def until_stale_s(self) -> float:
        with self._lock:
            return min([self._live.fresh_for_s(), *(s for s in map(self._fresh_for_s, self._keeper.newest) if s > 0)])

    def pending(self, queue: str, kind: str, most: int) -> tuple[list[StoredRecord], Latest | None]:
        with self._lock:
            return self._store.pending(queue, kind, most), self.latest(kind)

    def acknowledge(self, queue: str, records: list[StoredRecord]) -> None:
        with self._lock:
            self._store.acknowledge(queue, records)

    def remember(self, name: str, value: State | int) -> None:
        with self._lock:
            self._store.commit({name: value}, sync=False)

    def recall(self, name: str) -> object:
        with self._lock:
            return self._store.recall(name)

    def status(self) -> Fields:
        with self._lock:
            newest, healths = self._keeper.newest, self._inputs.values()
            return {
                **offline(self.id),
                "online": True,
                "time": utc_text(self.clock.now_s()),
                "coefficients": self.config.coefficients.checksum,
                "port": "unavailable" if any(name in self.problems for name in self._inputs) else "ok",
                "clock": self._timing.watch.state,
                "disk": self._database.disk,
                "pyranometer": self._keeper.ledger.recorder.judge.status(),
                "last_reading": utc_text(max(filter(None, (each.last_reading_s for each in healths)), default=None)),
                "last_day": newest["daily"].key if "daily" in newest else None,
                **{f"{kind}_stale": self._fresh_for_s(kind) <= 0 if kind in newest else None for kind in STORED_KINDS},
                "backlog": self._store.backlog(),
                "readings": sum(each.readings for each in healths),
                "bad_lines": sum(each.bad_lines for each in healths),
                "last_bad_line": self._last_bad_line,
                "inputs": [each.status() for each in healths],
                "problems": self.problems.texts(),
            }

    def digest(self, status: Fields) -> object:
        steady = [value for name, value in status.items() if name not in _ALWAYS_MOVING]
        have_spoken = [bool(each["readings"]) for each in status["inputs"]]
        return steady, bool(status["backlog"]), have_spoken, self._bad_lines_logged
