"""From a reading to a stored record: time it, pass it through the core, and commit what it completes."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from softpyra.coefficients import Coefficients
from softpyra.core.days import DayBuilder, day_of
from softpyra.core.recorder import Recorder, inputs_of_day
from softpyra.core.records import Record
from softpyra.station import timeline
from softpyra.station.clock import ADVICE, STEP_S, ClockWatch, SystemClock
from softpyra.station.config import Config
from softpyra.station.problems import Problems, log
from softpyra.station.store import Store
from softpyra.station.timeline import FUTURE, NO_OFFSET, LoggerTime, Untimely
from softpyra.weather import Reading

CHECKPOINT_S = 540  # with the service's tick, under the ten minutes that a power cut may cost
_MINUTE = dt.timedelta(minutes=1)


class Intake:
    def __init__(self, config: Config, store: Store, clock: SystemClock, problems: Problems) -> None:
        self._config, self._store, self._clock, self._problems = config, store, clock, problems
        self.newest: dict[str, tuple[str, float]] = {}  # by kind: its key, and when it came
        self.recorder = Recorder(config.station, config.coefficients, config.collector)
        self._logger_time = LoggerTime(self._offset_h, config.timezone)
        self._live = False  # whether the readings keep pace with this machine's clock, unlike a replay
        self._stamped_here = False  # since the clock was last set
        self._held: list[tuple[float, Reading]] = []  # by uptime, and not yet in the store
        self._holding = False
        self._unsaved_since_s: float | None = None
        self._commits = 0
        self._restore()
        last, offset_h = self.recorder.builder.last_time, self._offset_h
        last_s = timeline.unix_s(last, offset_h) if last and offset_h is not None and self._live else None
        self.watch = ClockWatch(clock, config.trust_clock, last_s)

    @property
    def _offset_h(self) -> float | None:
        return self._config.coefficients.site.utc_offset_h

    def _now(self) -> dt.datetime | None:
        """Standard time, where the clock may be used."""
        if self._offset_h is None or not self.watch.usable:
            return None
        return timeline.standard_time(self._clock.now_s(), self._offset_h)

    def use(self, coefficients: Coefficients) -> None:
        """Go on with other coefficients, and with all that is remembered."""
        recorder = Recorder(self._config.station, coefficients, self._config.collector)
        recorder.restore(self.recorder.state())
        self.recorder, self._config = recorder, self._config._replace(coefficients=coefficients)
        self._logger_time = LoggerTime(self._offset_h, self._config.timezone)

    def take(self, reading: Reading) -> bool:
        """Say whether the reading led to a record. Raises Untimely."""
        released = self._follow_clock()
        if reading.date:
            records = [] if self._is_repeat(reading) else self.recorder.add(reading)
        else:
            timed = self._by_logger(reading) if reading.timestamp else self._by_clock(reading)
            records = self._unpublished([record for each in timed for record in self.recorder.add(each)])
            if self._unsaved_since_s is None:
                self._unsaved_since_s = self._clock.uptime_s()
        if records:
            self.save(records)
        return bool(records) or released

    def tick(self) -> bool:
        """Close what has ended in silence, and save what has waited long enough. Say whether that led to a record."""
        released, now, records = self._follow_clock(), self._now(), []
        if now and self._live:
            grace = _MINUTE if self._stamped_here else self._logger_time.longest_pause
            records = self._unpublished(self.recorder.record(self.recorder.builder.close_until(now - grace)))
        since_s = self._unsaved_since_s
        if records or (since_s is not None and self._clock.uptime_s() - since_s >= CHECKPOINT_S):
            self.save(records)
        return bool(records) or released

    def save(self, records: Sequence[Record] = (), released_until_s: float = -1.0) -> None:
        for record in records:
            self._note_if_newest(record)
        place = {"id": self._config.station, "newest": self.newest, "live": self._live, "boot_id": self._clock.boot_id}
        self._store.commit({"core": self.recorder.state(), "station": place}, records, self._held, released_until_s)
        self._held, self._unsaved_since_s = [], None
        self._commits += 1
        if self._commits % 100 == 0:
            self._store.prune()
        for fields in (record.fields for record in records if record.kind == "daily"):
            log.info("%s: %s MJ/m2, %s", fields["date"], fields["radiation_mj_m2"], fields["source"])

    def _restore(self) -> None:
        core, place = self._store.recall("core"), self._store.recall("station")
        for kind in ("daily", "hourly"):
            if last := self._store.last(kind):
                self.newest[kind] = (last.key, 0.0)
        if core is None or place is None:
            return
        try:
            self.recorder.restore(core)
            self.newest |= {kind: (key, came_s) for kind, (key, came_s) in place["newest"].items()}
            self._live, station, boot_id = place["live"], place["id"], place["boot_id"]
        except (KeyError, TypeError, ValueError, AttributeError):
            self.recorder = Recorder(self._config.station, self._config.coefficients, self._config.collector)
            self._problems.report("store", "its memory of recent days was damaged, and starts anew. Records are kept.")
            return
        if station != self._config.station:
            log.warning("The store was that of %r. Its records now belong to %r.", station, self._config.station)
            self._store.rename_station(self._config.station)
        self._holding = bool(self._store.held(1))
        if self._holding and not (boot_id and boot_id == self._clock.boot_id):
            log.warning(
                "Readings from before the last boot are dropped: the clock was never set, so they have no time."
            )
            self._store.commit({}, released_until_s=float("inf"))
            self._holding = False

    def _is_repeat(self, reading: Reading) -> bool:
        """Whether a day's line says nothing that its stored record does not."""
        day = day_of(reading)
        stored = self._store.get("daily", day.date.isoformat())
        news = inputs_of_day(day).items()
        return stored is not None and all(value in (None, stored.inputs.get(column)) for column, value in news)

    def _unpublished(self, records: list[Record]) -> list[Record]:
        """Only a day's own line can correct it; what is built from readings is published once."""
        return [record for record in records if self._store.get(record.kind, record.key) is None]

    def _note_if_newest(self, record: Record) -> None:
        newest, _ = self.newest.get(record.kind, ("", 0.0))
        if record.key < newest:
            # One mistyped year must not stay the retained day for ever.
            newest_day, day = dt.date.fromisoformat(newest[:10]), dt.date.fromisoformat(record.key[:10])
            tomorrow = (timeline.standard_time(self._clock.now_s(), 0) + FUTURE).date()
            if newest_day <= tomorrow or (newest_day - day).days <= 30 or self._store.get(record.kind, record.key):
                return
        self.newest[record.kind] = (record.key, self._clock.now_s())

    def _by_logger(self, reading: Reading) -> list[Reading]:
        assert reading.timestamp is not None
        time, now = self._logger_time.in_standard_time(reading.timestamp, self.recorder.builder.last_time), self._now()
        if now and self.watch.state == "synchronised" and time > now + FUTURE:
            raise Untimely("its time is more than a day ahead of this machine's. Set the logger's clock.")
        live = now is not None and abs(time - now) < self._logger_time.longest_pause
        last = self._rewound(time) if live else self.recorder.builder.last_time
        if last and time <= last:
            raise Untimely(
                "its time is not later than the last reading's. If the logger follows summer time, set timezone in "
                "[station]; otherwise check its clock."
            )
        accepted = self._logger_time.accept(reading._replace(timestamp=time), last, now)
        if accepted:
            self._live, self._stamped_here = live, False
        return accepted

    def _by_clock(self, reading: Reading) -> list[Reading]:
        if self._offset_h is None:
            raise Untimely(NO_OFFSET)
        now = self._now()
        if now is None:
            self._hold(reading)
            return []
        last = self._rewound(now)
        if last and (last - now).total_seconds() > STEP_S:
            raise Untimely("the clock was set back. Readings count again when it passes the last one.")
        self._live = self._stamped_here = True
        return [reading._replace(timestamp=now)]

    def _rewound(self, now: dt.datetime) -> dt.datetime | None:
        """The last reading's time, after forgetting a future that a wrong clock has made up."""
        builder = self.recorder.builder
        if builder.last_time and builder.last_time > now + FUTURE:
            log.warning("Readings up to %s were dated in the future. Their records are dropped.", builder.last_time)
            self._store.drop_after(now)
            self.newest = {kind: entry for kind, entry in self.newest.items() if self._store.get(kind, entry[0])}
            self.recorder.builder = builder = DayBuilder(builder.site)
        return builder.last_time

    def _hold(self, reading: Reading) -> None:
        """Keep a reading by the time since boot, one a minute, until the clock can date it."""
        uptime_s, self._holding = self._clock.uptime_s(), True
        if self._held and self._held[-1][0] // 60 == uptime_s // 60:
            reading = timeline.merged(self._held.pop()[1], reading)
        self._held.append((uptime_s, reading))
        if advice := ADVICE.get(self.watch.state):
            self._problems.report("clock", f"{advice} Readings are held until then.")

    def _follow_clock(self) -> bool:
        """Act on a clock that was set, or has become usable. Say whether held readings were released."""
        if step_s := self.watch.step_s():
            self._problems.log("clock", f"it was set by {step_s:+.0f} s.")
            if self._stamped_here and abs(step_s) > 3600:
                self.recorder.builder.forget_open_day()
            self._stamped_here = False
        now = self._now()
        if not self._holding or now is None:
            return False
        boot = now - dt.timedelta(seconds=self._clock.uptime_s())
        self._rewound(now)
        self.save()
        self._live, self._holding = True, False
        while held := self._store.held(240):
            readings = (_held_reading(values, boot + dt.timedelta(seconds=uptime_s)) for uptime_s, values in held)
            self.save(self._unpublished([r for each in readings for r in self.recorder.add(each)]), held[-1][0])
        self._problems.clear("clock")
        return True


def _held_reading(values: list[Any], time: dt.datetime) -> Reading:
    return Reading(*values)._replace(timestamp=time)
