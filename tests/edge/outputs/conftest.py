import datetime as dt
import socket
import threading
from contextlib import suppress

import pytest

from benchmarks.rig import HOST, PATIENCE_S, HandClock, Row, free_port, made_up_temp_c, wait_for
from softpyra.solar import hour_sun
from softpyra.station import config
from softpyra.station.station import Station
from softpyra.threads import Duty

START = dt.datetime(2026, 6, 1)


class Outlet:
    """A station with no broker and a clock that the test moves, whose outputs run on threads as in the service."""

    def __init__(self, folder):
        self.folder, self.port, self.clock = folder, free_port(), HandClock(START)
        self.station, self.time, self._running = None, START, []

    def configure(self, tables, station="", name="bench"):
        """`{port}` stands for a free one."""
        path = self.folder / "station.toml"
        path.write_text(
            f"[station]\nid = '{name}'\nlatitude_deg = 31.53\nlongitude_deg = 0\nutc_offset_h = 0\n{station}\n"
            f'[serial]\nport = "logger"\n[mqtt]\nenabled = false\n{tables.replace("{port}", str(self.port))}\n',
            encoding="utf-8",
        )
        return path

    def start(self, tables, **settings):
        self.stop()
        self.station = Station(config.load(str(self.configure(tables, **settings))), self.clock)
        for output in self.station.config.outputs:
            duty = Duty()
            self.station.listeners.append(duty.waker.wake)
            self._running.append((duty, threading.Thread(target=output.run, args=(self.station, duty), daemon=True)))
            self._running[-1][1].start()
        if "{port}" in tables:
            wait_for(lambda: self._listens() or self.problems(), "the port to open")
        return self

    def _listens(self):
        with suppress(ConnectionError), self.connect():
            return True
        return False

    def connect(self):
        return socket.create_connection((HOST, self.port), PATIENCE_S)

    def stop(self):
        for duty, thread in self._running:
            duty.stop()
            thread.join(PATIENCE_S)
            assert not thread.is_alive()
        if self.station:
            self.station.close()
        self.station, self._running = None, []

    def day(self, date, tmax_c=25.0, tmin_c=12.0, **more):
        self.station.take("port", Row(dt.date.fromisoformat(date), None, tmax_c, tmin_c, **more).reading())

    def play(self, hours, clearness=None, step_s=300):
        """Readings as time passes. With a `clearness`, a pyranometer reads that share of what is above the air."""
        for _ in range(round(hours * 3600 / step_s)):
            self.time += dt.timedelta(seconds=step_s)
            self.clock.advance(step_s)
            h0_w_m2 = hour_sun(self.station.site, self.time.replace(minute=0) + dt.timedelta(hours=1)).h0_w_m2
            light_w_m2 = None if clearness is None else round(clearness * h0_w_m2, 1)
            row = Row(None, self.time, temp_c=made_up_temp_c(self.time), irradiance_w_m2=light_w_m2)
            self.station.take("port", row.reading())
            self.station.tick()

    def wait(self, hours):
        self.time += dt.timedelta(hours=hours)
        self.clock.advance(hours * 3600)
        self.station.tick()

    def fields(self, kind):
        return self.station.latest(kind).record.fields

    def problems(self):
        return " ".join(self.station.status()["problems"])


@pytest.fixture
def outlet(tmp_path):
    outlet = Outlet(tmp_path)
    yield outlet
    outlet.stop()
