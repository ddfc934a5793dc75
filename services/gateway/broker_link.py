"""The live gateway's link to the simulation, over the airspace's broker."""

import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress

from paho.mqtt.client import MQTTMessageInfo

from airspace.clock import Clock
from airspace.replication import Join
from airspace.traffic.commands import Command, Entry
from airspace.truth import TrueState
from airspace.world import RefusedError
from protocol.ground.messages import ATC
from protocol.ground.topics import Packet
from services.gateway.http.errors import NoAnswerError, UnavailableError
from services.gateway.simulation_link import SimulationLink
from services.messaging import simulation_bus
from services.messaging.connection import Connection
from services.messaging.control_messages import Action, Answer, Give, Request, SetPace, TakeStep, Tell
from services.messaging.simulation_bus import FaultList, HistoryLease, LiveFaults, SimulationMessage
from simulation.engine.active_faults import ActiveFaults, FaultSchedule
from simulation.history.steps import SiteHistory
from simulation.schema.faults import Fault

_JOIN_RETRY_S = 0.2
_PATIENCE_S = 10.0
_POLL_S = 0.01


class BrokerLink(SimulationLink):
    def __init__(
        self, air: Connection[SimulationMessage], histories: Connection[Packet], faults: LiveFaults, in_drill: bool
    ) -> None:
        super().__init__()
        self.await_reports: Callable[[float], None] = lambda _: None
        """Waits until the sensors' reports up to a time have been served. The process that reads them sets this."""
        self._air, self._histories = air, histories
        self._live_faults = faults
        self._in_drill = in_drill
        self._join_at = 0.0
        self._unechoed: deque[HistoryLease] = deque(maxlen=100)
        self._faults_sent = MQTTMessageInfo(0)
        self._awaited: dict[str, Future[Answer]] = {}

    def now_s(self) -> float:
        return round(self.clock.time_s(time.time()), 3) if self.clock else 0.0

    def speed(self) -> float | None:
        return self.clock.speed_at(time.time()) if self.clock else None

    def running_clock(self) -> Clock:
        if not self._air.subscribed:
            raise UnavailableError("the gateway is not connected to the airspace's broker")
        return super().running_clock()

    def listen(self) -> Clock | None:
        """Process new messages. If a new run has begun, return its clock, for the caller to assign when ready."""
        clock, answers = self.clock, []
        for news in self._air.take():
            if isinstance(news, FaultList):
                with self._lock:
                    latest = self._live_faults.take(news)
                    # A gateway that has restarted must be able to give them back to a broker that restarts later.
                    self._air.greeting = [simulation_bus.pack(latest)]
                    if latest is not news:  # a gateway that was frozen has given the broker its old list
                        self._air.publish(self._air.greeting[0])
            elif isinstance(news, HistoryLease) and not self._is_own(news):
                super().set_recording(news)
            elif isinstance(news, Clock):
                clock = news
            elif isinstance(news, Answer):
                clock = news.clock
                answers.append(news)
        if clock and self.clock and clock.run == self.clock.run:
            self.clock = clock
        for answer in answers:
            if future := self._awaited.pop(answer.id, None):
                future.set_result(answer)
        self.histories.extend(packet.payload for packet in self._histories.take())
        self.malformed = self._air.malformed
        return None if clock is self.clock else clock

    def ask_to_join(self) -> None:
        """Tell the airspace that the gateway is ready. The airspace waits for this before it starts the clock."""
        if time.monotonic() > self._join_at:
            self._join_at = time.monotonic() + _JOIN_RETRY_S
            self._air.publish(simulation_bus.pack(Join(ATC)))

    def active_faults(self, clock: Clock) -> ActiveFaults:
        with self._lock:
            return self._live_faults.at(clock, self.now_s())

    def faults_at(self, time_s: float) -> ActiveFaults:
        with self._lock:
            return FaultSchedule(self._faults()).at(time_s)

    def set_pace(self, speed: float | None, paused: bool | None) -> None:
        self._ask(SetPace(speed, paused))
        self._await_the_clock()

    def step(self, by_s: float) -> None:
        self._ask(TakeStep(by_s))
        self._await_the_clock()

    def give(self, entry: Entry) -> Command:
        return self._ask(Give(entry)).entries[0].command()

    def commands(self) -> Sequence[Command]:
        return [entry.command() for entry in self._ask(Tell(truth=False)).entries]

    def truth(self) -> tuple[float, list[TrueState]]:
        answer = self._ask(Tell(truth=True))
        return answer.time_s, answer.truth

    def set_recording(self, recording: HistoryLease) -> None:
        super().set_recording(recording)
        self._unechoed.append(recording)
        self._air.publish(simulation_bus.pack(recording))

    def is_recorded(self, time_s: float) -> bool:
        return self._in_drill or super().is_recorded(time_s)

    def record(self, history: SiteHistory) -> None:
        if history.events and self.is_recorded(history.time_s):
            self._air.publish(simulation_bus.pack(history))

    def _is_own(self, recording: HistoryLease) -> bool:
        """Return whether a lease is the broker's echo of one that was set here, and so may be out of date."""
        if is_own := recording in self._unechoed:
            self._unechoed.remove(recording)
        return is_own

    def _faults(self) -> list[Fault]:
        return self._live_faults.of_run(self.running_clock())

    def _set_faults(self, faults: list[Fault]) -> None:
        self._air.greeting = [simulation_bus.pack(self._live_faults.revise(self.running_clock(), faults))]
        self._faults_sent = self._air.publish(self._air.greeting[0])

    def _await_faults_kept(self) -> None:
        sent, deadline = self._faults_sent, time.monotonic() + _PATIENCE_S
        with suppress(ValueError, RuntimeError):  # paho's ways of saying that it could not send
            while time.monotonic() < deadline:
                sent.wait_for_publish(_POLL_S)  # briefly, since paho wakes only one of several threads that wait
                if sent.is_published():
                    return
        raise NoAnswerError("The airspace's broker has not confirmed the change. GET /v1/faults shows if it was made.")

    def _ask(self, action: Action) -> Answer:
        """Send the airspace service a request, and wait for `listen` to receive its answer."""
        self.running_clock()
        request = Request(secrets.token_hex(8), action, time.time() + _PATIENCE_S / 2)
        future = self._awaited[request.id] = Future[Answer]()
        self._air.publish(simulation_bus.pack(request))
        try:
            answer = future.result(_PATIENCE_S)
        except TimeoutError:
            self._awaited.pop(request.id, None)
            raise NoAnswerError(f"The airspace service has not answered in {_PATIENCE_S:g} s.") from None
        if answer.refusal:
            raise RefusedError(*answer.refusal)
        return answer

    def _await_the_clock(self) -> None:
        """Wait until the clock's last change has taken effect and, if that is a pause, for the reports up to it."""
        while time.time() < (clock := self.running_clock()).segments[-1].unix_s:
            time.sleep(_POLL_S)
        if clock.stops_at_s < math.inf:
            self.await_reports(clock.stops_at_s)
