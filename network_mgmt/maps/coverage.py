"""A sensor's coverage map: for each cell, who can see there and who sees best (ATC-45, 4.1 and table 1)."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np

from network_mgmt.maps.grid import cell_index
from network_mgmt.maps.plan import Area, Lines
from protocol.geometry import Site
from protocol.units import AU_PER_CIRCLE, M_PER_NMI, M_PER_RU, RAD_PER_AU

BREAKPOINT_STEP_FT = 500

# A sensor may hold a track a little beyond its range, or anywhere that it could have coasted to from overhead.
_HOLDING_MARGIN_NMI = 25.0
_LEAST_HOLDING_RADIUS_NMI = 80.0


class Zone(StrEnum):
    """What a cell is to the sensor whose map it is on: the primary and transition flags (ATC-45, 6.4.2)."""

    PRIMARY = "primary"  # it is the nearest sensor throughout the cell
    TRANSITION = "transition"  # whichever sensor is primary stays so
    SECONDARY = "secondary"  # another is nearer throughout


@dataclass(frozen=True)
class Listing:
    """One sensor's view of one cell."""

    sensor: str
    breakpoint_ft: int
    """From this altitude up, the sensor sees some of the cell. Zero means down to the ground."""
    clear_from_ft: int
    clear_to_ft: int
    """Between these two altitudes it sees all of the cell. They are equal if it never does."""
    roll_call_inhibited: bool = False
    ipc_responsible: bool = False


@dataclass(frozen=True)
class Cell:
    """One cell of a coverage map: the sensors that can see it, and the settings for aircraft in it."""

    zone: Zone
    listings: tuple[Listing, ...]
    """The sensors that can see the cell, best first."""
    sensors_assigned: int = 2
    altimeter_zone: str | None = None
    atcrbs_lockout: bool = False
    auxiliary_unlock: bool = False
    zenith: bool = False


OFF_THE_MAP = Cell(Zone.SECONDARY, ())


@dataclass(frozen=True)
class CoverageMap:
    """One site's map: its cells, by their index in `grid`, and the other sites of the network."""

    site: Site
    other_sites: tuple[Site, ...]
    cells: dict[int, Cell]
    version: int = 1
    lines: Lines | None = None
    airspace: tuple[Area, ...] = ()
    """The whole network's lines, and its areas of required, permitted and forbidden airspace."""
    high_ground: bytes | None = field(default=None, repr=False)
    """That of the `Plan`, for the site's replica of the sky."""

    @cached_property
    def is_restricted(self) -> bool:
        return self.lines is not None or bool(self.airspace)

    def has_line(self, one: str, other: str) -> bool:
        return self.lines is None or frozenset((one, other)) in self._pairs

    @cached_property
    def _pairs(self) -> set[frozenset[str]]:
        return set(map(frozenset, self.lines or ()))

    @cached_property
    def neighbours(self) -> list[Site]:
        """The sensors that could ever hold a track on the same aircraft as this one. It is mutual."""
        return [each for each in self.other_sites if are_neighbours(self.site, each)]

    @cached_property
    def slowest_scan_s(self) -> float:
        """The longest scan of this sensor and its neighbours, which is how long news of an aircraft can take."""
        return max(each.update_s for each in (self.site, *self.neighbours))

    def possible_holders(self, east_m: float, north_m: float) -> list[str]:
        """Return every other sensor that could have a track on an aircraft here, whatever any map says."""
        return [sensor for sensor, place, radius_m in self._reach if math.dist(place, (east_m, north_m, 0)) < radius_m]

    @cached_property
    def _reach(self) -> list[tuple[str, list[float], float]]:
        return [
            (
                each.id,
                np.dot(self.site.axes, each.origin - self.site.origin).tolist(),
                _holding_radius_nmi(each) * M_PER_NMI,
            )
            for each in self.neighbours
        ]


def are_neighbours(one: Site, other: Site) -> bool:
    return one.distance_nmi(other) < _holding_radius_nmi(one) + _holding_radius_nmi(other)


def index_at(east_m: float, north_m: float) -> int:
    """Return the index of the cell under a position. It goes by level range, so altitude does not move it."""
    azimuth_au = int(math.atan2(east_m, north_m) / RAD_PER_AU + AU_PER_CIRCLE) % AU_PER_CIRCLE
    return cell_index(int(math.hypot(east_m, north_m) / M_PER_RU), azimuth_au)


def _holding_radius_nmi(site: Site) -> float:
    return max(site.range_nmi + _HOLDING_MARGIN_NMI, _LEAST_HOLDING_RADIUS_NMI)
