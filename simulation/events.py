"""The history of a run, as events. They are read off the ground messages, so fast time and live give the same kind."""

from collections.abc import Iterable

from msgspec import Struct

from airspace.cockpit import Happening
from protocol.link_messages import DownlinkEvent, UplinkEvent
from protocol.messages import ControlBatch, GroundMessage, Journal, Priority, PriorityBatch, control_name


class PriorityEvent(Struct, tag_field="type", tag="priority", gc=False):
    time_s: float
    sensor: str
    address: str
    status: Priority


class ControlEvent(Struct, tag_field="type", tag="control", gc=False):
    time_s: float
    message: str
    sender: str
    receiver: str
    address: str


class AboardEvent(Struct, tag_field="type", tag="aboard", gc=False):
    """From the airspace: see `airspace.cockpit.Happening`."""

    time_s: float
    address: str
    what: str
    data: str
    text: str | None


Event = PriorityEvent | ControlEvent | UplinkEvent | DownlinkEvent | AboardEvent


def events_aboard(happenings: Iterable[Happening], time_s: float) -> list[Event]:
    return [AboardEvent(time_s, each.address, each.what, each.data, each.text) for each in happenings]


def events_in(message: GroundMessage) -> list[Event]:
    match message:
        case PriorityBatch(sender, time_s, changes):
            return [PriorityEvent(time_s, sender, change.address, change.status) for change in changes]
        case ControlBatch(sender, time_s, receiver, controls):
            return [ControlEvent(time_s, control_name(each), sender, receiver, each.address) for each in controls]
        case Journal():
            return list(message.entries)
        case _:
            return []
