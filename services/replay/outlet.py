"""The UDP socket of a replay, and the count of what went through it."""

from collections.abc import Callable

from services.runtime.destination import Destination
from services.runtime.udp_sender import UdpSender


class Outlet:
    """Sends datagrams to one destination. A failure is counted and noted, and does not stop the replay."""

    def __init__(self, destination: Destination, note: Callable[[str], None]) -> None:
        self.sent = self.sent_bytes = self.failed = 0
        self._note = note
        self._sender = UdpSender(destination, is_patient=True)

    def send(self, payload: bytes) -> None:
        try:
            try:
                self._sender.send(payload)
            except ConnectionRefusedError:  # the refusal is of an earlier datagram, and this one has not gone yet
                self._note("nothing was listening at the destination for some or all of the datagrams")
                self._sender.send(payload)
        except OSError as error:
            self.failed += 1
            self._note(f"a datagram could not be sent: {error.strerror}")
        else:
            self.sent += 1
            self.sent_bytes += len(payload)

    def close(self) -> None:
        self._sender.close()
