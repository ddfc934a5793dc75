"""What a user should know of the terrain round some sites: missing tiles, voids, and antennas that were raised."""

from collections.abc import Sequence

from geography.terrain.sight import LOWEST_EYE_FT, tiles_of
from geography.terrain.terrain import Terrain, corners_within
from protocol.geometry import Site
from protocol.units import M_PER_NMI

_SOURCE = "NASA's SRTM tiles are at https://search.earthdata.nasa.gov (SRTMGL1 or SRTMGL3); the open sea has none"
_MOST_NAMED = 100
_WIDE_SHARE = 0.05


def notes_on(terrain: Terrain, sites: Sequence[Site]) -> list[str]:
    """Return the notes, for sites whose tables have been filled."""
    notes = []
    needed = {each for site in sites for each in corners_within(site.lat, site.lon, site.range_nmi * M_PER_NMI)}
    if missing := sorted(each.name for each in needed if not terrain.has(each)):
        names = ", ".join(missing[:_MOST_NAMED]) + f" and {len(missing) - _MOST_NAMED} more" * (
            len(missing) > _MOST_NAMED
        )
        notes.append(
            f"terrain: {len(missing)} of {len(needed)} tiles in range are missing, and taken as sea level: {names}."
            f" {_SOURCE}"
        )
    used = sorted({each for site in sites for each in tiles_of(site) if each in terrain.facts})
    facts = [(each.name, terrain.facts[each]) for each in used]
    if partial := [f"{name} ({each.share_covered:.0%})" for name, each in facts if each.share_covered < 0.995]:
        notes.append(f"terrain: the files cover only part of {', '.join(partial)}; the rest is taken as sea level")
    if voids := [f"{each.voids:,} in {name}" for name, each in facts if each.voids]:
        notes.append(f"terrain: voids were filled from the heights round them: {', '.join(voids[:_MOST_NAMED])}")
    for name, each in facts:
        if each.voids > _WIDE_SHARE * each.posts:
            notes.append(f"terrain: {each.voids / each.posts:.0%} of {name} is void, so hills there may be missing")
    for site in sites:
        if site.elevation_ft <= (ground_ft := float(terrain.heights_ft(site.lat, site.lon))):
            notes.append(
                f"terrain: {site.id}'s antenna, at {site.elevation_ft:,.0f} ft, is not above the ground, at"
                f" {ground_ft:,.0f} ft; its sight is worked out from {LOWEST_EYE_FT:g} ft above the ground"
            )
    return notes
