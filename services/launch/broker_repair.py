"""Mending an embedded broker whose store has failed.

After one failed write, as on a full disk, NATS refuses all later writes until it is restarted, and holds up every
client that publishes a retained message. Nothing in its store need be kept, since the services publish that again when
they reconnect. So the broker is restarted with an empty store, as soon as the disk has room.
"""

import math
import re
import time

import httpx

from services.launch.embedded_broker import Broker
from services.runtime.state_watch import has_room

_LOOK_EVERY_S = 1.0
_TIME_TO_START_S = 15.0
_FAILED_STORE = re.compile(r"no space left on device|disk quota exceeded|write error|JetStream not enabled")


class BrokerRepair:
    """Watches one broker's health, and restarts it if its store has failed."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._http = httpx.Client(timeout=0.5, trust_env=False, verify=False)  # plain HTTP, so load no certificates
        self._look_at, self._renewed_at = 0.0, -math.inf
        self._cause: str | None = None
        self._to_start: list[str] = []
        """The nodes that were running when the store failed. One that the user had killed is left so."""

    @property
    def trouble(self) -> str | None:
        name = self._broker.nodes[0]
        return self._cause and f"The store of {name} has failed ({self._cause}). It is restarted when there is room."

    def tend(self) -> None:
        """Check the broker, at most once a second, and restart it if it needs that and the disk has room."""
        if (now := time.monotonic()) < self._look_at:
            return
        self._look_at, broker = now + _LOOK_EVERY_S, self._broker
        answers = {node: self._ask(node) for node in broker.running_nodes()}
        if failure := next(filter(None, (_FAILED_STORE.search(each) for each in answers.values())), None):
            if self._cause is None:
                self._to_start = list(answers)
                was_full = re.search("no space|quota", failure.string) or not has_room(broker.folder)
                self._cause = "its disk was full" if was_full else "it could not write to its disk"
        elif "ok" in answers.values():
            self._cause = None
        if self._cause and now > self._renewed_at + _TIME_TO_START_S and has_room(broker.folder):
            self._renewed_at = now
            broker.renew(self._to_start)

    def _ask(self, node: str) -> str:
        """Return "ok", or what the node says is wrong. One that is frozen or still starting says nothing."""
        try:
            answer = self._http.get(self._broker.health_urls[node])
        except httpx.HTTPError:
            return ""
        return "ok" if answer.is_success else answer.text
