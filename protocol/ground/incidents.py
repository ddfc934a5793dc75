"""A sensor's account of an emergency or a conflict that is over, in case no gateway was working while it lasted."""

from msgspec import Struct

from protocol.fields import Address, Altitude, Count, Latitude, Longitude, Seconds, Squawk, TrackNumber
from protocol.ground.conflicts import Conflict


class Incident(Struct, tag_field="incident", gc=False):
    """An emergency or a conflict that began at `time_s`. It is resent until the gateway's heartbeat has its number."""

    number: Count
    time_s: Seconds
    lasted_s: Seconds


class PastEmergency(Incident, tag="emergency"):
    """An aircraft has squawked an emergency code. The place is that of its last report with the code."""

    squawk: Squawk
    address: Address | None
    track_number: TrackNumber | None
    lat: Latitude
    lon: Longitude
    altitude_ft: Altitude | None
    is_over: bool = False
    """Whether the sensor saw the code change. If not, it has only lost the aircraft."""


class PastConflict(Incident, tag="conflict"):
    """A pair has reached a controller alert or a command. `worst` is the conflict at its most serious."""

    worst: Conflict


AnyIncident = PastEmergency | PastConflict
