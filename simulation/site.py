"""One site, assembled. Both drivers run this, and nothing else of a site, a sector at a time."""

from collections.abc import Iterable
from random import Random

import msgspec

from airspace.link import RadioLink
from airspace.sky import Sky
from network_mgmt.coverage import CoverageMap
from network_mgmt.network import NetworkManagement
from protocol.geometry import Site
from protocol.messages import ControlBatch, GroundMessage, NoticeBatch, OrderBatch, Priority, ReportBatch, SensorStatus
from protocol.radio import Antenna, Radio
from protocol.units import SCAN_S, SECTORS_PER_SCAN
from sensor.frame_table import FrameTable
from sensor.sensor import Sensor
from simulation.scenario import Scenario


def antenna_of(site: Site, seed: int) -> Antenna:
    """Antennas are not synchronized: each starts wherever the seed says."""
    return Antenna(Random(f"{seed}/antenna/{site.id}").randrange(SECTORS_PER_SCAN))


def sky_of(scenario: Scenario) -> Sky:
    return Sky(scenario.traffic, scenario.seed, scenario.script)


def radio_of(site: Site, sky: Sky, scenario: Scenario) -> RadioLink:
    seed = scenario.seed
    return RadioLink(sky, site, antenna_of(site, seed), scenario.conditions, Random(f"{seed}/radio/{site.id}"))


class SiteLogic:
    def __init__(self, coverage: CoverageMap, frame_table: FrameTable, seed: int, start_s: float = 0.0) -> None:
        site = coverage.site
        self.id = site.id
        table, random = frame_table.for_range(site.range_nmi), Random(f"{seed}/sensor/{site.id}")
        self.sensor = Sensor(site, antenna_of(site, seed), table, random, start_s)
        self.network = NetworkManagement(coverage, self.sensor.surveillance, start_s)
        self._started_s = self._next_status_s = start_s

    def step(self, now_s: float, radio: Radio, inbox: Iterable[GroundMessage]) -> list[GroundMessage]:
        """Work the sector that ends at `now_s`, then the messages that came during it. Returns what is to be sent."""
        network = self.network
        passed, reports = self.sensor.sweep(now_s, radio)
        for track in passed:
            network.review(track, now_s)
        for message in inbox:
            if isinstance(message, ControlBatch):
                network.receive(message, now_s)
            elif isinstance(message, SensorStatus):
                network.hear_status(message)
            elif isinstance(message, OrderBatch):
                self.sensor.data_link.receive(message.orders, now_s)

        outgoing: list[GroundMessage] = []
        if now_s >= self._next_status_s:
            self._next_status_s = now_s + SCAN_S
            network.primary.tick(now_s)
            outgoing.append(self.status(now_s))
        self.sensor.take_priorities(network.outbox.changes)
        outgoing += network.outbox.empty(now_s)
        if notices := self.sensor.data_link.end_sector(now_s):
            outgoing.append(NoticeBatch(self.id, now_s, notices))
        for report in reports:
            report.priority = network.primary.priorities.get(report.address, Priority.NONE)
        # A track that was let go on this pass has other sensors to report it.
        if reports := [report for report in reports if report.priority is not Priority.NONE]:
            outgoing.append(ReportBatch(self.id, now_s, reports))
        return outgoing

    def status(self, now_s: float) -> SensorStatus:
        priorities = list(self.network.primary.priorities.values())
        counts = msgspec.structs.replace(self.sensor.channel.counts)
        return SensorStatus(
            self.id, now_s, self._started_s, len(priorities), priorities.count(Priority.PRIMARY), counts
        )
