"""What a sensor knows of one ATCRBS aircraft, and how that mends the mode A code of a new hit."""

import math
from enum import IntEnum

from protocol.ground.messages import Flag
from protocol.radio import codes
from sensor.atcrbs.altitude import Altitude
from sensor.atcrbs.code import Code
from sensor.surveillance.tracker import Tracker

CODE_CHANGE_SCANS = 3
ESTABLISHED_HITS = 3

_EMERGENCIES = frozenset(map(codes.encode_squawk, codes.EMERGENCY_SQUAWKS))


class Misfit(IntEnum):
    """How a mode A code that was heard differs from a track's."""

    NONE = 0
    EXTRA_PULSES = 1
    LACKS_PULSES = 2


class AtcrbsTrack:
    """One ATCRBS aircraft's track. `protocol.tracks.AtcrbsEntry` describes the fields that others read."""

    def __init__(self, number: int, tracker: Tracker) -> None:
        self.number = number
        self.tracker = tracker
        self.east_m, self.north_m = tracker.east_m, tracker.north_m
        self.identity = Code()
        self.altitude = Altitude()
        self.hits = 0
        """How many hits it has had, not counting those that might have been fruit."""
        self.passes_since_hit = 0
        self.reported = False
        self.in_contact = True
        self.lost = False
        self.false_for_scans = 0
        """Above zero, the track is taken for a reflection. It counts down on each hit that does not look like one."""
        self.last_pass_s = tracker.time_s
        self.due_s = math.inf
        self.watched_from_s = -math.inf
        """The earliest time at which the beam may be on it again."""
        self._new_identity, self._new_for_scans = Code(), 0

    @property
    def squawk(self) -> str | None:
        return codes.decode_squawk(self.identity.bits) if self.identity.heard else None

    @property
    def altitude_ft(self) -> int | None:
        return self.altitude.feet

    @property
    def established(self) -> bool:
        return self.hits >= ESTABLISHED_HITS

    @property
    def shareable(self) -> bool:
        return self.established and not self.false_for_scans and self.identity.heard and self.altitude.feet is not None

    def identity_misfit(self, heard: Code) -> Misfit:
        """Compare a code with the track's, and with the one that the track is changing to."""
        known = [self.identity, self._new_identity] if self._new_for_scans else [self.identity]
        if any(not heard.conflicts(code) for code in known):
            return Misfit.NONE
        return Misfit.LACKS_PULSES if heard.lacks(known[0].bits & ~known[0].doubtful) else Misfit.EXTRA_PULSES

    def take_identity(self, heard: Code) -> tuple[str | None, list[Flag]]:
        """Update from a mode A code, and return the squawk to report. A new code is adopted after three scans."""
        flags = []
        if heard.conflicts(self.identity):
            agrees = self._new_for_scans and not heard.conflicts(self._new_identity)
            self._new_identity = heard.filled_from(self._new_identity) if agrees else heard
            self._new_for_scans = self._new_for_scans + 1 if agrees else 1
            if self._new_for_scans >= CODE_CHANGE_SCANS:
                self.identity, self._new_for_scans = self._new_identity, 0
        elif not heard.doubtful or heard.conflicts(self._new_identity):
            self._new_for_scans = 0
        if self._new_for_scans:
            # A change that is in doubt, or only adds pulses, is more likely garble. But an emergency cannot wait.
            new = self._new_identity
            believed = not new.doubtful and (new.lacks(self.identity.bits) or new.bits in _EMERGENCIES)
            code = new if believed else self.identity
            flags.append(Flag.CODE_IN_TRANSITION)
        else:
            code = self.identity = heard.filled_from(self.identity)
        if code.doubtful or heard.doubtful:
            flags.append(Flag.CODE_GARBLED if code.doubtful else Flag.CODE_REPAIRED)
        return codes.decode_squawk(code.bits) if code.heard else None, flags
