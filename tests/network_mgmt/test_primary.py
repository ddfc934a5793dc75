"""Primary control: every cell of ATC-45 table 4, then every way that messages can go wrong."""

import pytest

from network_mgmt import primary
from protocol.ground.control import (
    CancelRequest,
    DataRequest,
    PermanentHandoff,
    PrimaryApproval,
    PrimaryRefusal,
    PrimaryRequest,
    Priority,
    name_of,
)
from tests.network_mgmt.exhaustive import ADDRESS, SENSORS, Bound, Node, Search


class Trio:
    """B is the sensor under test, and A its partner. C is the third, and B is dominant over it."""

    def __init__(self, status):
        self.nodes, self.now_s, self.said = {name: Node(name) for name in SENSORS}, 10.0, []
        self.b = self.nodes["B"].control
        partner = {"P": "S", "ST": "PT", "PT": "ST", "S": "P", "N": "N"}[status]
        holder = "B" if status in ("P", "PT") else "A"
        for name, each, looks_to in (
            ("B", status, "A"),
            ("A", partner, "B"),
            ("C", "N" if status == "N" else "S", holder),
        ):
            node = self.nodes[name]
            node.out, node.tickets, node.sent = "", [self.now_s] * 3, []
            standing = node.control.standings[ADDRESS]
            standing.status, standing.looks_to = Priority(each), None if each in "PN" else looks_to

    def tell(self, message, sender="A"):
        self.now_s += 1
        self.b.receive(sender, message, self.now_s, True, True)

    def settle(self):
        """Deliver all that is said, until there is no more. There must never be two primaries."""
        while pending := [each for node in self.nodes.values() for each in node.sent]:
            for node in self.nodes.values():
                node.sent = []
            for sender, receiver, kind, fields in pending:
                self.now_s += 0.125
                for node in self.nodes.values():
                    node.tickets = [self.now_s] * 3
                self.said += [f"{name_of(kind(*fields))} to {receiver}"] if sender == "B" else []
                self.nodes[receiver].control.receive(sender, kind(*fields), self.now_s + 0.01, True, True)
                assert sum(node.status.is_primary for node in self.nodes.values()) <= 1

    def claim(self, name="B", in_primary_zone=False):
        self.nodes[name].control.claim(ADDRESS, [each for each in SENSORS if each != name], in_primary_zone, self.now_s)


def map_says_primary(trio):
    trio.b.map_says_primary(ADDRESS, ["A", "C"])
    trio.claim(in_primary_zone=True)
    trio.settle()


def map_says_transition(trio):
    trio.claim()
    trio.said += [f"{name_of(kind(*fields))} to {receiver}" for _, receiver, kind, fields in trio.nodes["B"].sent]
    trio.nodes["B"].sent = []


def map_says_secondary(trio):
    trio.b.map_says_secondary(ADDRESS, "A")
    if trio.nodes["B"].status is Priority.NEUTRAL:
        trio.claim("A", in_primary_zone=True)  # it waits its turn, and the better placed sensor is first
    trio.settle()


def answering(answers):
    def act(trio):
        trio.claim()
        trio.nodes["B"].sent, claim_s = [], trio.now_s
        for sender, answer in answers.items():
            trio.tell(answer(claim_s), sender)

    return act


def approval(claim_s):
    return PrimaryApproval(ADDRESS, claim_s)


def settled(act):
    return lambda trio: (act(trio), trio.settle())


