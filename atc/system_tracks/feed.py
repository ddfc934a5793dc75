"""The system tracks as an ASTERIX feed."""

from collections.abc import Iterable
from typing import NamedTuple

from protocol.asterix import cat062, cat065
from protocol.asterix.records import SYSTEM_TRACKS, TRACKER_SERVICE, Source, blocks
from protocol.ground.system_tracks import TrackCycle


class TrackFeed(NamedTuple):
    """The encoder of the tracker's cycles."""

    source: Source
    start_unix_s: float

    def records(self, cycle: TrackCycle) -> list[bytes]:
        return [cat062.system_track(self.source, track, self.start_unix_s + cycle.time_s) for track in cycle.tracks]

    def datagrams(self, records: Iterable[bytes], cycle: TrackCycle) -> list[bytes]:
        """Pack some of a cycle's records, followed by the end of the batch and the tracker's state."""
        unix_s = self.start_unix_s + cycle.time_s
        service = cat065.end_of_batch(self.source, unix_s), cat065.status(self.source, cycle, unix_s)
        return [*blocks(SYSTEM_TRACKS, records), *blocks(TRACKER_SERVICE, service)]
