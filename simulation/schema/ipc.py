"""The [ipc] table of a scenario. docs/ipc.md explains its keys."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from airspace.traffic.la_basin import AIRPORTS
from ipc.thresholds import Airfield, Thresholds
from protocol.tables import Table
from simulation.schema.sites import Latitude, Longitude

MAX_AIRFIELDS = 2000

LeadTime = Annotated[float, Field(ge=10, le=120)]
Distance = Annotated[float, Field(ge=0.1, le=5)]
Depth = Annotated[float, Field(ge=100, le=3000)]
Height = Annotated[float, Field(ge=0, le=10_000)]


class AirfieldTable(Table):
    lat: Latitude
    lon: Longitude
    elevation_ft: Annotated[float, Field(ge=-1500, le=15_000)]


class IpcTable(Table):
    enabled: bool = True
    fly_commands: bool | None = None
    proximity_nmi: Distance = Thresholds.proximity_nmi
    proximity_ft: Depth = Thresholds.proximity_ft
    alert_s: LeadTime = Thresholds.alert_s
    warning_s: LeadTime = Thresholds.warning_s
    warning_nmi: Distance = Thresholds.warning_nmi
    warning_ft: Depth = Thresholds.warning_ft
    command_s: Annotated[float, Field(ge=10, le=50)] = Thresholds.command_s
    command_nmi: Distance = Thresholds.command_nmi
    command_ft: Depth = Thresholds.command_ft
    lone_extra_s: Annotated[float, Field(ge=0, le=15)] = Thresholds.lone_extra_s
    lowest_warning_ft: Height = Thresholds.lowest_warning_ft
    lowest_command_ft: Height = Thresholds.lowest_command_ft
    lowest_descent_ft: Height = Thresholds.lowest_descent_ft
    airfield: Annotated[list[AirfieldTable], Field(max_length=MAX_AIRFIELDS)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _stages_are_in_order(self) -> Self:
        for lesser, greater in (
            ("command_s", "warning_s"),
            ("command_s", "alert_s"),
            ("command_nmi", "warning_nmi"),
            ("command_ft", "warning_ft"),
            ("lowest_warning_ft", "lowest_command_ft"),
            ("lowest_command_ft", "lowest_descent_ft"),
        ):
            if (low := getattr(self, lesser)) > (high := getattr(self, greater)):
                raise ValueError(f"{lesser} ({low:g}) should not be more than {greater} ({high:g})")
        return self

    def thresholds(self, generated: bool) -> Thresholds | None:
        """Return IPC's thresholds, or None if it is off. If the traffic is `generated`, its airports are added."""
        fields = (Airfield(each.lat, each.lon, each.elevation_ft) for each in self.airfield)
        known = (Airfield(each.lat, each.lon, each.elevation_ft) for each in AIRPORTS if generated)
        settings = self.model_dump(exclude={"enabled", "fly_commands", "airfield"})
        return Thresholds(**settings, airfields=(*fields, *known)) if self.enabled else None
