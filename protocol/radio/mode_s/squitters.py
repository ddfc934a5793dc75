"""Extended squitters (DF17): the frames in which an aircraft broadcasts ADS-B, unasked (ICAO Doc 9871, appendix C).

A frame is an integer of 112 bits::

    format 5 | capability 3 | address 24 | message 56 | parity 24

A message opens with a type code of 5 bits. Each class below is one kind of message, and its docstring gives the bits
that follow the type code. Of a surface position, only the address is read.
"""

import math
from typing import NamedTuple

from protocol.radio import codes
from protocol.radio.mode_s import cpr
from protocol.radio.parity import overlaid_address, seal

FRAME_BYTES = 14
NO_POSITION = 0
"""The type code of a position squitter from an aircraft that does not know where it is."""
EMERGENCY, SQUAWK_CHANGED, IDENT = 1, 2, 3
"""The surveillance statuses of a position squitter. 0 is none of them."""

_AIRBORNE_TRANSPONDER = 17 << 3 | 5
_DF17, _DF18_WITH_ICAO_ADDRESS = 17, 18 << 3
_VELOCITY, _STATUS, _TARGET_STATE, _OPERATIONAL_STATUS = 19, 28, 29, 31
_INTEGRITY = {9: 11, 10: 10, 11: 8, 12: 7, 13: 6, 14: 5, 15: 4, 16: 2, 17: 1, 18: 0, 20: 11, 21: 10, 22: 0}
"""The navigation integrity category (NIC) that each type code of an airborne position stands for."""
_LAST_WITH_PRESSURE_ALTITUDE = 18
_SURFACE_POSITIONS = range(5, 9)
_EMERGENCIES = {"7700": 1, "7600": 4, "7500": 5}
_MOST_SPEED_STEPS, _MOST_RATE_STEPS, _MOST_SELECTED_STEPS = 1022, 510, 2046


class Arrival(NamedTuple):
    """A frame as a station's receiver gives it."""

    time_s: float
    frame: int
    power_dbm: float


class Identification(NamedTuple):
    """Category 3 | eight characters of 6 bits. Type codes 1 to 4 choose the set of categories."""

    callsign: str | None
    category: int = 0
    type_code: int = 4


class Position(NamedTuple):
    """Surveillance status 2 | NIC supplement 1 | altitude 12 | time 1 | odd 1 | latitude 17 | longitude 17."""

    code: cpr.Code | None
    altitude_ft: int | None
    """Pressure altitude. None too where the squitter gives a GNSS height instead."""
    surveillance_status: int = 0
    type_code: int = 11

    @property
    def integrity(self) -> int:
        return _INTEGRITY.get(self.type_code, 0)


class Velocity(NamedTuple):
    """Subtype 3 | 2 unused | accuracy 3 | west 1, speed 10 | south 1, speed 10 | barometric 1 | down 1, rate 9 | 10.

    A magnitude is sent plus one, so that zero means unknown. Speeds are in knots, or in fours of them under subtype 2.
    Subtypes 3 and 4 give airspeed and heading instead, of which nothing is read.
    """

    east_kt: int | None
    north_kt: int | None
    vertical_rate_fpm: int | None
    accuracy: int = 2
    """NACv. 2 is better than 3 m/s."""

    @property
    def speed_and_track(self) -> tuple[float, float] | None:
        """The speed over the ground in knots, and the true track in degrees."""
        if self.east_kt is None or self.north_kt is None:
            return None
        return math.hypot(self.east_kt, self.north_kt), math.degrees(math.atan2(self.east_kt, self.north_kt)) % 360


class Status(NamedTuple):
    """Subtype 3 (1) | emergency 3 | squawk 13 | 32 unused."""

    squawk: str
    emergency: int = 0

    @classmethod
    def of(cls, squawk: str) -> "Status":
        """Return the status of an aircraft whose only way to declare an emergency is its squawk."""
        return cls(squawk, _EMERGENCIES.get(squawk, 0))


class TargetState(NamedTuple):
    """Subtype 2 (1) | 2 | selected altitude 11, in 32 ft plus one | 19 | accuracy 4 | 1 | integrity level 2 | 10."""

    selected_altitude_ft: int | None
    accuracy: int = 9
    integrity_level: int = 3


class OperationalStatus(NamedTuple):
    """Subtype 3 (0) | capabilities and modes 32 | version 3 | 1 | accuracy 4 | 2 | integrity level 2 | 4."""

    version: int = 2
    accuracy: int = 9
    """NACp. 9 is better than 30 m, and 0 is unknown."""
    integrity_level: int = 3
    """SIL. 3 is a chance of under 10^-7 an hour that the position is further out than its NIC allows."""


Message = Identification | Position | Velocity | Status | TargetState | OperationalStatus


def encode(address: int, message: Message) -> int:
    """Return the frame in which an airborne transponder broadcasts a message."""
    return seal((_AIRBORNE_TRANSPONDER << 24 | address) << 56 | _bits_of(message), 0)


