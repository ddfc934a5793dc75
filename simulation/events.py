"""The history of a run, as events. They are read off the ground messages, so fast time and live give the same kind."""

from msgspec import Struct

from protocol.messages import ControlBatch, GroundMessage, Priority, PriorityBatch, control_name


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


Event = PriorityEvent | ControlEvent


def events_in(message: GroundMessage) -> list[Event]:
    match message:
        case PriorityBatch(sender, time_s, changes):
            return [PriorityEvent(time_s, sender, change.address, change.status) for change in changes]
        case ControlBatch(sender, time_s, receiver, controls):
            return [ControlEvent(time_s, control_name(each), sender, receiver, each.address) for each in controls]
        case _:
            return []
