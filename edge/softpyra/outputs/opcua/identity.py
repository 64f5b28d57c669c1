"""The server's certificate and key: the user's, or a pair that the station makes once."""

import datetime as dt
import ipaddress
import os
import socket
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from softpyra.errors import InputError
from softpyra.files import write_whole
from softpyra.outputs.contract import Feed
from softpyra.outputs.listening import Address
from softpyra.problems import log
from softpyra.settings import Section

CERTIFICATE_FILE, KEY_FILE = "opcua-certificate.der", "opcua-key.pem"
_VALID = dt.datetime(2026, 1, 1), dt.datetime(2049, 12, 31)  # not from now: a Pi may boot with a wrong clock
_LONGEST_NAME_BYTES = 64


class Identity(NamedTuple):
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    uri: str  # clients hold the server's application URI against the certificate's


def _load(certificate_path: str, key_path: str) -> Identity:
    with open(certificate_path, "rb") as first, open(key_path, "rb") as second:
        certificate_bytes, key_bytes = first.read(), second.read()
    is_pem = b"-----BEGIN" in certificate_bytes
    certificate = (x509.load_pem_x509_certificate if is_pem else x509.load_der_x509_certificate)(certificate_bytes)
    is_pem = b"-----BEGIN" in key_bytes
    key = (serialization.load_pem_private_key if is_pem else serialization.load_der_private_key)(key_bytes, None)
    if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise ValueError("the key is not the certificate's RSA key")
    with suppress(x509.ExtensionNotFound):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        for uri in names.get_values_for_type(x509.UniformResourceIdentifier):
            return Identity(certificate, key, uri)
    raise ValueError("the certificate has no URI among its alternative names")


def given(section: Section) -> Identity | None:
    certificate_path, key_path = section.path("cert_file"), section.path("key_file")
    if not certificate_path and not key_path:
        return None
    if not certificate_path or not key_path:
        raise section.error("cert_file", "and key_file go together. Give both, or neither and the station makes them.")
    try:
        return _load(certificate_path, key_path)
    except (OSError, ValueError, TypeError) as error:
        advice = "Give an RSA pair as PEM or DER with no passphrase, whose certificate names the application's URI."
        raise section.error("cert_file", f"or key_file cannot be used ({error}). {advice}") from None


def own(feed: Feed, address: Address) -> Identity:
    """It is kept, since each client is told once to trust it."""
    certificate_path, key_path = (os.path.join(feed.state_dir, name) for name in (CERTIFICATE_FILE, KEY_FILE))
    with suppress(FileNotFoundError, ValueError):
        return _load(certificate_path, key_path)
    made = _made(feed.id, address)
    key_form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    try:
        with open(os.open(key_path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            file.write(made.key.private_bytes(*key_form))
            file.flush()
            os.fsync(file.fileno())
        write_whole(certificate_path, made.certificate.public_bytes(serialization.Encoding.DER))
        log.info("OPC UA: made the certificate %s.", certificate_path)
    except (OSError, InputError) as error:
        log.warning("OPC UA: the certificate cannot be kept (%s), so the next start makes another.", error)
    return made


def _made(station: str, address: Address) -> Identity:
    key, uri = rsa.generate_private_key(public_exponent=65537, key_size=2048), f"urn:softpyra:{quote(station)}"
    title = f"softpyra {station}".encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, title)])
    names: list[x509.GeneralName] = [x509.UniformResourceIdentifier(uri)]
    for host in dict.fromkeys((socket.gethostname(), address.host)):
        try:
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        except ValueError:
            names += [x509.DNSName(host)] if host.isascii() else []
    # As OPC 10000-6 asks of a self-signed application certificate.
    uses = x509.KeyUsage(
        digital_signature=True, content_commitment=True, key_encipherment=True, data_encipherment=True,
        key_cert_sign=True, key_agreement=False, crl_sign=False, encipher_only=False, decipher_only=False,
    )  # fmt: skip
    builder = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), *_VALID)
    for extension in (
        x509.SubjectAlternativeName(names),
        x509.BasicConstraints(ca=False, path_length=None),
        uses,
        x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]),
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()),
    ):
        builder = builder.add_extension(extension, critical=False)
    return Identity(builder.sign(key, hashes.SHA256()), key, uri)
