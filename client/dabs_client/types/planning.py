"""What the sites cover, and where to add more."""

from typing import Literal, Required, TypedDict

from dabs_client.types.maps import Site


class Extent(TypedDict):
    """An area, and the share of the scenario's flying that meets the same test. That is None with no flying."""

    area_nmi2: float
    flying_share: float | None


class SiteExtent(Extent):
    site: str
    failed: bool
    alone: Extent | None


class CoveredExtent(Extent):
    sensors: int


class CoverFigures(TypedDict):
    altitude_ft: float
    above_ground: bool
    sites: list[SiteExtent]
    covered: list[CoveredExtent]
    addressed: Extent
    lost: Extent | None


class Circle(TypedDict):
    lat: float
    lon: float
    radius_nmi: float


class SitingRequest(TypedDict, total=False):
    """How many sites to add, and what they should cover."""

    add: Required[int]
    altitude_ft: Required[float]
    above_ground: bool
    sensors: int
    cover: Literal["area", "flying"]
    within: Circle | None
    range_nmi: float | None
    mast_ft: float | None
    places: int | None
    time_limit_s: float
    candidates: list[Site] | None


class Siting(TypedDict):
    """The chosen sites. `gain` and `bound` are in square miles, or are shares of the flying."""

    sites: list[Site]
    candidates: int
    gain: float
    bound: float
    gap: float
    before: CoverFigures
    after: CoverFigures
