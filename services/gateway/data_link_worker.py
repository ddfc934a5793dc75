"""The data link's desk, on the database and the broker.

It has a thread and a lock of its own, so that a slow database holds up no tracks.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Lock

from sqlalchemy import Engine

from atc.facilities import Audience
from atc.messages.data_link import AtcDataLink, ScriptedUplink
from atc.messages.dispatch import Whereabouts
from atc.messages.records import StoreError, Uplink
from db.messages import MessageStore
from services.gateway.http.errors import UnavailableError
from services.gateway.live_state import LiveState

_PATIENCE_S = 10.0

log = logging.getLogger(__name__)


class DataLinkWorker:
    def __init__(self, live: LiveState, engine: Engine, script: Sequence[ScriptedUplink]) -> None:
        self._live = live
        self._engine = engine
        self._script = script
        self._lock = Lock()
        self._run: tuple[int, MessageStore, AtcDataLink] | None = None

    @property
    def store(self) -> MessageStore:
        """Reading needs no lock, and shows only what is safely stored."""
        return self._current()[1]

    @contextmanager
    def open(self) -> Iterator[tuple[AtcDataLink, float]]:
        """The desk, and the scenario's time."""
        data_link = self._current()[2]
        if not self._lock.acquire(timeout=_PATIENCE_S):
            raise StoreError("the database does not answer")
        try:
            yield data_link, self._live.air.now_s()
        finally:
            self._lock.release()

    def readers(self, address: str, answered: Uplink | None) -> Audience:
        dissemination, entry = self._live.registry.dissemination, self._live.track_cache.entries.get(address)
        if answered:
            return dissemination.of_answer(answered.facility)
        return dissemination.of_message(entry.audience if entry else ())

    def pump(self) -> None:
        life, clock = self._live.life, self._live.air.clock
        try:
            if clock and (self._run is None or self._run[0] != life) and not self._live.active_faults.gateway_down:
                store = MessageStore(self._engine, clock.epoch_unix_s)
                self._run = (
                    life,
                    store,
                    AtcDataLink(store, self._locate, self._script, self._live.air.now_s(), self.readers),
                )
            with self.open() as (data_link, now_s):
                notices = self._live.notices
                while notices:
                    data_link.receive(notices.popleft(), now_s)
                for message in data_link.step(now_s):
                    self._live.publish(message)
        except (StoreError, UnavailableError) as error:
            log.debug("the data link waits: %s", error)

    def _current(self) -> tuple[int, MessageStore, AtcDataLink]:
        if self._live.active_faults.gateway_down:
            raise UnavailableError("a gateway_down fault is in force")
        if self._run is None or self._run[0] != self._live.life:
            raise StoreError("the database does not answer" if self._live.air.clock else "the network has not started")
        return self._run

    def _locate(self, address: str, now_s: float) -> Whereabouts:
        with self._live.situation() as (situation, _):
            return situation.locate(address, now_s)
