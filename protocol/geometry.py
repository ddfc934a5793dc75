"""Sites, and positions as a site sees them. The earth is WGS-84; its surface stands for mean sea level."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Transformer
from pyproj.enums import TransformDirection

from protocol.units import M_PER_FT, M_PER_NMI, Floats, Indices

EQUATORIAL_RADIUS_M = 6_378_137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3
MEAN_RADIUS_M = 6_371_008.8

USUAL_SCAN_S, USUAL_BEAM_DEG = 4.0, 2.4  # of the terminal sensor in ATC-42
SLOW_SCAN_S = 6.0  # timers in seconds allow for passes up to this far apart, and a slower sensor needs more care
USUAL_MULTIPATH_FT, USUAL_MULTIPATH_DEG = 250.0, 0.8  # these give the tails of a real terminal radar's errors
# A receiver that measures in whole range and azimuth units cannot have smaller errors than these.
LEAST_COARSE_ERROR_FT, LEAST_COARSE_ERROR_DEG = 10.0, 0.01
_FINE_STEPS = 32
_GATE_SIGMAS = 4.0

SiteType = Literal["terminal", "en-route", "back-to-back", "atcrbs", "modern"]

OneOrMany = TypeVar("OneOrMany", float, list[float])


def normals(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Return unit vectors straight up, in earth-centred axes. Unlike longitude, they interpolate across 180°."""
    lat_rad, lon_rad = np.radians(lat), np.radians(lon)
    level = np.cos(lat_rad)
    return np.stack([level * np.cos(lon_rad), level * np.sin(lon_rad), np.sin(lat_rad)], axis=-1)


def lat_lon(up: Floats) -> tuple[Floats, Floats]:
    """Return the latitude and longitude of unit normals, in degrees: the inverse of `normals`."""
    x, y, z = up.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def arc_nmi(lat: float, lon: float, other_lat: float, other_lon: float) -> float:
    """Return the great-circle distance between two points, on a spherical earth."""
    north, east = math.sin(math.radians(other_lat - lat) / 2), math.sin(math.radians(other_lon - lon) / 2)
    half_chord = math.sqrt(north**2 + math.cos(math.radians(lat)) * math.cos(math.radians(other_lat)) * east**2)
    return 2 * math.asin(min(half_chord, 1.0)) * MEAN_RADIUS_M / M_PER_NMI


def earth_centred(up: Floats, altitude_ft: Floats) -> Floats:
    """Return earth-centred positions in metres, a row for each unit normal."""
    curvature_m = EQUATORIAL_RADIUS_M / np.sqrt(1 - ECCENTRICITY_SQUARED * up[:, 2] ** 2)
    position: Floats = up * (curvature_m + altitude_ft * M_PER_FT)[:, None]
    position[:, 2] -= ECCENTRICITY_SQUARED * curvature_m * up[:, 2]
    return position


def radii_m(lat: float) -> tuple[float, float]:
    """Return the earth's radii of curvature at a latitude: along the meridian, and square to it."""
    flattened = 1 - ECCENTRICITY_SQUARED * math.sin(math.radians(lat)) ** 2
    square_m = EQUATORIAL_RADIUS_M / math.sqrt(flattened)
    return square_m * (1 - ECCENTRICITY_SQUARED) / flattened, square_m


