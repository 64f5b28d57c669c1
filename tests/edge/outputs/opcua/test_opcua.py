"""Few and long, since each server takes seconds to build OPC UA's own nodes."""

import asyncio
import datetime as dt
import struct
import subprocess
from contextlib import ExitStack, asynccontextmanager, suppress

import pytest

pytest.importorskip("asyncua")

from asyncua import Client, ua
from asyncua.crypto import security_policies

from benchmarks.rig import HOST, PATIENCE_S
from softpyra.errors import InputError
from softpyra.outputs.listening import Address
from softpyra.outputs.opcua import guarded, identity
from softpyra.station import config

OPCUA = "[opcua]\nport = {port}"
POLICIES = (
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
    security_policies.SecurityPolicyAes256Sha256RsaPss,
)


def client_of(outlet):
    return Client(f"opc.tcp://{HOST}:{outlet.port}", timeout=PATIENCE_S, watchdog_intervall=PATIENCE_S)


async def read(client, path):
    return await client.get_node(f"ns=2;s={path}").read_data_value(raise_on_bad_status=False)


async def settled(client, path, status, value):
    """The variable, once it has come to this."""
    async with asyncio.timeout(PATIENCE_S):
        while ((data := await read(client, path)).StatusCode.name, data.Value.Value) != (status, value):
            await asyncio.sleep(0.02)
    return data


