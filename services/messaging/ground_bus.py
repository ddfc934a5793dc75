"""A service's connection to the ground network."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Self

from paho.mqtt.client import MQTTMessage

from airspace.clock import Clock
from protocol.errors import MalformedMessageError
from protocol.ground import topics
from protocol.ground.messages import ControlBatch, GatewayBeat, GroundMessage, Heartbeat, Presence, Relay, SensorStatus
from protocol.ground.topics import Packet
from protocol.limits import MAX_CLOCK_OFFSET_S
from services.messaging.broker_address import BrokerAddress
from services.messaging.connection import Connection
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.lossy_link import LossyLink

_MOST_AHEAD_S = 4.0


class GroundBus(Connection[GroundMessage]):
    """A service's connection to the ground network's broker.

    With a cluster it keeps a spare connection to the next node, because a new login can take as long as an election.
    """

    def __init__(
        self,
        broker: BrokerAddress,
        name: str,
        receiver: str,
        will: Presence | None = None,
        listens: bool = True,
        is_paired: bool = False,
    ) -> None:
        """A gateway that `is_paired` with another also hears that one's beats."""
        filters, nodes = topics.filters_for(receiver) * listens, broker.nodes
        own: tuple[str, ...] = (topics.prefix_of(receiver),)
        if is_paired:
            filters, own = [*filters, topics.GATEWAYS_TOPIC], ()
        self.on_gateway_beat: Callable[[GatewayBeat], None] = lambda _: None
        """Called on the network's thread, so that the election need not wait for the next step."""
        super().__init__(broker, name, filters, topics.unpack, topics.pack(will) if will else None, own)
        self._receiver = receiver
        self._spare: Connection[Packet] | None = None
        if len(nodes) > 1:
            next_first = replace(broker, nodes=(*nodes[1:], nodes[0]))
            self._spare = Connection(next_first, f"{name}-spare", filters, lambda packet: packet, own_topics=own)

    def __enter__(self) -> Self:
        if self._spare:
            self._spare.__enter__()
        return super().__enter__()

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        if self._spare:
            self._spare.__exit__()

    def send(self, message: GroundMessage, active_faults: ActiveFaults) -> None:
        if active_faults.broker_down:
            return
        if self._spare and self._spare.subscribed and not self.subscribed:
            self._spare.publish(topics.pack(message)._replace(qos=0))  # QoS 1 would wait for the election
        else:
            self.publish(topics.pack(message))

    def feed(self, link: LossyLink, clock: Clock, active_faults: ActiveFaults) -> list[GroundMessage]:
        """Move received messages to `link`, each due at the scenario time when it arrived, and return them.

        A service that lags behind the clock therefore never gets a message from its own future.
        """
        spares = self._spare.take_stamped() if self._spare else []
        if not self.subscribed:
            self._inbox += spares
        fed: list[GroundMessage] = []
        for arrived_unix_s, message in self.take_stamped():
            if _latest_time_s(message) > clock.time_s(time.time()) + _MOST_AHEAD_S:
                self.reject(f"{message.sender} stamped it with a time that is yet to come")
            elif isinstance(message, GatewayBeat):  # it has come by the spare connection
                self.on_gateway_beat(message)
            elif topics.is_for(self._receiver, message):
                link.put(message, clock.time_s(arrived_unix_s), active_faults)
                fed.append(message)
        return fed

    def _arrived(self, message: MQTTMessage) -> None:
        if message.topic != topics.GATEWAYS_TOPIC:
            super()._arrived(message)
            return
        try:
            if isinstance(beat := topics.unpack(Packet(message.topic, bytes(message.payload))), GatewayBeat):
                self.on_gateway_beat(beat)
        except MalformedMessageError as error:
            self.reject(str(error))


def _latest_time_s(message: GroundMessage) -> float:
    """Return the earliest true time at which a message can have been sent.

    The sender's clock may be off by up to MAX_CLOCK_OFFSET_S, but its timers are taken as exact.
    """
    match message:
        case Presence() | GatewayBeat():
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
