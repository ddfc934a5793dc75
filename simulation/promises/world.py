"""What the judges know beside the history: where the aircraft were, what the maps say, and the faults."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum

import numpy as np

from airspace.detours import Detours
from airspace.flight import Equipage
from airspace.path_table import PathTable
from network_mgmt.atlas import Atlas, Duty
from network_mgmt.coverage import CoverageMap
from network_mgmt.duplicates import FIRST_HOLD_S
from network_mgmt.plan import AreaKind
from protocol.geometry import MEAN_RADIUS_M, earth_centred
from protocol.messages import ATC
from protocol.sight import CONE_OF_SILENCE_DEG, in_sight
from protocol.units import M_PER_NMI, SCAN_S, Floats
from simulation.faults import Fault, FaultBoard, Impairment, Troubles
from simulation.scenario import Scenario

# A sensor is held to seeing an aircraft only when that is clear of every edge of its cover by this much.
_RANGE_MARGIN_M = 0.5 * M_PER_NMI
_ELEVATION_MARGIN_DEG = 0.05
_CONE_MARGIN_DEG = 2.0
_ALTITUDE_MARGIN_FT = 50.0
_CELL_MARGIN_M = 200.0

WORST_LOSS, WORST_DELAY_S = 0.1, 1.0
"""Beyond these, a path is as good as cut."""

_TABLE_LIFE_S, _LOOK_BACK_S = 60.0, 24.0
_ADDRESS_IN_DOUBT_S = FIRST_HOLD_S + 7 * SCAN_S


class Weather(IntEnum):
    """How the ground network's paths are treating messages, where they are not cut outright."""

    CLEAN = 0
    ROUGH = 1
    UNUSABLE = 2


