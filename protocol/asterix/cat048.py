"""Category 048, edition 1.32: target reports."""

import math
from functools import cache, lru_cache
from struct import pack
from typing import NamedTuple

from protocol.asterix.records import Source, record, time_of_day
from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.ground.messages import Flag, Replies, Report, Trend
from protocol.radio.codes import encode_callsign
from protocol.radio.mode_s.frames import FLIGHT_STATUSES
from protocol.radio.mode_s.registers import IDENTIFICATION, number_of
from protocol.radio.transactions import Capability
from protocol.units import M_PER_FT, M_PER_NMI

_DETECTIONS = {"radar": 1, "beacon": 2, "all_call": 4, "roll_call": 5}
_WITH_RADAR = {2: 3, 4: 6, 5: 7}
_NOT_VALIDATED, _GARBLED, _NOT_THIS_SCAN = 0x8000, 0x4000, 0x2000
_REFLECTION = 1
_EXTENDED, _NO_EXTENSION = 1, 0

# I048/020: the first octet, and then its extension.
_NO_DETECTION, _SPI, _FIELD_MONITOR = 0, 0x04, 0x02
_TEST_TARGET = 0x80

# I048/170, likewise.
_CLIMBING_MODES: dict[Trend | None, int] = {"level": 0, "climbing": 1, "descending": 2, None: 3}
_END_OF_TRACK, _GHOST, _SLANT_CORRECTED = 0x80, 0x40, 0x10

# I048/130 has a run length, a number of replies and an amplitude, all of the secondary radar.
_SRL_SRR_AND_SAM = 0xE0

# I048/230.
_COMM_A_AND_B, _WITH_BOTH_ELMS = 1, 3
_NO_SI_CODES = 0x02
_SPECIFIC_SERVICES, _FINE_ALTITUDE, _GIVES_CALLSIGN = 0x80, 0x40, 0x20


class _Marks(NamedTuple):
    """A report's flags in ASTERIX terms. `code` and `altitude` are the high bits of items 070 and 090."""

    code: int
    altitude: int
    reinforced: bool
    false_target: bool
    descriptor: int
    """The low bits of item 020's first octet."""
    extension: bytes
    """Item 020's second octet, if it needs one."""
    flight_status: int


def target_report(source: Source, site: Site, report: Report, unix_s: float, track_number: int | None) -> bytes:
    by_radar, marks = report.source == "radar", _marks_for(report.flags)
    detection = _DETECTIONS[report.source]
    detection = _WITH_RADAR.get(detection, detection) if marks.reinforced else detection
    items = {
        1: pack("BB", *source),  # I048/010
        2: time_of_day(unix_s),  # 140
        3: bytes([detection << 5 | marks.descriptor]) + marks.extension,  # 020
        4: pack(">HH", min(round(report.range_nmi * 256), 0xFFFF), _angle(report.azimuth_deg)),  # 040
    }
    if report.squawk:  # 070
        items[5] = pack(">H", marks.code | _NOT_THIS_SCAN * by_radar | int(report.squawk, 8))
    if report.altitude_ft is not None:  # 090
        items[6] = pack(">H", marks.altitude | round(report.altitude_ft / 25) & 0x3FFF)
    if report.replies:  # 130
        items[7] = _plot_characteristics(report.replies)
    if report.address:  # 220
        items[8] = bytes.fromhex(report.address)
    if report.callsign:  # 240
        items[9] = encode_callsign(report.callsign).to_bytes(6)
    if report.registers and (entries := _register_entries(report.registers)):  # 250
        items[10] = bytes([len(entries)]) + b"".join(entries)
    if track_number is not None:
        items[11] = pack(">H", track_number)  # 161
        items[12] = _cartesian(site, report)  # 042
        if report.ground_speed_kt is not None and report.track_deg is not None:  # 200
            items[13] = pack(">HH", min(round(report.ground_speed_kt / 3600 * 2**14), 0xFFFF), _angle(report.track_deg))
        items[14] = _track_status(report.ground_speed_kt is None, by_radar, report.trend, marks)  # 170
    if marks.false_target:  # 030
        items[16] = bytes([_REFLECTION << 1 | _NO_EXTENSION])
    if report.kind == "dabs":  # 230
        items[21] = _capability_and_status(report.capability or 0, marks.flight_status)
    if report.mode_2:  # 050
        items[24] = pack(">H", int(report.mode_2, 8))
    return record(items)


