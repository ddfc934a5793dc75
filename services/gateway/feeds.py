"""The feeds for programs that speak no HTTP: ASTERIX over UDP, and SBS-1 over TCP. Neither waits for a reader."""

import logging
import socket
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress

from atc.asterix_feed import AsterixFeed
from atc.facilities import Audience, Dissemination, is_unasked_for
from atc.system_tracks.feed import TrackFeed
from atc.tracks.track_cache import Change
from protocol.ground.messages import ATC, ReportBatch
from protocol.ground.system_tracks import SmoothedTrack, TrackCycle
from services.gateway.sbs import lines_of
from services.runtime.destination import Destination
from simulation.engine.active_faults import ActiveFaults
from simulation.engine.faulty_feed import FaultyFeed

MAX_SBS_CLIENTS = 32
DATAGRAMS_KEPT = 20_000

_MOST_UNSENT_BYTES = 2 << 20

log = logging.getLogger(__name__)


class Feeds:
    """Sends reports to the ASTERIX destinations, and tracks to the SBS-1 clients."""

    def __init__(self, destinations: Sequence[Destination], sbs_listener: socket.socket, seed: int) -> None:
        self.counts: Counter[str] = Counter(datagrams_sent=0, datagrams_unsent=0, sbs_clients_dropped=0)
        self.sbs_clients: dict[socket.socket, bytearray] = {}
        """The bytes still to be sent to each client."""
        self.sent: deque[bytes] = deque(maxlen=DATAGRAMS_KEPT)
        """The latest datagrams of the whole feed, whether or not it has a destination."""
        self.sent_count = 0
        self._queues = {name: FaultyFeed(seed) for name in (None, *(each.facility for each in destinations))}
        """By facility. None stands for the whole feed."""
        self._outlets = [(each, socket.socket(each.family, socket.SOCK_DGRAM)) for each in destinations]
        self._listener = sbs_listener
        for each in (sbs_listener, *(outlet for _, outlet in self._outlets)):
            each.setblocking(False)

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
        for destination, outlet in self._outlets:
            for datagram in due[destination.facility]:
                try:
                    outlet.sendto(datagram, destination.address)
                    self.counts["datagrams_sent"] += 1
                except OSError:
                    self.counts["datagrams_unsent"] += 1

    def send_tracks(self, changes: Iterable[Change], start_unix_s: float) -> None:
        self._accept()
        if not self.sbs_clients:
            return
        text = "".join(line for change in changes for line in lines_of(change, start_unix_s)).encode()
        for client, unsent in list(self.sbs_clients.items()):
            unsent += text
            try:
                del unsent[: client.send(unsent)]
            except BlockingIOError:
                if len(unsent) > _MOST_UNSENT_BYTES:
                    log.warning("dropped an SBS client that had stopped reading")
                    self.counts["sbs_clients_dropped"] += 1
                    self._drop(client)
            except OSError:
                self._drop(client)

    def _accept(self) -> None:
        with suppress(OSError):
            client, _ = self._listener.accept()
            client.setblocking(False)
            self.sbs_clients[client] = bytearray()
            if len(self.sbs_clients) > MAX_SBS_CLIENTS:
                self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        del self.sbs_clients[client]
        client.close()
