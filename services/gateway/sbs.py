"""Encodes tracks as SBS-1 (BaseStation) lines. Each has 22 fields, of which a message type fills only some."""

from collections.abc import Iterator
from datetime import UTC, datetime

from atc.tracks.picture import SystemTrack
from atc.tracks.track_cache import Change
from protocol.ground.messages import Flag
from protocol.radio.codes import EMERGENCY_SQUAWKS


def lines_of(change: Change, start_unix_s: float) -> Iterator[str]:
    """Yield the lines for a track that has appeared, moved or gone. The format cannot name one with no address."""
    before, after = change
    entry = after or before
    if entry is None or (report := entry.track.report).address is None:
        return
    if before and after and report.time_s <= before.track.report.time_s:
        return
    when = datetime.fromtimestamp(start_unix_s + report.time_s, UTC).strftime("%Y/%m/%d,%H:%M:%S.%f")[:-3]
    head = f"1,1,{report.address},1,{when},{when}"
    if before is None:
        yield f"AIR,,{head},,,,,,,,,,,,\r\n"
    if after is None:
        yield f"STA,,{head},RM,,,,,,,,,,,\r\n"
    else:
        yield from _position_lines(after.track, head)


def _position_lines(track: SystemTrack, head: str) -> Iterator[str]:
    report, altitude = track.report, "" if track.altitude_ft is None else track.altitude_ft
    alert, emergency, ident = Flag.ALERT in track.flags, track.squawk in EMERGENCY_SQUAWKS, Flag.IDENT in track.flags
    flags = f"{-alert},{-emergency},{-ident},0"  # true is written as -1
    if track.callsign:
        yield f"MSG,1,{head},{track.callsign},,,,,,,,,,,\r\n"
    yield f"MSG,3,{head},,{altitude},,,{report.lat:.5f},{report.lon:.5f},,,{flags}\r\n"
    if report.ground_speed_kt is not None and report.track_deg is not None:
        yield f"MSG,4,{head},,,{report.ground_speed_kt:.0f},{round(report.track_deg) % 360},,,,,,,,\r\n"
    if track.squawk:
        yield f"MSG,6,{head},,{altitude},,,,,,{track.squawk},{flags}\r\n"
