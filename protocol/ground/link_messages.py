"""The data link on the ground: ATC's orders to a sensor, and the sensor's notices in return (ATC-45, section 8.2).

Any of these may be lost or heard twice. ATC repeats an order until it knows how it ended. A sensor repeats a *numbered*
notice until it has a receipt, which ATC gives once the notice is stored.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from protocol.fields import Address, Count, Seconds

UplinkId = Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]{1,40}\Z")]
CommAHex = Annotated[str, Meta(pattern=r"^([0-9A-F]{14}){1,8}\Z")]
ElmHex = Annotated[str, Meta(pattern=r"^([0-9A-F]{20}){2,16}\Z")]
DownlinkHex = Annotated[str, Meta(pattern=r"^([0-9A-F]{14}|([0-9A-F]{20}){1,16})\Z")]
Progress = Literal["queued", "delayed", "no_track", "rejected", "expired", "cancelled"]
ButtonName = Literal["will_comply", "cannot_comply", "test_request"]


class Order(Struct, tag_field="message", gc=False):
    """An instruction to a sensor's data link, to be carried out with one aircraft before `expires_s`."""

    id: UplinkId
    address: Address
    expires_s: Seconds
    urgent: bool


class TacticalUplink(Order, tag="tactical_uplink", omit_defaults=True):
    """An order to send Comm-A segments. Each must be received before the next is sent."""

    data: CommAHex
    read_back: Annotated[int, Meta(ge=1, le=15)] | None = None
    """A device that is to fill the reply, so that the delivery notice can show what it made of the message."""


class ElmUplink(Order, tag="elm_uplink"):
    """An order to send an extended-length message."""

    data: ElmHex


class DownlinkRequest(Order, tag="downlink_request"):
    """An order to read a device aboard, by a ground-initiated Comm-B."""

    source: Annotated[int, Meta(ge=1, le=15)]


class IdentityRequest(Order, tag="identity_request"):
    """An order to read the aircraft's squawk."""


class CapabilityRequest(Order, tag="capability_request"):
    """An order to read the aircraft's capability field and call sign."""


class Cancellation(Order, tag="uplink_cancellation"):
    """Withdraws the earlier order that has the same `id`."""


class Receipt(Struct, tag_field="message", tag="receipt", gc=False):
    """ATC has stored the notice with this number."""

    number: int


Delivery = TacticalUplink | ElmUplink | DownlinkRequest | IdentityRequest | CapabilityRequest
AnyOrder = Delivery | Cancellation | Receipt


class ProgressNotice(Struct, tag_field="message", tag="progress_notice", gc=False):
    """The state of an undelivered order (the rejection/delay notice). It is sent each time the order is received."""

    id: UplinkId
    address: Address
    state: Progress
    reason: Annotated[str, Meta(max_length=200)] | None = None


class NumberedNotice(Struct, tag_field="message", gc=False):
    """A notice that the sensor repeats until it has a `Receipt` for its number."""

    number: Count
    address: Address
    time_s: Seconds
    """When the reply was heard."""


class DeliveryNotice(NumberedNotice, tag="delivery_notice"):
    """The transponder has acknowledged a whole order. For a request, `answer` is the squawk or the message field."""

    id: UplinkId
    answer: Annotated[str, Meta(pattern=r"^([0-7]{4}|[0-9A-F]{14})\Z")] | None = None


class PilotMessage(NumberedNotice, tag="pilot_message"):
    """A pilot's message: one Comm-B field, or an ELM's segments. It stays aboard until ATC's receipt has come."""

    data: DownlinkHex


class PilotButton(NumberedNotice, tag="pilot_acknowledgment"):
    """The pilot has pressed an answer button, or the test button."""

    pressed: ButtonName


AnyNumberedNotice = DeliveryNotice | PilotMessage | PilotButton
AnyNotice = ProgressNotice | AnyNumberedNotice


# ATC's journal: the events that it publishes as it stores uplinks and downlinks.

UplinkState = Literal["accepted", "queued", "delayed", "delivered", "rejected", "expired", "cancelled"]
UplinkFormat = Literal["comm_a", "elm", "downlink_request", "identity_request", "capability_request"]
DownlinkKind = Literal["pilot_message", "acknowledgment", "test_request", "identity", "capability", "device"]
END_STATES: frozenset[UplinkState] = frozenset(("delivered", "rejected", "expired", "cancelled"))


class UplinkEvent(Struct, tag_field="type", tag="uplink", gc=False, omit_defaults=True):
    """A journal entry: an uplink has reached a new state."""

    time_s: Seconds
    id: UplinkId
    address: Address
    state: UplinkState
    reason: str | None
    format: UplinkFormat
    data: str | None
    expires_s: Seconds
    facility: str | None = None


class DownlinkEvent(Struct, tag_field="type", tag="downlink", gc=False, omit_defaults=True):
    """A journal entry: ATC has stored something that an aircraft sent down."""

    time_s: Seconds
    id: int
    address: Address
    sensor: str
    kind: DownlinkKind
    data: str
    text: str | None
    uplink_id: UplinkId | None
    facilities: tuple[str, ...] = ()
    private: bool = False
