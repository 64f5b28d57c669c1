"""What the outputs that listen share: their address, and a server that no client can hold up or fill."""

import errno
import selectors
import socket
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from time import monotonic
from typing import Generic, NamedTuple, TypeVar

from softpyra.outputs.contract import IDLE_S, RETRY_S, Blocked, Feed
from softpyra.problems import log
from softpyra.settings import Section
from softpyra.threads import Duty

T = TypeVar("T")

MOST_CLIENTS = 64
LONGEST_REQUEST_BYTES = 16384
_SEND_BUFFER_BYTES = 32768  # left alone, the kernel takes megabytes for a client that reads nothing
_KEPT_S = 1.0
_REMEDIES = {
    errno.EADDRINUSE: "Another program has that port. Stop it, or set another port",
    errno.EACCES: "A port under 1024 needs a right that this user lacks. Grant it, or set a higher port",
}


class Address(NamedTuple):
    table: str  # in station.toml
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @classmethod
    def from_settings(cls, root: Section, table: str, default_port: int, *other_keys: str) -> "Address":
        section = root.table(table)
        section.allow("host", "port", *other_keys)
        host = section.get("host", str, "127.0.0.1")
        is_address_6 = host.count(":") >= 2 and all(letter.isalnum() or letter in ":.%" for letter in host)
        is_name = all(0 < len(label) < 64 and label.replace("-", "a").isalnum() for label in host.split("."))
        if not host.isascii() or not (is_name or is_address_6):
            raise section.error("host", 'must be an address of this machine, with no port, or "0.0.0.0" for all.')
        return cls(table, host, section.integer("port", default_port, 1, 65535))

    @property
    def is_loopback(self) -> bool:
        is_number = self.host.replace(".", "").isdigit()
        return self.host.lower() in ("localhost", "::1") or (is_number and self.host.startswith("127."))

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            return socket.create_server((self.host, self.port), family=family, dualstack_ipv6=self.host == "::")
        except (OSError, ValueError) as error:
            remedy = _REMEDIES.get(getattr(error, "errno", 0), "This machine has no such address now. Check host")
            raise Blocked(f"it cannot listen on {self}. {remedy} in [{self.table}].") from error


def try_port(address: Address, shown: str, is_running: bool) -> tuple[str, str]:
    """A line for `softpyra check`."""
    try:
        address.listen().close()
    except Blocked:
        if not is_running:
            raise
        return "skip", f"{shown}: the service is running and should have it. See `softpyra status`."
    return "ok", shown + (", from this machine only" if address.is_loopback else "")


def keep_listening(name: str, address: Address, feed: Feed, duty: Duty, serve: Callable[[socket.socket], None]) -> None:
    while duty.goes_on():
        try:
            with address.listen() as server:
                feed.problems.clear(name)
                log.info("%s: listening on %s.", name, address)
                serve(server)
        except Blocked as error:
            feed.problems.report(name, f"{error} It is tried again.")
        except Exception as error:  # a fault of ours must cost its clients, not the station
            if duty.goes_on():  # afterwards the store may be closed
                feed.problems.report(name, f"it stopped working ({error}), and is started again.")
                feed.problems.log("bug", f"the {name} failed. Please report this.", trace=True)
        duty.rest(RETRY_S)


class Recent(Generic[T]):
    """A view of the station that clients share, so that however many ask, a reading does not wait for its lock."""

    def __init__(self, feed: Feed, make: Callable[[Feed], T]) -> None:
        self._feed, self._make, self._good_until_s = feed, make, -1.0

    def get(self) -> T:
        if (now_s := self._feed.clock.uptime_s()) >= self._good_until_s:
            fresh_for_s = self._feed.until_stale_s()  # first, or a record that goes stale meanwhile is missed
            self._view = self._make(self._feed)
            self._good_until_s = now_s + min(_KEPT_S, fresh_for_s)
        return self._view


