"""Category 062, edition 1.19: system tracks. They are written from a `SmoothedTrack`, and read as a `TrackRecord`."""

import math
from struct import pack, unpack
from typing import NamedTuple

from protocol.asterix import decoding
from protocol.asterix.decoding import Items
from protocol.asterix.records import SERVICE_NUMBER, Source, record, time_of_day
from protocol.ground.system_tracks import Kinematics, SmoothedTrack, Statements
from protocol.radio.codes import decode_callsign, encode_callsign

_DEG_PER_UNIT, _FPM_PER_UNIT, _FT_PER_LEVEL_UNIT = 180 / 2**25, 6.25, 25

# I062/080, by octet. Each but the last ends in a bit that announces the next.
_ONE_SENSOR, _SPI = 0x80, 0x40
_SIMULATED, _LAST, _FIRST = 0x80, 0x40, 0x20
_COASTING = 0x80
_SURFACE = 0x10  # in the sixth
_SILENT_BITS = {"radar": 0x40, "atcrbs": 0x20, "dabs": 0x10, "adsb": 0x08}
_SILENT_AFTER_S = 16.0

_AGE_SUBFIELDS = {"radar": 2, "atcrbs": 3, "dabs": 4, "adsb": 6}  # of I062/290
_ADDRESS, _CALLSIGN, _SELECTED_ALTITUDE, _FINAL_ALTITUDE, _REGISTERS = 1, 2, 6, 7, 25  # of I062/380
_FLIGHT_STATUS, _STATUSES_ON_THE_GROUND, _ADSB_STATUS, _GROUND_BIT = 10, (1, 3), 11, 0x02  # also of I062/380
_PLANNED_CALLSIGN = 2  # of I062/390

_TURNING_DEG_PER_S, _ACCELERATING_MPS2, _CLIMBING_FPM = 0.5, 0.5, 300.0
_UNDETERMINED = 3


class TrackRecord(NamedTuple):
    """What one record says. Anything that it leaves out is None."""

    source: Source
    number: int | None
    time_of_day_s: float | None
    lat: float | None
    lon: float | None
    altitude_ft: float | None
    velocity_mps: tuple[float, float] | None
    """East and north, if the tracker's own axes are those."""
    address: int | None
    callsign: str | None
    squawk: str | None
    selected_altitude_ft: float | None
    is_simulated: bool
    is_coasting: bool
    is_ended: bool
    on_the_ground: bool = False


def system_track(source: Source, track: SmoothedTrack, unix_s: float) -> bytes:
    """Encode a track. The end of one has no position, so that no display draws it."""
    said, motion = track.said, track.kinematics
    items = {1: bytes(source), 3: bytes([SERVICE_NUMBER]), 4: time_of_day(unix_s)}  # I062/010, 015, 070
    items |= {12: pack(">H", track.number), 13: _status(track)}  # 040, 080
    if said.address:  # 380
        items[11] = _aircraft_derived(said.address, said)
    if not track.is_ended:
        items[5] = pack(">ii", round(motion.lat / _DEG_PER_UNIT), round(motion.lon / _DEG_PER_UNIT))  # 105
        items[7] = pack(">hh", *(_signed(4 * each, 16) for each in motion.velocity_mps))  # 185
        items[8] = pack(">bb", *(_signed(4 * each, 8) for each in motion.acceleration_mps2))  # 210
        if said.squawk:  # 060
            items[9] = pack(">H", int(said.squawk, 8))
        ages = {_AGE_SUBFIELDS[kind]: bytes([min(round(4 * age_s), 255)]) for kind, age_s in track.ages_s.items()}
        items[14] = record(dict(sorted(ages.items())))  # 290
        items[15] = _mode_of_movement(motion)  # 200
        if said.altitude_ft is not None:  # 136
            items[17] = pack(">h", round(said.altitude_ft / _FT_PER_LEVEL_UNIT))
        if motion.altitude_ft is not None and motion.climb_fpm is not None:  # 135, with no correction for QNH; 220
            items[19] = pack(">H", _signed(motion.altitude_ft / _FT_PER_LEVEL_UNIT, 15) & 0x7FFF)
            items[20] = pack(">h", _signed(motion.climb_fpm / _FPM_PER_UNIT, 16))
        items[27] = record({1: pack(">HH", *(min(math.ceil(2 * each), 0xFFFF) for each in motion.error_m))})  # 500
    return record(dict(sorted(items.items())))


