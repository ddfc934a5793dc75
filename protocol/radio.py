"""The boundary between a sensor and the air: an antenna, what it sends, and what it hears."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from msgspec import Struct

from protocol.units import AU_PER_CIRCLE, SECTORS_PER_SCAN, TICKS_PER_SCAN, TICKS_PER_US

SHORT_CALL_TICKS = round(18.5 * TICKS_PER_US)
LONG_CALL_TICKS = round(32.5 * TICKS_PER_US)
PREAMBLE_TICKS = 8 * TICKS_PER_US
SHORT_REPLY_TICKS = 64 * TICKS_PER_US
LONG_REPLY_TICKS = 120 * TICKS_PER_US

# From the start of an interrogation to the start of its reply, and how far a transponder may be off (ATC-43, II-6).
REPLY_DELAY_TICKS = 132 * TICKS_PER_US
REPLY_DELAY_TOLERANCE_TICKS = 4

BEAMWIDTH_DEG = 2.4
HALF_BEAM_AU = BEAMWIDTH_DEG / 2 / 360 * AU_PER_CIRCLE
TICKS_PER_AU = TICKS_PER_SCAN / AU_PER_CIRCLE


@dataclass(frozen=True)
class Antenna:
    """A fan beam that turns clockwise once a scan."""

    start_sector: int = 0

    @property
    def start_au(self) -> int:
        return self.start_sector * AU_PER_CIRCLE // SECTORS_PER_SCAN

    def boresight_au(self, tick: float) -> float:
        return (self.start_au + tick / TICKS_PER_AU) % AU_PER_CIRCLE


class Interrogation(Struct, gc=False):
    """One transmission. Without a frame it is the ATCRBS/DABS all-call, which is pulses and carries no data."""

    tick: int
    frame: int | None
    high_power: bool


class Reply(Struct, gc=False):
    """One reply as the receiver has it: its arrival, its bits, and how far clockwise of the boresight it seems."""

    tick: int
    frame: int
    off_boresight_au: float


class Radio(Protocol):
    """All that a sensor can learn of the sky."""

    def exchange(self, interrogations: Sequence[Interrogation]) -> list[Reply]:
        """Send interrogations, given in time order, and return what comes back, in time order."""
