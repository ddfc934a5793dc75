"""Reading a coverage map: in normal mode, or in special mode, with some sensors left out (ATC-45, 6.3 and 7.2)."""

import math
from bisect import bisect
from collections.abc import Iterable, Mapping
from itertools import product
from operator import attrgetter
from typing import NamedTuple

from msgspec import Struct

from network_mgmt.maps import grid
from network_mgmt.maps.coverage import BREAKPOINT_STEP_FT, OFF_THE_MAP, Cell, CoverageMap, Listing, Zone, index_at
from network_mgmt.maps.restrictions import PRECEDENCE, Airspace, Restrictions
from network_mgmt.maps.viewpoints import (
    SHADOW_AHEAD_S,
    SHADOW_MARGIN_FT,
    Place,
    Shadow,
    Sight,
    Velocity,
    Viewpoints,
    place_of,
)
from protocol.geometry import USUAL_SCAN_S
from protocol.units import AU_PER_CIRCLE, M_PER_FT, M_PER_NMI, M_PER_RU

MASK_WEDGES = 64
_MUCH_SLOWER = 1.5  # such a sensor cannot be counted on to report within two scans of the other
_HIGHEST_FT = 50_000  # that a map provides for (ATC-45, table 1)
_HIGHEST_NMI = _HIGHEST_FT * M_PER_FT / M_PER_NMI
_SAMPLED_ALTITUDES_FT = 500, 1000, 2000, 4000, 8000, 16_000, 32_000, _HIGHEST_FT
_SLANT_ALLOWANCE_M = M_PER_NMI
_BLIND_LAST = attrgetter("is_blind", "order_in_cell")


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
    airspace: Airspace
    """What the place is to this sensor."""
    ranks_first: bool
    """Whether no working sensor ranks above this one in the cell, even one that cannot see so low."""


_Names = tuple[str, ...]


class _Layer(NamedTuple):
    """One cell from one altitude up to the next that a listing names, without the sensors forbidden at some place."""

    cell: Cell
    floor_ft: int
    forbidden: _Names
    ranked: list[Listing]
    candidates: list[Listing]
    """Those of `ranked` that can see so low. The first is always one."""
    callers: _Names
    passive: _Names
    """The candidates' names: of those that may call aircraft there, and of those that are inhibited."""
    readings: dict[tuple[_Names, _Names], Reading]
    """The readings that have been given, by the sensors assigned and shadowed."""


class _Merit(Struct, order=True, gc=False):
    """How good a sensor would be for one aircraft. The best sorts first."""

    is_blind: bool
    is_cut_off: bool
    precedence: int
    sees_poorly: bool
    distance_m: float
    order_in_cell: int
    sensor: str


