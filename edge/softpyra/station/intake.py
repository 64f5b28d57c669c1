"""From a reading to a stored record: time it, pass it through the core, and commit what it completes."""

import datetime as dt
from collections.abc import Iterable, Sequence

from softpyra.coefficients import Coefficients
from softpyra.core.periods import DayBuilder, day_of
from softpyra.core.recorder import Recorder, inputs_of_day
from softpyra.core.records import Record
from softpyra.station import timeline
from softpyra.station.clock import ADVICE, STEP_S, ClockWatch, SystemClock
from softpyra.station.config import Config
from softpyra.station.problems import Problems, log
from softpyra.station.status import Arrival
from softpyra.station.store import Store
from softpyra.station.timeline import FUTURE, NO_OFFSET, LoggerTime, Untimely
from softpyra.weather import Reading

CHECKPOINT_S = 540  # with the service's tick, under the ten minutes that a power cut may cost
DOUBT_S = 86400  # a clock that is days behind the store is believed only when it has stayed so for this long
_MINUTE = dt.timedelta(minutes=1)


class Intake:
    def __init__(self, config: Config, store: Store, clock: SystemClock, problems: Problems) -> None:
        self._config, self._store, self._clock, self._problems = config, store, clock, problems
        self.newest: dict[str, Arrival] = {}  # by kind
        self.recorder = Recorder(config.station, config.coefficients, config.collector)
        self._logger_time = LoggerTime(self._offset_h, config.timezone)
        self._on_our_clock = False  # whether this machine stamps the readings, and its clock was not set since
        self._stamped_since_start = False
        self._misdated_until = ""  # stored records up to this key were dated by a clock that ran ahead
        self._behind_since_s: float | None = None
        self._held: list[tuple[float, Reading]] = []  # by uptime, and not yet in the store
        self._holding = False
        self._unsaved_since_s: float | None = None
        self._commits = 0
        self._restore()
        last = self.recorder.builder.last_time if self._on_our_clock else None
        last_s = timeline.unix_s(last, self._offset_h or 0) if last else None
        self.watch = ClockWatch(clock, config.trust_clock, last_s)

    @property
    def _offset_h(self) -> float | None:
        return self._config.coefficients.site.utc_offset_h

    def _shown_time(self) -> dt.datetime:
        """What the clock shows, right or wrong: standard time, or UTC where the offset is not known."""
        return timeline.standard_time(self._clock.now_s(), self._offset_h or 0)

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
            records = self._records_of([reading])
        else:
            records = self._records_of(self._by_logger(reading) if reading.timestamp else self._by_clock(reading))
            if self._unsaved_since_s is None:
                self._unsaved_since_s = self._clock.uptime_s()
        if records:
            self.save(records)
        return bool(records) or released

    def tick(self) -> bool:
        """Close what has ended in silence, and save what has waited long enough. Say whether that led to a record."""
        released, records = self._follow_clock(), []
        # A logger's own stamps are closed only by the next one, since it may send its rows late or in batches.
        if self._on_our_clock and (now := self._now()):
            records = self._unpublished(self.recorder.record(self.recorder.builder.close_until(now - _MINUTE)))
        since_s = self._unsaved_since_s
        if records or (since_s is not None and self._clock.uptime_s() - since_s >= CHECKPOINT_S):
            self.save(records)
        return bool(records) or released

    def save(self, records: Sequence[Record] = (), released_until_s: float = -1.0) -> None:
        for record in records:
            self._note_if_newest(record)
        place = {
            "id": self._config.station,
            "newest": self.newest,
            "on_our_clock": self._on_our_clock,
            "misdated_until": self._misdated_until,
            "boot_id": self._clock.boot_id,
        }
        self._store.commit({"core": self.recorder.state(), "station": place}, records, self._held, released_until_s)
        self._held, self._unsaved_since_s = [], None
        self._commits += 1
        if self._commits % 100 == 0:
            self._store.prune()
        for fields in (record.fields for record in records if record.kind == "daily"):
            value = (
                "no value" if fields["source"] == "none" else f"{fields['radiation_mj_m2']} MJ/m2 {fields['source']}"
            )
            log.info("%s: %s", fields["date"], ", ".join([value, *fields["flags"]]))

    def _restore(self) -> None:
        core, place = self._store.recall("core"), self._store.recall("station")
        try:
            self.recorder.restore(core)
            self.newest = {kind: Arrival(*values) for kind, values in place["newest"].items()}
            self._on_our_clock, self._misdated_until = place["on_our_clock"], place["misdated_until"]
            station, boot_id = place["id"], place["boot_id"]
        except (KeyError, TypeError, ValueError, AttributeError):
            self.recorder = Recorder(self._config.station, self._config.coefficients, self._config.collector)
            self.newest = {kind: Arrival(last.key) for kind in ("daily", "hourly") if (last := self._store.last(kind))}
            if core is not None and "store" not in self._problems:
                self._problems.report("store", "its memory of recent days was damaged, and starts anew.")
            return
        if station != self._config.station:
            log.warning("The store was that of %r. Its records now belong to %r.", station, self._config.station)
            self._store.rename_station(self._config.station)
        self._holding = bool(self._store.held(1))
        if self._holding and boot_id != self._clock.boot_id:
            log.warning("Readings from before the last boot are dropped: the clock was never set to date them.")
            self._store.commit({}, released_until_s=float("inf"))
            self._holding = False

    def _records_of(self, readings: Iterable[Reading]) -> list[Record]:
        records = []
        for reading in map(timeline.as_day, readings) if self._config.daily_lines else readings:
            if reading.date is None:
                records += self._unpublished(self.recorder.add(reading))
            elif not self._is_repeat(reading):
                records += self.recorder.add(reading)
        return records

    def _is_repeat(self, reading: Reading) -> bool:
        """Whether a day's line is the stored one again, or has lost its temperatures and adds nothing."""
        day = day_of(reading)
        stored, news = self._store.get("daily", day.date.isoformat()), inputs_of_day(day)
        if day.tmax_c is None or day.tmin_c is None:
            news = {column: value for column, value in news.items() if value is not None}
        return stored is not None and news.items() <= stored.inputs.items()

    def _unpublished(self, records: list[Record]) -> list[Record]:
        """Only a day's own line can correct it; what is built from readings is published once."""
        return [each for each in records if each.key <= self._misdated_until or not self._store.get(*each[:2])]

    def _note_if_newest(self, record: Record) -> None:
        newest = self.newest.get(record.kind, Arrival("")).key
        if record.key < newest:
            # One mistyped date must not stay the retained day until it comes.
            newest_day, day = dt.date.fromisoformat(newest[:10]), dt.date.fromisoformat(record.key[:10])
            today = self._shown_time().date()
            is_astray = (newest_day - today).days > 1 and (abs(day - today).days <= 2 or (newest_day - day).days > 30)
            if not is_astray or self._store.get(record.kind, record.key):
                return
        self.newest[record.kind] = Arrival(record.key, self._clock.now_s(), self._clock.boot_id)

    def _by_logger(self, reading: Reading) -> list[Reading]:
        assert reading.timestamp is not None
        time = self._logger_time.in_standard_time(reading.timestamp, self.recorder.builder.last_time)
        shown = self._shown_time()
        if self.watch.state == "synchronised" and time > shown + FUTURE:
            raise Untimely("its time is more than a day ahead of this machine's. Set the logger's clock.")
        if self._config.daily_lines:
            return [reading._replace(timestamp=time)]
        if abs(time - shown) < FUTURE and self._is_ahead_of(max(time, shown)):  # two clocks against the store
            self._rewind()
        last = self.recorder.builder.last_time
        if time == last:
            raise Untimely("its time is that of the line before. Send each moment's values once.")
        if last and time < last:
            raise Untimely(
                f"its time is before the last reading's, {last:%Y-%m-%d %H:%M}. Check the logger's clock, or set "
                "timezone in [station] if it follows summer time. To replay older data, use a new state_dir."
            )
        self._on_our_clock = False
        return self._logger_time.accept(reading._replace(timestamp=time), last, shown)

    def _by_clock(self, reading: Reading) -> list[Reading]:
        if self._offset_h is None:
            raise Untimely(NO_OFFSET)
        now, last = self._now(), self.recorder.builder.last_time
        if now is None:
            self._hold(reading)
            return []
        if self._is_ahead_of(now):
            self._rewind()
        elif last and (last - now).total_seconds() > STEP_S:
            raise Untimely("the clock was set back. Readings count again when it passes the last one.")
        self._on_our_clock = self._stamped_since_start = True
        return [reading._replace(timestamp=now)]

    def _now(self) -> dt.datetime | None:
        """Standard time, where the clock may date readings."""
        now, uptime_s = self._shown_time(), self._clock.uptime_s()
        if not self._is_ahead_of(now):
            self._behind_since_s = None
        elif self._behind_since_s is None:
            self._behind_since_s = uptime_s
        in_doubt = self._behind_since_s is not None and uptime_s - self._behind_since_s < DOUBT_S
        return now if self.watch.usable and not in_doubt else None

    def _is_ahead_of(self, now: dt.datetime) -> bool:
        last = self.recorder.builder.last_time
        return last is not None and last > now + FUTURE

    def _rewind(self) -> None:
        """Leave a future that a wrong clock made up. Its records stay until the true ones replace them."""
        builder = self.recorder.builder
        assert builder.last_time is not None
        log.warning("Readings up to %s were dated in the future. Going on from the present.", builder.last_time)
        self._misdated_until, self.newest = builder.last_time.isoformat(), {}
        self.recorder.builder = DayBuilder(builder.site)

    def _hold(self, reading: Reading) -> None:
        """Keep a reading by the time since boot, one a minute, until the clock can date it."""
        uptime_s, self._holding = self._clock.uptime_s(), True
        if self._held and self._held[-1][0] // 60 == uptime_s // 60:
            reading = timeline.merged(self._held.pop()[1], reading)
        self._held.append((uptime_s, reading))
        if advice := ADVICE.get("behind" if self.watch.usable else self.watch.state):
            self._problems.report("clock", f"{advice} Readings are held until then.")

    def _follow_clock(self) -> bool:
        """Act on a clock that was set, or has become usable. Say whether held readings were released."""
        if step_s := self.watch.step_s():
            self._problems.log("clock", f"it was set by {step_s:+.0f} s.")
            if self._stamped_since_start and abs(step_s) > 3600 and not self._is_ahead_of(self._shown_time()):
                self.recorder.builder.forget_open_day()
            self._on_our_clock = self._stamped_since_start = False
        now = self._now() if self._holding else None
        if now is None:
            return False
        boot = now - dt.timedelta(seconds=self._clock.uptime_s())
        if self._is_ahead_of(now):
            self._rewind()
        self.save()
        self._on_our_clock, self._holding = True, False
        while held := self._store.held(240):
            readings = (Reading(*values)._replace(timestamp=boot + dt.timedelta(seconds=s)) for s, values in held)
            self.save(self._records_of(readings), released_until_s=held[-1][0])
        self._problems.clear("clock")
        return True
