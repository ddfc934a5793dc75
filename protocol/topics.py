"""Ground messages on MQTT: the topic, delivery and JSON payload of each."""

from typing import NamedTuple, TypeVar

import msgspec

from protocol.errors import MalformedMessageError
from protocol.messages import ControlBatch, GroundMessage, Presence, PriorityBatch, ReportBatch, SensorStatus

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
    leaf: str
    qos: int
    retain: bool


# A lost report is replaced within a scan, so it is not worth a broker's memory.
_ROUTES: dict[type[GroundMessage], _Route] = {
    ReportBatch: _Route("reports", qos=0, retain=False),
    PriorityBatch: _Route("priority", qos=1, retain=False),
    SensorStatus: _Route("status", qos=1, retain=True),
    Presence: _Route("presence", qos=1, retain=True),
    ControlBatch: _Route("to", qos=1, retain=False),
}
_DECODER = msgspec.json.Decoder[GroundMessage](GroundMessage)

FOR_ATC = tuple(f"{ROOT}/sensors/+/{route.leaf}" for kind, route in _ROUTES.items() if kind is not ControlBatch)


def for_sensor(site_id: str) -> tuple[str, ...]:
    """The topic filters that a sensor subscribes to."""
    return f"{ROOT}/sensors/+/to/{site_id}", f"{ROOT}/sensors/+/status"


def topic_of(message: GroundMessage) -> str:
    """Every topic starts with its sender, so that a broker can hold each sensor to its own."""
    topic = f"{ROOT}/sensors/{message.sender}/{_ROUTES[type(message)].leaf}"
    return f"{topic}/{message.receiver}" if isinstance(message, ControlBatch) else topic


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
