"""Where an ASTERIX feed is to be sent."""

import re
import socket
import struct
from collections.abc import Container, Iterable
from ipaddress import ip_address
from typing import Any, NamedTuple

from protocol.endpoints import host_and_port
from protocol.errors import InputError
from protocol.fields import SITE_ID_PATTERN

DEFAULT = "127.0.0.1:8600"
NOWHERE = "none"
MAX_DESTINATIONS = 16


class Address(NamedTuple):
    family: socket.AddressFamily
    place: tuple[Any, ...]


class Destination(NamedTuple):
    """A UDP host and port for ASTERIX, and the facility whose reports it gets: None for all reports."""

    host: str
    port: int
    address: Address
    """What the host's name stood for at first."""
    facility: str | None = None
    ttl: int = 1
    interface: str | None = None
    """The interface by which to send to a multicast group. By default the routing table chooses."""

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def new_socket(self, address: Address) -> socket.socket:
        outlet = socket.socket(address.family, socket.SOCK_DGRAM)
        try:
            (self._set_up_ipv4 if address.family == socket.AF_INET else self._set_up_ipv6)(outlet)
        except OSError:
            outlet.close()
            raise
        return outlet

    def _set_up_ipv4(self, outlet: socket.socket) -> None:
        outlet.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        outlet.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, self.ttl)
        if self.interface and is_literal(self.interface):
            outlet.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(self.interface))
        elif self.interface:
            by_index = struct.pack("@8xi", socket.if_nametoindex(self.interface))  # an ip_mreqn with no addresses
            outlet.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, by_index)

    def _set_up_ipv6(self, outlet: socket.socket) -> None:
        outlet.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, self.ttl)
        if self.interface:
            outlet.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_IF, socket.if_nametoindex(self.interface))


def destinations_of(texts: Iterable[str], facilities: Container[str] | None = None) -> list[Destination]:
    """Parse `--asterix` values. One that begins `FACILITY@` gets only that facility's reports."""
    found = [_for_facility(text) for text in texts if text != NOWHERE]
    if len(found) > MAX_DESTINATIONS:
        raise InputError("--asterix", f"there may be up to {MAX_DESTINATIONS} destinations")
    for name in (each.facility for each in found):
        if name and facilities is not None and name not in facilities:
            raise InputError("--asterix", f"there is no facility {name}")
    return found


def _for_facility(text: str) -> Destination:
    facility, at, rest = text.rpartition("@")
    try:
        if at and not re.fullmatch(SITE_ID_PATTERN, facility):
            raise ValueError(facility)
        return destination_of(rest, "--asterix")._replace(facility=facility or None)
    except ValueError:
        raise InputError("--asterix", f"{text!r:.60} should be HOST:PORT, FACILITY@HOST:PORT or {NOWHERE}") from None


def destination_of(text: str, option: str) -> Destination:
    """Parse `HOST:PORT[,ttl=N][,interface=NAME]`. Raises ValueError if that does not begin with a host and a port."""
    endpoint, *settings = text.split(",")
    host, port = host_and_port(endpoint)
    given = {key: value for key, _, value in (each.partition("=") for each in settings)}
    if len(given) < len(settings) or given.keys() - {"ttl", "interface"} or not all(given.values()):
        raise InputError(option, f"{text!r:.60} may have ,ttl=N and ,interface=NAME after its port, once each")
    if not (re.fullmatch("[0-9]{1,3}", ttl := given.get("ttl", "1")) and int(ttl) <= 255):
        raise InputError(option, f"the ttl {ttl!r:.20} should be from 0 to 255")
    if not (addresses := look_up(host, port)):
        raise InputError(option, f"there is no host {host!r:.60}")
    if given and not ip_address(addresses[0].place[0]).is_multicast:
        raise InputError(option, f"ttl and interface are for a multicast group, and {host:.60} is not one")
    destination = Destination(host, port, addresses[0], None, int(ttl), given.get("interface"))
    try:
        destination.new_socket(destination.address).close()
    except (OSError, ValueError) as error:
        if destination.interface is None:
            raise InputError(option, f"cannot send to {destination}: {getattr(error, 'strerror', error)}") from None
        known = ", ".join(name for _, name in socket.if_nameindex())
        raise InputError(option, f"there is no interface {destination.interface!r:.40}; there are {known}") from None
    return destination


def look_up(host: str, port: int) -> list[Address]:
    """Return a host's addresses, those of IPv4 first, or none if it cannot be found."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        return []
    return sorted(Address(family, place) for family, _, _, _, place in found)


def is_literal(host: str) -> bool:
    """Return whether a host is given by its address, and not by a name."""
    try:
        ip_address(host)
    except ValueError:
        return False
    return True
