"""What the service's threads share: the intake, the store and the health, behind one lock."""

import datetime as dt
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from softpyra.coefficients import Coefficients
from softpyra.core.screen import impossible_temperature
from softpyra.instruments.contract import BadFrame
from softpyra.station.clock import SystemClock
from softpyra.station.config import Config
from softpyra.station.database import Database
from softpyra.station.intake import Intake
from softpyra.station.problems import Problems
from softpyra.station.status import offline
from softpyra.station.store import JSON_TOPICS, SPARKPLUG, Store, Stored
from softpyra.station.timeline import MAYBE_DAILY, Untimely
from softpyra.weather import Reading

KINDS = ("daily", "hourly")
NOT_CELSIUS = (
    "no air is so hot or cold. If it is in Fahrenheit or Kelvin, set units in [instrument]; if it marks a fault, "
    "check the sensor and add it to `missing`."
)
_SILENCE = "Check its power, the cable and the port."
_BAD_RUN = 3  # bad lines in a row that are a problem, not an accident
_ALWAYS_MOVING = ("time", "last_reading", "readings", "bad_lines", "backlog")


class Latest(NamedTuple):
    record: Stored
    stale: bool


def _utc_text(unix_s: float | None) -> str | None:
    return None if unix_s is None else dt.datetime.fromtimestamp(int(unix_s), dt.UTC).isoformat()


class Station:
    def __init__(self, config: Config, clock: SystemClock) -> None:
        self.config = config
        self.clock = clock
        self.listeners: list[Callable[[], None]] = []  # each is told when there may be something to send
        self.problems = Problems(self._announce)
        self._lock = threading.RLock()
        self._database = Database(config.state_dir, self.problems)
        self._store = Store(self._database, JSON_TOPICS | (SPARKPLUG if config.sparkplug else 0))
        self._intake = Intake(config, self._store, clock, self.problems)
        self._readings = self._bad_lines = self._bad_run = self._bad_lines_logged = 0
        self._last_bad_line: str | None = None
        self._last_reading = Reading()
        self._last_reading_s: float | None = None
        self._heard_at_s, self._kind_heard = clock.uptime_s(), "daily"
        self._silence_advice = _SILENCE
        self._saved_health: tuple[Any, float] = (None, 0.0)
        self._disk_tried_s = clock.uptime_s()

    def _announce(self) -> None:
        for listener in self.listeners:
            listener()

    def take(self, reading: Reading) -> None:
        with self._lock:
            try:
                news = self._intake.take(reading) or not self._readings
            except Untimely as refusal:
                # A polled logger gives its last row until it has another. Rain from a counter differs in a repeat.
                if not reading.timestamp or reading._replace(rain_mm=self._last_reading.rain_mm) != self._last_reading:
                    self.take_bad(BadFrame(str(refusal), str(reading.timestamp or "").encode()))
                return
            self._last_reading = reading
            self._readings, self._bad_run, self._last_reading_s = self._readings + 1, 0, self.clock.now_s()
            is_daily = reading.date or self.config.daily_lines
            self._heard_at_s, self._kind_heard = self.clock.uptime_s(), "daily" if is_daily else "hourly"
            self._silence_advice = _SILENCE if is_daily or reading.temp_c is not None else f"{_SILENCE} {MAYBE_DAILY}"
            self.problems.clear("instrument")
            if value := impossible_temperature(reading):
                self.take_bad(BadFrame(NOT_CELSIUS, value.encode()))
        if news:
            self._announce()

    def take_bad(self, frame: BadFrame) -> None:
        with self._lock:
            self._bad_lines, self._bad_run = self._bad_lines + 1, self._bad_run + 1
            # The status follows the log's pace, so that noise cannot run up the link's bill either.
            if self.problems.log("bad line", f"{frame.sample!r} is skipped: {frame.reason}"):
                self._bad_lines_logged, self._last_bad_line = self._bad_lines_logged + 1, frame.reason
                if self._bad_run >= _BAD_RUN:
                    self.problems.report("instrument", f"its lines give no reading: {frame.reason}")
                self._announce()

    def use(self, coefficients: Coefficients) -> None:
        with self._lock:
            self._intake.use(coefficients)
            self.config = self.config._replace(coefficients=coefficients)
        self._announce()

    def tick(self) -> None:
        """The work that time brings."""
        self.clock.poll()
        with self._lock:
            news, uptime_s = self._intake.tick(), self.clock.uptime_s()
            if (
                uptime_s - self._heard_at_s > self.config.stale_s[self._kind_heard]
                and "instrument" not in self.problems
            ):
                self.problems.report("instrument", f"it has gone silent. {self._silence_advice}")
            if uptime_s - self._disk_tried_s >= 60:
                self._disk_tried_s = uptime_s
                self._database.retry_disk()
            status = self.status()
            digest, (saved_digest, saved_s) = self.digest(status), self._saved_health
            if digest != saved_digest or uptime_s - saved_s >= 600:
                self._saved_health = digest, uptime_s
                self.remember("health", status)  # for `softpyra status`
        if news:
            self._announce()

    def close(self) -> None:
        with self._lock:
            self._intake.save()
            self.remember("health", self.status())
            self._database.close()

    def latest(self, kind: str) -> Latest | None:
        with self._lock:
            record = self._store.get(kind, self._intake.newest[kind].key) if kind in self._intake.newest else None
            return record and Latest(record, self._fresh_for_s(kind) <= 0)

    def _fresh_for_s(self, kind: str) -> float:
        return self._intake.newest[kind].fresh_for_s(self.config.stale_s[kind], self.clock, self._intake.watch.state)

    def until_stale_s(self) -> float:
        """How long until the next record that is fresh now goes stale."""
        with self._lock:
            return min((s for s in map(self._fresh_for_s, self._intake.newest) if s > 0), default=float("inf"))

    def pending(self, output: int, kind: str, most: int) -> tuple[list[Stored], Latest | None]:
        """The oldest records that an output owes, and at the same instant the newest of that kind."""
        with self._lock:
            return self._store.pending(output, kind, most), self.latest(kind)

    def mark_delivered(self, output: int, records: list[Stored]) -> None:
        with self._lock:
            self._store.mark_delivered(output, records)

    def remember(self, name: str, value: Any) -> None:
        with self._lock:
            self._store.commit({name: value}, sync=False)

    def recall(self, name: str) -> Any:
        with self._lock:
            return self._store.recall(name)

    def status(self) -> dict[str, Any]:
        with self._lock:
            newest = self._intake.newest
            return {
                **offline(self.config.station),
                "online": True,
                "time": _utc_text(self.clock.now_s()),
                "coefficients": self.config.coefficients.checksum,
                "port": "unavailable" if "port" in self.problems else "ok",
                "clock": self._intake.watch.state,
                "disk": self._database.disk,
                "pyranometer": self._intake.recorder.judge.status(),
                "last_reading": _utc_text(self._last_reading_s),
                "last_day": newest["daily"].key if "daily" in newest else None,
                **{f"{kind}_stale": self._fresh_for_s(kind) <= 0 if kind in newest else None for kind in KINDS},
                "backlog": self._store.backlog(),
                "readings": self._readings,
                "bad_lines": self._bad_lines,
                "last_bad_line": self._last_bad_line,
                "problems": self.problems.texts(),
            }

    def digest(self, status: dict[str, Any]) -> Any:
        """What must differ for a status to be news."""
        steady = [value for name, value in status.items() if name not in _ALWAYS_MOVING]
        return steady, bool(status["backlog"]), bool(status["readings"]), self._bad_lines_logged
