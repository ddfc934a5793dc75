"""Any mix of transactions, laid out by the scheduler and checked here by interval arithmetic in microseconds."""

from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from protocol.radio.interface import Antenna
from protocol.radio.transactions import Capability
from sensor.channel.allocation import allocate
from sensor.channel.dwell import Dwell
from sensor.channel.scheduler import Rules
from sensor.channel.transaction import Kind, Precedence, Transaction

US = 16
LONG_CALLS = set(Kind) - {Kind.SURVEILLANCE, Kind.COMM_B}
SHORT_REPLIES = {Kind.SURVEILLANCE, Kind.COMM_A}


@st.composite
def dwells(draw):
    kind, details = draw(st.sampled_from(Kind)), {}
    precedence = draw(st.sampled_from([Precedence.PRIORITY, Precedence.NORMAL])) if kind.standard else Precedence.NORMAL
    if kind in SHORT_REPLIES and draw(st.booleans()):
        details, precedence = {"synchronized": True}, Precedence.PRIORITY
    elif kind in (Kind.UPLINK_ELM, Kind.DOWNLINK_ELM):
        count = draw(st.integers(1, 16))
        details = {"segments": range(count)[::-1]}
        if kind is Kind.UPLINK_ELM:
            details["elm"] = [0] * max(2, draw(st.integers(count, 16)))
        precedence = Precedence[kind.name] if count > 1 else precedence
    dwell = Dwell(Antenna(), 1, Capability.NONE, 0, draw(st.integers(0, 500_000)))
    dwell.transaction = Transaction(kind, precedence, **details)
    dwell.range_complete = draw(st.booleans())
    dwell.expect(draw(st.integers(0, 20_000)), draw(st.integers(12, 600)))
    return dwell


@st.composite
def schedules(draw, listening=True):
    targets, start = draw(st.lists(dwells(), max_size=40)), draw(st.integers(0, 10**9))
    end, rules = start + draw(st.integers(0, 9000 * US)), Rules(draw(st.sampled_from([4, 8, 16])) * US, listening)
    return targets, start, end, rules, allocate(targets, start, end, rules)


def calls_of(slots):
    for slot in slots:
        yield from ((tick, tick + 32.5 * US) for tick in slot.precursor)
        yield slot.call, slot.call + (32.5 if slot.target.transaction.kind in LONG_CALLS else 18.5) * US


def windows_of(slots):
    for slot in slots:
        target, kind = slot.target, slot.target.transaction.kind
        replies_us = 64 if kind in SHORT_REPLIES else 136 * slot.segments - 16 if kind is Kind.DOWNLINK_ELM else 120
        opens = slot.call + target.range_delay
        yield opens, opens + target.range_guard + replies_us * US


MANY = settings(max_examples=300)


@MANY
@given(schedules())
def test_nothing_overlaps_or_overruns_the_period(schedule):
    _, start, end, _, slots = schedule
    spans = sorted([*calls_of(slots), *windows_of(slots)])
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
    assert all(start <= begins and ends <= end for begins, ends in spans)


@MANY
@given(st.booleans().flatmap(schedules))
def test_calls_are_at_least_50_us_apart_even_when_nobody_listens(schedule):
    *_, end, _, slots = schedule
    assert all(later[0] - earlier[0] >= 50 * US for earlier, later in pairwise(sorted(calls_of(slots))))
    assert all(earlier[1] <= later[0] <= later[1] <= end for earlier, later in pairwise(windows_of(slots)))


@MANY
@given(schedules())
def test_no_class_is_served_while_a_higher_one_waits(schedule):
    targets, start, end, _, slots = schedule
    served = {slot.target: slot.segments for slot in slots}
    lowest = max((target.transaction.precedence for target in served), default=5)
    for target in targets:
        could_go_alone = start + target.range_delay + target.range_guard + 170 * US <= end
        if could_go_alone and target.transaction.precedence < lowest:
            assert served.get(target) == max(1, len(target.transaction.segments))


@MANY
@given(st.booleans().flatmap(schedules))
def test_a_synchronized_reply_leaves_on_its_subepoch_and_is_isolated(schedule):
    *_, rules, slots = schedule
    for slot in slots:
        if slot.target.transaction.synchronized:
            leaves = (slot.call + 132 * US + slot.target.range_ru / 2) / rules.subepoch_ticks
            assert abs(leaves - round(leaves)) * rules.subepoch_ticks <= 0.5001
            assert slot.epoch == round(leaves) % 64
    for (one, earlier), (other, later) in pairwise(zip(slots, windows_of(slots), strict=True)):
        if one.target.transaction.synchronized or other.target.transaction.synchronized:
            assert later[0] - earlier[1] >= 25 * US


@given(st.lists(dwells(), max_size=20))
def test_with_time_enough_everything_is_scheduled_in_full(targets):
    slots = allocate(targets, 0, 200_000 * US, Rules(16 * US))
    assert {slot.target: slot.segments for slot in slots} == {t: len(t.transaction.segments) or 1 for t in targets}