class MapReader:
    """Looks up positions in one coverage map under one mode, and caches the answers."""

    def __init__(self, coverage: CoverageMap, mode: Mode) -> None:
        self.map = coverage
        self.mode = mode
        self.has_terrain = coverage.site.skyline is not None
        self._own = coverage.site.id
        self._scans_s = {e.id: max(e.update_s, USUAL_SCAN_S) for e in (coverage.site, *coverage.other_sites)}
        self._has_fast_and_slow = min(self._scans_s.values()) < max(self._scans_s.values()) / _MUCH_SLOWER
        self._floors_ft: dict[int, list[int]] = {}
        self._layers: dict[tuple[int, int, _Names], _Layer] = {}
        self._viewpoints = Viewpoints(coverage.site, coverage.other_sites)
        self._restrictions = Restrictions(coverage, self._viewpoints)

    def read(self, east_m: float, north_m: float, altitude_ft: float, velocity: Velocity = (0.0, 0.0)) -> Reading:
        """Return the reading at a position. The same object comes back while the answer cannot have changed.

        With its `velocity`, an aircraft is given to another sensor before it goes behind a hill.
        """
        index = index_at(east_m, north_m)
        cell = self.map.cells.get(index, OFF_THE_MAP)
        floors_ft = self._floors_ft.get(index) or self._floors_ft.setdefault(index, _floors_of(cell))
        airspace = self._restrictions.at(cell.listings, east_m, north_m, altitude_ft)
        forbidden = _names(e for e in cell.listings if airspace.get(e.sensor) is Airspace.FORBIDDEN) if airspace else ()
        where = index, floors_ft[bisect(floors_ft, altitude_ft, 1) - 1], forbidden
        layer = self._layers.get(where) or self._layers.setdefault(where, self._layer(cell, *where[1:]))
        key: tuple[_Names, _Names] = layer.callers + layer.passive, ()
        if len(layer.candidates) > 1:
            place = place_of(self.map.site, east_m, north_m, altitude_ft)
            shadows = self._shadows(layer.candidates, index, place, altitude_ft, velocity) if self.has_terrain else {}
            assigned = self._assign(layer, airspace, place, altitude_ft, shadows)
            is_shadowed = any(shadows.values())
            key = assigned, self._shadowed(layer.ranked, assigned, shadows, place, altitude_ft) if is_shadowed else ()
        return layer.readings.get(key) or layer.readings.setdefault(key, self._read(layer, *key))

    def covers(self, sensor: str, east_m: float, north_m: float, altitude_ft: float) -> bool:
        """Return whether a position is within a sensor's range, above its horizon, and not forbidden to it."""
        place = place_of(self.map.site, east_m, north_m, altitude_ft)
        viewpoint = self._viewpoints[sensor]
        is_hidden = viewpoint.look(place, altitude_ft)[0] is Sight.HIDDEN
        is_hidden |= self.has_terrain and viewpoint.shadow(place, altitude_ft) is Shadow.INSIDE
        return not (is_hidden or self._forbids(sensor, east_m, north_m, altitude_ft))

    def may_track(self, east_m: float, north_m: float) -> bool:
        """Return whether this sensor may track something that it has heard at a slant range, with no altitude.

        It is given the benefit of the doubt, or two sensors could each leave a high aircraft to the other.
        """
        if not self._forbids(self._own, east_m, north_m, 0):
            return True
        nearer = max(1 - _SLANT_ALLOWANCE_M / max(math.hypot(east_m, north_m), 1), 0)
        return not self._forbids(self._own, east_m * nearer, north_m * nearer, 0)

    def airspace_of(self, outline: grid.CellOutline) -> Airspace:
        """Return what the middle of a cell is to this sensor. It is required if it is so at any altitude."""
        middle = outline.point(0.5, 0.5)
        found = {self.read(*middle, altitude_ft).airspace for altitude_ft in _SAMPLED_ALTITUDES_FT}
        return next(each for each in Airspace if each in found)

    def range_mask_nmi(self) -> list[float]:
        """Return, for each wedge, the slant range of the farthest cell in which this sensor is to call anything."""
        if not self.map.site.calls_addresses:
            return [self.map.site.range_nmi] * MASK_WEDGES
        mask = [0.0] * MASK_WEDGES
        for outline in reversed(grid.outlines(self.map.site.range_nmi * M_PER_NMI / M_PER_RU)):
            if all(mask):
                break
            wedges = range(
                outline.first_au * MASK_WEDGES // AU_PER_CIRCLE, outline.last_au * MASK_WEDGES // AU_PER_CIRCLE
            )
            if (unset := [each for each in wedges if not mask[each]]) and self._is_active_in(outline):
                for wedge in unset:
                    mask[wedge] = math.hypot(outline.outer_ru * M_PER_RU / M_PER_NMI, _HIGHEST_NMI)
        return mask

    def _forbids(self, sensor: str, east_m: float, north_m: float, altitude_ft: float) -> bool:
        if not self.map.is_restricted:
            return False
        listings = self.map.cells.get(index_at(east_m, north_m), OFF_THE_MAP).listings
        return self._restrictions.at(listings, east_m, north_m, altitude_ft).get(sensor) is Airspace.FORBIDDEN

    def _is_active_in(self, outline: grid.CellOutline) -> bool:
        """Return whether this sensor may have to call in any part of a cell."""
        cell, shares = self.map.cells[outline.cell], (0, 0.5, 1) if self.map.is_restricted else (0.5,)
        for out, round_ in product(shares, shares):
            airspace = self._restrictions.at(cell.listings, *outline.point(out, round_), 0)
            allowed = [each for each in self._ranked(cell) if airspace.get(each.sensor) is not Airspace.FORBIDDEN]
            if self._is_needed(cell, sorted(allowed, key=lambda each: PRECEDENCE[airspace.get(each.sensor)])):
                return True
        return False

    def _is_needed(self, cell: Cell, ranked: list[Listing]) -> bool:
        """Return whether, at some altitude, too few of the sensors that rank above this one see all of a cell."""
        own = next((each for each in ranked if each.sensor == self._own), None)
        if own is None or own.roll_call_inhibited:
            return False
        better = [each for each in ranked[: ranked.index(own)] if not each.roll_call_inhibited]
        edges_ft = {own.breakpoint_ft, *(each.clear_to_ft for each in better)}
        is_much_faster = any(self._scans_s[each.sensor] > _MUCH_SLOWER * self._scans_s[self._own] for each in better)
        return (
            not better
            or is_much_faster
            or any(
                sum(each.clear_from_ft <= edge_ft < each.clear_to_ft for each in better) < cell.sensors_assigned
                for edge_ft in edges_ft
                if own.breakpoint_ft <= edge_ft <= _HIGHEST_FT
            )
        )

    def _layer(self, cell: Cell, floor_ft: int, forbidden: _Names) -> _Layer:
        ranked = [each for each in self._ranked(cell) if each.sensor not in forbidden]
        candidates = [each for each in ranked if each.breakpoint_ft <= floor_ft or each is ranked[0]]
        callers, passive = (_names(e for e in candidates if e.roll_call_inhibited == is_so) for is_so in (False, True))
        return _Layer(cell, floor_ft, forbidden, ranked, candidates, callers, passive, {})

    def _shadows(
        self, candidates: list[Listing], index: int, place: Place, altitude_ft: float, velocity: Velocity
    ) -> dict[str, Shadow]:
        """Look in the sites' tables, except where this cell and the one ahead show that the aircraft is clear."""
        lowered_ft, ahead_s = altitude_ft - SHADOW_MARGIN_FT, SHADOW_AHEAD_S[-1]
        doubtful = {each.sensor for each in candidates if each.clear_from_ft > lowered_ft}
        if (next_index := index_at(place[0] + velocity[0] * ahead_s, place[1] + velocity[1] * ahead_s)) != index:
            clear = {
                e.sensor for e in self.map.cells.get(next_index, OFF_THE_MAP).listings if e.clear_from_ft <= lowered_ft
            }
            doubtful.update(each.sensor for each in candidates if each.sensor not in clear)
        return {sensor: self._viewpoints[sensor].shadow(place, altitude_ft, velocity) for sensor in doubtful}

    def _shadowed(
        self,
        ranked: list[Listing],
        assigned: _Names,
        shadows: Mapping[str, Shadow],
        place: Place,
        altitude_ft: float,
    ) -> _Names:
        """Return the assigned sensors that terrain, or the edge of their cover, makes worse primaries than another."""
        standings = {
            each.sensor: (
                each.sensor in self.mode.cut_off_from_atc,
                Shadow.INSIDE
                if self._viewpoints[each.sensor].look(place, altitude_ft)[0] > Sight.NEAR_THE_EDGE
                else shadows.get(each.sensor, Shadow.CLEAR),
            )
            for each in ranked
            if each.sensor in assigned and not each.roll_call_inhibited
        }
        return tuple(sensor for sensor, standing in standings.items() if standing > min(standings.values()))

    def _read(self, layer: _Layer, assigned: _Names, shadowed: _Names) -> Reading:
        mode, (cell, floor_ft, forbidden, ranked, *_) = self.mode, layer
        ranks_first = not ranked or ranked[0].sensor == self._own
        ranked = sorted(ranked, key=lambda each: each.sensor in shadowed)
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
        airspace = Airspace.REQUIRED if self._own in assigned else Airspace.PERMITTED
        return Reading(
            cell,
            zone,
            assigned,
            better,
            spare=_names(
                each for each in in_sight if each.sensor not in (self._own, *assigned, *forbidden, *mode.failed)
            ),
            inhibited=inhibited,
            unlock=not mode.unreachable.isdisjoint(_names(needy)),
            unlock_for_auxiliary=cell.auxiliary_unlock and sinking,
            airspace=Airspace.FORBIDDEN if self._own in forbidden else airspace,
            ranks_first=ranks_first,
        )

    def _ranked(self, cell: Cell) -> list[Listing]:
        working = (each for each in cell.listings if each.sensor not in self.mode.failed)
        return sorted(working, key=lambda each: (each.roll_call_inhibited, each.sensor in self.mode.cut_off_from_atc))

    def _assign(
        self,
        layer: _Layer,
        airspace: Mapping[str, Airspace],
        place: Place,
        altitude_ft: float,
        shadows: Mapping[str, Shadow],
    ) -> _Names:
        """Return the sensors that should track an aircraft, in the cell's order but with any that cannot see it last.

        They are chosen by where in the cell the aircraft is, so that every map makes the same choice. An inhibited
        sensor is assigned passively wherever it could see, and does not count towards the number wanted. A sensor that
        is much faster than a chosen one is assigned too, so that a slow sensor is never the only standby.
        """
        cell, cut_off, merits = layer.cell, self.mode.cut_off_from_atc, []
        for order, sensor in enumerate(layer.callers):
            sight, distance_m = self._viewpoints[sensor].look(place, altitude_ft)
            if shadow := shadows.get(sensor):
                sight = max(sight, Sight.HIDDEN if shadow is Shadow.INSIDE else Sight.NEAR_THE_EDGE)
            is_blind, precedence = sight > Sight.NEAR_THE_EDGE, PRECEDENCE[airspace.get(sensor)]
            merits.append(_Merit(is_blind, sensor in cut_off, precedence, bool(sight), distance_m, order, sensor))
        merits.sort()
        chosen = merits[: cell.sensors_assigned]
        if self._has_fast_and_slow:
            much_faster_s = max((self._scans_s[each.sensor] for each in chosen), default=0.0) / _MUCH_SLOWER
            chosen += (e for e in merits[len(chosen) :] if self._scans_s[e.sensor] < much_faster_s and not e.is_blind)
        if airspace and (self.mode.failed | cut_off).isdisjoint(_names(cell.listings)):
            # With nothing failed, a backup is wanted only where it is the best that there is.
            chosen[1:] = (each for each in chosen[1:] if airspace.get(each.sensor) is not Airspace.PERMITTED)
        chosen.sort(key=_BLIND_LAST)
        return tuple([each.sensor for each in chosen]) + layer.passive


def _floors_of(cell: Cell) -> list[int]:
    """Return the altitudes at which a cell's layers begin, from the ground up."""
    named_ft = (edge for each in cell.listings for edge in (each.breakpoint_ft, each.clear_from_ft))
    return sorted({0, *(edge + -edge % BREAKPOINT_STEP_FT for edge in named_ft)})


def _names(listings: Iterable[Listing]) -> _Names:
    return tuple(listing.sensor for listing in listings)
