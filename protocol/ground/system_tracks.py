"""System tracks, as the gateway's tracker gives them to the ASTERIX feed and to a run's files."""

from msgspec import Struct

TRACK_NUMBERS = 1 << 16


class Kinematics(Struct, gc=False):
    """Where an aircraft is and how it moves. Each pair is east and then north."""

    lat: float
    lon: float
    velocity_mps: tuple[float, float]
    acceleration_mps2: tuple[float, float]
    error_m: tuple[float, float]
    """The standard error of the position."""
    altitude_ft: float | None
    climb_fpm: float | None


class Statements(Struct, gc=False):
    """The latest identity, altitude and registers that an aircraft has given to any sensor."""

    address: str | None = None
    callsign: str | None = None
    squawk: str | None = None
    altitude_ft: int | None = None
    selected_altitude_ft: int | None = None
    ident: bool = False
    registers: dict[str, tuple[float, str]] = {}
    """For each Mode S register, when it was read and its contents."""


class SmoothedTrack(Struct, gc=False):
    """One aircraft's system track in one cycle."""

    number: int
    id: str
    """The aircraft's id in `/v1/tracks`."""
    kinematics: Kinematics
    said: Statements
    sensors: list[str]
    """Those that have reported it lately."""
    ages_s: dict[str, float]
    """How long ago each kind of report last came, by its `kind`."""
    is_first: bool = False
    is_coasting: bool = False
    """Every sensor that was reporting it has missed a pass."""
    is_ended: bool = False
    """The track has ended, and its kinematics are those of an earlier cycle."""


class TrackCycle(Struct):
    """Every system track at one moment, with the state of the sensors that feed the tracker."""

    time_s: float
    tracks: list[SmoothedTrack]
    sensors: int
    sensors_working: int
