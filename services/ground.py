"""A service's connection to the ground network."""

import time

from airspace.replication import Clock
from protocol import topics
from protocol.limits import MAX_CLOCK_OFFSET_S
from protocol.messages import ControlBatch, GroundMessage, Heartbeat, Presence, Relay, SensorStatus
from protocol.units import SCAN_S
from services.broker_address import BrokerAddress
from services.mqtt import Connection
from simulation.faults import Troubles
from simulation.wire import Wire


class Ground(Connection[GroundMessage]):
    def __init__(self, broker: BrokerAddress, name: str, receiver: str, will: Presence | None = None) -> None:
        super().__init__(broker, name, topics.filters_for(receiver), topics.unpack, topics.pack(will) if will else None)
        self._receiver = receiver

    def send(self, message: GroundMessage, troubles: Troubles) -> None:
        if not troubles.broker_down:
            self.publish(topics.pack(message))

    def feed(self, wire: Wire, clock: Clock, troubles: Troubles) -> None:
        """Each message is due when it arrived. So a service that lags behind the clock never hears its own future."""
        for arrived_unix_s, message in self.take_stamped():
            if _latest_time_s(message) > clock.time_s(time.time()) + SCAN_S:
                self.reject(f"{message.sender} stamped it with a time that is yet to come")
            elif topics.is_for(self._receiver, message):
                wire.put(message, clock.time_s(arrived_unix_s), troubles)


def _latest_time_s(message: GroundMessage) -> float:
    """A clock may be wrong, within limits. A timer may not."""
    match message:
        case Presence():
            return 0.0
        case Relay():
            timer_s = _latest_time_s(message.content)
        case ControlBatch():
            timer_s = max(message.beat_s, message.session)
        case Heartbeat() | SensorStatus():
            timer_s = message.vitals.beat_s
        case _:
            timer_s = 0.0
    return max(timer_s, message.time_s - MAX_CLOCK_OFFSET_S)
