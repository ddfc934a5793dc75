"""What a run cost, as ATC saw it: each period in which an aircraft was in the network's cover and went unheard.

Nothing is excused here. Cover is what the sites could see with no fault at all.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from airspace.traffic.flight import Equipage, Flight
from protocol.geometry import lat_lon
from protocol.ground.messages import ATC
from simulation.promises.ground_truth import GroundTruth
from simulation.promises.reception import Arrival, Reception
from simulation.promises.scans import LEAST_SCAN_S
from simulation.promises.snapshot import Snapshot
from simulation.schema.faults import FEED_FAULTS, GNSS_FAULTS, Fault, Kind
from simulation.scoring.series import Series

_LONGEST_SILENCE_SCANS = 2
"""A silence that is any longer is a gap."""
FRESH_SCANS = 1.25
"""An aircraft that has been silent for longer has missed a scan."""

NO_FAULT = "no fault"

_TRAIL_EVERY_S = 20.0
_GAPS_IN_SUMMARY = 10


class Gap(NamedTuple):
    """A period of over 2 scans in which ATC heard nothing of an aircraft in cover."""

    from_s: float
    to_s: float
    address: str
    cause: str
    """The faults that could have caused it, separated by semicolons."""
    callsign: str | None
    trail: list[tuple[float, float]]
    """Where the aircraft flew meanwhile, as latitudes and longitudes."""

    @property
    def length_s(self) -> float:
        return self.to_s - self.from_s

    def row(self) -> dict[str, Any]:
        return {"address": self.address, "from_s": self.from_s, "to_s": self.to_s, "cause": self.cause}


class UnseenFlight(NamedTuple):
    address: str
    callsign: str | None
    from_s: float
    to_s: float
    in_cover: bool
    """It had a transponder, and some site could have seen it."""
    why: str


@dataclass
class Cost:
    """What ATC missed in a run: the gaps, the flights never seen and the reports lost."""

    gaps: list[Gap]
    unseen: list[UnseenFlight]
    """The flights of which ATC heard nothing in the whole run."""
    aircraft_seconds_in_cover: float
    reports_heard: int
    reports_lost: int
    in_cover: Series
    heard: Series
    """How many aircraft were in cover at each moment, and how many of those ATC had heard of in the last scan."""

    def summary(self) -> dict[str, Any]:
        return {
            "aircraft_lost": len({gap.address for gap in self.gaps}),
            "aircraft_seconds_lost": round(sum((gap.length_s for gap in self.gaps), 0.0), 3),
            "longest_gap_s": round(max((gap.length_s for gap in self.gaps), default=0.0), 3),
            "reports_lost": self.reports_lost,
            "reports_heard": self.reports_heard,
            "gaps": len(self.gaps),
            "longest_gaps": [gap.row() for gap in sorted(self.gaps, key=lambda gap: -gap.length_s)[:_GAPS_IN_SUMMARY]],
            "aircraft_seconds_in_cover": round(self.aircraft_seconds_in_cover, 3),
            "flights_never_seen": [each._asdict() for each in self.unseen],
        }


@dataclass
class _Silence:
    """What is noted of an aircraft once it has missed a scan."""

    callsign: str | None
    sites: set[str] = field(default_factory=set)
    """The sites that had the aircraft in cover during the silence."""
    overlapped: bool = False
    trail: list[tuple[float, float]] = field(default_factory=list)
    trail_s: float = -math.inf
    latest: tuple[float, float] = 0.0, 0.0


class CostMeter:
    """Measures a run's `Cost`, from the same arrivals and snapshots that the judges get."""

    def __init__(self, truth: GroundTruth, reception: Reception) -> None:
        self._truth = truth
        self._deliveries = reception.deliveries
        self._silent_since_s: dict[str, float] = {}
        """For each aircraft in cover: since ATC last heard of it, or since it came into cover."""
        self._silences: dict[str, _Silence] = {}
        self._gaps: list[Gap] = []
        self._flights: dict[int, Flight] = {}
        self._ever_in_cover: set[str] = set()
        self._table: object = None
        self._in_cover_s = 0.0
        self._in_cover, self._heard = Series(), Series()
        self._heard_s: dict[str, float] = {}

    def hear(self, arrival: Arrival) -> None:
        for address in (*arrival.answered, *arrival.by_radar):
            self._heard_s[address] = arrival.time_s
            if address in self._silent_since_s:
                self._end_silence(address, arrival.time_s)
                self._silent_since_s[address] = arrival.time_s

    def sample(self, sky: Snapshot, span_s: float) -> None:
        time_s, covered = sky.time_s, set[str]().union(*sky.in_cover.values())
        self._in_cover_s += span_s * len(self._silent_since_s)
        for address in self._silent_since_s.keys() - covered:
            self._end_silence(address, time_s)
            del self._silent_since_s[address]
        self._silent_since_s |= dict.fromkeys(covered - self._silent_since_s.keys(), time_s)
        self._ever_in_cover |= covered
        silent = {
            address
            for address, since_s in self._silent_since_s.items()
            if time_s - since_s > FRESH_SCANS * LEAST_SCAN_S
        }
        if silent:
            self._note_silences(sky, silent)
        self._in_cover.add(time_s, len(covered))
        fresh_s = FRESH_SCANS * self._truth.scans.slowest_s
        self._heard.add(time_s, sum(time_s - self._heard_s.get(each, -math.inf) <= fresh_s for each in covered))
        if (table := self._truth.paths(time_s)) is not self._table:
            self._table = table
            self._flights |= {flight.number: flight for flight in table.flights}

    def finish(self, end_s: float) -> Cost:
        for address in self._silent_since_s:
            self._end_silence(address, end_s)
        sent, heard = self._deliveries.reports_sent, self._deliveries.reports_heard
        lost = sent - heard - self._deliveries.reports_under_way(end_s, self._truth.connections(end_s).active_faults)
        unseen = sorted(self._unseen_flights(end_s), key=lambda each: (each.from_s, each.address))
        gaps = sorted(self._gaps, key=lambda gap: (gap.from_s, gap.address))
        return Cost(gaps, unseen, self._in_cover_s, heard, lost, self._in_cover, self._heard)

    def _note_silences(self, sky: Snapshot, silent: set[str]) -> None:
        lats, lons = (each.tolist() for each in lat_lon(sky.up))
        for column, address in enumerate(sky.addresses):
            if address in silent:
                silence = self._silences.setdefault(address, _Silence(sky.flights[column].callsign))
                sites = [name for name, seen in sky.in_cover.items() if address in seen]
                silence.sites.update(sites)
                silence.overlapped |= any(address in self._truth.garble.overlapped(sky)[name] for name in sites)
                silence.latest = lats[column], lons[column]
                if sky.time_s - silence.trail_s >= _TRAIL_EVERY_S:
                    silence.trail_s = sky.time_s
                    silence.trail.append(silence.latest)

    def _end_silence(self, address: str, time_s: float) -> None:
        since_s, silence = self._silent_since_s[address], self._silences.pop(address, None)
        if silence and time_s - since_s > _LONGEST_SILENCE_SCANS * self._truth.scans.fastest_s(silence.sites):
            faults = (each for each in self._truth.faults if each.at_s < time_s and since_s < each.until_s)
            causes = dict.fromkeys(each.label for each in faults if _bears_on(each, address, silence.sites))
            cause = "; ".join(causes) or ("overlapping replies" if silence.overlapped else NO_FAULT)
            self._gaps.append(Gap(since_s, time_s, address, cause, silence.callsign, [*silence.trail, silence.latest]))

    def _unseen_flights(self, end_s: float) -> Iterator[UnseenFlight]:
        start_s = self._truth.scenario.start_s
        for flight in self._flights.values():
            address = f"{flight.address:06X}"
            if address not in self._heard_s and flight.start_s <= end_s and flight.end_s >= start_s:
                in_cover = address in self._ever_in_cover
                why = "in cover, and never reported" if in_cover else "never in cover"
                why = "no transponder" if flight.equipage is Equipage.NONE else why
                span_s = round(max(flight.start_s, start_s), 1), round(min(flight.end_s, end_s), 1)
                yield UnseenFlight(address, flight.callsign, *span_s, in_cover, why)


def _bears_on(fault: Fault, address: str, sites: Iterable[str]) -> bool:
    """Return whether a fault could have kept ATC from hearing of an aircraft that these sites had in cover."""
    if fault.kind in (Kind.DATABASE_DOWN, Kind.MESSAGE_REPEAT, *FEED_FAULTS, *GNSS_FAULTS):
        return False
    if fault.address and address not in (fault.address, fault.copies):
        return False
    named = {fault.site} if fault.site else set(fault.sites or ())
    is_one_line = fault.kind is Kind.LINK_CUT
    return not named or (ATC in named and not is_one_line) or not named.isdisjoint(sites)
