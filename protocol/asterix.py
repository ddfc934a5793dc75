"""ASTERIX: target reports (category 048, edition 1.32) and service messages (category 034).

A record begins with a field specification, which has a bit for each item that follows, seven to an octet. The items
come in the order of their field reference numbers, which are the keys below.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from struct import pack
from typing import NamedTuple

from protocol.codes import encode_callsign
from protocol.geometry import MEAN_RADIUS_M, Site
from protocol.messages import Flag, Report
from protocol.units import M_PER_FT, M_PER_NMI, SCAN_S, SECTORS_PER_SCAN

PORT = 8600
TARGETS, SERVICE = 48, 34

_LARGEST_BLOCK = 1400  # to fit an Ethernet frame
_DAY = 86_400 * 128
_DETECTIONS = {"radar": 1, "beacon": 2, "all_call": 4, "roll_call": 5}
_WITH_RADAR = {2: 3, 4: 6, 5: 7}
_NOT_VALIDATED, _GARBLED, _NOT_THIS_SCAN = 0x8000, 0x4000, 0x2000
_REFLECTION, _NO_EXTENSION = 1, 0
_NORTH_MARKER, _SECTOR_CROSSING = 1, 2


class Source(NamedTuple):
    """The system area code, and the system identification code."""

    sac: int
    sic: int


class _Marks(NamedTuple):
    """What a report's flags come to. The first two are the high bits of those items."""

    code: int
    altitude: int
    reinforced: bool
    false_target: bool


def target_report(source: Source, site: Site, report: Report, unix_s: float, track_number: int | None) -> bytes:
    by_radar, marks = report.source == "radar", _marks_for(report.flags)
    detection = _DETECTIONS[report.source]
    detection = _WITH_RADAR.get(detection, detection) if marks.reinforced else detection
    items = {
        1: pack("BB", *source),  # I048/010
        2: _time_of_day(unix_s),  # 140
        3: pack("B", detection << 5),  # 020
        4: pack(">HH", min(round(report.range_nmi * 256), 0xFFFF), _angle(report.azimuth_deg)),  # 040
    }
    if report.squawk:  # 070
        items[5] = pack(">H", marks.code | _NOT_THIS_SCAN * by_radar | int(report.squawk, 8))
    if report.altitude_ft is not None:  # 090
        items[6] = pack(">H", marks.altitude | round(report.altitude_ft / 25) & 0x3FFF)
    if report.address:  # 220
        items[8] = bytes.fromhex(report.address)
    if report.callsign:  # 240
        items[9] = encode_callsign(report.callsign).to_bytes(6)
    if track_number is not None:
        items[11] = pack(">H", track_number)  # 161
        items[12] = _cartesian(site, report)  # 042
        if report.ground_speed_kt is not None and report.track_deg is not None:  # 200
            items[13] = pack(">HH", min(round(report.ground_speed_kt / 3600 * 2**14), 0xFFFF), _angle(report.track_deg))
        items[14] = _track_status(report.ground_speed_kt is None, by_radar, marks)  # 170
    if marks.false_target:  # 030
        items[16] = bytes([_REFLECTION << 1 | _NO_EXTENSION])
    if report.kind == "dabs":  # 230: Comm-A and Comm-B, airborne, and whether it can give its call sign
        items[21] = pack("BB", 1 << 5, bool(report.callsign) << 5)
    if report.mode_2:  # 050
        items[24] = pack(">H", int(report.mode_2, 8))
    return _record(items)


def north_marker(source: Source, site: Site, unix_s: float) -> bytes:
    height_m, lat, lon = (
        round(site.elevation_ft * M_PER_FT),
        *(round(each / 180 * 2**23) for each in (site.lat, site.lon)),
    )
    return _record(
        {
            1: bytes(source),  # I034/010
            2: bytes([_NORTH_MARKER]),  # 000
            3: _time_of_day(unix_s),  # 030
            5: pack(">H", round(SCAN_S * 128)),  # 041
            6: bytes([0x80, 0]),  # 050: the common part, with nothing wrong
            7: bytes([0x80, 0]),  # 060: the common part, with no reduction of load
            11: pack(">h", height_m) + (lat & 0xFFFFFF).to_bytes(3) + (lon & 0xFFFFFF).to_bytes(3),  # 120
        }
    )


def sector_crossing(source: Source, sector: int, unix_s: float) -> bytes:
    azimuth = bytes([sector * 256 // SECTORS_PER_SCAN])  # 020
    return _record({1: bytes(source), 2: bytes([_SECTOR_CROSSING]), 3: _time_of_day(unix_s), 4: azimuth})


def blocks(category: int, records: Iterable[bytes]) -> Iterator[bytes]:
    """Data blocks, each of which fits one datagram."""
    body = b""
    for record in records:
        if len(body) + len(record) > _LARGEST_BLOCK:
            yield pack(">BH", category, 3 + len(body)) + body
            body = b""
        body += record
    if body:
        yield pack(">BH", category, 3 + len(body)) + body


def _record(items: Mapping[int, bytes]) -> bytes:
    return _field_specification(tuple(items)) + b"".join(items.values())


@cache
def _field_specification(numbers: tuple[int, ...]) -> bytes:
    octets = [1] * ((numbers[-1] - 1) // 7) + [0]
    for number in numbers:
        octets[(number - 1) // 7] |= 0x80 >> (number - 1) % 7
    return bytes(octets)


def _time_of_day(unix_s: float) -> bytes:
    return (round(unix_s * 128) % _DAY).to_bytes(3)


def _angle(degrees: float) -> int:
    return round(degrees / 360 * 2**16) & 0xFFFF


def _cartesian(site: Site, report: Report) -> bytes:
    """In the antenna's level plane."""
    slant_m = report.range_nmi * M_PER_NMI
    up_m = 0.0
    if report.altitude_ft is not None:
        up_m = (report.altitude_ft - site.elevation_ft) * M_PER_FT - slant_m**2 / (2 * MEAN_RADIUS_M)
    level = min(math.sqrt(max(slant_m**2 - up_m**2, 0)) / M_PER_NMI * 128, 0x7FFF)
    azimuth = math.radians(report.azimuth_deg)
    return pack(">hh", round(level * math.sin(azimuth)), round(level * math.cos(azimuth)))


@cache
def _track_status(has_no_speed: bool, by_radar: bool, marks: _Marks) -> bytes:
    """Tentative until it has a speed; kept by both radars, the primary or the secondary; climbing mode unknown."""
    kept_by = 1 if by_radar else 0 if marks.reinforced else 2
    first = has_no_speed << 7 | kept_by << 5 | 3 << 1
    return bytes([first | 1, 0x40] if marks.false_target else [first])


@lru_cache(maxsize=256)
def _marks_for(flags: tuple[Flag, ...]) -> _Marks:
    doubt = _NOT_VALIDATED | _GARBLED
    return _Marks(
        doubt * (Flag.CODE_GARBLED in flags) | _NOT_THIS_SCAN * (Flag.CODE_REPAIRED in flags),
        doubt * (Flag.ALTITUDE_GARBLED in flags),
        Flag.REINFORCED in flags,
        Flag.FALSE_TARGET in flags,
    )
