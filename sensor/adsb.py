"""An ADS-B station's logic. It is given the frames that its receiver hears, and knows nothing else of the aircraft."""

import math
from collections.abc import Iterable

from msgspec.structs import replace

from protocol.geometry import Site, arc_nmi
from protocol.ground.adsb import AdsbReport, StationState
from protocol.ground.messages import AdsbBatch
from protocol.radio.mode_s import beast, squitters
from protocol.radio.mode_s.squitter_decoder import Fix, SquitterDecoder
from protocol.radio.mode_s.squitters import Arrival
from protocol.radio.parity import overlaid_address

_REPORTS_APART_S = 0.75  # which passes every second position, and so gives a report a second
_FORGET_AFTER_S = 60.0
_SPARE_RANGE = 1.01
_FULL_SCALE_DBM = -40.0  # of a Beast record's signal level


class AdsbLogic:
    """Decodes one station's frames, and reports each aircraft's position once a second. A restart makes a new one."""

    def __init__(self, site: Site, start_s: float) -> None:
        self._site = site
        self._state = StationState(start_s)
        self._decoder = SquitterDecoder()
        self._reported_s: dict[int, float] = {}
        """When each address was last reported."""
        self._tidy_s = start_s

    def step(self, now_s: float, arrivals: Iterable[Arrival], failed: bool) -> AdsbBatch:
        """Return what to publish for the step that ends at `now_s`. A failed station says only that it has failed."""
        state, reports, records = self._state, [], []
        for time_s, frame, power_dbm in () if failed else arrivals:
            if overlaid_address(frame):
                state.damaged_frames += 1
                continue
            records.append(beast.write(_beast_record(time_s, frame, power_dbm)))
            if (fix := self._decoder.take(time_s, frame)) and self._is_to_be_reported(fix):
                self._reported_s[fix.address] = time_s
                reports.append(_report_of(fix, power_dbm))
        state.frames += len(records)
        state.reports += len(reports)
        if now_s >= self._tidy_s:
            self._tidy_s, self._reported_s = now_s + _FORGET_AFTER_S, _since(self._reported_s, now_s - _REPORTS_APART_S)
            self._decoder.forget(now_s - _FORGET_AFTER_S)
        return AdsbBatch(self._site.id, now_s, reports, replace(state, failed=failed), b"".join(records))

    def _is_to_be_reported(self, fix: Fix) -> bool:
        """Return whether a report is due. A position that the station could not have heard from is not believed."""
        if fix.time_s - self._reported_s.get(fix.address, -math.inf) < _REPORTS_APART_S:
            return False
        return arc_nmi(self._site.lat, self._site.lon, fix.lat, fix.lon) <= _SPARE_RANGE * self._site.range_nmi


def _since(times_s: dict[int, float], from_s: float) -> dict[int, float]:
    return {address: time_s for address, time_s in times_s.items() if time_s >= from_s}


def _beast_record(time_s: float, frame: int, power_dbm: float) -> beast.Record:
    level = min(max(round(255 * math.pow(10, (power_dbm - _FULL_SCALE_DBM) / 20)), 1), 255)
    return beast.Record(round(time_s * beast.TICKS_PER_S), level, frame.to_bytes(squitters.FRAME_BYTES))


def _report_of(fix: Fix, power_dbm: float) -> AdsbReport:
    place = round(fix.lat, 7), round(fix.lon, 7), fix.position.altitude_ft
    report = AdsbReport(round(fix.time_s, 6), f"{fix.address:06X}", *place, fix.callsign)
    report.surveillance_status, report.nic = fix.position.surveillance_status, fix.position.integrity
    report.selected_altitude_ft, report.signal_dbm = fix.selected_altitude_ft, round(power_dbm)
    if velocity := fix.velocity:
        report.vertical_rate_fpm, report.nac_v = velocity.vertical_rate_fpm, velocity.accuracy
        report.velocity_age_s = round(abs(fix.time_s - fix.velocity_s), 3)
        if motion := velocity.speed_and_track:
            report.ground_speed_kt, report.track_deg = round(motion[0], 1), round(motion[1], 2)
    if fix.status:
        report.squawk, report.emergency = fix.status
    if fix.operational:
        report.version, report.nac_p, report.sil = fix.operational
    return report
