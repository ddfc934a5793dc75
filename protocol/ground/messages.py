"""What is published on the ground network. docs/mqtt.md describes it for other programs."""

from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta, Struct

from protocol.fields import (
    Address,
    Altitude,
    Bearing,
    Callsign,
    Correction,
    Count,
    Latitude,
    Longitude,
    RegisterData,
    RegisterName,
    Seconds,
    SiteId,
    Speed,
    Squawk,
    TrackNumber,
)
from protocol.ground.adsb import AdsbReport, StationState
from protocol.ground.conflicts import Conflict, SeamTrack, UplinkCopy
from protocol.ground.control import AnyAtcrbsControl, AnyControl, AnyEnquiry, Priority, Testimony, TrackAlert, Vitals
from protocol.ground.incidents import AnyIncident
from protocol.ground.link_messages import AnyNotice, AnyOrder, Cancellation, Delivery, DownlinkEvent, UplinkEvent
from protocol.ground.site_messages import FromAtc, LineTest, LineTestResponse

ATC = "ATC"  # the gateway, as a sender or a receiver

LineMessage = AnyControl | AnyEnquiry | AnyAtcrbsControl | Delivery | Cancellation | AnyNotice
AtcNotice = AnyNotice | TrackAlert | LineTest | LineTestResponse


class Flag(StrEnum):
    """What a sensor has to say about a report. docs/running.md explains each."""

    FALSE_TARGET = "false_target"
    REINFORCED = "reinforced"
    CODE_IN_TRANSITION = "code_in_transition"
    CODE_REPAIRED = "code_repaired"
    CODE_GARBLED = "code_garbled"
    ALTITUDE_REPAIRED = "altitude_repaired"
    ALTITUDE_GARBLED = "altitude_garbled"
    IDENT = "ident"
    ALERT = "alert"
    EMERGENCY = "emergency"
    TRACK_START = "track_start"
    TRACK_DROP = "track_drop"
    TEST = "test"
    DUPLICATE_ADDRESS = "duplicate_address"


Trend = Literal["level", "climbing", "descending"]


def duplicate_key(address: str, track_number: int) -> str:
    """Return the key of a track whose address another aircraft also has."""
    return f"{address}/{track_number}"


class Replies(Struct, frozen=True, gc=False):
    """The replies that made a Mode S sensor's report."""

    count: Count
    amplitude_dbm: Annotated[int, Meta(ge=-128, le=127)]
    """The power of the strongest, at the receiver."""
    run_length_deg: Bearing
    """How far the antenna turned between the first and the last."""


class Report(Struct, gc=False):
    """One aircraft as one pass of the beam found it. Range is slant range."""

    time_s: Seconds
    kind: Literal["dabs", "atcrbs", "radar"]
    address: Address | None
    callsign: Callsign | None
    squawk: Squawk | None
    range_nmi: float
    azimuth_deg: Bearing
    altitude_ft: Altitude | None
    lat: Latitude
    lon: Longitude
    ground_speed_kt: Speed | None
    track_deg: Bearing | None
    flight_rules: Literal["ifr", "vfr"] | None
    source: Literal["roll_call", "all_call", "beacon", "radar"]
    priority: Priority = Priority.NEUTRAL
    track_number: TrackNumber | None = None
    """The sensor's own number for the track, if it is an ATCRBS one or its address is a duplicate."""
    mode_2: Squawk | None = None
    flags: tuple[Flag, ...] = ()
    trend: Trend | None = None
    """What the track's recent altitudes show. None until there are enough of them."""
    capability: Annotated[int, Meta(ge=0, le=63)] | None = None
    """What a DABS aircraft says that it carries: the bits of `protocol.radio.transactions.Capability`."""
    altitude_echo_ft: Altitude | None = None
    """The altitude that the sensor sent back to the cockpit on this pass, if any."""
    face: Literal["front", "back"] = "front"
    """The face of the antenna that made the pass. Only a back-to-back antenna has a back."""
    registers: dict[RegisterName, RegisterData] | None = None
    """The Mode S registers read on this pass, by names such as "4,0". `protocol.radio.mode_s.registers` reads them."""
    replies: Replies | None = None
    """None unless the aircraft was called by its address, under Mode S."""

    @property
    def track_key(self) -> str | int | None:
        """What the sensor's track goes by: an address, a number, or both for a duplicate. None if it has no track."""
        if self.address is None:
            return self.track_number
        if self.track_number is not None:
            return duplicate_key(self.address, self.track_number)
        return None if self.is_false_target else self.address

    @property
    def is_false_target(self) -> bool:
        return bool(self.flags) and Flag.FALSE_TARGET in self.flags

    @property
    def is_duplicate(self) -> bool:
        """Whether another aircraft has the same address, so that this one is tracked by all-call."""
        return self.address is not None and self.track_number is not None

    @property
    def is_dabs_contact(self) -> bool:
        """Whether the report shows that the sensor can call the aircraft by its address."""
        return self.kind == "dabs" and not (self.is_false_target or self.is_duplicate)


