"""Category 021, edition 2.6: ADS-B reports. The items that are read here are the same in every edition from 2.1."""

from struct import pack
from typing import NamedTuple

from protocol.asterix.decoding import Items
from protocol.asterix.records import Source, record, time_of_day
from protocol.ground.adsb import AdsbReport
from protocol.radio.codes import decode_callsign, encode_callsign

_EXTENDED = 1
_ICAO_ADDRESS_AND_25_FT, _WITH_100_FT, _HIGHEST_IN_25_FT = 0x00, 0x08, 50_175  # I021/040
_ON_THE_GROUND, _SIMULATED, _TEST_TARGET, _FIELD_MONITOR = 0x40, 0x20, 0x10, 0x02
_SURFACE_VEHICLE = 2  # a type of address
_EXTENDED_SQUITTER = 2  # I021/210
_LNAV_NOT_ENGAGED = 0x40  # I021/200
_FROM_THE_CONTROL_PANEL = 0xC000  # I021/146


class Target(NamedTuple):
    """What a record says of an aircraft. None stands for an item that it does not have."""

    source: Source | None
    of_day_s: float | None
    """The time of the position: when it held, or else when it was heard, or else when it was reported."""
    address: int | None
    lat: float | None
    lon: float | None
    altitude_ft: float | None
    geometric_height_ft: float | None
    callsign: str | None
    squawk: str | None
    selected_altitude_ft: int | None
    on_the_ground: bool
    is_test: bool
    is_simulated: bool


def target_report(source: Source, report: AdsbReport, unix_s: float, sent_unix_s: float) -> bytes:
    """Encode a report whose position was heard at `unix_s`."""
    is_fine = report.altitude_ft is None or report.altitude_ft <= _HIGHEST_IN_25_FT
    heard, lat, lon = time_of_day(unix_s), report.lat / 180, report.lon / 180
    items = {
        1: pack("BB", *source),  # I021/010
        2: bytes([_ICAO_ADDRESS_AND_25_FT if is_fine else _WITH_100_FT]),  # 040
        5: heard,  # 071
        6: (round(lat * 2**23) & 0xFFFFFF).to_bytes(3) + (round(lon * 2**23) & 0xFFFFFF).to_bytes(3),  # 130
        7: pack(">ii", round(lat * 2**30), round(lon * 2**30)),  # 131
        11: bytes.fromhex(report.address),  # 080
        12: heard,  # 073
    }
    if report.velocity_age_s is not None:  # 075
        items[14] = time_of_day(unix_s - report.velocity_age_s)
    items[17] = bytes([report.nac_v << 5 | report.nic << 1 | _EXTENDED, report.sil << 5 | report.nac_p << 1])  # 090
    items[18] = bytes([report.version << 3 | _EXTENDED_SQUITTER])  # 210
    if report.squawk:  # 070
        items[19] = pack(">H", int(report.squawk, 8))
    if report.altitude_ft is not None:  # 145
        items[21] = pack(">h", round(report.altitude_ft / 25))
    items[23] = bytes([_LNAV_NOT_ENGAGED | report.emergency << 2 | report.surveillance_status])  # 200
    if report.vertical_rate_fpm is not None:  # 155
        items[24] = pack(">H", round(report.vertical_rate_fpm / 6.25) & 0x7FFF)
    if report.ground_speed_kt is not None and report.track_deg is not None:  # 160
        speed = min(round(report.ground_speed_kt / 3600 * 2**14), 0x7FFF)
        items[26] = pack(">HH", speed, round(report.track_deg / 360 * 2**16) & 0xFFFF)
    items[28] = time_of_day(sent_unix_s)  # 077
    if report.callsign:  # 170
        items[29] = encode_callsign(report.callsign).to_bytes(6)
    if report.selected_altitude_ft is not None:  # 146
        items[32] = pack(">H", _FROM_THE_CONTROL_PANEL | round(report.selected_altitude_ft / 25))
    items[38] = pack("b", report.signal_dbm)  # 132
    return record(items)


def read(items: Items) -> Target:
    """Read a record that `decoding.records` has cut into its items."""
    lat = lon = None
    if place := items.get(7) or items.get(6):
        half, unit_deg = len(place) // 2, 180 / (2**30 if 7 in items else 2**23)
        lat, lon = (int.from_bytes(each, signed=True) * unit_deg for each in (place[:half], place[half:]))
    time = items.get(5) or items.get(12) or items.get(28)
    selected = items.get(33) or items.get(32)  # the final state's, or else the next
    descriptor = items.get(2, b"").ljust(2, b"\0")
    return Target(
        source=Source(*items[1]) if 1 in items else None,
        of_day_s=int.from_bytes(time) / 128 if time else None,
        address=int.from_bytes(items[11]) if 11 in items else None,
        lat=lat,
        lon=lon,
        altitude_ft=25.0 * int.from_bytes(items[21], signed=True) if 21 in items else None,
        geometric_height_ft=6.25 * int.from_bytes(items[16], signed=True) if 16 in items else None,
        callsign=decode_callsign(int.from_bytes(items[29])) if 29 in items else None,
        squawk=f"{int.from_bytes(items[19]) & 0xFFF:04o}" if 19 in items else None,
        selected_altitude_ft=25 * ((int.from_bytes(selected) + 0x1000 & 0x1FFF) - 0x1000) if selected else None,
        on_the_ground=bool(descriptor[1] & _ON_THE_GROUND or descriptor[0] >> 5 == _SURFACE_VEHICLE),
        is_test=bool(descriptor[0] & _FIELD_MONITOR or descriptor[1] & _TEST_TARGET),
        is_simulated=bool(descriptor[1] & _SIMULATED),
    )
