import socket
import struct
import sys
from contextlib import ExitStack, suppress
from importlib.util import find_spec

import pytest

from benchmarks.rig import HOST, wait_for
from softpyra.cli import main
from softpyra.errors import InputError
from softpyra.outputs import listening
from softpyra.station import config

needs_opcua = pytest.mark.skipif(not find_spec("asyncua"), reason="asyncua is not installed")
TABLES = ("web", "modbus_server", pytest.param("opcua", marks=needs_opcua))
READ = struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 125)
REQUESTS = {"web": (b"GET / HTTP/1.1\r\n\r\n", b"HTTP/1.1 200"), "modbus_server": (READ, b"\0\1\0\0\0\xfd\1\3")}


def is_answered(client, table):
    request, start = REQUESTS[table]
    client.sendall(request)
    return client.recv(4096).startswith(start)


def is_hung_up(client):
    with suppress(ConnectionError):
        while client.recv(65536):
            pass
    return True


@needs_opcua
def test_nothing_listens_unasked_and_then_only_on_loopback(outlet):
    assert config.load(str(outlet.configure(""))).outputs == []
    outputs = config.load(str(outlet.configure("[web]\n[modbus_server]\n[opcua]"))).outputs
    assert [str(output.address) for output in outputs] == ["127.0.0.1:8080", "127.0.0.1:5020", "127.0.0.1:4840"]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    ("line", "said"),
    [('host = ""', "host must"), ('host = "pi:80"', "no port"), ("port = 0", "between 1"), ("prot = 1", "'port'")],
)
def test_a_wrong_address_is_explained(outlet, table, line, said):
    with pytest.raises(InputError, match=rf"\[{table}\].*{said}"):
        config.load(str(outlet.configure(f"[{table}]\n{line}")))


@pytest.mark.parametrize(
    ("table", "library", "extra"), [("modbus_server", "pymodbus", "modbus"), ("opcua", "asyncua", "opcua")]
)
def test_a_missing_library_is_met_with_the_command_that_installs_it(outlet, monkeypatch, table, library, extra):
    for name in [name for name in sys.modules if name.startswith((f"softpyra.outputs.{table}", library))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf'\[{table}\] needs a library.*pip install "\.\[{extra}\]"'):
        config.load(str(outlet.configure(f"[{table}]")))


@pytest.mark.parametrize("table", TABLES)
def test_a_taken_port_fails_the_check_and_is_a_problem_until_it_is_free(outlet, monkeypatch, capsys, table):
    monkeypatch.setattr(listening, "RETRY_S", 0.02)
    with socket.create_server((HOST, outlet.port)):
        assert main(["check", str(outlet.configure(f"[{table}]\nport = {{port}}")), "--wait", "0"]) == 1
        assert f"{HOST}:{outlet.port}. Another program has that port" in capsys.readouterr().out.splitlines()[-1]
        outlet.start(f"[{table}]\nport = {{port}}")
        wait_for(lambda: f"set another port in [{table}]" in outlet.problems())
    wait_for(lambda: not outlet.problems())
    outlet.connect().close()


@pytest.mark.parametrize("table", REQUESTS)
def test_a_thousand_silent_or_slow_clients_make_room_for_one_that_asks(outlet, table):
    outlet.start(f"[{table}]\nport = {{port}}")
    with ExitStack() as stack:
        crowd = []
        for number in range(1000):
            crowd.append(stack.enter_context(outlet.connect()))
            crowd[-1].sendall(REQUESTS[table][0][: number % 4])
            if len(crowd) > listening.MOST_CLIENTS:
                with crowd.pop(0) as oldest:
                    assert is_hung_up(oldest)
        assert is_answered(stack.enter_context(outlet.connect()), table)


def test_a_control_system_keeps_its_connection_through_a_crowd(outlet):
    outlet.start("[modbus_server]\nport = {port}")
    with outlet.connect() as control_system, ExitStack() as stack:
        assert is_answered(control_system, "modbus_server")
        crowd = [stack.enter_context(outlet.connect()) for _ in range(2 * listening.MOST_CLIENTS)]
        assert is_hung_up(crowd[listening.MOST_CLIENTS])
        assert is_answered(control_system, "modbus_server")


def test_a_client_that_asks_and_never_reads_is_not_read_from_and_holds_up_nobody(outlet):
    outlet.start("[modbus_server]\nport = {port}")
    with outlet.connect() as deaf, outlet.connect() as other:
        deaf.settimeout(0.5)
        with pytest.raises(TimeoutError):
            for _ in range(4000):  # 48 MB, which is more than the kernel holds
                deaf.sendall(READ * 1000)
        assert is_answered(other, "modbus_server")


@pytest.mark.parametrize("table", REQUESTS)
@pytest.mark.parametrize(
    "noise", [b"\x16\x03\x01\x02\x00\x01\x00\x01", b"GET /" + b"a" * 40_000], ids=["TLS", "endless"]
)
def test_a_client_that_speaks_another_language_is_hung_up_on(outlet, table, noise):
    with outlet.start(f"[{table}]\nport = {{port}}").connect() as client, outlet.connect() as other:
        with suppress(ConnectionError):
            client.sendall(noise)
        assert is_hung_up(client) and is_answered(other, table)
    assert not outlet.problems()
