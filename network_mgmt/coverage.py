"""A sensor's coverage map: for each cell, who can see there and who sees best (ATC-45, 4.1 and appendix A)."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np

from network_mgmt.grid import cell_index
from protocol.geometry import Site
from protocol.units import AU_PER_CIRCLE, M_PER_NMI, M_PER_RU, RAD_PER_AU

BREAKPOINT_STEP_FT = 500
SENSORS_WANTED = 2  # MNAS: dual coverage wherever it can be had

# A sensor may hold a track a little beyond its range, or anywhere that it could have coasted to from overhead.
_HOLDING_MARGIN_NMI = 25.0
_LEAST_HOLDING_RADIUS_NMI = 80.0


class Zone(StrEnum):
    """What a cell is to the sensor whose map it is on (ATC-45, 6.4.2)."""

    PRIMARY = "primary"  # it is the nearest sensor throughout the cell
    TRANSITION = "transition"  # whichever sensor is primary stays so
    SECONDARY = "secondary"  # another is nearer throughout


@dataclass(frozen=True)
class Listing:
    """One sensor's view of one cell."""

    sensor: str
    breakpoint_ft: int
    """From here up it sees some of the cell. Zero means down to the ground."""
    clear_from_ft: int
    clear_to_ft: int
    """Between these it sees all of the cell. They are equal if it never does."""


@dataclass(frozen=True)
class Cell:
    zone: Zone
    listings: tuple[Listing, ...]
    """Best first."""
    _assigned: dict[int, tuple[str, ...]] = field(default_factory=dict, compare=False, repr=False)

    def assigned(self, altitude_ft: int) -> tuple[str, ...]:
        """The sensors that should track an aircraft at this altitude, best first.

        The first is assigned down to the ground. One that sees only part of the cell is assigned too, but is not
        counted towards the number wanted: the aircraft may be in the other part.
        """
        floor_ft = max(0, altitude_ft - altitude_ft % BREAKPOINT_STEP_FT)
        if floor_ft not in self._assigned:
            sensors: list[str] = []
            clear = 0
            for listing in self.listings:
                if clear < SENSORS_WANTED and (not sensors or floor_ft >= listing.breakpoint_ft):
                    sensors.append(listing.sensor)
                    clear += listing.clear_from_ft <= floor_ft < listing.clear_to_ft
            self._assigned[floor_ft] = tuple(sensors)
        return self._assigned[floor_ft]


OFF_THE_MAP = Cell(Zone.SECONDARY, ())


@dataclass(frozen=True)
class CoverageMap:
    site: Site
    other_sites: tuple[Site, ...]
    cells: dict[int, Cell]

    def cell_at(self, east_m: float, north_m: float) -> Cell:
        """The cell under a position. It is found by level range, not slant range, so altitude does not move it."""
        azimuth_au = int(math.atan2(east_m, north_m) / RAD_PER_AU + AU_PER_CIRCLE) % AU_PER_CIRCLE
        return self.cells.get(cell_index(int(math.hypot(east_m, north_m) / M_PER_RU), azimuth_au), OFF_THE_MAP)

    def possible_holders(self, east_m: float, north_m: float) -> list[str]:
        """Every other sensor that could have a track on an aircraft here, whatever any map says."""
        return [sensor for sensor, place, radius_m in self._reach if math.dist(place, (east_m, north_m, 0)) < radius_m]

    @cached_property
    def _reach(self) -> list[tuple[str, list[float], float]]:
        return [
            (
                other.id,
                np.dot(self.site.axes, other.origin - self.site.origin).tolist(),
                max(other.range_nmi + _HOLDING_MARGIN_NMI, _LEAST_HOLDING_RADIUS_NMI) * M_PER_NMI,
            )
            for other in self.other_sites
        ]
