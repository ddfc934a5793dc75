"""What the gateway needs of the simulation round it: the clock, the faults, the traffic and a drill's recording."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from threading import RLock

from airspace.clock import Clock
from airspace.traffic.commands import Command, Entry
from airspace.truth import TrueState
from services.gateway.http.errors import UnavailableError
from services.messaging.connection import QUEUE_LIMIT
from services.messaging.simulation_bus import HistoryLease
from simulation.history.steps import SiteHistory
from simulation.schema.faults import Fault


class Histories:
    """The latest histories of a recording, as JSON. A standby keeps them too, so that a drill outlasts a takeover."""

    def __init__(self) -> None:
        self._kept: deque[bytes] = deque(maxlen=QUEUE_LIMIT)
        self._count = 0
        self._lock = RLock()

    def extend(self, histories: Iterable[bytes]) -> None:
        with self._lock:
            for history in histories:
                self._kept.append(history)
                self._count += 1

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()
            self._count = 0

    def page(self, after: int, limit: int) -> list[bytes] | None:
        """Return those that follow the first `after`, or None if some of them are no longer kept."""
        with self._lock:
            first = min(after, self._count) - self._count + len(self._kept)
            return list(islice(self._kept, first, first + limit)) if first >= 0 else None


class SimulationLink(ABC):
    """The gateway's link to the simulation, whether that is in other processes or, in lockstep, in its own.

    A request that the simulation refuses raises `RefusedError`, and one that it cannot be asked, `UnavailableError`.
    """

    def __init__(self) -> None:
        self.clock: Clock | None = None
        self.malformed = 0
        self.histories = Histories()
        self._lock = RLock()
        self._recording: HistoryLease | None = None

    @abstractmethod
    def now_s(self) -> float: ...

    @abstractmethod
    def speed(self) -> float | None:
        """Return scenario seconds per real second: zero during a pause, and None before the run has begun."""

    @abstractmethod
    def set_pace(self, speed: float | None, paused: bool | None) -> None:
        """Change the clock's speed, or pause it or let it run, and return once that has taken effect."""

    @abstractmethod
    def step(self, by_s: float) -> None:
        """Run a paused clock on, and return once the gateway has served and sent every report up to then."""

    @abstractmethod
    def give(self, entry: Entry) -> Command:
        """Add, steer or remove an aircraft, and return the command as it was logged."""

    @abstractmethod
    def commands(self) -> Sequence[Command]: ...

    @abstractmethod
    def truth(self) -> tuple[float, list[TrueState]]:
        """Return the time, and the state of every aircraft that is aloft."""

    @abstractmethod
    def record(self, history: SiteHistory) -> None:
        """Add a history of the gateway's own to the recording, if one is under way."""

    @abstractmethod
    def _faults(self) -> list[Fault]: ...

    @abstractmethod
    def _set_faults(self, faults: list[Fault]) -> None: ...

    @abstractmethod
    def _await_faults_kept(self) -> None:
        """Wait until the faults that have been set would outlast this process."""

    def running_clock(self) -> Clock:
        if self.clock is None:
            raise UnavailableError("the network has not started")
        return self.clock

    @contextmanager
    def fault_list(self) -> Iterator[list[Fault]]:
        """Yield a list of this run's faults. Any change made to the list takes effect in all the services."""
        with self._lock:
            before = self._faults()
            yield (after := list(before))
            if after == before:
                return
            self._set_faults(after)
        self._await_faults_kept()

    @property
    def recording(self) -> HistoryLease | None:
        """Return the lease of the recording that is under way in this run, or None."""
        recording, clock = self._recording, self.clock
        is_current = recording and clock and recording.epoch_unix_s == clock.epoch_unix_s
        return recording if recording and is_current and self.now_s() <= recording.until_s else None

    def set_recording(self, recording: HistoryLease) -> None:
        if not recording.until_s or self._recording is None or self._recording.from_s != recording.from_s:
            self.histories.clear()
        self._recording = recording

    def is_recorded(self, time_s: float) -> bool:
        return bool(self._recording and self.clock and self._recording.covers(self.clock, time_s))
