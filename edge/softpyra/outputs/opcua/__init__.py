"""[opcua]: the newest values on an OPC UA server, through asyncua."""

import asyncio
import logging
import socket
from collections.abc import Iterator
from contextlib import suppress

from softpyra.mqtt.broker import password_of
from softpyra.outputs.contract import IDLE_S, Feed
from softpyra.outputs.listening import Address, keep_listening, try_port
from softpyra.outputs.opcua import identity
from softpyra.outputs.opcua.guarded import GuardedServer, Login, RestingSelector
from softpyra.outputs.opcua.nodes import Nodes
from softpyra.settings import Section
from softpyra.threads import Duty

_KEYS = ("username", "password_file", "password_env", "cert_file", "key_file", "allow_unencrypted")


def from_settings(root: Section) -> "OpcUa":
    section = root.table("opcua")
    if "password" in section.values:
        raise section.error("password", "does not belong in this file. Use password_file or password_env.")
    address = Address.from_settings(root, "opcua", 4840, *_KEYS)
    username, password = section.get("username", str), password_of(section)
    if username is not None and not password:
        raise section.error("username", "needs a password. Add password_file or password_env.")
    if password and not username:
        raise section.error("username", "is missing. A password needs one.")
    login = Login(username, password) if username and password else None
    return OpcUa(address, login, identity.given(section), section.get("allow_unencrypted", bool, login is None))


class OpcUa:
    name = "OPC UA"

    def __init__(
        self, address: Address, login: Login | None, given: identity.Identity | None, allows_unencrypted: bool
    ) -> None:
        self.address, self._login, self._given, self._allows_unencrypted = address, login, given, allows_unencrypted

    def check(self, is_running: bool) -> Iterator[tuple[str, str]]:
        yield try_port(self.address, f"opc.tcp://{self.address}", is_running)
        sessions = "signed and encrypted" + ", or unencrypted" * self._allows_unencrypted
        yield "", f"Sessions are {sessions}, {'with a password' if self._login else 'with no login'}."
        yield "", "The values to use: ns=2;s=live.irradiance_w_m2, hourly.irradiance_w_m2, daily.radiation_mj_m2"
        if not (self.address.is_loopback or self._login):
            yield "warn", "all who reach this port can read it. Set username and password_file in [opcua]."

    def run(self, feed: Feed, duty: Duty) -> None:
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # or any client could fill the log

        def serve(port: socket.socket) -> None:
            with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(RestingSelector())) as runner:
                runner.run(self._serve(port, feed, duty))

        keep_listening(self.name, self.address, feed, duty, serve)

    async def _serve(self, port: socket.socket, feed: Feed, duty: Duty) -> None:
        server = GuardedServer(self._login, self._allows_unencrypted, feed.problems)
        await server.prepare(feed.id, self.address, self._given or identity.own(feed, self.address))
        nodes, news = Nodes(server, feed), asyncio.Event()
        await nodes.add()

        def hear() -> None:
            duty.waker.clear()
            news.set()

        asyncio.get_running_loop().add_reader(duty.waker, hear)
        async with server.serving(port):
            while duty.goes_on():
                news.clear()
                stale_in_s = feed.until_stale_s()  # first, or a record that goes stale meanwhile is missed
                await nodes.update()
                with suppress(TimeoutError):
                    await asyncio.wait_for(news.wait(), min(IDLE_S, stale_in_s + 0.01))
