"""An aircraft's route: the waypoints that it has still to pass."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

from protocol.geometry import MEAN_RADIUS_M

MAX_WAYPOINTS = 2000


@dataclass
class Waypoint:
    name: str
    lat: float
    lon: float
    altitude_ft: float | None = None
    speed: float | None = None
    is_destination: bool = False


@dataclass
class Route:
    ahead: list[Waypoint] = field(default_factory=list)
    is_followed: bool = False
    """Whether the aircraft steers by it (LNAV)."""
    sets_altitude: bool = False
    """Whether it also takes its altitudes and speeds from it (VNAV)."""
    has_waypoints: bool = False
    """Whether it has ever had more than a destination."""

    def add(self, waypoint: Waypoint, after: str = "", before: str = "") -> None:
        """Add a waypoint beside a named one, or else last before the destination. The first one is flown to at once."""
        if len(self.ahead) >= MAX_WAYPOINTS:
            raise ValueError(f"a route may have up to {MAX_WAYPOINTS:,} waypoints")
        end = len(self.ahead) - bool(self.ahead and self.ahead[-1].is_destination)
        if waypoint.is_destination:
            self.ahead[end:] = [waypoint]
            self.sets_altitude |= not end
        else:
            earlier, later = self.index(after), self.index(before)
            self.ahead.insert(
                min(end, earlier + 1 if earlier is not None else end if later is None else later), waypoint
            )
            self.has_waypoints = True
        self.is_followed |= not end

    def index(self, name: str) -> int | None:
        return next((index for index, each in enumerate(self.ahead) if each.name == name), None) if name else None

    def next_altitude(self) -> tuple[float, float] | None:
        """Return the next altitude that a waypoint has, and how many metres beyond the next waypoint that is."""
        index = next((index for index, each in enumerate(self.ahead) if each.altitude_ft is not None), None)
        if index is None:
            return None
        legs = pairwise(self.ahead[: index + 1])
        return self.ahead[index].altitude_ft or 0, sum(
            course_and_distance(a.lat, a.lon, b.lat, b.lon)[1] for a, b in legs
        )


def course_and_distance(lat: float, lon: float, to_lat: float, to_lon: float) -> tuple[float, float]:
    """Return the initial course in degrees, and the length in metres, of a great circle."""
    start, end, across = math.radians(lat), math.radians(to_lat), math.radians(to_lon - lon)
    east = math.cos(end) * math.sin(across)
    north = math.cos(start) * math.sin(end) - math.sin(start) * math.cos(end) * math.cos(across)
    up = math.sin(start) * math.sin(end) + math.cos(start) * math.cos(end) * math.cos(across)
    return math.degrees(math.atan2(east, north)), math.atan2(math.hypot(east, north), up) * MEAN_RADIUS_M
