"""Promises 4 and 5: what ATC was told, against what happened aboard."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from protocol.ground.link_messages import END_STATES, DownlinkEvent, UplinkEvent
from protocol.radio.transactions import MESSAGE_BITS
from simulation.history.events import AboardEvent, Event, FaultEvent, ReadEvent
from simulation.promises.absences import TAKEOVER_S
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Exemption, Judge
from simulation.schema.faults import STANDBY_FAULTS, Kind

UPLINK_ENDS_WITHIN_S = 16.0
"""How soon after its expiry an uplink must end: 12 s for the sensor's last notice, and 4 s for the gateway to act."""

_HISTORY_SKEW_S = 0.5  # live, a site's step can be written after the gateway has acted on it


@dataclass
class _PilotMessage:
    read_s: float = math.inf
    cleared_s: float = math.inf
    arrivals_s: list[float] = field(default_factory=list)
    text: str | None = None


class NoDownlinkLost(Judge):
    """Judges promise 4. A case is a pilot's message that was cleared aboard, or that reached ATC."""

    number, name = 4, "no_downlink_lost"
    statement = (
        "A pilot's message that was cleared aboard reaches ATC, and is repeated only where a fault fell between its"
        " reading and its clearing."
    )

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._messages: defaultdict[tuple[str, str], _PilotMessage] = defaultdict(_PilotMessage)
        """Pilots' messages, by address and bits. The bits include a serial number."""
        self._fault_edges_s: list[float] = []

    def observe(self, event: Event) -> None:
        match event:
            case FaultEvent():
                self._fault_edges_s.append(event.time_s)
            case ReadEvent():
                message = self._messages[event.address, event.data]
                message.read_s = min(message.read_s, event.time_s)
            case AboardEvent(what="cleared"):
                message = self._messages[event.address, event.data]
                message.cleared_s, message.text = min(message.cleared_s, event.time_s), event.text
            case DownlinkEvent(kind="pilot_message"):
                message = self._messages[event.address, event.data]
                message.arrivals_s.append(event.time_s)
                message.text = event.text

    def finish(self, end_s: float) -> None:
        for (address, data), message in self._messages.items():
            self._cases += message.cleared_s < math.inf or bool(message.arrivals_s)
            if message.cleared_s < math.inf and not self._arrived(address, data):
                complaint = f"{message.text!r} was cleared aboard, and never reached ATC"
                self._breach(address, message.cleared_s, message.cleared_s, complaint)
            if len(message.arrivals_s) > 1:
                self._judge_repeat(address, message, end_s)

    def figure(self) -> str:
        cleared = [key for key, each in self._messages.items() if each.cleared_s < math.inf]
        repeats = sum(len(each.arrivals_s[1:]) for each in self._messages.values())
        arrived = sum(self._arrived(*key) for key in cleared)
        figure = f"{arrived:,} of {len(cleared):,} cleared messages arrived, with {repeats:,} repeats"
        return figure if self._cases else "no pilot's message came down"

    def _judge_repeat(self, address: str, message: _PilotMessage, end_s: float) -> None:
        first_s, *_, last_s = message.arrivals_s
        read_s, cleared_s = min(message.read_s, first_s), min(message.cleared_s, end_s)
        if any(read_s <= edge_s <= cleared_s for edge_s in self._fault_edges_s):
            self._excused_s[Exemption.FAULT_BEFORE_CLEARING] += cleared_s - read_s
        else:
            self._breach(address, first_s, last_s, f"{message.text!r} reached ATC {len(message.arrivals_s)} times")

    def _arrived(self, address: str, data: str) -> bool:
        """Return whether a message reached ATC, under either address of a `duplicate_address` fault.

        A message may be read under a borrowed address and cleared under the aircraft's own, or the reverse.
        """
        pairs = ((fault.address, fault.copies) for fault in self._truth.faults if fault.kind is Kind.DUPLICATE_ADDRESS)
        names = {address}.union(*(pair for pair in pairs if address in pair))
        return any(self._messages[name, data].arrivals_s for name in names if name and (name, data) in self._messages)


