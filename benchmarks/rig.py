"""A station on the bench: real Mosquitto, the real service, a logger's pseudo-terminal and a subscriber.

The tests and the benchmarks share it. Everything listens on loopback only.
"""

import datetime as dt
import getpass
import json
import math
import os
import random
import select
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from softpyra.channels import samples_of
from softpyra.instruments.contract import Reading

HOST = "127.0.0.1"
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
SOFTPYRA = (sys.executable, "-m", "softpyra")
PATIENCE_S = 90  # only a failing run waits this long
_GREETING = b"\x10\x0f\0\4MQTT\4\2\0\0\0\3rig"  # CONNECT in MQTT 3.1.1
_CATCH_UP_TOPIC = "rig/catch-up"
_claims = []


def wait_for(condition, what="", timeout_s=PATIENCE_S):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"waited in vain for: {what() if callable(what) else what}")
        time.sleep(0.005)
    return result


def free_port():
    """A port that stays free while its broker is down, or where a test wants none.

    Outgoing connections use higher ones, and other rigs leave it alone because this one keeps its UDP twin.
    """
    while True:
        port = random.SystemRandom().randrange(12_000, 32_000)
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind((HOST, port))
            with socket.socket() as probe:
                probe.bind((HOST, port))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        return port


def made_up_days(count, first=dt.date(2010, 1, 1), seed=0):
    """Lines of `date,tmax_c,tmin_c` with a season and weather, by date."""
    rng, lines = random.Random(seed), {}
    for date in (first + dt.timedelta(days=index) for index in range(count)):
        tmin_c = 10 - 8 * math.cos(2 * math.pi * date.timetuple().tm_yday / 365) + rng.gauss(0, 2)
        lines[date.isoformat()] = f"{date},{tmin_c + rng.uniform(3, 16):.1f},{tmin_c:.1f}"
    return lines


def made_up_temp_c(time):
    """A smooth daily swing whose size changes from day to day."""
    hours = time.toordinal() * 24 + time.hour + time.minute / 60 + time.second / 3600
    return round(15 + (5 + 2 * math.sin(hours / 37)) * math.cos(2 * math.pi * (hours - 15) / 24), 2)


class Row(NamedTuple):
    """A line's values by name, which are easier to write down and to compare than its samples."""

    date: dt.date | None = None
    timestamp: dt.datetime | None = None
    tmax_c: float | None = None
    tmin_c: float | None = None
    temp_c: float | None = None
    radiation_mj_m2: float | None = None
    irradiance_w_m2: float | None = None
    sunshine_h: float | None = None
    rh_pct: float | None = None
    rain_mm: float | None = None
    rain_counter_mm: float | None = None
    wind_m_s: float | None = None

    @classmethod
    def of(cls, reading):
        first = reading.samples[0]
        values = {each.channel: each.value for each in reading.samples if not math.isnan(each.value)}
        return cls(first.date, None if first.date else first.end, **values)

    def reading(self):
        values = {name: value for name, value in list(self._asdict().items())[2:] if value is not None}
        return Reading(samples_of(values or {"tmax_c": math.nan}, self.date or self.timestamp))


class HandClock:
    """A clock that moves only when it is told to."""

    def __init__(self, now, synchronised=True, boot_id="first"):
        self._now_s, self._uptime_s = now.replace(tzinfo=now.tzinfo or dt.UTC).timestamp(), 100.0
        self.synchronised, self.boot_id = synchronised, boot_id

    def now_s(self):
        return self._now_s

    def uptime_s(self):
        return self._uptime_s

    def poll(self):
        pass

    def advance(self, seconds):
        self._now_s += seconds
        self._uptime_s += seconds

    def step(self, seconds):
        self._now_s += seconds


def softpyra_after(code):
    """The command, in a process that runs some code first."""
    return sys.executable, "-c", f"import sys\n{code}\nfrom softpyra.cli import main\nsys.exit(main())"


def write_config(folder, broker_port, station="", mqtt="", more="", name="bench", host=HOST):
    """A station.toml whose port is the link `logger` beside it."""
    place = "" if "coefficients" in station or "latitude_deg" in station else "latitude_deg = 31.53"
    path = Path(folder) / "station.toml"
    path.write_text(
        f'[station]\nid = "{name}"\n{place}\n{station}\n[serial]\nport = "logger"\n'
        f'[mqtt]\nhost = "{host}"\nport = {broker_port}\n{mqtt}\n{more}\n',
        encoding="utf-8",
    )
    return path