class World:
    def __init__(self, scenario: Scenario, maps: Mapping[str, CoverageMap], faults: Sequence[Fault]) -> None:
        self.maps = maps
        self.caught: list[tuple[str, str, float]] = []
        """Each sensor that found a fault by its own checks, the kind, and how long that took."""
        self._scenario = scenario
        self._board = FaultBoard(faults)
        self.faults = self._board.faults
        self._atlas = Atlas(maps)
        self._inhibits = any(area.kind is AreaKind.ROLL_CALL_INHIBIT for area in scenario.areas)
        self._table = PathTable([], -2.0, -1.0)
        self._addresses: list[str] = []
        self._rows: dict[str, list[int]] = {}
        self.detours = Detours(scenario.script, scenario.seed)
        self._seen: tuple[float, dict[str, set[str]]] = -1.0, {}

    def add_fault(self, fault: Fault) -> None:
        self.faults.append(fault)

    def end_fault(self, fault: Fault, time_s: float) -> None:
        self.faults[self.faults.index(fault)] = fault.model_copy(update={"for_s": max(time_s - fault.at_s, 1e-3)})

    def troubles(self, time_s: float) -> Troubles:
        return self._board.at(time_s)

    def weather(self, time_s: float) -> Weather:
        troubles, ends = self.troubles(time_s), [ATC, *(site.id for site in self._scenario.sites)]
        impaired = Troubles([fault for fault in troubles.faults if fault.kind.startswith("message_")])
        paths = (impaired.path(one, other) for one in ends for other in ends if one != other)
        return max(map(_weather_of, paths)) if impaired.faults else Weather.CLEAN

    def connected(self, time_s: float) -> set[str]:
        """The sensors that are working, and have a usable path to and from a working gateway."""
        troubles = self.troubles(time_s)
        if troubles.gateway_down or self.weather(time_s) is Weather.UNUSABLE:
            return set()
        working = {site.id for site in self._scenario.sites} - troubles.crashed - troubles.frozen - troubles.failed
        return {
            name for name in working if name and troubles.path(name, ATC).loss < 1 and troubles.path(ATC, name).loss < 1
        }

    def in_doubt(self, time_s: float) -> set[str]:
        """Addresses that two aircraft have lately shared, or that one has given up. No promise is about those."""
        recent = (each for each in self.faults if each.at_s <= time_s < each.until_s + _ADDRESS_IN_DOUBT_S)
        return {address for each in recent if each.copies and each.address for address in (each.address, each.copies)}

    def seen(self, time_s: float) -> dict[str, set[str]]:
        """For each site, the aircraft that it could see and may call, whether or not it is working."""
        if self._seen[0] != time_s:
            self._seen = time_s, self._look(time_s)
        return self._seen[1]

    def duties(self, time_s: float, addresses: Collection[str]) -> dict[str, list[Duty]]:
        """What the maps say in normal mode, of those that are aloft."""
        names, up, altitude_ft = self._locate(time_s, addresses)
        return dict(zip(names, self._atlas.duties(up, altitude_ft.round(-2)), strict=True))

    def on_a_boundary(self, time_s: float, addresses: Collection[str]) -> set[str]:
        """Those for which a sensor's own measurement could give another reading."""
        names, up, altitude_ft = self._locate(time_s, addresses)
        steps = np.vstack([np.eye(3), -np.eye(3)]) * _CELL_MARGIN_M / MEAN_RADIUS_M
        nearby = [(up + step) / np.linalg.norm(up + step, axis=1)[:, None] for step in steps]
        around = (self._atlas.duties(each, (altitude_ft + 20 * (-1) ** n).round(-2)) for n, each in enumerate(nearby))
        views = [[[duty.reading for duty in duties] for duties in view] for view in around]
        return {name for name, first, *rest in zip(names, *views, strict=True) if any(each != first for each in rest)}

    def aheadness(self, time_s: float, one: str, other: str) -> tuple[float, float]:
        """For each of two aircraft, the cosine of the other's bearing from its track. NaN if either is not aloft."""
        (names, before, _), (later_names, after, _) = (
            self._locate(at_s, (one, other)) for at_s in (time_s, time_s + 1)
        )
        if len(names) != 2 or names != later_names:
            return math.nan, math.nan
        moves, towards = after - before, before[::-1] - before
        cosines = (moves * towards).sum(axis=1) / (
            np.linalg.norm(moves, axis=1) * np.linalg.norm(towards, axis=1) + 1e-30
        )
        return cosines[names.index(one)], cosines[names.index(other)]

    def _look(self, time_s: float) -> dict[str, set[str]]:
        names, up, altitude_ft = self._locate(time_s)
        positions, troubles, doubtful = earth_centred(up, altitude_ft), self.troubles(time_s), self.in_doubt(time_s)
        seen = {}
        for site in self._scenario.sites:
            near = site.within(up, site.range_nmi * M_PER_NMI)
            slant_m, azimuth_deg, elevation_deg = site.look_at(positions[near])
            lower_deg, lower_ft = elevation_deg - _ELEVATION_MARGIN_DEG, altitude_ft[near] - _ALTITUDE_MARGIN_FT
            clear = in_sight(site, slant_m, azimuth_deg, lower_deg, lower_ft)
            clear &= (slant_m > _RANGE_MARGIN_M) & (slant_m < site.range_nmi * M_PER_NMI - _RANGE_MARGIN_M)
            clear &= elevation_deg < CONE_OF_SILENCE_DEG - _CONE_MARGIN_DEG
            radio = troubles.radio_at(site.id)
            hidden = doubtful.union(f"{address:06X}" for address in radio.faded if address is not None)
            blind = None in radio.faded or radio.power_loss_db
            seen[site.id] = set() if blind else {names[row] for row in near[clear].tolist()} - hidden
        if self._inhibits:
            for name, duties in self.duties(time_s, names).items():
                for duty in duties:
                    if duty.reading.inhibited:
                        seen[duty.sensor].discard(name)
        return seen

    def _locate(self, time_s: float, only: Collection[str] | None = None) -> tuple[list[str], Floats, Floats]:
        if not self._table.start_s <= time_s <= self._table.end_s:
            span_s = max(time_s - _LOOK_BACK_S, 0.0), time_s + _TABLE_LIFE_S
            flights = self._scenario.traffic.flights_between(*span_s)
            self._table = PathTable([flight for flight in flights if flight.equipage is Equipage.DABS], *span_s)
            self._addresses = [f"{flight.address:06X}" for flight in self._table.flights]
            self._rows = defaultdict(list)
            for row, address in enumerate(self._addresses):
                self._rows[address].append(row)
        table, among, numbers = self._table, None, None
        if only is not None:
            among = np.array(sorted(row for each in set(only) for row in self._rows.get(each, ())), dtype=np.intp)
            numbers = [table.flights[row].number for row in among.tolist()]
        rows = self.detours.applied_to(table, time_s + 1, numbers).aloft(time_s, time_s, among)
        return [self._addresses[row] for row in rows.tolist()], *table.locate(rows, time_s)


def _weather_of(path: Impairment) -> Weather:
    if path.loss > WORST_LOSS + 1e-9 or path.delay_s + path.jitter_s > WORST_DELAY_S:
        return Weather.UNUSABLE
    return Weather.ROUGH if path.loss or path.delay_s or path.jitter_s else Weather.CLEAN
