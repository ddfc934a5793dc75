"""`dabs airspace`: starts the network's clock, and keeps the state aboard for any site that joins late."""

import logging
import time
from contextlib import nullcontext

from airspace import replication
from airspace.clock import Clock
from airspace.live_traffic import LiveTraffic, as_flights
from airspace.replication import AnyAirMessage, Calls, Join, LiveFlights, Snapshot
from services.messaging.broker_address import BrokerAddress
from services.messaging.connection import Connection
from services.processes.receiver import Receiver
from services.runtime.health import Health
from services.runtime.shutdown import StopRequest
from simulation.scenario.scenario import Scenario

# The clock waits for every site and the gateway, so that all see the scenario from its first second, but not for ever.
WAIT_FOR_SITES_S = 15.0

_LEAD_S = 0.6
_POLL_S, _SLOW_POLL_S = 0.02, 0.1

log = logging.getLogger(__name__)


def serve(scenario: Scenario, broker: BrokerAddress, speed: float, sensors: int, stop: StopRequest) -> None:
    sky = scenario.new_sky()
    live, health = LiveTraffic(), Health()
    with (
        Connection(broker, "airspace", replication.FOR_AIRSPACE, replication.unpack) as air,
        Receiver(scenario.receiver) if scenario.receiver else nullcontext() as receiver,
    ):
        clock = _await_start(air, sensors, speed, stop)
        if clock is None:
            return
        air.greeting = [replication.pack(clock)]
        air.publish(replication.pack(clock))
        log.info("the clock runs at %g times real time", clock.speed)
        while not stop.wait(_POLL_S if receiver else _SLOW_POLL_S):
            if air.subscribed:
                health.beat()
            if receiver:
                for unix_s, line in receiver.take():
                    live.hear(line, unix_s - clock.epoch_unix_s)
                if (flights := live.step(clock.time_s(time.time()))) is not None:
                    air.publish(replication.pack(LiveFlights(flights)))
                    sky.follow(as_flights(flights))
            sky.keep_up(clock.time_s(time.time()))
            for message in air.take():
                if isinstance(message, Calls):
                    replication.merge(sky, message.calls)
                elif isinstance(message, Clock) and message.run == clock.run:
                    clock, air.greeting = message, [replication.pack(message)]
                elif isinstance(message, Join):
                    calls = replication.calls_of(sky.transponders.values())
                    air.publish(replication.pack(Snapshot(message.sender, clock, calls)))


def _await_start(air: Connection[AnyAirMessage], sensors: int, speed: float, stop: StopRequest) -> Clock | None:
    """Return the broker's retained clock after a restart, or a new one once the services join. None if stopped."""
    joined: set[str] = set()  # the sensors, and the gateway
    first_join = None
    while not stop.wait(_POLL_S):
        for message in air.take():
            if isinstance(message, Clock):
                return message
            if isinstance(message, Join):
                joined.add(message.sender)
                first_join = first_join or time.monotonic()
        waited_s = time.monotonic() - first_join if first_join else 0.0
        if (len(joined) > sensors and waited_s > _LEAD_S / 2) or waited_s > WAIT_FOR_SITES_S:
            return Clock(time.time() + _LEAD_S, speed)
    return None