class Mosquitto:
    """`port` is open to all, for subscribers. `guarded_port` has the `guard` settings, such as TLS or an ACL."""

    def __init__(self, folder, guard="allow_anonymous true", settings=""):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.port, self.guarded_port = free_port(), free_port()
        self.log = self.folder / "mosquitto.log"
        self.process = None
        (self.folder / "mosquitto.conf").write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nmax_queued_messages 0\nset_tcp_nodelay true\n"
            f"{settings}\nlistener {self.guarded_port} {HOST}\n{guard}\n"
            f"listener {self.port} {HOST}\nallow_anonymous true\n"
        )

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [MOSQUITTO, "-c", "mosquitto.conf"], cwd=self.folder, stdout=log, stderr=log
            )
        wait_for(self._answers, self.log.read_text)
        return self

    def _answers(self):
        """An open port is not enough: Mosquitto opens its listeners in turn, and heeds signals only after that."""
        assert self.process.poll() is None, self.log.read_text()
        with suppress(ConnectionError), socket.create_connection((HOST, self.port), PATIENCE_S) as probe:
            probe.sendall(_GREETING)
            return bool(probe.recv(4))
        return False

    def stop(self, how=signal.SIGTERM):
        if self.process:
            self.process.send_signal(how)
            self.process.wait(PATIENCE_S)
            self.process = None

    __enter__ = start

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)


class Subscriber:
    """A plain paho client that keeps all that it hears. With a `session`, the broker queues for it while it is away."""

    def __init__(self, port, topic="#", session=""):
        self.messages, self._accepted = [], set()
        self._subscribed, self._markers = threading.Event(), set()
        self.client = Client(CallbackAPIVersion.VERSION2, session, clean_session=not session)
        self.client.on_connect = lambda client, *_: client.subscribe([(topic, 1), (_CATCH_UP_TOPIC, 1)])
        self.client.on_subscribe = lambda *_: self._subscribed.set()
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        self.client.message_callback_add(_CATCH_UP_TOPIC, lambda *event: self._markers.add(event[2].payload))
        self.client.on_publish = lambda _client, _data, number, *_: self._accepted.add(number)
        self.client.reconnect_delay_set(0.05, 0.2)
        self.client.connect(HOST, port)
        self.client.loop_start()
        assert self._subscribed.wait(PATIENCE_S)

    def on(self, ending):
        return [message for message in list(self.messages) if message.topic.endswith(ending)]

    def records(self, kind="daily"):
        return [json.loads(message.payload) for message in self.on(f"/{kind}") if message.topic.startswith("softpyra")]

    def await_records(self, count, kind="daily"):
        wait_for(lambda: len(self.on(f"/{kind}")) >= count, lambda: f"{count} {kind}, of {len(self.on(f'/{kind}'))}")
        return self.records(kind)

    def await_status(self, condition=lambda status: status["online"]):
        """The newest status, once it meets a condition."""

        def newest():
            return next((status for status in self.records("status")[-1:] if condition(status)), None)

        return wait_for(newest, lambda: f"another status than {self.records('status')[-1:]}")

    def publish(self, topic, payload, retain=False):
        """Return once the broker has it. Between connections paho queues a message, but wait_for_publish raises."""
        number = self.client.publish(topic, payload, qos=1, retain=retain).mid
        wait_for(lambda: number in self._accepted, f"the broker to accept {topic}")

    def catch_up(self):
        """Every message that the broker has taken so far. It keeps their order, so they come before a marker."""
        marker = os.urandom(8)
        self.publish(_CATCH_UP_TOPIC, marker)
        wait_for(lambda: marker in self._markers, "the subscriber to catch up")
        return list(self.messages)

    def close(self):
        self.client.disconnect()
        with suppress(AttributeError):  # paho joins None if its thread ends at that very moment
            self.client.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class Logger:
    """An adapter behind a fixed link, which can be pulled and plugged in again as another device."""

    def __init__(self, link):
        self.link = Path(link)
        self._ours = self._theirs = None

    def plug(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.link.symlink_to(os.ttyname(self._theirs))
        return self

    def pull(self):
        if self._ours is not None:
            self.link.unlink()
            os.close(self._ours)
            os.close(self._theirs)
            self._ours = None

    def await_reader(self):
        """Send blank lines until one is read, and another after it: opening a port throws away what is waiting."""
        for _ in range(3):
            self.send("")

    def is_read(self):
        return not select.select([self._theirs], [], [], 0)[0]

    def write(self, data):
        while data:
            if not select.select([], [self._ours], [], PATIENCE_S)[1]:
                raise TimeoutError("nobody reads the port")
            data = data[os.write(self._ours, data) :]

    def send(self, *lines):
        """Return once the lines have been read, so that stopping the service next cannot leave them in the port."""
        self.write("".join(f"{line}\r\n" for line in lines).encode())
        wait_for(self.is_read, "the port to be read")

    __enter__ = plug

    def __exit__(self, *_):
        self.pull()


class Service:
    def __init__(self, config, command=SOFTPYRA, env=None):
        self.config, self._command, self._env = Path(config), command, env
        self._log = self.config.with_name("service.log")
        self.process = None

    def start(self):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self._command, "run", self.config], stdout=log, stderr=log, env=os.environ | (self._env or {})
            )
        return self

    @property
    def log(self):
        return self._log.read_text()

    def await_log(self, text, count=1):
        wait_for(lambda: self.log.count(text) >= count, lambda: f"{text!r} in:\n{self.log}")

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE_S)

    __enter__ = start

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)
