"""Reading a coverage map: in normal mode, or in special mode, with some sensors left out (ATC-45, 6.3 and 7.2)."""

import math
from bisect import bisect
from collections.abc import Iterable
from typing import NamedTuple

from network_mgmt.maps import grid
from network_mgmt.maps.coverage import BREAKPOINT_STEP_FT, OFF_THE_MAP, Cell, CoverageMap, Listing, Zone, index_at
from protocol.geometry import USUAL_SCAN_S
from protocol.units import AU_PER_CIRCLE, M_PER_FT, M_PER_NMI, M_PER_RU

MASK_WEDGES = 64
_MUCH_SLOWER = 1.5  # such a sensor cannot be counted on to report within two scans of the other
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
    """The sensors that would make a better primary than this one."""
    spare: tuple[str, ...]
    """The other sensors that may see it, but are not assigned."""
    inhibited: bool
    unlock: bool
    """Whether to lift its lockout, because a sensor that we cannot reach may need to find it by all-call."""
    unlock_for_auxiliary: bool


class _Column(NamedTuple):
    """One cell's readings, from the ground up. The last has no ceiling."""

    ceilings_ft: list[int]
    readings: list[Reading]


class MapReader:
    """Looks up positions in one coverage map under one mode, and caches the answers."""

    def __init__(self, coverage: CoverageMap, mode: Mode) -> None:
        self.map = coverage
        self.mode = mode
        self._own = coverage.site.id
        self._scans_s = {e.id: max(e.update_s, USUAL_SCAN_S) for e in (coverage.site, *coverage.other_sites)}
        self._columns: dict[int, _Column] = {}

    def read(self, east_m: float, north_m: float, altitude_ft: float) -> Reading:
        """Return the reading at a position. The same object comes back while the answer cannot have changed."""
        index = index_at(east_m, north_m)
        if index not in self._columns:
            self._columns[index] = self._column(self.map.cells.get(index, OFF_THE_MAP))
        ceilings_ft, readings = self._columns[index]
        return readings[bisect(ceilings_ft, altitude_ft)]

    def range_mask_nmi(self) -> list[float]:
        """Return, for each wedge, the slant range of the farthest cell in which this sensor is to call anything."""
        if not self.map.site.calls_addresses:
            return [self.map.site.range_nmi] * MASK_WEDGES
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
        ranked = self._ranked(cell)
        edges_ft = {
            0,
            *(edge for each in ranked for edge in (each.breakpoint_ft, each.clear_to_ft) if edge <= _HIGHEST_FT),
        }
        may_call = any(each.sensor == self._own and not each.roll_call_inhibited for each in ranked)
        return may_call and any(self._own in self._assign(cell, ranked, floor_ft) for floor_ft in edges_ft)

    def _column(self, cell: Cell) -> _Column:
        """Work out a cell's readings. One can change only at an altitude that a listing names, rounded up to 500 ft."""
        named_ft = (edge for e in cell.listings for edge in (e.breakpoint_ft, e.clear_from_ft, e.clear_to_ft))
        column = _Column([], [self._read(cell, 0)])
        for floor_ft in sorted({edge + -edge % BREAKPOINT_STEP_FT for edge in named_ft if edge > 0}):
            if (reading := self._read(cell, floor_ft)) != column.readings[-1]:
                column.ceilings_ft.append(floor_ft)
                column.readings.append(reading)
        return column

    def _read(self, cell: Cell, floor_ft: int) -> Reading:
        mode, ranked = self.mode, self._ranked(cell)
        own = next((each for each in ranked if each.sensor == self._own), None)
        assigned = self._assign(cell, ranked, floor_ft)
        better = _names(each for each in ranked[: ranked.index(own) if own else None] if not each.roll_call_inhibited)
        inhibited = own is not None and own.roll_call_inhibited
        if better or inhibited or own is None:
            zone = Zone.SECONDARY
        else:
            zone = Zone.PRIMARY if cell.zone is Zone.PRIMARY else Zone.TRANSITION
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

    def _assign(self, cell: Cell, ranked: list[Listing], floor_ft: int) -> tuple[str, ...]:
        """Return the sensors that should track an aircraft at this altitude. The best is assigned down to the ground.

        A sensor that sees only part of the cell is assigned too, but is not counted towards the number wanted: the
        aircraft may be in the other part. An inhibited sensor is assigned passively wherever it could see. A sensor
        that is much faster than an assigned one is assigned too, so that a slow sensor is never the only standby.
        """
        sensors: list[str] = []
        clear = 0
        for listing in ranked:
            wanted = clear < cell.sensors_assigned or listing.roll_call_inhibited
            wanted |= any(self._scans_s[each] > _MUCH_SLOWER * self._scans_s[listing.sensor] for each in sensors)
            if wanted and (not sensors or floor_ft >= listing.breakpoint_ft):
                sensors.append(listing.sensor)
                clear += listing.clear_from_ft <= floor_ft < listing.clear_to_ft
        return tuple(sensors)


def _names(listings: Iterable[Listing]) -> tuple[str, ...]:
    return tuple(listing.sensor for listing in listings)
