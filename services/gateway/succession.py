"""Takes over the gateway's work, from the database and the backlog, whenever the election gives a new term."""

import logging
from collections.abc import Sequence

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from atc.messages.records import StoreError
from db import altimeter, maps, terms
from protocol.ground.messages import GroundMessage
from services.gateway.archive import Archive
from services.gateway.data_link_worker import DataLinkWorker
from services.gateway.duty import Duty
from services.gateway.live_state import LiveState, StoredRun
from simulation.engine.active_faults import ActiveFaults

log = logging.getLogger(__name__)


class Succession:
    """Stands between a driver and the `LiveState` of a gateway that has a standby, and fences its database."""

    def __init__(self, duty: Duty, live: LiveState, worker: DataLinkWorker, archive: Archive, engine: Engine) -> None:
        self._duty, self._live, self._worker, self._archive, self._engine = duty, live, worker, archive, engine
        self._complaint = ""
        terms.fence(engine, lambda: live.logic.term if duty.seat.election.term == live.logic.term else 0)

    def step(self, arrivals: Sequence[GroundMessage], active_faults: ActiveFaults) -> None:
        duty, live = self._duty, self._live
        live.active_faults = active_faults
        duty.step(arrivals, active_faults, live.air.now_s(), max(site.scan_s for site in live.version.plan.sites))
        unread: list[GroundMessage] = []
        if (term := duty.serving_term()) and term != live.logic.term:
            self._take_over(term)
        elif term:
            with duty.lock:
                unread = duty.seat.take()[1]
        live.step(unread, active_faults)

    def _take_over(self, term: int) -> None:
        """Begin to work under a term. If the database fails, the next step tries again."""
        duty, live, engine = self._duty, self._live, self._engine
        try:
            # Whatever this process began under an earlier term must be over before its writes pass the fence again.
            with self._worker.held(), self._archive.held():
                stored, version = StoredRun.load(engine, live.air.running_clock()), live.version
                if maps.active_number(engine) != version.number:
                    version = maps.load_active(engine) or version
                corrections_ft = altimeter.load_corrections(engine)
                live.registry.reload()
                with duty.lock:
                    number, (served, unread) = duty.seat.election.number, duty.seat.take()
                with live.lock:  # no request is to see the gateway before it has its tracks
                    live.version, live.corrections_ft = version, corrections_ft
                    live.take_over(stored, number, term, served)
                    live.step(unread, live.active_faults)
                log.info("gateway %d is working, in term %d", number, term)
                self._worker.open_store()
        except (StoreError, SQLAlchemyError) as error:
            if (complaint := str(getattr(error, "orig", error))) != self._complaint:
                log.warning("the takeover waits for the database: %s", complaint)
                self._complaint = complaint
