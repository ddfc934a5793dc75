import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from airspace import replication
from airspace.clock import Clock
from protocol.ground.topics import Packet

CHANGES = st.lists(st.tuples(st.integers(1, 20), st.sampled_from([0, 0.5, 1, 8])), max_size=6)


@given(CHANGES)
def test_the_time_is_the_sum_over_the_segments_and_the_run_stays_the_same(changes):
    clock, unix_s, time_s, speed = Clock(1000.0, 2.0), 1000.0, 0.0, 2.0
    for after_s, new_speed in changes:
        unix_s, time_s, speed = unix_s + after_s, time_s + after_s * speed, new_speed
        clock = replication.unpack(replication.pack(clock.paced(new_speed or None, not new_speed, unix_s)))
    assert (clock.run, clock.speed_at(unix_s + 1)) == (Clock(1000.0, 2.0).run, speed)
    assert clock.time_s(unix_s + 3) == pytest.approx(time_s + 3 * speed)
    assert clock.unix_s(time_s + 4) == (pytest.approx(unix_s + 4 / speed) if speed else math.inf)
    assert clock.time_s(clock.unix_s(time_s / 2)) == pytest.approx(time_s / 2)


def test_a_clock_with_no_id_or_segments_is_a_run_of_its_own():
    packet = Packet(replication.CLOCK_TOPIC, b'{"type": "clock", "epoch_unix_s": 1000.5, "speed": 2}')
    assert (clock := replication.unpack(packet)).time_s(1001.5) == 2
    assert clock.run not in ("", Clock(1000.0, 2.0).run)


def test_a_pause_lands_on_the_end_of_a_step_and_keeps_the_speed_to_resume_at():
    paused = Clock(1000.0, 0.01).paced(None, True, 1001.0)
    assert (paused.time_s(1001.0), paused.unix_s(0.125), paused.stops_at_s) == (0.125, 1001.0, 0.125)
    faster = paused.paced(8, None, 1002.0)
    assert (faster.time_s(1003.0), faster.paced(None, False, 1003.0).time_s(1004.0)) == (0.125, 8.125)


def test_any_number_of_steps_add_up_exactly_and_leave_the_clock_small():
    clock = Clock(1000.0, 2.0).paced(None, True, 1000.0)
    for number in range(1000):
        clock = clock.stepped(3.9, 1001.0 + 3 * number)
    assert (clock.stops_at_s, clock.time_s(3999.0), clock.time_s(5000.0)) == (4000, 3998, 4000)
    assert len(clock.segments) < 100


def test_a_pause_cuts_a_step_short():
    stepping = Clock(1000.0, 1.0).paced(None, True, 1000.0).stepped(60, 1001.0)
    assert stepping.paced(None, True, 1011.0).time_s(2000.0) == 10
