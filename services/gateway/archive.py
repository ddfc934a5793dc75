"""Copies the event log to the database once a second. Events are served without waiting to be stored."""

import time
from contextlib import suppress

from sqlalchemy import Engine

from atc.event_log import EVENTS_KEPT
from atc.messages.records import StoreError
from db import events
from services.gateway.http.errors import UnavailableError
from services.gateway.live_state import LiveState

_EVERY_S = 1.0


class Archive:
    def __init__(self, live: LiveState, engine: Engine) -> None:
        self._live = live
        self._engine = engine
        self._stored_id = live.events.last_id
        self._due = 0.0

    def pump(self) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _EVERY_S
            self.flush()

    def flush(self) -> None:
        live = self._live
        with suppress(StoreError, UnavailableError):
            with live.situation():
                clock, waiting = live.air.clock, live.events.after(self._stored_id)
                oldest_id = live.events.events[0].id if len(live.events.events) == EVENTS_KEPT else 0
            if clock and waiting:
                events.store(self._engine, clock.epoch_unix_s, waiting, oldest_id)
                self._stored_id = waiting[-1].id