def decode(frame: int) -> tuple[int, Message | None] | None:
    """Return a frame's address and message, or None if it is no extended squitter or its parity fails.

    The message is None if it is of a kind that is not read.
    """
    if (frame >> 107 != _DF17 and frame >> 104 != _DF18_WITH_ICAO_ADDRESS) or overlaid_address(frame):
        return None
    return frame >> 80 & 0xFFFFFF, _message_in(frame >> 24 & (1 << 56) - 1)


def on_the_surface(frame: int) -> int | None:
    """Return the address in a whole squitter that is a surface position, and None for any other frame."""
    decoded = decode(frame) if frame >> 75 & 0x1F in _SURFACE_POSITIONS else None
    return decoded[0] if decoded else None


def _bits_of(message: Message) -> int:
    match message:
        case Position(code, altitude_ft, status, type_code):
            bits = status << 49 | _altitude_code(altitude_ft) << 36
            return bits if code is None else bits | type_code << 51 | code.odd << 34 | code.lat << cpr.BITS | code.lon
        case Velocity(east_kt, north_kt, rate_fpm, accuracy):
            unit_kt = 4 if max(abs(east_kt or 0), abs(north_kt or 0)) >= _MOST_SPEED_STEPS else 1
            east, north = (_signed_code(each, unit_kt, _MOST_SPEED_STEPS) for each in (east_kt, north_kt))
            bits = _VELOCITY << 51 | (1 if unit_kt == 1 else 2) << 48 | accuracy << 43 | east << 32 | north << 21
            return bits | 1 << 20 | _signed_code(rate_fpm, 64, _MOST_RATE_STEPS) << 10
        case Identification(callsign, category, type_code):
            return type_code << 51 | category << 48 | codes.encode_callsign(callsign or "")
        case Status(squawk, emergency):
            return _STATUS << 51 | 1 << 48 | emergency << 45 | codes.encode_squawk(squawk) << 32
        case TargetState(selected_ft, accuracy, level):
            steps = 0 if selected_ft is None else min(max(round(selected_ft / 32), 0), _MOST_SELECTED_STEPS) + 1
            return _TARGET_STATE << 51 | 1 << 49 | steps << 36 | accuracy << 13 | level << 10
        case OperationalStatus(version, accuracy, level):
            return _OPERATIONAL_STATUS << 51 | version << 13 | accuracy << 8 | level << 4


def _message_in(bits: int) -> Message | None:
    type_code, subtype = bits >> 51, bits >> 48 & 7
    if type_code in _INTEGRITY or type_code == NO_POSITION:
        code = cpr.Code(bool(bits >> 34 & 1), bits >> cpr.BITS & 0x1FFFF, bits & 0x1FFFF) if type_code else None
        altitude_ft = _altitude_in(bits >> 36 & 0xFFF) if type_code <= _LAST_WITH_PRESSURE_ALTITUDE else None
        return Position(code, altitude_ft, bits >> 49 & 3, type_code)
    if type_code == _VELOCITY and 1 <= subtype <= 4:
        rate_fpm, accuracy = _signed_in(bits >> 10, 9, 64), bits >> 43 & 7
        if subtype > 2:
            return Velocity(None, None, rate_fpm, accuracy)
        unit_kt = 4 if subtype == 2 else 1
        return Velocity(_signed_in(bits >> 32, 10, unit_kt), _signed_in(bits >> 21, 10, unit_kt), rate_fpm, accuracy)
    if type_code <= 4:
        return Identification(codes.decode_callsign(bits), subtype, type_code)
    if type_code == _STATUS and subtype == 1:
        return Status(codes.decode_squawk(bits >> 32 & 0x1FFF), bits >> 45 & 7)
    if type_code == _TARGET_STATE and subtype >> 1 == 1:
        steps = bits >> 36 & 0x7FF
        return TargetState(32 * (steps - 1) if steps else None, bits >> 13 & 0xF, bits >> 10 & 3)
    if type_code == _OPERATIONAL_STATUS and subtype == 0:
        return OperationalStatus(bits >> 13 & 7, bits >> 8 & 0xF, bits >> 4 & 3)
    return None


def _signed_code(value: int | None, unit: int, most_steps: int) -> int:
    """Encode a sign, and then a magnitude plus one. One that is too large is sent as the largest."""
    if value is None:
        return 0
    return (value < 0) << most_steps.bit_length() | min(round(abs(value) / unit), most_steps) + 1


def _signed_in(bits: int, width: int, unit: int) -> int | None:
    steps = bits & (1 << width) - 1
    return (steps - 1) * (-unit if bits >> width & 1 else unit) if steps else None


def _altitude_code(altitude_ft: int | None) -> int:
    """Encode an altitude as a reply does, but without the bit M."""
    code = 0 if altitude_ft is None else codes.encode_fine_altitude(altitude_ft)
    return code >> 7 << 6 | code & 0x3F


def _altitude_in(code: int) -> int | None:
    return codes.decode_fine_altitude(code >> 6 << 7 | code & 0x3F)
