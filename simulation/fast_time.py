"""The fast-time driver: every site and the gateway's logic in one process, on a virtual clock."""

from atc.desk import Desk
from atc.facility import Facility
from network_mgmt.map_builder import build_maps
from protocol.messages import ControlBatch, GroundMessage, NoticeBatch, OrderBatch, SensorStatus
from protocol.units import SECTOR_S, SECTORS_PER_SCAN
from simulation.events import Event, events_aboard, events_in
from simulation.memory_store import MemoryStore
from simulation.scenario import Scenario
from simulation.site import SiteLogic, radio_of, sky_of


class FastTime:
    """A ground message sent at the end of one sector is acted on at the end of the next, as it is live."""

    def __init__(self, scenario: Scenario) -> None:
        maps = build_maps(scenario.sites)
        self.sky = sky_of(scenario)
        self.sites = {site.id: SiteLogic(maps[site.id], scenario.frame_table, scenario.seed) for site in scenario.sites}
        self.radios = {site.id: radio_of(site, self.sky, scenario) for site in scenario.sites}
        self.facility = Facility(scenario.sites)
        self.store = MemoryStore()
        self.desk = Desk(self.store, self.facility.locate, scenario.uplinks, 0.0)
        self.sectors_done = 0
        self._in_transit: list[GroundMessage] = []

    @property
    def now_s(self) -> float:
        return self.sectors_done * SECTOR_S

    def step(self) -> tuple[list[GroundMessage], list[Event]]:
        """Advance by a sector. Returns everything that was published, and the sector's history."""
        self.sectors_done += 1
        inboxes: dict[str, list[GroundMessage]] = {site_id: [] for site_id in self.sites}
        for message in self._in_transit:
            if isinstance(message, ControlBatch | OrderBatch):
                inboxes[message.receiver].append(message)
            elif isinstance(message, SensorStatus):
                for inbox in inboxes.values():
                    inbox.append(message)

        self._in_transit = []
        for site_id, site in self.sites.items():
            self._in_transit += site.step(self.now_s, self.radios[site_id], inboxes[site_id])
        for message in self._in_transit:
            self.facility.receive(message)
            if isinstance(message, NoticeBatch):
                self.desk.receive(message, self.now_s)
        if self.sectors_done % SECTORS_PER_SCAN == 0:
            self.facility.tick(self.now_s)
        self._in_transit += self.desk.step(self.now_s)
        _, happenings = self.sky.take_news()
        events = events_aboard(happenings, self.now_s)
        return self._in_transit, events + [event for message in self._in_transit for event in events_in(message)]
