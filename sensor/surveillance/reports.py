"""Reports for ATC, as they are put together."""

from collections.abc import Sequence
from typing import Literal

from msgspec import Struct

from protocol.geometry import LocalFrame
from protocol.ground.messages import Flag, Replies, Report
from protocol.radio.codes import EMERGENCY_SQUAWKS
from protocol.radio.interface import Antenna
from protocol.radio.mode_s.registers import name_of
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, M_PER_NMI, M_PER_RU, TICKS_PER_S
from sensor.channel.dwell import Dwell, Measurement
from sensor.surveillance.coordinates import Place, micro
from sensor.surveillance.tracker import Tracker


class Finding(Struct, gc=False):
    """A report that still lacks its latitude and longitude: those are cheaper for a whole step at once."""

    report: Report
    place: Place


def finding(
    kind: Literal["dabs", "atcrbs", "radar"],
    source: Literal["roll_call", "all_call", "beacon", "radar"],
    measurement: Measurement,
    place: Place,
    tracker: Tracker | None,
) -> Finding:
    """Start a report from a measurement. The caller fills in whatever it knows of the aircraft's identity."""
    speed_kt, track_deg = tracker.motion() if tracker else (None, None)
    report = Report(
        time_s=micro(measurement.tick / TICKS_PER_S),
        kind=kind,
        address=None,
        callsign=None,
        squawk=None,
        range_nmi=round(measurement.range_ru * M_PER_RU / M_PER_NMI * 1e4) / 1e4,
        azimuth_deg=round(measurement.reported_au % AU_PER_CIRCLE * DEG_PER_AU * 1e4) / 1e4,
        altitude_ft=None,
        lat=0.0,
        lon=0.0,
        ground_speed_kt=speed_kt,
        track_deg=track_deg,
        flight_rules=None,
        source=source,
    )
    return Finding(report, place)


def add_mode_s(report: Report, dwell: Dwell) -> None:
    """Give a report the registers that were read on its pass, and an account of the replies."""
    replies = dwell.replies
    turned_deg = (replies[-1].tick - replies[0].tick) / dwell.antenna.ticks_per_au * DEG_PER_AU
    strongest_dbm = max(reply.power_dbm for reply in replies)
    report.replies = Replies(len(replies), round(strongest_dbm), round(turned_deg, 2))
    if dwell.registers:
        report.registers = {name_of(register): f"{data:014X}" for register, data in sorted(dwell.registers.items())}


def finished(findings: Sequence[Finding], frame: LocalFrame, antenna: Antenna) -> list[Report]:
    """Fill in the latitude, longitude and face of each finding, flag any emergency, and return the reports."""
    if findings:
        east, north, up = map(list, zip(*(each.place for each in findings), strict=True))
        for each, lat, lon in zip(findings, *frame.to_geodetic(east, north, up), strict=True):
            report = each.report
            report.lat, report.lon = micro(lat), micro(lon)
            if antenna.faces > 1 and antenna.face_towards(report.azimuth_deg / DEG_PER_AU, report.time_s * TICKS_PER_S):
                report.face = "back"
            if report.squawk in EMERGENCY_SQUAWKS and Flag.CODE_GARBLED not in report.flags:
                report.flags += (Flag.EMERGENCY,)
    return [each.report for each in findings]
