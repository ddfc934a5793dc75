"""The duplicate address alert table (ATC-45, 6.1.4).

Two aircraft with one address cannot be told apart by a roll call. So nobody calls that address: both come out of
lockout, and are tracked by all-call until only one is left.
"""

import math
from dataclasses import dataclass, field

from protocol.geometry import USUAL_SCAN_S
from protocol.ground.control import TrackAlert
from protocol.tracks import SAME_AIRCRAFT_M, Sighting, SurveillanceFile

# At first only one may be heard: the other's lockout has yet to lapse.
_FIRST_HOLD_SCANS = 6
_SIGHTING_LIFE_SCANS = 1.5
_MOST_POSITIONS = 8


@dataclass
class _Entry:
    until_s: float
    heard: list[tuple[float, Sighting]] = field(default_factory=list)
    unreported: list[Sighting] = field(default_factory=list)
    """This sensor's own sightings since the last alert."""


class DuplicateTable:
    """The addresses that two aircraft seem to share, and where each has lately been heard."""

    def __init__(self, file: SurveillanceFile, scan_s: float) -> None:
        """`scan_s` is the scan of the slowest sensor that may hear a duplicate address."""
        # A lockout lapses in its own time, so a quick scan does not shorten the hold.
        self._first_hold_s = _FIRST_HOLD_SCANS * max(scan_s, USUAL_SCAN_S)
        self._sighting_life_s = _SIGHTING_LIFE_SCANS * max(scan_s, USUAL_SCAN_S)
        self._file = file
        self._entries: dict[str, _Entry] = {}

    def note(self, sighting: Sighting, now_s: float, own: bool = True) -> None:
        entry = self._entries.setdefault(sighting.address, _Entry(now_s + self._first_hold_s))
        self._file.duplicates.add(sighting.address)
        entry.heard = [(at_s, each) for at_s, each in entry.heard if now_s - at_s < self._sighting_life_s]
        if any(_apart(sighting, each) for _, each in entry.heard):
            entry.until_s = max(entry.until_s, now_s + self._sighting_life_s)
        entry.heard.append((now_s, sighting))
        if own and all(_apart(sighting, each) for each in entry.unreported):
            entry.unreported.append(sighting)

    def take_alert(self, alert: TrackAlert, now_s: float) -> None:
        """Note a neighbour's alert. One position alone opens no entry, or two sensors would keep it alive for ever."""
        if alert.address in self._entries or len(alert.positions) > 1:
            for position in alert.positions:
                self.note(self._file.sighting_at(alert.address, position), now_s, own=False)

    def alert(self, address: str) -> TrackAlert:
        entry = self._entries[address]
        sightings, entry.unreported = entry.unreported[:_MOST_POSITIONS], []
        return TrackAlert(address, [self._file.position_of(sighting) for sighting in sightings])

    def review(self, now_s: float) -> list[TrackAlert]:
        """Drop expired entries, and return the alerts for ATC and the neighbours. Call this every few seconds."""
        self._entries = {address: entry for address, entry in self._entries.items() if now_s < entry.until_s}
        self._file.duplicates.intersection_update(self._entries)
        return [self.alert(address) for address, entry in self._entries.items() if entry.unreported]


def _apart(one: Sighting, other: Sighting) -> bool:
    return math.hypot(one.east_m - other.east_m, one.north_m - other.north_m) > SAME_AIRCRAFT_M
