"""The list of targets: each is reviewed once a scan, and when a neighbour has something to say of it (ATC-45, 6.5)."""

from collections.abc import Iterable

from network_mgmt.duplicates import DuplicateTable
from network_mgmt.lines.neighbours import Neighbours
from network_mgmt.maps.coverage import Zone
from network_mgmt.maps.reader import MapReader, Reading
from network_mgmt.primary import PrimaryControl
from network_mgmt.target import Target
from network_mgmt.track_status import TrackStatus
from protocol.geometry import SLOW_SCAN_S
from protocol.ground.control import (
    AnyControl,
    CancelRequest,
    DataRequest,
    DataStop,
    Priority,
    TrackAlert,
    TrackData,
    TrackDropped,
)
from protocol.ground.messages import PriorityChange
from protocol.radio.transactions import LockoutCode
from protocol.tracks import Sighting, SurveillanceFile, TrackEntry

_OLDEST_DATA_S = 60.0
_UNLOCK_AHEAD_SCANS = 3  # which leaves two passes on which to tell the aircraft

# Neutral sensors claim in turn, the best placed first, so that primary mostly starts where it belongs.
_TURN_S = 0.75
_OUT_OF_CONTACT_WAIT_S = 2.0
_NEW_TRACK_WAIT_S = 7.0  # for a better sensor to find the aircraft too
_RETRY_S = 1.0

# Faster neighbours cannot wait for the beam of a slow sensor, so it also reviews between passes.
_REVIEW_EVERY_S = 4.0


