"""A summary's main figures, in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any


def figures_of(summary: Mapping[str, Any], had_faults: bool) -> dict[str, str]:
    rows = {"reports": f"{summary['reports']:,} sent, {summary['reports_heard_by_atc']:,} received by ATC"}
    if any((feed := summary["datagrams"]).values()):
        rows["ASTERIX faults"] = "{lost:,} datagrams lost, {repeated:,} repeated, {delayed:,} delayed".format_map(feed)
    if summary["range_error_rms_ft"] is not None:
        rows["range error"] = f"{summary['range_error_rms_ft']:.1f} ft rms"
        rows["azimuth error"] = f"{summary['azimuth_error_rms_deg']:.3f} deg rms"
    # Detection rates are left out after a fault: they ignore what it kept from ATC, and so would mislead.
    if (scans := summary["aircraft_scans_in_coverage"]) and not had_faults:
        rows["reported"] = f"{summary['update_probability']:.2%} of {scans:,} DABS aircraft-scans in coverage"
    if (atcrbs := summary["atcrbs"])["detection"] is not None and atcrbs["right_code"] is not None:
        detected = "" if had_faults else f"{atcrbs['detection']:.2%} detected, "
        rows["ATCRBS"] = (
            f"{detected}{atcrbs['right_code']:.2%} right code,"
            f" {atcrbs['right_altitude']:.2%} right altitude, {atcrbs['false_share']:.3%} false"
        )
    if (reflections := summary["reflections"])["reports"]:
        rows["reflections"] = f"{reflections['flagged']:.2%} of {reflections['reports']:,} flagged"
    if plots := summary["reports_by_kind"]["radar"]:
        rows["radar reports"] = f"{plots:,}"
    for station in summary.get("adsb_stations", ()):
        rows[f"ADS-B at {station['id']}"] = (
            "{frames:,} squitters heard and {damaged_frames:,} damaged; {reports:,} reports sent,"
            " {reports_heard_by_atc:,} received by ATC"
        ).format_map(station)
    if (ipc := summary["ipc"]) and ipc["flight_hours"]:
        rows["IPC, a flight hour"] = (
            "{steady_warnings:.2f} steady and {flashing_warnings:.2f} flashing warnings,"
            " {negative_commands:.2f} negative and {positive_commands:.2f} positive commands"
        ).format_map(ipc["per_flight_hour"])
    if interference := summary["interference"]:
        air, uplinks = interference["air_to_air"], interference["atcrbs_uplinks"]
        rows["ATCRBS uplinks"] = "{suppressed:,} of {reached:,} suppressed by other sites".format_map(uplinks)
        rows["air to air"] = "{garbled:,} of {receptions:,} receptions within {radius_nmi:g} nmi garbled".format_map(
            air
        )
        if air["ranging_error_rms_ft"] is not None:
            rows["one-way ranging"] = f"{air['ranging_error_rms_ft']:.0f} ft rms"
    controls = summary["control_messages"]
    rows["handoffs"] = (
        f"{controls.get('data_start', 0):,} of tracks, {controls.get('permanent_handoff', 0):,} of primary"
    )
    return rows
