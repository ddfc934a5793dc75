"""The sensor's time line: all-call periods and roll-call periods in turn (ATC-43, I-2)."""

import math
from dataclasses import dataclass
from typing import Self

from protocol.radio import REPLY_DELAY_TICKS, REPLY_DELAY_TOLERANCE_TICKS, SHORT_REPLY_TICKS
from protocol.units import M_PER_NMI, M_PER_RU, TICKS_PER_US

# Together they give 150 all-calls a second: four in a beamwidth.
NOMINAL_ALL_CALL_TICKS = 2000 * TICKS_PER_US
ROLL_CALL_TICKS = 74_667


@dataclass(frozen=True)
class Frame:
    """One all-call period, then one roll-call period."""

    listening_ticks: int
    """From an all-call to the last moment at which a reply from within range can begin."""
    all_call_ticks: int
    roll_call_ticks: int = ROLL_CALL_TICKS

    @classmethod
    def for_range(cls, range_nmi: float) -> Self:
        """The nominal frame, with a longer all-call period where the range needs one."""
        listening = REPLY_DELAY_TICKS + REPLY_DELAY_TOLERANCE_TICKS + math.ceil(range_nmi * M_PER_NMI / M_PER_RU)
        return cls(listening, max(NOMINAL_ALL_CALL_TICKS, listening + SHORT_REPLY_TICKS))

    @property
    def ticks(self) -> int:
        return self.all_call_ticks + self.roll_call_ticks
