"""A stream of bytes that any client may read by TCP, and that waits for none of them."""

import logging
import socket
from contextlib import suppress

MAX_CLIENTS = 32

_MOST_UNSENT_BYTES = 2 << 20

log = logging.getLogger(__name__)


class TcpFeed:
    def __init__(self, name: str, listener: socket.socket) -> None:
        self.clients: dict[socket.socket, bytearray] = {}
        """The bytes still to be sent to each client."""
        self._name, self._listener = name, listener
        listener.setblocking(False)

    def admit(self) -> bool:
        """Take on the clients that are waiting, and return whether the feed has any."""
        with suppress(OSError):
            for _ in range(MAX_CLIENTS):
                client, _ = self._listener.accept()
                client.setblocking(False)
                self.clients[client] = bytearray()
                if len(self.clients) > MAX_CLIENTS:
                    self._drop(client)
        return bool(self.clients)

    def send(self, data: bytes) -> int:
        """Send each client as much as it will take. Return how many were dropped because they had stopped reading."""
        dropped = 0
        for client, unsent in list(self.clients.items()):
            unsent += data
            try:
                del unsent[: client.send(unsent)]
            except BlockingIOError:
                if len(unsent) > _MOST_UNSENT_BYTES:
                    log.warning("dropped a client of the %s feed that had stopped reading", self._name)
                    dropped += 1
                    self._drop(client)
            except OSError:
                self._drop(client)
        return dropped

    def _drop(self, client: socket.socket) -> None:
        del self.clients[client]
        client.close()
