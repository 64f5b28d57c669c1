import datetime as dt

import pytest

from benchmarks.rig import HandClock, made_up_temp_c, write_config
from softpyra.station import config
from softpyra.station.station import Station
from softpyra.station.store import JSON_TOPICS
from softpyra.weather import Reading


class Bench:
    """A station with a clock that the test moves, and no port or broker."""

    def __init__(self, folder, hold_to_schema):
        self.folder, self._hold_to_schema = folder, hold_to_schema
        self.store_path = folder / "state" / "store.sqlite"
        self.published = {"daily": [], "hourly": []}
        self.clock = HandClock(dt.datetime(2026, 6, 1))
        self.station = None
        self._settings = "utc_offset_h = 0"

    def start(self, settings=None, clock=None, name="bench"):
        """Starting again without `close` is a power cut."""
        self._settings, self.clock = self._settings if settings is None else settings, clock or self.clock
        self.station = Station(config.load(write_config(self.folder, 1883, self._settings, name=name)), self.clock)
        return self.station

    def day(self, date, tmax_c=25.0, tmin_c=12.0, **more):
        self.station.take(Reading(dt.date.fromisoformat(date), None, tmax_c, tmin_c, **more))

    def stamped(self, time, temp_c=None, **more):
        self.station.take(Reading(None, time, temp_c=made_up_temp_c(time) if temp_c is None else temp_c, **more))

    def live(self, true_start, hours, step_s=300, **more):
        """Readings with no time of their own, while the clock runs. Return the true time at the end."""
        for seconds in range(step_s, int(hours * 3600) + 1, step_s):
            self.clock.advance(step_s)
            self.station.take(Reading(temp_c=made_up_temp_c(true_start + dt.timedelta(seconds=seconds)), **more))
            self.station.tick()
        return true_start + dt.timedelta(hours=hours)

    def publish(self, kind="daily"):
        """All that has been published so far, in order."""
        records, _ = self.station.pending(JSON_TOPICS, kind, 100_000)
        self.station.mark_delivered(JSON_TOPICS, records)
        for record in records:
            self._hold_to_schema(kind, record.payload)
        self.published[kind] += records
        return [record.fields for record in self.published[kind]]

    def dates(self):
        return [record["date"] for record in self.publish()]

    def problems(self):
        return " ".join(self.station.status()["problems"])


@pytest.fixture
def bench(tmp_path, hold_to_schema):
    return Bench(tmp_path, hold_to_schema)
