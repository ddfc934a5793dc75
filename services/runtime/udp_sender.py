"""Sending datagrams to a host, a multicast group or a broadcast address, and saying when that fails."""

import math
import socket
import time
from collections.abc import Callable
from threading import Thread

from services.runtime.destination import Address, Destination, is_literal, look_up

LOOK_UP_EVERY_S = 10.0
REMEMBERED_S = 5.0


class UdpSender:
    """Sends to one destination. A host's name is looked up again every 10 s, on a thread, so that no send waits."""

    def __init__(
        self, destination: Destination, is_patient: bool = False, now: Callable[[], float] = time.monotonic
    ) -> None:
        """A patient sender waits for room in the system's buffer, and learns when nothing is listening."""
        self.destination = destination
        self._is_patient, self._now = is_patient, now
        self._address = self._found = destination.address
        self._socket = self._opened(self._address)
        self._look_up_at = math.inf if is_literal(destination.host) else now() + LOOK_UP_EVERY_S
        self._is_name_lost = False
        self._error, self._failed_at = "", -math.inf

    def send(self, datagram: bytes) -> None:
        """Raises OSError if the system refuses the datagram."""
        if self._now() >= self._look_up_at:
            self._look_up_at = math.inf
            Thread(target=self._look_up, name="look-up", daemon=True).start()
        try:
            if (found := self._found) != self._address:
                earlier, self._socket, self._address = self._socket, self._opened(found), found
                earlier.close()
            if self._is_patient:
                self._socket.send(datagram)
            else:
                self._socket.sendto(datagram, self._address.place)
        except OSError as error:
            cause = "the system's buffer is full" if isinstance(error, BlockingIOError) else error.strerror
            self._error, self._failed_at = cause or str(error), self._now()
            raise

    def trouble(self) -> str | None:
        if self._now() < self._failed_at + REMEMBERED_S:
            return f"ASTERIX cannot be sent to {self.destination}: {self._error}."
        if self._is_name_lost:
            return f"{self.destination.host} cannot be looked up, so ASTERIX still goes to {self._found.place[0]}."
        return None

    def close(self) -> None:
        self._socket.close()

    def _opened(self, address: Address) -> socket.socket:
        outlet = self.destination.new_socket(address)
        outlet.setblocking(self._is_patient)
        if self._is_patient:
            try:
                outlet.connect(address.place)  # only a connected socket learns that nothing is listening
            except OSError:
                outlet.close()
                raise
        return outlet

    def _look_up(self) -> None:
        """Keep to the present address while the name still has it, so that a feed does not hop between hosts."""
        addresses = look_up(self.destination.host, self.destination.port)
        if addresses and self._found not in addresses:
            self._found = addresses[0]
        self._is_name_lost = not addresses
        self._look_up_at = self._now() + LOOK_UP_EVERY_S
