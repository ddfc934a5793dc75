"""Where a scenario's results go: its facilities, and how its feeds name sensors and times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from atc.adsb_feed import AdsbFeed
from atc.asterix_feed import AsterixFeed, sources_of
from atc.facilities import Facility
from atc.system_tracks.feed import TrackFeed
from atc.system_tracks.tracker import Cycle
from protocol.asterix.records import ADSB, SYSTEM_TRACKS, Source
from protocol.geometry import Site

MIDNIGHT_UNIX_S = 946_684_800.0  # of 1 January 2000


@dataclass(frozen=True)
class Outlets:
    """A scenario's ATC facilities, and the source codes (SAC and SIC) and start time of its ASTERIX feeds."""

    facilities: tuple[Facility, ...] = ()
    sac: int = 0
    sics: Mapping[str, int] = field(default_factory=dict)
    start_unix_s: float | None = None
    categories: frozenset[int] | None = None
    """The ASTERIX categories to send. None stands for those of the scenario's sensors and stations."""
    cycle: Cycle = field(default_factory=Cycle)
    tracker_sic: int = 0
    stations: tuple[Site, ...] = ()
    """The ADS-B stations. Each has its code in `sics`, so that no site that is added later can take it."""

    def track_feed(self, usual_start_unix_s: float = MIDNIGHT_UNIX_S) -> TrackFeed | None:
        """Return the encoder of the system tracks, or None if they are not to be sent."""
        if SYSTEM_TRACKS not in (self.categories or ()):
            return None
        return TrackFeed(Source(self.sac, self.tracker_sic), self.start_unix_s or usual_start_unix_s)

    @property
    def station_ids(self) -> list[str]:
        return [site.id for site in self.stations]

    def adsb_feeds(self, usual_start_unix_s: float = MIDNIGHT_UNIX_S) -> dict[str, AdsbFeed]:
        start_unix_s, is_wanted = self.start_unix_s or usual_start_unix_s, ADSB in (self.categories or {ADSB})
        sources = sources_of(self.stations, self.sac, self.sics)
        return {name: AdsbFeed(source, start_unix_s, is_wanted) for name, source in sources.items()}

    def feeds(self, sites: Sequence[Site], usual_start_unix_s: float = MIDNIGHT_UNIX_S) -> dict[str, AsterixFeed]:
        sources = sources_of(sites, self.sac, self.sics)
        start_unix_s = self.start_unix_s or usual_start_unix_s
        return {site.id: AsterixFeed(site, sources[site.id], start_unix_s, self.categories) for site in sites}
