from dataclasses import replace

import pytest

from network_mgmt.exchange import Exchange
from protocol.geometry import Obstruction, Site
from protocol.ground.control import Priority
from tests.worlds import EAST, WEST, Flown, flight, longest_gap_s

CROSSING = [(0, 10, 6, 20_000), (560, 80, 6, 20_000)]


@pytest.fixture(scope="module")
def crossing():
    return Flown([WEST, EAST], [flight(0xA1B2C3, CROSSING)], 560)


def test_the_next_sensor_takes_a_locked_out_aircraft_without_any_all_call_reply(crossing):
    assert crossing.counts("EAST").all_calls > 80_000
    assert crossing.counts("EAST").all_call_replies == 0
    assert {report.source for report in crossing.reports_by("EAST")} == {"roll_call"}
    assert crossing.reports_by("EAST")[0].range_nmi > 59


def test_without_the_handoff_the_next_sensor_never_sees_it(monkeypatch):
    monkeypatch.setattr(Exchange, "serve", lambda *_: None)
    flown = Flown([WEST, EAST], [flight(0xA1B2C3, CROSSING)], 300)
    assert flown.reports_by("WEST")[-1].range_nmi > 45
    assert flown.reports_by("EAST") == []


def test_the_exchange_runs_from_data_start_to_data_stop(crossing):
    flow = [each for each in crossing.controls() if "primary" not in each[1]]
    order = [("WEST", "data_start"), ("WEST", "track_data"), ("EAST", "cancel_request"), ("WEST", "data_stop")]
    assert [each for each in dict.fromkeys(flow) if each in order] == order


def test_primary_moves_once_near_the_middle(crossing):
    assert crossing.statuses("WEST")[:4] == [Priority.NEUTRAL, Priority.PRIMARY, Priority.SECONDARY, Priority.NONE]
    assert [crossing.statuses(site).count(Priority.PRIMARY) for site in ("WEST", "EAST")] == [1, 1]
    first = next(report for report in crossing.reports_by("EAST") if report.priority is Priority.PRIMARY)
    assert 33 < first.range_nmi < 41
    assert crossing.broken_promises() == {}
    assert longest_gap_s(report for _, report in crossing.reports) < 4.1


def test_an_aircraft_weaving_along_the_boundary_does_not_bounce():
    weave = [(60 * leg, 39.8 + 0.4 * (leg % 2), 3 * leg - 12, 9000) for leg in range(9)]
    flown = Flown([WEST, EAST], [flight(1, weave)], 480)
    assert (flown.statuses("WEST") + flown.statuses("EAST")).count(Priority.PRIMARY) <= 2


def test_a_neighbour_covers_the_cone_of_silence():
    near = Site("NEAR", 39.0, -98.4, 100)
    flown = Flown([WEST, near], [flight(1, [(0, -15, 0, 35_000), (240, 15, 0, 35_000)])], 240)
    assert longest_gap_s(flown.reports_by("WEST")) > 60
    assert longest_gap_s(report for _, report in flown.reports) < 4.2
    assert flown.broken_promises() == {}


def test_an_aircraft_that_leaves_all_cover_is_found_again_beyond_the_gap():
    far = Site("FAR", 39.0, -96.2, 100)  # 131 nmi away
    flown = Flown([WEST, far], [flight(1, [(0, 50, 0, 30_000), (240, 80, 0, 30_000)])], 240)
    first = flown.reports_by("FAR")[0]
    assert (first.source, first.range_nmi > 59) == ("all_call", True)
    assert flown.statuses("FAR")[-1] is Priority.PRIMARY


def lockouts_on_leaving(flown, numbers, until_s):
    """Return each aircraft's lockout as it was last reported by any sensor, and before it came near the edge."""
    before, last = [flown.transponder(n).lockout.at(flown.network.now_s) for n in numbers], {}
    while (now_s := flown.network.now_s) < until_s:
        seen = len(flown.reports)
        for _, report in flown.until(now_s + 0.1).reports[seen:]:
            last[report.address] = flown.transponder(int(report.address, 16)).lockout.at(flown.network.now_s)
    assert max(report.time_s for _, report in flown.reports) < until_s - 8
    return before, list(last.values())


@pytest.mark.parametrize("speed_kt", [120, 250, 480])
@pytest.mark.parametrize("sites", [[WEST], [WEST, Site("TWIN", 39.05, -99.0, 100, scan_s=6)]], ids=["one", "two"])
def test_an_aircraft_is_unlocked_before_it_leaves_all_cover(speed_kt, sites):
    def outbound(n):
        start_nmi = 59.8 - speed_kt * (40 + n) / 3600
        return flight(n, [(0, start_nmi, n / 2, 20_000), (90, start_nmi + speed_kt / 40, n / 2, 20_000)])

    before, last = lockouts_on_leaving(Flown(sites, [outbound(n) for n in range(1, 6)], 16), range(1, 6), 70)
    assert all(before)
    assert last == [0] * 5


def test_an_aircraft_is_unlocked_before_it_goes_behind_a_hill():
    hilly = replace(WEST, horizon=(Obstruction(90, 180, 5),))
    before, last = lockouts_on_leaving(Flown([hilly], [flight(1, [(0, 30, 3, 6000), (90, 30, -4, 6000)])], 16), [1], 60)
    assert (all(before), last) == (True, [0])


def test_a_primary_that_is_no_longer_assigned_hands_over_and_lets_go():
    flown = Flown(
        [WEST, EAST],
        [flight(1, [(0, 38, 1, 9000), (60, 40.4, 1, 9000), (200, 40.5, 1, 9000)])],
        100,
        sensors_assigned=1,
    )
    assert Priority.PRIMARY in flown.statuses("WEST")
    assert (flown.statuses("WEST")[-1], flown.statuses("EAST")[-1]) == (Priority.NONE, Priority.PRIMARY)
    assert longest_gap_s(report for _, report in flown.reports) < 4.1