class EveryUplinkEnds(Judge):
    """Judges promise 5. A case is an uplink that ended, or that should have by the end of the run."""

    number, name = 5, "every_uplink_ends"
    statement = "Every accepted uplink ends in exactly one state, and a delivered one was received aboard."

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._accepted: dict[str, UplinkEvent] = {}
        self._endings: dict[str, UplinkEvent] = {}
        self._received_s: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
        self._answered: set[str | None] = set()

    def observe(self, event: Event) -> None:
        if isinstance(event, AboardEvent) and event.what == "received":
            self._received_s[event.address, event.data].append(event.time_s)
        elif isinstance(event, DownlinkEvent):
            self._answered.add(event.uplink_id)
        elif isinstance(event, UplinkEvent):
            self._accepted.setdefault(event.id, event)
            if ending := self._endings.get(event.id):
                complaint = f"uplink {event.id} was {ending.state}, and then {event.state}"
                self._breach(event.address, ending.time_s, event.time_s, complaint)
            elif event.state in END_STATES:
                self._endings[event.id] = event

    def finish(self, end_s: float) -> None:
        for uplink in self._accepted.values():
            ending = self._endings.get(uplink.id)
            self._judge_timing(uplink, ending, end_s)
            if ending and ending.state == "delivered" and not self._got_there(uplink, ending.time_s):
                complaint = f"uplink {uplink.id} was called delivered, and had not been received"
                self._breach(uplink.address, ending.time_s, ending.time_s, complaint)

    def figure(self) -> str:
        endings = Counter(ending.state for ending in self._endings.values())
        parts = [f"{count:,} {state}" for state, count in sorted(endings.items())]
        if unended := len(self._accepted) - len(self._endings):
            parts.append(f"{unended:,} not ended")
        return f"of {len(self._accepted):,} uplinks, {', '.join(parts)}" if parts else "no uplinks"

    def _judge_timing(self, uplink: UplinkEvent, ending: UplinkEvent | None, end_s: float) -> None:
        """Judge an uplink that never ended. A gateway or database outage restarts its time, as nothing can end then."""
        due_s = first_due_s = uplink.expires_s + UPLINK_ENDS_WITHIN_S
        for fault in sorted([*self._truth.faults, *self._truth.absences.outages], key=lambda each: each.at_s):
            if fault.kind in (Kind.GATEWAY_DOWN, Kind.DATABASE_DOWN) and fault.at_s <= due_s:
                due_s = max(due_s, fault.until_s + UPLINK_ENDS_WITHIN_S)
            elif fault.kind in STANDBY_FAULTS and fault.at_s <= due_s:
                due_s = max(due_s, fault.at_s + TAKEOVER_S + UPLINK_ENDS_WITHIN_S)
        open_until_s = ending.time_s if ending else end_s
        self._excused_s[Exemption.GATEWAY_AWAY] += max(min(due_s, open_until_s) - first_due_s, 0.0)
        self._cases += ending is not None or due_s < end_s
        if due_s < open_until_s:
            complaint = f"uplink {uplink.id} had expired, and {'ended too late' if ending else 'never ended'}"
            self._breach(uplink.address, uplink.expires_s, open_until_s, complaint)

    def _got_there(self, uplink: UplinkEvent, by_s: float) -> bool:
        """Return whether the aircraft received an uplink. A request has no bits of its own, so its answer is proof."""
        if uplink.data is None:
            return uplink.id in self._answered
        digits = MESSAGE_BITS // 4 if uplink.format == "comm_a" else len(uplink.data)
        fields = (uplink.data[at : at + digits] for at in range(0, len(uplink.data), digits))
        return all(
            any(uplink.time_s <= at_s <= by_s + _HISTORY_SKEW_S for at_s in self._received_s[uplink.address, each])
            for each in fields
        )
