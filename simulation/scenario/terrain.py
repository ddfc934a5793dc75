"""A scenario's terrain: opening its files, and standing the sites on it."""

from pathlib import Path

from geography.terrain.terrain import Terrain
from simulation.scenario.source import ScenarioSource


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
