"""`dabs airspace`: keeps the run's clock and its log of commands, and the state aboard for a site that joins late."""

import logging
import math
import time
from contextlib import nullcontext
from typing import NamedTuple

from airspace import replication
from airspace.clock import Clock
from airspace.live_traffic import LiveTraffic, as_flights
from airspace.replication import Calls, Join, LiveFlights, Snapshot
from airspace.traffic.commands import Entry
from airspace.world import RefusedError, check_can_step
from services.messaging import simulation_bus
from services.messaging.broker_address import BrokerAddress
from services.messaging.connection import Connection
from services.messaging.control_messages import Action, Answer, CommandLog, Give, Request, SetPace, TakeStep, Tell
from services.messaging.simulation_bus import SimulationMessage
from services.processes.receiver import Receiver
from services.processes.run_copy import RunCopy
from services.runtime.health import Health
from services.runtime.shutdown import StopRequest
from simulation.scenario.scenario import Scenario

# The clock waits for every site and the gateway, so that all see the scenario from its first second, but not for ever.
WAIT_FOR_SITES_S = 15.0

_LEAD_S = 0.6
_NOTICE_S = 0.3  # from a change of the clock until it takes effect. A paused site listens every 0.2 s.
_POLL_S, _SLOW_POLL_S = 0.02, 0.05

log = logging.getLogger(__name__)


class Start(NamedTuple):
    """How a run begins, unless the broker or the copy has one to carry on with."""

    speed: float
    paused: bool
    sensors: int
    copy: RunCopy


def serve(scenario: Scenario, broker: BrokerAddress, start: Start, stop: StopRequest) -> None:
    filters = [simulation_bus.COMMANDS_TOPIC, simulation_bus.REQUEST_TOPIC, *replication.FOR_AIRSPACE]
    live, health = LiveTraffic(), Health()
    with (
        Connection(broker, "airspace", filters, simulation_bus.unpack) as air,
        Receiver(scenario.receiver) if scenario.receiver else nullcontext() as receiver,
    ):
        clock, retained = _await_start(air, start, stop)
        if clock is None:
            return
        airspace = _Airspace(scenario, air, clock, retained, start.copy)
        while not stop.wait(_POLL_S if receiver else _SLOW_POLL_S):
            if air.subscribed:
                health.beat()
            if receiver:
                for unix_s, line in receiver.take():
                    live.hear(line, unix_s - clock.epoch_unix_s)
                if (flights := live.step(clock.time_s(time.time()))) is not None:
                    air.publish(replication.pack(LiveFlights(flights)))
                    airspace.world.sky.follow(as_flights(flights))
            airspace.listen()
            start.copy.flush()


class _Airspace:
    def __init__(
        self,
        scenario: Scenario,
        air: Connection[SimulationMessage],
        clock: Clock,
        retained: CommandLog | None,
        copy: RunCopy,
    ) -> None:
        self._copy = copy
        self.world = scenario.new_world(simulation_bus.commands_in(retained, clock, scenario.commands))
        self._air, self._clock, self._has_receiver = air, clock, scenario.receiver is not None
        self._announce_commands()
        log.info("the clock is set to %g times real time", clock.set_speed)

    def listen(self) -> None:
        sky = self.world.sky
        sky.keep_up(self._now_s())
        for message in self._air.take():
            match message:
                case Calls():
                    replication.merge(sky, message.calls)
                case Join():
                    calls = replication.calls_of(sky.transponders.values())
                    self._air.publish(replication.pack(Snapshot(message.sender, self._clock, calls)))
                case Request() if time.time() < message.expires_unix_s:
                    self._air.publish(simulation_bus.pack(self._answer(message)))

    def _now_s(self) -> float:
        return round(self._clock.time_s(time.time()), 3)

    def _answer(self, request: Request) -> Answer:
        answer = Answer(request.id, self._clock, self._now_s())
        try:
            self._act(request.action, answer)
        except RefusedError as error:
            answer.refusal = error.reason, str(error)
        answer.clock = self._clock
        return answer

    def _act(self, action: Action, answer: Answer) -> None:
        if self._has_receiver and not isinstance(action, Tell):
            raise RefusedError("conflict", "A live receiver's traffic cannot be paused, hurried, added to or steered.")
        clock, soon_unix_s = self._clock, max(time.time() + _NOTICE_S, self._clock.epoch_unix_s)
        match action:
            case Tell(truth=True):
                answer.truth = self.world.truth(answer.time_s)
            case Tell():
                answer.entries = list(map(Entry.of, self.world.commands))
            case Give():
                answer.entries = [Entry.of(self.world.give(action.entry, answer.time_s))]
                self._announce_commands()
            case TakeStep():
                check_can_step(answer.time_s, clock.stops_at_s)
                self._clock = clock.stepped(action.by_s, soon_unix_s)
                self._announce_clock()
            case SetPace():
                self._clock = clock.paced(action.speed, action.paused, soon_unix_s)
                self._announce_clock()

    def _announce_commands(self) -> None:
        self._log = CommandLog(self._clock.run, list(map(Entry.of, self.world.commands)))
        self._log_packet = simulation_bus.pack(self._log)
        self._air.publish(self._log_packet)
        self._announce_clock()

    def _announce_clock(self) -> None:
        """Publish the clock. A broker that restarts is sent it again, with the log of commands."""
        self._copy.keep(self._clock, self._log)
        self._air.greeting = [self._log_packet, replication.pack(self._clock)]
        self._air.publish(self._air.greeting[1])


def _await_start(
    air: Connection[SimulationMessage], start: Start, stop: StopRequest
) -> tuple[Clock | None, CommandLog | None]:
    """Return the run's clock and commands after a restart, or else a new clock once the services join.

    What the broker has retained comes before the copy, which a full disk can leave out of date.
    There is no clock if the service is stopped first.
    """
    joined: set[str] = set()  # the sensors, and the gateway
    (clock, commands), first_news = start.copy.read(), math.inf
    while not stop.wait(_POLL_S):
        if clock and air.subscribed:
            first_news = min(first_news, time.monotonic())
        for message in air.take():
            if isinstance(message, Clock | Join):
                first_news = min(first_news, time.monotonic())
            clock = message if isinstance(message, Clock) else clock
            commands = message if isinstance(message, CommandLog) else commands
            joined |= {message.sender} if isinstance(message, Join) else set()
        waited_s = time.monotonic() - first_news
        if clock and waited_s > _LEAD_S / 2:
            return clock, commands
        if (len(joined) > start.sensors and waited_s > _LEAD_S / 2) or waited_s > WAIT_FOR_SITES_S:
            clock = Clock(time.time() + _LEAD_S, start.speed)
            return clock.paced(None, True, clock.epoch_unix_s) if start.paused else clock, None
    return None, None
