"""What a sensor knows of one aircraft."""

import math

from protocol.ground.control import Priority
from protocol.radio.transactions import Capability
from protocol.tracks import ASSUMED_ALTITUDE_FT, Instructions, Sighting
from sensor.surveillance.tracker import Tracker


class Track:
    """An entry in the surveillance file. `protocol.tracks.TrackEntry` describes the fields that others read."""

    def __init__(self, address: str, capability: Capability, tracker: Tracker, altitude_ft: int | None) -> None:
        self.address = address
        self.capability = capability
        self.has_registers = Capability.REGISTERS in capability
        self.passes = 0
        """How many passes it has answered on."""
        self.tracker = tracker
        self.east_m, self.north_m = tracker.east_m, tracker.north_m
        self.altitude_ft = altitude_ft
        self.squawk: str | None = None
        self.callsign: str | None = None
        self.callsign_read = False
        self.identity_read_s = -math.inf
        self.last_pass_s = -math.inf
        self.last_in_cone_s = -math.inf
        self.in_contact = False
        self.lost = False
        self.heard_beyond_range = False
        self.held_elsewhere = False
        self.downlink_in_progress = False
        self.rival: Sighting | None = None
        self.instructions = Instructions()
        self.priority = Priority.NEUTRAL

    @property
    def map_altitude_ft(self) -> int:
        return ASSUMED_ALTITUDE_FT if self.altitude_ft is None else self.altitude_ft
