"""Two elections on a timeline of their own, where anything may be slow, lost, frozen or restarted."""

import heapq
from itertools import count
from random import Random

import pytest

from atc.standby import election
from atc.standby.election import TICK_S, Election, consult
from simulation.engine.memory_store import MemoryStore

STEP_S = 0.05


def overlaps_and_terms(seed):
    """Returns how often both gateways were sure at once, how many terms there were, and who is sure at the end."""
    random, store, order, due = Random(seed), MemoryStore(), count(), []
    offsets_s = {1: 0.0, 2: random.uniform(-1e4, 1e4)}  # their timers do not agree
    elections = {number: Election(number, offsets_s[number]) for number in (1, 2)}
    until_s, asking, overlaps = {}, set(), 0

    def later(now_s, most_s, number, action):
        heapq.heappush(due, (now_s + random.uniform(0, most_s), next(order), number, elections[number], action))

    def ask(number, now_s, most_s):
        write, asker = elections[number].next_write(now_s + offsets_s[number]), elections[number]
        asking.add(asker)

        def carry_out(at_s):
            reply = None if until_s.get(("database", number), 0) > at_s else consult(store, write)
            reply = None if at_s < 100 and random.random() < 0.02 else reply  # it was done, and the answer was lost

            def answer(back_s):
                asker.take_reply(write, reply, back_s + offsets_s[number])
                asking.remove(asker)

            later(at_s, most_s, number, answer)

        later(now_s, most_s, number, carry_out)

    for step in range(round(115 / STEP_S)):
        now_s = step * STEP_S
        if now_s < 100 and random.random() < 0.03:
            kind, number = random.choice(["database", "broker", "frozen", "slow", "restart"]), random.choice([1, 2])
            until_s[kind, number] = now_s + random.uniform(0.1, 6)
            if kind == "restart":
                elections[number] = Election(number, now_s + offsets_s[number])
        while due and due[0][0] <= now_s:
            _, _, number, receiver, action = heapq.heappop(due)
            if until_s.get(("frozen", number), 0) > now_s:
                heapq.heappush(due, (until_s["frozen", number], next(order), number, receiver, action))
            elif receiver is elections[number]:
                action(now_s)
        for number, own in elections.items():
            if step % round(TICK_S / STEP_S) or until_s.get(("frozen", number), 0) > now_s:
                continue
            most_s, other = 3 if until_s.get(("slow", number), 0) > now_s else 0.01, 3 - number
            beat = own.beat(now_s + offsets_s[number], until_s.get(("broker", number), 0) <= now_s)
            if all(until_s.get(("broker", each), 0) <= now_s for each in (1, 2)):
                later(now_s, most_s, other, lambda at_s, b=beat, o=other: elections[o].hear(b, at_s + offsets_s[o]))
            if own not in asking:
                ask(number, now_s, most_s)
        sure = [number for number, each in elections.items() if each.is_sure(now_s + offsets_s[number])]
        overlaps += len(sure) > 1
    return overlaps, store.term.term, sure


def test_two_gateways_are_never_sure_at_once_and_one_is_in_the_end():
    outcomes = [overlaps_and_terms(seed) for seed in range(40)]
    assert {(overlaps, len(sure)) for overlaps, _, sure in outcomes} == {(0, 1)}
    assert sum(terms for _, terms, _ in outcomes) > 200


def test_a_standby_that_waits_too_little_is_caught(monkeypatch):
    monkeypatch.setattr(election, "_WAIT_S", 1.0)
    assert any(overlaps_and_terms(seed)[0] for seed in range(40))


class Pair:
    def __init__(self):
        self.store, self.now_s = MemoryStore(), 0.0
        self.one, self.two = Election(1, 0.0), Election(2, 0.0)
        self.run(3)

    def run(self, seconds, dead=None, cut_off=None):
        running = [each for each in (self.one, self.two) if each is not dead]
        for _ in range(round(seconds / TICK_S)):
            self.now_s += TICK_S
            for each in running:
                write = each.next_write(self.now_s)
                each.take_reply(write, consult(self.store, write), self.now_s)
            for beat in [each.beat(self.now_s, each is not cut_off) for each in running]:
                for each in [] if cut_off else running:
                    each.hear(beat, self.now_s)
        return [each.term * each.is_sure(self.now_s) for each in (self.one, self.two)]


def test_the_standbys_promises_keep_the_gateway_working_while_the_database_is_down():
    pair = Pair()
    pair.store.available = False
    assert pair.run(30) == [1, 0]
    pair.store.available = True
    assert pair.run(30) == [1, 0]


def test_with_neither_the_database_nor_the_standby_a_gateway_serves_but_is_not_sure():
    pair = Pair()
    pair.store.available = False
    assert (pair.run(5, dead=pair.two), pair.one.is_serving(pair.now_s)) == ([0, 0], True)


@pytest.mark.parametrize(("trouble", "within_s"), [("dead", 3), ("cut_off", 5.5)])
def test_a_gateway_that_is_dead_or_has_lost_the_broker_is_replaced(trouble, within_s):
    pair = Pair()
    assert pair.run(2, **{trouble: pair.one})[1] == 0
    assert pair.run(within_s - 2, **{trouble: pair.one}) == [0, 2]
    assert not pair.one.is_serving(pair.now_s)
    assert pair.run(10) == [0, 2]
