"""From a controller's request to the format that will carry it, and to the order that a sensor is given."""

from typing import Any

from atc.messages.records import Uplink
from atc.messages.requests import UplinkRequest
from protocol.ground.link_messages import (
    Cancellation,
    CapabilityRequest,
    Delivery,
    DownlinkRequest,
    ElmUplink,
    IdentityRequest,
    TacticalUplink,
)
from protocol.radio import payloads
from protocol.radio.extended_frames import SEGMENT_BITS
from protocol.radio.payloads import Text
from protocol.radio.transactions import MESSAGE_BITS, MessageSource


def content_of(request: UplinkRequest, serial: int) -> dict[str, Any]:
    """Return the `Uplink` fields that say what is sent. A text that fits goes by Comm-A, as any sensor may send it."""
    if request.text is not None:
        text = Text(request.text, serial, request.acknowledge)
        fields = payloads.as_comm_a(text)
        data = payloads.to_hex(fields, MESSAGE_BITS) if fields else payloads.to_hex(payloads.as_elm(text), SEGMENT_BITS)
        return {
            "format": "comm_a" if fields else "elm",
            "text": text.text,
            "data": data,
            "acknowledge": text.wants_answer,
        }
    if request.hex is not None:
        width = 4 * len(request.hex)
        asks = payloads.wants_answer(int(request.hex, 16), width)
        return {"format": "comm_a" if width == MESSAGE_BITS else "elm", "data": request.hex, "acknowledge": asks}
    if request.request == "downlink":
        return {"format": "downlink_request", "source": request.source or int(MessageSource.NAVIGATION)}
    return {"format": f"{request.request}_request"}


def order_for(uplink: Uplink) -> Delivery:
    heading = uplink.id, uplink.address, uplink.expires_s, uplink.urgent
    match uplink.format:
        case "comm_a":
            return TacticalUplink(*heading, uplink.data or "")
        case "elm":
            return ElmUplink(*heading, uplink.data or "")
        case "downlink_request":
            return DownlinkRequest(*heading, uplink.source or MessageSource.NAVIGATION)
        case "identity_request":
            return IdentityRequest(*heading)
        case "capability_request":
            return CapabilityRequest(*heading)


def cancellation_of(uplink: Uplink) -> Cancellation:
    return Cancellation(uplink.id, uplink.address, uplink.expires_s, uplink.urgent)
