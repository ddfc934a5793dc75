"""Each of two gateways' place in the election, with the faults that strike it there."""

from collections.abc import Sequence

from atc.standby.backlog import Arrival, Backlog
from atc.standby.election import TICK_S, Election, TermStore, consult
from protocol.ground.messages import GroundMessage, Heartbeat
from protocol.units import STEP_S
from simulation.engine.active_faults import ActiveFaults
from simulation.schema.faults import STANDBY_FAULTS, Fault, Kind


class Seat:
    """A gateway's election and backlog. Every driver asks this whether the gateway works, and under which term.

    `now_s` is the scenario's time. `timer_s` is the election's, which live goes on while the scenario is paused.
    """

    def __init__(self, number: int, timer_s: float) -> None:
        self.election = Election(number, timer_s)
        self.is_dead = self.is_frozen = False
        self._backlog = Backlog()
        self._faults: Sequence[Fault] = ()
        self._blows: list[tuple[Kind, float]] = []
        """The kind and start of each fault in force that struck this gateway. Ending one early changes neither."""
        self._sent_until_s = -STEP_S
        """Up to when the sensors' messages have been served, by this gateway or the other."""
        self._other_heard_s = self.election.other_heard_s

    @property
    def runs(self) -> bool:
        return not (self.is_dead or self.is_frozen)

    def serving_term(self, timer_s: float) -> int:
        """Return the term under which the gateway serves, or 0 if it does not."""
        return self.election.term if self.runs and self.election.is_serving(timer_s) else 0

    def may_send(self, term: int, timer_s: float) -> bool:
        """Return whether the gateway may publish what it decided under a term."""
        return self.runs and self.election.term == term and self.election.is_sure(timer_s)

    def suffer(self, active_faults: ActiveFaults, timer_s: float) -> None:
        """Act out the faults. A crash or a freeze strikes the gateway that is working when it begins."""
        if active_faults.faults is not self._faults:
            before, now = (
                [(each.kind, each.at_s) for each in faults if each.kind in STANDBY_FAULTS]
                for faults in (self._faults, active_faults.faults)
            )
            is_working, self._faults = bool(self.runs and self.election.term), active_faults.faults
            self._blows = [each for each in now if each in self._blows or (is_working and each not in before)]
        kinds = {kind for kind, _ in self._blows}
        is_dead = active_faults.gateway_down or Kind.GATEWAY_CRASH in kinds
        if is_dead != self.is_dead:
            self.election, self._backlog = Election(self.election.number, timer_s), Backlog()
        self.is_dead, self.is_frozen = is_dead, Kind.GATEWAY_FREEZE in kinds

    def receive(self, arrivals: Sequence[GroundMessage], now_s: float, slowest_scan_s: float) -> None:
        """Add the sensors' messages to the backlog, and note the terms that their heartbeats tell of."""
        if not self.runs:
            return
        election = self.election
        for beat in (each for each in arrivals if isinstance(each, Heartbeat)):
            election.hear_of(beat.term)
        if election.other_heard_s != self._other_heard_s and election.other and election.other.term:
            self._sent_until_s = now_s + TICK_S  # it may go on until just before its next beat
        self._other_heard_s = election.other_heard_s
        self._backlog.keep(arrivals, now_s, slowest_scan_s)
        election.is_ready = self._backlog.is_full and not election.term

    def take(self) -> tuple[list[Arrival], list[GroundMessage]]:
        """Empty the backlog, for a gateway that serves. Return what the other has already served, and the rest."""
        taken, self._sent_until_s = self._backlog.take(self._sent_until_s), -STEP_S
        return taken


class SeatPair:
    """Two gateways' seats on a virtual clock, with the ground network and the database between them."""

    def __init__(self, store: TermStore) -> None:
        self.seats = Seat(1, 0.0), Seat(2, 0.0)
        self._store = store
        for _ in range(2):  # a reading, and then the first gateway's takeover
            self._tick(0.0, ActiveFaults([]))

    def step(self, now_s: float, active_faults: ActiveFaults) -> None:
        for seat in self.seats:
            seat.suffer(active_faults, now_s)
        if now_s % TICK_S == 0:
            self._tick(now_s, active_faults)

    def _tick(self, now_s: float, active_faults: ActiveFaults) -> None:
        elections = [seat.election for seat in self.seats if seat.runs]
        for election in elections:
            write = election.next_write(now_s)
            election.take_reply(write, None if active_faults.database_down else consult(self._store, write), now_s)
        beats = [election.beat(now_s, not active_faults.broker_down) for election in elections]
        for beat in [] if active_faults.broker_down else beats:
            for election in elections:
                election.hear(beat, now_s)
