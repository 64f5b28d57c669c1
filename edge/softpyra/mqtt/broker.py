"""Where the broker is, and how to prove who we are. No error here repeats a value that could be a secret."""

import os
from typing import TYPE_CHECKING, NamedTuple

from softpyra.errors import InputError
from softpyra.files import read_small_text
from softpyra.settings import Section

if TYPE_CHECKING:
    import ssl

CONNECTION_KEYS = (
    "host", "port", "keepalive_s", "username", "password_file", "password_env", "tls", "ca_file", "cert_file",
    "key_file", "client_id",
)  # fmt: skip
_KEYS = ("enabled", *CONNECTION_KEYS, "retain", "plain_topics", "home_assistant")
_LONGEST_LEVEL = 64
_LONGEST_CLIENT_ID = 128
_LONGEST_CREDENTIAL_BYTES = 65535  # MQTT's own limit


class Broker(NamedTuple):
    host: str
    port: int
    keepalive_s: int = 60
    username: str | None = None
    password: str | None = None
    tls: "ssl.SSLContext | None" = None
    own_id: str | None = None  # `client_id` in the settings
    retain: bool = True

    def __repr__(self) -> str:
        return f"{self.host}:{self.port}"

    @classmethod
    def from_settings(cls, mqtt: Section) -> "Broker":
        if "password" in mqtt.values:
            raise mqtt.error("password", "does not belong in this file. Use password_file or password_env.")
        mqtt.allow(*_KEYS)
        username, password, tls = mqtt.get("username", str), password_of(mqtt), _tls(mqtt)
        if password is not None and not username:
            raise mqtt.error("username", "is missing. A password needs one.")
        if max(len((text or "").encode()) for text in (username, password)) > _LONGEST_CREDENTIAL_BYTES:
            raise mqtt.error("username", f"or its password is over MQTT's limit of {_LONGEST_CREDENTIAL_BYTES} bytes.")
        port = mqtt.integer("port", 8883 if tls else 1883, 1, 65535)
        keepalive_s, retain = mqtt.integer("keepalive_s", 60, 5, 3600), mqtt.get("retain", bool, True)
        return cls(host_of(mqtt), port, keepalive_s, username, password, tls, _own_id(mqtt), retain)

    def client_id(self, role: str, station: str) -> str:
        """Each connection needs its own. The role of the one for the JSON topics is empty."""
        if self.own_id:
            return f"{self.own_id}-{role}" if role else self.own_id
        return f"softpyra.{role}-{station}" if role else f"softpyra-{station}"

    def warnings(self) -> list[str]:
        is_local = self.host.lower() in ("localhost", "::1") or (
            self.host.startswith("127.") and self.host.replace(".", "").isdigit()
        )
        if self.password is None or self.tls or is_local:
            return []
        return [f"The password goes to {self.host} without TLS, so others can read it. Set tls = true in [mqtt]."]


def is_enabled(root: Section) -> bool:
    return root.table("mqtt").get("enabled", bool, True)


def of_station(root: Section) -> Broker | None:
    """The broker of [mqtt], which is localhost where that table is absent. None where it is switched off."""
    mqtt = root.table("mqtt")
    if is_enabled(root):
        return Broker.from_settings(mqtt)
    mqtt.allow(*_KEYS)
    needy = [key for key in ("plain_topics", "home_assistant") if mqtt.get(key, bool)]
    needy += ["[sparkplug]"] * ("sparkplug" in root.values)
    if needy:
        raise mqtt.error("enabled", f"is false, but {needy[0]} needs a broker. Remove one of the two.")
    return None


def topic_level(section: Section, key: str) -> str:
    """A name that becomes one level of a topic, and so must not be able to reach another."""
    name = section.need(key, str)
    if not 0 < len(name) <= _LONGEST_LEVEL or name != name.strip() or not name.isprintable() or set(name) & set("/+#"):
        raise section.error(
            key,
            f"becomes part of MQTT topics. Give 1 to {_LONGEST_LEVEL} characters with no /, + or #, "
            'no control character and no space at either end, as in "north-field".',
        )
    return name


def host_of(mqtt: Section) -> str:
    host = mqtt.get("host", str, "localhost")
    labels = host.removesuffix(".").split(".")
    is_address_6 = host.count(":") >= 2 and all(letter.isalnum() or letter in ":.%" for letter in host)
    is_name = all(0 < len(label) < 64 and label.replace("-", "a").replace("_", "a").isalnum() for label in labels)
    if not (is_name or is_address_6):
        raise mqtt.error(
            "host", 'must be only a name or an address, as in "broker.example.org". Port and login have their own keys.'
        )
    return host


def _own_id(mqtt: Section) -> str | None:
    name = mqtt.get("client_id", str)
    if name is not None and not (0 < len(name) <= _LONGEST_CLIENT_ID and name.isprintable()):
        raise mqtt.error("client_id", f"must be 1 to {_LONGEST_CLIENT_ID} characters, with no control character.")
    return name


def password_of(mqtt: Section) -> str | None:
    path, variable = mqtt.path("password_file"), mqtt.get("password_env", str)
    if path and variable is not None:
        raise mqtt.error("password_env", "cannot be used beside password_file. Keep one of them.")
    if variable is not None:
        password = os.environ.get(variable, "")
        if not password or not password.isprintable():
            raise mqtt.error("password_env", "must name an environment variable that is set and holds the password.")
        return password
    if path is None:
        return None
    try:
        password = read_small_text(path).strip("\n")
    except InputError:
        raise mqtt.error("password_file", "cannot be read. Check the path, and that this user may read it.") from None
    if not password or "\n" in password:
        raise mqtt.error("password_file", "must hold the password alone, on one line.")
    return password


def _tls(mqtt: Section) -> "ssl.SSLContext | None":
    """A context that verifies the broker's certificate and name. There is no setting to turn that off."""
    ca_file, cert_file, key_file = (mqtt.path(key) for key in ("ca_file", "cert_file", "key_file"))
    has_files = bool(ca_file or cert_file or key_file)
    if not mqtt.get("tls", bool, has_files):
        if has_files:
            raise mqtt.error("tls", "is false, so the certificates would not be used. Set it to true, or remove them.")
        return None
    if key_file and not cert_file:
        raise mqtt.error("cert_file", "is missing. A key needs its certificate.")
    import ssl  # here, so that a station with no broker is spared its memory

    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise mqtt.error("ca_file", f"cannot be loaded ({error.strerror}). Give the CA's certificate as PEM.") from None
    # From Python 3.13 this flag refuses a CA with no key usage, as Mosquitto's manual makes one. The chain, the dates
    # and the name are verified without it.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    try:
        if cert_file:
            context.load_cert_chain(cert_file, key_file, password="")  # with None, OpenSSL would wait at a prompt
    except OSError as error:
        raise mqtt.error(
            "cert_file", f"or key_file cannot be loaded ({error.strerror}). Give a PEM pair with no passphrase."
        ) from None
    return context
