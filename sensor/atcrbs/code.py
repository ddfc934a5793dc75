"""A code that is known in part."""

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
        """In how many bits the two are both confident, and differ."""
        return ((self.bits ^ other.bits) & ~(self.doubtful | other.doubtful)).bit_count()

    def lacks(self, bits: int) -> bool:
        """Whether one of those pulses was surely absent. That is the better evidence, since garble only adds pulses."""
        return bool(bits & ~self.bits & ~self.doubtful)

    def with_reply(self, other: "Code") -> "Code":
        """The two as replies of one aircraft. A pulse that either surely lacked was not its own."""
        absent = ~(self.bits | self.doubtful) | ~(other.bits | other.doubtful)
        return Code((self.bits | other.bits) & ~absent, self.doubtful & other.doubtful)

    def allows(self, bits: int) -> bool:
        return not (self.bits ^ bits) & ~self.doubtful

    def filled_from(self, other: "Code") -> "Code":
        """Its doubtful bits are taken from the other, wherever that is confident or we have heard nothing."""
        taken = self.doubtful & ~other.doubtful if self.heard else CODE_BITS
        return Code(self.bits & ~taken | other.bits & taken, self.doubtful & other.doubtful)
