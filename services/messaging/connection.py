"""An MQTT connection that reconnects by itself, and whose queues are bounded in both directions."""

import logging
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import cycle
from socket import IPPROTO_TCP, TCP_NODELAY, socket
from typing import Generic, Self, TypeVar

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from protocol.errors import MalformedMessageError
from protocol.ground.topics import Packet
from services.messaging.broker_address import BrokerAddress

QUEUE_LIMIT = 10_000

_KEEPALIVE_S = 5
_CONNECT_S = 2.0
_RETRY_S = 0.4
_FAREWELL_WAIT_S = 1.0
_MALFORMED_LOGGED = 20

Message = TypeVar("Message")
log = logging.getLogger(__name__)


class Connection(Generic[Message]):
    """An MQTT client that queues messages on paho's thread until `take` is called. The broker need not be up yet."""

    def __init__(
        self,
        broker: BrokerAddress,
        name: str,
        filters: Iterable[str],
        unpack: Callable[[Packet], Message],
        will: Packet | None = None,
        own_topics: tuple[str, ...] = (),
    ) -> None:
        """Messages whose topics start with any of `own_topics` are ignored, because a broker echoes a client's own."""
        self.greeting: Sequence[Packet] = ()
        """Published again on every connection, since a restarted broker has forgotten what it retained."""
        self.subscribed = False
        self.unsent = 0
        self.malformed = 0
        self._broker, self._nodes = broker, cycle(broker.nodes)
        self._complaints: set[str] = set()
        self._is_closing = False
        self._filters = [(topic, 0) for topic in filters]  # sessions are clean, so QoS 1 would add nothing
        self._unpack = unpack
        self._will = will
        self._own_topics = own_topics
        self._inbox: deque[tuple[float, Packet]] = deque(maxlen=QUEUE_LIMIT)

        client = self._client = Client(CallbackAPIVersion.VERSION2, f"dabs-{name}")
        client.max_queued_messages_set(QUEUE_LIMIT)
        client.max_inflight_messages_set(1000)
        client.reconnect_delay_set(_RETRY_S, _RETRY_S)  # type: ignore[arg-type]
        client.connect_timeout = _CONNECT_S
        if broker.user:
            client.username_pw_set(broker.user, broker.password)
        if context := broker.tls_context():
            client.tls_set_context(context)
        client.on_connect_fail = lambda _client, _data: self._failed(f"cannot reach it: {sys.exception()}")
        if will:
            client.will_set(*will)
        client.on_connect = lambda _client, _data, _flags, reason, _properties: self._connected(reason)
        client.on_subscribe = lambda _client, _data, _id, reasons, _properties: self._answered(reasons)
        client.on_disconnect = lambda _client, _data, _flags, reason, _properties: self._disconnected(reason)
        client.on_message = lambda _client, _data, message: self._arrived(message)

    def __enter__(self) -> Self:
        self._client.connect_async(*next(self._nodes), _KEEPALIVE_S)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        # A broker discards the will of a client that leaves properly.
        if self._will and self.subscribed:
            with suppress(ValueError, RuntimeError):
                self.publish(self._will).wait_for_publish(_FAREWELL_WAIT_S)
        self._is_closing = True
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, packet: Packet) -> MQTTMessageInfo:
        """Publish a packet. With no broker, QoS 1 packets queue up to the limit; others are dropped and counted."""
        sent = self._client.publish(*packet)
        if sent.rc == MQTTErrorCode.MQTT_ERR_QUEUE_SIZE or (sent.rc and not packet.qos):
            self.unsent += 1
        return sent

    def take(self) -> list[Message]:
        return [message for _, message in self.take_stamped()]

    def take_stamped(self) -> list[tuple[float, Message]]:
        """Return the queued messages, each with the Unix time at which it arrived."""
        messages = []
        for _ in range(len(self._inbox)):
            arrived_s, packet = self._inbox.popleft()
            try:
                messages.append((arrived_s, self._unpack(packet)))
            except MalformedMessageError as error:
                self.reject(str(error))
        return messages

    def reject(self, why: str) -> None:
        self.malformed += 1
        if self.malformed <= _MALFORMED_LOGGED:
            log.warning("ignored a message: %r", why)

    def _connected(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._complain(f"it refused the login: {reason}")
            return
        self._complaints.clear()
        log.info("connected to %s", self._broker)
        if isinstance(link := self._client.socket(), socket):
            link.setsockopt(IPPROTO_TCP, TCP_NODELAY, 1)
        if self._filters:
            self._client.subscribe(self._filters)
        for packet in self.greeting:
            self.publish(packet)

    def _answered(self, reasons: list[ReasonCode]) -> None:
        self.subscribed = not any(reason.is_failure for reason in reasons)
        if not self.subscribed:
            log.warning("%s refused a subscription", self._broker)

    def _disconnected(self, reason: ReasonCode) -> None:
        self.subscribed = False
        if reason.is_failure:
            self._failed(f"lost it: {reason}")

    def _failed(self, trouble: str) -> None:
        self._complain(trouble)
        if len(self._broker.nodes) > 1 and not self._is_closing:
            self._client.connect_async(*next(self._nodes), _KEEPALIVE_S)

    def _complain(self, trouble: str) -> None:
        """Log each kind of connection failure once, until the next successful connection."""
        if trouble not in self._complaints:
            self._complaints.add(trouble)
            log.warning("%s: %s", self._broker, trouble)

    def _arrived(self, message: MQTTMessage) -> None:
        # An empty payload is somebody clearing a retained message.
        if message.payload and not (topic := message.topic).startswith(self._own_topics):
            self._inbox.append((time.time(), Packet(topic, bytes(message.payload), message.qos, message.retain)))
