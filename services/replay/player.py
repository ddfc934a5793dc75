"""Playing a recording: when each datagram goes, and with what times of day."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from protocol.asterix import decoding, times
from protocol.errors import MalformedMessageError
from services.replay.recording import Recording

PAUSE_BETWEEN_LOOPS_S = 1.0


class Clock(NamedTuple):
    """The clocks and the sleep that a replay uses. A test gives its own."""

    wait: Callable[[float], bool]
    """Sleep for up to that many seconds, and return whether the replay is to stop."""
    monotonic_s: Callable[[], float] = time.monotonic
    unix_s: Callable[[], float] = time.time


@dataclass
class Player:
    """Hands a recording's datagrams to `send`, in order and each at its time."""

    recording: Recording
    send: Callable[[bytes], None]
    note: Callable[[str], None]
    speed: float = 1.0
    retime: bool = False
    loop: bool = False
    played_s: float = 0.0
    """How many of the recording's seconds have been played, over all loops."""

    def play(self, clock: Clock) -> None:
        """Play to the end, or until the clock says to stop. Waits are measured from the start, so none adds drift."""
        shift_s = clock.unix_s() - self.recording.start_of_day_s()
        shift_ticks, started_s, loop_start_s = round(shift_s * times.TICKS_PER_S), clock.monotonic_s(), 0.0
        while True:
            for due_s, recorded, _ in self.recording:
                payload = self._retimed(recorded, shift_ticks) if self.retime else recorded
                if clock.wait(max(started_s + (loop_start_s + due_s) / self.speed - clock.monotonic_s(), 0)):
                    return
                self.send(payload)
                self.played_s = loop_start_s + due_s
            if not self.loop:
                return
            timeline = self.recording.timeline
            loop_ticks = math.ceil((timeline.position_s + PAUSE_BETWEEN_LOOPS_S) * times.TICKS_PER_S)
            loop_start_s += loop_ticks / times.TICKS_PER_S
            shift_ticks += loop_ticks + round(timeline.skipped_s * times.TICKS_PER_S)

    def _retimed(self, payload: bytes, by_ticks: int) -> bytes:
        moved, at = bytearray(payload), 0
        for category, body in decoding.split_blocks(payload)[0]:
            start, at = at + 3, at + 3 + len(body)
            if category not in times.SHIFTABLE:
                self.note(f"category {category:03} cannot be retimed, and is sent unchanged")
                continue
            try:
                moved[start:at] = times.shifted(category, body, by_ticks)
            except MalformedMessageError as error:
                self.note(f"{error}, so that block is sent unchanged")
        return bytes(moved)
