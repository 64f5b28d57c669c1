"""The thread that keeps one output connected to the broker."""

import random
import threading
from time import monotonic

from softpyra.outputs.output import Output
from softpyra.station.connection import BrokerError, Connection, Dialler
from softpyra.station.problems import log
from softpyra.station.station import Station
from softpyra.station.waker import Waker

FIRST_PAUSE_S, LONGEST_PAUSE_S = 4.0, 30.0
_IDLE_S = 30.0


class Link(threading.Thread):
    def __init__(self, station: Station, output: Output) -> None:
        super().__init__(name=output.name, daemon=True)
        self.alive_at_s = monotonic()
        self._station, self._output = station, output
        self._dialler = Dialler(
            station.config.broker, f"{output.client_prefix}-{station.config.station}", output.tries_mqtt_5
        )
        self._stopping = threading.Event()
        self._waker = Waker()
        self._greeted = False
        station.listeners.append(self._waker.wake)

    def run(self) -> None:
        problems, pause_s = self._station.problems, FIRST_PAUSE_S
        while not self._stopping.is_set():
            self.alive_at_s = monotonic()
            try:
                connection = self._dialler.connect(self._output.will, self._output.connect_sent)
                pause_s = FIRST_PAUSE_S
                try:
                    self._serve(connection)
                finally:
                    connection.drop()
            except BrokerError as error:
                problems.report(self.name, f"{error} Records stay queued.")
            except Exception:  # a fault of ours must cost one connection, not the station
                if not self._stopping.is_set():  # by then the store may be closed
                    problems.log("bug", f"the {self.name} link failed. Please report this.", trace=True)
            # At random, so that the stations of a network do not all return to their broker at once.
            self._stopping.wait(random.uniform(0.1, 1.0) * pause_s)
            pause_s = min(2 * pause_s, LONGEST_PAUSE_S)
        self._waker.close()

    def _serve(self, connection: Connection) -> None:
        if not self._greeted:
            old = "3.1.1, which cannot show that a topic is denied"
            log.info(
                "%s: connected to %s by MQTT %s.",
                self.name,
                self._station.config.broker,
                5 if connection.mqtt_5 else old,
            )
            self._greeted = True
        self._station.problems.clear(self.name)
        self._output.begin(connection)
        while not self._stopping.is_set() and not self._output.wants_to_leave:
            self.alive_at_s = monotonic()
            stale_in_s = self._station.until_stale_s()  # first, or a record that goes stale meanwhile is missed
            busy = self._output.step(connection)
            due_s = min(_IDLE_S, stale_in_s, self._output.until_retry_s())
            connection.idle(0 if busy else due_s + 0.01, self._waker)
        self._output.end(connection)
        connection.close()

    def stop(self) -> None:
        self._stopping.set()
        self._waker.wake()
