"""All that the gateway knows: the state of each sensor, and the picture of the traffic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from atc.picture import Picture
from protocol.geometry import Site
from protocol.messages import GroundMessage, Presence, PriorityBatch, ReportBatch, SensorStatus
from protocol.units import SCAN_S

SILENT_AFTER_S = 2.5 * SCAN_S

Health = Literal["ok", "failed", "unreachable"]


@dataclass
class SensorRecord:
    site: Site
    status: SensorStatus | None = None
    disconnected: bool = False

    def health(self, now_s: float) -> Health:
        """A frozen sensor stays connected, so silence counts as well as the broker's word."""
        heard = self.status is not None and now_s - self.status.time_s <= SILENT_AFTER_S
        return "ok" if heard and not self.disconnected else "unreachable"


class Facility:
    def __init__(self, sites: Sequence[Site]) -> None:
        self.sensors = {site.id: SensorRecord(site) for site in sites}
        self.picture = Picture()

    def receive(self, message: GroundMessage) -> None:
        record = self.sensors.get(message.sender)
        if record is None:
            return
        match message:
            case ReportBatch():
                self.picture.take_reports(message)
            case PriorityBatch():
                self.picture.take_priorities(message)
            case SensorStatus():
                if record.status and record.status.started_s != message.started_s:
                    self.picture.forget_sensor(message.sender)
                record.status = message
            case Presence():
                record.disconnected = not message.online

    def tick(self, now_s: float) -> None:
        """Once a scan or so: let go of what silent sensors said, and of aircraft that nobody has mentioned for long."""
        for sensor, record in self.sensors.items():
            if record.health(now_s) != "ok":
                self.picture.demote_sensor(sensor)
        self.picture.forget_old(now_s)
