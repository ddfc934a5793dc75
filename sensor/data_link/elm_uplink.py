"""Sending ELMs up to one aircraft. Only the primary sensor does (ATC-43, III-12).

The transponder's tally may be left over from another sensor's message, and would then pass for ours. So the first ELM
is preceded by a clear, as well as followed by one.
"""

from collections.abc import Sequence

from protocol.ground.link_messages import ElmUplink
from protocol.radio import extended_frames, payloads
from sensor.channel.transaction import Kind, Precedence, Transaction

_CLOSE = Transaction(Kind.CLOSE_UPLINK, Precedence.NORMAL)


class ElmSender:
    """The progress of uplink ELMs to one aircraft, which are sent one at a time."""

    def __init__(self) -> None:
        self.sending: ElmUplink | None = None
        """The message that is in the transponder, in part or whole, until that is cleared."""
        self._clear = False
        self._missing: list[int] = []
        self._segments: list[int] = []

    def transaction(self, waiting: Sequence[ElmUplink]) -> Transaction | None:
        """Return the next transfer or clear, if any. A message already begun is finished first, if still wanted."""
        if self._clear and waiting:
            self._clear, self.sending = False, waiting[0]
            self._segments = payloads.from_hex(self.sending.data, extended_frames.SEGMENT_BITS)
            self.take_tally(0)
        if self.sending and self.sending in waiting:
            precedence = Precedence.UPLINK_ELM if len(self._missing) > 1 else Precedence.NORMAL
            return Transaction(
                Kind.UPLINK_ELM, precedence, segments=self._missing, elm=self._segments, uplink_id=self.sending.id
            )
        return _CLOSE if self.sending or waiting else None

    def take_tally(self, tally: int) -> bool:
        """Note which segments the transponder has, and return whether it has all. The rest go highest first."""
        received = extended_frames.flagged(tally)
        self._missing = [number for number in reversed(range(len(self._segments))) if number not in received]
        return not self._missing

    def cleared(self) -> None:
        self._clear, self.sending = True, None
