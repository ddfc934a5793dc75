"""Ensures that only one process runs each site.

Two would take the broker's connection from each other for ever, and each would hand out the other's primaries. So every
sensor announces itself on the airspace's broker, which no fault cuts, and listens before it starts.
"""

import secrets
import time
from threading import Event, Thread
from typing import Self

from airspace import replication
from airspace.replication import Claim
from protocol.errors import InputError
from services.messaging.broker_address import BrokerAddress
from services.messaging.connection import Connection
from services.runtime.shutdown import StopRequest

_EVERY_S = 0.4
_LISTEN_S = 1.3


class SiteLock:
    """A process's claim to a site. If a rival has a better claim, this process is stopped and exits with an error."""

    def __init__(self, broker: BrokerAddress, site: str, stop: StopRequest) -> None:
        self._claim, self._stop = Claim(site, False, time.time(), secrets.token_hex(6)), stop
        topic, name = replication.pack(self._claim).topic, f"claim-{site}-{self._claim.process}"
        self._air = Connection(broker, name, [topic], replication.unpack)
        self._ending, self._thread = Event(), Thread(target=self._announce, name="claim")
        self._is_refused = False

    def __enter__(self) -> Self:
        self._air.__enter__()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self._thread.join()
        self._air.__exit__()
        if self._is_refused:
            raise InputError(f"site {self._claim.sender}", "another process is already running it; stop that one first")

    def wait(self) -> bool:
        """Block until this process holds the site. Return False if it has been told to stop instead."""
        while not self._claim.is_held and not self._stop.wait(0.02):
            pass
        return not self._stop.made

    def _announce(self) -> None:
        claim, heard_since, due = self._claim, time.monotonic(), 0.0
        while not self._ending.wait(_EVERY_S if claim.is_held else 0.05):
            if not self._air.subscribed:
                heard_since = time.monotonic()
                continue
            if any(
                isinstance(each, Claim) and each.rank < claim.rank and each.process != claim.process
                for each in self._air.take()
            ):
                self._is_refused = True
                self._stop.make()
                return
            claim.is_held |= time.monotonic() - heard_since > _LISTEN_S
            if time.monotonic() >= due:
                due = time.monotonic() + _EVERY_S / 2
                self._air.publish(replication.pack(claim))
