"""What replies do to each other when they reach the antenna together."""

from random import Random

from protocol.frames import bit_count
from protocol.radio import PREAMBLE_TICKS, Reply
from protocol.units import TICKS_PER_US

CAPTURE_DB = 6.0  # a reply this much stronger than another is read through it


def garble(arrivals: list[tuple[Reply, float]], random: Random) -> list[Reply]:
    """Replies with their powers in dBm become replies in time order, with overlapped bits left to chance."""
    arrivals.sort(key=lambda arrival: arrival[0].tick)
    damage: dict[int, int] = {}
    for index, (early, early_dbm) in enumerate(arrivals):
        early_end = _end(early)
        for late_index in range(index + 1, len(arrivals)):
            late, late_dbm = arrivals[late_index]
            if late.tick >= early_end:
                break
            if early_dbm < late_dbm + CAPTURE_DB:
                damage[index] = damage.get(index, 0) | _bits_under(early, late.tick, _end(late))
            if late_dbm < early_dbm + CAPTURE_DB:
                damage[late_index] = damage.get(late_index, 0) | _bits_under(late, early.tick, early_end)
    for index, bits in damage.items():
        arrivals[index][0].frame ^= bits & random.getrandbits(bits.bit_length())
    return [reply for reply, _ in arrivals]


def _end(reply: Reply) -> int:
    return reply.tick + PREAMBLE_TICKS + bit_count(reply.frame) * TICKS_PER_US


def _bits_under(reply: Reply, from_tick: int, to_tick: int) -> int:
    """A mask of the bits spoiled by another signal. If that covers the preamble, the timing of all of them is lost."""
    count = bit_count(reply.frame)
    data_tick = reply.tick + PREAMBLE_TICKS
    if from_tick < data_tick:
        return (1 << count) - 1
    first, last = (from_tick - data_tick) // TICKS_PER_US, min(count, (to_tick - data_tick) // TICKS_PER_US + 1)
    return (1 << last - first) - 1 << count - last
