"""From a radar's range and azimuth to latitude and longitude, on the WGS-84 ellipsoid."""

from math import atan2, cos, degrees, hypot, radians, sin, sqrt
from typing import NamedTuple

M_PER_FT = 0.3048
M_PER_NMI = 1852.0

_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_ITERATIONS = 4


class Antenna(NamedTuple):
    lat: float
    lon: float
    height_m: float

    def locate(self, range_nmi: float, azimuth_deg: float, altitude_ft: float | None) -> tuple[float, float]:
        """Return a target's latitude and longitude. One with no altitude is taken to be level with the antenna."""
        slant_m, azimuth, up_m = range_nmi * M_PER_NMI, radians(azimuth_deg), 0.0
        for _ in range(_ITERATIONS):  # each pass corrects the height above the antenna by the error in altitude
            level_m = sqrt(max(slant_m**2 - up_m**2, 0))
            lat, lon, height_m = self._offset(level_m * sin(azimuth), level_m * cos(azimuth), up_m)
            if altitude_ft is None:
                break
            up_m += altitude_ft * M_PER_FT - height_m
        return lat, lon

    def _offset(self, east_m: float, north_m: float, up_m: float) -> tuple[float, float, float]:
        """Return the latitude, longitude and height of a point, given in the antenna's own axes."""
        lat = radians(self.lat)
        outward_m = (_curvature_m(lat) + self.height_m + up_m) * cos(lat) - north_m * sin(lat)
        polar_m = (_curvature_m(lat) * (1 - _ECCENTRICITY_SQUARED) + self.height_m + up_m) * sin(lat)
        polar_m += north_m * cos(lat)
        from_axis_m = hypot(outward_m, east_m)
        for _ in range(_ITERATIONS):
            lat = atan2(polar_m + _ECCENTRICITY_SQUARED * _curvature_m(lat) * sin(lat), from_axis_m)
        height_m = from_axis_m * cos(lat) + polar_m * sin(lat) - _RADIUS_M**2 / _curvature_m(lat)
        lon_deg = self.lon + degrees(atan2(east_m, outward_m))
        return degrees(lat), (lon_deg + 180) % 360 - 180, height_m


def _curvature_m(lat: float) -> float:
    """Return the radius of curvature from east to west, at a latitude in radians."""
    return _RADIUS_M / sqrt(1 - _ECCENTRICITY_SQUARED * sin(lat) ** 2)
