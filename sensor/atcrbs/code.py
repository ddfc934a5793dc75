"""An ATCRBS reply code, some of whose bits may be in doubt."""

from msgspec import Struct

from protocol.radio.atcrbs import CODE_BITS


class Code(Struct, frozen=True, gc=False):
    """The thirteen pulses of one mode. Where a bit is doubtful, its value is a guess."""

    bits: int = 0
    doubtful: int = CODE_BITS

    @property
    def heard(self) -> bool:
        return self.doubtful != CODE_BITS

    def conflicts(self, other: "Code") -> int:
        """Count the bits in which both codes are confident, and differ."""
        return ((self.bits ^ other.bits) & ~(self.doubtful | other.doubtful)).bit_count()

    def lacks(self, bits: int) -> bool:
        """Return whether any pulse of `bits` was surely absent. That is strong evidence, as garble only adds pulses."""
        return bool(bits & ~self.bits & ~self.doubtful)

    def with_reply(self, other: "Code") -> "Code":
        """Merge with another reply of the same aircraft. A pulse that either surely lacked is dropped as garble."""
        absent = ~(self.bits | self.doubtful) | ~(other.bits | other.doubtful)
        return Code((self.bits | other.bits) & ~absent, self.doubtful & other.doubtful)

    def allows(self, bits: int) -> bool:
        return not (self.bits ^ bits) & ~self.doubtful

    def filled_from(self, other: "Code") -> "Code":
        """Return this code with its doubtful bits taken from `other` where that is confident, or all if unheard."""
        taken = self.doubtful & ~other.doubtful if self.heard else CODE_BITS
        return Code(self.bits & ~taken | other.bits & taken, self.doubtful & other.doubtful)