def end_of_track(source: Source, drop: Report, unix_s: float, track_number: int | None) -> bytes:
    """Encode a drop. It says "no detection" and has no position, so that no tracker takes it for a plot."""
    items = {1: pack("BB", *source), 2: time_of_day(unix_s), 3: bytes([_NO_DETECTION])}  # I048/010, 140, 020
    if drop.address:  # 220
        items[8] = bytes.fromhex(drop.address)
    if track_number is not None:  # 161
        items[11] = pack(">H", track_number)
    first, second = _track_status(drop.ground_speed_kt is None, False, None, _marks_for(()))
    items[14] = bytes([first, second | _END_OF_TRACK])  # 170
    return record(items)


def _angle(degrees: float) -> int:
    return round(degrees / 360 * 2**16) & 0xFFFF


def _plot_characteristics(replies: Replies) -> bytes:
    run_length = min(round(replies.run_length_deg / 360 * 2**13), 0xFF)
    return pack("BBBb", _SRL_SRR_AND_SAM, run_length, min(replies.count, 0xFF), replies.amplitude_dbm)


def _register_entries(registers: dict[str, str]) -> list[bytes]:
    """Encode each register and its number. The standard leaves out 2,0, whose call sign is item 240."""
    numbered = ((number_of(name), digits) for name, digits in registers.items())
    return [bytes.fromhex(digits) + bytes([number]) for number, digits in numbered if number != IDENTIFICATION]


def _cartesian(site: Site, report: Report) -> bytes:
    """Encode the report's position in the antenna's level plane."""
    slant_m = report.range_nmi * M_PER_NMI
    up_m = 0.0
    if report.altitude_ft is not None:
        up_m = (report.altitude_ft - site.elevation_ft) * M_PER_FT - slant_m**2 / (2 * MEAN_RADIUS_M)
    level = min(math.sqrt(max(slant_m**2 - up_m**2, 0)) / M_PER_NMI * 128, 0x7FFF)
    azimuth = math.radians(report.azimuth_deg)
    return pack(">hh", round(level * math.sin(azimuth)), round(level * math.cos(azimuth)))


@cache
def _track_status(has_no_speed: bool, by_radar: bool, trend: Trend | None, marks: _Marks) -> bytes:
    """Encode item 170. A track is tentative until it has a speed, and is kept in a level plane, not by slant range."""
    kept_by = 1 if by_radar else 0 if marks.reinforced else 2
    first = has_no_speed << 7 | kept_by << 5 | _CLIMBING_MODES[trend] << 1
    return bytes([first | _EXTENDED, _GHOST * marks.false_target | _SLANT_CORRECTED])


@cache
def _capability_and_status(capability: int, flight_status: int) -> bytes:
    """Encode item 230. No transponder here knows SI codes or has ACAS, so the bits B1A and B1B are zeros."""
    communications = _WITH_BOTH_ELMS if capability & Capability.EXTENDED_LENGTH else _COMM_A_AND_B
    services = (_SPECIFIC_SERVICES | _FINE_ALTITUDE) * bool(capability & Capability.REGISTERS)
    services |= _GIVES_CALLSIGN * bool(capability & Capability.CALLSIGN)
    return bytes([communications << 5 | flight_status << 2 | _NO_SI_CODES, services])


@lru_cache(maxsize=1024)
def _marks_for(flags: tuple[Flag, ...]) -> _Marks:
    doubt = _NOT_VALIDATED | _GARBLED
    ident, test = Flag.IDENT in flags, Flag.TEST in flags
    extension = _TEST_TARGET * test
    return _Marks(
        doubt * (Flag.CODE_GARBLED in flags) | _NOT_THIS_SCAN * (Flag.CODE_REPAIRED in flags),
        doubt * (Flag.ALTITUDE_GARBLED in flags),
        Flag.REINFORCED in flags,
        Flag.FALSE_TARGET in flags,
        _SPI * ident | _FIELD_MONITOR * test | _EXTENDED * bool(extension),
        bytes([extension] if extension else []),
        FLIGHT_STATUSES[Flag.ALERT in flags, ident],
    )
