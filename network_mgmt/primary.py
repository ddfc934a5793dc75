"""Primary control: at most one sensor is primary for an aircraft, whatever is lost, repeated or late (ATC-45, 6.4).

Primary is a token, and there are two ways to come by it.

- A *handoff*, permanent or temporary. The holder lets go, then sends a ticket: a reading of the receiver's timer, which
  proves that the handoff was made later than that. The receiver honours it only if it is later than the last time that
  it took the token, so no handoff is honoured twice.
- A *claim*, where there may be no holder. It needs the approval of every sensor that could be one, except those whose
  leases are known to have run out, and it is open for `CLAIM_LIFE_S`. A holder refuses. An approval is also a promise
  to honour no handoff that may have been made while the claim was open, unless by the claimant itself. Of two
  claimants, the one that is not dominant gives way.

A sensor that is not primary *looks to* another: the holder, or a sensor that in turn looks to another. It makes a claim
when the sensor that it looks to fails.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from network_mgmt.priority import PT, ST, TRANSITIONS, Input, N, P, S
from protocol.ground.control import (
    AcceptPermanentHandoff,
    AnyControl,
    CancelRequest,
    DataRequest,
    DataStop,
    NotPrimary,
    PermanentHandoff,
    PrimaryApproval,
    PrimaryRefusal,
    PrimaryRequest,
    PrimaryWithdrawal,
    Priority,
)

CLAIM_LIFE_S = 6.0
TICKET_LIFE_S = 20.0


class NetworkView(Protocol):
    """All that primary control knows of the network, and does to it."""

    @property
    def map_version(self) -> int: ...

    @property
    def term_start_s(self) -> float:
        """When our unbroken lease began, since when we have remembered every promise. Infinite if we have no lease."""

    def is_out(self, sensor: str) -> bool:
        """Return whether `sensor` is certain to have no lease at this moment."""

    def ticket_for(self, sensor: str) -> float | None: ...

    def send(self, sensor: str, message: AnyControl) -> None: ...

    def announce(self, address: str, status: Priority) -> None: ...


@dataclass
class Standing:
    """This sensor's priority status for one aircraft."""

    status: Priority = N
    looks_to: str | None = None
    """The sensor that we take to be primary, or to know who is. While we are temporary primary (PT), the lender."""


@dataclass
class _Claim:
    made_s: float
    in_primary_zone: bool
    asked: Sequence[str]
    awaiting: list[str]


@dataclass
class _Vows:
    """When we last took primary for an aircraft, and which claims we approved. This outlasts the track."""

    taken_s: float = -math.inf
    approved_s: dict[tuple[str, float], float] = field(default_factory=dict)
    """When we approved each claim, by its claimant and its `claim_s`."""


