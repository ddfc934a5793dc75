"""Ground messages on MQTT: the topic, delivery and JSON payload of each."""

from typing import NamedTuple, TypeVar

import msgspec

from protocol.errors import MalformedMessageError
from protocol.messages import (
    ControlBatch,
    GroundMessage,
    Journal,
    NoticeBatch,
    OrderBatch,
    Presence,
    PriorityBatch,
    ReportBatch,
    SensorStatus,
)

ROOT = "dabs/v1"
MAX_PAYLOAD_BYTES = 8 << 20

Message = TypeVar("Message")


class Packet(NamedTuple):
    """One MQTT publication."""

    topic: str
    payload: bytes
    qos: int = 1
    retain: bool = False


class _Route(NamedTuple):
    """Every topic starts with its sender, so that a broker can hold each service to its own."""

    pattern: str
    qos: int = 1
    retain: bool = False


_ROUTES: dict[type[GroundMessage], _Route] = {
    # A lost report is replaced within a scan, so it is not worth a broker's memory.
    ReportBatch: _Route("sensors/{sender}/reports", qos=0),
    NoticeBatch: _Route("sensors/{sender}/notices"),
    PriorityBatch: _Route("sensors/{sender}/priority"),
    SensorStatus: _Route("sensors/{sender}/status", retain=True),
    Presence: _Route("sensors/{sender}/presence", retain=True),
    ControlBatch: _Route("sensors/{sender}/to/{receiver}"),
    OrderBatch: _Route("atc/to/{receiver}"),
    Journal: _Route("atc/journal"),
}
_DECODER = msgspec.json.Decoder[GroundMessage](GroundMessage)


def _topic(kind: type[GroundMessage], sender: str = "+", receiver: str = "+") -> str:
    return f"{ROOT}/{_ROUTES[kind].pattern.format(sender=sender, receiver=receiver)}"


FOR_ATC = tuple(_topic(kind) for kind in (ReportBatch, NoticeBatch, PriorityBatch, SensorStatus, Presence))


def for_sensor(site_id: str) -> tuple[str, ...]:
    """The topic filters that a sensor subscribes to."""
    return tuple(_topic(kind, receiver=site_id) for kind in (ControlBatch, OrderBatch, SensorStatus))


def topic_of(message: GroundMessage) -> str:
    return _topic(type(message), message.sender, getattr(message, "receiver", ""))


def pack(message: GroundMessage) -> Packet:
    route = _ROUTES[type(message)]
    return Packet(topic_of(message), msgspec.json.encode(message), route.qos, route.retain)


def unpack(packet: Packet) -> GroundMessage:
    message = decode(packet, _DECODER)
    if topic_of(message) != packet.topic:
        raise MalformedMessageError(f"{packet.topic}: the payload belongs on {topic_of(message)}")
    return message


def decode(packet: Packet, decoder: "msgspec.json.Decoder[Message]") -> Message:
    if len(packet.payload) > MAX_PAYLOAD_BYTES:
        raise MalformedMessageError(f"{packet.topic}: the payload is over {MAX_PAYLOAD_BYTES} bytes")
    try:
        return decoder.decode(packet.payload)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise MalformedMessageError(f"{packet.topic}: {error}") from error
