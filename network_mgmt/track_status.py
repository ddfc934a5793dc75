"""The quality of a track, as network management sees it (ATC-45, 4.2.1 and 6.1.3)."""

from enum import Enum, auto


class TrackStatus(Enum):
    """What is keeping a track up to date, with its name in ATC-45 as the value."""

    NEW = "S0"
    COASTING = "S1"
    ALL_CALL = "S2"
    EXTERNAL = "S3"
    ROLL_CALL = "S4"


class Scan(Enum):
    """What one turn of the beam brought."""

    REPLY = auto()
    NEIGHBOURS_DATA = auto()
    NOTHING = auto()


# Only an all-call can start a track without a neighbour's help. Once there is a track, the aircraft is called by its
# address on the very pass that an all-call finds it again, so no other status leads to S2.
_ONCE_STARTED = {
    Scan.REPLY: TrackStatus.ROLL_CALL,
    Scan.NEIGHBOURS_DATA: TrackStatus.EXTERNAL,
    Scan.NOTHING: TrackStatus.COASTING,
}
TRANSITIONS: dict[TrackStatus, dict[Scan, TrackStatus]] = {
    TrackStatus.NEW: _ONCE_STARTED | {Scan.REPLY: TrackStatus.ALL_CALL},
    TrackStatus.COASTING: _ONCE_STARTED,
    TrackStatus.ALL_CALL: _ONCE_STARTED,
    TrackStatus.EXTERNAL: _ONCE_STARTED,
    TrackStatus.ROLL_CALL: _ONCE_STARTED,
}
