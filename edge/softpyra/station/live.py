"""The newest live value. It is never stored, and is made only when an output asks, so a backlog costs nothing."""

import datetime as dt
from collections.abc import Callable
from math import inf

from softpyra.channels import MINUTE_S
from softpyra.core.ledger import Ledger
from softpyra.core.live import LIVE_S
from softpyra.core.periods.series import seconds_of, time_of
from softpyra.outputs.contract import Latest
from softpyra.store import StoredRecord, to_json

STALE_S = 5 * MINUTE_S
WAIT_S = 20.0  # for the sample that ends a minute, before time alone ends it


class LiveValue:
    def __init__(self, uptime_s: Callable[[], float]) -> None:
        self._uptime_s = uptime_s
        self._sample_s = self._came_s = 0.0  # the newest sample's time, and the uptime at which it came
        self._minute = 0  # the newest that has ended, from the calendar's start
        self._heard_s = -inf  # the uptime at which a neighbour last ended one
        self._is_due = False
        self._record: StoredRecord | None = None
        self._fresh_until_s = 0.0

    def note_line(self, ledger: Ledger) -> bool:
        """Call it after each line with a new sample. Says whether a minute has ended."""
        last = ledger.periods.last_time
        if last is None or (sample_s := seconds_of(last)) == self._sample_s:
            return False
        has_passed = sample_s // MINUTE_S != self._sample_s // MINUTE_S
        self._sample_s, self._came_s = sample_s, self._uptime_s()
        if has_passed:
            self._minute, self._is_due = int(sample_s // MINUTE_S), True
        return has_passed

    def note_time(self) -> bool:
        """The same for the minutes between a slower logger's readings."""
        silent_s = self._uptime_s() - self._came_s
        minute = int((self._sample_s + silent_s - WAIT_S) // MINUTE_S)
        if self._record is None or minute <= self._minute or silent_s > LIVE_S / 2:
            return False
        self._minute, self._is_due = minute, True
        return True

    def note_neighbour(self, end: dt.datetime) -> bool:
        """The same for a neighbour's live value, which keeps time while the station's own sensors are silent."""
        minute, uptime_s = int(seconds_of(end) // MINUTE_S), self._uptime_s()
        if minute <= self._minute or (self._sample_s and uptime_s - self._came_s <= LIVE_S / 2):
            return False
        self._minute, self._is_due, self._heard_s = minute, True, uptime_s
        return True

    def latest(self, ledger: Ledger) -> Latest | None:
        if self._is_due:
            self._is_due = False
            if (record := ledger.live(time_of(self._minute * MINUTE_S))) and self._is_news(record.key):
                self._record = StoredRecord(record.kind, record.key, to_json(record.fields), record.fields, {})
                ended_s = self._came_s + self._minute * MINUTE_S - self._sample_s
                self._fresh_until_s = (self._heard_s if self._heard_s >= self._came_s else ended_s) + STALE_S
        return self._record and Latest(self._record, self.fresh_for_s() == inf)

    def _is_news(self, key: str) -> bool:
        """A late sample must not turn time back, but a clock that was set back may."""
        return self._record is None or key >= self._record.key or self.fresh_for_s() == inf

    def fresh_for_s(self) -> float:
        """Infinite where there is nothing to go stale."""
        left_s = self._fresh_until_s - self._uptime_s()
        return left_s if self._record and left_s > 0 else inf
