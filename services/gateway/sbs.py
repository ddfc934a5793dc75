"""Encodes a track as SBS-1 (BaseStation) lines. Each has 22 fields, of which a message type fills only some."""

from collections.abc import Iterator
from datetime import UTC, datetime

from atc.event_detector import EMERGENCY_SQUAWKS
from atc.tracks.picture import SystemTrack


def lines_of(track: SystemTrack, start_unix_s: float) -> Iterator[str]:
    """Yield a track's lines. A track with no address gives none, because the format cannot identify it."""
    report = track.report
    if report.address is None:
        return
    when = datetime.fromtimestamp(start_unix_s + report.time_s, UTC).strftime("%Y/%m/%d,%H:%M:%S.%f")[:-3]
    head, altitude = f"1,1,{report.address},1,{when},{when}", "" if track.altitude_ft is None else track.altitude_ft
    flags = f"0,{-1 if track.squawk in EMERGENCY_SQUAWKS else 0},0,0"
    if track.callsign:
        yield f"MSG,1,{head},{track.callsign},,,,,,,,,,,\r\n"
    yield f"MSG,3,{head},,{altitude},,,{report.lat:.5f},{report.lon:.5f},,,{flags}\r\n"
    if report.ground_speed_kt is not None and report.track_deg is not None:
        yield f"MSG,4,{head},,,{report.ground_speed_kt:.0f},{round(report.track_deg) % 360},,,,,,,,\r\n"
    if track.squawk:
        yield f"MSG,6,{head},,{altitude},,,,,,{track.squawk},{flags}\r\n"