def make_pair(folder, name, uri="-addext subjectAltName=URI:urn:test"):
    words = f"req -x509 -newkey rsa:2048 -nodes -subj /CN={name} {uri} -keyout {name}-key.pem -out {name}.pem"
    subprocess.run(["openssl", *words.split()], cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.pem", folder / f"{name}-key.pem"


def test_values_have_units_source_times_and_a_status_that_follows_the_station(outlet):
    async def watch():
        async with client_of(outlet) as client:
            folder = await client.nodes.objects.get_child(["2:softpyra", "2:hourly"])
            value = await folder.get_child("2:irradiance_w_m2")
            unit = await (await value.get_child("0:EngineeringUnits")).read_value()
            assert (unit.DisplayName.Text, unit.UnitId) == ("W/m²", 4470068)
            assert await value.read_type_definition() == ua.NodeId(ua.ObjectIds.AnalogUnitType)
            await settled(client, "hourly.irradiance_w_m2", "BadWaitingForInitialData", None)
            changes = await client.create_subscription(100)
            await changes.subscribe_data_change(value)

            def hour(field="irradiance_w_m2"):
                return outlet.fields("hourly")[field]

            outlet.play(34, step_s=900)  # with no pyranometer the estimate stands in for nothing
            data = await settled(client, "hourly.irradiance_w_m2", "Good", hour())
            assert data.SourceTimestamp == dt.datetime.fromisoformat(hour("timestamp"))
            await settled(client, "hourly.measured_w_m2", "BadNoData", None)
            data = await settled(client, "daily.radiation_mj_m2", "Good", outlet.fields("daily")["radiation_mj_m2"])
            assert data.SourceTimestamp == dt.datetime(2026, 6, 2, tzinfo=dt.UTC)

            outlet.play(24, clearness=0.7, step_s=900)
            await settled(client, "hourly.irradiance_w_m2", "Good", hour("measured_w_m2"))
            await settled(client, "hourly.source", "Good", "measured")

            outlet.play(4, clearness=0, step_s=900)
            await settled(client, "hourly.irradiance_w_m2", "UncertainSubstituteValue", hour("estimated_w_m2"))
            await settled(client, "hourly.estimated_w_m2", "Good", hour())
            await settled(client, "hourly.measured_w_m2", "UncertainSensorNotAccurate", 0)
            await settled(client, "status.pyranometer", "Good", "dead")
            await settled(client, "status.pyranometer_size_pct", "Good", -100)

            await settled(client, "live.irradiance_w_m2", "BadWaitingForInitialData", None)
            outlet.play(1.5, clearness=0, step_s=60)
            live = outlet.fields("live")
            data = await settled(client, "live.irradiance_w_m2", "UncertainSubstituteValue", live["estimated_w_m2"])
            assert data.SourceTimestamp == dt.datetime(2026, 6, 3, 15, 30, tzinfo=dt.UTC)

            outlet.wait(2)
            await settled(client, "live.irradiance_w_m2", "UncertainLastUsableValue", live["estimated_w_m2"])
            await settled(client, "hourly.irradiance_w_m2", "UncertainLastUsableValue", hour())
            await settled(client, "hourly.quality", "Good", 500)
            async with asyncio.timeout(PATIENCE_S):
                async for change in changes:
                    if change.data.monitored_item.Value.StatusCode.name == "UncertainLastUsableValue":
                        break

            for change in (value.write_value(1.0), folder.add_variable(2, "mine", 1.0), value.delete()):
                with pytest.raises(ua.uaerrors.BadServiceUnsupported):
                    await change
            with pytest.raises(ua.uaerrors.BadTooManyOperations):
                await client.read_values([value] * 1001)
            with pytest.raises(ua.uaerrors.BadTooManyMonitoredItems):
                for _ in range(5):
                    await changes.subscribe_data_change([value] * 1000)

    outlet.start(OPCUA)
    asyncio.run(watch())


def test_a_login_needs_the_password_and_encryption_and_outlasts_a_crowd(outlet, monkeypatch, caplog):
    monkeypatch.setattr(guarded, "_AFTER_A_WRONG_LOGIN_S", 0)
    (outlet.folder / "password").write_text("sésame\n", encoding="utf-8")
    pair = make_pair(outlet.folder, "client")

    async def secured(policy=POLICIES[0], username="scada", password="sésame"):
        client = client_of(outlet)
        client.application_uri = "urn:test"
        await client.set_security(policy, *map(str, pair))
        if username:
            client.set_user(username)
            client.set_password(password)
        return client

    @asynccontextmanager
    async def with_no_session(client):
        await client.connect_sessionless()
        yield client
        await client.disconnect_sessionless()

    def is_hung_up(data):
        with outlet.connect() as stranger, suppress(ConnectionError):
            stranger.sendall(data)
            while stranger.recv(4096):
                pass
        return True

    async def visit():
        endpoints = await client_of(outlet).connect_and_get_server_endpoints()
        assert {each.SecurityMode for each in endpoints} == {ua.MessageSecurityMode.SignAndEncrypt}
        assert endpoints[0].ServerCertificate == (outlet.folder / "state" / "opcua-certificate.der").read_bytes()
        for policy in POLICIES:
            async with await secured(policy) as client:
                assert (await read(client, "station")).Value.Value == "bench"
        for wrong in ({"password": "sesame"}, {"username": "admin"}, {"username": None}):
            with pytest.raises((ua.uaerrors.BadUserAccessDenied, ua.uaerrors.BadIdentityTokenRejected)):
                await (await secured(**wrong)).connect()
        async with with_no_session(client_of(outlet)) as client:
            with pytest.raises(ua.uaerrors.BadSecurityModeInsufficient):
                await client.create_session()
        async with with_no_session(await secured()) as client:
            await client.create_session()
            with pytest.raises(ua.uaerrors.BadSessionNotActivated):
                await read(client, "station")
            await client.close_session()

        async with await secured() as client:
            assert is_hung_up(b"GET / HTTP/1.1\r\n\r\n" * 4000)
            assert is_hung_up(b"HELF" + struct.pack("<I", 2**31) + bytes(200_000))
            with ExitStack() as stack:
                crowd = [stack.enter_context(outlet.connect()) for _ in range(3 * guarded.MOST_CLIENTS)]
                crowd[0].settimeout(20)  # asyncua itself waits for longer
                assert crowd[0].recv(1) == b""
                async with await secured() as newcomer:
                    for each in (client, newcomer):
                        assert (await read(each, "station")).Value.Value == "bench"

    outlet.start(f'{OPCUA}\nusername = "scada"\npassword_file = "password"')
    asyncio.run(visit())
    assert "wrong name or password" in caplog.text and "sésame" not in caplog.text


def test_its_own_certificate_is_kept_with_a_key_that_others_cannot_read(outlet):
    station, address = outlet.start("", name="é" * 64).station, Address("opcua", HOST, outlet.port)
    assert identity.own(station, address).certificate == identity.own(station, address).certificate
    assert (outlet.folder / "state" / "opcua-key.pem").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ('username = "a"', "needs a password"),
        ('password = "a"', "does not belong"),
        ('password_env = "PATH"', "username is missing"),
        ('cert_file = "a.pem"', "go together"),
        ('cert_file = "a.pem"\nkey_file = "b-key.pem"', "not the certificate's"),
        ('cert_file = "b.pem"\nkey_file = "b-key.pem"', "no URI"),
    ],
)
def test_settings_that_would_not_protect_it_are_refused(outlet, lines, said):
    if "key_file" in lines:
        make_pair(outlet.folder, "a")
        make_pair(outlet.folder, "b", uri="")
    with pytest.raises(InputError, match=said):
        config.load(str(outlet.configure(f"{OPCUA}\n{lines}")))
