"""The surveillance file as network management sees it (ATC-45, section 4). The sensor keeps the file."""

from typing import Protocol

from protocol.messages import TrackState


class TrackEntry(Protocol):
    """One aircraft, just after the beam has passed it."""

    address: str
    east_m: float
    north_m: float
    altitude_ft: int
    in_contact: bool
    """It answered this sensor on that pass."""
    lost: bool
    """Nobody has given a position for so long that the track must be dropped."""
    downlink_in_progress: bool
    """A pilot's message has been announced, and not yet cleared (DLAF)."""
    held_elsewhere: bool
    """Set by network management: another sensor has the aircraft on its roll call."""


class SurveillanceFile(Protocol):
    def state_of(self, address: str) -> TrackState:
        """The track, for a neighbour."""

    def follow(self, address: str, state: TrackState) -> TrackEntry | None:
        """Start or update a track from a neighbour's data. None if the position is too far away to be meant for us."""

    def drop(self, address: str) -> None: ...
