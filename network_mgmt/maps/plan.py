"""What the maps are built from: the sites, and the areas where something special holds."""

from dataclasses import dataclass, field
from enum import StrEnum

from protocol.geometry import Site


class AreaKind(StrEnum):
    """The special rule that holds within an area."""

    ATCRBS_LOCKOUT = "atcrbs_lockout"  # transponders are to ignore ATCRBS interrogators
    AUXILIARY_UNLOCK = "auxiliary_unlock"  # aircraft sinking out of cover are freed for an auxiliary interrogator
    ROLL_CALL_INHIBIT = "roll_call_inhibit"  # `site` may follow aircraft on its neighbours' data, but not call them
    ALTIMETER = "altimeter"  # the zone `name` has a pressure correction of its own
    SENSORS_ASSIGNED = "sensors_assigned"  # `sensors` of them are to track each aircraft
    REQUIRED = "required"  # `site` is assigned ahead of the others, wherever it sees
    PERMITTED = "permitted"  # `site` is only a backup
    FORBIDDEN = "forbidden"  # `site` never tracks


AIRSPACE_KINDS = AreaKind.REQUIRED, AreaKind.PERMITTED, AreaKind.FORBIDDEN

Lines = tuple[tuple[str, str], ...]
"""Pairs of sites that have a direct line between them."""


@dataclass(frozen=True)
class Area:
    """A circle in which a special rule holds.

    One of the `AIRSPACE_KINDS` holds exactly within the circle. Any other covers each cell whose middle is in it, and
    the cell of its centre.
    """

    kind: AreaKind
    lat: float
    lon: float
    radius_nmi: float
    site: str | None = None
    name: str | None = None
    sensors: int | None = None


@dataclass(frozen=True)
class Plan:
    """The sites and areas from which every coverage map is built."""

    sites: tuple[Site, ...]
    areas: tuple[Area, ...] = ()
    """Where two areas of one kind overlap, the later applies."""
    sensors_assigned: int = 2
    """How many sensors are to track each aircraft (MNAS), outside any area that says otherwise."""
    lines: Lines | None = None
    """None gives every pair of neighbours a line."""
    high_ground: bytes | None = field(default=None, repr=False)
    """The packed heights that generated traffic keeps above. They go with the maps, so that a sensor needs no tiles."""

    @property
    def airspace(self) -> tuple[Area, ...]:
        return tuple(area for area in self.areas if area.kind in AIRSPACE_KINDS)

    @property
    def altimeter_zones(self) -> list[str]:
        return list(dict.fromkeys(area.name for area in self.areas if area.name))