class Targets:
    """Every DABS aircraft that this sensor tracks, with their claims to primary and duplicate-address alerts."""

    def __init__(self, reader: MapReader, file: SurveillanceFile, neighbours: Neighbours) -> None:
        self.by_address: dict[str, Target] = {}
        self.primary = PrimaryControl(neighbours.own, neighbours)
        self.reader = reader
        self._alerts: list[TrackAlert] = []
        self.corrections_ft: dict[str, int] = {}
        self._file = file
        self._neighbours = neighbours
        self._duplicates = DuplicateTable(file, reader.map.slowest_scan_s)
        self._leaving: list[Target] = []
        self._claim_at_s: dict[str, float] = {}
        self._review_due_s = 0.0

    def review(self, track: TrackEntry, now_s: float) -> None:
        """Act on a track that the beam has just passed."""
        reading = self._read(track, track.east_m, track.north_m)
        target = self.by_address.get(track.address) or self._open(track)
        if (leaving_cover := self._is_leaving_cover(target, now_s)) != target.leaving_cover:
            target.leaving_cover, target.settled = leaving_cover, False
        if target.settled and reading is target.reading and track.in_contact and track.rival is None:
            return
        rival, track.rival = track.rival, None
        if rival and track.in_contact:
            self._declare_duplicate(rival, Sighting(track.address, track.east_m, track.north_m), now_s)
        elif track.address in self._file.duplicates:
            self._drop(target)
        elif not target.review(reading, self.corrections_ft):
            self._leaving.append(target)

    def let_go(self) -> None:
        """Drop the tracks given up in the last step. The delay lets their last reports go to ATC like any other."""
        leaving, self._leaving = self._leaving, []
        for target in leaving:
            if self.by_address.get(target.track.address) is target:
                self._drop(target)

    def receive(self, sender: str, message: AnyControl, now_s: float) -> None:
        address = message.address
        if isinstance(message, TrackAlert):
            self._duplicates.take_alert(message, now_s)
            if address in self._file.duplicates and address in self.by_address:
                self._drop(self.by_address[address])
            return
        if isinstance(message, TrackData):
            self._follow(sender, message, now_s)
        target = self.by_address.get(address)
        in_contact = target is not None and target.track.in_contact
        may_hand_over = target is not None and target.may_hand_over and self._neighbours.can_be_primary(sender)
        self.primary.receive(sender, message, now_s, in_contact, may_hand_over)
        if target is None:
            if isinstance(message, DataRequest):
                self._neighbours.send(sender, DataStop(address, "no_contact"))
            return
        target.settled = False
        match message:
            case DataRequest():
                target.exchange.on_request(sender, message.reason, in_contact, target.standing.status)
            case CancelRequest():
                target.exchange.on_cancel(sender, message)
            case DataStop():
                target.exchange.on_stop(sender, message)
            case TrackDropped():
                target.exchange.on_dropped(sender)

    def want_for_ipc(self, address: str, wanted: bool) -> None:
        if target := self.by_address.get(address):
            target.wanted_by_ipc, target.settled = wanted, False

    def set_reader(self, reader: MapReader) -> None:
        """Switch to a new map or mode. Claims use it at once, and each aircraft's review when the beam reaches it."""
        self.reader, self._review_due_s = reader, 0.0
        for target in self.by_address.values():
            track = target.track
            target.reading, target.settled = self._read(track, track.east_m, track.north_m), False

    def set_corrections(self, corrections_ft: dict[str, int]) -> None:
        self.corrections_ft = corrections_ft
        self.unsettle()

    def forget(self, sensor: str) -> None:
        """Forget a neighbour's part in every track, after its line is reset or it leaves the map."""
        self.primary.lose_faith_in(sensor)
        for target in self.by_address.values():
            target.exchange.forget(sensor)
        self.unsettle()

    def unsettle(self) -> None:
        for target in self.by_address.values():
            target.settled = False

    def abandon(self) -> None:
        """Drop every track without telling the neighbours."""
        for address in self.by_address:
            self.primary.drop(address)
            self._file.drop(address)
        self.by_address = {}

    def end_step(self, changes: Iterable[PriorityChange], now_s: float) -> None:
        for sighting in self._file.take_sightings():
            self._duplicates.note(sighting, now_s)
        if self.reader.map.site.update_s > SLOW_SCAN_S and now_s >= self._review_due_s:
            self._review_between_passes(now_s)
        self.primary.review_claims(now_s)
        for change in changes:
            self._claim_at_s.pop(change.address, None)
            if target := self.by_address.get(change.address):
                target.settled = False
                if target.standing.status is Priority.NEUTRAL:
                    self._claim_at_s[change.address] = now_s + _claim_wait_s(target)
        for address in [address for address, due_s in self._claim_at_s.items() if due_s <= now_s]:
            self._claim(address, now_s)

    def take_alerts(self) -> list[TrackAlert]:
        """Return the alerts for ATC that have been raised since this was last asked."""
        alerts, self._alerts = self._alerts, []
        return alerts

    def tidy(self, now_s: float) -> None:
        self.primary.forget_old(now_s)
        for alert in self._duplicates.review(now_s):
            self._raise(alert)

    def _read(self, track: TrackEntry, east_m: float, north_m: float) -> Reading:
        if not self.reader.has_terrain:
            return self.reader.read(east_m, north_m, track.map_altitude_ft)
        before, after = (self._file.position_at(track.address, time_s) for time_s in (0.0, 1.0))
        return self.reader.read(east_m, north_m, track.map_altitude_ft, (after[0] - before[0], after[1] - before[1]))

    def _review_between_passes(self, now_s: float) -> None:
        self._review_due_s = now_s + _REVIEW_EVERY_S
        for address, target in self.by_address.items():
            reading = self._read(target.track, *self._file.position_at(address, now_s))
            if not (target.settled and reading is target.reading) and not target.review_between_passes(reading):
                self._leaving.append(target)
            elif reading.unlock and target.track.instructions.lockout is not LockoutCode.CLEAR:
                # A neighbour that gets no handoff must find the aircraft by all-call, and cannot wait another scan.
                target.instruct(self.corrections_ft)
                self._file.plan_again(address)

    def _is_leaving_cover(self, target: Target, now_s: float) -> bool:
        """Return whether an aircraft will soon be out of the cover of this sensor, and of all others that hold it."""
        reader, track, own = self.reader, target.track, self._neighbours.own
        own_scan_s = reader.map.site.update_s
        ahead = self._file.position_at(track.address, now_s + _UNLOCK_AHEAD_SCANS * own_scan_s)
        if reader.covers(own, *ahead, track.map_altitude_ft):
            return False
        # A slower sensor may have made its last call while the aircraft is still in its cover.
        for site in reader.map.neighbours:
            if site.id in target.exchange.holders:
                ahead_s = _UNLOCK_AHEAD_SCANS * max(own_scan_s, site.update_s)
                ahead = self._file.position_at(track.address, now_s + ahead_s)
                if reader.covers(site.id, *ahead, track.map_altitude_ft):
                    return False
        return True

    def _claim(self, address: str, now_s: float) -> None:
        target = self.by_address.get(address)
        if target is None or target.standing.status is not Priority.NEUTRAL:
            del self._claim_at_s[address]
            return
        leased_for_s = now_s - self._neighbours.lease.held_since_s
        if leased_for_s < _TURN_S * len(target.reading.better):
            return
        others = self.reader.map.possible_holders(target.track.east_m, target.track.north_m)
        if self._file.may_be_elsewhere(address):
            others = list(self._neighbours.by_name)
        if all(map(self._neighbours.has_room, others)):
            in_primary_zone = target.reading.zone is Zone.PRIMARY and target.track.in_contact
            self.primary.claim(address, others, in_primary_zone, now_s)
        self._claim_at_s[address] = now_s + _RETRY_S

    def _open(self, track: TrackEntry) -> Target:
        reading = self._read(track, track.east_m, track.north_m)
        target = self.by_address[track.address] = Target(track, reading, self._file, self._neighbours, self.primary)
        target.instruct(self.corrections_ft)
        return target

    def _drop(self, target: Target) -> None:
        track, exchange = target.track, target.exchange
        possible = self.reader.map.possible_holders(track.east_m, track.north_m)
        for sensor in dict.fromkeys([*possible, *exchange.out_list, *exchange.in_list, *sorted(exchange.holders)]):
            self._neighbours.send(sensor, TrackDropped(track.address))
        self.primary.drop(track.address)
        self._file.drop(track.address)
        del self.by_address[track.address]

    def _follow(self, sender: str, data: TrackData, now_s: float) -> None:
        target = self.by_address.get(data.address)
        if not now_s - _OLDEST_DATA_S < data.track.time_s <= now_s or data.address in self._file.duplicates:
            return
        is_new = target is None
        if target is None or target.exchange.on_data(sender):
            track = self._file.follow(data.address, data.track)
            if track is None:
                return
            if target is None:
                target = self._open(track)
                target.exchange.on_data(sender)
            target.fed = True
        if is_new:
            target.status = TrackStatus.EXTERNAL
        if (
            data.priority.is_primary or (is_new and data.priority is not Priority.NEUTRAL)
        ) and self._neighbours.can_be_primary(sender):
            self.primary.look_to(data.address, sender)
        if target.track.in_contact and not target.reading.inhibited:
            target.decline_offers()

    def _declare_duplicate(self, one: Sighting, other: Sighting, now_s: float) -> None:
        for sighting in one, other:
            self._duplicates.note(sighting, now_s)
        self._raise(self._duplicates.alert(one.address))
        self._drop(self.by_address[one.address])

    def _raise(self, alert: TrackAlert) -> None:
        self._alerts.append(alert)
        for sensor in self._neighbours.by_name:
            self._neighbours.send(sensor, alert)


def _claim_wait_s(target: Target) -> float:
    wait_s = _TURN_S * len(target.reading.better) + _OUT_OF_CONTACT_WAIT_S * (not target.track.in_contact)
    is_new = target.status is TrackStatus.ALL_CALL
    if is_new and target.reading.zone is Zone.SECONDARY:
        wait_s += _NEW_TRACK_WAIT_S
    return wait_s
