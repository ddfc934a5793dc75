"""The reports of one ASTERIX recording, of every category, and the aircraft that they are of."""

import math
from array import array

import numpy as np

from airspace.readers.formats.framing import Block
from airspace.readers.formats.targets.best_source import best_of
from airspace.readers.formats.targets.plots import UNTRACKED, tracked
from airspace.readers.formats.targets.same_aircraft import addresses_beside, same_aircraft
from airspace.readers.parsing.times import DAY_S, across_midnight
from airspace.readers.reading import Reading
from airspace.readers.rows import Identity, Rows
from airspace.traffic.flight import Equipage
from protocol.asterix.records import TARGETS
from protocol.asterix.times import TICKS_PER_S
from protocol.units import Indices

TEST_TARGET = "a test transponder"
SIMULATED = "a simulated target"
NO_DETECTION = "a track with no detection"
END_OF_TRACK = "the end of a track"

_SAME_TRACK_S = 30.0


class Reports:
    """Collects reports. A report's *sender* is one number: its category, SAC and SIC, an octet each."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self._values = array("d")
        self._has_dates = False
        self._tracks: dict[tuple[int, bytes, int], tuple[str, float]] = {}
        """For each track, by category, source and track number: its name, and when it was last reported."""
        self._addresses: dict[tuple[int | str, str | None], int] = {}
        """The address that has come with a track's name: with each squawk, and under None with any."""

    def time_s(self, block: Block, time_of_day: bytes) -> float:
        return self.dated_s(block, int.from_bytes(time_of_day) / TICKS_PER_S)

    def dated_s(self, block: Block, time_s: float) -> float:
        """Return a report's time, on the day that is nearest to its capture, if it was captured."""
        self._has_dates |= bool(block.unix_s)
        return time_s + round((block.unix_s - time_s) / DAY_S) * DAY_S if block.unix_s else time_s

    def of_track(
        self, block: Block, source: bytes, number: int, time_s: float, said: Identity, is_last: bool = False
    ) -> Identity:
        """Identify a numbered track's report. A number that returns after an end or a silence starts a new track."""
        track = block.category, source, number
        name, last_s = self._tracks.pop(track, ("", -math.inf))
        if not name or _SAME_TRACK_S < (time_s - last_s) % DAY_S < DAY_S - _SAME_TRACK_S:
            name = f"{int.from_bytes(source)}/{number:04x}/{time_s % DAY_S:.0f}"
            name += f"/{block.category}" * (block.category != TARGETS)
        if not is_last:
            self._tracks[track] = name, time_s
        if isinstance(said.key, str):
            return said._replace(key=name, equipage=Equipage.ATCRBS)
        self._addresses[name, said.squawk] = self._addresses[name, None] = said.key
        return said

    def add(self, block: Block, source: bytes, identity: Identity, time_s: float, *point: float) -> None:
        """Keep a report. `point` is its two coordinates and its altitude, which is NaN on the ground."""
        sender = block.category << 16 | int.from_bytes(source)
        self._values.extend((block.number, self.reading.number_of(identity), sender, time_s, *point))

    def columns(self) -> tuple[Rows, Indices]:
        """Return the reports, and the sender of each."""
        line, who, sender, time_s, *point = np.array(self._values).reshape(-1, 7).T
        time_s = time_s if self._has_dates else across_midnight(time_s)
        return Rows(line.astype(np.intp), who.astype(np.intp), time_s, *point), sender.astype(np.intp)

    def as_aircraft(self, found: Rows, sender: Indices) -> Rows:
        """Link lone plots into tracks, and make one aircraft of the tracks that several senders keep of it."""
        reading = self.reading
        if any(each.leg == UNTRACKED for each in reading.identities):
            found = tracked(found, sender, reading)
        found = reading.revised(found, lambda each: _addressed(each, self._addresses.get((each.key, each.squawk))))
        names_of = same_aircraft(found, sender, list(reading.identities))
        found = reading.revised(found, lambda each: each._replace(key=names_of.get(each.key, each.key)))
        addresses = addresses_beside(found, sender, list(reading.identities))
        found = reading.revised(found, lambda each: _addressed(each, addresses.get(each.key)))
        return best_of(found, sender >> 16, reading)


def _addressed(identity: Identity, address: int | None) -> Identity:
    return identity._replace(key=address, equipage=None) if address else identity
