"""Reply correlation: all the replies of one aircraft, in one pass of the beam, become one *hit*."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from msgspec import Struct

from protocol.radio.atcrbs import DELAY_TICKS, DELAY_TOLERANCE_TICKS, Window
from protocol.radio.interface import Antenna
from protocol.units import AU_PER_CIRCLE, DEG_PER_AU, to_step
from sensor.atcrbs.code import Code
from sensor.atcrbs.decoding import Decoded
from sensor.calibration import Calibration
from sensor.channel.dwell import Measurement
from sensor.channel.frame_table import FrameTable

SAME_RANGE_RU = 5.0
SAME_AZIMUTH_AU = 0.3 / DEG_PER_AU

_ANSWERED_HALF_BEAMS = 3
_LAST_REPLY_HALF_BEAMS = 1.7
_BIN_RU = 32
_SAME_SWEEP_TICKS = 100
_UNHEARD = dict.fromkeys("AC2", Code())


class Sweep(Window, gc=False):
    """One ATCRBS interrogation, and the listening after it."""

    p3_tick: int
    mode: str
    face: int


def sweep_of(p3_tick: int, mode: str, farthest_ru: int, face: int = 0) -> Sweep:
    due = p3_tick + DELAY_TICKS
    return Sweep(due - DELAY_TOLERANCE_TICKS, due + farthest_ru + DELAY_TOLERANCE_TICKS, p3_tick, mode, face)


class _Reply(Struct, gc=False):
    tick: float
    range_ru: float
    azimuth_au: float
    off_boresight_au: float
    mode: str
    ident: bool


class Hit:
    """The target report of ATC-42, before it has been compared with any track."""

    __slots__ = "_nearest", "_steps", "codes", "complete_at", "like_fruit", "replies"

    def __init__(self, reply: _Reply, code: Code, antenna: Antenna) -> None:
        self.codes = _UNHEARD | {reply.mode: code}
        self.replies = [reply]
        self.like_fruit = True
        """Whether it has too few replies, or lacks a mode, and so may be fruit or an accident of garble."""
        left_au = reply.off_boresight_au + _LAST_REPLY_HALF_BEAMS * antenna.half_beam_au
        self.complete_at = reply.tick + left_au * antenna.ticks_per_au
        self._nearest = reply
        self._steps = antenna.steps_per_unit

    def add(self, reply: _Reply, code: Code) -> None:
        if reply.tick - self.replies[-1].tick < _SAME_SWEEP_TICKS:
            return  # the same reply again, framed by a stray pulse just beside its own
        self.codes[reply.mode] = self.codes[reply.mode].with_reply(code)
        self.replies.append(reply)
        if abs(reply.off_boresight_au) < abs(self._nearest.off_boresight_au):
            self._nearest = reply

    @property
    def ident(self) -> bool:
        """Whether most Mode A replies, and two at least, have the IDENT pulse. In any other mode it is garble."""
        modes = [reply.mode for reply in self.replies if reply.ident]
        if len(modes) < 2 or set(modes) != {"A"}:
            return False
        return 2 * len(modes) > sum(reply.mode == "A" for reply in self.replies)

    def sweeps_shared_with(self, other: "Hit") -> int:
        return sum(abs(a.tick - b.tick) < _SAME_SWEEP_TICKS for a in self.replies for b in other.replies)

    def distance(self, reply: _Reply, code: Code) -> float:
        """Return how badly a reply fits this hit: infinite if it cannot be the same aircraft's."""
        nearest = self._nearest
        in_range = abs(reply.range_ru - nearest.range_ru) / SAME_RANGE_RU
        if in_range > 1 or reply.tick > self.complete_at:
            return math.inf
        in_azimuth = abs(math.remainder(reply.azimuth_au - nearest.azimuth_au, AU_PER_CIRCLE)) / SAME_AZIMUTH_AU
        return math.inf if in_azimuth > 1 else in_range + in_azimuth + bool(code.conflicts(self.codes[reply.mode]))

    def measure(self) -> Measurement:
        """Return the position. Azimuth is the mean of the two replies astride the boresight, or else the nearest's."""
        nearest, steps = self._nearest, self._steps
        if len(self.replies) == 1:
            range_ru = max(0.0, to_step(nearest.range_ru, steps))
            return Measurement(round(nearest.tick), range_ru, nearest.azimuth_au, 0.0, steps)
        across = (each for each in self.replies if each.off_boresight_au * nearest.off_boresight_au < 0)
        other = min(across, key=_off_centre, default=nearest)
        azimuth_au = nearest.azimuth_au + math.remainder(other.azimuth_au - nearest.azimuth_au, AU_PER_CIRCLE) / 2
        range_ru = sum(reply.range_ru for reply in self.replies) / len(self.replies)
        return Measurement(round(nearest.tick), max(0.0, to_step(range_ru, steps)), azimuth_au, 0.0, steps)


