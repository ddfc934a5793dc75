"""The boundary between a sensor and the air: an antenna, what it sends, and what it hears."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Protocol

from msgspec import Struct

from protocol.geometry import USUAL_BEAM_DEG, USUAL_SCAN_S, Site
from protocol.radio.atcrbs import Video, Window
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, TICKS_PER_S, TICKS_PER_US

SHORT_CALL_TICKS = round(18.5 * TICKS_PER_US)
LONG_CALL_TICKS = round(32.5 * TICKS_PER_US)
PREAMBLE_TICKS = 8 * TICKS_PER_US
SHORT_REPLY_TICKS = 64 * TICKS_PER_US
LONG_REPLY_TICKS = 120 * TICKS_PER_US
SEGMENT_SPACING_TICKS = 136 * TICKS_PER_US  # between the replies of a downlink ELM
CALL_SPACING_TICKS = 50 * TICKS_PER_US  # the least, so that each call suppresses ATCRBS transponders afresh

# From the start of an interrogation to the start of its reply, and how far a transponder may be off (ATC-43, II-6).
REPLY_DELAY_TICKS = 132 * TICKS_PER_US
REPLY_DELAY_TOLERANCE_TICKS = 4

SECTORS_PER_SCAN = 32

# A radar puts an echo of its own here once a scan: the real-time quality control (RTQC) target.
QUALITY_TARGET_RU, QUALITY_TARGET_AU = 198, AU_PER_CIRCLE // 2


@dataclass(frozen=True)
class Antenna:
    """A fan beam that turns clockwise once a scan, or two of them, back to back. Face 0 is the front."""

    start_sector: float = 0
    """Where the front face points when time begins, in 32nds of a turn clockwise from north."""
    scan_s: float = USUAL_SCAN_S
    beam_deg: float = USUAL_BEAM_DEG
    faces: int = 1
    steps_per_unit: int = 1
    """How finely its receiver measures range and azimuth."""

    @classmethod
    def of(cls, site: Site, start_sector: float = 0) -> "Antenna":
        """Return a site's antenna. `start_sector` is for a site that gives no starting azimuth of its own."""
        if site.start_azimuth_deg is not None:
            start_au = round(site.start_azimuth_deg / DEG_PER_AU) % AU_PER_CIRCLE
            start_sector = start_au * SECTORS_PER_SCAN / AU_PER_CIRCLE
        return cls(start_sector, site.scan_s, site.beam_deg, site.faces, site.steps_per_unit)

    @cached_property
    def update_s(self) -> float:
        """The time from one pass over an aircraft to the next, by either face."""
        return self.scan_s / self.faces

    @cached_property
    def dwell_ratio(self) -> float:
        """How long the beam stays on an aircraft, as a multiple of the time that a terminal sensor's does."""
        return (self.scan_s / USUAL_SCAN_S) * (self.beam_deg / USUAL_BEAM_DEG)

    @cached_property
    def au_per_face(self) -> int:
        return AU_PER_CIRCLE // self.faces

    @cached_property
    def start_au(self) -> int:
        return round(self.start_sector * AU_PER_CIRCLE / SECTORS_PER_SCAN)

    @cached_property
    def half_beam_au(self) -> float:
        return self.beam_deg / 2 / 360 * AU_PER_CIRCLE

    @cached_property
    def ticks_per_au(self) -> float:
        return self.scan_s * TICKS_PER_S / AU_PER_CIRCLE

    def boresight_au(self, tick: float, face: int = 0) -> float:
        return (self.start_au + face * self.au_per_face + tick / self.ticks_per_au) % AU_PER_CIRCLE

    def face_towards(self, azimuth_au: float, tick: float) -> int:
        """Return the face that points most nearly at an azimuth."""
        return round((azimuth_au - self.boresight_au(tick)) / self.au_per_face) % self.faces

    def sector_at(self, time_s: float) -> int:
        """Return the sector that the front face is in, or is just entering."""
        return self.edge_at(time_s) % SECTORS_PER_SCAN

    def edge_at(self, time_s: float) -> int:
        """Return the last edge of a sector that the front face has reached, counting on from turn to turn."""
        return math.floor(self.start_sector + time_s / self.scan_s * SECTORS_PER_SCAN + 1e-6)

    def time_of_edge_s(self, edge: int) -> float:
        return (edge - self.start_sector) * self.scan_s / SECTORS_PER_SCAN


class AtcrbsMode(StrEnum):
    """The nine interrogations of an ATCRBS period (ATC-43, I-4). The first three are DABS all-calls as well."""

    A_ALL_CALL = "A+"
    C_ALL_CALL = "C+"
    TWO_ALL_CALL = "2+"
    ONE = "1"
    TWO = "2"
    A = "A"
    B = "B"
    C = "C"
    D = "D"

    @cached_property
    def is_all_call(self) -> bool:
        return self.endswith("+")

    @cached_property
    def letter(self) -> str:
        """The mode as an ATCRBS transponder hears it, ignoring the extra pulse that makes it an all-call."""
        return self[0]

    @cached_property
    def spacing_ticks(self) -> int:
        """The time from pulse P1 to pulse P3, which is what tells the modes apart."""
        return {"1": 3, "2": 5, "A": 8, "B": 17, "C": 21, "D": 25}[self.letter] * TICKS_PER_US


class Interrogation(Struct, gc=False):
    """One transmission: a frame of the link protocol, or the pulses of an ATCRBS mode."""

    tick: int
    frame: int | AtcrbsMode
    high_power: bool
    face: int = 0


class Reply(Struct, gc=False):
    """One reply as the receiver has it."""

    tick: int
    frame: int
    off_boresight_au: float | None
    """How far clockwise of the boresight it seems. None if too few of its bits were clean enough to tell."""
    doubtful: int = 0
    """A mask of the bits that were decided with low confidence."""
    accepted: bool = False
    """Set by the sensor, once the parity has given the address that it expected."""
    late_ticks: float = 0.0
    """How long after `tick` it began, from -0.5 to 0.5. Only a fine receiver can tell."""
    power_dbm: float = 0.0


class Plot(Struct, gc=False):
    """One echo, from a primary radar."""

    tick: int
    range_ru: float
    azimuth_au: float
    is_test: bool = False


class Radio(Protocol):
    """A sensor's transmitter and receiver: its only way to learn of the sky."""

    def exchange(self, interrogations: Sequence[Interrogation]) -> list[Reply]:
        """Send interrogations, given in time order, and return the DABS replies that come back, in time order."""

    def video(self, windows: Sequence[Window]) -> Video | None:
        """Return the pulses heard after the ATCRBS interrogations since the last call, or None if none were heard."""

    def plots(self, since_tick: int, until_tick: int) -> list[Plot]:
        """Return the echoes that the site's primary radar has seen, if it has one."""
