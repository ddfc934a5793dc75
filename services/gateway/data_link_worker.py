"""Runs the gateway's data link on the database, with a thread and a lock of its own, so that no track waits for it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import NamedTuple

from sqlalchemy import Engine

from atc.facilities import OPERATOR, Audience, Reader
from atc.gateway import GatewayLogic
from atc.messages.data_link import AtcDataLink
from atc.messages.records import StoreError
from db.messages import MessageStore
from services.gateway.http.errors import UnavailableError
from services.gateway.live_state import LiveState

_PATIENCE_S = 10.0

log = logging.getLogger(__name__)


class _Opened(NamedTuple):
    logic: GatewayLogic
    store: MessageStore
    data_link: AtcDataLink


class DataLinkWorker:
    """Owns the gateway's data link and message store, and lends the data link to one thread at a time."""

    def __init__(self, live: LiveState, engine: Engine) -> None:
        self._live = live
        self._engine = engine
        self._lock = Lock()
        self._opened: _Opened | None = None

    @property
    def store(self) -> MessageStore:
        """Return the message store. Reading it needs no lock, and shows only what has been committed."""
        return self._current().store

    @contextmanager
    def open(self, sender: Reader = OPERATOR) -> Iterator[tuple[AtcDataLink, float]]:
        """Lock the data link, and yield it with the scenario's time."""
        data_link = self._current().data_link
        with self.held():
            if data_link is not self._current().data_link:
                raise UnavailableError("the gateway has just started afresh")
            if sender.facility and sender != self._live.registry.reader_for(sender.facility):
                raise UnavailableError("the facility has just been deleted")
            yield data_link, self._live.air.now_s()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep any message from being accepted or stored meanwhile."""
        if not self._lock.acquire(timeout=_PATIENCE_S):
            raise StoreError("the database does not answer")
        try:
            yield
        finally:
            self._lock.release()

    def senders(self, address: str) -> Audience:
        return self._live.logic.senders(address)

    @property
    def is_paused(self) -> bool:
        return not self._live.air.speed()

    def open_store(self) -> None:
        """Open the data link if the gateway's logic is new. Raises `StoreError` if the database does not answer."""
        live, logic, clock = self._live, self._live.logic, self._live.air.clock
        if clock and logic.data_link is None and not live.why_away():
            store = MessageStore(self._engine, clock.epoch_unix_s)
            self._opened = _Opened(logic, store, logic.open_data_link(store, live.air.now_s()))

    def pump(self) -> None:
        """Run one step of the data link."""
        try:
            self.open_store()
            opened = self._current()
            with self.open() as (_, now_s):
                for message in opened.logic.step_data_link(now_s):
                    self._live.publish(message)
        except (StoreError, UnavailableError) as error:
            log.debug("the data link waits: %s", error)

    def _current(self) -> _Opened:
        if why := self._live.why_away():
            raise UnavailableError(why)
        if self._opened is None or self._opened.logic is not self._live.logic:
            raise StoreError("the database does not answer" if self._live.air.clock else "the network has not started")
        return self._opened
