"""All that the gateway knows: the state of each sensor, and the picture of the traffic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from atc.dispatch import Whereabouts
from atc.picture import Picture
from protocol.geometry import Site
from protocol.messages import GroundMessage, Presence, PriorityBatch, ReportBatch, SensorStatus
from protocol.units import SCAN_S

SILENT_AFTER_S = 2.5 * SCAN_S
SETTLING_S = 2 * SCAN_S  # from first hearing the network to knowing who is not in it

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
        self._listening_since_s = math.inf

    def locate(self, address: str, now_s: float) -> Whereabouts:
        track = self.picture.track(address, now_s)
        if track is None:
            return Whereabouts([], None, unknown=now_s - self._listening_since_s > SETTLING_S)
        best_first = dict.fromkeys([track.reported_by, *track.sensors])
        working = [sensor for sensor in best_first if self.sensors[sensor].health(now_s) == "ok"]
        return Whereabouts(working, track.primary if track.primary in working else None, unknown=False)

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
        silent = [sensor for sensor, record in self.sensors.items() if record.health(now_s) != "ok"]
        for sensor in silent:
            self.picture.demote_sensor(sensor)
        self._listening_since_s = math.inf if len(silent) == len(self.sensors) else min(self._listening_since_s, now_s)
        self.picture.forget_old(now_s)
