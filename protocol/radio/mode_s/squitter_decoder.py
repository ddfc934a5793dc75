"""From a timed stream of frames to aircraft's positions, as any ADS-B receiver does it.

An aircraft's first position is decoded globally, from an even and an odd squitter. Later ones are decoded locally,
from the one before. A first position in the wrong zone would be carried on for ever, so it is checked against the next
pair, and replaced if they differ.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from protocol.radio import codes
from protocol.radio.mode_s import cpr, squitters
from protocol.radio.mode_s.squitters import Identification, OperationalStatus, Position, Status, TargetState, Velocity
from protocol.radio.parity import overlaid_address

_PAIR_S = 10.0  # the most that may lie between the two squitters of a pair
_REFERENCE_S = 60.0  # for how long a position serves to decode the next
_VELOCITY_S = 10.0  # for how long a velocity is given with positions
_SAME_PLACE_DEG = 1e-6
_NEVER = -math.inf


class Fix(NamedTuple):
    """One decoded position, with the latest of everything else that the aircraft has broadcast."""

    time_s: float
    address: int
    lat: float
    lon: float
    position: Position
    velocity: Velocity | None
    velocity_s: float
    """When the velocity was heard."""
    callsign: str | None
    status: Status | None
    selected_altitude_ft: int | None
    operational: OperationalStatus | None


@dataclass(slots=True)
class _Sender:
    """What has been heard from one address."""

    heard_s: float = _NEVER
    latest: dict[bool, tuple[float, cpr.Code]] = field(default_factory=dict)
    """The last even and the last odd code, each with its time."""
    place: cpr.LatLon | None = None
    place_s: float = _NEVER
    is_confirmed: bool = False
    velocity: Velocity | None = None
    velocity_s: float = _NEVER
    callsign: str | None = None
    status: Status | None = None
    selected_altitude_ft: int | None = None
    operational: OperationalStatus | None = None

    def locate(self, time_s: float, code: cpr.Code) -> cpr.LatLon | None:
        place = None
        if self.place and abs(time_s - self.place_s) <= _REFERENCE_S:
            place = cpr.decode_near(code, self.place)
        self.is_confirmed &= place is not None
        if not self.is_confirmed and (paired := self._pair(time_s, code)):
            self.is_confirmed = place is not None and math.dist(place, paired) < _SAME_PLACE_DEG
            place = paired
        if place:
            self.place, self.place_s = place, time_s
        return place

    def _pair(self, time_s: float, code: cpr.Code) -> cpr.LatLon | None:
        """Decode globally if there is a partner for this code. No code is used in two pairs."""
        self.latest[code.odd] = time_s, code
        other_s, other = self.latest.get(not code.odd, (_NEVER, code))
        place = cpr.decode_pair(other, code) if abs(time_s - other_s) <= _PAIR_S else None
        if place:
            self.latest.clear()
        return place


class SquitterDecoder:
    """Follows every aircraft in a stream of Mode S frames. Times may be on any clock that counts seconds."""

    def __init__(self) -> None:
        self._senders: dict[int, _Sender] = {}

    def take(self, time_s: float, frame: int) -> Fix | None:
        """Take a frame of any format, whole or damaged, and return the position that it gives, if any."""
        decoded = squitters.decode(frame)
        if decoded is None:
            self._take_identity_reply(frame)
            return None
        address, message = decoded
        sender = self._senders.get(address) or self._senders.setdefault(address, _Sender())
        sender.heard_s = time_s
        match message:
            case Position() if message.code and (place := sender.locate(time_s, message.code)):
                velocity = sender.velocity if abs(time_s - sender.velocity_s) <= _VELOCITY_S else None
                rest = sender.callsign, sender.status, sender.selected_altitude_ft, sender.operational
                return Fix(time_s, address, place[0], place[1], message, velocity, sender.velocity_s, *rest)
            case Velocity():
                sender.velocity, sender.velocity_s = message, time_s
            case Identification():
                sender.callsign = message.callsign
            case Status():
                sender.status = message
            case TargetState():
                sender.selected_altitude_ft = message.selected_altitude_ft
            case OperationalStatus():
                sender.operational = message
        return None

    def forget(self, silent_since_s: float) -> None:
        """Forget the aircraft that have not been heard since a time."""
        self._senders = {address: each for address, each in self._senders.items() if each.heard_s >= silent_since_s}

    def _take_identity_reply(self, frame: int) -> None:
        """Take the squawk from a reply to a radar (DF5 or DF21), since older aircraft do not broadcast theirs.

        Its address is laid over its parity, so a reply is believed only if that address has been heard in a squitter.
        """
        head = frame >> 80 if frame >> 56 else frame >> 24
        if head >> 27 == (21 if frame >> 56 else 5) and (sender := self._senders.get(overlaid_address(frame))):
            squawk = codes.decode_squawk(head & 0x1FFF)
            if sender.status is None or sender.status.squawk != squawk:
                sender.status = Status.of(squawk)
