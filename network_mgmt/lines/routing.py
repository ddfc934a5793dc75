"""Message routing: the 42 types of ATC-45 table 5, where each may come from, and which function of a site gets it."""

from enum import Enum, auto
from typing import NamedTuple

from protocol.ground import control, link_messages, messages, site_messages
from protocol.ground.link_messages import Cancellation, DownlinkRequest, TacticalUplink


class Source(Enum):
    """Where a message came from."""

    ATC = auto()
    IPC = auto()  # this site's, for this sensor alone
    IPC_MULTILINK = auto()  # this site's or a neighbour's, for every sensor that is assigned
    SENSOR = auto()


class Function(Enum):
    """The part of a site that handles a message."""

    DATA_LINK = auto()
    NETWORK_MANAGEMENT = auto()
    PERFORMANCE_MONITORING = auto()
    IPC = auto()
    ATCRBS_EXCHANGE = auto()
    ROUTING = auto()


class Route(NamedTuple):
    """One row of table 5: a type code, its source, the classes that stand for it, and the function that gets it."""

    code: int
    source: Source
    kinds: tuple[type, ...]
    function: Function


def _routes(source: Source, function: Function, kinds: dict[int, type | tuple[type, ...]]) -> list[Route]:
    return [Route(code, source, kind if isinstance(kind, tuple) else (kind,), function) for code, kind in kinds.items()]


_COORDINATION = (
    control.PrimaryRequest,
    control.PrimaryApproval,
    control.PrimaryRefusal,
    control.PrimaryWithdrawal,
    control.NotPrimary,
    control.TrackDropped,
)

# In the table's order, so that a route's number is its place here, counted from 1.
ROUTES: list[Route] = [
    *_routes(
        Source.ATC,
        Function.DATA_LINK,
        {
            0b0010_0001: TacticalUplink,
            0b0010_0010: link_messages.ElmUplink,
            0b0010_0011: DownlinkRequest,
            0b0010_0100: link_messages.IdentityRequest,
            0b0010_0101: (Cancellation, link_messages.Receipt),
        },
    ),
    *_routes(
        Source.ATC,
        Function.PERFORMANCE_MONITORING,
        {0b0110_0001: site_messages.LineTest, 0b0110_0010: site_messages.LineTestResponse},
    ),
    *_routes(
        Source.ATC,
        Function.NETWORK_MANAGEMENT,
        {
            0b1001_1011: site_messages.AltimeterCorrection,
            0b1001_1001: site_messages.FacilityStatus,
            0b1001_1010: site_messages.AllRadarRequest,
        },
    ),
    *_routes(
        Source.IPC,
        Function.DATA_LINK,
        {0b1010_0001: TacticalUplink, 0b1010_0010: Cancellation, 0b1010_0011: DownlinkRequest},
    ),
    *_routes(Source.IPC, Function.PERFORMANCE_MONITORING, {0b0111_0100: site_messages.IpcStatus}),
    *_routes(Source.IPC, Function.NETWORK_MANAGEMENT, {0b1001_1000: site_messages.IpcDataRequest}),
    *_routes(
        Source.IPC_MULTILINK,
        Function.DATA_LINK,
        {0b1011_0001: TacticalUplink, 0b1011_0010: Cancellation, 0b1011_0011: DownlinkRequest},
    ),
    *_routes(
        Source.SENSOR,
        Function.IPC,
        {
            0b0011_0001: link_messages.ProgressNotice,
            0b0011_0010: link_messages.DeliveryNotice,
            0b0100_0011: link_messages.PilotButton,
            0b0100_0001: link_messages.PilotMessage,
        },
    ),
    *_routes(
        Source.SENSOR,
        Function.NETWORK_MANAGEMENT,
        {
            0b1001_0001: control.DataStart,
            0b1001_0010: control.DataStop,
            0b1001_0011: control.DataRequest,
            0b1001_0100: control.TrackData,
            0b1001_0101: control.CancelRequest,
            0b1001_0110: control.PermanentHandoff,
            0b1001_0111: control.AcceptPermanentHandoff,
            0b1001_1101: _COORDINATION,
            0b1001_1100: control.TrackAlert,
        },
    ),
    *_routes(
        Source.SENSOR,
        Function.PERFORMANCE_MONITORING,
        {
            0b0111_0001: messages.SensorStatus,
            0b0111_0010: (control.StatusRequest, control.SurveyRequest),
            0b0111_0011: (control.StatusResponse, control.SurveyResponse),
        },
    ),
    *_routes(Source.SENSOR, Function.ROUTING, {0b0000_0001: messages.NorthMark}),
    *_routes(Source.IPC, Function.ATCRBS_EXCHANGE, {0b1101_1000: site_messages.IpcAtcrbsDataRequest}),
    *_routes(
        Source.SENSOR,
        Function.ATCRBS_EXCHANGE,
        {
            0b1101_0001: control.AtcrbsDataStart,
            0b1101_0010: control.AtcrbsDataStop,
            0b1101_0011: control.AtcrbsDataRequest,
            0b1101_0100: control.AtcrbsTrackData,
            0b1101_0101: control.AtcrbsCancelRequest,
        },
    ),
    # The report has routing answer this from the surveillance file. We ask the transponder.
    *_routes(Source.ATC, Function.DATA_LINK, {0b0000_0010: link_messages.CapabilityRequest}),
]

_BY_KIND = {(route.source, kind): route for route in ROUTES for kind in route.kinds}


def route_of(source: Source, message: object) -> Route | None:
    """Return a message's route, or None if `source` may not send it. A neighbour may pass on multilink IPC orders."""
    route = _BY_KIND.get((source, type(message)))
    if route is None and source is Source.SENSOR:
        return _BY_KIND.get((Source.IPC_MULTILINK, type(message)))
    return route
