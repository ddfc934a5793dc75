"""Category 034: service messages, which say where a radar is, how it is, and where its beam points."""

from struct import pack

from protocol.asterix.records import Source, record, time_of_day
from protocol.geometry import Site
from protocol.ground.messages import SensorState
from protocol.radio.interface import SECTORS_PER_SCAN
from protocol.units import M_PER_FT

_NORTH_MARKER, _SECTOR_CROSSING = 1, 2

# I034/050: which parts are present, the bits of the common part, and those of a sensor's part.
_COMMON, _PRIMARY, _SECONDARY, _MODE_S = 0x80, 0x10, 0x08, 0x04
_NO_GO, _RESET, _NOT_MONITORED = 0x80, 0x20, 0x04
_CHANNEL_A, _OVERLOAD, _SENSOR_NOT_MONITORED = 0x20, 0x10, 0x08


def north_marker(source: Source, site: Site, unix_s: float, state: SensorState) -> bytes:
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
            6: _status(state),  # 050
            7: bytes([0x80, 0]),  # 060: the common part, with no reduction of load
            11: pack(">h", height_m) + (lat & 0xFFFFFF).to_bytes(3) + (lon & 0xFFFFFF).to_bytes(3),  # 120
        }
    )


def sector_crossing(source: Source, sector: int, unix_s: float, state: SensorState) -> bytes:
    """Encode a sector crossing. A failed sensor's carries its status, so that the news need not wait for north."""
    azimuth = bytes([sector * 256 // SECTORS_PER_SCAN])  # 020
    items = {1: bytes(source), 2: bytes([_SECTOR_CROSSING]), 3: time_of_day(unix_s), 4: azimuth}
    return record(items | {6: _status(state)} if state.failed else items)


def _status(state: SensorState) -> bytes:
    """Encode item 050. A sensor has one channel, A, and one that is out of service has no channel selected."""
    common = _NO_GO * state.failed | _RESET * state.restarted | _NOT_MONITORED * state.unmonitored
    beacon = _CHANNEL_A * (not state.failed) | _SENSOR_NOT_MONITORED * state.unmonitored
    parts = {_COMMON: [common]}
    if state.radar:
        parts[_PRIMARY] = [_CHANNEL_A * (state.radar == "ok" and not state.failed)]
    parts[_SECONDARY] = [beacon]
    if not state.atcrbs_only:
        parts[_MODE_S] = [beacon | _OVERLOAD * state.overloaded, 0]
    return bytes([sum(parts), *(octet for part in parts.values() for octet in part)])
