"""The questions that a planner can ask, with their limits: the same on the command line and over REST."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.limits import MAX_SITES
from protocol.tables import Table
from simulation.schema.sites import Latitude, Longitude, Mast, SensorCount

MAX_CANDIDATES = 1000

Altitude = Annotated[float, Field(ge=-1500, le=130_000, allow_inf_nan=False)]
Goal = Literal["area", "flying"]


class Circle(Table):
    lat: Latitude
    lon: Longitude
    radius_nmi: Annotated[float, Field(ge=1, le=3000)]


class SitingQuestion(Table):
    """How many sites to add, and what they should cover."""

    add: Annotated[int, Field(ge=1, lt=MAX_SITES)]
    altitude_ft: Altitude
    above_ground: bool = False
    sensors: SensorCount = Field(1, description="How many sensors must see a place for it to count")
    cover: Goal = Field("area", description="The area at `altitude_ft`, or the flying at its own altitudes")
    within: Circle | None = Field(None, description="Count only what is in this circle, and look for places there")
    range_nmi: Annotated[float, Field(ge=1, le=250)] | None = Field(
        None, description="The range of a new site that does not give its own"
    )
    mast_ft: Mast | None = Field(
        None, description="The height above the ground of a new antenna that does not give its own"
    )
    places: Annotated[int, Field(ge=1, le=MAX_CANDIDATES)] | None = Field(
        None, description="How many places to try, if there are no candidates"
    )
    time_limit_s: Annotated[float, Field(gt=0, le=86_400)] = Field(30.0, description="The solver's time limit")
