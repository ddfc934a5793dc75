"""Radars' reports, in category 048. Each gives a range and an azimuth, so its radar must be placed."""

import math
from struct import unpack

import numpy as np

from airspace.readers import rows
from airspace.readers.formats.framing import Block
from airspace.readers.formats.targets.plots import UNTRACKED
from airspace.readers.formats.targets.reports import END_OF_TRACK, NO_DETECTION, SIMULATED, TEST_TARGET, Reports
from airspace.readers.rows import Identity, Rows
from airspace.readers.settings import setting
from airspace.traffic.flight import Equipage
from protocol.asterix.decoding import Items
from protocol.asterix.expansion import extended_range_nmi
from protocol.asterix.records import TARGETS, Source
from protocol.geometry import LocalFrame, Site
from protocol.radio.codes import decode_callsign
from protocol.radio.mode_s.registers import VERTICAL_INTENTION, read_air_data
from protocol.units import M_PER_FT, M_PER_NMI, Floats, Indices

_SOURCE, _TIME, _DESCRIPTOR, _POLAR, _CODE, _LEVEL, _ADDRESS, _CALLSIGN = 1, 2, 3, 4, 5, 6, 8, 9
_REGISTERS, _TRACK, _STATUS, _WARNINGS, _FLIGHT_STATUS, _EXPANSION = 10, 11, 14, 16, 21, 28
_RADAR_POSITION = 11
_DOUBTFUL = 0xC000
_DETECTION, _SIMULATED, _FIELD_MONITOR = 0xE0, 0x10, 0x02  # I048/020
_TEST_TARGET, _BEYOND_256_NMI = 0x80, 0x40  # its second octet
_END_OF_TRACK, _GHOST = 0x80, 0x40
_REFLECTIONS = frozenset((1, 2, 3))
_ON_THE_GROUND = 1, 3
_MOST_NAMED = 10


class RadarReports:
    """Takes the records of categories 048 and 034, and adds the plots that can be flown to `Reports`."""

    def __init__(self, reports: Reports) -> None:
        self._reports, self._reading = reports, reports.reading
        self._radars: dict[Source, Site] = {}

    def take_service(self, _: Block, items: Items) -> str | None:
        if (place := items.get(_RADAR_POSITION)) and _SOURCE in items:
            height_m, lat, lon = (int.from_bytes(part, signed=True) for part in (place[:2], place[2:5], place[5:]))
            if (lat or lon) and abs(lat) <= 2**22:
                site = Site("", lat * 180 / 2**23, lon * 180 / 2**23, height_m / M_PER_FT)
                self._radars[Source(*items[_SOURCE])] = site
        return None

    def take(self, block: Block, items: Items) -> str | None:
        """Keep a report, or return why it cannot be flown."""
        if reason := _why_unusable(items):
            return reason
        time_s = self._reports.time_s(block, items[_TIME])
        if (identity := self._identity(block, time_s, items)) is None:
            return rows.NO_IDENTITY
        slant, azimuth = unpack(">HH", items[_POLAR])
        far_nmi = extended_range_nmi(items[_EXPANSION]) if _EXPANSION in items else None
        if not far_nmi and int.from_bytes(items.get(_DESCRIPTOR, b"")[1:2]) & _BEYOND_256_NMI:
            return rows.NO_POSITION
        quarter_levels = ((int.from_bytes(items.get(_LEVEL, b"")) & 0x3FFF) ^ 0x2000) - 0x2000
        point = far_nmi or slant / 256, azimuth / 2**16, math.nan if _is_on_the_ground(items) else quarter_levels * 25
        self._reports.add(block, items[_SOURCE], identity, time_s, *point)
        return None

    def located(self, found: Rows, sender: Indices) -> tuple[Rows, Indices]:
        """Turn the radars' ranges and azimuths into latitudes and longitudes. Drop those of a radar with no place."""
        senders = {Source(*divmod(each & 0xFFFF, 256)): each for each in np.unique(sender) if each >> 16 == TARGETS}
        sites, kept = self._sites(list(senders)), np.ones(len(sender), dtype=bool)
        for source, own in ((source, sender == number) for source, number in senders.items()):
            if site := sites.get(source):
                altitude_ft = np.nan_to_num(found.altitude_ft[own], nan=site.elevation_ft)
                found.lat[own], found.lon[own] = _places(site, found.lat[own], found.lon[own], altitude_ft)
        if unplaced := [source for source in senders if source not in sites]:
            option = _by_source(unplaced) if len(unplaced) > 1 else setting("radar", "LAT,LON,FEET")
            is_unplaced = np.isin(sender, [senders[each] for each in unplaced])
            self._reading.sift(kept, is_unplaced, f"a radar that never gives its position, which {option} would")
        self._reading.sift(kept, ~np.isfinite(found.lat), rows.NO_POSITION)
        return found.take(kept), sender[kept]

    def _sites(self, sources: list[Source]) -> dict[Source, Site]:
        reading, settings = self._reading, self._reading.settings
        sites = self._radars | dict(settings.radars)
        if absent := [each for each in settings.radars if each not in sources]:
            reading.note(f"a position is given for {_listed(absent)}, but the reports are from {_listed(sources)}")
        unplaced = [source for source in sources if source not in sites]
        if settings.radar and len(unplaced) > 1:
            raise reading.error(f"several radars give no position, so each needs its own {_by_source(unplaced)}")
        if settings.radar and not unplaced:
            reading.note(f"{setting('radar')} is not used, because every radar has a position")
        return sites | (dict.fromkeys(unplaced, settings.radar) if settings.radar else {})

    def _identity(self, block: Block, time_s: float, items: Items) -> Identity | None:
        code = int.from_bytes(items.get(_CODE, b"\xff\xff"))
        squawk = None if code & _DOUBTFUL else f"{code & 0xFFF:04o}"
        said = Identity("", None, squawk)
        if address := int.from_bytes(items.get(_ADDRESS, b"")):
            callsign = decode_callsign(int.from_bytes(items.get(_CALLSIGN, b"")))
            said = Identity(address, callsign, squawk, selected_altitude_ft=_selected_ft(items.get(_REGISTERS, b"")))
        if number := int.from_bytes(items.get(_TRACK, b"")):  # some radars that keep no tracks number every plot 0
            return self._reports.of_track(block, items[_SOURCE], number, time_s, said)
        if address:
            return said
        return Identity(squawk, None, squawk, Equipage.ATCRBS, leg=UNTRACKED) if squawk else None