def ground_motion(up: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Return speed over the ground (m/s) and true track (°), from normals of any length and their rates of change."""
    lat, lon = lat_lon(up)
    flattened = 1 - ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    scale_m = EQUATORIAL_RADIUS_M / np.sqrt(flattened) / np.linalg.norm(up, axis=1)
    east = np.vecdot(rate, normals(np.zeros_like(lat), lon + 90)) * scale_m
    north = np.vecdot(rate, normals(lat + 90, lon)) * scale_m * (1 - ECCENTRICITY_SQUARED) / flattened
    return np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360


@dataclass(frozen=True)
class Obstruction:
    """Hills or buildings that hide the sky below an elevation, clockwise from one azimuth to another."""

    from_deg: float
    to_deg: float
    elevation_deg: float


@dataclass(frozen=True)
class RegisterShares:
    """The share of its passes over an aircraft on which a Mode S sensor reads each register. `bds40` is 4,0."""

    bds10: float = 0.0
    bds17: float = 0.0
    bds20: float = 0.0
    bds40: float = 0.0
    bds50: float = 0.0
    bds60: float = 0.0


USUAL_REGISTERS = RegisterShares(bds40=1.0, bds50=1.0, bds60=1.0)  # enhanced surveillance


class SetErrors(NamedTuple):
    """The standard errors that a site sets, or zeros. Gates that suit the standard receiver are widened for these."""

    range_m: float = 0.0
    azimuth_deg: float = 0.0

    def position_m(self, range_m: float) -> float:
        return math.hypot(self.range_m, math.radians(self.azimuth_deg) * range_m)

    def range_gate_m(self, standard_m: float) -> float:
        return math.hypot(standard_m, _GATE_SIGMAS * self.range_m)

    def azimuth_gate_deg(self, standard_deg: float) -> float:
        return math.hypot(standard_deg, _GATE_SIGMAS * self.azimuth_deg)

    def position_gate_m(self, standard_m: float, range_m: float) -> float:
        return math.hypot(standard_m, _GATE_SIGMAS * self.position_m(range_m))


@dataclass(frozen=True)
class Site:
    """Where a sensor's antenna stands, how it turns, and the slant range out to which it reports."""

    id: str
    lat: float
    lon: float
    elevation_ft: float = 0.0
    range_nmi: float = 60.0
    horizon: tuple[Obstruction, ...] = ()
    scan_s: float = USUAL_SCAN_S
    """How long the antenna takes to turn once."""
    beam_deg: float = USUAL_BEAM_DEG
    """The width of the beam, between its half-power points."""
    faces: int = 1
    """2 for a pair of antennas, back to back."""
    start_azimuth_deg: float | None = None
    """Where the front face points when time begins. None leaves that to the scenario's seed."""
    type: SiteType = "terminal"
    range_error_ft: float | None = None
    azimuth_error_deg: float | None = None
    """The standard errors on a strong signal. None stands for the receiver of ATC-42."""
    detection_probability: float = 1.0
    """The share of passes on which the receiver can hear an aircraft at all."""
    multipath_share: float = 0.0
    """The share of passes on which an echo overlaps an aircraft's replies."""
    multipath_range_ft: float = USUAL_MULTIPATH_FT
    multipath_azimuth_deg: float = USUAL_MULTIPATH_DEG
    """How far beyond the aircraft such an echo seems to be, and how far to one side, as root mean squares."""
    interrogator_code: int = 1
    """Under Mode S, the code (II) that it locks aircraft out to. Sites that share one are a cluster."""
    registers: RegisterShares | None = None
    """Under Mode S, how often it reads each register. None stands for `USUAL_REGISTERS`."""
    mast_ft: float | None = None
    """The antenna's height above the terrain, if that is what `elevation_ft` was worked out from."""
    skyline: bytes | None = field(default=None, repr=False)
    """What the terrain hides, as a packed `protocol.skyline.Skyline`. None on a smooth earth."""

    @property
    def calls_addresses(self) -> bool:
        """False for a site that has only ATCRBS. It sees every transponder as an ATCRBS one."""
        return self.type != "atcrbs"

    @property
    def update_s(self) -> float:
        """The time from one pass over an aircraft to the next, by either face. Timeouts in scans count in this."""
        return self.scan_s / self.faces

    @property
    def steps_per_unit(self) -> int:
        """Into how many steps the receiver divides a range unit and an azimuth unit. That of ATC-42 has one."""
        is_fine = (
            self.type == "modern"
            or (self.range_error_ft or math.inf) < LEAST_COARSE_ERROR_FT
            or (self.azimuth_error_deg or math.inf) < LEAST_COARSE_ERROR_DEG
        )
        return _FINE_STEPS if is_fine else 1

    @cached_property
    def set_errors(self) -> SetErrors:
        return SetErrors((self.range_error_ft or 0.0) * M_PER_FT, self.azimuth_error_deg or 0.0)

    @cached_property
    def axes(self) -> Floats:
        """East, north and up here, as rows of earth-centred unit vectors."""
        up = normals(self.lat, self.lon)
        east = normals(0.0, self.lon + 90)
        return np.array([east, np.cross(up, east), up])

    @cached_property
    def origin(self) -> Floats:
        """The antenna's earth-centred position."""
        position: Floats = earth_centred(self.axes[2:], np.array([self.elevation_ft]))[0]
        return position

    def distance_nmi(self, other: "Site") -> float:
        return math.dist(self.origin, other.origin) / M_PER_NMI

    def within(self, up: Floats, reach_m: float) -> Indices:
        """Return the indices of the unit normals within `reach_m` of the site. A few may be slightly farther."""
        return np.flatnonzero(up @ self.axes[2] > math.cos(1.01 * reach_m / MEAN_RADIUS_M))

    def local(self, positions: Floats) -> Floats:
        """Convert earth-centred positions to metres east, north and up of the antenna."""
        places: Floats = (positions - self.origin) @ self.axes.T
        return places

    def look_at(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """Return slant range (m), azimuth (° from true north) and elevation (°) of earth-centred positions."""
        east, north, up = self.axes @ (positions - self.origin).T
        level = np.hypot(east, north)
        return np.hypot(level, up), np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, level))


