"""A station in this process, which the tests and the fault run share."""

import datetime as dt

from benchmarks.rig import HandClock, Row, free_port, made_up_temp_c, write_config
from softpyra.instruments.contract import BadFrame
from softpyra.instruments.lines import Line
from softpyra.station import config
from softpyra.station.station import Station


def flags_of(record):
    """But for the one that only says what ET0 had to assume."""
    return [flag for flag in record["flags"] if flag != "et0_defaults"]


class Bench:
    """A station with a clock that the test moves, and no port or broker."""

    def __init__(self, folder, hold_to_schema):
        self.folder, self._hold_to_schema = folder, hold_to_schema
        self.store_path = folder / "state" / "store.sqlite"
        self.published = {"daily": [], "hourly": []}
        self.clock = HandClock(dt.datetime(2026, 6, 1))
        self.station, self._unused_port = None, free_port()
        self._settings, self._more = "utc_offset_h = 0", ""

    def start(self, settings=None, clock=None, name="bench", more=None):
        """Starting again without `close` is a power cut."""
        self._settings, self.clock = self._settings if settings is None else settings, clock or self.clock
        self._more = self._more if more is None else more
        self.station = Station(
            config.load(write_config(self.folder, self._unused_port, self._settings, more=self._more, name=name)),
            self.clock,
        )
        return self.station

    def take(self, row):
        self.station.take("port", row.reading())

    def play(self, text, input_name="port"):
        """Lines of text through the configured instrument, as its thread would hand them over."""
        [source] = (each for each in self.station.config.inputs if each.name == input_name)
        for line in text.splitlines():
            for item in source.instrument.parse(Line(line.encode())):
                (self.station.take_bad if isinstance(item, BadFrame) else self.station.take)(input_name, item)

    def pause(self, seconds=5):
        self.clock.advance(seconds)
        self.station.tick()

    def by_key(self, kind="daily"):
        """As a subscriber has them, who lets the last record with a key win."""
        self.publish(kind)
        return {record.key: record.fields for record in sorted(self.published[kind], key=lambda each: each.key)}

    def day(self, date, tmax_c=25.0, tmin_c=12.0, **more):
        self.take(Row(dt.date.fromisoformat(date), None, tmax_c, tmin_c, **more))

    def stamped(self, time, temp_c=None, **more):
        self.take(Row(None, time, temp_c=made_up_temp_c(time) if temp_c is None else temp_c, **more))

    def live(self, true_start, hours, step_s=300, **more):
        """Readings with no time of their own, while the clock runs. Return the true time at the end."""
        for seconds in range(step_s, int(hours * 3600) + 1, step_s):
            self.clock.advance(step_s)
            self.take(Row(temp_c=made_up_temp_c(true_start + dt.timedelta(seconds=seconds)), **more))
            self.station.tick()
        return true_start + dt.timedelta(hours=hours)

    def publish(self, kind="daily"):
        """All that has been published so far, in order."""
        records, _ = self.station.pending("broker", kind, 100_000)
        self.station.acknowledge("broker", records)
        for record in records:
            self._hold_to_schema(kind, record.payload)
        self.published[kind] += records
        return [record.fields for record in self.published[kind]]

    def dates(self):
        return [record["date"] for record in self.publish()]

    def problems(self):
        return " ".join(self.station.status()["problems"])
