"""The feeds for programs that speak no HTTP: ASTERIX by UDP, and SBS-1 and Beast by TCP. None waits for a reader."""

import logging
import socket
from collections import Counter, deque
from collections.abc import Iterable, Sequence

from atc.adsb_feed import AdsbFeed, beast_stream
from atc.asterix_feed import AsterixFeed
from atc.facilities import Audience, Dissemination, is_unasked_for
from atc.system_tracks.feed import TrackFeed
from atc.tracks.track_cache import Change
from protocol.ground.messages import ATC, AdsbBatch, ReportBatch
from protocol.ground.system_tracks import SmoothedTrack, TrackCycle
from services.gateway.sbs import lines_of
from services.gateway.tcp_feed import TcpFeed
from services.runtime.destination import Destination
from services.runtime.udp_sender import UdpSender
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.faulty_feed import FaultyFeed

DATAGRAMS_KEPT = 20_000

log = logging.getLogger(__name__)


class Feeds:
    """Sends reports to the ASTERIX destinations, tracks to the SBS-1 clients, and squitters to the Beast clients."""

    def __init__(
        self,
        destinations: Sequence[Destination],
        sbs_listener: socket.socket,
        seed: int,
        beast_listener: socket.socket | None = None,
    ) -> None:
        self.counts: Counter[str] = Counter(datagrams_sent=0, datagrams_unsent=0, sbs_clients_dropped=0)
        self.sbs = TcpFeed("SBS-1", sbs_listener)
        self.beast = TcpFeed("Beast", beast_listener) if beast_listener else None
        self.sent: deque[bytes] = deque(maxlen=DATAGRAMS_KEPT)
        """The latest datagrams of the whole feed, whether or not it has a destination."""
        self.sent_count = 0
        self._queues = {name: FaultyFeed(seed) for name in (None, *(each.facility for each in destinations))}
        """By facility. None stands for the whole feed."""
        self._senders = [UdpSender(each) for each in destinations]
        self._logged: list[str] = []

    def send_reports(
        self, batch: ReportBatch, feed: AsterixFeed, dissemination: Dissemination, faults: ActiveFaults, now_s: float
    ) -> None:
        """Encode a sensor's reports for each audience. `send_due` then sends them."""
        bias_s = faults.time_bias_s(batch.sender, batch.time_s)
        reports = [*batch.reports, *batch.tests, *batch.drops]
        records = feed.records(reports, bias_s)
        for name, queue in self._queues.items():
            chosen = records
            if name:
                if name not in dissemination.stand_ins and not (
                    name in dissemination.facilities and dissemination.facilities[name].hears([batch.sender])
                ):
                    continue
                chosen = [
                    record
                    for record, report in zip(records, reports, strict=True)
                    if name in dissemination.audience(report.lat, report.lon, report.altitude_ft, [batch.sender])
                    and not is_unasked_for(report, name, batch.all_radar_for)
                ]
            datagrams = feed.datagrams(chosen, batch.sector, batch.time_s, bias_s, batch.state)
            queue.put(batch.sender, datagrams, now_s, faults)

    def send_adsb(
        self, batch: AdsbBatch, feed: AdsbFeed, dissemination: Dissemination, faults: ActiveFaults, now_s: float
    ) -> None:
        """Encode an ADS-B station's reports for each audience."""
        records = feed.records(batch, faults.time_bias_s(batch.sender, batch.time_s))
        for name, queue in self._queues.items():
            chosen = [
                record
                for record, each in zip(records, batch.reports, strict=True)
                if name is None or name in dissemination.audience(each.lat, each.lon, each.altitude_ft, [batch.sender])
            ]
            queue.put(batch.sender, feed.datagrams(chosen), now_s, faults)

    def send_cycle(
        self, cycle: TrackCycle, feed: TrackFeed, dissemination: Dissemination, faults: ActiveFaults, now_s: float
    ) -> None:
        """Encode the system tracks for each audience, as `send_reports` does a sensor's reports."""
        records = feed.records(cycle)

        def audience(track: SmoothedTrack) -> Audience:
            place = track.kinematics
            return dissemination.audience(place.lat, place.lon, track.said.altitude_ft, track.sensors)

        audiences = list(map(audience, cycle.tracks)) if any(self._queues) else []
        for name, queue in self._queues.items():
            chosen = [record for index, record in enumerate(records) if name is None or name in audiences[index]]
            queue.put(ATC, feed.datagrams(chosen, cycle), now_s, faults)

    def send_due(self, now_s: float) -> None:
        due = {name: [datagram for _, datagram in queue.take(now_s)] for name, queue in self._queues.items()}
        self.sent += due[None]
        self.sent_count += len(due[None])
        for sender in self._senders:
            for datagram in due[sender.destination.facility]:
                try:
                    sender.send(datagram)
                    self.counts["datagrams_sent"] += 1
                except OSError:
                    self.counts["datagrams_unsent"] += 1
        if (troubles := self.troubles()) != self._logged:
            log.log(logging.ERROR if troubles else logging.INFO, "%s", " ".join(troubles) or "ASTERIX is sent again.")
            self._logged = troubles

    def troubles(self) -> list[str]:
        """Return what is wrong with each ASTERIX destination that is failing."""
        return [trouble for sender in self._senders if (trouble := sender.trouble())]

    def send_tracks(self, changes: Iterable[Change], start_unix_s: float) -> None:
        if self.sbs.admit():
            text = "".join(line for change in changes for line in lines_of(change, start_unix_s))
            self.counts["sbs_clients_dropped"] += self.sbs.send(text.encode())

    def send_frames(self, batches: Sequence[AdsbBatch]) -> None:
        if self.beast and self.beast.admit():
            self.counts["beast_clients_dropped"] += self.beast.send(beast_stream(batches))
