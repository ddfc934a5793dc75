"""Reading a coverage map: in normal mode, or in special mode, with some sensors left out (ATC-45, 6.3 and 7.2)."""

import math
from bisect import bisect
from collections.abc import Iterable
from typing import NamedTuple

from network_mgmt.maps import grid
from network_mgmt.maps.coverage import BREAKPOINT_STEP_FT, OFF_THE_MAP, Cell, CoverageMap, Listing, Zone, index_at
from network_mgmt.maps.viewpoints import Place, Sight, Viewpoint, place_of
from protocol.units import AU_PER_CIRCLE, M_PER_FT, M_PER_NMI, M_PER_RU

MASK_WEDGES = 64
_HIGHEST_FT = 50_000  # that a map provides for (ATC-45, table 1)
_HIGHEST_NMI = _HIGHEST_FT * M_PER_FT / M_PER_NMI


class Mode(NamedTuple):
    """The failures to allow for in reading a map. The default, with none, is normal mode."""

    failed: frozenset[str] = frozenset()
    unreachable: frozenset[str] = frozenset()
    """Sensors that may be working, but that we cannot count on reaching."""
    cut_off_from_atc: frozenset[str] = frozenset()
    """Sensors that go on tracking, but that ATC does not hear. They are ranked after those that it does."""
    alone: bool = False
    """This sensor is cut off from ATC, and some neighbour is unreachable too."""


class Reading(NamedTuple):
    """What the map says of an aircraft in one cell, at one altitude."""

    cell: Cell
    zone: Zone
    assigned: tuple[str, ...]
    """The sensors that should track it, best first."""
    better: tuple[str, ...]
    """The assigned sensors that would make a better primary than this one."""
    spare: tuple[str, ...]
    """The other sensors that may see it, but are not assigned."""
    inhibited: bool
    unlock: bool
    """Whether to lift its lockout, because a sensor that we cannot reach may need to find it by all-call."""
    unlock_for_auxiliary: bool


class _Column(NamedTuple):
    """One cell's layers, from the ground up. Each lasts until an altitude that a listing names."""

    cell: Cell
    ranked: list[Listing]
    floors_ft: list[int]
    readings: dict[tuple[int, tuple[str, ...]], Reading]
    """The readings that have been given, by the floor of the layer and the sensors assigned."""


