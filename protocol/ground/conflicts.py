"""What one site's IPC tells ATC and the IPC of neighbouring sites (ATC-42, chapter 3; ATC-45, section 9)."""

from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta, Struct

from protocol.fields import Address, Altitude, Count, Latitude, Longitude, Seconds, SiteId, Squawk, TrackNumber
from protocol.ground.control import TrackState
from protocol.ground.link_messages import UplinkId
from protocol.radio.advisories import Command, Name
from protocol.radio.transactions import Buttons

Sense = Literal[-1, 0, 1]
FieldHex = Annotated[str, Meta(pattern=r"^[0-9A-F]{14}\Z")]
Answer = Literal["will_comply", "cannot_comply"]

ANSWERS: dict[Buttons, Answer] = {Buttons.WILL_COMPLY: "will_comply", Buttons.CANNOT_COMPLY: "cannot_comply"}


class Stage(StrEnum):
    """How serious a conflict is, in rising order."""

    PROXIMITY = "proximity"  # steady lights
    ALERT = "alert"  # the controller is told
    WARNING = "warning"  # flashing lights
    COMMAND = "command"


class Party(Struct, gc=False, omit_defaults=True):
    """One of the two aircraft in a conflict."""

    name: Name
    lat: Latitude
    lon: Longitude
    altitude_ft: Altitude | None
    ifr: bool = False
    squawk: Squawk | None = None
    track_number: TrackNumber | None = None
    commands: tuple[Command, ...] = ()
    senses: tuple[Sense, Sense] = (0, 0)
    """The direction chosen for it in each `Axis`, even where no command has been given yet."""
    answer: Answer | None = None


class Conflict(Struct, gc=False, omit_defaults=True):
    """A pair of aircraft that the sender's IPC is handling. If only one has an IPC display, it is listed first."""

    parties: tuple[Party, Party]
    stage: Stage
    rank: Annotated[int, Meta(ge=0, le=99)]
    """How well placed the sender is. Zero means that its map makes it responsible."""
    closest_in_s: float
    miss_nmi: float
    miss_ft: float | None
    """The miss distances are those at the closest approach, if both aircraft fly straight on."""
    controller_alert: bool = False


class SeamTrack(Struct, gc=False):
    """An aircraft that is near the airspace of a site whose sensor is not assigned to it."""

    address: Address
    receiver: SiteId
    track: TrackState
    ifr: bool


class UplinkCopy(Struct, gc=False, omit_defaults=True):
    """A record for ATC that an advisory was given to the data link, or that its delivery succeeded or failed."""

    number: Count
    time_s: Seconds
    id: UplinkId
    address: Address
    data: FieldHex
    state: Literal["sent", "delivered", "undelivered"]
    sensor: SiteId | None = None
    """The sensor that delivered it."""
    register: FieldHex | None = None
    """The IPC display's register, as read back on delivery."""
