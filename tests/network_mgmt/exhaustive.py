"""Every way that three sensors' real primary control can go for one aircraft, up to a bound.

Any message may be lost (it is never delivered), overtaken (any in flight may be next) or repeated. Leases are taken on
trust, at their least helpful: the others may leave a sensor out from the instant that it crashes or lapses, and a
ticket is always the newest that could have been heard. test_lease.py tests the leases themselves.
"""

import math
import pickle
from functools import cache
from typing import NamedTuple

from msgspec.structs import astuple

from network_mgmt.primary import CLAIM_LIFE_S, PrimaryControl
from protocol.ground.control import (
    AcceptPermanentHandoff,
    NotPrimary,
    PrimaryApproval,
    PrimaryRefusal,
    PrimaryRequest,
    PrimaryWithdrawal,
    Priority,
)

SENSORS = "ABC"
ADDRESS = "A1B2C3"
INSTANT_S = 2**-10


class Bound(NamedTuple):
    moves: int
    """Claims, handoffs, loans, recalls and dropped tracks that the sensors begin."""
    repeats: int = 1
    failures: int = 1
    """A crash, with a restart or not; or a lapsed lease, regained or not."""
    waits: int = 1
    """Pauses long enough for claims to expire."""


class Node:
    """One sensor, and its `NetworkView`."""

    map_version = 1

    def __init__(self, name, timer_s=1.0, term_start_s=0.0):
        self.name, self.timer_s, self.term_start_s, self.crashed = name, timer_s, term_start_s, False
        self.control = PrimaryControl(name, self)
        self.control.start(ADDRESS)

    def is_out(self, sensor):
        return sensor in self.out

    def ticket_for(self, sensor):
        return self.tickets[SENSORS.index(sensor)]

    def send(self, sensor, message):
        # Nothing acts on the first. The second only ends the receiver's faith in the sender, which `do` may at any
        # move.
        if not isinstance(message, AcceptPermanentHandoff | NotPrimary):
            self.sent.append((self.name, sensor, type(message), astuple(message)))

    def announce(self, address, status):
        pass

    @property
    def status(self):
        return self.control.standings[ADDRESS].status

    def summary(self):
        control = self.control
        vows = [(vows.taken_s, sorted(vows.approved_s.items())) for vows in control._vows.values()]
        return repr((self.name, self.term_start_s, self.crashed, control.standings, control.claims, vows))

    def do(self, action, now_s):
        control, others = self.control, [each for each in SENSORS if each != self.name]
        match action:
            case "receive", (sender, _, kind, fields), in_contact:
                control.receive(sender, kind(*fields), now_s, in_contact, may_hand_over=True)
            case "claim", in_primary_zone:
                if self.status in (Priority.SECONDARY, Priority.TEMPORARY_SECONDARY):
                    control.lose_faith_in(control.standings[ADDRESS].looks_to)
                control.claim(ADDRESS, others, in_primary_zone, now_s)
            case "hand off", successor:
                if self.status is Priority.TEMPORARY_PRIMARY:
                    control.lose_faith_in(control.standings[ADDRESS].looks_to)
                control.map_says_secondary(ADDRESS, successor)
            case "lose contact", borrower:
                control.contact_lost(ADDRESS, borrower)
            case ("regain contact",):
                control.contact_regained(ADDRESS)
            case ("enter primary zone",):
                control.map_says_primary(ADDRESS, others)
            case ("drop and find again",):
                control.drop(ADDRESS)
                control.start(ADDRESS)
            case ("review",):
                control.review_claims(now_s)
            case ("crash",):
                self.__init__(self.name, self.timer_s, math.inf)
                self.crashed = True
            case ("lapse",):
                self.term_start_s = math.inf
                control.lapse()
            case ("return",):
                self.term_start_s, self.crashed = now_s + CLAIM_LIFE_S * self.crashed, False


