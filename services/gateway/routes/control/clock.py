"""The routes for the clock. They work even during a simulated `gateway_down`."""

from typing import Annotated, Self

from fastapi import APIRouter
from pydantic import BaseModel, Field, model_validator

from protocol.limits import MAX_SPEED, MIN_SPEED
from protocol.tables import Table
from services.gateway.http.errors import NEEDS_KEY, documented
from services.gateway.simulation_link import SimulationLink

LONGEST_STEP_S = 3600.0


class Clock(BaseModel):
    run: str = Field(description="The run's id, which changes only when the network is started afresh")
    time_s: float = Field(description="Seconds from the scenario's start")
    speed: float = Field(description="Scenario seconds per real second, whenever the clock is not paused")
    paused: bool


class Pace(Table):
    """A change to the clock. What is left out stays as it is."""

    speed: Annotated[float, Field(ge=MIN_SPEED, le=MAX_SPEED)] | None = None
    paused: bool | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.speed is None and self.paused is None:
            raise ValueError("should have speed, paused, or both")
        return self


class ClockStep(Table):
    by_s: float = Field(ge=0.001, le=LONGEST_STEP_S, description="Scenario seconds, which are rounded up to eighths")


def routes(air: SimulationLink) -> APIRouter:
    router = APIRouter(prefix="/v1/clock", tags=["control"])

    @router.get("")
    def get_clock() -> Clock:
        """Get the scenario's time, and how it is passing."""
        clock = air.running_clock()
        return Clock(run=clock.run, time_s=air.now_s(), speed=clock.set_speed, paused=not air.speed())

    @router.put("", dependencies=NEEDS_KEY, responses=documented(409, 504))
    def set_clock(pace: Pace) -> Clock:
        """Pause the clock, let it run, or change its speed. Pausing or running it cuts short any step under way."""
        air.set_pace(pace.speed, pace.paused)
        return get_clock()

    @router.post("/step", dependencies=NEEDS_KEY, responses=documented(409, 504))
    def step_clock(step: ClockStep) -> Clock:
        """Run a paused clock on by a time. The answer comes once every report up to then has been served and sent."""
        air.step(step.by_s)
        return get_clock()

    return router