class PriorityChange(Struct, gc=False):
    """A sensor's new priority status for one aircraft."""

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
    atcrbs_replies: int = 0
    atcrbs_phantoms: int = 0
    atcrbs_rejected: int = 0
    """Reports that were taken for fruit."""
    false_targets: int = 0
    busy_ticks: int = 0
    """The time used in roll-call periods, out of their total of `roll_call_ticks`."""
    roll_call_ticks: int = 0

    @property
    def busy_share(self) -> float:
        return self.busy_ticks / max(self.roll_call_ticks, 1)

    def since(self, earlier: "ChannelCounts") -> "ChannelCounts":
        return ChannelCounts(*(getattr(self, name) - getattr(earlier, name) for name in self.__struct_fields__))


class Contact(StrEnum):
    """Whether, and how, a sensor can reach a neighbour (ATC-45, 2.3)."""

    OK = "ok"
    RELAYED = "relayed"  # the line to it is down, but a third party is in touch with both
    FAILED = "failed"  # it has said so
    UNREACHABLE = "unreachable"  # an inferred failure
    NO_LINE = "no_line"  # it is working, and the maps give it no line to us


class LineStatus(Struct):
    """A sensor's account of its line to one neighbour."""

    contact: Contact
    bits_per_s: float
    """The load sent to the neighbour since the last status, counted in the formats of ATC-45 appendix B."""
    survey_error_ft: float | None = None
    """The worst distance between the neighbour's test transponders, as it last reported them, and their survey."""
    data_ok: bool | None = None


class Check(Struct):
    """The last pass of the beam over one test transponder. The errors are None if it did not answer."""

    address: Address
    time_s: Seconds
    range_error_ft: float | None
    azimuth_error_deg: float | None
    looped: bool | None
    """Whether a message came back as it was sent. None if the channel had no time for that."""
    fault: Literal["no_reply", "range", "azimuth", "data_link"] | None


class Offsets(Struct):
    """What a sensor that calibrates itself subtracts from every range and azimuth."""

    range_ft: float
    azimuth_deg: float


class QualityControl(Struct):
    """Where a radar last showed its own test target."""

    time_s: Seconds
    range_nmi: float
    azimuth_deg: float


class RadarStatus(Struct):
    """The health of a site's primary radar, with running totals of its plots."""

    alarm: bool = False
    quality_control: QualityControl | None = None
    reinforcing: int = 0
    substituted: int = 0
    uncorrelated: int = 0
    masked: int = 0


class NorthMark(Struct):
    """When a sensor's beam last passed true north."""

    sensor: SiteId
    time_s: Seconds
    timer_s: Seconds = 0.0
    """The same moment by the sensor's own timer, which receivers do not convert to their clocks."""


class Echo(Struct, gc=False):
    """The last beat heard from a peer, how long ago, and whether it is granted a lease on it."""

    beat_s: Seconds
    held_s: Seconds
    granted: bool
    direct: bool
    """The peer's beats are reaching us without a relay."""


class Publication(Struct, tag_field="type"):
    """The base of the ground messages that carry their sender and the time of sending."""

    sender: SiteId
    time_s: Seconds


class ControlBatch(Publication, tag="control"):
    """One frame on the line between two sensors. See `network_mgmt.lines.line`."""

    receiver: SiteId
    messages: list[LineMessage]
    beat_s: Seconds
    session: Seconds
    sequence: Count | None
    """None for a frame that only acknowledges."""
    received: Count


class Heartbeat(Publication, tag="heartbeat", omit_defaults=True):
    """A sign of life, with echoes of the peers' own (see `protocol.ground.heartbeat`).

    Of the fields with defaults, a sensor sets only `plan_without` and `term`. The others are the gateway's.
    """

    vitals: Vitals
    map_version: Count
    echoes: dict[SiteId, Echo]
    witnessed: dict[SiteId, Testimony] = {}
    """The gateway's last news of each sensor, for the sensors that have lost touch with it."""
    barred: list[SiteId] = []
    """The sensors that hold no lease from the gateway."""
    plan_without: tuple[SiteId, ...] | None = None
    """Under a multi-site schedule, the plan that the sensor wants, named by the sites that it leaves out."""
    sidelined: list[SiteId] = []
    """Sensors on a poor path, which are to be granted no lease."""
    term: Count = 0
    """The gateway's term, or the latest that a sensor has heard. Zero where the gateway has no standby."""
    renewed: list[SiteId] = []
    """Sensors whose echo is a grant only if an earlier gateway's grant is still running. See `atc.witness`."""
    logged: dict[SiteId, Count] = {}
    """The number of each sensor's last incident that the gateway has stored."""


class Relay(Publication, tag="relay"):
    """A frame or heartbeat routed round a broken line, on its way to the relaying third party or from it."""

    receiver: SiteId
    destination: SiteId
    content: ControlBatch | Heartbeat


