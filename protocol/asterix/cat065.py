"""Category 065, edition 1.5: the system tracker's service messages, which close each cycle and give its state."""

from protocol.asterix.records import SERVICE_NUMBER, Source, record, time_of_day
from protocol.ground.system_tracks import TrackCycle

_STATUS, _END_OF_BATCH = 1, 2
_OPERATIONAL, _DEGRADED, _NOT_CONNECTED = 0, 1, 2


def end_of_batch(source: Source, unix_s: float) -> bytes:
    """Say that all the tracks for a moment have been sent. A cycle has only the one batch."""
    return record(_opening(source, _END_OF_BATCH, unix_s) | {5: bytes([0])})  # I065/020


def status(source: Source, cycle: TrackCycle, unix_s: float) -> bytes:
    """Say whether the tracker is fed by all of its sensors, by some, or by none."""
    working = cycle.sensors_working
    state = _OPERATIONAL if working == cycle.sensors else _DEGRADED if working else _NOT_CONNECTED
    return record(_opening(source, _STATUS, unix_s) | {6: bytes([state << 6])})  # I065/040


def _opening(source: Source, kind: int, unix_s: float) -> dict[int, bytes]:
    """Return items 010, 000, 015 and 030."""
    return {1: bytes(source), 2: bytes([kind]), 3: bytes([SERVICE_NUMBER]), 4: time_of_day(unix_s)}
