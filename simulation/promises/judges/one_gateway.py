"""Promise 8, for a network with a standby: one gateway works at a time, and a change of gateway costs no lease."""

from typing import Any

from protocol.ground.control import Priority
from protocol.ground.messages import ATC
from simulation.history.events import Event, FaultEvent, GatewayEvent, Heard, PriorityEvent, TermEvent
from simulation.promises.absences import TAKEOVER_S
from simulation.promises.connections import LinkQuality
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.judges.base import Exemption, Judge
from simulation.schema.faults import Kind

_LEASE_AT_RISK_S = 12.0
"""How long after the blow a lapse may be due to the change: the takeover, and then one lease."""
_SETTLED_S = 20.0
"""How long a sensor and its path must have been faultless, so that the gateway certainly grants it a lease."""


class OneGateway(Judge):
    """Judges promise 8. A case is a blow to the working gateway while the standby and the database were sound."""

    number, name = 8, "one_gateway"
    statement = (
        "Nobody obeys a gateway that has been replaced. A gateway that is struck is replaced within 5 s, and no sensor"
        " on a clean path loses a primary by that."
    )

    def __init__(self, truth: GroundTruth) -> None:
        super().__init__(truth)
        self._terms: dict[str, int] = {}
        """The latest term that each sensor, the database and ATC's feeds have been seen to act under."""
        self._stale: set[tuple[str, int]] = set()
        self._served_s: list[float] = []
        """When a gateway began a term, or served reports."""
        self._primaries: set[tuple[str, str]] = set()
        self._longest_s: float | None = None
        self._fault_edges_s: list[float] = []

    def observe(self, event: Event) -> None:
        match event:
            case GatewayEvent() | Heard():
                self._served_s.append(event.time_s)
                self._note_term(ATC, event.term, event.time_s)
            case TermEvent():
                self._note_term(event.party, event.term, event.time_s)
            case FaultEvent():
                self._fault_edges_s.append(event.time_s)
                if event.kind == Kind.SENSOR_CRASH and event.site:
                    self._terms.pop(event.site, None)
            case PriorityEvent() if event.status.is_primary:
                self._primaries.add((event.sensor, event.address))
            case PriorityEvent() if (event.sensor, event.address) in self._primaries:
                self._primaries.remove((event.sensor, event.address))
                if event.status is Priority.NEUTRAL:
                    self._judge_lapse(event)

    def finish(self, end_s: float) -> None:
        for outage in self._truth.absences.outages:
            self._excused_s[Exemption.GATEWAY_AWAY] += max(min(outage.until_s, end_s) - outage.at_s, 0.0)
        for struck_s in (each for each in self._truth.absences.changes_s if each + TAKEOVER_S <= end_s):
            # A gateway that wakes in time keeps its term, and shows that it works only when a report reaches it.
            back_s = next((each for each in self._served_s if each > struck_s + 0.5), end_s)
            frozen = (e for e in self._truth.faults if e.kind is Kind.GATEWAY_FREEZE and e.at_s == struck_s)
            if back_s > struck_s + TAKEOVER_S and any(each.until_s < struck_s + TAKEOVER_S for each in frozen):
                continue
            self._cases += 1
            self._longest_s = max(self._longest_s or 0.0, round(back_s - struck_s, 3))
            if back_s > struck_s + TAKEOVER_S:
                self._breach(ATC, struck_s, back_s, f"no gateway worked for {back_s - struck_s:.1f} s")

    def figure(self) -> str:
        terms = f"the last term was {self._terms.get(ATC, 0)}"
        return terms if self._longest_s is None else f"longest change of gateway {self._longest_s:.1f} s; {terms}"

    def measures(self) -> dict[str, Any]:
        return {"longest_change_s": self._longest_s}

    def _note_term(self, party: str, term: int, time_s: float) -> None:
        latest = self._terms[party] = max(self._terms.get(party, 0), term)
        if 0 < term < latest and (party, term) not in self._stale:
            self._stale.add((party, term))
            self._breach(party, time_s, time_s, f"acted under term {term}, after term {latest}")

    def _judge_lapse(self, lapse: PriorityEvent) -> None:
        for struck_s in (e for e in self._truth.absences.changes_s if e < lapse.time_s <= e + _LEASE_AT_RISK_S):
            from_s = struck_s - _SETTLED_S
            states = map(self._truth.connections, [from_s, *(each for each in self._fault_edges_s if each > from_s)])
            if all(lapse.sensor in each.working and each.quality[lapse.sensor] is LinkQuality.CLEAN for each in states):
                complaint = f"{lapse.sensor} lost its lease in a change of gateway"
                self._breach(lapse.address, struck_s, lapse.time_s, complaint)
                return
