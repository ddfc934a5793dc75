from itertools import groupby

import pytest

from protocol.ground.control import AtcrbsControl, AtcrbsTrackData, name_of
from protocol.ground.site_messages import IpcAtcrbsDataRequest
from tests.worlds import EAST, WEST, Flown, atcrbs, fault

FADE = [fault("fade", 20, 40, site="WEST", address="000001")]


def path(north_nmi=3.0, altitude_ft=9000):
    return [(0, 36, north_nmi, altitude_ft), (40, 38, north_nmi, altitude_ft), (100, 38, north_nmi + 3, altitude_ft)]


def steps(flown):
    return [step for step, _ in groupby(f"{sender} {name_of(each)}" for sender, each in flown.said(AtcrbsControl))]


def test_a_neighbours_data_carries_a_track_through_a_fade_and_a_turn():
    flown = Flown([WEST, EAST], [atcrbs(1, path())], 80, faults=FADE)
    assert steps(flown) == [
        "WEST atcrbs_data_request",
        "EAST atcrbs_data_start",
        "EAST atcrbs_track_data",
        "WEST atcrbs_cancel_request",
        "EAST atcrbs_data_stop",
    ]
    assert len({each.track_number for each in flown.reports_by("WEST")}) == 1
    assert flown.reports_by("WEST")[-1].time_s > 76


@pytest.mark.parametrize(
    ("other", "served"),
    [
        (atcrbs(2, path(5.3)), False),
        (atcrbs(2, path(5.7)), True),
        (atcrbs(2, path(4.5), "4521"), True),
        (atcrbs(2, path(4.5, 10_000)), True),
    ],
    ids=["alike", "beyond 2.5 nmi", "another code", "another altitude"],
)
def test_data_is_given_only_where_exactly_one_track_fits(other, served):
    flown = Flown([WEST, EAST], [atcrbs(1, path()), other], 30, faults=FADE)
    assert steps(flown)[1] == ("EAST atcrbs_data_start" if served else "EAST atcrbs_data_stop")


def test_a_track_keeps_its_number_over_the_antenna():
    near = type(EAST)("EAST", WEST.lat, WEST.lon + 0.5, 100)
    flown = Flown([WEST, near], [atcrbs(1, [(0, -6, 0, 12_000), (180, 6, 0, 12_000)])], 180)
    assert len({each.track_number for each in flown.reports_by("WEST")}) == 1
    assert [each.id for each in flown.tracks()] == ["X1"]


def test_ipc_gets_a_neighbours_data_on_the_track_that_it_names():
    flown = Flown([WEST, EAST], [atcrbs(1, path())], 16)
    network = flown.site("WEST").network
    network.receive_from_ipc(IpcAtcrbsDataRequest("1200", 0, wanted=True))
    flown.until(36)
    assert len(network.ipc.inbox) >= 4
    assert all(isinstance(each, AtcrbsTrackData) and each.track_number == 0 for _, each in network.ipc.inbox)
