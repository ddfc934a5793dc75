"""What the gateway knows of the ADS-B stations: the health of each, and its latest report of each aircraft."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from atc.situation import Health
from protocol.geometry import Site
from protocol.ground.adsb import AdsbReport, StationState
from protocol.ground.heartbeat import LEASE_S
from protocol.ground.messages import AdsbBatch, GroundMessage, Presence

REPORT_LIFE_S = 10.0


@dataclass
class StationRecord:
    """What the gateway last heard from one station, and when."""

    site: Site
    state: StationState | None = None
    sent_s: float = 0.0
    heard_s: float = -math.inf
    disconnected: bool = False
    latest: dict[str, AdsbReport] = field(default_factory=dict)
    """By address."""

    @property
    def failed(self) -> bool:
        return self.state is not None and self.state.failed

    def health(self, now_s: float) -> Health:
        """Return the station's health, by the same rule as a sensor's."""
        if self.state is None or self.disconnected or now_s - self.heard_s > LEASE_S:
            return "unreachable"
        return "failed" if self.failed else "ok"

    def current(self, now_s: float) -> list[AdsbReport]:
        """Return the latest report of each aircraft, and forget those that are too old."""
        self.latest = {key: each for key, each in self.latest.items() if now_s - each.time_s <= REPORT_LIFE_S}
        return list(self.latest.values())

    def take(self, batch: AdsbBatch, now_s: float) -> None:
        if batch.time_s // REPORT_LIFE_S > self.sent_s // REPORT_LIFE_S:
            self.current(now_s)  # or aircraft that have gone would be kept until somebody asked
        if batch.time_s > self.sent_s:
            self.state, self.sent_s, self.heard_s, self.disconnected = batch.state, batch.time_s, now_s, False
        for report in batch.reports:
            if report.address not in self.latest or self.latest[report.address].time_s < report.time_s:
                self.latest[report.address] = report


class AdsbStations:
    """The records of a scenario's stations. Their reports are kept apart from the radars' tracks."""

    def __init__(self, stations: Sequence[Site]) -> None:
        self.records = {site.id: StationRecord(site) for site in stations}

    def receive(self, message: GroundMessage, now_s: float) -> AdsbBatch | None:
        """Take a message whose sender is one of `records`, and return it if it is for the feeds."""
        record = self.records[message.sender]
        if isinstance(message, AdsbBatch):
            record.take(message, now_s)
            return message
        if isinstance(message, Presence):
            record.disconnected = not message.online
        return None
