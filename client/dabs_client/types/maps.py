"""Sites, coverage maps and the multi-site schedule."""

from typing import Literal, NotRequired, TypedDict


class Obstruction(TypedDict):
    from_deg: float
    to_deg: float
    elevation_deg: float


class RegisterShares(TypedDict, total=False):
    """The share of passes on which a site reads each Mode S register. `bds40` is register 4,0."""

    bds10: float
    bds17: float
    bds20: float
    bds40: float
    bds50: float
    bds60: float


class _Equipment(TypedDict, total=False):
    elevation_ft: float
    range_nmi: float
    horizon: list[Obstruction]
    scan_s: float
    beam_deg: float
    type: Literal["terminal", "en-route", "back-to-back", "atcrbs", "modern"]
    faces: int
    start_azimuth_deg: float | None
    range_error_ft: float | None
    azimuth_error_deg: float | None
    detection_probability: float
    multipath_share: float
    multipath_range_ft: float
    multipath_azimuth_deg: float
    interrogator_code: int
    registers: RegisterShares | None
    mast_ft: float | None


class Place(_Equipment):
    """Where a sensor stands, and what it can see."""

    lat: float
    lon: float


class SiteChange(_Equipment, total=False):
    """Some of the keys of a `Place`."""

    lat: float
    lon: float


class Site(Place):
    id: str


class Area(TypedDict):
    kind: Literal[
        "atcrbs_lockout",
        "auxiliary_unlock",
        "roll_call_inhibit",
        "altimeter",
        "sensors_assigned",
        "required",
        "permitted",
        "forbidden",
    ]
    lat: float
    lon: float
    radius_nmi: float
    site: NotRequired[str | None]
    name: NotRequired[str | None]
    sensors: NotRequired[int | None]


class PlanChange(TypedDict, total=False):
    """What a new version of the maps changes. The rest is as in the active version."""

    sites: list[Site] | None
    areas: list[Area] | None
    sensors_assigned: int | None
    lines: list[list[str]] | None


class Gap(TypedDict):
    """A point that a version of the maps leaves uncovered."""

    lat: float
    lon: float
    altitude_ft: int


class MapVersion(TypedDict):
    version: int
    active: bool
    sites: list[Site]
    areas: list[Area]
    sensors_assigned: int
    lines: list[list[str]] | None
    gap_count: int
    gaps: list[Gap]


class Duty(TypedDict):
    """What one sensor's map says about a point."""

    id: str
    sees: bool
    assigned: bool
    zone: Literal["primary", "transition", "secondary"]
    roll_call_inhibited: bool
    airspace: Literal["required", "permitted", "forbidden"]


class Cover(TypedDict):
    """The sensors that cover a point."""

    version: int
    primary: str | None
    sensors: list[str]
    maps: list[Duty]


class Corrections(TypedDict):
    corrections_ft: dict[str, int]


class PlannedInterval(TypedDict):
    kind: Literal["packed", "atcrbs", "synchro"]
    sites: list[str]
    start_us: float
    duration_us: float


class PlannedSite(TypedDict):
    id: str
    busiest_slice: int
    max_range_nmi: float
    synchro_us: int
    packed_us: int
    longest_us: dict[str, int] | None


class FiringOrder(TypedDict):
    antennas: Literal["free", "synchronized"]
    shortest_us: int
    longest_us: int
    delays_us: dict[str, int]


class Excess(TypedDict):
    """A part of the schedule that does not fit."""

    kind: Literal["packed", "atcrbs", "synchro"]
    sites: list[str]
    by_us: int
    message: str


class Schedule(TypedDict):
    """How the sites share the radio channel."""

    scenario: str
    failed: str | None
    cycle_us: float
    intervals: list[PlannedInterval]
    sites: list[PlannedSite]
    garble_free_nmi: float
    firing: FiringOrder
    overflows: list[Excess]
