"""The frames of one log, and the positions that they give once they are in order of time."""

import math
from array import array
from collections.abc import Iterator

import numpy as np

from airspace.readers import rows
from airspace.readers.reading import Reading
from airspace.readers.rows import Identity, Rows
from airspace.readers.source import MAX_LINES
from protocol.radio.mode_s import cpr, frames, registers, squitters
from protocol.radio.mode_s.squitter_decoder import Fix, SquitterDecoder
from protocol.radio.parity import PARITY_BITS, overlaid_address
from protocol.radio.transactions import MESSAGE_BITS
from protocol.units import Floats, Indices

DAMAGED = "a frame whose parity fails"

_SQUITTERS, _COMM_B, _IDENTITY_REPLY = (17, 18), (20, 21), 5
_USEFUL = frozenset((*_SQUITTERS, *_COMM_B, _IDENTITY_REPLY))
_SWEEP_S = 10.0
_SAME_PLACE_DEG = 1e-4  # the even and the odd grid round one place differently
_CPR_MASK = (1 << 2 * cpr.BITS) - 1
_WIDTH = squitters.FRAME_BYTES


class Heard:
    """Collects the frames that can say where an aircraft is, or who. Each has a *stamp*: a time, or a clock's count."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.stamps = array("d")
        self._lines, self._frames = array("q"), bytearray()

    def add(self, line: int, stamp: float | None, frame: bytes) -> None:
        reading = self.reading
        reading.rows += 1
        if reading.rows > MAX_LINES:
            raise reading.error(f"longer than the limit of {MAX_LINES:,} frames")
        if len(frame) < _WIDTH // 2 or frame[0] >> 3 not in _USEFUL:
            reading.drop(rows.NO_POSITION)
        elif stamp is None:
            reading.drop(rows.NO_TIME)
        else:
            self.stamps.append(stamp)
            self._lines.append(line)
            self._frames += frame.rjust(_WIDTH, b"\0")

    def frame(self, index: int) -> int:
        return int.from_bytes(self._frames[index * _WIDTH : (index + 1) * _WIDTH])

    def positions(self, times_s: Floats) -> Rows:
        """Decode the frames, given the time of each, which is NaN if it is not known."""
        reading, values, aircraft = self.reading, array("d"), _Aircraft()
        known = np.flatnonzero(~np.isnan(times_s))
        reading.drop(rows.NO_TIME, len(times_s) - len(known))
        for index in _in_parts(known[np.argsort(times_s[known], kind="stable")]):
            time_s = times_s.item(index)
            if isinstance(found := aircraft.take(time_s, self.frame(index)), str):
                reading.drop(found)
            else:
                values.extend((self._lines[index], reading.number_of(found[0]), time_s, *found[1:]))
        if not values and not reading.dropped[rows.ON_THE_GROUND]:
            reading.note("a position needs an even and an odd ADS-B squitter (DF17) within 10 s, and there are none")
        reading.taken["altitude"] = "the squitters' pressure altitude, in ft"
        return Rows.of(values)


class _Aircraft:
    """Follows the aircraft in a log, and forgets one that is silent for so long that it may be on another flight."""

    def __init__(self) -> None:
        self._decoder = SquitterDecoder()
        self._last: dict[int, Fix] = {}
        self._selected_ft: dict[int, int] = {}
        """From register 4,0, which older aircraft give to radars but do not broadcast."""
        self._sweep_s = -math.inf

    def take(self, time_s: float, frame: int) -> tuple[Identity, float, float, float] | str:
        """Return who and where a frame's aircraft is, with NaN for the altitude on the ground, or else why not."""
        if time_s >= self._sweep_s:
            self._forget(time_s - rows.SHORTEST_GAP_S + _SWEEP_S)
            self._sweep_s = time_s + _SWEEP_S
        if not frame >> PARITY_BITS & _CPR_MASK and _is_position(frame):  # decoded, it would be a corner of its zone
            return rows.AT_ZERO
        if fix := self._decoder.take(time_s, frame):
            last = self._last.get(fix.address)
            if last and _arc_deg(last, fix) < _SAME_PLACE_DEG:
                return rows.STALE
            self._last[fix.address] = fix
            if fix.position.altitude_ft is None or not fix.address:
                return rows.NO_ALTITUDE if fix.address else rows.NO_IDENTITY
            selected_ft = fix.selected_altitude_ft
            selected_ft = self._selected_ft.get(fix.address) if selected_ft is None else selected_ft
            squawk = fix.status.squawk if fix.status and fix.status.squawk != "0000" else None
            identity = Identity(fix.address, fix.callsign, squawk, selected_altitude_ft=selected_ft)
            return identity, fix.lat, fix.lon, fix.position.altitude_ft
        kind = frames.format_of(frame)
        if kind in _COMM_B:
            self._take_register(frame)
        elif kind in _SQUITTERS and overlaid_address(frame):
            return DAMAGED
        elif kind in _SQUITTERS and (address := squitters.on_the_surface(frame)) is not None:
            # Where it taxis is of no use, but its landing ends a flight.
            last = self._last.pop(address, None)
            self._selected_ft.pop(address, None)
            return (Identity(address), last.lat, last.lon, math.nan) if last else rows.ON_THE_GROUND
        return rows.NO_POSITION

    def _take_register(self, frame: int) -> None:
        selected_ft = registers.likely_selected_altitude_ft(frame >> PARITY_BITS & (1 << MESSAGE_BITS) - 1)
        if selected_ft is not None and (address := overlaid_address(frame)) in self._last:
            self._selected_ft[address] = selected_ft

    def _forget(self, silent_since_s: float) -> None:
        self._decoder.forget(silent_since_s)
        self._last = {address: fix for address, fix in self._last.items() if fix.time_s >= silent_since_s}
        self._selected_ft = {address: feet for address, feet in self._selected_ft.items() if address in self._last}


def _is_position(frame: int) -> bool:
    _, message = squitters.decode(frame) or (0, None)
    return isinstance(message, squitters.Position) and message.code is not None


def _arc_deg(one: Fix, other: Fix) -> float:
    return math.hypot(one.lat - other.lat, (one.lon - other.lon) * math.cos(math.radians(one.lat)))


def _in_parts(indices: Indices) -> Iterator[int]:
    """Yield plain integers, without making a list of millions."""
    for start in range(0, len(indices), 1 << 16):
        yield from indices[start : start + (1 << 16)].tolist()
