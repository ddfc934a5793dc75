"""The surveillance file as network management sees it (ATC-45, section 4). The sensor keeps the file."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

from protocol.ground.control import Position, TrackState
from protocol.radio.transactions import LockoutCode
from protocol.units import M_PER_NMI

SAME_AIRCRAFT_M = 5 * M_PER_NMI  # the reasonableness test of ATC-45, 6.5.1
# Where the maps are read for a DABS aircraft that gives no altitude: above a terminal sensor's horizon at any range,
# and low enough that its cone of silence is small.
ASSUMED_ALTITUDE_FT = 10_000


class Instructions(NamedTuple):
    """How the map says that an aircraft is to be called: the output list of ATC-45, 4.2.4."""

    lockout: LockoutCode = LockoutCode.EVERYTHING
    atcrbs_lockout: bool = False
    roll_call_inhibited: bool = False
    altitude_correction_ft: int = 0
    in_own_area: bool = True
    """False where the map ranks another sensor first, even if this one is primary."""


class Sighting(NamedTuple):
    """Where an address was heard, in metres from the antenna."""

    address: str
    east_m: float
    north_m: float


class TrackEntry(Protocol):
    """One DABS aircraft's track as network management reads it, just after the beam has passed it."""

    address: str
    east_m: float
    north_m: float
    in_contact: bool
    """It answered this sensor on that pass."""
    lost: bool
    """Nobody has given a position for so long that the track must be dropped."""
    downlink_in_progress: bool
    """A pilot's message has been announced, and not yet cleared (DLAF)."""
    rival: Sighting | None
    """Before that pass, its address was heard somewhere else."""
    held_elsewhere: bool
    """Set by network management: another sensor has the aircraft on its roll call."""
    instructions: Instructions
    """Set by network management: how the aircraft is to be called."""

    @property
    def map_altitude_ft(self) -> int:
        """Its altitude or, if it gives none, `ASSUMED_ALTITUDE_FT`."""


class SurveillanceFile(Protocol):
    """A sensor's DABS tracks, as network management reads and changes them."""

    duplicates: set[str]
    """Set by network management: addresses that are not to be called."""
    may_track: Callable[[float, float], bool]
    """Set by network management: whether a track may be started at a place, in metres east and north."""

    def state_of(self, address: str) -> TrackState:
        """Return a track in the form that is sent to a neighbour."""

    def position_at(self, address: str, time_s: float) -> tuple[float, float]:
        """Return where a track is expected to be, in metres east and north."""

    def follow(self, address: str, state: TrackState) -> TrackEntry | None:
        """Start or update a track from a neighbour's data. Return None if a new one is too far away to be ours."""

    def plan_again(self, address: str) -> None:
        """Have a track's next pass carry the instructions that it has now, and not those of its last pass."""

    def drop(self, address: str) -> None: ...

    def may_be_elsewhere(self, address: str) -> bool:
        """Return whether the track may be a reflection: it lies behind a reflector, or is out of contact."""

    def take_sightings(self) -> list[Sighting]:
        """Return the all-call replies from duplicate addresses since the last call."""

    def position_of(self, sighting: Sighting) -> Position: ...

    def sighting_at(self, address: str, position: Position) -> Sighting: ...


class AtcrbsEntry(Protocol):
    """One ATCRBS aircraft's track, as network management reads it."""

    number: int
    east_m: float
    north_m: float
    in_contact: bool
    lost: bool

    @property
    def squawk(self) -> str | None: ...

    @property
    def altitude_ft(self) -> int | None: ...

    @property
    def shareable(self) -> bool:
        """Whether it is established, no reflection, and has the code and altitude a neighbour needs (ATC-45, 7.1)."""


class AtcrbsFile(Protocol):
    """A sensor's ATCRBS tracks, as network management reads and changes them."""

    @property
    def tracks(self) -> Mapping[int, AtcrbsEntry]: ...

    def state_of(self, number: int) -> TrackState: ...

    def follow(self, number: int, state: TrackState) -> None:
        """Update a track that is out of contact from a neighbour's data."""

    def near(self, state: TrackState, within_m: float) -> list[AtcrbsEntry]: ...
