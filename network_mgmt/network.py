"""The routine of network management: look at each track once a scan, and answer the neighbours (ATC-45, section 6)."""

from dataclasses import dataclass

from network_mgmt.coverage import Cell, CoverageMap, Zone
from network_mgmt.handoff import Exchange
from network_mgmt.outbox import Outbox
from network_mgmt.primary import MEMORY_S, PrimaryControl
from network_mgmt.priority import Event
from protocol.messages import (
    AnyControl,
    CancelRequest,
    ControlBatch,
    DataRequest,
    DataStop,
    Numbered,
    PrimaryRequest,
    Priority,
    SensorStatus,
    TrackData,
    TrackDropped,
)
from protocol.tracks import SurveillanceFile, TrackEntry

# An aircraft that wanders along a boundary is not dropped and handed back at every crossing.
LINGER_SCANS = 3
# Time for a better-placed sensor to be handed a new aircraft, and to claim it first.
DEFERENCE_SCANS = 3
# A handoff waits for a downlink to finish, but not for a pilot who never stops.
DOWNLINK_HOLD_SCANS = 2


@dataclass
class _Target:
    """The network management lists of one track (ATC-45, 4.2)."""

    track: TrackEntry
    exchange: Exchange
    assigned: tuple[str, ...] = ()
    settled_in: Cell | None = None
    """While the aircraft stays in this cell, in contact and with the same sensors assigned, there is nothing to do."""
    scans_unassigned: int = 0
    scans_neutral: int = 0
    scans_held: int = 0


