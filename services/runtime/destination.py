"""Where an ASTERIX feed is to be sent."""

import re
import socket
from collections.abc import Container, Iterable
from typing import Any, NamedTuple

from protocol.endpoints import host_and_port
from protocol.errors import InputError
from protocol.fields import SITE_ID_PATTERN

DEFAULT = "127.0.0.1:8600"
NOWHERE = "none"
MAX_DESTINATIONS = 16


class Destination(NamedTuple):
    """A UDP address for ASTERIX, and the facility whose reports it gets: None for all reports."""

    facility: str | None
    family: socket.AddressFamily
    address: tuple[Any, ...]


def destinations_of(texts: Iterable[str], facilities: Container[str] | None = None) -> list[Destination]:
    """Parse `--asterix` values: `HOST:PORT`, or `FACILITY@HOST:PORT` for only that facility's reports."""
    found = [_destination(text) for text in texts if text != NOWHERE]
    if len(found) > MAX_DESTINATIONS:
        raise InputError("--asterix", f"there may be up to {MAX_DESTINATIONS} destinations")
    for name in (each.facility for each in found):
        if name and facilities is not None and name not in facilities:
            raise InputError("--asterix", f"there is no facility {name}")
    return found


def _destination(text: str) -> Destination:
    facility, at, endpoint = text.rpartition("@")
    try:
        if at and not re.fullmatch(SITE_ID_PATTERN, facility):
            raise ValueError(facility)
        host, port = host_and_port(endpoint)
    except ValueError:
        raise InputError("--asterix", f"{text!r:.60} should be HOST:PORT, FACILITY@HOST:PORT or {NOWHERE}") from None
    return resolved(host, port, "--asterix")._replace(facility=facility or None)


def resolved(host: str, port: int, option: str) -> Destination:
    """Look up a host's address, preferring IPv4. `option` is named in the error if there is no such host."""
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM))
    except (OSError, UnicodeError):
        raise InputError(option, f"there is no host {host!r:.60}") from None
    return Destination(None, family, address)
