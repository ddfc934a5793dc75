"""The registers that a sensor reads from a transponder, 56 bits each (ICAO Doc 9871, appendix A).

A register is named by two hexadecimal digits, such as 4,0. A reply does not say which one it holds: only the sensor
that asked knows. Bits are numbered from 1.
"""

from collections.abc import Mapping
from typing import NamedTuple

from protocol.radio import codes
from protocol.radio.transactions import MESSAGE_BITS, Capability

DATA_LINK_CAPABILITY = 0x10
COMMON_REGISTERS = 0x17
IDENTIFICATION = 0x20
VERTICAL_INTENTION = 0x40
TRACK_AND_TURN = 0x50
HEADING_AND_SPEED = 0x60

REGISTER_LIFE_S = 60.0
"""How long a track keeps a register that has not been read again."""


class AirData(NamedTuple):
    """What registers 4,0, 5,0 and 6,0 say. A value is None if it was not read, or is marked as unavailable."""

    selected_altitude_ft: float | None = None
    fms_altitude_ft: float | None = None
    baro_setting_hpa: float | None = None
    roll_deg: float | None = None
    true_track_deg: float | None = None
    own_ground_speed_kt: float | None = None
    track_rate_deg_s: float | None = None
    true_airspeed_kt: float | None = None
    magnetic_heading_deg: float | None = None
    indicated_airspeed_kt: float | None = None
    mach: float | None = None
    baro_rate_fpm: float | None = None
    inertial_rate_fpm: float | None = None


class _Field(NamedTuple):
    """A number in a register. It follows its status bit, which is set if the number is available."""

    name: str
    status_bit: int
    width: int
    step: float
    is_signed: bool = False
    zero: float = 0

    @property
    def shift(self) -> int:
        return MESSAGE_BITS - self.status_bit - self.width

    def bits_of(self, value: float) -> int:
        """A bearing goes round the circle. Any other value that is out of range is sent as the nearest in range."""
        steps, count = round((value - self.zero) / self.step), 1 << self.width
        if self.step * count != 360:
            least = -count // 2 * self.is_signed
            steps = min(max(steps, least), least + count - 1)
        return (count | steps % count) << self.shift

    def value_in(self, data: int) -> float | None:
        count = 1 << self.width
        if not data >> self.shift & count:
            return None
        steps = (data >> self.shift) % count
        return round(self.zero + self.step * (steps - count * (self.is_signed and steps >= count // 2)), 3)


_FIELDS = {
    VERTICAL_INTENTION: (
        _Field("selected_altitude_ft", 1, 12, 16),
        _Field("fms_altitude_ft", 14, 12, 16),
        _Field("baro_setting_hpa", 27, 12, 0.1, zero=800),
    ),
    TRACK_AND_TURN: (
        _Field("roll_deg", 1, 10, 45 / 256, is_signed=True),
        _Field("true_track_deg", 12, 11, 90 / 512),
        _Field("own_ground_speed_kt", 24, 10, 2),
        _Field("track_rate_deg_s", 35, 10, 8 / 256, is_signed=True),
        _Field("true_airspeed_kt", 46, 10, 2),
    ),
    HEADING_AND_SPEED: (
        _Field("magnetic_heading_deg", 1, 11, 90 / 512),
        _Field("indicated_airspeed_kt", 13, 10, 1),
        _Field("mach", 24, 10, 2.048 / 512),
        _Field("baro_rate_fpm", 35, 10, 32, is_signed=True),
        _Field("inertial_rate_fpm", 46, 10, 32, is_signed=True),
    ),
}
AIR_DATA_REGISTERS = tuple(_FIELDS)
_RESERVED_IN_4_0 = 0xFF << MESSAGE_BITS - 47 | 3 << MESSAGE_BITS - 53
_HIGHEST_LIKELY_FT = 51_008

# The bits of register 1,0 that are set for each thing carried. Bits 26-28 and 29-32 are the rates at which ELMs can go
# up and come down, and bits 41-56 say which of sixteen sub-addresses have a terminal: here, the displays.
_CAPABILITY_BITS = {
    Capability.REGISTERS: (25,),
    Capability.EXTENDED_LENGTH: (26, 30),
    Capability.CALLSIGN: (33,),
    Capability.IPC_DISPLAY: (42,),
    Capability.NUMERIC_DISPLAY: (43,),
    Capability.TEXT_DISPLAY: (44,),
}
_SUBNETWORK_VERSION = 4 << MESSAGE_BITS - 23

_COMMON_REGISTER_BITS = {IDENTIFICATION: 7, VERTICAL_INTENTION: 9, TRACK_AND_TURN: 16, HEADING_AND_SPEED: 24}


def name_of(register: int) -> str:
    return f"{register >> 4:X},{register & 0xF:X}"


def number_of(name: str) -> int:
    return int(name.replace(",", ""), 16)


def air_data_field(register: int, values: AirData) -> int:
    """Build register 4,0, 5,0 or 6,0."""
    return sum(each.bits_of(value) for each in _FIELDS[register] if (value := getattr(values, each.name)) is not None)


def read_air_data(registers: Mapping[str, str] | None) -> AirData:
    """Decode those of a report's registers that hold air data."""
    return AirData(
        **{
            field.name: field.value_in(int(digits, 16))
            for name, digits in (registers or {}).items()
            for field in _FIELDS.get(number_of(name), ())
        }
    )


def likely_selected_altitude_ft(field: int) -> int | None:
    """Return the selected altitude in an overheard register, if that looks like 4,0 and no other.

    Its reserved bits must be clear, as must each value that is marked unavailable. Pilots select hundreds of feet.
    """
    fields = _FIELDS[VERTICAL_INTENTION]
    if field & _RESERVED_IN_4_0 or any(0 < field >> e.shift & (2 << e.width) - 1 < 1 << e.width for e in fields):
        return None
    selected_ft, _, setting_hpa = (each.value_in(field) for each in fields)
    if selected_ft is None or selected_ft > _HIGHEST_LIKELY_FT or 16 < selected_ft % 100 < 84:
        return None
    return round(selected_ft) if setting_hpa is None or 900 < setting_hpa < 1100 else None


def capability_field(capability: Capability) -> int:
    """Build register 1,0, which begins with its own number."""
    carried = (bit for each, bits in _CAPABILITY_BITS.items() if each in capability for bit in bits)
    return DATA_LINK_CAPABILITY << 48 | _SUBNETWORK_VERSION | sum(map(_bit, carried))


def read_capability(field: int) -> Capability:
    return Capability(sum(each for each, bits in _CAPABILITY_BITS.items() if field & sum(map(_bit, bits))))


def common_registers_field(capability: Capability) -> int:
    """Build register 1,7, which has a bit for each common register that is kept up to date."""
    kept = AIR_DATA_REGISTERS + (IDENTIFICATION,) * (Capability.CALLSIGN in capability)
    return sum(_bit(_COMMON_REGISTER_BITS[register]) for register in kept)


def identification_field(callsign: str | None) -> int:
    """Build register 2,0: its own number, and the call sign, which `codes.decode_callsign` reads."""
    return IDENTIFICATION << 48 | codes.encode_callsign(callsign) if callsign else 0


def _bit(number: int) -> int:
    return 1 << MESSAGE_BITS - number