class Answer(NamedTuple):
    used: int  # bytes of those received
    pieces: Iterator[bytes]  # each is made only once the one before has been sent
    is_last: bool = False


class _Client:
    def __init__(self, connection: socket.socket) -> None:
        self.connection, self.active_s, self.was_answered = connection, monotonic(), False
        self.received = self.unsent = b""
        self.answer: Answer | None = None


class RequestServer(ABC):
    """One thread answers every client in turn, a piece at a time, and never waits for one."""

    name: str
    address: Address
    shown: str  # the address, as its clients write it

    @abstractmethod
    def begin(self, feed: Feed) -> None: ...

    @abstractmethod
    def answer(self, received: bytes) -> Answer | None:
        """For the first request in these bytes; None while it is not whole."""

    def check(self, is_running: bool) -> Iterator[tuple[str, str]]:
        yield try_port(self.address, self.shown, is_running)
        if not self.address.is_loopback:
            yield "warn", "it has no login, so all who reach this port can read the station's values."

    def run(self, feed: Feed, duty: Duty) -> None:
        self.begin(feed)
        keep_listening(self.name, self.address, feed, duty, lambda server: self._serve(server, duty))

    def _serve(self, server: socket.socket, duty: Duty) -> None:
        server.setblocking(False)
        self._clients: set[_Client] = set()
        with closing(selectors.DefaultSelector()) as self._selector:
            self._selector.register(server, selectors.EVENT_READ)
            self._selector.register(duty.waker, selectors.EVENT_READ)
            try:
                while duty.goes_on():
                    ready, began_s = self._selector.select(IDLE_S), monotonic()
                    for key, _ in ready:
                        if key.fileobj is duty.waker:
                            duty.waker.clear()
                        elif key.fileobj is server:
                            self._admit(server, duty)
                        elif key.data in self._clients:
                            self._attend(key.data)
                    if len(ready) > 1:  # a crowd gets half the time at most, and the rest is the inputs'
                        duty.rest(monotonic() - began_s)
            finally:
                for client in list(self._clients):
                    self._drop(client)

    def _admit(self, server: socket.socket, duty: Duty) -> None:
        try:
            connection, _ = server.accept()
        except OSError:  # it has left already, or the process is out of files
            duty.rest(0.05)
            return
        if len(self._clients) >= MOST_CLIENTS:
            # Those that never asked for anything make room first, so that they cannot push out a control system.
            silent = [client for client in self._clients if not client.was_answered]
            crowd = silent if len(silent) > MOST_CLIENTS // 2 else self._clients
            self._drop(min(crowd, key=lambda client: client.active_s))
        connection.setblocking(False)
        with suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients.add(client := _Client(connection))
        self._selector.register(connection, selectors.EVENT_READ, client)

    def _attend(self, client: _Client) -> None:
        try:
            stays = self._send(client, client.answer) if client.answer else self._receive(client)
        except BlockingIOError:
            return
        except OSError:
            stays = False
        if stays and not client.answer and client.received:
            client.answer = self.answer(client.received)
        if stays and (client.answer or len(client.received) < LONGEST_REQUEST_BYTES):
            events = selectors.EVENT_WRITE if client.answer else selectors.EVENT_READ
            self._selector.modify(client.connection, events, client)
        else:
            self._drop(client)

    @staticmethod
    def _receive(client: _Client) -> bool:
        data = client.connection.recv(LONGEST_REQUEST_BYTES - len(client.received))
        client.received += data
        return bool(data)

    @staticmethod
    def _send(client: _Client, answer: Answer) -> bool:
        client.unsent = client.unsent or next(answer.pieces, b"")
        if client.unsent:
            client.unsent = client.unsent[client.connection.send(client.unsent) :]
            client.active_s, client.was_answered = monotonic(), True
            return True
        client.received, client.answer = client.received[answer.used :], None
        return not answer.is_last

    def _drop(self, client: _Client) -> None:
        self._clients.remove(client)
        self._selector.unregister(client.connection)
        client.connection.close()
