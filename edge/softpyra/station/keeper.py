"""Keep the core and the store in step: each record is committed together with the state that it leads to."""

import datetime as dt
from collections.abc import Iterator, Sequence

from softpyra.coefficients import Coefficients
from softpyra.core.ledger import Ledger
from softpyra.core.periods import Periods
from softpyra.core.periods.summaries import Values
from softpyra.core.recorder import Recorder, as_stored
from softpyra.core.records import STORED_KINDS, Fields, Record
from softpyra.core.stored import State
from softpyra.problems import Problems, log
from softpyra.station.arrival import Arrival
from softpyra.station.clock import SystemClock
from softpyra.station.config import Config
from softpyra.station.logger_time import standard_time
from softpyra.store import Held, Store, StoredRecord

MOVED_DEG = 0.5
_COMMITS_BETWEEN_PRUNES = 100
_HELD_AT_A_TIME = 240


class Keeper:
    def __init__(self, config: Config, store: Store, clock: SystemClock, problems: Problems) -> None:
        self._config, self._store, self._clock, self._problems = config, store, clock, problems
        self.site = config.coefficients.site
        self.ledger = self._new_ledger()
        self.newest: dict[str, Arrival] = {}  # by kind
        self.on_our_clock = False  # whether this machine stamps the readings, and its clock was not set since
        self.stamped_until: dt.datetime | None = None  # the last time that this machine gave one
        self.vouched_boot_s: float | None = None  # see ClockWatch
        self.held: list[Held] = []  # lines that wait for the clock, and are not yet in the store
        self.is_holding = False
        self._misdated_until = ""  # stored records up to this key were dated by a clock that ran ahead
        self._released_until_s = -1.0
        self._unjoined: dict[dt.date, Values] = {}  # the days that were made while the store could not be read
        self._commits = 0
        self.restore()

    def _new_ledger(self) -> Ledger:
        config = self._config
        recorder = Recorder(config.station, config.coefficients, config.collector, published=self._published)
        return Ledger(self.site, recorder, self._archived)

    def _archived(self, kind: str, key: str) -> Values | None:
        return (record := self._stored(kind, key)) and record.inputs

    def _published(self, kind: str, key: str) -> Fields | None:
        return (record := self._stored(kind, key)) and record.fields

    def _stored(self, kind: str, key: str) -> StoredRecord | None:
        is_misdated = self.newest.get(kind, Arrival("")).key < key <= self._misdated_until
        return None if is_misdated else self._store.get(kind, key)

    @property
    def is_unread(self) -> bool:
        return self._store.is_unread

    def shown_time(self) -> dt.datetime:
        """What the clock shows, right or wrong: standard time, or UTC where the offset is not known."""
        return standard_time(self._clock.now_s(), self.site.utc_offset_h or 0)

    def newest_day_end(self) -> dt.datetime | None:
        newest = self.newest.get("daily")
        return dt.datetime.fromisoformat(newest.key) + dt.timedelta(days=1) if newest else None

    def use(self, coefficients: Coefficients) -> None:
        """Go on with other coefficients, and with all that is remembered of this place."""
        state, backlog, old_place = self.ledger.state(), self.ledger.backlog, self._place()
        self._config, self.site = self._config._replace(coefficients=coefficients), coefficients.site
        self.ledger = self._new_ledger()
        if not self._has_moved(old_place):
            self.ledger.restore(state)
            self.ledger.backlog = backlog

    def rewind(self) -> None:
        """Leave a future that a wrong clock made up. Its records stay until the true ones replace them."""
        last = self.ledger.periods.last_time or self.stamped_until or self.shown_time()
        log.warning("Readings up to %s were dated in the future. Going on from the present.", last)
        self._misdated_until, self.newest, self.stamped_until = last.isoformat(), {}, None
        self.ledger.periods = Periods(self.site)

    def take_held(self) -> Iterator[Held]:
        """Each leaves the store with the first commit after it was handed out."""
        self.save()
        self.is_holding = False
        while held := self._store.held(_HELD_AT_A_TIME):
            for self._released_until_s, values in held:
                yield self._released_until_s, values
            self.save()

    def _place(self) -> State:
        return {"latitude_deg": self.site.latitude_deg, "longitude_deg": self.site.longitude_deg}

    def save(self, records: Sequence[Record] = ()) -> None:
        records = [record._replace(inputs=as_stored(record.inputs)) for record in records]
        for record in records:
            self._note_if_newest(record)
        own = {
            "id": self._config.station,
            "site": self._place(),
            "newest": {kind: arrival.state() for kind, arrival in self.newest.items()},
            "on_our_clock": self.on_our_clock,
            "stamped_until": self.stamped_until and self.stamped_until.isoformat(),
            "misdated_until": self._misdated_until,
            "boot_id": self._clock.boot_id,
            "vouched_boot_s": self.vouched_boot_s,
        }
        self._store.commit({"core": self.ledger.state(), "station": own}, records, self.held, self._released_until_s)
        self.held, self._released_until_s = [], -1.0
        self._commits += 1
        if self._commits % _COMMITS_BETWEEN_PRUNES == 0:
            self._store.prune()
        for _, key, fields, values in (record for record in records if record.kind == "daily"):
            value = f"{fields['radiation_mj_m2']} MJ/m2 {fields['source']}"
            log.info("%s: %s", key, ", ".join(["no value" if fields["source"] == "none" else value, *fields["flags"]]))
            if self._store.is_unread:
                self._unjoined[dt.date.fromisoformat(key)] = values

    def restore(self) -> None:
        """Take up the stored state: at the start, and once a store that could not be read then is back."""
        meanwhile, records = self.ledger, []
        try:
            core, own = self._store.recall("core"), self._store.recall("station")
            if core is None:
                return
            if not self._has_moved(own["site"]):
                self.ledger = self._new_ledger()
                self.ledger.restore(core)
            self.newest = {kind: Arrival.restored(each) for kind, each in own["newest"].items()} | self.newest
            self.on_our_clock, self._misdated_until = self.on_our_clock or own["on_our_clock"], own["misdated_until"]
            stamped_until = own["stamped_until"] and dt.datetime.fromisoformat(own["stamped_until"])
            self.stamped_until, station, boot_id = self.stamped_until or stamped_until, own["id"], own["boot_id"]
        except (LookupError, TypeError, ValueError, AttributeError):
            self.ledger = meanwhile
            self.newest = {kind: Arrival(last.key) for kind in STORED_KINDS if (last := self._store.last(kind))}
            if "store" not in self._problems:
                self._problems.report("store", "its memory of recent days was damaged, and starts anew.")
            return
        if station != self._config.station:
            log.warning("The store was that of %r. Its records now belong to %r.", station, self._config.station)
            self._store.rename_station(self._config.station)
        self.vouched_boot_s = own.get("vouched_boot_s") if boot_id == self._clock.boot_id else None
        if boot_id != self._clock.boot_id and self._store.held(1):
            log.warning("Readings from before the last boot are dropped: the clock was never set to date them.")
            self._store.commit({}, released_until_s=float("inf"))
        self.is_holding = bool(self.held or self._store.held(1))
        if self.ledger is not meanwhile and (self._unjoined or meanwhile.periods.last_time):
            records, self._unjoined = self.ledger.join(meanwhile.periods, self._unjoined), {}
            self.save(records)

    def _has_moved(self, old: State | None) -> bool:
        pairs = [(old[key], new) for key, new in self._place().items()] if old else []
        if all(None in pair or abs((pair[0] - pair[1] + 180) % 360 - 180) <= MOVED_DEG for pair in pairs):
            return False
        self._problems.report(
            "place",
            f"the station has moved, from latitude {pairs[0][0]} and longitude {pairs[1][0]}. It has dropped its "
            "memory of the weather and the pyranometer there. If it has not moved, check the place in [station].",
        )
        return True

    def _note_if_newest(self, record: Record) -> None:
        newest = self.newest.get(record.kind, Arrival("")).key
        if record.key < newest:
            # One mistyped date must not stay the retained day until it comes.
            newest_day, day = dt.date.fromisoformat(newest[:10]), dt.date.fromisoformat(record.key[:10])
            today = self.shown_time().date()
            is_astray = (newest_day - today).days > 1 and (abs(day - today).days <= 2 or (newest_day - day).days > 30)
            if not is_astray or self._store.get(record.kind, record.key):
                return
        self.newest[record.kind] = Arrival(record.key, self._clock.now_s(), self._clock.boot_id)