def _why_unusable(items: Items) -> str | None:
    descriptor, more_status = items.get(_DESCRIPTOR, b"\x40"), int.from_bytes(items.get(_STATUS, b"")[1:2])
    if not descriptor[0] & _DETECTION:
        return END_OF_TRACK if more_status & _END_OF_TRACK else NO_DETECTION
    if _POLAR not in items or _SOURCE not in items:
        return rows.NO_POSITION
    if _TIME not in items:
        return rows.NO_TIME
    if descriptor[0] & _FIELD_MONITOR or int.from_bytes(descriptor[1:2]) & _TEST_TARGET:
        return TEST_TARGET
    if descriptor[0] & _SIMULATED:
        return SIMULATED
    if more_status & _GHOST or any(octet >> 1 in _REFLECTIONS for octet in items.get(_WARNINGS, b"")):
        return "a false target"
    is_doubtful = int.from_bytes(items.get(_LEVEL, b"\xff\xff")) & _DOUBTFUL
    return rows.NO_ALTITUDE if is_doubtful and not _is_on_the_ground(items) else None


def _is_on_the_ground(items: Items) -> bool:
    return items.get(_FLIGHT_STATUS, b"\0")[0] >> 2 & 7 in _ON_THE_GROUND


def _selected_ft(registers: bytes) -> int | None:
    """Return the altitude on the autopilot's panel, if register 4,0 is among those read, and has it."""
    for at in range(1, len(registers), 8):
        if registers[at + 7] == VERTICAL_INTENTION:
            feet = read_air_data({"4,0": registers[at : at + 7].hex()}).selected_altitude_ft
            return None if feet is None else round(feet)
    return None


def _listed(sources: list[Source]) -> str:
    return ", ".join(f"{each.sac}/{each.sic}" for each in sources[:_MOST_NAMED]) or "no radar"


def _by_source(sources: list[Source]) -> str:
    return f"--radar SAC/SIC=LAT,LON,FEET (radars, under a scenario's [traffic]) for {_listed(sources)}"


def _places(site: Site, slant_nmi: Floats, turns: Floats, altitude_ft: Floats) -> tuple[list[float], list[float]]:
    frame, slant_m, azimuth = LocalFrame(site), slant_nmi * M_PER_NMI, turns * 2 * np.pi
    up = np.array(list(map(frame.up_from_slant, slant_m.tolist(), altitude_ft.tolist())))
    level = np.sqrt(np.maximum(slant_m**2 - up**2, 0))
    return frame.to_geodetic((level * np.sin(azimuth)).tolist(), (level * np.cos(azimuth)).tolist(), up.tolist())
