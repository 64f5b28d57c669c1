"""The demo's cast: an embedded broker, the real service and simulator as processes, and a subscriber."""

import asyncio
import csv
import json
import logging
import shutil
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

from amqtt.broker import Broker as EmbeddedBroker

from softpyra.mqtt.broker import Broker
from softpyra.mqtt.connection import BrokerError, Connection

HOST = "127.0.0.1"
_SOFTPYRA = (sys.executable, "-m", "softpyra")
PATIENCE_S = 120
_CONFIG = """
[station]
id = "wageningen"
coefficients = "site.json"
[serial]
port = "logger"
[mqtt]
host = "{host}"
port = {port}
"""


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


@contextmanager
def embedded_broker() -> Iterator[int]:
    """Run amqtt on a free port of this machine, and give the port."""
    [port] = free_ports(1)
    for name in ("amqtt", "transitions", "asyncio"):  # it complains of every MQTT 5 greeting
        logging.getLogger(name).setLevel(logging.CRITICAL)
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }

    async def started() -> Any:
        broker = EmbeddedBroker(settings)
        await broker.start()
        return broker

    loop = asyncio.new_event_loop()
    broker = loop.run_until_complete(started())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield port
    finally:
        asyncio.run_coroutine_threadsafe(broker.shutdown(), loop).result(PATIENCE_S)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def process(log: Path, *words: str | Path) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("ab") as file, subprocess.Popen([*_SOFTPYRA, *words], stdout=file, stderr=file) as child:
        try:
            yield child
        finally:
            child.terminate()


class Stage:
    topic = "softpyra/wageningen/daily"

    def __init__(self, folder: Path, subscriber: Connection, service: subprocess.Popen[bytes]) -> None:
        self._folder, self._subscriber, self._service = folder, subscriber, service

    def play(self, rows: list[dict[str, str]]) -> list[dict[str, Any]]:
        """Send days down the serial line, and return the records that the subscriber gets for them."""
        days, log = self._folder / "days.csv", self._folder / "log"
        with days.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        received: dict[str, dict[str, Any]] = {}
        deadline_s = monotonic() + PATIENCE_S
        with process(log, "simulate", days, "--link", self._folder / "logger", "--interval", "0.005"):
            while any(row["date"] not in received for row in rows):
                if monotonic() > deadline_s or self._service.poll() is not None:
                    raise OSError(f"The demo's records did not arrive. The service said:\n{log.read_text()[-2000:]}")
                self._subscriber.idle(0.5)
                while self._subscriber.inbox:
                    record = json.loads(self._subscriber.inbox.popleft().payload)
                    received[record["date"]] = record
        return [received[row["date"]] for row in rows]


@contextmanager
def stage(folder: Path, coefficients: Path) -> Iterator[Stage]:
    shutil.copy(coefficients, folder / "site.json")
    try:
        with embedded_broker() as port, closing(Connection(Broker(HOST, port), "demo", None, False)) as subscriber:
            subscriber.await_welcome()
            subscriber.subscribe(Stage.topic)
            (folder / "station.toml").write_text(_CONFIG.format(host=HOST, port=port), encoding="utf-8")
            with process(folder / "log", "run", folder / "station.toml") as service:
                yield Stage(folder, subscriber, service)
    except BrokerError as error:
        raise OSError(f"The demo's broker failed: {error}") from error
