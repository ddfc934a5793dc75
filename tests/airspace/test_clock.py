import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from airspace import replication
from airspace.clock import Clock
from protocol.ground.topics import Packet

CHANGES = st.lists(st.tuples(st.integers(1, 100), st.sampled_from([0, 0.5, 1, 8])), max_size=6)


@given(CHANGES)
def test_the_time_is_the_sum_over_the_segments_and_the_run_stays_the_same(changes):
    clock, unix_s, time_s, speed = Clock(1000.0, 2.0), 1000.0, 0.0, 2.0
    for after_s, new_speed in changes:
        unix_s, time_s, speed = unix_s + after_s, time_s + after_s * speed, new_speed
        clock = replication.unpack(replication.pack(clock.with_speed(new_speed, unix_s)))
    assert (clock.run, clock.speed_at(unix_s + 1)) == (Clock(1000.0, 2.0).run, speed)
    assert clock.time_s(unix_s + 3) == pytest.approx(time_s + 3 * speed)
    assert clock.unix_s(time_s + 4) == (pytest.approx(unix_s + 4 / speed) if speed else math.inf)
    assert clock.time_s(clock.unix_s(time_s / 2)) == pytest.approx(time_s / 2)


def test_a_clock_with_no_id_or_segments_is_a_run_of_its_own():
    packet = Packet(replication.CLOCK_TOPIC, b'{"type": "clock", "epoch_unix_s": 1000.5, "speed": 2}')
    assert (clock := replication.unpack(packet)).time_s(1001.5) == 2
    assert clock.run not in ("", Clock(1000.0, 2.0).run)
