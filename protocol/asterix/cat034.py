"""Category 034: service messages, which say where a radar is and where its beam points."""

from struct import pack

from protocol.asterix.records import Source, record, time_of_day
from protocol.geometry import Site
from protocol.radio.interface import SECTORS_PER_SCAN
from protocol.units import M_PER_FT

_NORTH_MARKER, _SECTOR_CROSSING = 1, 2


def north_marker(source: Source, site: Site, unix_s: float) -> bytes:
    height_m, lat, lon = (
        round(site.elevation_ft * M_PER_FT),
        *(round(each / 180 * 2**23) for each in (site.lat, site.lon)),
    )
    return record(
        {
            1: bytes(source),  # I034/010
            2: bytes([_NORTH_MARKER]),  # 000
            3: time_of_day(unix_s),  # 030
            5: pack(">H", round(site.scan_s * 128)),  # 041
            6: bytes([0x80, 0]),  # 050: the common part, with nothing wrong
            7: bytes([0x80, 0]),  # 060: the common part, with no reduction of load
            11: pack(">h", height_m) + (lat & 0xFFFFFF).to_bytes(3) + (lon & 0xFFFFFF).to_bytes(3),  # 120
        }
    )


def sector_crossing(source: Source, sector: int, unix_s: float) -> bytes:
    azimuth = bytes([sector * 256 // SECTORS_PER_SCAN])  # 020
    return record({1: bytes(source), 2: bytes([_SECTOR_CROSSING]), 3: time_of_day(unix_s), 4: azimuth})
