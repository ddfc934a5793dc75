"""Reports that come with a latitude and a longitude: ADS-B in category 021, and system tracks in category 062."""

import math

from airspace.readers import rows
from airspace.readers.formats.framing import Block
from airspace.readers.formats.targets.reports import END_OF_TRACK, NO_DETECTION, SIMULATED, TEST_TARGET, Reports
from airspace.readers.parsing import cells
from airspace.readers.parsing.times import DAY_S
from airspace.readers.rows import Identity
from protocol.asterix import cat021, cat062
from protocol.asterix.decoding import Items


class PlacedReports:
    """Takes the records of categories 021 and 062, and adds those that can be flown to `Reports`."""

    def __init__(self, reports: Reports) -> None:
        self._reports = reports
        self._with_pressure_altitude: set[int] = set()
        self._by_satellite: list[tuple[Block, bytes, Identity, float, float, float, float]] = []
        """The reports whose only height is geometric. It can be 1,000 ft from the pressure altitude."""

    def take_adsb(self, block: Block, items: Items) -> str | None:
        """Keep a report, or return why it cannot be flown."""
        target = cat021.read(items)
        if target.is_test or target.is_simulated:
            return TEST_TARGET if target.is_test else SIMULATED
        if not target.address:
            return rows.NO_IDENTITY
        if target.lat is None or target.lon is None or not _is_on_earth(target.lat, target.lon):
            return rows.NO_POSITION
        if target.of_day_s is None or target.of_day_s > DAY_S:
            return rows.NO_TIME
        identity = _identity(target.address, target)
        time_s = self._reports.dated_s(block, target.of_day_s)
        report = block._replace(body=b""), bytes(target.source or ()), identity, time_s, target.lat, target.lon
        if target.on_the_ground:
            self._reports.add(*report, math.nan)
        elif target.altitude_ft is not None:
            self._with_pressure_altitude.add(target.address)
            self._reports.add(*report, target.altitude_ft)
        elif target.geometric_height_ft is not None and target.address not in self._with_pressure_altitude:
            self._by_satellite.append((*report, target.geometric_height_ft))
        else:
            return rows.NO_ALTITUDE
        return None

    def take_track(self, block: Block, items: Items) -> str | None:
        """Keep a system track's update, or return why it cannot be flown."""
        track = cat062.read(items)
        if track.time_of_day_s is None or track.time_of_day_s > DAY_S:
            return rows.NO_TIME
        source, time_s = bytes(track.source), self._reports.dated_s(block, track.time_of_day_s)
        identity = _identity(track.address or "", track)
        if track.number is not None:
            identity = self._reports.of_track(block, source, track.number, time_s, identity, track.is_ended)
        if track.is_ended or track.is_coasting or track.is_simulated:
            return END_OF_TRACK if track.is_ended else NO_DETECTION if track.is_coasting else SIMULATED
        if track.lat is None or track.lon is None or not _is_on_earth(track.lat, track.lon):
            return rows.NO_POSITION
        if not identity.key:
            return rows.NO_IDENTITY
        altitude_ft = math.nan if track.on_the_ground else track.altitude_ft
        if altitude_ft is None:
            return rows.NO_ALTITUDE
        self._reports.add(block, source, identity, time_s, track.lat, track.lon, altitude_ft)
        return None

    def finish(self) -> None:
        """Fly by geometric height the aircraft that never gave a pressure altitude."""
        reading = self._reports.reading
        for report in self._by_satellite:
            if report[2].key in self._with_pressure_altitude:
                reading.drop(rows.NO_ALTITUDE)
            else:
                self._reports.add(*report)
                reading.note("some aircraft never give a pressure altitude, and fly at their geometric height")


def _identity(key: int | str, said: cat021.Target | cat062.TrackRecord) -> Identity:
    callsign, selected_ft = cells.recorded_callsign(said.callsign or ""), said.selected_altitude_ft
    is_selected = selected_ft is not None and selected_ft >= 0
    return Identity(key, callsign, said.squawk, selected_altitude_ft=round(selected_ft or 0) if is_selected else None)


def _is_on_earth(lat: float, lon: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 180
