"""The gateway in fast time: one alone, or two that elect the one that works."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from atc.event_log import EventLog
from atc.gateway import GatewayConfig, GatewayLogic
from atc.messages.records import StoreError
from atc.standby.election import FencedError
from protocol.ground.messages import GroundMessage, Journal, ReportBatch
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.memory_store import FencedStore, MemoryStore
from simulation.engine.seats import Seat, SeatPair
from simulation.history.events import AdsbHeard, CycleEvent, Event, GatewayEvent, Heard, TermEvent

Configure = Callable[[], GatewayConfig]


class Work(NamedTuple):
    """What the gateways did in one step."""

    published: list[GroundMessage]
    events: list[Event]


class LoneGateway:
    """A gateway with no standby. A `gateway_down` fault leaves it only its store, its event log and its memory."""

    def __init__(self, configure: Configure, store: MemoryStore) -> None:
        self.logic = GatewayLogic(configure(), EventLog(0), 0.0)
        self.logic.open_data_link(store, 0.0)
        self._configure, self._store = configure, store
        self._is_down = False
        self._memory: bytes | None = None

    def step(self, arrivals: list[GroundMessage], now_s: float, active_faults: ActiveFaults) -> Work:
        if self._is_down != active_faults.gateway_down:
            self._is_down = active_faults.gateway_down
            if self._is_down:
                self._memory = self.logic.memory(now_s)
            self.logic = GatewayLogic(self._configure(), self.logic.events, now_s, memory=self._memory)
        return Work([], []) if self._is_down else _work(self.logic, self._store, arrivals, now_s)


class GatewayPair:
    """Two gateways that share a store.

    A freeze strikes at the worst moment: when the gateway has checked its term, and has yet to send and store. It does
    both as soon as it wakes, so that only the fences stand between it and harm.
    """

    def __init__(self, configure: Configure, store: MemoryStore) -> None:
        self._configure, self._store = configure, store
        self._pair = SeatPair(store)
        self._logics: dict[Seat, GatewayLogic] = {}
        self._unsent: dict[Seat, list[GroundMessage]] = {}
        self._slowest_scan_s = max(site.scan_s for site in configure().sites)
        self._news: list[Event] = []
        self._take_over(self._pair.seats[0], 0.0)
        self.logic.open_data_link(FencedStore(store, self.logic.term), 0.0)

    def step(self, arrivals: list[GroundMessage], now_s: float, active_faults: ActiveFaults) -> Work:
        were_serving = [seat for seat in self._pair.seats if seat.serving_term(now_s)]
        self._pair.step(now_s, active_faults)
        works = [self._step_seat(seat, seat in were_serving, arrivals, now_s) for seat in self._pair.seats]
        news, self._news = self._news, []
        news += (TermEvent(now_s, "database", term) for term in self._store.take_writers())
        return Work([e for work in works for e in work.published], news + [e for work in works for e in work.events])

    def _step_seat(self, seat: Seat, was_serving: bool, arrivals: list[GroundMessage], now_s: float) -> Work:
        logic = self._logics.get(seat)
        if seat.is_dead:
            self._unsent.pop(seat, None)
        elif seat.is_frozen and was_serving and logic:
            work = _work(logic, FencedStore(self._store, logic.term), arrivals, now_s)
            self._unsent[seat] = work.published if seat.election.is_sure(now_s) else []
            return Work([], work.events)
        if not seat.runs:
            return Work([], [])
        published, events = list[GroundMessage](), list[Event]()
        if logic and seat in self._unsent:
            published = logic.step_data_link(now_s)
            events += _journal_of(published)
            published += self._unsent.pop(seat)
            _save(logic, FencedStore(self._store, logic.term), now_s)
        seat.receive(arrivals, now_s, self._slowest_scan_s)
        if term := seat.serving_term(now_s):
            is_new = logic is None or logic.term != term
            if (unread := self._take_over(seat, now_s) if is_new else seat.take()[1]) is not None:
                work = _work(self._logics[seat], FencedStore(self._store, term), unread, now_s)
                published += work.published if seat.may_send(term, now_s) else []
                events += work.events
        return Work(published, events)

    def _take_over(self, seat: Seat, now_s: float) -> list[GroundMessage] | None:
        """Start a gateway's logic from the store, and return the messages yet to be served. None if the store fails."""
        try:
            stored, memory = self._store.recall_log()
        except StoreError:
            return None
        (served, unread), number, term = seat.take(), seat.election.number, seat.election.term
        log = EventLog(round(now_s * 1e6), stored)
        self.logic = self._logics[seat] = GatewayLogic(self._configure(), log, now_s, memory=memory)
        self.logic.take_over(number, term, served, now_s)
        self._news.append(GatewayEvent(now_s, number, term))
        return unread


def _work(logic: GatewayLogic, store: MemoryStore | FencedStore, arrivals: list[GroundMessage], now_s: float) -> Work:
    if logic.data_link is None:
        with suppress(StoreError):
            logic.open_data_link(store, now_s)
    output = logic.step(arrivals, now_s)
    published = output.published + logic.step_data_link(now_s)
    if logic.checkpoint_is_due(now_s):
        _save(logic, store, now_s)
    batches = (each for each in arrivals if isinstance(each, ReportBatch))
    heard = [Heard.of(each, now_s, logic.term) for each in batches if each.reports or each.tests]
    cycles = [CycleEvent(now_s, output.cycle)] if output.cycle else []
    return Work(published, [*heard, *cycles, *AdsbHeard.of(output.adsb, now_s), *_journal_of(published)])


def _save(logic: GatewayLogic, store: MemoryStore | FencedStore, now_s: float) -> None:
    checkpoint = logic.checkpoint(now_s)
    try:
        store.keep(checkpoint)
        logic.note_stored(checkpoint)
    except FencedError:
        pass
    except StoreError:
        logic.note_unstored(checkpoint)


def _journal_of(published: list[GroundMessage]) -> list[Event]:
    return [entry for each in published if isinstance(each, Journal) for entry in each.entries]
