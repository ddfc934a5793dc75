"""Every change of a sensor's priority status for one aircraft (after ATC-45, table 4).

There are two ways to become primary, and in both the old holder, if there is one, has already let go: it hands over,
or every sensor that could be the holder says that it is not. `primary.py` decides when each event has happened.
"""

from enum import Enum, auto

from protocol.messages import Priority


class Event(Enum):
    TRACK_STARTED = auto()
    ALL_APPROVED = auto()
    HANDOFF_RECEIVED = auto()
    HANDOFF_SENT = auto()
    OTHER_IS_PRIMARY = auto()
    PRIMARY_VACANT = auto()
    TRACK_DROPPED = auto()


# An event that is not listed for a status changes nothing.
TRANSITIONS: dict[Priority, dict[Event, Priority]] = {
    Priority.NONE: {
        Event.TRACK_STARTED: Priority.NEUTRAL,
    },
    Priority.NEUTRAL: {
        Event.ALL_APPROVED: Priority.PRIMARY,
        Event.HANDOFF_RECEIVED: Priority.PRIMARY,
        Event.OTHER_IS_PRIMARY: Priority.SECONDARY,
        Event.TRACK_DROPPED: Priority.NONE,
    },
    Priority.SECONDARY: {
        Event.ALL_APPROVED: Priority.PRIMARY,
        Event.HANDOFF_RECEIVED: Priority.PRIMARY,
        Event.PRIMARY_VACANT: Priority.NEUTRAL,
        Event.TRACK_DROPPED: Priority.NONE,
    },
    Priority.PRIMARY: {
        Event.HANDOFF_SENT: Priority.SECONDARY,
        Event.TRACK_DROPPED: Priority.NONE,
    },
}
