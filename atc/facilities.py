"""Control facilities, and which of them is told what (ATC-42, "DABS/ATC interface"; ATC-45, 8.2)."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from protocol.fields import SITE_ID_PATTERN
from protocol.geometry import arc_nmi
from protocol.ground.messages import ATC, Flag, Report
from protocol.limits import MAX_SITES

MAX_FACILITIES = 64
ID_PATTERN = f"^{SITE_ID_PATTERN}$"

Audience = tuple[str, ...]
FacilityId = Annotated[str, Field(pattern=ID_PATTERN)]

_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Longitude = Annotated[float, Field(ge=-180, le=180)]
_Altitude = Annotated[float, Field(ge=-2000, le=130_000)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Corner(_Strict):
    """One corner of a facility's polygonal area, in degrees."""

    lat: _Latitude
    lon: _Longitude


class Jurisdiction(_Strict):
    """A facility's airspace: a circle (`lat`, `lon`, `radius_nmi`), a polygon (`corners`), or else everywhere."""

    kind: Literal["tracon", "centre"] = "tracon"
    lat: _Latitude | None = None
    lon: _Longitude | None = None
    radius_nmi: Annotated[float, Field(gt=0, le=3000)] | None = None
    corners: Annotated[list[Corner], Field(min_length=3, max_length=100)] | None = None
    floor_ft: _Altitude | None = None
    ceiling_ft: _Altitude | None = Field(
        None, description="The top of the airspace. An aircraft at exactly this altitude is outside it"
    )
    sensors: Annotated[list[FacilityId], Field(min_length=1, max_length=MAX_SITES)] | None = Field(
        None, description="The sensors whose data the facility receives. By default, all of them"
    )

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        circle = [each is not None for each in (self.lat, self.lon, self.radius_nmi)]
        if any(circle) and (self.corners or not all(circle)):
            raise ValueError("should have either lat, lon and radius_nmi together, or corners")
        if self.floor_ft is not None and self.ceiling_ft is not None and self.floor_ft >= self.ceiling_ft:
            raise ValueError("floor_ft should be below ceiling_ft")
        return self

    def holds(self, lat: float, lon: float, altitude_ft: float | None) -> bool:
        """Return whether a position is in this airspace. An unknown altitude counts as inside the altitude band."""
        floor_ft, ceiling_ft = self._band_ft
        if altitude_ft is not None and not floor_ft <= altitude_ft < ceiling_ft:
            return False
        if self.lat is not None and self.lon is not None and self.radius_nmi:
            return arc_nmi(self.lat, self.lon, lat, lon) <= self.radius_nmi
        if not self.corners:
            return True
        east, is_inside = math.remainder(lon - self.corners[0].lon, 360), False
        for lat_1, east_1, lat_2, east_2 in self._edges:
            if (lat_1 > lat) != (lat_2 > lat) and east < east_1 + (lat - lat_1) / (lat_2 - lat_1) * (east_2 - east_1):
                is_inside = not is_inside
        return is_inside

    def hears(self, sensors: Iterable[str]) -> bool:
        return self.sensors is None or not set(sensors).isdisjoint(self.sensors)

    @cached_property
    def _band_ft(self) -> tuple[float, float]:
        return (
            -math.inf if self.floor_ft is None else self.floor_ft,
            math.inf if self.ceiling_ft is None else self.ceiling_ft,
        )

    @cached_property
    def _edges(self) -> list[tuple[float, float, float, float]]:
        """The polygon's edges, with longitudes relative to the first corner, so that it may cross the antimeridian."""
        corners = self.corners or []
        places = [(each.lat, math.remainder(each.lon - corners[0].lon, 360)) for each in corners]
        return [(*one, *other) for one, other in zip(places, places[1:] + places[:1], strict=True)]


class Facility(Jurisdiction):
    """An ATC unit, and the airspace for which it receives data."""

    id: FacilityId


class Founding(NamedTuple):
    """The last messages and event before a facility was made. Up to those, its id stood for an earlier facility."""

    run: int = 0
    uplink: int = 0
    downlink: int = 0
    event: int = 0


class Reader(NamedTuple):
    """The caller of the API: the operator, a facility or, if neither, a client on loopback that gave no key."""

    is_operator: bool = False
    facility: str | None = None
    founding: Founding = Founding()

    def is_in(self, audience: Audience | None, private: bool = False) -> bool:
        if self.facility:
            return audience is None or self.facility in audience
        return self.is_operator or not private


OPERATOR = Reader(is_operator=True)


def is_unasked_for(report: Report, facility: str, all_radar_for: Collection[str]) -> bool:
    """Return whether a report is a radar plot that is sent only under other facilities' all-radar requests."""
    only_reinforces = report.kind == "radar" and Flag.REINFORCED in report.flags
    return only_reinforces and facility not in all_radar_for and ATC not in all_radar_for


class Dissemination:
    """The rules for which facilities receive what. While any facility has failed, the others receive everything."""

    def __init__(
        self,
        facilities: Iterable[Facility] = (),
        failed: Collection[str] = (),
        foundings: Mapping[str, Founding] | None = None,
    ) -> None:
        self.foundings = foundings or {}
        self.facilities = {each.id: each for each in facilities}
        self.failed = frozenset(failed) & self.facilities.keys()
        self.stand_ins: Audience = tuple(name for name in self.facilities if self.failed and name not in self.failed)

    def audience(self, lat: float, lon: float, altitude_ft: float | None, sensors: Collection[str]) -> Audience:
        return tuple(
            name
            for name, each in self.facilities.items()
            if name in self.stand_ins or (each.hears(sensors) and each.holds(lat, lon, altitude_ft))
        )

    def of_message(self, sensors: Collection[str]) -> Audience:
        """Return who receives a pilot's message, given the sensors that track the aircraft.

        It goes to every facility that is connected to one of them, wherever the aircraft is (ATC-42, chapter 3). If
        none is, it goes to all the facilities.
        """
        connected = tuple(
            name for name, each in self.facilities.items() if name in self.stand_ins or each.hears(sensors)
        )
        return connected if sensors and connected else tuple(self.facilities)

    def owner(self, sender: str | None, uplink_id: str) -> str | None:
        """Return the facility that sent an uplink, or None if that has since been deleted."""
        founding, (run, number) = self.foundings.get(sender or "", Founding()), map(int, uplink_id.split("-"))
        return sender if (run, number) > (founding.run, founding.uplink) else None

    def of_answer(self, owner: str | None) -> Audience:
        """Return who receives the answer to an uplink: its owner, and the stand-ins if the owner has failed."""
        return () if owner is None else (owner, *self.stand_ins) if owner in self.failed else (owner,)
