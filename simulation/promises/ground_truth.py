"""What the judges know beside the history: where the aircraft were, the maps, and the faults."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from airspace.aircraft.detours import Detours
from airspace.traffic.flight import Equipage
from airspace.traffic.path_table import PathTable
from network_mgmt.maps.coverage import CoverageMap
from protocol.geometry import MEAN_RADIUS_M
from protocol.tracks import ASSUMED_ALTITUDE_FT
from protocol.units import M_PER_NMI, Indices
from simulation.engine.active_faults import FaultSchedule
from simulation.promises.absences import Absences, absences_of
from simulation.promises.connections import Connections
from simulation.promises.garble import Garble
from simulation.promises.scans import ScanLengths
from simulation.promises.sight import Lookouts
from simulation.promises.snapshot import Snapshot
from simulation.scenario.scenario import Scenario
from simulation.schema.faults import Fault

_ADDRESS_IN_DOUBT_SCANS = 13
"""The scans excused after a shared address ends: 6 for the sensors to be sure of that, and 7 to find both aircraft."""
_NEW_DUPLICATE_SCANS, _ONE_AIRCRAFT_NMI, _ONE_BEAM_WIDTHS = 2, 6.0, 1.5

_TABLE_LIFE_S, _SPARE_S, _LOOK_BACK_SCANS = 60.0, 4.0, 6


class GroundTruth:
    """The true flight paths, maps and faults of a run, against which its history is judged."""

    def __init__(self, scenario: Scenario, maps: Mapping[str, CoverageMap], faults: Sequence[Fault]) -> None:
        self.scenario = scenario
        self.maps = {site.id: maps[site.id] for site in scenario.sites}
        self.lookouts = Lookouts(scenario.sites, scenario.plan.airspace, scenario.terrain)
        self.detours = Detours(scenario.script, scenario.seed)
        self.scans = ScanLengths(scenario.sites)
        self.garble = Garble()
        self.faults = tuple(faults)
        """The faults that were done to the network."""
        self.caught: list[tuple[str, str, float]] = []
        """Each sensor that found a fault by its own checks, the kind, and how long that took."""
        self.absences = absences_of(faults) if scenario.gateways > 1 else Absences([], [])
        self._fault_schedule = FaultSchedule([*faults, *self.absences.outages])
        self._connections = Connections(self.maps, self._fault_schedule.at(-1.0))
        listings = (listing for each in maps.values() for cell in each.cells.values() for listing in cell.listings)
        self._inhibiting = bool(scenario.areas) and any(listing.roll_call_inhibited for listing in listings)
        self._inhibiting |= any(each.is_restricted for each in maps.values())
        self._table = PathTable([], -2.0, -1.0)
        self._rows: dict[str, list[int]] = {}

    def begin_failure(self, failure: Fault) -> None:
        """Count a sensor that has taken itself off the air as not working."""
        self._fault_schedule.faults.append(failure)

    def end_failure(self, failure: Fault, time_s: float) -> None:
        ended = failure.model_copy(update={"for_s": max(time_s - failure.at_s, 1e-3)})
        self._fault_schedule.faults[self._fault_schedule.faults.index(failure)] = ended

    def connections(self, time_s: float) -> Connections:
        if (active_faults := self._fault_schedule.at(time_s)) is not self._connections.active_faults:
            self._connections = Connections(self.maps, active_faults)
        return self._connections

    def in_doubt(self, time_s: float) -> set[str]:
        """Return both addresses of each `duplicate_address` fault that is in force, or has lately ended."""
        doubt_s = _ADDRESS_IN_DOUBT_SCANS * self.scans.slowest_s
        recent = (each for each in self.faults if each.at_s <= time_s < each.until_s + doubt_s)
        return {address for each in recent if each.copies and each.address for address in (each.address, each.copies)}

    def not_told_apart(self, sky: Snapshot) -> set[str]:
        """Return both addresses of each `duplicate_address` fault whose aircraft no sensor need yet tell apart.

        That is when the fault has just begun, when they are near enough to pass for one aircraft, and when they are in
        one beam, where a call to either keeps both locked out, even if the other is beyond the sensor's range.
        """
        found: set[str] = set()
        for each in self.faults:
            if each.address and each.copies and each.at_s <= sky.time_s < each.until_s:
                pair = np.flatnonzero((sky.addresses == each.address) | (sky.addresses == each.copies))
                is_new = sky.time_s < each.at_s + _NEW_DUPLICATE_SCANS * self.scans.slowest_s
                if is_new or (len(pair) == 2 and self._are_together(sky, *pair)):
                    found |= {each.address, each.copies}
        return found

    def _are_together(self, sky: Snapshot, one: int, other: int) -> bool:
        azimuths_deg = sky.bearings.azimuth_deg
        across_deg = abs((azimuths_deg[:, one] - azimuths_deg[:, other] + 180) % 360 - 180)
        in_one_beam = any(
            apart_deg < _ONE_BEAM_WIDTHS * site.beam_deg and {*sky.addresses[[one, other]]} & sky.in_cover[site.id]
            for site, apart_deg in zip(self.scenario.sites, across_deg, strict=True)
        )
        return in_one_beam or math.dist(sky.up[one], sky.up[other]) * MEAN_RADIUS_M < _ONE_AIRCRAFT_NMI * M_PER_NMI

    def snapshot(self, time_s: float, only: Collection[str] | None = None) -> Snapshot:
        """Return the sky at a time: all aircraft aloft with transponders, or `only` those with some addresses."""
        table = self.paths(time_s, only)
        rows = table.aloft(time_s, time_s, self._rows_of(self._rows if only is None else only))
        flights = [table.flights[row] for row in rows.tolist()]
        return Snapshot(time_s, flights, table.locate(rows, time_s), self.lookouts, self.maps, self._inhibiting)

    def as_on_the_maps(self, sky: Snapshot) -> Snapshot:
        """Return a sky in which each aircraft that withholds its altitude is at the one that the maps assume."""
        given = [self.scenario.script.crew_of(flight.address).reports_altitude for flight in sky.flights]
        if all(given):
            return sky
        place = sky.up, np.where(given, sky.altitude_ft, ASSUMED_ALTITUDE_FT)
        return Snapshot(sky.time_s, sky.flights, place, self.lookouts, self.maps, self._inhibiting)

    def paths(self, time_s: float, only: Collection[str] | None = None) -> PathTable:
        """Return every flight's path around a time. With `only`, the other flights' detours may be out of date."""
        if not self._table.start_s <= max(time_s - _SPARE_S, 0.0) <= time_s <= self._table.end_s - _SPARE_S:
            span_s = max(time_s - _LOOK_BACK_SCANS * self.scans.slowest_s, 0.0), time_s + _TABLE_LIFE_S
            self._table = PathTable(self.scenario.true_traffic.flights_between(*span_s), *span_s)
            self._rows = defaultdict(list)
            for row, flight in enumerate(self._table.flights):
                if flight.equipage is not Equipage.NONE:
                    self._rows[f"{flight.address:06X}"].append(row)
        numbers = None if only is None else [self._table.flights[row].number for row in self._rows_of(only).tolist()]
        return self.detours.applied_to(self._table, time_s + 1, numbers)

    def aheadness(self, time_s: float, one: str, other: str) -> tuple[float, float]:
        """Return, for each of two aircraft, the cosine of the other's relative bearing. NaN if either is not aloft."""
        before, after = (self.snapshot(at_s, (one, other)) for at_s in (time_s, time_s + 1))
        names = list(before.addresses)
        if len(names) != 2 or names != list(after.addresses):
            return math.nan, math.nan
        moves, towards = after.up - before.up, before.up[::-1] - before.up
        cosines = (moves * towards).sum(axis=1) / (
            np.linalg.norm(moves, axis=1) * np.linalg.norm(towards, axis=1) + 1e-30
        )
        return cosines[names.index(one)], cosines[names.index(other)]

    def _rows_of(self, addresses: Collection[str]) -> Indices:
        return np.array(sorted(row for each in set(addresses) for row in self._rows.get(each, ())), dtype=np.intp)
