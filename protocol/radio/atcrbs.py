"""The reply of an ATCRBS transponder, and the video in which a sensor must find it. Times are in ticks.

Fifteen positions, 1.45 µs apart. The framing pulses are always there, and the thirteen between hold a code::

    F1 C1 A1 C2 A2 C4 A4 X B1 D1 B2 D2 B4 D4 F2

For a while after the pilot presses IDENT, a Mode A reply has one more pulse (SPI), three positions after F2.
"""

from typing import NamedTuple

import numpy as np
from msgspec import Struct

from protocol.units import TICKS_PER_US, Floats

POSITIONS = 15
PULSE_TICKS = 0.45 * TICKS_PER_US
SPACING_TICKS = 1.45 * TICKS_PER_US
BRACKET_TICKS = (POSITIONS - 1) * SPACING_TICKS
IDENT_POSITION = POSITIONS + 2
IDENT_TICKS = IDENT_POSITION * SPACING_TICKS
DELAY_TICKS = 3 * TICKS_PER_US  # from P3 to F1
DELAY_TOLERANCE_TICKS = TICKS_PER_US // 2

FRAMING = 1 << POSITIONS - 1 | 1
CODE_BITS = 0b1111110111111  # all but X
OFFSETS_TICKS = np.arange(POSITIONS) * SPACING_TICKS
WEIGHTS = 1 << np.arange(POSITIONS)[::-1]
"""The bit value of each position, when a whole reply is held as an integer: `FRAMING | code << 1`."""

# What one interrogation does to a transponder's readiness for the next, counted from its first pulse.
LONGEST_CALL_US = 22  # mode C
SUPPRESSION_US = 47  # the control pulse comes 2 µs in, and silences it for up to 45
BUSY_US = 170  # the call, 3 µs of delay, a reply of 21, and up to 125 of dead time
SIDELOBE_REACH_NMI = 30.0  # within this, a transponder outside the beam still hears enough to be suppressed


class Window(Struct, gc=False):
    """When the receiver is open after one interrogation."""

    opens: int
    closes: int


class Edges(NamedTuple):
    """Rises or falls in the video, each with the receiver's two outputs just inside the pulse."""

    ticks: Floats
    off_boresight_au: Floats
    """The monopulse sample. NaN where the omnidirectional antenna heard more than the beam did: the sidelobe flag."""
    power_dbm: Floats


class Video(NamedTuple):
    """What comes out of the receiver, in time order.

    Pulses that overlap in the air come out as one long one, from a start to an end. Inside it, only a pulse that is
    much stronger than the rest shows a rise or a fall of its own.
    """

    starts: Floats
    ends: Floats
    rises: Edges
    falls: Edges
