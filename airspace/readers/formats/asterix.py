"""A recording of radars' ASTERIX, raw or captured. A report gives range and azimuth, so its radar must be placed."""

from array import array
from collections.abc import Iterator
from struct import unpack

import numpy as np

from airspace.readers import rows
from airspace.readers.formats import capture
from airspace.readers.formats.same_aircraft import same_aircraft
from airspace.readers.parsing.times import DAY_S, across_midnight
from airspace.readers.reading import Reading
from airspace.readers.rows import Content, Identity, Rows
from airspace.readers.settings import setting
from airspace.traffic.flight import Equipage
from protocol.asterix import decoding
from protocol.asterix.decoding import Items
from protocol.asterix.records import SERVICE, TARGETS
from protocol.errors import MalformedMessageError
from protocol.geometry import LocalFrame, Site
from protocol.radio.codes import decode_callsign
from protocol.units import M_PER_FT, M_PER_NMI, Floats

_SOURCE, _TIME, _DESCRIPTOR, _POLAR, _CODE, _LEVEL, _ADDRESS, _CALLSIGN = 1, 2, 3, 4, 5, 6, 8, 9
_TRACK, _STATUS, _WARNINGS = 11, 14, 16
_RADAR_POSITION = 11
_DOUBTFUL = 0xC000
_DETECTION, _FIELD_MONITOR, _TEST_TARGET = 0xE0, 0x02, 0x80
_END_OF_TRACK, _GHOST = 0x80, 0x40
_REFLECTIONS = frozenset((1, 2, 3))
_SAME_TRACK_S = 30.0
_NO_RADAR = f"a radar that never gives its position, which {setting('radar', 'LAT,LON,FEET')} would"


def is_raw(head: bytes) -> bool:
    blocks, _ = decoding.split_blocks(head)
    try:
        category, body = next(block for block in blocks[:20] if block[0] in (TARGETS, SERVICE))
        return any(_SOURCE in items for items in list(decoding.records(category, body)))
    except (StopIteration, MalformedMessageError):
        return False


def read(reading: Reading) -> Content:
    reports, is_captured = _Reports(reading), capture.recognises(reading.source.head)
    reading.place = "packet" if is_captured else "block"
    for number, unix_s, category, body in (_captured if is_captured else raw_blocks)(reading):
        if category not in (TARGETS, SERVICE):
            reading.rows += 1
            reading.drop(f"a block of category {category:03}")
            continue
        try:
            for items in decoding.records(category, body):
                if category == SERVICE:
                    reports.take_service(items)
                else:
                    reports.take(number, unix_s, items)
        except MalformedMessageError as error:
            reading.rows += 1
            reading.unreadable(number, str(error))
    return Content(f"ASTERIX, {'captured' if is_captured else 'raw'}", rows.MEASURED, reports.located(is_captured))


def _captured(reading: Reading) -> Iterator[tuple[int, float, int, bytes]]:
    for number, unix_s, datagram in capture.packets(reading):
        blocks, rest = decoding.split_blocks(datagram or b"")
        if blocks and not any(rest):
            yield from ((number, unix_s, *block) for block in blocks)
        else:
            reading.rows += 1
            reading.drop("a packet that is not ASTERIX over UDP")


def raw_blocks(reading: Reading) -> Iterator[tuple[int, float, int, bytes]]:
    number, rest = 0, b""
    for data in reading.source.blocks():
        blocks, rest = decoding.split_blocks(rest + data)
        yield from ((each, 0.0, *block) for each, block in enumerate(blocks, number + 1))
        number += len(blocks)
        if len(rest) > 0xFFFF:
            break
    if rest:
        reading.rows += 1
        reading.cut_short(number + 1, "the data is damaged here, or ends in the middle of a block")