class NetworkManagement:
    def __init__(self, coverage: CoverageMap, file: SurveillanceFile, start_s: float = 0.0) -> None:
        self._id = coverage.site.id
        self._map = coverage
        self._file = file
        self.outbox = Outbox(self._id)
        self.primary = PrimaryControl(self._id, self.outbox, start_s)
        self._targets: dict[str, _Target] = {}
        self._neighbour_started_s: dict[str, float | None] = {site.id: None for site in coverage.other_sites}

    def review(self, track: TrackEntry, now_s: float) -> None:
        """Act on a track that the beam has just passed."""
        target = self._targets.get(track.address) or self._open(track)
        cell = self._map.cell_at(track.east_m, track.north_m)
        assigned = cell.assigned(track.altitude_ft)
        if cell is target.settled_in and assigned is target.assigned and track.in_contact:
            return
        target.assigned = assigned
        target.scans_unassigned = 0 if self._id in assigned else target.scans_unassigned + 1
        if track.lost or self._can_let_go(target):
            self._drop(target)
            return

        exchange = target.exchange
        others = [sensor for sensor in assigned if sensor != self._id]
        if track.in_contact:
            exchange.cancel_requests(handoffs_too=self._id in assigned)
            exchange.supply(others, self.primary.priorities[track.address])
        else:
            exchange.ask_for_help(others)
        track.held_elsewhere = bool(exchange.holders)
        content = self._review_priority(target, cell, now_s)
        settled = content and track.in_contact and exchange.idle and not target.scans_unassigned
        target.settled_in = cell if settled else None

    def receive(self, batch: ControlBatch, now_s: float) -> None:
        if batch.sender in self._neighbour_started_s:
            for message in batch.messages:
                self._receive(batch.sender, message, now_s)

    def hear_status(self, status: SensorStatus) -> None:
        """A neighbour that has restarted has dropped every track, and perhaps was primary for it."""
        if status.sender not in self._neighbour_started_s:
            return
        known_s = self._neighbour_started_s[status.sender]
        self._neighbour_started_s[status.sender] = status.started_s
        if known_s is not None and known_s != status.started_s:
            for address in self._targets:
                self._receive(status.sender, TrackDropped(address, primary_vacant=True), status.time_s)

    def _open(self, track: TrackEntry) -> _Target:
        target = self._targets[track.address] = _Target(track, Exchange(track.address, self._file, self.outbox))
        self.primary.note(track.address, Event.TRACK_STARTED)
        return target

    def _can_let_go(self, target: _Target) -> bool:
        """An unassigned sensor keeps a track until those that take it on have it, and primary has moved."""
        if target.scans_unassigned <= LINGER_SCANS or target.exchange.being_handed_over:
            return False
        address = target.track.address
        if self.primary.handing_off(address):
            return False
        is_primary = self.primary.priorities[address] is Priority.PRIMARY
        handed_on = target.exchange.holders.issuperset(target.assigned) and not target.exchange.sending_to
        return not target.track.in_contact or (handed_on and not is_primary)

    def _drop(self, target: _Target) -> None:
        track = target.track
        vacant = self.primary.drop(track.address)
        target.exchange.close(self._map.possible_holders(track.east_m, track.north_m) if vacant else (), vacant)
        self._file.drop(track.address)
        del self._targets[track.address]

    def _review_priority(self, target: _Target, cell: Cell, now_s: float) -> bool:
        """Claim or hand off as the map requires. Returns whether the status was already as it should be."""
        track = target.track
        priority = self.primary.priorities[track.address]
        target.scans_neutral = target.scans_neutral + 1 if priority is Priority.NEUTRAL else 0
        if priority is Priority.PRIMARY:
            successor = self._successor(target, cell)
            target.scans_held = target.scans_held + 1 if successor and track.downlink_in_progress else 0
            if successor and not 0 < target.scans_held <= DOWNLINK_HOLD_SCANS:
                self.primary.hand_off(track.address, successor, now_s)
            return successor is None

        in_primary_zone = cell.zone is Zone.PRIMARY
        if priority is Priority.SECONDARY and not in_primary_zone and target.exchange.holders:
            return True
        deferring = cell.zone is Zone.SECONDARY and 0 < target.scans_neutral <= DEFERENCE_SCANS
        if track.in_contact and not deferring and not self.primary.handing_off(track.address):
            others = self._map.possible_holders(track.east_m, track.north_m)
            self.primary.claim(track.address, others, in_primary_zone, now_s)
        return False

    def _successor(self, target: _Target, cell: Cell) -> str | None:
        """A better-placed sensor that has the aircraft; or, if we have lost it, any that is sending its position."""
        if not target.track.in_contact:
            return min(target.exchange.receiving_from, default=None)
        for listing in cell.listings:
            if listing.sensor == self._id:
                break
            if listing.sensor in target.exchange.holders:
                return listing.sensor
        return None

    def _receive(self, sender: str, message: AnyControl, now_s: float) -> None:
        address = message.address
        if isinstance(message, TrackData) and now_s - MEMORY_S < message.track.time_s <= now_s:
            self._follow(sender, message)
        target = self._targets.get(address)
        if target:
            target.settled_in = None
        match message:
            case PrimaryRequest() if (
                target and target.track.downlink_in_progress and target.scans_held <= DOWNLINK_HOLD_SCANS
            ):
                self.primary.receive(sender, PrimaryRequest(address, message.number, in_primary_zone=False), now_s)
            case Numbered():
                self.primary.receive(sender, message, now_s)
            case DataRequest() if target:
                target.exchange.on_request(sender, target.track.in_contact, self.primary.priorities[address])
            case DataRequest():
                self.outbox.send(sender, DataStop(address))
            case CancelRequest() if target:
                target.exchange.on_cancel(sender)
            case DataStop() if target:
                target.exchange.on_data_stop(sender)
            case TrackDropped() if target:
                target.exchange.forget(sender)
                if message.primary_vacant:
                    self.primary.note(address, Event.PRIMARY_VACANT)

    def _follow(self, sender: str, data: TrackData) -> None:
        track = self._file.follow(data.address, data.track)
        if track is None:
            return
        is_new = data.address not in self._targets
        target = self._open(track) if is_new else self._targets[data.address]
        if is_new and data.priority is not Priority.NEUTRAL:
            self.primary.note(data.address, Event.OTHER_IS_PRIMARY)
        target.exchange.on_data(sender)
        if track.in_contact and self._id in target.assigned:
            target.exchange.cancel_requests(handoffs_too=True)
