"""asyncua's server, made read-only, held to its login, and bounded in all that a client can make it keep.

This reaches into asyncua, so pyproject.toml pins its minor version.
"""

import asyncio
import datetime as dt
import gc
import os
import selectors
import socket
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from hmac import compare_digest
from typing import Any, NamedTuple

from asyncua import Server, ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import Buffer, ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.binary_server_asyncio import OPCUAProtocol
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.subscription_service import SubscriptionService
from asyncua.server.uaprocessor import UaProcessor
from asyncua.server.user_managers import UserManager
from asyncua.ua.ua_binary import struct_from_binary

from softpyra.outputs.listening import Address
from softpyra.outputs.opcua.identity import Identity
from softpyra.problems import Problems
from softpyra.version import __version__

MOST_CLIENTS, MOST_SUBSCRIPTIONS, MOST_MONITORED = 32, 64, 4000
_CHUNK_BYTES, _MOST_CHUNKS, _MOST_UNSENT_BYTES = 65535, 2, 2**20
_QUICKEST_PUBLISHING_MS = 100.0
_AFTER_A_WRONG_LOGIN_S = 1.0
_SHORTEST_REST_S, _LONGEST_REST_S = 0.005, 0.1
_ENCRYPTED = (
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
)


def _requests(*services: str) -> frozenset[ua.NodeId]:
    return frozenset(ua.NodeId(getattr(ua.ObjectIds, f"{name}Request_Encoding_DefaultBinary")) for name in services)


_DISCOVERY = _requests("GetEndpoints", "FindServers", "CloseSecureChannel")
_CREATE, _ACTIVATE, _CLOSE = map(_requests, ("CreateSession", "ActivateSession", "CloseSession"))
_READING = _requests(
    "Read", "Browse", "BrowseNext", "TranslateBrowsePathsToNodeIds", "RegisterNodes", "UnregisterNodes",
    "CreateSubscription", "ModifySubscription", "DeleteSubscriptions", "TransferSubscriptions", "SetPublishingMode",
    "CreateMonitoredItems", "ModifyMonitoredItems", "DeleteMonitoredItems", "SetMonitoringMode", "Publish", "Republish",
)  # fmt: skip
# The services whose answer can be far larger than the request, and the nodes that one request may name.
_MOST_NODES = {"Read": 1000, "Browse": 100}


class Login(NamedTuple):
    username: str
    password: str

    def __repr__(self) -> str:
        return self.username

    def is_given(self, username: str, password: str) -> bool:
        is_password = compare_digest(password.encode(), self.password.encode())
        return compare_digest(username.encode(), self.username.encode()) and is_password


