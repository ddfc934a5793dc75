"""The flight of ATC-45 section 10: from near A, through a fade, over to B, and down to land beside it."""

from itertools import groupby

import pytest

from network_mgmt.track_status import TrackStatus
from protocol.geometry import Site
from protocol.ground.control import CancelRequest, Control, DataRequest, DataStop, PermanentHandoff, Reason, name_of
from protocol.ground.messages import ControlBatch
from simulation.history.events import PriorityEvent
from tests.worlds import Flown, fault, flight

A, B = Site("A", 39.0, -99.0, 100, range_nmi=90), Site("B", 39.0, -97.31, 100)  # 79 nmi apart
C = Site("C", 37.72, -98.1, 100, range_nmi=77.5)
PATH = [(0, 6, 1, 9000), (530, 68, 1, 9000), (580, 74, 1, 4500), (640, 78, 1, 1000)]
FADE_S = 200


@pytest.fixture(scope="module")
def flown():
    flown = Flown([A, B, C], [flight(1, PATH, A)], faults=[fault("fade", FADE_S, 14, site="A")])
    flown.track_statuses = {"A": [], "B": []}
    while flown.network.now_s < 640 and flown.controls().count(("A", "data_stop")) < 2:
        flown.until(flown.network.now_s + 1)
        for name, statuses in flown.track_statuses.items():
            target = flown.site(name).network.targets.by_address.get("000001")
            statuses += [target.status] if target and [target.status] != statuses[-1:] else []
    return flown


def said(flown):
    frames = (
        each for each in flown.messages if isinstance(each, ControlBatch) and {each.sender, each.receiver} == {"A", "B"}
    )
    return [(frame.sender, message) for frame in frames for message in frame.messages if isinstance(message, Control)]


def test_the_nine_steps_message_by_message(flown):
    steps = [key for key, _ in groupby(f"{sender} {name_of(message)}" for sender, message in said(flown))]
    assert steps == [
        *["A primary_request", "B primary_approval"],  # 1: A is primary
        *["A data_start", "A track_data"],  # 2: B is assigned too
        *["B cancel_request", "A data_stop"],  # 3: B has acquired it
        # 4: C is listed, but two sensors are enough
        *["A data_request", "B data_start", "B track_data"],  # 5: a fade at A, which lends primary
        *["A cancel_request", "B data_stop"],  # 6: A is back, and has primary again
        *["A permanent_handoff", "B accept_permanent_handoff"],  # 7: primary moves to B
        *["B data_request", "A data_start", "A track_data"],  # 8: B's zenith cone
        "A data_stop",  # 9: it sinks out of A's sight
    ]


def test_the_flags_in_those_messages(flown):
    messages = [message for _, message in said(flown)]
    fade, zenith = (each for each in messages if isinstance(each, DataRequest))
    assert (fade.reason, bool(fade.ticket_s), zenith.reason, zenith.ticket_s) == (
        Reason.FADE,
        True,
        Reason.ZENITH,
        None,
    )
    assert [(each.data, each.handoff) for each in messages if isinstance(each, CancelRequest)] == [
        (True, False),
        (True, True),
    ]
    stops = [(each.cause, bool(each.ticket_s)) for each in messages if isinstance(each, DataStop)]
    assert stops == [("unwanted", False), ("unwanted", True), ("no_contact", False)]
    assert [each.status for each in messages if isinstance(each, PermanentHandoff)] == ["primary"]


def test_the_priorities_and_track_statuses_on_the_way(flown):
    changes = [f"{each.sensor} {each.status}" for each in flown.of_type(PriorityEvent)]
    assert changes == ["A N", "A P", "B N", "B S", "A ST", "B PT", "B S", "A P", "A S", "B P"]
    assert [each.value for each in flown.track_statuses["A"]][:5] == ["S2", "S4", "S1", "S3", "S4"]
    assert flown.track_statuses["B"] == [TrackStatus.EXTERNAL, TrackStatus.ROLL_CALL]
    assert flown.broken_promises() == {}


def test_c_is_listed_on_the_way_and_never_called_on(flown):
    assert any(
        listing.sensor == "C"
        for listing in flown.site("A").network.targets.reader.read(40 * 1852, 1852, 9000).cell.listings
    )
    assert flown.reports_by("C") == []