class SensorState(Struct, frozen=True, omit_defaults=True, gc=False):
    """What a user of a sensor's reports should know about the sensor."""

    failed: bool = False
    restarted: bool = False
    """It started less than a scan ago, and so all its tracks are new."""
    overloaded: bool = False
    """In the last scan, the beam passed an aircraft that there was no time to call."""
    unmonitored: bool = False
    """It has no test transponders."""
    radar: Literal["ok", "alarm"] | None = None
    """The health of its primary radar, if it has one."""
    atcrbs_only: bool = False


class ReportBatch(Publication, tag="reports"):
    """What a sensor publishes in each step. Only `reports` are sightings, and a failed sensor has none."""

    reports: list[Report]
    sector: Annotated[int, Meta(ge=0, le=31)] | None = None
    """The 32nd of a turn that its beam is in or is now entering, clockwise from north."""
    drops: list[Report] = []
    """For each track that has just ended, its last report again, with the time of the drop and only that flag."""
    tests: list[Report] = []
    """Reports of the sensor's test transponders, if they are wanted."""
    state: SensorState = SensorState()
    all_radar_for: list[SiteId] = []
    """The facilities that are to have the radar plots which only reinforce a beacon report. ATC stands for all."""
    incidents: list[AnyIncident] = []
    """The emergencies and conflicts that are over, until the gateway says that it has stored them."""


class AdsbBatch(Publication, tag="adsb"):
    """What an ADS-B station publishes in each step."""

    reports: list[AdsbReport]
    state: StationState
    beast: bytes = b""
    """The frames that it heard, in the Beast format."""


class NoticeBatch(Publication, tag="notices"):
    """A sensor's notices to ATC: data-link results, duplicate-address alerts, and line tests and their responses."""

    notices: list[AtcNotice]


class OrderBatch(Publication, tag="orders", omit_defaults=True):
    """ATC's orders and other messages to one sensor."""

    receiver: SiteId
    orders: list[AnyOrder | FromAtc]
    term: Count = 0


class Journal(Publication, tag="journal", omit_defaults=True):
    """The data-link events that ATC has just stored, published for any subscriber."""

    entries: list[UplinkEvent | DownlinkEvent]
    term: Count = 0


class PriorityBatch(Publication, tag="priority"):
    """A sensor's latest changes of priority status."""

    changes: list[PriorityChange]


class SensorStatus(Publication, tag="status", kw_only=True):
    """A sensor's state, sent every 4 s and at once on a failure. A new `started_s` means that it remembers nothing."""

    started_s: Seconds
    vitals: Vitals
    map_version: Count
    tracks: Count
    primary_tracks: Count
    channel: ChannelCounts
    neighbours: dict[SiteId, LineStatus]
    north_marks: list[NorthMark]
    """The sensor's own north mark, and those of its neighbours, which it relays."""
    altimeter_corrections_ft: dict[SiteId, Correction]
    failed_facilities: list[SiteId]
    skipped_s: float = 0.0
    unsent_messages: Count = 0
    malformed_messages: Count = 0
    atcrbs_tracks: Count = 0
    checks: list[Check] = []
    radar: RadarStatus | None = None
    all_radar_for: list[SiteId] = []
    schedule: Literal["off", "plan", "fallback"] = "off"
    plan_without: tuple[SiteId, ...] = ()
    calibration: Offsets | None = None
    atc_round_trip_s: float | None = None
    atc_tests_failed: Count = 0


class ConflictTable(Publication, tag="conflicts"):
    """The conflicts that a site's IPC is handling, published at every probe. Each table replaces the one before."""

    conflicts: list[Conflict]
    seam_tracks: list[SeamTrack]


class CopyBatch(Publication, tag="ipc_copies"):
    """Copies of IPC's uplinks, from a site to ATC. Each copy is sent again until there is a receipt for it."""

    copies: list[UplinkCopy]


class CopyReceipt(Publication, tag="ipc_receipt", omit_defaults=True):
    """ATC has every copy up to this number."""

    receiver: SiteId
    number: Count
    term: Count = 0


class Presence(Struct, tag_field="type", tag="presence"):
    """Whether a sensor is connected. When it is not, the broker says so, by publishing the sensor's MQTT will."""

    sender: SiteId
    online: bool


class GatewayBeat(Struct, tag_field="type", tag="gateway"):
    """What one of two gateways tells the other. See `atc.standby.election`."""

    sender: SiteId
    gateway: Annotated[int, Meta(ge=1, le=2)]
    term: Count
    """The term that it holds. Zero from a standby."""
    beat_s: float
    """A reading of its own timer, which is not the scenario's time."""
    promise: tuple[Count, float] | None = None
    """The term and the beat from which a standby has promised not to take over for a while."""
    is_ready: bool = True
    """False from a standby that has yet to hear a whole scan, and so would take over with some tracks missing."""


Fenced = Heartbeat | OrderBatch | Journal | CopyReceipt
"""The messages that carry the gateway's term."""

GroundMessage = (
    ControlBatch
    | Relay
    | Heartbeat
    | ReportBatch
    | AdsbBatch
    | NoticeBatch
    | OrderBatch
    | Journal
    | PriorityBatch
    | SensorStatus
    | ConflictTable
    | CopyBatch
    | CopyReceipt
    | Presence
    | GatewayBeat
)
