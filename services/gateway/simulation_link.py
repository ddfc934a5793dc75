"""The gateway's end of the simulation bus: the clock, the faults, and the recording of a drill."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from airspace.clock import Clock
from airspace.replication import Join
from protocol.ground.messages import ATC
from services.gateway.http.errors import UnavailableError
from services.messaging import simulation_bus
from services.messaging.connection import Connection
from services.messaging.simulation_bus import FaultList, HistoryLease, LiveFaults, SimulationMessage
from simulation.engine.active_faults import ActiveFaults
from simulation.history.steps import SiteHistory
from simulation.schema.faults import Fault

_JOIN_RETRY_S = 0.2


class SimulationLink:
    def __init__(self, air: Connection[SimulationMessage], faults: LiveFaults, in_drill: bool) -> None:
        self.clock: Clock | None = None
        self._air = air
        self._faults = faults
        self._in_drill = in_drill
        self._lock = Lock()
        self._recording: HistoryLease | None = None
        self._join_at = 0.0

    @property
    def malformed(self) -> int:
        return self._air.malformed

    def now_s(self) -> float:
        return round(self.clock.time_s(time.time()), 3) if self.clock else 0.0

    def speed(self) -> float | None:
        """Return scenario seconds per real second: zero during a pause, and None before the run has begun."""
        return self.clock.speed_at(time.time()) if self.clock else None

    def running_clock(self) -> Clock:
        if self.clock is None or not self._air.subscribed:
            raise UnavailableError("the network has not started")
        return self.clock

    def listen(self) -> Clock | None:
        """Process new messages. If a new run has begun, return its clock, for the caller to assign when ready."""
        clock = self.clock
        for news in self._air.take():
            if isinstance(news, FaultList):
                with self._lock:
                    self._faults.take(news)
            elif isinstance(news, Clock):
                clock = news
        if clock and self.clock and clock.run == self.clock.run:
            self.clock = clock
        return None if clock is self.clock else clock

    def ask_to_join(self) -> None:
        """Tell the airspace that the gateway is ready. The airspace waits for this before it starts the clock."""
        if time.monotonic() > self._join_at:
            self._join_at = time.monotonic() + _JOIN_RETRY_S
            self._air.publish(simulation_bus.pack(Join(ATC)))

    def active_faults(self, clock: Clock) -> ActiveFaults:
        with self._lock:
            return self._faults.at(clock, self.now_s())

    @contextmanager
    def fault_list(self) -> Iterator[list[Fault]]:
        """Yield a list of this run's faults. Any change made to the list is published to all the services."""
        with self._lock:
            before = self._faults.of_run(clock := self.running_clock())
            yield (after := list(before))
            if after != before:
                self._faults.take(faults := FaultList(epoch_unix_s=clock.epoch_unix_s, faults=after))
                self._air.greeting = [simulation_bus.pack(faults)]
                self._air.publish(self._air.greeting[0])

    @property
    def recording(self) -> HistoryLease | None:
        """Return the lease of the recording that is under way in this run, or None."""
        recording, clock = self._recording, self.clock
        is_current = recording and clock and recording.epoch_unix_s == clock.epoch_unix_s
        return recording if recording and is_current and self.now_s() <= recording.until_s else None

    def set_recording(self, recording: HistoryLease) -> None:
        self._recording = recording
        self._air.publish(simulation_bus.pack(recording))

    def is_recorded(self, time_s: float) -> bool:
        return self._in_drill or bool(self._recording and self.clock and self._recording.covers(self.clock, time_s))

    def record(self, history: SiteHistory) -> None:
        if history.events and self.is_recorded(history.time_s):
            self._air.publish(simulation_bus.pack(history))