class LocalFrame:
    """A site's coordinate frame: metres east, north and up of its antenna."""

    def __init__(self, site: Site) -> None:
        elevation_m = site.elevation_ft * M_PER_FT
        self._transformer = Transformer.from_pipeline(
            "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84"
            f" +lat_0={site.lat:.9f} +lon_0={site.lon:.9f} +h_0={elevation_m:.3f}"
        )
        # Over a sensor's range, a sphere of the local curvature gives height to a few metres.
        sine = math.sin(math.radians(site.lat))
        self._radius_m = EQUATORIAL_RADIUS_M * math.sqrt(1 - ECCENTRICITY_SQUARED)
        self._radius_m /= 1 - ECCENTRICITY_SQUARED * sine**2
        self._antenna_radius_m = self._radius_m + elevation_m

    def up_from_slant(self, slant_m: float, altitude_ft: float) -> float:
        """Return an aircraft's height above the antenna's level plane, from its slant range and altitude."""
        radius_m = self._radius_m + altitude_ft * M_PER_FT
        antenna_m = self._antenna_radius_m
        return (radius_m * radius_m - antenna_m * antenna_m - slant_m * slant_m) / (2 * antenna_m)

    def up_from_level(self, level_m: float, altitude_ft: float) -> float:
        """Return an aircraft's height above the antenna's level plane, from its distance along it and its altitude."""
        radius_m = self._radius_m + altitude_ft * M_PER_FT
        return math.sqrt(radius_m * radius_m - level_m * level_m) - self._antenna_radius_m

    def from_geodetic(self, lat: float, lon: float, altitude_ft: float) -> tuple[float, float, float]:
        """Convert one position to metres east, north and up."""
        east, north, up = self._transformer.transform(lon, lat, altitude_ft * M_PER_FT)
        return east, north, up

    def to_geodetic(self, east: OneOrMany, north: OneOrMany, up: OneOrMany) -> tuple[OneOrMany, OneOrMany]:
        """Convert metres east, north and up to latitude and longitude."""
        lon, lat, _ = self._transformer.transform(east, north, up, direction=TransformDirection.INVERSE)
        return lat, lon
