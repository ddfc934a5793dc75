"""The tables of a scenario that say what stands at its sites: reflectors, primary radars and test transponders."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from protocol.tables import Table
from simulation.schema.base import Share
from simulation.schema.sites import MAX_SITES, Azimuth

MAX_REFLECTORS = 256

_FLATTEST_DEG = 85.0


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


class RadarTable(Table):
    sites: Annotated[list[str], Field(max_length=MAX_SITES)] | None = None
    detection_probability: Share = 0.9
    clutter_per_scan: Annotated[float, Field(ge=0, le=2000)] = 20.0
    all_reports: bool = False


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
