"""A scenario's terrain: finding and opening its files, and comparing the traffic's heights with the ground's."""

from pathlib import Path

import numpy as np

from airspace.traffic.flight import Flight
from airspace.traffic.high_ground import REACH_NMI, HighGround
from airspace.traffic.la_basin import CENTRE
from geography.terrain import cache
from geography.terrain.terrain import Terrain, corners_within
from network_mgmt.maps.coverage import CoverageMap
from protocol.geometry import lat_lon
from protocol.units import M_PER_NMI
from simulation.scenario.source import ScenarioSource

_UNDERGROUND_FT = 1000  # pressure altitudes are often some hundreds of feet out
_LOOK_EVERY_S, _MOST_LOOKS = 20.0, 200


def settle_terrain(source: ScenarioSource, path: Path | None) -> None:
    """Find the terrain's files, from the command line or else from the scenario, without opening them."""
    if path is not None:
        source.amend(terrain={"files": str(path)})
        source.terrain_path = path
    elif source.content.terrain:
        source.terrain_path = source.path.parent / source.content.terrain.files.replace("\\", "/")


def open_terrain(source: ScenarioSource, is_from_option: bool) -> Terrain | None:
    if source.terrain_path is None or source.content.terrain is None:
        return None
    if not is_from_option:
        source.terrain_path = source.beside(("terrain", "files"), source.content.terrain.files)
    return Terrain.open(source.terrain_path)


def do_without_tiles(source: ScenarioSource, stored: CoverageMap) -> None:
    """Let a sensor load its scenario with no terrain files, by removing the masts. Its map has the elevations."""
    if source.content.traffic.generator and stored.high_ground is None:
        cause = f"version {stored.version} of the maps was made without this terrain: run `dabs migrate` again"
        raise source.error(("terrain",), cause)
    tables = {
        key: [{name: value for name, value in each.items() if name != "mast_ft"} for each in source.document[key]]
        for key in ("site", "adsb_station")
        if key in source.document
    }
    source.amend(**tables)


def high_ground_of(terrain: Terrain) -> bytes:
    """Return the packed heights that the generator's traffic keeps above."""
    corners = corners_within(CENTRE.lat, CENTRE.lon, 1.5 * REACH_NMI * M_PER_NMI)
    return cache.kept(terrain, corners, "high ground", lambda: HighGround.of(CENTRE, terrain.heights_ft).packed())


def underground(flights: list[Flight], terrain: Terrain, duration_s: float) -> list[str]:
    """Return a note if any flight, recorded or written by hand, goes well under the ground."""
    looks = []
    for flight in flights:
        from_s, to_s = max(flight.start_s, 0), min(flight.end_s, duration_s)
        count = min(2 + int(max(to_s - from_s, 0) / _LOOK_EVERY_S), _MOST_LOOKS)
        looks.append(flight.path.at(np.linspace(from_s, to_s, count)).points)
    if not looks:
        return []
    points, owners = np.concatenate(looks), np.repeat(np.arange(len(looks)), [len(each) for each in looks])
    depths_ft = terrain.heights_ft(*lat_lon(points[:, :3])) - points[:, 3]
    if not (count := len(set(owners[depths_ft > _UNDERGROUND_FT].tolist()))):
        return []
    deepest = flights[owners[depths_ft.argmax()]]
    return [
        f"terrain: {count} of {len(flights)} flights go under the ground, {deepest.address:06X}"
        f" by {depths_ft.max():,.0f} ft; they are flown as given. Are their altitudes in feet above sea level?"
    ]
