"""Generates a deployment's passwords and certificates. Existing passwords and keys are kept."""

import hashlib
import re
import secrets
from base64 import b64encode
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from protocol.errors import InputError
from services.deploy.compose import BROKERS, FOLDER, open_to_the_containers, password_file

CERTIFICATE_DAYS = 825
"""The longest validity that some browsers accept."""

_AUTHORITY_DAYS = 3650
_HASH_ROUNDS = 101  # Mosquitto's own number. The passwords are random, so more would add nothing.
_PEM = serialization.Encoding.PEM


def make(folder: Path, other_names: Sequence[str]) -> Path:
    """Create any missing secrets, and return their folder. `other_names` reissues the servers' certificates.

    Only its owner can open the folder. The files are readable, because they are mounted for the containers' users.
    """
    try:
        users = {
            b: re.findall(r"^user (\S+)", (folder / FOLDER / f"{b}.acl").read_text(), re.MULTILINE) for b in BROKERS
        }
    except FileNotFoundError:
        raise InputError(folder, "there is no deployment here; run `dabs compose` first") from None
    if wrong := [name for name in other_names if not re.fullmatch(r"[A-Za-z0-9.:-]{1,253}", name)]:
        raise InputError("--name", f"{wrong[0]!r:.60} is neither a host's name nor its address")
    (home := folder / FOLDER / "secrets").mkdir(exist_ok=True)
    home.chmod(0o700)
    open_to_the_containers(folder)

    def put(name: str, content: bytes) -> bytes:
        (home / name).write_bytes(content)
        (home / name).chmod(0o600 if name == "ca-key" else 0o644)
        return content

    def kept(name: str, new: Callable[[], bytes] = lambda: secrets.token_hex(24).encode()) -> bytes:
        return (home / name).read_bytes() if (home / name).exists() else put(name, new())

    for name in "api-key", "database-password", "map-reader-password":
        kept(name)
    for broker, names in users.items():
        put(f"{broker}-broker-logins", b"".join(_login(each, kept(password_file(each)).strip()) for each in names))
    authority = _key(kept("ca-key", _new_key))
    issuer = x509.load_pem_x509_certificate(kept("ca-cert", lambda: _certificate(authority, authority, None, [])))
    for server in "gateway", *(f"{broker}-broker" for broker in BROKERS):
        key, hosts = _key(kept(f"{server}-key", _new_key)), [server, "localhost", "127.0.0.1", *other_names]
        hosts += ["front"] if server == "gateway" else []
        if other_names or not (home / f"{server}-cert").exists():
            put(f"{server}-cert", _certificate(key, authority, issuer, hosts))
    return home


def _login(user: str, password: bytes) -> bytes:
    """Return a line of a password file, in the format of mosquitto_passwd."""
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password, salt, _HASH_ROUNDS)
    return b"%b:$7$%d$%b$%b\n" % (user.encode(), _HASH_ROUNDS, b64encode(salt), b64encode(digest))


def _new_key() -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    return key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def _key(pem: bytes) -> ec.EllipticCurvePrivateKey:
    with suppress(ValueError, TypeError):
        if isinstance(key := serialization.load_pem_private_key(pem, None), ec.EllipticCurvePrivateKey):
            return key
    raise InputError(
        f"{FOLDER}/secrets", "a key there is not one that `dabs secrets` made; remove it, and its certificate"
    )


def _certificate(
    key: ec.EllipticCurvePrivateKey,
    signer: ec.EllipticCurvePrivateKey,
    issuer: x509.Certificate | None,
    hosts: list[str],
) -> bytes:
    """Return a PEM certificate for `hosts` or, without an issuer, the authority's self-signed one."""
    is_authority, now = issuer is None, datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, hosts[0] if hosts else "DABS deployment")])
    builder = x509.CertificateBuilder(
        issuer.subject if issuer else subject,
        subject,
        key.public_key(),
        x509.random_serial_number(),
        now - timedelta(days=1),
        now + timedelta(days=_AUTHORITY_DAYS if is_authority else CERTIFICATE_DAYS - 1),
    )
    usage = x509.KeyUsage(not is_authority, False, False, False, False, is_authority, is_authority, False, False)
    builder = builder.add_extension(x509.BasicConstraints(is_authority, None), True).add_extension(usage, True)
    builder = builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
    builder = builder.add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), False)
    if hosts:
        builder = builder.add_extension(x509.SubjectAlternativeName(map(_general_name, hosts)), False)
        builder = builder.add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), False)
    return builder.sign(signer, hashes.SHA256()).public_bytes(_PEM)


def _general_name(host: str) -> x509.GeneralName:
    with suppress(ValueError):
        return x509.IPAddress(ip_address(host))
    return x509.DNSName(host)
