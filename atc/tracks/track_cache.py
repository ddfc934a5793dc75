"""The tracks as they are handed out: each with its audience, its encoding and its recent past, and a log of changes."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from atc.facilities import Audience, Dissemination
from atc.tracks.picture import MISSED_AFTER_SCANS, Picture, SystemTrack
from atc.tracks.published import encoded
from protocol.geometry import USUAL_SCAN_S

HISTORY_S = 300.0
CHANGES_KEPT_S = 60.0

_POSITIONS_KEPT, _HANDOFFS_KEPT = 100, 20
_SWEEP_EVERY_S = 1.0


@dataclass(slots=True)
class Entry:
    """A track, with the facilities that receive it."""

    track: SystemTrack
    audience: Audience
    _json: bytes = b""

    @property
    def json(self) -> bytes:
        """The track's encoding, which is made when a reader first wants it."""
        self._json = self._json or encoded(self.track)
        return self._json


class Change(NamedTuple):
    """A track's entry before and after a change. `before` is None for a new track, and `after` for a dropped one."""

    before: Entry | None
    after: Entry | None


class Bulletin(NamedTuple):
    """The numbered batch of track changes from one refresh."""

    number: int
    time_s: float
    changes: list[Change]


class Position(NamedTuple):
    time_s: float
    lat: float
    lon: float
    altitude_ft: int | None
    sensor: str


class Handoff(NamedTuple):
    time_s: float
    giver: str | None
    taker: str


class History(NamedTuple):
    positions: deque[Position]
    handoffs: deque[Handoff]


class TrackCache:
    """The current tracks ready to serve, with their histories and the recent bulletins of changes."""

    def __init__(self, picture: Picture, first_number: int) -> None:
        self.entries: dict[str, Entry] = {}
        self.histories: dict[str, History] = {}
        self.bulletins: deque[Bulletin] = deque()
        self.number = first_number
        """The number of the last bulletin."""
        self._picture = picture
        self._dissemination = Dissemination()
        self._unaddressed: set[str] = set()
        self._sweep_s = 0.0

    def refresh(self, dissemination: Dissemination, now_s: float) -> list[Change]:
        names, fused = self._picture.take_touched(), self._picture.unaddressed()
        names |= self._unaddressed ^ fused
        self._unaddressed = fused
        if is_redrawn := dissemination is not self._dissemination:
            self._dissemination, names = dissemination, names | self.entries.keys()
        if now_s >= self._sweep_s:
            self._sweep_s = now_s + _SWEEP_EVERY_S
            names.update(self._sweep(now_s))
        changes = [change for name in sorted(names) if (change := self._review(name, now_s, is_redrawn))]
        if changes:
            self.number += 1
            self.bulletins.append(Bulletin(self.number, now_s, changes))
        return changes

    def since(self, number: int) -> list[Bulletin] | None:
        """Return the bulletins after `number`, or None if some are no longer kept or the number is unknown."""
        count = self.number - number
        return [self.bulletins[index] for index in range(-count, 0)] if 0 <= count <= len(self.bulletins) else None

    def _sweep(self, now_s: float) -> Iterable[str]:
        """Forget what is old, and return the tracks that may have changed by time alone."""
        while self.bulletins and self.bulletins[0].time_s < now_s - CHANGES_KEPT_S:
            self.bulletins.popleft()
        for name in self.histories.keys() - self.entries.keys():
            if self.histories[name].positions[-1].time_s < now_s - HISTORY_S:
                del self.histories[name]
        overdue_s = now_s - MISSED_AFTER_SCANS * USUAL_SCAN_S
        return [name for name, entry in self.entries.items() if entry.track.report.time_s < overdue_s]

    def _review(self, name: str, now_s: float, is_redrawn: bool) -> Change | None:
        """Update one track's entry, and return the change, if any.

        Half of all reports are a second sensor's and change nothing, so the audience is recomputed only if the track
        has changed or the jurisdictions are redrawn.
        """
        before, track = self.entries.get(name), self._picture.track(name, now_s)
        if track is None:
            return Change(self.entries.pop(name), None) if before else None
        if before and before.track == track and not is_redrawn:
            return None
        report = track.report
        audience = self._dissemination.audience(report.lat, report.lon, track.altitude_ft, track.sensors)
        if before and (before.track, before.audience) == (track, audience):
            return None
        after = self.entries[name] = Entry(track, audience)
        if name not in self.histories:
            self.histories[name] = History(deque(maxlen=_POSITIONS_KEPT), deque(maxlen=_HANDOFFS_KEPT))
        positions, handoffs = self.histories[name]
        if not positions or report.time_s > positions[-1].time_s:
            positions.append(Position(report.time_s, report.lat, report.lon, track.altitude_ft, track.reported_by))
        giver = handoffs[-1].taker if handoffs else None
        if track.primary and track.primary != giver:
            handoffs.append(Handoff(now_s, giver, track.primary))
        return Change(before, after)
