"""The link protocols. Sensors and transponders speak of `transactions`, and a link turns those into bits and back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from protocol.fields import ProtocolName
from protocol.radio import codes, extended_frames
from protocol.radio.dabs import frames as dabs
from protocol.radio.extended_frames import CommC, CommD
from protocol.radio.interface import CALL_SPACING_TICKS
from protocol.radio.mode_s import frames as mode_s
from protocol.radio.parity import overlaid_address
from protocol.radio.transactions import AllCall, Capability, DownlinkControl, UplinkControl


@dataclass(frozen=True, slots=True)
class Link:
    """One link protocol: how it writes and reads each kind of frame, and what it can and cannot do."""

    addressee: Callable[[int], int]
    is_normal: Callable[[int], bool]
    interrogation: Callable[[int, UplinkControl, int, int | None], int]
    read_interrogation: Callable[[int], tuple[UplinkControl, int, int | None]]
    reply: Callable[[int, DownlinkControl, int, int | None], int]
    read_reply: Callable[[int], tuple[DownlinkControl, int, int | None]]
    comm_c: Callable[[int, CommC], int]
    comm_d: Callable[[int, CommD], int]
    read_comm_d: Callable[[int], CommD]
    all_call: Callable[[AllCall], int]
    read_all_call: Callable[[int], AllCall | None]
    all_call_reply: Callable[[int, Capability, int], int]
    read_all_call_reply: Callable[[int], tuple[int, Capability | None] | None]
    encode_altitude: Callable[[float], int]
    decode_altitude: Callable[[int], int | None]

    max_thinning: int
    all_call_lag_ticks: int
    """How long after an ATCRBS interrogation its all-call is sent. At zero, an extra pulse makes the one into both."""
    synchronizes: bool
    """Whether it has Synchro-DABS, and with that the altitude echo."""
    tells_flight_rules: bool
    clears_by_comm_a: bool
    """Whether the cockpit is cleared by a message, in a call of its own, and its buttons are read from a register."""
    overridden_for_s: float
    """How long a lockout lasts that no call can clear, but that an all-call can override. Zero if there is none."""
    interrogator_code: int = 0
    """A sensor's own, which the replies to its all-calls are overlaid with. Always zero under DABS."""


DABS = Link(
    addressee=overlaid_address,
    is_normal=dabs.is_normal,
    interrogation=dabs.interrogation,
    read_interrogation=dabs.read_interrogation,
    reply=dabs.reply,
    read_reply=dabs.read_reply,
    comm_c=extended_frames.frame,
    comm_d=extended_frames.frame,
    read_comm_d=extended_frames.read_comm_d,
    all_call=dabs.all_call,
    read_all_call=dabs.read_all_call,
    all_call_reply=dabs.all_call_reply,
    read_all_call_reply=dabs.read_all_call_reply,
    encode_altitude=codes.encode_altitude,
    decode_altitude=codes.decode_altitude,
    max_thinning=6,
    all_call_lag_ticks=0,
    synchronizes=True,
    tells_flight_rules=True,
    clears_by_comm_a=False,
    overridden_for_s=0.0,
)

MODE_S = Link(
    addressee=mode_s.addressee,
    is_normal=mode_s.is_normal,
    interrogation=mode_s.interrogation,
    read_interrogation=mode_s.read_interrogation,
    reply=mode_s.reply,
    read_reply=mode_s.read_reply,
    comm_c=mode_s.comm_c,
    comm_d=mode_s.comm_d,
    read_comm_d=mode_s.read_comm_d,
    all_call=mode_s.all_call,
    read_all_call=mode_s.read_all_call,
    all_call_reply=mode_s.all_call_reply,
    read_all_call_reply=mode_s.read_all_call_reply,
    encode_altitude=codes.encode_fine_altitude,
    decode_altitude=codes.decode_fine_altitude,
    max_thinning=mode_s.MAX_THINNING,
    all_call_lag_ticks=CALL_SPACING_TICKS,
    synchronizes=False,
    tells_flight_rules=False,
    clears_by_comm_a=True,
    overridden_for_s=mode_s.LOCKOUT_S,
)


def link_of(protocol: ProtocolName, interrogator_code: int = 0) -> Link:
    return DABS if protocol == "dabs" else replace(MODE_S, interrogator_code=interrogator_code)
