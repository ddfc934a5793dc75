"""TCP ports to listen on."""

import errno
import secrets
import socket
import ssl
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

from protocol.errors import InputError

LOOPBACK = "127.0.0.1"
SBS_PORT, BEAST_PORT = 30003, 30005

_NEVER_GIVEN_AWAY = range(10_000, 30_000)


def listen(port: int, option: str, host: str = LOOPBACK) -> socket.socket:
    """Return a listening socket; port 0 picks a free one. `option` is the flag that the user would change."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None)
        if code not in (errno.EADDRINUSE, errno.EACCES) and host != LOOPBACK:
            raise InputError("--host", f"{host!r} is not an address of this machine") from None
        cause = "already in use" if code == errno.EADDRINUSE else f"cannot be opened ({error})"
        raise InputError(f"port {port}", f"{cause}; choose another with {option}, or 0 for any free one") from None
    # Connections inherit this. Without it, an answer's body waits 40 ms for the client to acknowledge its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def reserve(port: int, option: str, host: str = LOOPBACK) -> socket.socket:
    """Listen on a port that a child process will bind again.

    Port 0 picks from below the ephemeral range, because the system could give an ephemeral port away in between.
    """
    for _ in range(0 if port else 20):
        with suppress(InputError):
            return listen(secrets.choice(_NEVER_GIVEN_AWAY), option, host)
    return listen(port, option, host)


def is_loopback(listener: socket.socket) -> bool:
    return ip_address(listener.getsockname()[0]).is_loopback


def is_loopback_name(name: str) -> bool:
    with suppress(ValueError):
        return ip_address(name).is_loopback
    return name == "localhost"


def listen_for_sbs(port: int | None) -> socket.socket:
    return _listen_for_feed(port, SBS_PORT, "--sbs-port")


def listen_for_beast(port: int | None, has_stations: bool) -> socket.socket | None:
    """Return None for a network that has no Beast stream to serve."""
    if port and not has_stations:
        raise InputError("--beast-port", "the scenario has no [[adsb_station]], and so no Beast stream")
    return _listen_for_feed(port, BEAST_PORT, "--beast-port") if has_stations else None


def _listen_for_feed(port: int | None, usual_port: int, option: str) -> socket.socket:
    """Listen on `port` or, if it is None, on the usual one. If that is taken, as by a receiver, use any free port."""
    if port is None:
        with suppress(InputError):
            return listen(usual_port, option)
    return reserve(port or 0, option)


def port_of(listener: socket.socket | None) -> int | None:
    return listener.getsockname()[1] if listener else None


def checked_tls(certificate: Path | None, key: Path | None) -> tuple[Path, Path] | None:
    if certificate is None and key is None:
        return None
    if certificate is None or key is None:
        raise InputError("--tls-cert", "it and --tls-key go together")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(certificate, f"it and {key} are not a certificate and its key: {error.strerror}") from None
    return certificate.resolve(), key.resolve()


def url_of(listener: socket.socket, uses_tls: bool = False) -> str:
    """Return the URL at which a client on this machine reaches a listener."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http{'s' * uses_tls}://{f'[{host}]' if ':' in host else host}:{port}"
