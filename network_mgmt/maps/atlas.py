"""All the maps of one version together: who covers a point, and where nobody would be primary."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import compress
from typing import NamedTuple

import numpy as np

from network_mgmt.maps.coverage import CoverageMap, Zone
from network_mgmt.maps.reader import MapReader, Mode, Reading
from protocol.geometry import MEAN_RADIUS_M, Site, earth_centred, lat_lon
from protocol.sight import in_coverage
from protocol.units import M_PER_NMI, Floats

CHECKED_ALTITUDES_FT = (2000, 10_000, 30_000)
_MAPPED_BEYOND_NMI = 15
_CHECKED_ACROSS = 41  # points across each site's circle


class Duty(NamedTuple):
    """One sensor's role at one point, according to its own map."""

    sensor: str
    sees: bool
    reading: Reading
    distance_m: float

    @property
    def assigned(self) -> bool:
        return self.sensor in self.reading.assigned

    @property
    def may_be_primary(self) -> bool:
        return self.reading.zone is not Zone.SECONDARY


class Gap(NamedTuple):
    """A point that should have a primary sensor, and would have none."""

    lat: float
    lon: float
    altitude_ft: int


class Atlas:
    """Every DABS site's coverage map, read together with the `failed` sensors left out."""

    def __init__(self, maps: Mapping[str, CoverageMap], failed: Iterable[str] = ()) -> None:
        mode = Mode(frozenset(failed))
        working = (coverage for name, coverage in maps.items() if name not in mode.failed)
        self._readers = [MapReader(coverage, mode) for coverage in working if coverage.site.calls_addresses]
        sites = [reader.map.site for reader in self._readers]
        self._origins = np.array([site.origin for site in sites]).reshape(-1, 3)
        self._reaches_m = np.array([(site.range_nmi + _MAPPED_BEYOND_NMI) * M_PER_NMI for site in sites])

    def duties(self, up: Floats, altitude_ft: Floats) -> list[list[Duty]]:
        """Return, for each point, the duty of every working sensor that has it on its map."""
        positions = earth_centred(up, altitude_ft)
        duties: list[list[Duty]] = [[] for _ in altitude_ft]
        if not duties:
            return duties
        spread_m = np.linalg.norm(positions - positions[0], axis=1).max()
        may_reach = np.linalg.norm(self._origins - positions[0], axis=1) <= self._reaches_m + spread_m + 1
        for reader, reach_m in compress(zip(self._readers, self._reaches_m, strict=True), may_reach):
            site = reader.map.site
            local = site.local(positions)
            sees = in_coverage(site, positions, altitude_ft)
            for row in np.flatnonzero(np.linalg.norm(local, axis=1) < reach_m).tolist():
                reading = reader.read(local[row, 0], local[row, 1], altitude_ft[row])
                if reading.cell.listings:
                    duties[row].append(Duty(site.id, bool(sees[row]), reading, math.hypot(*local[row, :2])))
        return duties

    def gaps(self, covered_before: "Atlas | None" = None) -> list[Gap]:
        """Return the points that should have a primary, and would have none that can see and call them.

        A point should have one if it had one before, or has newly come into some site's sight.
        """
        earlier = covered_before or Atlas({})
        sites = dict.fromkeys(reader.map.site for atlas in (self, earlier) for reader in atlas._readers)
        gaps = []
        for up, altitude_ft in _check_points(sites):
            duties = self.duties(up, altitude_ft)
            rows = [row for row, each in enumerate(duties) if not _is_served(each)]
            points = zip(rows, earlier.duties(up[rows], altitude_ft[rows]), *lat_lon(up[rows]), strict=True)
            for row, before, lat, lon in points:
                now = duties[row]
                newly_seen = any(each.sees for each in now) and not any(each.sees for each in before)
                if newly_seen or _is_served(before):
                    gaps.append(Gap(round(float(lat), 4), round(float(lon), 4), int(altitude_ft[0])))
        return list(dict.fromkeys(gaps))


def _is_served(duties: list[Duty]) -> bool:
    """Return whether some sensor may be primary at a point, and an assigned one, maybe another, can see and call it."""
    called = any(each.sees and each.assigned and not each.reading.inhibited for each in duties)
    return called and any(each.may_be_primary for each in duties)


def _check_points(sites: Iterable[Site]) -> Iterator[tuple[Floats, Floats]]:
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-1, 1, _CHECKED_ACROSS)] * 2))
    disc = np.column_stack([east, north])[np.hypot(east, north) < 1]
    for site in sites:
        level = disc * site.range_nmi * M_PER_NMI / MEAN_RADIUS_M
        up = np.column_stack([level, np.sqrt(1 - (level**2).sum(axis=1))]) @ site.axes
        for altitude_ft in CHECKED_ALTITUDES_FT:
            yield up, np.full(len(up), float(altitude_ft))
