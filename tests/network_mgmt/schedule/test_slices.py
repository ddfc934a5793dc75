from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_mgmt.schedule.slices import Call, length_us, schedule, worst_case_us

SLICES = st.lists(st.floats(0.1, 100), min_size=1, max_size=30)
REPLY_US = {Call.PACKED: 64, Call.SYNCHRO: 36, Call.SYNCHRO_WITH_REPLIES: 36}
BOUNDS = {  # equations 30, 32 and 29
    Call.PACKED: lambda n, r: 182 * n + 12.36 * r + 10,
    Call.SYNCHRO: lambda n, r: 54 * n + 12.36 * r + 110,
    Call.SYNCHRO_WITH_REPLIES: lambda n, r: (2 * n - 1) * 36 + n * 36 + (n - 1) * 18 + 92 + 12.36 * r,
}


@pytest.mark.parametrize("kind", Call)
@given(ranges=SLICES)
def test_nothing_overlaps_at_the_antenna_and_every_reply_leaves_on_a_bin(kind, ranges):
    turns = schedule(kind, ranges)
    assert [turn.range_nmi for turn in turns] == sorted(ranges, reverse=True)
    spans = [(turn.call_us, turn.call_us + 36) for turn in turns]
    replies = [(at := turn.call_us + 128 + 12.36 * turn.range_nmi, at + REPLY_US[kind]) for turn in turns]
    spans += replies if kind is not Call.SYNCHRO else []
    assert all(one[1] <= other[0] + 1e-6 for one, other in pairwise(sorted(spans)))
    assert min(spans)[0] >= -1e-6
    assert max(end for _, end in replies) <= length_us(kind, turns) + 1e-6
    for turn in turns:
        assert turn.call_us + 128 + 6.18 * turn.range_nmi == pytest.approx(6 * round(turn.reply_us / 6))


@pytest.mark.parametrize("kind", [Call.SYNCHRO, Call.SYNCHRO_WITH_REPLIES])
@given(ranges=SLICES)
def test_each_synchro_reply_has_passed_the_next_aircraft_before_that_one_replies(kind, ranges):
    for far, near in combinations(schedule(kind, ranges), 2):
        assert near.reply_us - far.reply_us >= 6.18 * (far.range_nmi - near.range_nmi) + 36 + 18 - 1e-6


@pytest.mark.parametrize("kind", Call)
@given(ranges=SLICES)
def test_no_schedule_passes_the_worst_case_by_more_than_a_bin_an_aircraft_and_one_at_the_end(kind, ranges):
    bound_us = BOUNDS[kind](len(ranges), max(ranges))
    assert length_us(kind, schedule(kind, ranges)) <= bound_us + 6 * (len(ranges) + 1)
    assert 0 <= worst_case_us(kind, len(ranges), max(ranges)) - bound_us + 1e-6 < 1.00001
