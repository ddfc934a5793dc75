"""The fast-time driver: every site and the gateway's logic in one process, on a virtual clock."""

from airspace.sky import Sky
from atc.facility import Facility
from network_mgmt.map_builder import build_maps
from protocol.messages import ControlBatch, GroundMessage, SensorStatus
from protocol.units import SECTOR_S, SECTORS_PER_SCAN
from simulation.scenario import Scenario
from simulation.site import SiteLogic, radio_of


class FastTime:
    """A ground message sent at the end of one sector is acted on at the end of the next, as it is live."""

    def __init__(self, scenario: Scenario) -> None:
        maps = build_maps(scenario.sites)
        self.sky = Sky(scenario.traffic, scenario.seed)
        self.sites = {site.id: SiteLogic(maps[site.id], scenario.seed) for site in scenario.sites}
        self.radios = {site.id: radio_of(site, self.sky, scenario.seed) for site in scenario.sites}
        self.facility = Facility(scenario.sites)
        self.sectors_done = 0
        self._in_transit: list[GroundMessage] = []

    @property
    def now_s(self) -> float:
        return self.sectors_done * SECTOR_S

    def step(self) -> list[GroundMessage]:
        """Advance by a sector, and return everything that was published."""
        self.sectors_done += 1
        inboxes: dict[str, list[GroundMessage]] = {site_id: [] for site_id in self.sites}
        for message in self._in_transit:
            if isinstance(message, ControlBatch):
                inboxes[message.receiver].append(message)
            elif isinstance(message, SensorStatus):
                for inbox in inboxes.values():
                    inbox.append(message)

        self._in_transit = []
        for site_id, site in self.sites.items():
            self._in_transit += site.step(self.now_s, self.radios[site_id], inboxes[site_id])
            self.radios[site_id].take_called()  # there is one sky here, so nothing to replicate
        for message in self._in_transit:
            self.facility.receive(message)
        if self.sectors_done % SECTORS_PER_SCAN == 0:
            self.facility.tick(self.now_s)
        return self._in_transit