class ReplyCorrelator:
    """Groups decoded ATCRBS replies into hits, by range, azimuth and code."""

    def __init__(self, antenna: Antenna, table: FrameTable) -> None:
        # Fruit comes twice from one place about once a second, and hardly ever three times.
        answering_ticks = _ANSWERED_HALF_BEAMS * antenna.half_beam_au * antenna.ticks_per_au
        expected = {mode: table.sweeps_per_tick(mode) * answering_ticks / antenna.faces for mode in "AC"}
        self._fewest_replies = 3 if sum(expected.values()) >= 4.5 else 2
        self._modes_due = [mode for mode, count in expected.items() if count >= 1.5]
        self._antenna = antenna
        self._open: list[Hit] = []
        self._by_range: defaultdict[int, list[Hit]] = defaultdict(list)

    def take(self, sweeps: Sequence[Sweep], replies: Iterable[Decoded], calibration: Calibration) -> None:
        """Add replies to hits. Both inputs are in time order. A reply outside its sweep's window is range-masked."""
        remaining = iter(sweeps)
        sweep = next(remaining, None)
        for decoded in replies:
            tick, off_boresight_au = decoded.tick, decoded.off_boresight_au
            while sweep and tick > sweep.closes:
                sweep = next(remaining, None)
            if sweep and tick >= sweep.opens:
                azimuth_au = self._antenna.boresight_au(tick, sweep.face) + off_boresight_au - calibration.azimuth_au
                range_ru = tick - sweep.p3_tick - DELAY_TICKS - calibration.range_ru
                reply = _Reply(tick, range_ru, azimuth_au, off_boresight_au, sweep.mode, decoded.ident)
                self._place(reply, Code(decoded.code, decoded.doubtful))

    def complete(self, tick: int) -> list[Hit]:
        """Remove and return the hits that the beam has left behind."""
        if not self._open:
            return []
        done = [hit for hit in self._open if hit.complete_at < tick]
        still_open, self._open = [hit for hit in self._open if hit.complete_at >= tick], []
        self._by_range.clear()
        for hit in still_open:
            self._file(hit)
        for hit in done:
            if len(hit.replies) >= self._fewest_replies:
                hit.like_fruit = not all(hit.codes[mode].heard for mode in self._modes_due)
        return done

    def _place(self, reply: _Reply, code: Code) -> None:
        best, least = None, math.inf
        for hit in self._by_range.get(math.floor(reply.range_ru / _BIN_RU), ()):
            if (distance := hit.distance(reply, code)) < least:
                best, least = hit, distance
        if best:
            best.add(reply, code)
        else:
            self._file(Hit(reply, code, self._antenna))

    def _file(self, hit: Hit) -> None:
        self._open.append(hit)
        range_ru = hit.replies[0].range_ru
        nearest = math.floor((range_ru - 2 * SAME_RANGE_RU) / _BIN_RU)
        farthest = math.floor((range_ru + 2 * SAME_RANGE_RU) / _BIN_RU)
        self._by_range[nearest].append(hit)
        if farthest != nearest:
            self._by_range[farthest].append(hit)


def _off_centre(reply: _Reply) -> float:
    return abs(reply.off_boresight_au)
