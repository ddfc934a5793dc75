"""The background of a map. A line is a list of points, each `[lon, lat]`."""

from typing import TypedDict


class Airport(TypedDict):
    code: str
    iata: str
    name: str
    lat: float
    lon: float
    elevation_ft: float


class GridLine(TypedDict):
    label: str
    is_parallel: bool
    points: list[list[float]]


class Geography(TypedDict):
    land: list[list[list[float]]]
    """Closed rings. A place inside an odd number of them is on land."""
    coasts: list[list[list[float]]]
    lakes: list[list[list[float]]]
    rivers: list[list[list[float]]]
    borders: list[list[list[float]]]
    state_borders: list[list[list[float]]]
    grid: list[GridLine]
    airports: list[Airport]
    credit: str


class Contour(TypedDict):
    height_ft: int
    lines: list[list[list[float]]]


class Relief(TypedDict):
    contours: list[Contour]
