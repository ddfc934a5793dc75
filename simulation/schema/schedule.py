"""The [schedule] table of a scenario. docs/schedule.md explains its keys."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.tables import Table


class DemandTable(Table):
    site: str
    failed: str | None = None
    busiest_slice: Annotated[int, Field(ge=1, le=1000)]
    max_range_nmi: Annotated[float, Field(gt=0, le=250)]


class ScheduleTable(Table):
    """The settings of the multi-site schedule."""

    enabled: bool = False
    antennas: Literal["free", "synchronized"] = "free"
    share: list[Annotated[list[str], Field(min_length=2)]] | None = None
    demand: list[DemandTable] = Field(default_factory=list)
