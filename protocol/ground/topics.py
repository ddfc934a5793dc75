"""Ground messages on MQTT: the topic, delivery and JSON payload of each."""

from typing import NamedTuple, TypeVar

import msgspec

from protocol.errors import MalformedMessageError
from protocol.ground.messages import (
    ATC,
    AdsbBatch,
    ConflictTable,
    ControlBatch,
    CopyBatch,
    CopyReceipt,
    GatewayBeat,
    GroundMessage,
    Heartbeat,
    Journal,
    NoticeBatch,
    OrderBatch,
    Presence,
    PriorityBatch,
    Relay,
    ReportBatch,
    SensorStatus,
)

ROOT = "dabs/v1"
GATEWAYS_TOPIC = f"{ROOT}/atc/gateways"
MAX_PAYLOAD_BYTES = 8 << 20

Message = TypeVar("Message")


class Packet(NamedTuple):
    """One MQTT publication."""

    topic: str
    payload: bytes
    qos: int = 1
    retain: bool = False


class _Route(NamedTuple):
    """How one type is published. Topics start with the sender, so that a broker can confine each login to its own."""

    pattern: str
    qos: int = 0
    retain: bool = False


# Whatever must arrive is repeated from end to end until it has. A queue in the broker as well would only keep stale
# copies, and hold up the heartbeats behind them after an outage.
_ROUTES: dict[type[GroundMessage], _Route] = {
    ReportBatch: _Route("reports"),
    AdsbBatch: _Route("adsb"),
    Heartbeat: _Route("heartbeat"),
    ControlBatch: _Route("to/{receiver}"),
    Relay: _Route("relay/{receiver}"),
    NoticeBatch: _Route("notices"),
    PriorityBatch: _Route("priority"),
    SensorStatus: _Route("status", retain=True),
    Presence: _Route("presence", qos=1, retain=True),
    OrderBatch: _Route("orders/{receiver}"),
    Journal: _Route("journal", qos=1),
    ConflictTable: _Route("conflicts"),
    CopyBatch: _Route("ipc_copies"),
    CopyReceipt: _Route("ipc_receipt/{receiver}"),
    GatewayBeat: _Route("gateways"),
}
_TO_ATC = (
    *(ReportBatch, Heartbeat, Relay, NoticeBatch, PriorityBatch, SensorStatus, Presence, ConflictTable, CopyBatch),
    AdsbBatch,
)
_BETWEEN_SENSORS = Heartbeat, ControlBatch, Relay, SensorStatus, ConflictTable
_FROM_ATC = Heartbeat, Relay, OrderBatch, CopyReceipt
_DECODER = msgspec.json.Decoder[GroundMessage](GroundMessage)


def prefix_of(sender: str) -> str:
    return f"{ROOT}/atc/" if sender == ATC else f"{ROOT}/sensors/{sender}/"


def _topic(kind: type[GroundMessage], sender: str, receiver: str) -> str:
    return prefix_of(sender) + _ROUTES[kind].pattern.format(receiver=receiver)


def filters_for(receiver: str) -> list[str]:
    """Return the topic filters that a sensor, or the gateway, subscribes to."""
    if receiver == ATC:
        return [_topic(kind, "+", ATC) for kind in _TO_ATC]
    return [_topic(kind, "+", receiver) for kind in _BETWEEN_SENSORS] + [
        _topic(kind, ATC, receiver) for kind in _FROM_ATC
    ]


def is_for(receiver: str, message: GroundMessage) -> bool:
    """Return whether `receiver` subscribes to this message. Senders never receive their own."""
    kinds = _FROM_ATC if message.sender == ATC else _TO_ATC if receiver == ATC else _BETWEEN_SENSORS
    return isinstance(message, kinds) and getattr(message, "receiver", receiver) == receiver != message.sender


def is_between_sensors(message: GroundMessage) -> bool:
    """Return whether a sensor's message is of a kind that other sensors subscribe to."""
    return isinstance(message, _BETWEEN_SENSORS)


def topic_of(message: GroundMessage) -> str:
    return _topic(type(message), message.sender, getattr(message, "receiver", ""))


def pack(message: GroundMessage) -> Packet:
    route = _ROUTES[type(message)]
    return Packet(topic_of(message), msgspec.json.encode(message), route.qos, route.retain)


def unpack(packet: Packet) -> GroundMessage:
    """Decode a packet. Raise `MalformedMessageError` if it is not valid, or is on another message's topic."""
    message = decode(packet, _DECODER)
    check_topic(packet, topic_of(message))
    return message


def check_topic(packet: Packet, proper: str) -> None:
    """Reject a payload on the wrong topic. A broker confines each login to its topics, so this proves the sender."""
    if packet.topic != proper:
        raise MalformedMessageError(f"{packet.topic}: the payload belongs on {proper}")


def decode(packet: Packet, decoder: "msgspec.json.Decoder[Message]") -> Message:
    if len(packet.payload) > MAX_PAYLOAD_BYTES:
        raise MalformedMessageError(f"{packet.topic}: the payload is over {MAX_PAYLOAD_BYTES} bytes")
    try:
        return decoder.decode(packet.payload)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise MalformedMessageError(f"{packet.topic}: {error}") from error
