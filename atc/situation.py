"""All that the gateway knows of the network: the state of each sensor, and the picture of the traffic."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from atc.facilities import Audience, Dissemination
from atc.messages.dispatch import Whereabouts
from atc.system_tracks.tracker import Cycle, SystemTracker
from atc.tracks.conflict_book import ConflictBook
from atc.tracks.ipc_copies import IpcCopies
from atc.tracks.picture import Picture
from atc.witness import Witness
from protocol.geometry import Site
from protocol.ground.control import Position, TrackAlert
from protocol.ground.heartbeat import BEAT_S, LEASE_S
from protocol.ground.messages import (
    ATC,
    ConflictTable,
    CopyBatch,
    GroundMessage,
    Heartbeat,
    NoticeBatch,
    OrderBatch,
    Presence,
    PriorityBatch,
    Relay,
    ReportBatch,
    SensorStatus,
)
from protocol.ground.site_messages import (
    AllRadarRequest,
    AltimeterCorrection,
    FacilityStatus,
    FromAtc,
    LineTest,
    LineTestResponse,
)

_SETTLING_SCANS = 2  # from first hearing the network to knowing who is not in it

LATE_S = LEASE_S + 1  # so that a sensor which falls silent is unreachable, and never late

_ALERT_LIFE_SCANS = 2.5
_TIDY_EVERY_S = 1.0
# A gateway that starts in mid-run skips this many numbers of conflicts, and of IPC's uplinks, for each second gone.
# That is far more than an earlier gateway can have used, so none is given twice, even with the database down.
_NUMBERS_PER_S = 1000

Health = Literal["ok", "failed", "unreachable"]


@dataclass
class SensorRecord:
    """What the gateway last heard from one sensor, and when."""

    site: Site
    status: SensorStatus | None = None
    status_before: SensorStatus | None = None
    heard_s: float = -math.inf
    failed: bool = False
    disconnected: bool = False
    clock_offset_s: float = 0.0
    reported_s: float = -math.inf
    """The stamp of its newest reports."""
    heard_since_s: float = -math.inf
    """When it was first heard, after any silence."""

    def health(self, now_s: float) -> Health:
        """Return the sensor's health. Silence makes it unreachable too, because a frozen sensor stays connected."""
        if self.status is None or self.disconnected or now_s - self.heard_s > LEASE_S:
            return "unreachable"
        return "failed" if self.failed else "ok"

    def report_age_s(self, now_s: float) -> float:
        return now_s - (self.reported_s if self.reported_s > -math.inf else self.heard_since_s)

    def is_late(self, now_s: float) -> bool:
        """Return whether the sensor is heard and says that it works, but its reports, due each step, are old."""
        is_settled = now_s - self.heard_since_s > BEAT_S  # a heartbeat may come just before the first new reports
        return self.health(now_s) == "ok" and is_settled and self.report_age_s(now_s) > LATE_S


@dataclass
class Alert:
    """Two aircraft with one address, as one sensor last heard it."""

    time_s: float
    positions: list[Position]

    def audience(self, dissemination: Dissemination, sensor: str) -> Audience:
        return tuple({n: None for e in self.positions for n in dissemination.audience(e.lat, e.lon, None, (sensor,))})


