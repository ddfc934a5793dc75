"""The query parameters that filter tracks."""

from collections.abc import Callable
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from atc.facilities import FacilityId, Reader
from atc.tracks.track_cache import Entry
from protocol.geometry import arc_nmi

_NUMBER = r"-?[0-9]{1,3}(\.[0-9]{1,20})?"

Test = Callable[[Entry], bool]


class TrackFilter(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    bbox: Annotated[str, Field(pattern=f"^{_NUMBER}(,{_NUMBER}){{3}}$")] | None = Field(
        None,
        description="Keep tracks in the box west,south,east,north. To cross the antimeridian, let west exceed east",
    )
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    radius_nmi: Annotated[float, Field(gt=0)] | None = Field(
        None, description="Keep tracks within this distance of `lat` and `lon`"
    )
    min_altitude_ft: float | None = None
    max_altitude_ft: float | None = Field(
        None, description="Keep tracks at or below this altitude. Either altitude limit drops tracks with no altitude"
    )
    sensor: FacilityId | None = Field(None, description="Keep tracks that this sensor reports")
    callsign: Annotated[str, Field(pattern="^[A-Za-z0-9 ]{1,8}$")] | None = Field(
        None, description="Keep tracks whose call sign starts with this"
    )
    squawk: Annotated[str, Field(pattern="^[0-7]{4}$")] | None = None
    facility: FacilityId | None = Field(None, description="Keep tracks that this facility receives")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if len({each is None for each in (self.lat, self.lon, self.radius_nmi)}) > 1:
            raise ValueError("lat, lon and radius_nmi go together")
        if self.bbox:
            west, south, east, north = map(float, self.bbox.split(","))
            if not (-90 <= south <= north <= 90 and max(abs(west), abs(east)) <= 180):
                raise ValueError("bbox should be west,south,east,north in degrees, with south below north")
        if None not in (self.min_altitude_ft, self.max_altitude_ft) and self._band_ft[0] > self._band_ft[1]:
            raise ValueError("min_altitude_ft should not be more than max_altitude_ft")
        return self

    @property
    def _band_ft(self) -> tuple[float, float]:
        least_ft, most_ft = self.min_altitude_ft, self.max_altitude_ft
        return -1e9 if least_ft is None else least_ft, 1e9 if most_ft is None else most_ft

    def tests(self, reader: Reader) -> list[Test]:
        """Return the tests that a track must pass. The commonest request, for everything, has none."""
        tests: list[Test] = []
        if facilities := {*filter(None, (reader.facility, self.facility))}:
            tests.append(lambda each: facilities.issubset(each.audience))
        if self.bbox:
            west, south, east, north = map(float, self.bbox.split(","))
            width = east - west + 360 * (east < west)
            tests.append(lambda e: south <= e.track.report.lat <= north and (e.track.report.lon - west) % 360 <= width)
        if (lat := self.lat) is not None and (lon := self.lon) is not None and (radius_nmi := self.radius_nmi):
            tests.append(lambda each: arc_nmi(lat, lon, each.track.report.lat, each.track.report.lon) <= radius_nmi)
        if self.min_altitude_ft is not None or self.max_altitude_ft is not None:
            least_ft, most_ft = self._band_ft
            tests.append(lambda e: e.track.altitude_ft is not None and least_ft <= e.track.altitude_ft <= most_ft)
        if self.sensor:
            tests.append(lambda each: self.sensor in each.track.sensors)
        if beginning := (self.callsign or "").upper():
            tests.append(lambda each: (each.track.callsign or "").startswith(beginning))
        if self.squawk:
            tests.append(lambda each: each.track.squawk == self.squawk)
        return tests


def passing(entries: list[Entry], tests: list[Test]) -> list[Entry]:
    """Return the tracks that pass every test."""
    for test in tests:
        entries = list(filter(test, entries))
    return entries
