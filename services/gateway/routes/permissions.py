"""Which tracks and reports a reader may ask for, and see."""

from fastapi import HTTPException

from atc.facilities import Reader, is_unasked_for
from atc.tracks.duplicates import SUFFIX_PATTERN
from atc.tracks.fusion import ID_PATTERN
from atc.tracks.track_cache import Entry
from protocol.ground.messages import Report
from services.gateway.http.errors import invalid
from services.gateway.live_state import LiveState
from services.gateway.routes.track_filter import Test, TrackFilter

TRACK_ID_PATTERN = f"^([0-9A-Fa-f]{{6}}({SUFFIX_PATTERN})?|{ID_PATTERN})$"


def entry_for(live: LiveState, reader: Reader, name: str) -> Entry:
    """Return a track. Raise 404 if there is none, or if the reader may not see it."""
    with live.situation():
        entry = live.track_cache.entries.get(name)
    if entry is None or not reader.is_in(entry.audience):
        where = f" in the airspace of {reader.facility}" if reader.facility else ""
        raise HTTPException(404, f"No sensor tracks {name}{where}.")
    return entry


def may_see(live: LiveState, reader: Reader, sensor: str, report: Report) -> bool:
    """Return whether a reader may see one sensor's report."""
    if not reader.facility:
        return True
    record = live.logic.situation.sensors.get(sensor)
    if is_unasked_for(report, reader.facility, record.status.all_radar_for if record and record.status else ()):
        return False
    return reader.is_in(live.registry.dissemination.audience(report.lat, report.lon, report.altitude_ft, [sensor]))


def checked_tests(live: LiveState, wanted: TrackFilter, reader: Reader) -> list[Test]:
    """Return a filter's tests. Raise 422 for an unknown sensor or facility, so that a typo is not an empty sky."""
    if wanted.sensor and wanted.sensor not in live.asterix:
        raise invalid("query.sensor", f"there is no sensor {wanted.sensor}")
    if wanted.facility and wanted.facility not in live.registry.dissemination.facilities:
        raise invalid("query.facility", f"there is no facility {wanted.facility}")
    return wanted.tests(reader)
