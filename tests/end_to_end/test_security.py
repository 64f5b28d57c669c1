import shutil
import subprocess

import pytest

PASSWORD = "s3cret pässword"
LINE = "2026-06-21,31.2,18.4"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """A private CA with a broker's and a station's certificate, and a second CA that has signed nothing."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    folder = tmp_path_factory.mktemp("keys")
    signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
    authority = "-addext keyUsage=keyCertSign"
    for name, more in (
        ("ca", authority),
        ("stranger", authority),
        ("broker", f"{signed} -addext subjectAltName=IP:127.0.0.1"),
        ("station", signed),
    ):
        command = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} {more}"
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run(["openssl", *command.split(), *files], cwd=folder, check=True, capture_output=True)
    return folder


def tls_guard(keys, more=""):
    return f"allow_anonymous true\ncafile {keys}/ca.pem\ncertfile {keys}/broker.pem\nkeyfile {keys}/broker.key\n{more}"


@pytest.fixture
def login_guard(field, needs_mosquitto):
    subprocess.run(["mosquitto_passwd", "-c", "-b", field.folder / "logins", "bench", PASSWORD], check=True)
    return f"allow_anonymous false\npassword_file {field.folder}/logins"


def test_tls_with_a_private_ca_and_a_client_certificate(field, keys):
    heard = field.start_broker(guard=tls_guard(keys, "require_certificate true"))
    field.configure(
        mqtt=f'ca_file = "{keys}/ca.pem"\ncert_file = "{keys}/station.pem"\nkey_file = "{keys}/station.key"'
    )
    field.start_service()
    field.logger.send(*(f"2026-06-{day:02},31.2,18.4" for day in range(1, 31)))
    assert len(heard.await_records(30)) == 30


@pytest.mark.parametrize(
    ("host", "settings", "cause"),
    [
        ("127.0.0.1", "tls = true", "not trusted"),
        ("127.0.0.1", 'ca_file = "KEYS/stranger.pem"', "not trusted"),
        ("localhost", 'ca_file = "KEYS/ca.pem"', "Hostname mismatch"),
        ("127.0.0.1", 'ca_file = "KEYS/ca.pem"', "cert_file"),
        ("127.0.0.1", "", "tls = true"),
    ],
)
def test_a_tls_mistake_is_named_and_nothing_is_sent(field, softpyra, keys, host, settings, cause):
    heard = field.start_broker(guard=tls_guard(keys, "require_certificate true"))
    field.configure(host=host, mqtt=settings.replace("KEYS", str(keys)))
    last_line = softpyra("check", "--wait", 0, exit_code=1).stdout.splitlines()[-1]
    assert last_line.startswith("FAIL  broker")
    assert cause in last_line
    assert heard.catch_up() == []


def test_a_ca_made_as_mosquittos_manual_says_is_trusted_and_the_name_is_still_verified(field, softpyra, tmp_path):
    """It has no key usage, which the default context of Python 3.13 and later refuses."""
    for command in (
        "req -new -x509 -days 2 -extensions v3_ca -nodes -subj /CN=ca -keyout ca.key -out ca.pem",
        "req -new -nodes -subj /CN=localhost -keyout broker.key -out broker.csr",
        "x509 -req -in broker.csr -CA ca.pem -CAkey ca.key -CAcreateserial -days 2 -out broker.pem",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    field.start_broker(guard=tls_guard(tmp_path))
    field.configure(host="localhost", mqtt='ca_file = "ca.pem"')
    assert "ok    publish" in softpyra("check", "--wait", 0).stdout
    field.configure(host="127.0.0.1", mqtt='ca_file = "ca.pem"')
    assert "IP address mismatch" in softpyra("check", "--wait", 0, exit_code=1).stdout


@pytest.mark.parametrize("setting", ['password_file = "password"', 'password_env = "BENCH_PASSWORD"'])
def test_a_password_works_and_shows_nowhere(field, softpyra, login_guard, setting):
    heard = field.start_broker(guard=login_guard)
    (field.folder / "password").write_bytes(f"{PASSWORD}\r\n".encode("utf-8-sig"))
    field.configure(mqtt=f'username = "bench"\n{setting}')
    service = field.start_service(env={"BENCH_PASSWORD": PASSWORD})
    field.logger.send(LINE)
    heard.await_records(1)
    service.stop()
    shown = [service.log.encode(), softpyra("status").stdout.encode(), *(each.payload for each in heard.catch_up())]
    assert not any(b"s3cret" in text for text in [*shown, (field.folder / "state" / "store.sqlite").read_bytes()])


def test_with_a_wrong_password_records_stay_queued_and_the_log_says_why(field, softpyra, login_guard):
    heard = field.start_broker(guard=login_guard)
    (field.folder / "password").write_text("wr0ng-s3cret")
    field.configure(mqtt='username = "bench"\npassword_file = "password"')
    service = field.start_service()
    field.logger.send(LINE)
    service.await_log("refused the connection (Not authorized). Check username and the password")
    service.stop()
    assert "s3cret" not in service.log + softpyra("check", "--wait", 0, exit_code=1).stdout

    (field.folder / "password").write_text(PASSWORD, encoding="utf-8")
    field.start_service()
    assert heard.await_records(1)[0]["date"] == "2026-06-21"