class _Users(UserManager):
    def __init__(self, login: Login | None, problems: Problems) -> None:
        self._login, self._problems = login, problems

    def get_user(
        self, iserver: InternalServer, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        if self._login and not self._login.is_given(username or "", password or ""):
            self._problems.log("OPC UA login", "a client gave a wrong name or password.")
            return None
        return User(UserRole.User)


class _Subscriptions(SubscriptionService):
    async def create_subscription(self, params: Any, *args: Any, **options: Any) -> ua.CreateSubscriptionResult:
        params.RequestedPublishingInterval = max(_QUICKEST_PUBLISHING_MS, params.RequestedPublishingInterval)
        return await super().create_subscription(params, *args, **options)

    async def create_monitored_items(self, params: Any) -> list[ua.MonitoredItemCreateResult]:
        held = sum(len(each.monitored_item_srv._monitored_items) for each in self.subscriptions.values())
        if held + len(params.ItemsToCreate) > MOST_MONITORED:
            raise ServiceError(ua.StatusCodes.BadTooManyMonitoredItems)
        return await super().create_monitored_items(params)


class _Core(InternalServer):
    def __init__(self, users: _Users) -> None:
        super().__init__(users)
        self.subscription_service = _Subscriptions(self.aspace, self)
        self.max_subscriptions = MOST_SUBSCRIPTIONS
        self.max_unacked_messages_per_subscription = self.max_monitored_item_queue_size = 10
        self.max_pending_messages_per_connection = 200

    def register_external_session(self, session: InternalSession) -> None:
        session.auth_token = ua.NodeId(os.urandom(32))  # asyncua counts, so one client could name another's session
        super().register_external_session(session)


class _Processor(UaProcessor):
    """asyncua leaves the unencrypted channel that discovery needs open to every service, with no login."""

    allows_unencrypted = is_admitted = False

    async def process(self, header: ua.Header, body: Buffer) -> bool:
        await asyncio.sleep(0)  # the other clients' turn
        try:
            return await super().process(header, body) is not False
        except Exception:  # it is not OPC UA, and asyncua would keep the connection
            return False

    async def _process_message(self, typeid: ua.NodeId, requesthdr: Any, seqhdr: Any, body: Buffer) -> Any:
        if typeid not in _DISCOVERY:
            self._hold_to_rules(typeid, body)
        try:
            result = await super()._process_message(typeid, requesthdr, seqhdr, body)
        except Exception:
            if typeid in _ACTIVATE:
                await asyncio.sleep(_AFTER_A_WRONG_LOGIN_S)
            raise
        if typeid in _ACTIVATE:
            self.is_admitted = True
        elif typeid in _CLOSE:
            self.session, self.is_admitted = None, False
        return result

    def _hold_to_rules(self, service: ua.NodeId, body: Buffer) -> None:
        is_encrypted = self._connection.security_policy.Mode == ua.MessageSecurityMode.SignAndEncrypt
        if not (is_encrypted or self.allows_unencrypted):
            raise ServiceError(ua.StatusCodes.BadSecurityModeInsufficient)
        if service in _CREATE and self.session:
            raise ServiceError(ua.StatusCodes.BadTooManySessions)
        if service in _CREATE | _ACTIVATE | _CLOSE:
            return
        if not self.is_admitted:
            raise ServiceError(ua.StatusCodes.BadSessionNotActivated)
        if service not in _READING:
            raise ServiceError(ua.StatusCodes.BadServiceUnsupported)
        for name, most in _MOST_NODES.items():
            if service in _requests(name):
                parameters = struct_from_binary(getattr(ua, f"{name}Parameters"), body.copy())
                if len(getattr(parameters, f"NodesTo{name}")) > most:
                    raise ServiceError(ua.StatusCodes.BadTooManyOperations)


class _Client(OPCUAProtocol):
    allows_unencrypted = False

    @property
    def is_admitted(self) -> bool:
        return isinstance(self.processor, _Processor) and self.processor.is_admitted

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self.closing_tasks[:] = [task for task in self.closing_tasks if not task.done()]
        self.processor = processor = _Processor(self.iserver, transport, self.limits)
        processor.allows_unencrypted = self.allows_unencrypted
        processor.set_policies(self.policies)
        if self.transport:
            self.transport.set_write_buffer_limits(_MOST_UNSENT_BYTES)
        present = [each for each in self.clients if isinstance(each, _Client) and each.is_connected]
        if len(present) > MOST_CLIENTS:  # the oldest that has not logged in makes room, which may be this one
            next(each for each in present if not each.is_admitted).hang_up()

    @property
    def is_connected(self) -> bool:
        return self.transport is not None and not self.transport.is_closing()

    def hang_up(self) -> None:
        if self.transport:
            self.transport.abort()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if len(self._buffer) > _CHUNK_BYTES:  # asyncua would gather any length that a header claims
            self.hang_up()

    def pause_writing(self) -> None:
        """It asks, and does not read the answers."""
        self.hang_up()


class RestingSelector(selectors.DefaultSelector):
    """Makes an event loop rest for as long as it has worked, so that a crowd leaves half the time to the inputs."""

    _woke_s = _owed_s = 0.0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        began_s = time.monotonic()
        owed_s = min(self._owed_s + began_s - self._woke_s, _LONGEST_REST_S)
        if owed_s > _SHORTEST_REST_S:
            time.sleep(owed_s)
        ready = super().select(timeout)
        self._woke_s = time.monotonic()
        self._owed_s = max(0.0, owed_s - (self._woke_s - began_s))
        return ready


class GuardedServer(Server):
    def __init__(self, login: Login | None, allows_unencrypted: bool, problems: Problems) -> None:
        super().__init__(_Core(_Users(login, problems)))
        self._allows_unencrypted = allows_unencrypted
        self.application_type, self.product_uri = ua.ApplicationType.Server, "urn:softpyra"
        self.limits = TransportLimits(_CHUNK_BYTES, _CHUNK_BYTES, _MOST_CHUNKS, _MOST_CHUNKS * _CHUNK_BYTES)
        self.set_security_policy([*_ENCRYPTED, *[ua.SecurityPolicyType.NoSecurity] * allows_unencrypted])
        self.set_identity_tokens([ua.UserNameIdentityToken if login else ua.AnonymousIdentityToken])

    async def prepare(self, station: str, address: Address, identity: Identity) -> None:
        await self.init()
        self.set_server_name(f"softpyra {station}")
        self.set_endpoint(f"opc.tcp://{address}")
        self.iserver.certificate, self.iserver.private_key = identity.certificate, identity.key
        await self.set_application_uri(identity.uri)
        await self.set_build_info(self.product_uri, "softpyra", "softpyra", __version__, "", dt.datetime.now(dt.UTC))
        for name, most in _MOST_NODES.items():
            limit = getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_MaxNodesPer{name}")
            await self.get_node(limit).write_value(most, ua.VariantType.UInt32)

    @asynccontextmanager
    async def serving(self, port: socket.socket) -> AsyncIterator[None]:
        clients: list[OPCUAProtocol] = []
        closing: list[asyncio.Task[None]] = []

        def welcome() -> _Client:
            client = _Client(self.iserver, self._policies, clients, closing, self.limits)
            client.allows_unencrypted = self._allows_unencrypted
            return client

        await self._setup_server_nodes()
        await self.iserver.start()
        # asyncio admits as many clients in a turn as the backlog holds. Let it admit one, and let more wait.
        listener = await asyncio.get_running_loop().create_server(welcome, sock=port, backlog=1)
        port.listen()
        gc.freeze()  # or each full collection walks OPC UA's many standard nodes, while all threads wait
        try:
            yield
        finally:
            gc.unfreeze()
            listener.close()
            for transport in list(self.iserver.asyncio_transports):
                transport.abort()
            await self.iserver.stop()
