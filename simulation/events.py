"""The history of a run. Fast time and live give the same kind, with true times whatever a site's clock says."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from airspace.cockpit import Happening
from protocol.control import Priority
from protocol.link_messages import DownlinkEvent, UplinkEvent
from protocol.messages import Contact, Report, SensorStatus


class Stamped(Struct, tag_field="type", gc=False):
    time_s: float


class PriorityEvent(Stamped, tag="priority"):
    sensor: str
    address: str
    status: Priority


class ControlEvent(Stamped, tag="control"):
    message: str
    sender: str
    receiver: str
    address: str


class NeighbourEvent(Stamped, tag="neighbour"):
    sensor: str
    neighbour: str
    contact: Contact
    via: str | None


class AboardEvent(Stamped, tag="aboard"):
    """From the airspace: see `airspace.cockpit.Happening`."""

    address: str
    what: str
    data: str
    text: str | None


class FaultEvent(Stamped, tag="fault", omit_defaults=True):
    """The rest are the fault's own keys."""

    phase: str
    kind: str
    for_s: float | None = None
    site: str | None = None
    sites: list[str] | None = None
    one_way: bool | None = None
    probability: float | None = None
    delay_s: float | None = None
    offset_s: float | None = None
    address: str | None = None
    copies: str | None = None


class Heard(Stamped, tag="heard"):
    """Reports have reached the gateway. This is for the checker alone, and is not written out."""

    sensor: str
    addresses: list[str]


Event = PriorityEvent | ControlEvent | NeighbourEvent | UplinkEvent | DownlinkEvent | AboardEvent | FaultEvent | Heard


class SiteHistory(Struct):
    """One sector of one site, or of the gateway."""

    sender: str
    time_s: float
    started_s: float
    lease_until_s: float
    events: list[Event]
    reports: list[Report] = []
    status: SensorStatus | None = None


class Sector(NamedTuple):
    """One sector of the whole network."""

    end_s: float
    histories: list[SiteHistory]
    events: list[Event]


def events_aboard(happenings: Iterable[Happening], time_s: float) -> list[Event]:
    return [AboardEvent(time_s, each.address, each.what, each.data, each.text) for each in happenings]
