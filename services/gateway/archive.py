"""Copies the event log, the gateway's memory and the all-radar requests to the database. All work while it is down."""

import time
from contextlib import AbstractContextManager, suppress
from threading import Lock

from sqlalchemy import Engine

from atc.event_log import EVENTS_KEPT
from atc.messages.records import StoreError
from atc.standby.election import FencedError
from db import all_radar, events
from services.gateway.live_state import LiveState

_EVERY_S, _SOONEST_S = 1.0, 0.2


class Archive:
    def __init__(self, live: LiveState, engine: Engine) -> None:
        self._live = live
        self._engine = engine
        self._storing = Lock()
        self._stored_memory = b""
        self._flushed_at = 0.0
        self._stored_requests = live.all_radar
        self._storing_requests = Lock()

    def pump(self) -> None:
        if time.monotonic() >= self._flushed_at + (_SOONEST_S if self._live.logic.has_events_waiting else _EVERY_S):
            self._flushed_at = time.monotonic()
            self.flush()

    def held(self) -> AbstractContextManager[object]:
        """Keep any checkpoint from being stored meanwhile."""
        return self._storing

    def store_all_radar(self) -> None:
        """Store the requests if they have changed. If the database is down, a later `flush` does so."""
        with self._storing_requests, suppress(StoreError):
            with self._live.lock:
                clock, requests = self._live.air.clock, self._live.all_radar
            if (
                clock
                and requests
                and not (self._live.duty and self._live.why_away())
                and requests is not self._stored_requests
            ):
                all_radar.store(self._engine, clock.epoch_unix_s, requests)
                self._stored_requests = requests

    def flush(self) -> None:
        self.store_all_radar()
        live = self._live
        with self._storing:
            with live.lock:
                if (clock := live.air.clock) is None or live.why_away():
                    return
                logic, checkpoint = live.logic, live.logic.checkpoint(live.air.now_s())
                oldest_id = live.events.events[0].id if len(live.events.events) == EVENTS_KEPT else 0
            note = logic.note_stored
            try:
                if checkpoint.events or checkpoint.memory != self._stored_memory:
                    events.store(self._engine, clock.epoch_unix_s, checkpoint, oldest_id)
                    self._stored_memory = checkpoint.memory
            except FencedError:
                return
            except StoreError:
                note = logic.note_unstored
            with live.lock:
                note(checkpoint)
