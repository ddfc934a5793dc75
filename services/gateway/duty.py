"""Whether a gateway that has a standby is the one that works, live or in lockstep."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from threading import RLock

from atc.standby.election import TERM_LEASE_S, TermStore
from protocol.ground.messages import GroundMessage
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.seats import Seat, SeatPair


class Duty(ABC):
    """The `Seat` of the gateway that this process serves as. Hold `lock` to use the seat."""

    is_a_process = True
    """Whether the other gateway is another process."""

    def __init__(self, seat: Seat) -> None:
        self.seat = seat
        self.lock = RLock()

    @abstractmethod
    def timer_s(self) -> float:
        """Return the time by which the election runs."""

    @abstractmethod
    def step(self, arrivals: Sequence[GroundMessage], faults: ActiveFaults, now_s: float, scan_s: float) -> None:
        """Act out the faults, and keep the sensors' messages for the seat. `scan_s` is the slowest sensor's."""

    def serving_term(self) -> int:
        with self.lock:
            return self.seat.serving_term(self.timer_s())

    def drop_backlog(self) -> None:
        """Call when a new run begins."""
        with self.lock:
            self.seat.take()

    def may_send(self, term: int) -> bool:
        with self.lock:
            return self.seat.may_send(term, self.timer_s())

    def hears_the_other(self) -> bool:
        with self.lock:
            return self.timer_s() < self.seat.election.other_heard_s + TERM_LEASE_S

    def lack_of_a_standby(self) -> str | None:
        other = 3 - self.seat.election.number
        return None if self.hears_the_other() else f"Gateway {other} is not heard, so there is no standby."

    def why_not_serving(self) -> str:
        with self.lock:
            number = self.seat.election.number
            if not self.seat.runs:
                return f"a fault has struck gateway {number}"
            return f"gateway {number} is {'not sure of its term yet' if self.seat.election.term else 'the standby'}"


class BothDuties(Duty):
    """Both gateways' seats, for lockstep. Its one process serves as whichever has the latest term."""

    is_a_process = False

    def __init__(self, store: TermStore) -> None:
        self._pair = SeatPair(store)
        self._now_s = 0.0
        super().__init__(self._pair.seats[0])

    def timer_s(self) -> float:
        return self._now_s

    def step(self, arrivals: Sequence[GroundMessage], faults: ActiveFaults, now_s: float, scan_s: float) -> None:
        with self.lock:
            self._now_s = now_s
            self._pair.step(now_s, faults)
            for seat in self._pair.seats:
                seat.receive(arrivals, now_s, scan_s)
            self.seat = max((self.seat, *self._pair.seats), key=lambda seat: seat.serving_term(now_s))