# The table as the reading notes give it, for P, ST, PT, S and N. A dash is an input that cannot come, and changes
# nothing. A star is a cell where such an input would bring the token with it: we take it, rather than let it be lost.
TABLE = {
    "map says primary": (map_says_primary, "P ST P P P"),
    "map says transition": (map_says_transition, "P ST PT S N"),
    "map says secondary": (map_says_secondary, "S S PT S S"),
    "told secondary": (lambda trio: trio.tell(PermanentHandoff(ADDRESS, "secondary", 10.0)), "S S S S -"),
    "given primary": (lambda trio: trio.tell(PermanentHandoff(ADDRESS, "primary", 10.0)), "- P* P P P*"),
    "loan received": (lambda trio: trio.tell(DataRequest(ADDRESS, ticket_s=10.0)), "- P - PT PT*"),
    "cancel received": (lambda trio: trio.tell(CancelRequest(ADDRESS, handoff=True)), "- - S - -"),
    "loan sent": (settled(lambda trio: trio.b.contact_lost(ADDRESS, "A")), "ST - S - -"),
    "cancel sent": (settled(lambda trio: trio.b.contact_regained(ADDRESS)), "- P - - -"),
    "request received": (lambda trio: trio.tell(PrimaryRequest(ADDRESS, 10.0, False, 1), "C"), "P - - S S"),
    "approval received": (answering({"A": approval, "C": approval}), "- - - - P"),
    "refusal received": (answering({"A": lambda claim_s: PrimaryRefusal(ADDRESS, claim_s, held=True)}), "- - - - S"),
}
STATUSES = ["P", "ST", "PT", "S", "N"]


@pytest.mark.parametrize("status", STATUSES)
@pytest.mark.parametrize("row", TABLE)
def test_each_cell_of_the_priority_table(row, status):
    act, cells = TABLE[row]
    act(trio := Trio(status))
    assert trio.nodes["B"].status == cells.split()[STATUSES.index(status)].strip("*").replace("-", status)


@pytest.mark.parametrize(
    ("status", "act", "said", "partner"),
    [
        ("P", map_says_secondary, ["permanent_handoff to A"], "P"),
        ("ST", map_says_secondary, ["permanent_handoff to A"], "P"),
        ("PT", map_says_primary, ["permanent_handoff to A", "permanent_handoff to C"], "S"),
        ("S", map_says_primary, ["primary_request to A"], "S"),
        ("N", map_says_transition, ["primary_request to A", "primary_request to C"], "N"),
        (
            "ST",
            settled(lambda trio: trio.tell(PermanentHandoff(ADDRESS, "secondary", 10.0), "C")),
            ["cancel_request to A"],
            "S",
        ),
        ("PT", TABLE["loan sent"][0], ["data_stop to A"], "P"),
    ],
    ids=["a", "a, lent", "b", "b, by asking", "e", "c", "hands back"],
)
def test_the_notes_of_the_table(status, act, said, partner):
    act(trio := Trio(status))
    assert (trio.said, trio.nodes["A"].status) == (said, partner)


@pytest.mark.parametrize(
    ("rival", "in_primary_zone", "winner"), [("C", False, "B"), ("A", False, "A"), ("C", True, "C")]
)
def test_of_two_claimants_the_dominant_wins(rival, in_primary_zone, winner):
    trio = Trio("N")
    trio.claim("B")
    trio.claim(rival, in_primary_zone)
    trio.settle()
    assert {trio.nodes[name].status: name for name in ("B", rival)} == {
        "P": winner,
        "S": ({"B", rival} - {winner}).pop(),
    }


def test_in_a_triple_zone_one_approval_is_not_enough():
    answering({"A": approval})(trio := Trio("N"))
    assert trio.nodes["B"].status is Priority.NEUTRAL


@pytest.mark.parametrize("bound", [Bound(1, 1, 1, 1), Bound(2, 1, 0, 0), Bound(2, 0, 1, 0)], ids=str)
@pytest.mark.slow
def test_no_order_of_events_within_the_bound_makes_two_primaries(bound):
    search = Search(bound)
    assert search.counterexample() is None
    assert search.states > 50_000


def test_the_search_finds_two_primaries_once_approvals_stop_being_promises(monkeypatch):
    monkeypatch.setattr(primary._Vows, "approved_s", property(lambda _: {}, lambda *_: None), raising=False)
    assert Search(Bound(moves=2, repeats=0, failures=0, waits=0)).counterexample()
