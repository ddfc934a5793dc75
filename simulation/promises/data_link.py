"""Promises 4 and 5: what ATC was told, against what happened aboard."""

from collections import Counter

from atc.dispatch import LAST_WORD_S
from protocol.frames import MESSAGE_BITS
from protocol.link_messages import END_STATES, DownlinkEvent, UplinkEvent
from protocol.units import SCAN_S
from simulation.events import AboardEvent, Event
from simulation.faults import Kind
from simulation.promises.judge import Judge
from simulation.promises.world import World


class NoDownlinkLost(Judge):
    number, name = 4, "no_downlink_lost"
    statement = "A pilot's message that was cleared aboard reaches ATC, and is repeated only across a fault."

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._cleared: dict[tuple[str, str], float] = {}
        self._arrivals: Counter[tuple[str, str]] = Counter()

    def observe(self, event: Event) -> None:
        if isinstance(event, AboardEvent) and event.what == "cleared":
            self._cleared[event.address, event.data] = event.time_s
        elif isinstance(event, DownlinkEvent) and event.kind == "pilot_message":
            self._arrivals[event.address, event.data] += 1
            excused = any(fault.at_s <= event.time_s for fault in self._world.faults)
            if self._arrivals[event.address, event.data] > 1 and not excused:
                self.breach(f"{event.address} at {event.time_s} s: {event.text!r} arrived again")

    def finish(self, end_s: float) -> None:
        for (address, data), cleared_s in self._cleared.items():
            if not self._arrived(address, data):
                self.breach(f"{address} at {cleared_s} s: a message was cleared aboard, and never reached ATC")

    def figure(self) -> str:
        arrived = sum(self._arrived(*each) for each in self._cleared)
        repeats = self._arrivals.total() - len(self._arrivals)
        return f"{arrived:,} of {len(self._cleared):,} cleared messages arrived, with {repeats:,} repeats"

    def _arrived(self, address: str, data: str) -> bool:
        """A message may be read under a borrowed address and cleared under the aircraft's own, or the reverse."""
        pairs = ((fault.address, fault.copies) for fault in self._world.faults if fault.kind is Kind.DUPLICATE_ADDRESS)
        names = {address}.union(*(pair for pair in pairs if address in pair))
        return any((name, data) in self._arrivals for name in names)


class EveryUplinkEnds(Judge):
    number, name = 5, "every_uplink_ends"
    statement = "Every accepted uplink ends in exactly one state, and a delivered one was received aboard."

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._accepted: dict[str, UplinkEvent] = {}
        self._endings: dict[str, UplinkEvent] = {}
        self._last_received_s: dict[tuple[str, str], float] = {}
        self._answered: set[str | None] = set()

    def observe(self, event: Event) -> None:
        if isinstance(event, AboardEvent) and event.what == "received":
            self._last_received_s[event.address, event.data] = event.time_s
        elif isinstance(event, DownlinkEvent):
            self._answered.add(event.uplink_id)
        elif isinstance(event, UplinkEvent):
            self._accepted.setdefault(event.id, event)
            if ending := self._endings.get(event.id):
                self.breach(f"uplink {event.id} was {ending.state}, and at {event.time_s} s {event.state}")
            elif event.state in END_STATES:
                self._endings[event.id] = event

    def finish(self, end_s: float) -> None:
        """Nothing can end while the gateway or its database is away."""
        outages = (each for each in self._world.faults if each.kind in (Kind.GATEWAY_DOWN, Kind.DATABASE_DOWN))
        back_s = max((each.until_s for each in outages if each.at_s < end_s), default=0.0)
        for uplink in self._accepted.values():
            ending = self._endings.get(uplink.id)
            if ending is None and max(uplink.expires_s, back_s) + LAST_WORD_S + SCAN_S < end_s:
                self.breach(f"uplink {uplink.id} was due to end by {uplink.expires_s} s, and never did")
            elif ending and ending.state == "delivered" and not self._got_there(uplink):
                self.breach(f"uplink {uplink.id} was called delivered, but {uplink.address} did not receive it")

    def figure(self) -> str:
        endings = Counter(ending.state for ending in self._endings.values())
        parts = [f"{count:,} {state}" for state, count in sorted(endings.items())]
        if under_way := len(self._accepted) - len(self._endings):
            parts.append(f"{under_way:,} still under way")
        return f"of {len(self._accepted):,} uplinks, {', '.join(parts)}" if parts else "no uplinks"

    def _got_there(self, uplink: UplinkEvent) -> bool:
        """A request carries no bits of its own: the proof is its answer."""
        if uplink.data is None:
            return uplink.id in self._answered
        digits = MESSAGE_BITS // 4 if uplink.format == "comm_a" else len(uplink.data)
        fields = (uplink.data[at : at + digits] for at in range(0, len(uplink.data), digits))
        return all(self._last_received_s.get((uplink.address, each), -1) >= uplink.time_s for each in fields)
