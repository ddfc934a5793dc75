"""`dabs sensor`: one site's logic and its replica of the sky, paced by the network's clock."""

import logging
import math
import time
from collections.abc import Iterable

from airspace import replication
from airspace.replication import AnyAirMessage, Calls, Clock, Join, Snapshot
from network_mgmt.coverage import CoverageMap
from protocol import topics
from protocol.messages import GroundMessage, Presence, SensorStatus
from protocol.units import SCAN_S, SECTOR_S
from services.mqtt import BrokerAddress, Connection
from services.stopping import StopRequest
from simulation.scenario import Scenario
from simulation.site import SiteLogic, radio_of, sky_of

# A site that falls further behind than this gives up the lost time. Late reports are worse than none.
MAX_LAG_S = 2 * SCAN_S

_JOIN_RETRY_S = 0.2

log = logging.getLogger(__name__)


def serve(
    scenario: Scenario,
    coverage: CoverageMap,
    ground_broker: BrokerAddress,
    air_broker: BrokerAddress,
    stop: StopRequest,
) -> None:
    site_id = coverage.site.id
    name, will = f"sensor-{site_id}", topics.pack(Presence(site_id, online=False))
    ground = Connection(ground_broker, name, topics.for_sensor(site_id), topics.unpack, will)
    ground.greeting = [topics.pack(Presence(site_id, online=True))]
    air = Connection(air_broker, f"{name}-sky", replication.for_site(site_id), replication.unpack)
    with ground, air:
        while not stop.wait(_JOIN_RETRY_S):
            snapshots = [message for message in air.take() if isinstance(message, Snapshot)]
            if snapshots:
                _LiveSite(scenario, coverage, snapshots[-1], ground, air).run(stop)
            elif ground.subscribed and air.subscribed:
                air.publish(replication.pack(Join(site_id)))


class _LiveSite:
    def __init__(
        self,
        scenario: Scenario,
        coverage: CoverageMap,
        snapshot: Snapshot,
        ground: Connection[GroundMessage],
        air: Connection[AnyAirMessage],
    ) -> None:
        self._ground, self._air = ground, air
        self._clock = snapshot.clock
        self._done_s = self._last_sector_end_s()
        self._skipped_s = 0.0
        self._early: list[GroundMessage] = []
        self._sky = sky_of(scenario)
        self._sky.around(self._done_s)
        replication.merge(self._sky, snapshot.calls)
        self._radio = radio_of(coverage.site, self._sky, scenario)
        self._logic = SiteLogic(coverage, scenario.frame_table, scenario.seed, self._done_s)

    def run(self, stop: StopRequest) -> None:
        """Until told to stop, or until the airspace starts its scenario afresh."""
        log.info("%s is on the air at %.1f s", self._logic.id, self._done_s)
        while not stop.wait(self._clock.unix_s(self._done_s + SECTOR_S) - time.time()):
            news = self._air.take()
            if any(isinstance(message, Clock) and message != self._clock for message in news):
                return
            self._catch_up()
            self._work_sector(news)

    def _last_sector_end_s(self) -> float:
        return math.floor(self._clock.time_s(time.time()) / SECTOR_S) * SECTOR_S

    def _catch_up(self) -> None:
        lag_s = self._last_sector_end_s() - SECTOR_S - self._done_s
        if lag_s > MAX_LAG_S:
            log.warning("%.1f s behind the clock: skipping ahead", lag_s)
            self._skipped_s += lag_s
            self._done_s += lag_s
            self._logic.sensor.skip_to(self._done_s)

    def _work_sector(self, news: Iterable[AnyAirMessage]) -> None:
        site_id = self._logic.id
        self._done_s = now_s = self._done_s + SECTOR_S
        self._sky.around(now_s)
        for message in news:
            if isinstance(message, Calls) and message.sender != site_id:
                replication.merge(self._sky, message.calls)

        outgoing = self._logic.step(now_s, self._radio, self._due(now_s))
        called, happenings = self._sky.take_news()
        if called:
            self._air.publish(replication.pack(Calls(site_id, now_s, replication.calls_of(called), happenings)))
        for publication in outgoing:
            if isinstance(publication, SensorStatus):
                publication.skipped_s = self._skipped_s
                publication.unsent_messages = self._ground.unsent
                publication.malformed_messages = self._ground.malformed + self._air.malformed
            self._ground.publish(topics.pack(publication))

    def _due(self, now_s: float) -> list[GroundMessage]:
        """A neighbour may be a few sectors ahead of us. What it sent waits until our own time has passed its stamp."""
        messages, self._early = self._early + self._ground.take(), []
        latest_s = self._clock.time_s(time.time()) + MAX_LAG_S
        due: list[GroundMessage] = []
        for message in messages:
            if isinstance(message, Presence) or message.time_s < now_s:
                due.append(message)
            elif message.time_s <= latest_s:
                self._early.append(message)
            else:
                self._ground.reject(f"{message.sender} stamped it {message.time_s} s, which is yet to come")
        return due
