"""The routes that add, steer and remove aircraft, and the one that tells where they really are."""

from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from airspace.traffic.commands import Entry, FlightKeys, Manoeuvre, ManoeuvreKeys, NewFlight, Removal, Time
from airspace.traffic.flight import Equipage
from protocol.fields import ProtocolName
from protocol.tables import AddressText
from services.gateway.http.checks import ONLY_THE_OPERATOR
from services.gateway.http.errors import NEEDS_KEY, documented, invalid
from services.gateway.simulation_link import SimulationLink
from simulation.schema.base import MisfitError
from simulation.schema.link_keys import check_command

_WHEN = "When it is due. By default, or if that time has passed, it is now"


class FlightRequest(FlightKeys):
    """A scenario's [[flight]]."""

    at_s: Time | None = Field(None, description=_WHEN)


class ManoeuvreRequest(ManoeuvreKeys):
    """A scenario's [[manoeuvre]]."""

    at_s: Time | None = Field(None, description=_WHEN)
    address: AddressText | None = Field(None, description="If it is given, it must be the one in the path")


class RemovalQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    at_s: Time | None = Field(None, description=_WHEN)


class TrueAircraft(BaseModel):
    """A row of truth.csv."""

    time_s: float
    address: str
    lat: float
    lon: float
    altitude_ft: float
    squawk: str | None
    equipage: Equipage
    ground_speed_kt: float
    track_deg: float
    vertical_rate_fpm: float
    callsign: str | None


class Truth(BaseModel):
    time_s: float
    aircraft: list[TrueAircraft]


def routes(air: SimulationLink, protocol: ProtocolName) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["control"], responses=documented(504))
    answer: dict[str, Any] = {"dependencies": NEEDS_KEY, "response_model_exclude_none": True}

    def check_link(command: FlightKeys | ManoeuvreKeys) -> None:
        try:
            check_command(command, protocol)
        except MisfitError as error:
            raise invalid(f"body.{error.location[-1]}", str(error)) from None

    @router.post("/aircraft", status_code=201, response_model=NewFlight, responses=documented(409), **answer)
    def add_aircraft(flight: FlightRequest) -> object:
        """Add an aircraft. The answer is the flight as it was logged, with its `at_s`."""
        check_link(flight)
        return air.give(Entry("flight", flight.model_dump(mode="json", exclude_none=True)))

    @router.patch("/aircraft/{address}", response_model=Manoeuvre, responses=documented(404, 409), **answer)
    def steer_aircraft(address: AddressText, manoeuvre: ManoeuvreRequest) -> object:
        """Steer any aircraft that is aloft, or change its squawk or its selected altitude."""
        if manoeuvre.address not in (None, address):
            raise invalid("body.address", f"should be {address}, as in the path, or be left out")
        check_link(manoeuvre)
        return air.give(Entry("manoeuvre", manoeuvre.model_dump(exclude_none=True) | {"address": address}))

    @router.delete("/aircraft/{address}", response_model=Removal, responses=documented(404, 409), **answer)
    def remove_aircraft(address: AddressText, query: Annotated[RemovalQuery, Query()]) -> object:
        """Remove an aircraft, and call off any manoeuvres that were in store for it."""
        return air.give(Entry("removal", {"address": address, "at_s": query.at_s}))

    @router.get("/truth", dependencies=ONLY_THE_OPERATOR, response_model=Truth)
    def get_truth() -> Response:
        """Get where every aircraft really is, whether or not a sensor sees it."""
        time_s, aircraft = air.truth()
        return Response(msgspec.json.encode({"time_s": time_s, "aircraft": aircraft}), media_type="application/json")

    return router
