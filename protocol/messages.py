"""Ground messages: what sensors tell each other and ATC. docs/mqtt.md describes them for other programs."""

from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta, Struct

from protocol.fields import Address, Altitude, Bearing, Callsign, Latitude, Longitude, Seconds, SiteId, Speed, Squawk
from protocol.link_messages import AnyNotice, AnyOrder, DownlinkEvent, UplinkEvent

ATC = "ATC"  # the sender of what the gateway publishes


class Priority(StrEnum):
    """A sensor's standing for one aircraft (PS in ATC-45, 6.4)."""

    PRIMARY = "P"
    SECONDARY = "S"
    NEUTRAL = "N"
    NONE = "none"  # the sensor has no track

    @property
    def is_primary(self) -> bool:
        return self is Priority.PRIMARY


# From one sensor to another: the network control messages of ATC-45, section 5.


class Control(Struct, tag_field="message", gc=False):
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


class TrackData(Control, tag="track_data"):
    """This scan's position, with the sender's standing."""

    track: TrackState
    priority: Priority


class DataStart(TrackData, tag="data_start"):
    """The first position of a flow: the receiver should put the aircraft on its roll call."""


class DataRequest(Control, tag="data_request"):
    """The sender has lost contact, and asks for track data."""


class CancelRequest(Control, tag="cancel_request"):
    """The sender has the aircraft on its own roll call, and needs no more data."""


class DataStop(Control, tag="data_stop"):
    """No more track data will follow, or none can be given."""


class TrackDropped(Control, tag="track_dropped"):
    """The sender has no track now. If it may have been the primary, or about to be, somebody else must claim."""

    primary_vacant: bool


class Numbered(Control):
    """A message about who is primary. Of two assignments, the one with the higher number stands."""

    number: Annotated[int, Meta(ge=0)]


class PrimaryRequest(Numbered, tag="primary_request"):
    """The sender claims primary. From inside its own primary zone, it also asks the holder to hand over."""

    in_primary_zone: bool


class PrimaryApproval(Numbered, tag="primary_approval"):
    """The sender is not primary, and will honour no assignment with a lower number."""


class PrimaryRefusal(Numbered, tag="primary_refusal"):
    """The sender is primary (`held`), or has heard of a higher number."""

    held: bool


class PermanentHandoff(Numbered, tag="permanent_handoff"):
    """The sender has stopped being primary, so that the receiver can start."""


class AcceptPermanentHandoff(Numbered, tag="accept_permanent_handoff"):
    """The handoff arrived."""


AnyControl = (
    DataStart
    | TrackData
    | DataRequest
    | CancelRequest
    | DataStop
    | TrackDropped
    | PrimaryRequest
    | PrimaryApproval
    | PrimaryRefusal
    | PermanentHandoff
    | AcceptPermanentHandoff
)


def control_name(control: Control) -> str:
    return str(control.__struct_config__.tag)


# From a sensor to ATC.


class Report(Struct, gc=False):
    """One aircraft as one pass of the beam found it. Range is slant range."""

    time_s: Seconds
    kind: Literal["dabs"]
    address: Address
    callsign: Callsign | None
    squawk: Squawk | None
    range_nmi: float
    azimuth_deg: Bearing
    altitude_ft: Altitude
    lat: Latitude
    lon: Longitude
    ground_speed_kt: Speed | None
    track_deg: Bearing | None
    flight_rules: Literal["ifr", "vfr"]
    source: Literal["roll_call", "all_call"]
    priority: Priority = Priority.NEUTRAL


class PriorityChange(Struct, gc=False):
    address: Address
    status: Priority


class ChannelCounts(Struct):
    """Running totals of a sensor's radio work."""

    all_calls: int = 0
    all_call_replies: int = 0
    garbled_replies: int = 0
    roll_calls: int = 0
    roll_call_replies: int = 0
    reinterrogations: int = 0
    corrected_replies: int = 0
    nonconforming_replies: int = 0
    synchronized_calls: int = 0
    high_power_calls: int = 0


# What is published: at most one of each kind for each sector and destination.


class Publication(Struct, tag_field="type"):
    sender: SiteId
    time_s: Seconds


class ControlBatch(Publication, tag="control"):
    receiver: SiteId
    messages: list[AnyControl]


class ReportBatch(Publication, tag="reports"):
    reports: list[Report]


class NoticeBatch(Publication, tag="notices"):
    notices: list[AnyNotice]


class OrderBatch(Publication, tag="orders"):
    """From ATC to a sensor."""

    receiver: SiteId
    orders: list[AnyOrder]


class Journal(Publication, tag="journal"):
    """From ATC, for whoever is following."""

    entries: list[UplinkEvent | DownlinkEvent]


class PriorityBatch(Publication, tag="priority"):
    changes: list[PriorityChange]


class SensorStatus(Publication, tag="status"):
    """Sent once a scan. A new `started_s` means that the sensor has restarted and remembers nothing."""

    started_s: Seconds
    tracks: int
    primary_tracks: int
    channel: ChannelCounts
    skipped_s: float = 0.0
    unsent_messages: int = 0
    malformed_messages: int = 0


class Presence(Struct, tag_field="type", tag="presence"):
    """Whether a sensor is connected. The broker publishes the negative itself, as the sensor's will."""

    sender: SiteId
    online: bool


GroundMessage = (
    ControlBatch | ReportBatch | NoticeBatch | OrderBatch | Journal | PriorityBatch | SensorStatus | Presence
)
