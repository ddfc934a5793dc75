"""One aircraft's network management: what is done once a scan, when the beam has passed it (ATC-45, 6.1 and 6.2)."""

from collections.abc import Mapping

from network_mgmt.exchange import Exchange
from network_mgmt.lines.neighbours import Neighbours
from network_mgmt.maps.coverage import Zone
from network_mgmt.maps.reader import Reading
from network_mgmt.maps.restrictions import Airspace
from network_mgmt.primary import PrimaryControl
from network_mgmt.track_status import TRANSITIONS, Scan, TrackStatus
from protocol.ground.control import Priority, Reason
from protocol.radio.transactions import LockoutCode
from protocol.tracks import Instructions, SurveillanceFile, TrackEntry

# An aircraft that wanders along a boundary is not dropped and handed back at every crossing.
LINGER_SCANS = 2
# A handoff waits for a downlink to finish, but not for a pilot who never stops. A slow sensor's reviews between passes
# count as scans, so that it keeps a fast neighbour waiting no longer. ATC discards a message that is then read twice.
DOWNLINK_HOLD_SCANS = 2


class Target:
    """Network management's state for one aircraft: its map reading, track status, priority and data exchange."""

    def __init__(
        self,
        track: TrackEntry,
        reading: Reading,
        file: SurveillanceFile,
        neighbours: Neighbours,
        primary: PrimaryControl,
    ) -> None:
        self.track = track
        self.reading = reading
        self.status = TrackStatus.NEW
        self.standing = primary.start(track.address)
        self.exchange = Exchange(track.address, file, neighbours)
        self.fed = False
        """A neighbour's data has come since the last pass."""
        self.wanted_by_ipc = False
        self.leaving_cover = False
        """It is about to leave the cover of every sensor that tracks it, and so is to be unlocked."""
        self.settled = False
        """Whether reviews can be skipped for as long as the reading stays the same and the aircraft answers."""
        self._neighbours = neighbours
        self._primary = primary
        self._scans_unassigned = self._scans_held = 0
        self._scans_missed: int | None = None
        """Scans since the aircraft last answered, or None if it never has."""

    @property
    def may_hand_over(self) -> bool:
        return not self._is_reading_downlink or self._scans_held >= DOWNLINK_HOLD_SCANS

    @property
    def _is_reading_downlink(self) -> bool:
        """Whether a pilot's message is under way. A sensor that ATC does not hear could never finish it."""
        return self.track.downlink_in_progress and self._neighbours.own not in self._neighbours.mode.cut_off_from_atc

    def review(self, reading: Reading, corrections_ft: Mapping[str, int]) -> bool:
        """Update the track status, priority and data flows after a pass. Return False if the track is to be dropped."""
        track, exchange, own = self.track, self.exchange, self._neighbours.own
        scan = Scan.REPLY if track.in_contact else Scan.NEIGHBOURS_DATA if self.fed else Scan.NOTHING
        self.status, self.reading, self.fed = TRANSITIONS[self.status][scan], reading, False
        self._scans_missed = 0 if track.in_contact else None if self._scans_missed is None else self._scans_missed + 1
        assigned = own in reading.assigned
        self._scans_unassigned = 0 if assigned else self._scans_unassigned + 1
        others = self._other_assigned(reading)
        if track.lost:
            return False

        exchange.dismiss_guests(others)
        if not track.in_contact:
            exchange.suspend()
        elif self.status is TrackStatus.ROLL_CALL or reading.inhibited:
            exchange.serve(others, self.standing.status)
        content = self._review_priority(others)
        if self._can_let_go(others):
            return False
        self._review_requests(others)
        track.held_elsewhere = bool(exchange.holders)
        instructed = self.instruct(corrections_ft)
        steady = self.status is TrackStatus.ROLL_CALL and exchange.idle and not self._scans_unassigned
        self.settled = steady and content and instructed
        return True

    def review_between_passes(self, reading: Reading) -> bool:
        """Do what cannot wait for a slow beam to come round. Return False if the track is to be dropped."""
        own, in_contact = self._neighbours.own, self.track.in_contact
        others = self._other_assigned(reading)
        self.reading, self.settled = reading, False
        self._scans_unassigned = 0 if own in reading.assigned else self._scans_unassigned + 1
        self.exchange.dismiss_guests(others)
        if in_contact:
            self.exchange.offer(others, self.standing.status)
            self._review_priority(others)
        return not self._can_let_go(others)

    def instruct(self, corrections_ft: Mapping[str, int]) -> bool:
        """Copy the cell's settings to the track. Return False if the lockout must change again on a later scan."""
        reading, track = self.reading, self.track
        unlock = reading.unlock or self.leaving_cover or self._is_hidden_from_atc()
        lockout = LockoutCode.CLEAR if unlock else LockoutCode.EVERYTHING
        if reading.unlock_for_auxiliary and not unlock:
            # No one code frees the auxiliary calls alone: clear everything, then lock the standard all-call again.
            last = track.instructions.lockout
            is_free = last is LockoutCode.STANDARD_ALL_CALLS or (last is LockoutCode.CLEAR and track.in_contact)
            lockout = LockoutCode.STANDARD_ALL_CALLS if is_free else LockoutCode.CLEAR
        correction_ft = corrections_ft.get(reading.cell.altimeter_zone or "", 0)
        track.instructions = Instructions(
            lockout, reading.cell.atcrbs_lockout, reading.inhibited, correction_ft, reading.ranks_first
        )
        return lockout is not LockoutCode.CLEAR or unlock

    def decline_offers(self) -> None:
        """Cancel the neighbours' track data that we do not need. Call this only while in contact with the aircraft."""
        self.exchange.cancel(keeping=self._reason() is not None, assigned=self._neighbours.own in self.reading.assigned)

    def _is_hidden_from_atc(self) -> bool:
        """Return whether ATC does not hear this sensor, and an assigned one that it does hear has yet to get the track.

        Whatever spoils the path to ATC may hold up the handoff too, so that sensor is let find it by all-call.
        """
        cut_off = self._neighbours.mode.cut_off_from_atc
        if self._neighbours.own not in cut_off:
            return False
        heard = set(self.reading.assigned) - cut_off
        return bool(heard) and heard.isdisjoint(self.exchange.holders)

    def _other_assigned(self, reading: Reading) -> list[str]:
        """Return the other assigned sensors to which this one has a line."""
        neighbours = self._neighbours
        return [each for each in reading.assigned if each != neighbours.own and each not in neighbours.without_line]

    def _reason(self) -> Reason | None:
        if self.reading.inhibited:
            return Reason.INHIBITED
        if not self.track.in_contact:
            return Reason.FADE
        return Reason.ZENITH if self.reading.cell.zenith else Reason.IPC if self.wanted_by_ipc else None

    def _review_requests(self, others: list[str]) -> None:
        exchange, reason = self.exchange, self._reason()
        if reason is Reason.FADE:
            if self.status is TrackStatus.COASTING and self._scans_missed == 1:
                strangers = [each for each in others if each not in exchange.holders and each not in exchange.out_list]
                exchange.call_in(strangers, self.standing.status)
            # Do not ask the sensors that are already sending data, nor those that are asking us for it.
            helpers = [each for each in (*others, *sorted(exchange.holders)) if each not in exchange.in_list]
            asking = [sensor for sensor, flow in exchange.out_list.items() if flow.requested]
            borrower = self.standing.looks_to if self.standing.status is Priority.TEMPORARY_SECONDARY else None
            helpers = [*filter(None, [borrower]), *(each for each in helpers if each not in asking)]
            exchange.request(reason, helpers)
            if self.status is TrackStatus.COASTING and self._scans_missed == 2:
                spares = [each for each in self.reading.spare if each not in self._neighbours.without_line]
                exchange.call_in(spares, self.standing.status)
            return
        if reason:
            exchange.request(reason, others)
        if reason is not Reason.INHIBITED:
            self.decline_offers()

    def _review_priority(self, others: list[str]) -> bool:
        """Move the priority status towards what the map wants. Return whether it was already there."""
        primary, address, reading, status = self._primary, self.track.address, self.reading, self.standing.status
        able = [sensor for sensor in sorted(self.exchange.holders) if self._neighbours.can_be_primary(sensor)]
        heirs = reading.assigned if self._scans_unassigned > LINGER_SCANS else reading.better
        successor = next((each for each in (heirs if reading.cell.listings else able) if each in able), None)
        if successor and status in (Priority.PRIMARY, Priority.TEMPORARY_SECONDARY):
            if self.may_hand_over or not self.track.in_contact:
                primary.map_says_secondary(address, successor)
            self._scans_held += 1
            return False
        self._scans_held = (
            self._scans_held + 1 if self.track.downlink_in_progress and reading.zone is not Zone.PRIMARY else 0
        )
        if not self.track.in_contact:
            primary.contact_lost(address, next((each for each in (*others, *able) if each in able), None))
        elif status is Priority.TEMPORARY_SECONDARY:
            primary.contact_regained(address)
        elif reading.zone is Zone.PRIMARY and status is not Priority.PRIMARY:
            primary.map_says_primary(address, others)
        else:
            return status is Priority.SECONDARY or (status is Priority.PRIMARY and not reading.better)
        return False

    def _can_let_go(self, others: list[str]) -> bool:
        """Return whether to drop an unassigned track. One in contact is kept until others have it, and primary too."""
        exchange = self.exchange
        if self.reading.airspace is Airspace.FORBIDDEN and self._scans_unassigned > LINGER_SCANS:
            return True
        if self._scans_unassigned <= LINGER_SCANS or exchange.being_handed_over or exchange.hosts:
            return False
        handed_on = exchange.holders.issuperset(others) and not exchange.out_list
        handed_on &= all(map(self._neighbours.is_lively, others))
        return not self.track.in_contact or (handed_on and not self.standing.status.is_primary)