class Search:
    def __init__(self, bound):
        self.bound = bound
        self.states = 0
        self._nodes, self._numbers = [], {}
        self._step = cache(self._work_out_step)

    def counterexample(self):
        """The steps to a state with two primaries, or None. It starts both with no primary, and with one."""
        for holder in (None, "B"):
            nodes = [Node(name) for name in SENSORS]
            for node in nodes if holder else ():
                standing = node.control.standings[ADDRESS]
                standing.status, standing.looks_to = (
                    (Priority.PRIMARY, None) if node.name == holder else (Priority.SECONDARY, holder)
                )
            start = tuple(map(self._number, nodes)), frozenset(), self.bound
            seen, stack = {start}, [(start, ())]
            while stack:
                state, path = stack.pop()
                self.states += 1
                if sum(self._nodes[number].status.is_primary for number in state[0]) > 1:
                    return path
                for step, (numbers, in_flight, left) in self._successors(*state):
                    if (after := (numbers, self._still_to_matter(numbers, in_flight), left)) not in seen:
                        seen.add(after)
                        stack.append((after, (*path, step)))
        return None

    def _still_to_matter(self, numbers, in_flight):
        """Answers to a claim that is over can change nothing, nor can the withdrawal of one that was never approved."""

        def matters(sender, receiver, kind, fields):
            control = self._nodes[numbers[SENSORS.index(receiver)]].control
            if kind in (PrimaryApproval, PrimaryRefusal):
                return ADDRESS in control.claims and control.claims[ADDRESS].made_s == fields[1]
            if kind is PrimaryWithdrawal:
                on_its_way = any(
                    each[:3] == (sender, receiver, PrimaryRequest) and each[3][1] == fields[1] for each in in_flight
                )
                return on_its_way or (
                    ADDRESS in control._vows and (sender, fields[1]) in control._vows[ADDRESS].approved_s
                )
            return True

        return frozenset(message for message in in_flight if matters(*message))

    def _successors(self, numbers, in_flight, left):
        nodes = [self._nodes[number] for number in numbers]
        world = tuple(node.timer_s for node in nodes), "".join(n.name for n in nodes if n.term_start_s == math.inf)

        def attempt(index, action, flying, bound):
            number, sent = self._step(numbers[index], action, *world)
            if number != numbers[index] or sent:
                yield (
                    (SENSORS[index], action),
                    ((*numbers[:index], number, *numbers[index + 1 :]), flying | sent, bound),
                )

        for message in in_flight:
            if not nodes[index := SENSORS.index(message[1])].crashed:
                for in_contact in (True, False) if message[2].__name__ == "DataRequest" else (True,):
                    yield from attempt(index, ("receive", message, in_contact), in_flight - {message}, left)
                    if left.repeats:
                        yield from attempt(
                            index, ("receive", message, in_contact), in_flight, left._replace(repeats=left.repeats - 1)
                        )
        for index, node in enumerate(nodes):
            if node.name in world[1]:
                yield from attempt(index, ("return",), in_flight, left)
                continue
            yield from attempt(index, ("review",), in_flight, left)
            for action in [("crash",), ("lapse",)] if left.failures else ():
                yield from attempt(index, action, in_flight, left._replace(failures=left.failures - 1))
            for action in _moves(node.name) if left.moves else ():
                yield from attempt(index, action, in_flight, left._replace(moves=left.moves - 1))
        if left.waits:
            later = [self._step(number, ("wait",), *world) for number in numbers]
            flying = in_flight.union(*(sent for _, sent in later))
            yield "wait", (tuple(number for number, _ in later), flying, left._replace(waits=left.waits - 1))

    def _work_out_step(self, number, action, tickets, out):
        node = pickle.loads(pickle.dumps(self._nodes[number]))
        node.tickets, node.out, node.sent = tickets, out, []
        if action == ("wait",):
            node.timer_s += CLAIM_LIFE_S + 1
            action = ("review",)
        now_s = node.timer_s + INSTANT_S
        node.do(action, now_s)
        # An instant passes only if the sensor has noted the time. Otherwise states would differ to no purpose.
        if action == ("return",) or repr(now_s) in node.summary():
            node.timer_s = now_s
        return self._number(node), frozenset(node.sent)

    def _number(self, node):
        key = node.summary(), node.timer_s
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[key]


@cache
def _moves(name):
    towards = [(verb, other) for verb in ("hand off", "lose contact") for other in SENSORS if other != name]
    return [
        ("claim", False),
        ("claim", True),
        *towards,
        ("regain contact",),
        ("enter primary zone",),
        ("drop and find again",),
    ]
