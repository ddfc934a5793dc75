"""What one sensor tells another: the network control messages of ATC-45, section 5 and appendix B.

A `ticket_s` passes primary to the receiver. It is a reading of the receiver's own timer, the latest that the sender had
heard, and so shows the receiver how old the handoff is without their clocks having to agree.
"""

from enum import StrEnum
from functools import cached_property
from typing import Annotated, Literal

from msgspec import Meta, Struct

from protocol.fields import Address, Altitude, Bearing, Latitude, Longitude, Seconds, SiteId, Speed, Squawk, TrackNumber


class Priority(StrEnum):
    """A sensor's standing for one aircraft (PS in ATC-45, 6.4)."""

    PRIMARY = "P"
    TEMPORARY_PRIMARY = "PT"
    SECONDARY = "S"
    TEMPORARY_SECONDARY = "ST"
    NEUTRAL = "N"
    NONE = "none"  # the sensor has no track

    @cached_property
    def is_primary(self) -> bool:
        return self is Priority.PRIMARY or self is Priority.TEMPORARY_PRIMARY


class Reason(StrEnum):
    """Why a sensor wants another's track data."""

    FADE = "fade"
    ZENITH = "zenith"
    IPC = "ipc"
    INHIBITED = "inhibited"


class Message(Struct, tag_field="message", gc=False, omit_defaults=True):
    """The base of the messages that are told apart by their `message` tag."""


class Control(Message):
    """A message about one aircraft."""

    address: Address


class TrackState(Struct, gc=False):
    """Enough of a track for another sensor to call the aircraft by its address."""

    time_s: Seconds
    lat: Latitude
    lon: Longitude
    altitude_ft: Altitude
    ground_speed_kt: Speed | None
    track_deg: Bearing | None
    capability: Annotated[int, Meta(ge=0, le=63)]
    no_altitude: bool = False
    """The aircraft gives no altitude. `altitude_ft` is then 0, and the position takes slant range for level range."""

    @property
    def known_altitude_ft(self) -> int | None:
        return None if self.no_altitude else self.altitude_ft


class TrackData(Control, tag="track_data"):
    """An aircraft's position on this scan, with the sender's priority status for it."""

    track: TrackState
    priority: Priority


class DataStart(TrackData, tag="data_start"):
    """The first position of a flow: the receiver should put the aircraft on its roll call."""


class DataRequest(Control, tag="data_request"):
    """Asks for track data, or lends primary to the receiver until the sender regains contact, or both."""

    reason: Reason | None = None
    ticket_s: Seconds | None = None


class CancelRequest(Control, tag="cancel_request"):
    """The sender has the aircraft on its own roll call. It wants no more data, or wants primary back, or both."""

    data: bool = False
    handoff: bool = False
    guest: bool = False
    """The sender's own map does not assign it, so it keeps the aircraft only while the receiver's map does."""


class DataStop(Control, tag="data_stop"):
    """No more track data will follow, or primary is handed back, or both."""

    cause: Literal["unwanted", "no_contact", "unassigned"] | None = None
    ticket_s: Seconds | None = None


class PermanentHandoff(Control, tag="permanent_handoff"):
    """Tells the receiver which status to take. "primary" without a ticket lets it keep the primary that it was lent."""

    status: Literal["primary", "secondary"]
    ticket_s: Seconds | None = None


class AcceptPermanentHandoff(Control, tag="accept_permanent_handoff"):
    """Acknowledges a `PermanentHandoff`."""

    status: Literal["primary", "secondary"]


class PrimaryRequest(Control, tag="primary_request"):
    """A claim to primary, identified by the sender's timer. Without `claim_s`, it only asks the holder to hand over."""

    claim_s: Seconds | None
    in_primary_zone: bool
    map_version: int


class PrimaryApproval(Control, tag="primary_approval"):
    """The sender is not primary, and will not become so by any handoff made while the claim is open."""

    claim_s: Seconds