class _Reports:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._radars: dict[int, Site] = {}
        self._values = array("d")
        self._tracks: dict[tuple[int, bytes], tuple[str, float]] = {}
        """For each track with no address, by radar and track number: its name, and when it was last reported."""

    def take_service(self, items: Items) -> None:
        if (place := items.get(_RADAR_POSITION)) and _SOURCE in items:
            height_m, lat, lon = (int.from_bytes(part, signed=True) for part in (place[:2], place[2:5], place[5:]))
            if (lat or lon) and abs(lat) <= 2**22:
                site = Site("", lat * 180 / 2**23, lon * 180 / 2**23, height_m / M_PER_FT)
                self._radars[int.from_bytes(items[_SOURCE])] = site

    def take(self, number: int, unix_s: float, items: Items) -> None:
        reading = self._reading
        reading.rows += 1
        if reason := _why_unusable(items):
            reading.drop(reason)
            return
        radar, time_s = int.from_bytes(items[_SOURCE]), int.from_bytes(items[_TIME]) / 128
        time_s += round((unix_s - time_s) / DAY_S) * DAY_S if unix_s else 0
        if (identity := self._identity(radar, time_s, items)) is None:
            reading.drop(rows.NO_IDENTITY)
            return
        quarter_levels = ((int.from_bytes(items[_LEVEL]) & 0x3FFF) ^ 0x2000) - 0x2000
        who, polar = reading.number_of(identity), unpack(">HH", items[_POLAR])
        self._values.extend((number, who, radar, time_s, *polar, quarter_levels * 25))

    def located(self, has_dates: bool) -> Rows:
        reading = self._reading
        line, who, radar, time_s, slant, azimuth, altitude_ft = np.array(self._values).reshape(-1, 7).T
        lat, lon = np.full((2, len(line)), np.nan)
        sources = [int(each) for each in np.unique(radar)]
        unplaced = [source for source in sources if source not in self._radars]
        if reading.settings.radar and len(unplaced) > 1:
            names = ", ".join(f"{each >> 8}/{each & 0xFF}" for each in unplaced[:10])
            raise reading.error(f"{setting('radar')} places one radar, but these give no position (SAC/SIC): {names}")
        for source in sources:
            if site := self._radars.get(source, reading.settings.radar):
                own = radar == source
                lat[own], lon[own] = _places(site, slant[own] / 256, azimuth[own] / 2**16, altitude_ft[own])
        kept = np.ones(len(line), dtype=bool)
        reading.sift(kept, ~np.isfinite(lat), _NO_RADAR)
        time_s = time_s if has_dates else across_midnight(time_s)
        found = Rows(line.astype(np.intp), who.astype(np.intp), time_s, lat, lon, altitude_ft).take(kept)
        identities = list(reading.identities)
        names_of = same_aircraft(found, radar[kept], identities)
        renumbered = [reading.number_of(each._replace(key=names_of.get(each.key, each.key))) for each in identities]
        return found._replace(who=np.array(renumbered, dtype=np.intp)[found.who])

    def _identity(self, radar: int, time_s: float, items: Items) -> Identity | None:
        code = int.from_bytes(items.get(_CODE, b"\xff\xff"))
        squawk = None if code & _DOUBTFUL else f"{code & 0xFFF:04o}"
        if address := int.from_bytes(items.get(_ADDRESS, b"")):
            return Identity(address, decode_callsign(int.from_bytes(items.get(_CALLSIGN, b""))), squawk)
        if _TRACK not in items:
            return Identity(squawk, None, squawk, Equipage.ATCRBS) if squawk and squawk[2:] != "00" else None
        name, last_s = self._tracks.get(track := (radar, items[_TRACK]), ("", -np.inf))
        if not name or _SAME_TRACK_S < (time_s - last_s) % DAY_S < DAY_S - _SAME_TRACK_S:
            name = f"{radar}/{items[_TRACK].hex()}/{time_s % DAY_S:.0f}"
        self._tracks[track] = name, time_s
        return Identity(name, None, squawk, Equipage.ATCRBS)


def _why_unusable(items: Items) -> str | None:
    descriptor, more_status = items.get(_DESCRIPTOR, b"\0"), int.from_bytes(items.get(_STATUS, b"")[1:2])
    if more_status & _END_OF_TRACK and not descriptor[0] & _DETECTION:
        return "the end of a track"
    if _POLAR not in items or _SOURCE not in items:
        return rows.NO_POSITION
    if _TIME not in items:
        return rows.NO_TIME
    if descriptor[0] & _FIELD_MONITOR or int.from_bytes(descriptor[1:2]) & _TEST_TARGET:
        return "a test transponder"
    if more_status & _GHOST or any(octet >> 1 in _REFLECTIONS for octet in items.get(_WARNINGS, b"")):
        return "a false target"
    return rows.NO_ALTITUDE if int.from_bytes(items.get(_LEVEL, b"\xff\xff")) & _DOUBTFUL else None


def _places(site: Site, slant_nmi: Floats, turns: Floats, altitude_ft: Floats) -> tuple[list[float], list[float]]:
    frame, slant_m, azimuth = LocalFrame(site), slant_nmi * M_PER_NMI, turns * 2 * np.pi
    up = np.array(list(map(frame.up_from_slant, slant_m.tolist(), altitude_ft.tolist())))
    level = np.sqrt(np.maximum(slant_m**2 - up**2, 0))
    return frame.to_geodetic((level * np.sin(azimuth)).tolist(), (level * np.cos(azimuth)).tolist(), up.tolist())
