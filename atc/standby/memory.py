"""What a gateway leaves for the next, so that ids go on and nothing is announced twice."""

from typing import NamedTuple

from msgspec import Struct, field

from atc.event_log import Logged
from atc.tracks.conflict_book import ConflictRecord
from atc.tracks.inherited_ids import KnownTrack
from protocol.ground.link_messages import UplinkState


class Spell(Struct):
    """An emergency or a conflict that is in the event log. A sensor's later account of it is then not logged again."""

    subject: str
    """An emergency's squawk, or the two aircraft of a conflict."""
    track: str
    lat: float
    lon: float
    from_s: float
    to_s: float


class Announced(Struct):
    """What the event log has already said."""

    health: dict[str, str] = {}
    primaries: dict[str, str] = {}
    alerted: set[str] = set()
    emergencies: dict[str, Spell] = {}
    """The emergencies that stand, by track."""
    conflicts: dict[int, str] = {}
    """The state of each open conflict, by number."""
    past: list[Spell] = []
    incidents: dict[str, int] = {}
    """The number of each sensor's last incident that has been dealt with."""
    faults: list[str] = []
    """The simulated faults that are in force, as JSON. The driver logs those."""
    last_uplink: int = 0
    open_uplinks: dict[str, UplinkState] = {}
    last_downlink: int = 0


class Memory(Struct):
    """The part of a gateway's state at `time_s` that the sensors could not supply again."""

    time_s: float = 0.0
    announced: Announced = field(default_factory=Announced)
    conflicts: list[ConflictRecord] = []
    unaddressed: list[KnownTrack] = []
    last_unaddressed: int = 0
    track_numbers: dict[str, int] = {}
    """The system tracks' numbers, by id."""


class Checkpoint(NamedTuple):
    """New events and the encoded `Memory` that follows from them. A store must keep both, or neither."""

    events: list[Logged]
    memory: bytes
    incidents: dict[str, int]