class Situation:
    """The gateway's view of the network, built from the sensors' messages: their health, tracks and conflicts."""

    def __init__(
        self,
        sites: Sequence[Site],
        map_version: int,
        corrections_ft: Mapping[str, int],
        start_s: float,
        cycle: Cycle | None = None,
    ) -> None:
        """Without a `cycle`, no system tracks are made."""
        self.sensors: dict[str, SensorRecord] = {}
        self.picture = Picture()
        self.tracker = cycle and SystemTracker(cycle, self.picture.scans, self.picture.has_merged, start_s)
        first_number = 1 + round(start_s * _NUMBERS_PER_S)
        self.conflicts = ConflictBook(self.picture.id_of, first_number)
        self.ipc_copies = IpcCopies(first_number)
        self.alerts: dict[tuple[str, str], Alert] = {}
        """By address and sensor."""
        self.foreign_messages = 0
        self._all_radar: dict[str, bool] = {}
        """Whether each facility wants all radar reports. Empty at first, so that a restart changes no sensor."""
        self._dissemination = Dissemination()
        self.witness = Witness(start_s)
        self._orders: list[GroundMessage] = []
        self._listening_since_s = math.inf
        self._tidy_s = start_s
        self.set_sites(sites, map_version, start_s)
        self.set_corrections(corrections_ft, start_s)

    def set_sites(self, sites: Sequence[Site], map_version: int, now_s: float) -> None:
        for gone in self.sensors.keys() - {site.id for site in sites}:
            self.picture.forget_sensor(gone)
        self.sensors = {site.id: self.sensors.get(site.id) or SensorRecord(site) for site in sites}
        for site in sites:
            self.sensors[site.id].site = site
        self.picture.scans.set_sites(sites)
        if self.tracker:
            self.tracker.set_sites(sites)
        self.witness.set_sensors(self.sensors, map_version, now_s)

    def set_corrections(self, corrections_ft: Mapping[str, int], now_s: float) -> None:
        self._corrections_ft = dict(corrections_ft)
        for record in self.sensors.values():
            self._put_right(record, now_s)

    def set_facilities(self, dissemination: Dissemination, now_s: float) -> None:
        """Tell the sensors of any facility that has failed, recovered or been deleted."""
        if dissemination is not self._dissemination:
            self._dissemination, known = dissemination, {ATC, *dissemination.facilities}
            self._all_radar = {name: wanted for name, wanted in self._all_radar.items() if name in known}
            for record in self.sensors.values():
                self._put_right(record, now_s)

    def want_all_radar(self, wanted: bool, now_s: float, facility: str = ATC) -> None:
        """Ask the sensors for every radar plot, or stop asking, for one facility or by default for all."""
        self._all_radar[facility] = wanted
        for record in self.sensors.values():
            self._put_right(record, now_s)

    def track_of_threat(self, name: str) -> str | None:
        """Return the track id for a name on a cockpit display.

        A conflict keeps its names when it passes to another site, so it is asked before the site that gave the name.
        """
        for record in self.conflicts.current.values():
            for party, track_id in zip(record.latest.parties, record.ids, strict=True):
                if party.name == name != track_id:
                    return track_id
        return self.picture.id_of_threat(name, self.sensors)

    def locate(self, address: str, now_s: float) -> Whereabouts:
        track = self.picture.track(address, now_s)
        if track is None:
            settling_s = _SETTLING_SCANS * self.picture.scans.slowest_s
            return Whereabouts([], None, unknown=now_s - self._listening_since_s > settling_s)
        best_first = dict.fromkeys([track.reported_by, *track.sensors])
        working = [sensor for sensor in best_first if self.sensors[sensor].health(now_s) == "ok"]
        return Whereabouts(working, track.primary if track.primary in working else None, unknown=False)

    def receive(self, message: GroundMessage, now_s: float) -> ReportBatch | NoticeBatch | None:
        """Take a sensor's message. Return one that the feeds or the data link need too, with its times corrected."""
        record = self.sensors.get(message.sender)
        if record is None:
            self.foreign_messages += 1
            return None
        if isinstance(message, Heartbeat):
            if self.witness.hear(message, now_s):
                if now_s - record.heard_s > LEASE_S:
                    record.heard_since_s = now_s
                record.heard_s, record.failed, record.disconnected = now_s, message.vitals.failed, False
                record.clock_offset_s = self.witness.heartbeats.peers[message.sender].clock_offset_s
            return None
        match self.witness.heartbeats.on_our_clock(message, now_s):
            case ReportBatch() as reports:
                record.reported_s = max(record.reported_s, min(reports.time_s, now_s))
                named = self.picture.take_reports(reports)
                if self.tracker:
                    self.tracker.take(reports.sender, named)
                return reports
            case PriorityBatch() as changes:
                self.picture.take_priorities(changes)
            case SensorStatus() as status if not record.status or status.vitals.beat_s > record.status.vitals.beat_s:
                if record.status and (record.status.started_s != status.started_s or status.vitals.failed):
                    self.picture.forget_sensor(status.sender)
                record.status_before, record.status = record.status, status
                self._put_right(record, now_s)
            case ConflictTable() as table:
                self.conflicts.take(table, now_s)
            case CopyBatch() as copies:
                self._orders.append(self.ipc_copies.take(copies, now_s))
            case Presence(online=online):
                record.disconnected = not online
            case Relay() as relay:
                self.witness.relay(relay, now_s)
            case NoticeBatch() as batch:
                alerts = (notice for notice in batch.notices if isinstance(notice, TrackAlert))
                self.alerts |= {(each.address, batch.sender): Alert(batch.time_s, each.positions) for each in alerts}
                if responses := [LineTestResponse(each.number) for each in batch.notices if isinstance(each, LineTest)]:
                    self._orders.append(OrderBatch(ATC, now_s, batch.sender, list(responses)))
                return batch
        return None

    def step(self, now_s: float) -> list[GroundMessage]:
        """Drop old data, and return the messages to publish."""
        if now_s >= self._tidy_s:
            self._tidy_s = now_s + _TIDY_EVERY_S
            self._tidy(now_s)
        orders, self._orders = self._orders, []
        return self.witness.step(now_s) + orders

    def drop_unsent(self) -> None:
        """Forget the answers to messages that were only replayed. Another gateway has given them already."""
        self._orders = []
        self.witness.drop_relays()

    def farewell(self, now_s: float) -> list[GroundMessage]:
        """Return the orders that tell every sensor that the gateway is stopping."""
        return [OrderBatch(ATC, now_s, sensor, [FacilityStatus(ATC, failed=True)]) for sensor in self.sensors]

    def _put_right(self, record: SensorRecord, now_s: float) -> None:
        """Queue orders to correct any setting that a sensor's latest status shows to be out of date."""
        if status := record.status:
            failed = self._dissemination.failed - {ATC}  # to a sensor, that name means the gateway
            changed = sorted(failed.symmetric_difference(status.failed_facilities))
            orders: list[FromAtc] = [FacilityStatus(name, name in failed) for name in changed]
            if status.altimeter_corrections_ft != self._corrections_ft:
                orders.append(AltimeterCorrection(self._corrections_ft))
            deleted = [name for name in status.all_radar_for if name not in (ATC, *self._dissemination.facilities)]
            for name, wanted in (self._all_radar | dict.fromkeys(deleted, False)).items():
                if wanted != (name in status.all_radar_for):
                    orders.append(AllRadarRequest(name, wanted))
            if orders:
                self._orders.append(OrderBatch(ATC, now_s, status.sender, list(orders)))

    def _tidy(self, now_s: float) -> None:
        """Demote silent and failed sensors, and forget old tracks, conflicts, IPC displays and alerts."""
        silent = [sensor for sensor, record in self.sensors.items() if record.health(now_s) != "ok"]
        for sensor in silent:
            self.picture.demote_sensor(sensor)
        self._listening_since_s = math.inf if len(silent) == len(self.sensors) else min(self._listening_since_s, now_s)
        self.picture.forget_old(now_s)
        self.conflicts.close_old(now_s)
        self.ipc_copies.forget_old(now_s)
        life_s = _ALERT_LIFE_SCANS * self.picture.scans.slowest_s
        self.alerts = {key: alert for key, alert in self.alerts.items() if now_s - alert.time_s < life_s}
