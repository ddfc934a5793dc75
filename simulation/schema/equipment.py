"""The tables of a scenario that say what stands at and around its sites: reflectors, radars and the like."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from airspace.radio.interrogators import Interrogator
from airspace.radio.radar import RadarModel
from protocol.geometry import USUAL_BEAM_DEG, Site
from protocol.limits import MAX_SITES
from protocol.tables import Table
from simulation.schema.base import Share
from simulation.schema.sites import Azimuth, Elevation, Latitude, Longitude

MAX_REFLECTORS = 256
MAX_INTERROGATORS = 128
MAX_CLUTTER_PER_SCAN = 2000

_FLATTEST_DEG = 85.0
_USUAL_CALLS_PER_S = {"atcrbs": 400.0, "auxiliary": 10.0}


class ReflectorTable(Table):
    site: str
    azimuth_deg: Azimuth
    distance_ft: Annotated[float, Field(ge=50, le=30_000)]
    facing_deg: Azimuth
    width_deg: Annotated[float, Field(gt=0, le=60)] = 10.0
    top_deg: Annotated[float, Field(gt=0, le=20)] = 4.0
    loss_db: Annotated[float, Field(ge=0, le=60)] = 6.0
    listed: bool = True

    @model_validator(mode="after")
    def _faces_the_antenna(self) -> Self:
        if abs(math.remainder(self.facing_deg - self.azimuth_deg - 180, 360)) > _FLATTEST_DEG:
            square_deg = (self.azimuth_deg + 180) % 360
            raise ValueError(f"the antenna cannot see that face: facing_deg should be within 85° of {square_deg:g}")
        return self


Clutter = Annotated[float, Field(ge=0, le=MAX_CLUTTER_PER_SCAN)]


class SiteRadarTable(Table):
    """A [[radar.at]] table: how one site's primary radar differs from the others."""

    site: str
    detection_probability: Share | None = None
    clutter_per_scan: Clutter | None = None


class RadarTable(Table):
    sites: Annotated[list[str], Field(max_length=MAX_SITES)] | None = None
    detection_probability: Share = 0.9
    clutter_per_scan: Clutter = 20.0
    all_reports: bool = False
    at: Annotated[list[SiteRadarTable], Field(max_length=MAX_SITES)] = []

    @model_validator(mode="after")
    def _each_has_a_radar(self) -> Self:
        names = [each.site for each in self.at]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"duplicate: {name!r:.40} has two [[radar.at]] tables")
            if self.sites is not None and name not in self.sites:
                raise ValueError(f"{name!r:.40} has a [[radar.at]] table, but is not among the radar's sites")
        return self

    def model(self, own: SiteRadarTable | None = None) -> RadarModel:
        changes = own.model_dump(exclude={"site"}, exclude_none=True) if own else {}
        return replace(RadarModel(self.detection_probability, self.clutter_per_scan), **changes)


class InterrogatorTable(Table):
    """An [[interrogator]] table: one that is no part of the network."""

    kind: Literal["atcrbs", "auxiliary"] = "atcrbs"
    lat: Latitude
    lon: Longitude
    elevation_ft: Elevation = 0.0
    range_nmi: Annotated[float, Field(ge=1, le=250)] = 100.0
    calls_per_s: Annotated[float, Field(gt=0, le=1000)] | None = None
    beam_deg: Annotated[float, Field(ge=1, le=10)] = USUAL_BEAM_DEG

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if self.kind == "auxiliary" and "beam_deg" in self.model_fields_set:
            raise ValueError("beam_deg is not for an auxiliary interrogator, which calls all round at once")
        return self

    def interrogator(self) -> Interrogator:
        site = Site("", self.lat, self.lon, self.elevation_ft, self.range_nmi, beam_deg=self.beam_deg)
        return Interrogator(self.kind, site, self.calls_per_s or _USUAL_CALLS_PER_S[self.kind])


class MonitorTable(Table):
    enabled: bool = True
    range_tolerance_ft: Annotated[float, Field(ge=100, le=1000)] = 150.0
    azimuth_tolerance_deg: Annotated[float, Field(ge=0.1, le=1)] = 0.2
    reports: bool = False
    calibrate: bool = False

    @model_validator(mode="after")
    def _has_test_transponders(self) -> Self:
        if (self.reports or self.calibrate) and not self.enabled:
            key = "reports" if self.reports else "calibrate"
            raise ValueError(f"{key} needs the test transponders, which enabled = false takes away")
        return self
