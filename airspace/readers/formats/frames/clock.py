"""A receiver's 48-bit time stamps, as seconds. Nothing in a log says which of two clocks gave them.

Most receivers count at 12 MHz from when they start. One with GPS, such as a Radarcape, gives the second of the day in
the high 18 bits, and nanoseconds in the low 30.
"""

import numpy as np

from airspace.readers.formats.frames.heard import Heard
from airspace.readers.parsing.times import DAY_S
from airspace.readers.rows import SHORTEST_GAP_S, Mask
from protocol.radio.mode_s import beast, squitters
from protocol.units import Floats

_NO_STAMPS = 0, 0xFF004D4C4154  # the second spells MLAT, and marks a frame that a multilateration server made up
_NANOSECOND_BITS = 30
_SAMPLE = 20_000
_SOONEST_REPEAT_S = 0.2  # positions are broadcast 0.4 to 0.6 s apart
_OUT_OF_ORDER_S = 10.0
_MOST_RESTARTS, _FRAMES_A_RESTART = 3, 2000


def stamp_of(ticks: int) -> int | None:
    return None if ticks in _NO_STAMPS else ticks


def seconds(heard: Heard) -> Floats:
    """Return each frame's time, or NaN where its stamp is damaged. The times run on through midnight or a restart."""
    reading, stamps = heard.reading, np.array(heard.stamps)
    whole_s, nanoseconds = np.divmod(stamps, 1 << _NANOSECOND_BITS)
    by_gps_s = whole_s + nanoseconds / 1e9
    is_gps = len(stamps) and np.mean((whole_s <= DAY_S) & (nanoseconds < 1e9)) > 0.99 and _is_paced(heard, by_gps_s)
    times_s, period_s = (by_gps_s, DAY_S) if is_gps else (stamps, beast.TICKS_WRAP)
    scale = 1 if is_gps else beast.TICKS_PER_S
    clock = "a GPS clock's time of day" if is_gps else "a 12 MHz counter"
    reading.taken["time"] = f"the receiver's stamps, as {clock}: that fits their form and the squitters' rate"
    times_s = times_s / scale
    sound = np.flatnonzero(~_strays(times_s))
    steps_s = np.diff(np.unwrap(times_s[sound], period=period_s / scale))
    if restarts := int((is_restart := steps_s < -_OUT_OF_ORDER_S).sum()):
        if restarts > max(_MOST_RESTARTS, len(stamps) / _FRAMES_A_RESTART):
            cause = f"its clock goes back {restarts:,} times, as when several receivers' frames are mixed"
            raise reading.error(f"{cause}: record each receiver to a file of its own")
        reading.note(f"its clock starts again {restarts:,} times; each later part is flown five minutes after the last")
        steps_s[is_restart] = SHORTEST_GAP_S + 1
    unbroken_s = np.full(len(stamps), np.nan)
    unbroken_s[sound] = np.cumsum(np.concatenate([times_s[sound[:1]] * bool(is_gps), steps_s]))
    return unbroken_s


def _is_paced(heard: Heard, times_s: Floats) -> bool:
    """Return whether aircraft broadcast positions no faster than they can. A counter read as GPS runs 83 times slow."""
    last: dict[int, tuple[int, float]] = {}
    steps_s = []
    for index, time_s in enumerate(times_s[:_SAMPLE].tolist()):
        address, message = squitters.decode(frame := heard.frame(index)) or (0, None)
        if isinstance(message, squitters.Position):
            if address in last and last[address][0] != frame:
                steps_s.append(abs(time_s - last[address][1]))
            last[address] = frame, time_s
    return bool(steps_s) and bool(np.median(steps_s) > _SOONEST_REPEAT_S)


def _strays(times_s: Floats) -> Mask:
    """Find the lone stamps that are far from those on both sides, where the stamps round them agree."""
    is_stray = np.zeros(len(times_s), dtype=bool)
    is_far = np.abs(np.diff(times_s)) > _OUT_OF_ORDER_S
    is_stray[1:-1] = is_far[1:] & is_far[:-1] & (np.abs(times_s[2:] - times_s[:-2]) <= _OUT_OF_ORDER_S)
    return is_stray if is_stray.sum() <= max(_MOST_RESTARTS, len(times_s) / 100) else np.zeros_like(is_stray)
