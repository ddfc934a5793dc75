"""How long each message would be on a 1975 line: the layouts of ATC-45, appendix B. They only count load."""

from functools import cache

from protocol.ground import control
from protocol.ground.link_messages import ElmUplink, PilotMessage, TacticalUplink
from protocol.ground.messages import LineMessage

FRAMING_BITS = 64  # flags, address, control and check sequence of a CIDIN frame
STATUS_BITS_PER_S = 200  # heartbeats, status and north marks, for which the report gives no layout

Layout = dict[str, int]

_TRACK: Layout = {"range": 16, "azimuth": 14, "range rate": 8, "azimuth rate": 8, "altitude": 12, "time": 8}
_TWO_FLAGS: Layout = {"qualifier": 2}
_TIMER_BITS = 16  # ours: a ticket, or the reading that names a claim

# The fields between the address and the sender. The first 8 bits are the type code, the next 24 the address.
_BODIES: dict[type, Layout] = {
    control.DataStart: _TRACK | {"capability": 6, "roll call inhibit": 1},
    control.TrackData: _TRACK,
    control.DataStop: _TWO_FLAGS,
    control.DataRequest: _TWO_FLAGS,
    control.CancelRequest: _TWO_FLAGS,
    control.PermanentHandoff: _TWO_FLAGS,
    control.AcceptPermanentHandoff: _TWO_FLAGS,
    control.PrimaryRequest: _TWO_FLAGS,
    control.PrimaryApproval: _TWO_FLAGS,
    control.PrimaryRefusal: _TWO_FLAGS,
    control.PrimaryWithdrawal: _TWO_FLAGS,
    control.SurveyResponse: {"ranges": 32, "azimuths": 28},
    control.AtcrbsDataRequest: {"range": 16, "azimuth": 14, "altitude": 10},
    control.AtcrbsDataStart: _TRACK,
    control.AtcrbsTrackData: _TRACK,
}


def layout_of(kind: type) -> Layout:
    """Return the bits in each field of a message type. One that ATC-45 omits has just type code, address and sender."""
    heading = {"type code": 8, "address": 24}
    return heading if kind is control.TrackAlert else heading | _BODIES.get(kind, {}) | {"sender": 4}


@cache
def _length_of(kind: type) -> int:
    return sum(layout_of(kind).values())


def bits_of(message: LineMessage) -> int:
    has_timer = getattr(message, "ticket_s", None) or getattr(message, "claim_s", None)
    carried = 4 * len(message.data) if isinstance(message, TacticalUplink | ElmUplink | PilotMessage) else 0
    return _length_of(message.__class__) + (_TIMER_BITS if has_timer else 0) + carried