class PrimaryRefusal(Control, tag="primary_refusal"):
    """Refuses a claim: the sender is primary (`held`), has a dominant claim of its own, or has another map version."""

    claim_s: Seconds | None
    held: bool


class PrimaryWithdrawal(Control, tag="primary_withdrawal"):
    """Withdraws the sender's claim, and releases the sensors that approved it from their promise."""

    claim_s: Seconds


class NotPrimary(Control, tag="not_primary"):
    """Tells a receiver that may believe otherwise that the sender is not primary."""


class TrackDropped(NotPrimary, tag="track_dropped"):
    """The sender has dropped its track, and so is not primary either."""


class Position(Struct, gc=False):
    """A latitude and longitude, in degrees."""

    lat: Latitude
    lon: Longitude


class TrackAlert(Control, tag="track_alert"):
    """Two aircraft have this address. The positions are those at which the sender has heard it on this scan."""

    positions: Annotated[list[Position], Meta(max_length=8)]


class Vitals(Struct, gc=False):
    """A sensor's health, as of the reading `beat_s` of its timer."""

    beat_s: Seconds
    failed: bool = False
    leased: bool = False
    hears_atc: bool = False
    ipc_failed: bool = False


class Testimony(Struct, gc=False):
    """A third party's last news of a sensor, and how long ago it was last in touch with that sensor."""

    vitals: Vitals
    quiet_s: Seconds


class StatusRequest(Message, tag="status_request"):
    """Asks for news of a third sensor, with which the sender has lost touch."""

    about: SiteId


class StatusResponse(Message, tag="status_response"):
    """Answers a `StatusRequest`. `testimony` is None if the sender has no news of that sensor."""

    about: SiteId
    testimony: Testimony | None


class SurveyRequest(Message, tag="survey_request"):
    """Asks where the receiver sees its own test transponders."""


class SurveyResponse(Message, tag="survey_response"):
    """Where the sender sees its test transponders, in survey order. None stands for one that did not answer."""

    positions: Annotated[list[Position | None], Meta(max_length=8)]


class AtcrbsControl(Message):
    """A message about an ATCRBS aircraft, identified by its squawk and its track number at the sensor that asked."""

    squawk: Squawk
    track_number: TrackNumber


class AtcrbsDataRequest(AtcrbsControl, tag="atcrbs_data_request"):
    """Asks for track data on the ATCRBS aircraft at this position."""

    track: TrackState


class AtcrbsTrackData(AtcrbsControl, tag="atcrbs_track_data"):
    """An ATCRBS aircraft's position on this scan."""

    track: TrackState


class AtcrbsDataStart(AtcrbsTrackData, tag="atcrbs_data_start"):
    """The first position sent in answer to an `AtcrbsDataRequest`."""


class AtcrbsDataStop(AtcrbsControl, tag="atcrbs_data_stop"):
    """No more data on this ATCRBS aircraft will follow."""


class AtcrbsCancelRequest(AtcrbsControl, tag="atcrbs_cancel_request"):
    """The sender wants no more data on this ATCRBS aircraft."""


AnyControl = (
    DataStart
    | TrackData
    | DataRequest
    | CancelRequest
    | DataStop
    | PermanentHandoff
    | AcceptPermanentHandoff
    | PrimaryRequest
    | PrimaryApproval
    | PrimaryRefusal
    | PrimaryWithdrawal
    | NotPrimary
    | TrackDropped
    | TrackAlert
)
AnyEnquiry = StatusRequest | StatusResponse | SurveyRequest | SurveyResponse
AnyAtcrbsControl = AtcrbsDataRequest | AtcrbsDataStart | AtcrbsTrackData | AtcrbsDataStop | AtcrbsCancelRequest


def name_of(message: Struct) -> str:
    """Return a message's tag, such as "data_request"."""
    return str(message.__struct_config__.tag)