class MapReader:
    """Looks up positions in one coverage map under one mode, and caches the answers."""

    def __init__(self, coverage: CoverageMap, mode: Mode) -> None:
        self.map = coverage
        self.mode = mode
        self._own = coverage.site.id
        self._columns: dict[int, _Column] = {}
        self._viewpoints = {each.id: Viewpoint(each, coverage.site) for each in (coverage.site, *coverage.other_sites)}

    def read(self, east_m: float, north_m: float, altitude_ft: float) -> Reading:
        """Return the reading at a position. The same object comes back while the answer cannot have changed."""
        index = index_at(east_m, north_m)
        if index not in self._columns:
            self._columns[index] = self._column(self.map.cells.get(index, OFF_THE_MAP))
        cell, ranked, floors_ft, readings = self._columns[index]
        floor_ft = floors_ft[max(bisect(floors_ft, altitude_ft) - 1, 0)]
        candidates = [each for each in ranked if each.breakpoint_ft <= floor_ft or each is ranked[0]]
        assigned = self._assign(cell, candidates, place_of(self.map.site, east_m, north_m, altitude_ft), altitude_ft)
        if (floor_ft, assigned) not in readings:
            readings[floor_ft, assigned] = self._read(cell, ranked, floor_ft, assigned)
        return readings[floor_ft, assigned]

    def covers(self, sensor: str, east_m: float, north_m: float, altitude_ft: float) -> bool:
        """Return whether a position is within a sensor's range, and above its horizon."""
        place = place_of(self.map.site, east_m, north_m, altitude_ft)
        return self._viewpoints[sensor].look(place, altitude_ft)[0] is not Sight.HIDDEN

    def range_mask_nmi(self) -> list[float]:
        """Return, for each wedge, the slant range of the farthest cell in which this sensor is to call anything."""
        mask = [0.0] * MASK_WEDGES
        for outline in reversed(list(grid.outlines(self.map.site.range_nmi * M_PER_NMI / M_PER_RU))):
            if all(mask):
                break
            wedges = range(
                outline.first_au * MASK_WEDGES // AU_PER_CIRCLE, outline.last_au * MASK_WEDGES // AU_PER_CIRCLE
            )
            if (unset := [each for each in wedges if not mask[each]]) and self._is_active_in(
                self.map.cells[outline.cell]
            ):
                for wedge in unset:
                    mask[wedge] = math.hypot(outline.outer_ru * M_PER_RU / M_PER_NMI, _HIGHEST_NMI)
        return mask

    def _is_active_in(self, cell: Cell) -> bool:
        """Return whether this sensor may have to call in a cell: at some altitude, too few better ones see it all."""
        ranked = self._ranked(cell)
        own = next((each for each in ranked if each.sensor == self._own), None)
        if own is None or own.roll_call_inhibited:
            return False
        better = ranked[: ranked.index(own)]
        edges_ft = {own.breakpoint_ft, *(each.clear_to_ft for each in better)}
        return not better or any(
            sum(each.clear_from_ft <= edge_ft < each.clear_to_ft for each in better) < cell.sensors_assigned
            for edge_ft in edges_ft
            if own.breakpoint_ft <= edge_ft <= _HIGHEST_FT
        )

    def _column(self, cell: Cell) -> _Column:
        named_ft = (edge for each in cell.listings for edge in (each.breakpoint_ft, each.clear_from_ft))
        floors_ft = sorted({0, *(edge + -edge % BREAKPOINT_STEP_FT for edge in named_ft)})
        return _Column(cell, self._ranked(cell), floors_ft, {})

    def _read(self, cell: Cell, ranked: list[Listing], floor_ft: int, assigned: tuple[str, ...]) -> Reading:
        mode = self.mode
        own = next((each for each in ranked if each.sensor == self._own), None)
        ahead = ranked[: ranked.index(own) if own else None]
        better = _names(each for each in ahead if each.sensor in assigned and not each.roll_call_inhibited)
        inhibited = own is not None and own.roll_call_inhibited
        if better or inhibited or own is None:
            zone = Zone.SECONDARY
        else:
            zone = Zone.PRIMARY if cell.zone is Zone.PRIMARY and self._own in assigned else Zone.TRANSITION
        in_sight = [each for each in cell.listings if floor_ft >= each.breakpoint_ft and not each.roll_call_inhibited]
        needy = in_sight if mode.alone else [each for each in cell.listings if each.ipc_responsible]
        sinking = own is not None and assigned == (self._own,) and floor_ft < own.clear_from_ft
        return Reading(
            cell,
            zone,
            assigned,
            better,
            spare=_names(each for each in in_sight if each.sensor not in (self._own, *assigned, *mode.failed)),
            inhibited=inhibited,
            unlock=not mode.unreachable.isdisjoint(_names(needy)),
            unlock_for_auxiliary=cell.auxiliary_unlock and sinking,
        )

    def _ranked(self, cell: Cell) -> list[Listing]:
        working = (each for each in cell.listings if each.sensor not in self.mode.failed)
        return sorted(working, key=lambda each: (each.roll_call_inhibited, each.sensor in self.mode.cut_off_from_atc))

    def _assign(self, cell: Cell, candidates: list[Listing], place: Place, altitude_ft: float) -> tuple[str, ...]:
        """Return the sensors that should track an aircraft, in the cell's order but with any that cannot see it last.

        They are chosen by where in the cell the aircraft is, so that every map makes the same choice. An inhibited
        sensor is assigned passively wherever it could see, and does not count towards the number wanted.
        """
        if len(candidates) < 2:
            return _names(candidates)
        merits = {}
        for listing in candidates:
            if not listing.roll_call_inhibited:
                sight, distance_m = self._viewpoints[listing.sensor].look(place, altitude_ft)
                is_cut_off = listing.sensor in self.mode.cut_off_from_atc
                merits[listing.sensor] = sight > Sight.NEAR_THE_EDGE, is_cut_off, sight is not Sight.CLEAR, distance_m
        chosen = sorted(merits, key=merits.__getitem__)[: cell.sensors_assigned]
        callers = sorted((sensor for sensor in merits if sensor in chosen), key=lambda sensor: merits[sensor][0])
        return *callers, *(each.sensor for each in candidates if each.roll_call_inhibited)


def _names(listings: Iterable[Listing]) -> tuple[str, ...]:
    return tuple(listing.sensor for listing in listings)
