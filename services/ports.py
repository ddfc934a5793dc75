"""TCP ports to listen on."""

import errno
import socket

from protocol.errors import InputError

LOOPBACK = "127.0.0.1"


def listen(port: int, option: str) -> socket.socket:
    """A listening socket; port 0 picks a free one. `option` is the flag that the user would change."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = "already in use" if error.errno == errno.EADDRINUSE else f"cannot be opened ({error.strerror})"
        raise InputError(f"port {port}", f"{cause}; choose another with {option}, or 0 for any free one") from None