class PrimaryControl:
    """One sensor's side of the protocol that decides which sensor is primary for each aircraft."""

    def __init__(self, sensor: str, surroundings: NetworkView) -> None:
        self.standings: dict[str, Standing] = {}
        self.claims: dict[str, _Claim] = {}
        self._sensor = sensor
        self._network = surroundings
        self._vows: dict[str, _Vows] = {}

    def start(self, address: str) -> Standing:
        standing = self.standings[address] = Standing()
        self._network.announce(address, N)
        return standing

    def drop(self, address: str) -> None:
        del self.standings[address]
        self._withdraw(address)
        self._network.announce(address, Priority.NONE)

    def claim(self, address: str, others: Sequence[str], in_primary_zone: bool, now_s: float) -> None:
        if self.standings[address].status is N and address not in self.claims and self._leased:
            self.claims[address] = _Claim(now_s, in_primary_zone, others, list(others))
            for other in others:
                self._network.send(other, PrimaryRequest(address, now_s, in_primary_zone, self._network.map_version))
            self._conclude(address, now_s)

    def map_says_primary(self, address: str, other_assigned: Sequence[str]) -> None:
        """Call when the map makes us primary. A borrower keeps primary for good, and a secondary asks for it."""
        standing = self.standings[address]
        lender = standing.looks_to
        if self._note(address, Input.MAP_SAYS_PRIMARY):
            for other in dict.fromkeys(filter(None, [lender, *other_assigned])):
                self._network.send(other, PermanentHandoff(address, "secondary", self._network.ticket_for(other)))
        elif standing.status is S and standing.looks_to:
            self._network.send(standing.looks_to, PrimaryRequest(address, None, True, self._network.map_version))

    def map_says_secondary(self, address: str, successor: str) -> None:
        """Hand primary to `successor` for good. If it is out on loan, tell the borrower to keep it instead."""
        standing = self.standings[address]
        if standing.status is ST and (borrower := standing.looks_to):
            self._note(address, Input.MAP_SAYS_SECONDARY, borrower)
            self._network.send(borrower, PermanentHandoff(address, "primary"))
        elif standing.status is P and (ticket_s := self._release(address, Input.MAP_SAYS_SECONDARY, successor)):
            self._network.send(successor, PermanentHandoff(address, "primary", ticket_s))

    def contact_lost(self, address: str, borrower: str | None) -> None:
        """Call when the aircraft stops answering. A primary lends to `borrower`, if any. A borrower hands back."""
        standing = self.standings[address]
        if standing.status is PT:
            self._hand_back(address, Input.CONTACT_LOST)
        elif standing.status is P and borrower and (ticket_s := self._release(address, Input.CONTACT_LOST, borrower)):
            self._network.send(borrower, DataRequest(address, ticket_s=ticket_s))

    def contact_regained(self, address: str) -> None:
        standing = self.standings[address]
        if standing.status is ST and standing.looks_to:
            self._network.send(standing.looks_to, CancelRequest(address, handoff=True))

    def look_to(self, address: str, sensor: str) -> None:
        if address in self.standings and address not in self.claims:
            self._note(address, Input.OTHER_IS_PRIMARY, sensor)

    def lose_faith_in(self, sensor: str) -> None:
        """Call when a neighbour or its line fails or restarts. Claims awaiting it are withdrawn, to be made afresh."""
        for address in [address for address, claim in self.claims.items() if sensor in claim.awaiting]:
            self._withdraw(address)
        for address, standing in self.standings.items():
            if standing.looks_to == sensor:
                self._note(address, Input.PRIMARY_VACANT)

    def lapse(self) -> None:
        """Call when our lease lapses: withdraw every claim, and become neutral for every aircraft."""
        for address in self.standings:
            self._withdraw(address)
            self._note(address, Input.LEASE_LAPSED)

    def review_claims(self, now_s: float) -> None:
        for address in list(self.claims):
            self._conclude(address, now_s)

    def forget_old(self, now_s: float) -> None:
        """Drop the vows that can bar only tickets which are too old to be honoured anyway."""
        oldest_s = now_s - TICKET_LIFE_S - CLAIM_LIFE_S
        self._vows = {
            a: vows for a, vows in self._vows.items() if max([vows.taken_s, *vows.approved_s.values()]) > oldest_s
        }

    def receive(self, sender: str, message: AnyControl, now_s: float, in_contact: bool, may_hand_over: bool) -> None:
        address = message.address
        standing, claim = self.standings.get(address), self.claims.get(address)
        from_partner = standing is not None and standing.looks_to == sender
        match message:
            case PrimaryRequest():
                self._answer_request(sender, message, now_s, may_hand_over)
            case PrimaryApproval() if claim and claim.made_s == message.claim_s:
                claim.awaiting = [other for other in claim.awaiting if other != sender]
                self._conclude(address, now_s)
            case PrimaryWithdrawal():
                self._vows.get(address, _Vows()).approved_s.pop((sender, message.claim_s), None)
                if from_partner and standing and standing.status is S:
                    self._note(address, Input.PRIMARY_VACANT)
            case PrimaryRefusal() if claim and claim.made_s == message.claim_s:
                self._withdraw(address)
                if message.held:
                    self.look_to(address, sender)
            case PermanentHandoff():
                self._take_permanent(sender, message, now_s)
            case DataRequest(ticket_s=float(ticket_s)) if self._honour(sender, address, ticket_s, now_s):
                if in_contact:
                    self._note(address, Input.LENT_PRIMARY, sender)
                else:
                    self._network.send(sender, DataStop(address, "no_contact", self._network.ticket_for(sender)))
            case DataStop(ticket_s=float(ticket_s)) if self._honour(sender, address, ticket_s, now_s):
                self._note(address, Input.HANDED_BACK)
            case CancelRequest(handoff=True) if from_partner:
                self._hand_back(address, Input.LOAN_RECALLED)
            case NotPrimary() if from_partner:
                self._note(address, Input.PRIMARY_VACANT)

    @property
    def _leased(self) -> bool:
        return self._network.term_start_s < math.inf

    def _answer_request(self, sender: str, request: PrimaryRequest, now_s: float, may_hand_over: bool) -> None:
        address, standing = request.address, self.standings.get(request.address)
        if standing and standing.status is P and request.in_primary_zone and may_hand_over:
            self.map_says_secondary(address, sender)
            if standing.status is not P:
                return
        if standing and standing.status.is_primary:
            self._network.send(sender, PrimaryRefusal(address, request.claim_s, held=True))
        elif request.claim_s is None:
            self._network.send(sender, NotPrimary(address))
        elif request.map_version != self._network.map_version or self._is_dominant(sender, request):
            self._network.send(sender, PrimaryRefusal(address, request.claim_s, held=False))
        else:
            self._withdraw(address)
            self._vows.setdefault(address, _Vows()).approved_s[sender, request.claim_s] = now_s
            self.look_to(address, sender)
            self._network.send(sender, PrimaryApproval(address, request.claim_s))

    def _is_dominant(self, rival: str, request: PrimaryRequest) -> bool:
        """Return whether our claim beats a rival's. One in its own primary zone wins, and then the first by name."""
        claim = self.claims.get(request.address)
        return claim is not None and (not claim.in_primary_zone, self._sensor) < (not request.in_primary_zone, rival)

    def _withdraw(self, address: str) -> None:
        if claim := self.claims.pop(address, None):
            for other in claim.asked:
                self._network.send(other, PrimaryWithdrawal(address, claim.made_s))

    def _take_permanent(self, sender: str, handoff: PermanentHandoff, now_s: float) -> None:
        address, standing, ticket_s = handoff.address, self.standings.get(handoff.address), handoff.ticket_s
        partner = standing.looks_to if standing else None
        if handoff.status == "secondary":
            if not standing or ticket_s is None or ticket_s < self._vows.get(address, _Vows()).taken_s:
                return
            if standing.status is ST and partner and partner != sender:
                self._network.send(partner, CancelRequest(address, handoff=True))
            self._note(address, Input.TOLD_SECONDARY, sender)
        elif ticket_s is None:
            if partner != sender or not self._note(address, Input.LOAN_MADE_PERMANENT):
                return
        elif self._honour(sender, address, ticket_s, now_s):
            self._note(address, Input.GIVEN_PRIMARY)
        else:
            return
        self._network.send(sender, AcceptPermanentHandoff(address, handoff.status))

    def _honour(self, sender: str, address: str, ticket_s: float, now_s: float) -> bool:
        """Take the token if the ticket is valid, and return whether it was.

        Otherwise the token is lost. The sender is told, so that some sensor claims it.
        """
        vows = self._vows.setdefault(address, _Vows())
        promises = (at_s + CLAIM_LIFE_S * (claimant != sender) for (claimant, _), at_s in vows.approved_s.items())
        earliest_s = max(self._network.term_start_s, now_s - TICKET_LIFE_S, vows.taken_s, *promises)
        standing = self.standings.get(address)
        if standing and earliest_s <= ticket_s < now_s:
            vows.taken_s = now_s
            self._withdraw(address)
            return True
        if standing and standing.status is S and standing.looks_to == sender:
            self._note(address, Input.PRIMARY_VACANT)
        if not (standing and standing.status.is_primary):
            self._network.send(sender, NotPrimary(address))
        return False

    def _conclude(self, address: str, now_s: float) -> None:
        claim = self.claims[address]
        if now_s >= claim.made_s + CLAIM_LIFE_S:
            self._withdraw(address)
        elif all(map(self._network.is_out, claim.awaiting)):
            del self.claims[address]
            self._vows.setdefault(address, _Vows()).taken_s = now_s
            self._note(address, Input.ALL_APPROVED)

    def _hand_back(self, address: str, why: Input) -> None:
        standing = self.standings[address]
        if (
            standing.status is PT
            and (lender := standing.looks_to)
            and (ticket_s := self._release(address, why, lender))
        ):
            self._network.send(lender, DataStop(address, "no_contact" if why is Input.CONTACT_LOST else None, ticket_s))

    def _release(self, address: str, why: Input, receiver: str) -> float | None:
        """Let go of the token, and return the ticket that passes it on."""
        ticket_s = self._network.ticket_for(receiver)
        return ticket_s if ticket_s and self._note(address, why, receiver) else None

    def _note(self, address: str, what: Input, looks_to: str | None = None) -> bool:
        standing = self.standings[address]
        after = TRANSITIONS[what].get(standing.status)
        if after is None:
            return False
        standing.status, standing.looks_to = after, None if after is P else looks_to
        self._network.announce(address, after)
        return True
