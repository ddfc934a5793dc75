"""Where a broker is, and how to log in to it."""

import os
import re
import ssl
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import quote, unquote

from protocol.endpoints import host_and_port
from protocol.errors import InputError
from services.runtime.secrets import secret

PASSWORD_VARIABLE = "DABS_BROKER_PASSWORD"
CA_VARIABLE = "DABS_BROKER_CA"

_URL = re.compile(r"mqtt(s?)://(?:([^:@/]+)(?::([^@]*))?@)?([^@/]+)/?")


@dataclass(frozen=True)
class BrokerAddress:
    """An MQTT broker's hosts and ports, with the login to use there."""

    nodes: tuple[tuple[str, int], ...]
    """Each node's host and port. A cluster has several."""
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    uses_tls: bool = False

    @classmethod
    def parse(cls, url: str) -> Self:
        try:
            if not (parts := _URL.fullmatch(url)):
                raise ValueError(url)
            nodes = tuple(host_and_port(each, 8883 if parts[1] else 1883) for each in parts[4].split(","))
        except ValueError:
            cause = "should be mqtt[s]://[user@]host:port, with commas between nodes"
            raise InputError("a broker's address", cause) from None
        user = unquote(parts[2]) if parts[2] else None
        return cls(nodes, user, unquote(parts[3]) if parts[3] else secret(PASSWORD_VARIABLE), bool(parts[1]))

    @property
    def port(self) -> int:
        return self.nodes[0][1]

    def tls_context(self) -> ssl.SSLContext | None:
        return trusting(os.environ.get(CA_VARIABLE), CA_VARIABLE) if self.uses_tls else None

    def __str__(self) -> str:
        """Return the URL, without the password."""
        nodes = ",".join(f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in self.nodes)
        return f"mqtt{'s' * self.uses_tls}://{f'{quote(self.user)}@' if self.user else ''}{nodes}"


def trusting(ca_file: str | os.PathLike[str] | None, option: str) -> ssl.SSLContext:
    """Return a client's TLS context that trusts the authority in `ca_file` or, without one, the system's."""
    try:
        return ssl.create_default_context(cafile=ca_file or None)
    except OSError as error:
        raise InputError(option, f"{ca_file} cannot be read as a certificate: {error.strerror}") from None
