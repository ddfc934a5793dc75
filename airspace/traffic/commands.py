"""What a user can do to the traffic: add a flight, steer one, and remove one. docs/encounters.md explains the keys.

Each is a table of a scenario, the body of a request, and an entry in the log that every replica of the sky reads.
"""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from msgspec import Struct
from pydantic import Field, model_validator

from airspace.traffic.flight import VFR_SQUAWK, Equipage
from protocol.limits import MAX_DURATION_S
from protocol.tables import AddressText, CallsignText, SquawkText, Table

MAX_COMMANDS = 4000
"""Of one run. Each point of a route counts as one more."""
MAX_RATE_FPM = 20_000.0
USUAL_TURN_DEG_S, USUAL_RATE_FPM = 3.0, 1500.0

Latitude = Annotated[float, Field(ge=-88, le=88)]  # a heading cannot be held across a pole
Longitude = Annotated[float, Field(ge=-180, le=180)]
Altitude = Annotated[float, Field(ge=-1000, le=100_000)]
Heading = Annotated[float, Field(ge=0, le=360, description="From true north")]
Speed = Annotated[float, Field(ge=0, le=1200, description="Over the ground")]
Time = Annotated[float, Field(ge=0, le=1e9)]

_ACTIONS = "heading_deg", "route", "altitude_ft", "speed_kt", "squawk", "ident", "selected_altitude_ft"


class FlightKeys(Table):
    """An aircraft that appears at a place, and holds its heading, speed and altitude until it is steered."""

    address: AddressText
    callsign: CallsignText | None = None
    squawk: SquawkText = VFR_SQUAWK
    equipage: Annotated[Equipage, Field(strict=False)] = Equipage.DABS
    flight_rules: Literal["ifr", "vfr"] | None = Field(
        None, description="By default it follows from squawk and altitude"
    )
    lat: Latitude
    lon: Longitude
    altitude_ft: Altitude
    heading_deg: Heading
    speed_kt: Speed
    until_s: Time | None = Field(None, description="When it disappears. By default it flies on for a day")
    adsb: bool = Field(True, description="Whether it sends ADS-B, which only an addressed aircraft under Mode S can")

    @model_validator(mode="after")
    def _squawks_with_a_transponder(self) -> Self:
        if self.equipage is Equipage.NONE and self.squawk != VFR_SQUAWK:
            raise ValueError("an aircraft with no transponder has no squawk")
        return self


class Waypoint(Table):
    """A point to fly over, and the altitude to have reached by then."""

    lat: Latitude
    lon: Longitude
    altitude_ft: Altitude | None = None


class ManoeuvreKeys(Table):
    """A change to what an aircraft is doing. What it leaves out goes on as before."""

    heading_deg: Heading | None = None
    turn: Literal["left", "right"] | None = Field(None, description="By default it turns the shorter way")
    turn_deg_s: Annotated[float, Field(ge=0.01, le=30)] | None = Field(None, description="By default 3")
    altitude_ft: Altitude | None = None
    rate_fpm: Annotated[float, Field(ge=1, le=MAX_RATE_FPM)] | None = Field(
        None, description="Positive for a climb or a descent. By default 1,500"
    )
    speed_kt: Annotated[Speed, Field(ge=10)] | None = None
    route: Annotated[list[Waypoint], Field(min_length=1, max_length=100)] | None = None
    squawk: SquawkText | None = None
    ident: bool = False
    selected_altitude_ft: Annotated[float, Field(ge=0, le=65_520)] | None = Field(
        None, description="What Mode S reports as selected, whatever is flown. By default it is `altitude_ft`"
    )

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        has_heading, has_altitude = self.heading_deg is not None, self.altitude_ft is not None
        route_has_altitude = any(point.altitude_ft is not None for point in self.route or ())
        faults = {
            "should have heading_deg or route, not both": has_heading and self.route,
            "should have altitude_ft or altitudes in its route, not both": has_altitude and route_has_altitude,
            "turn needs heading_deg": self.turn and not has_heading,
            "turn_deg_s needs heading_deg or route": self.turn_deg_s and not (has_heading or self.route),
            "rate_fpm needs altitude_ft": self.rate_fpm and not (has_altitude or route_has_altitude),
            f"should have one of {', '.join(_ACTIONS)}": all(
                getattr(self, key) is None or getattr(self, key) is False for key in _ACTIONS
            ),
        }
        if complaint := next((words for words, applies in faults.items() if applies), None):
            raise ValueError(complaint)
        return self


class Stamp(Table):
    """When a command is due, and for which aircraft."""

    at_s: Time
    address: AddressText
    unplanned: bool = Field(
        False, description="True if it was given during the run, so that nothing prepared beforehand knew of it"
    )


class NewFlight(FlightKeys, Stamp):
    at_s: Time = 0.0

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.until_s is not None and not 0 < self.until_s - self.at_s <= MAX_DURATION_S:
            raise ValueError(f"until_s should be after its start, at {self.at_s:g} s, by up to {MAX_DURATION_S:,} s")
        return self


class Manoeuvre(ManoeuvreKeys, Stamp):
    pass


class Removal(Stamp):
    """The end of a flight, at once."""


Command = NewFlight | Manoeuvre | Removal

TABLE_OF: dict[type[Command], str] = {NewFlight: "flight", Manoeuvre: "manoeuvre", Removal: "removal"}
"""Each kind's table in a scenario. Commands that are due at one moment are obeyed in this order of kinds."""


class Entry(Struct):
    """A command as it is sent and saved: the name of its table, and the keys that differ from their defaults."""

    table: str
    keys: dict[str, Any]

    @classmethod
    def of(cls, command: Command) -> "Entry":
        return cls(TABLE_OF[type(command)], command.model_dump(mode="json", exclude_defaults=True))

    def command(self) -> Command:
        return next(kind for kind, table in TABLE_OF.items() if table == self.table).model_validate(self.keys)


class CommandError(Exception):
    """A command cannot be obeyed. `key` is the one to blame, and the text says why."""

    def __init__(self, command: Command, key: str, cause: str) -> None:
        super().__init__(cause)
        self.command, self.key = command, key


class NotAloftError(CommandError):
    """The aircraft is not there to be steered or removed."""


class AddressInUseError(CommandError):
    """A new flight has the address of another."""


def rank(command: Command) -> tuple[float, int]:
    return command.at_s, list(TABLE_OF).index(type(command))


def in_order(commands: Iterable[Command]) -> tuple[Command, ...]:
    return tuple(sorted(commands, key=rank))


def size_of(commands: Iterable[Command]) -> int:
    """Count commands as `MAX_COMMANDS` does."""
    return sum(1 + len(getattr(each, "route", None) or ()) for each in commands)