def read(items: Items) -> TrackRecord:
    """Read a record that `decoding.records` has cut up."""
    said = decoding.subfields(items.get(11, b"\0"), decoding.AIRCRAFT_DERIVED)
    planned = decoding.subfields(items.get(21, b"\0"), decoding.FLIGHT_PLAN).get(_PLANNED_CALLSIGN, b"")
    lat, lon = (each * _DEG_PER_UNIT for each in unpack(">ii", items[5])) if 5 in items else (None, None)
    east, north = unpack(">hh", items.get(7, bytes(4)))
    coded = said.get(_CALLSIGN) or items.get(10, b"")[1:]
    selected = said.get(_FINAL_ALTITUDE) or said.get(_SELECTED_ALTITUDE)
    _, second, _, fourth = items.get(13, b"")[:4].ljust(4, b"\0")
    return TrackRecord(
        Source(*items.get(1, bytes(2))),
        int.from_bytes(items[12]) if 12 in items else None,
        int.from_bytes(items[4]) / 128 if 4 in items else None,
        lat,
        lon,
        _altitude_ft(items),
        (east / 4, north / 4) if 7 in items else None,
        int.from_bytes(said[_ADDRESS]) if _ADDRESS in said else None,
        decode_callsign(int.from_bytes(coded)) if coded else planned.decode("ascii", "ignore").strip("\0 ") or None,
        f"{int.from_bytes(items[9]) & 0o7777:04o}" if 9 in items else None,
        _from_bits(selected, 13) * _FT_PER_LEVEL_UNIT if selected else None,
        bool(second & _SIMULATED),
        bool(fourth & _COASTING),
        bool(second & _LAST),
        _is_on_the_ground(items.get(13, b""), said),
    )


def _is_on_the_ground(status: bytes, said: Items) -> bool:
    """Return whether the tracker, the transponder's flight status or ADS-B says so."""
    by_transponder = said.get(_FLIGHT_STATUS, b"\0")[0] >> 2 & 7 in _STATUSES_ON_THE_GROUND
    by_adsb = said.get(_ADSB_STATUS, b"\0")[0] & _GROUND_BIT
    return bool(int.from_bytes(status[5:6]) & _SURFACE or by_transponder or by_adsb)


def _altitude_ft(items: Items) -> float | None:
    """Return the smoothed pressure altitude, or else the measured one, or else the geometric one."""
    if 19 in items and not (items[19][0] & 0x80 and 17 in items):  # the high bit says that it is corrected for QNH
        return _from_bits(items[19], 15) * _FT_PER_LEVEL_UNIT
    if 17 in items:
        return _from_bits(items[17], 16) * _FT_PER_LEVEL_UNIT
    return _from_bits(items[18], 16) * 6.25 if 18 in items else None


def _aircraft_derived(address: str, said: Statements) -> bytes:
    """Encode item 380. The registers go whole, and the selected altitude by itself as well."""
    parts = {_ADDRESS: bytes.fromhex(address)}
    if said.callsign:
        parts[_CALLSIGN] = encode_callsign(said.callsign).to_bytes(6)
    if said.selected_altitude_ft is not None:
        parts[_FINAL_ALTITUDE] = pack(">H", _signed(said.selected_altitude_ft / _FT_PER_LEVEL_UNIT, 13) & 0x1FFF)
    if said.registers:
        contents = (bytes.fromhex(data + name.replace(",", "")) for name, (_, data) in said.registers.items())
        parts[_REGISTERS] = bytes([len(said.registers)]) + b"".join(contents)
    return record(parts)


def _status(track: SmoothedTrack) -> bytes:
    """Encode item 080. A track is given out only once it is confirmed."""
    silent = (bit for kind, bit in _SILENT_BITS.items() if track.ages_s.get(kind, math.inf) > _SILENT_AFTER_S)
    first = _ONE_SENSOR * (len(track.sensors) < 2) | _SPI * track.said.ident
    second = _LAST * track.is_ended | _FIRST * track.is_first
    return bytes([first | 1, second | 1, 1, _COASTING * track.is_coasting | sum(silent)])


def _mode_of_movement(motion: Kinematics) -> bytes:
    """Encode item 200: whether the aircraft turns right or left, speeds up or slows, and climbs or descends."""
    velocity = complex(*motion.velocity_mps)
    speed_mps = max(abs(velocity), 1.0)
    ahead_and_left_mps2 = complex(*motion.acceleration_mps2) * velocity.conjugate() / speed_mps
    across = _sense(-math.degrees(ahead_and_left_mps2.imag / speed_mps), _TURNING_DEG_PER_S)
    along = _sense(ahead_and_left_mps2.real, _ACCELERATING_MPS2)
    vertical = _UNDETERMINED if motion.climb_fpm is None else _sense(motion.climb_fpm, _CLIMBING_FPM)
    return bytes([across << 6 | along << 4 | vertical << 2])


def _sense(value: float, threshold: float) -> int:
    return 0 if abs(value) < threshold else 1 if value > 0 else 2


def _signed(value: float, bits: int) -> int:
    return max(-(1 << bits - 1), min(round(value), (1 << bits - 1) - 1))


def _from_bits(octets: bytes, bits: int) -> int:
    """Return the signed number in the last `bits` bits."""
    sign = 1 << bits - 1
    return (int.from_bytes(octets) + sign) % (2 * sign) - sign
