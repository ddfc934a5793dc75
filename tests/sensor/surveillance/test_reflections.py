import math

import pytest

from protocol.ground.messages import Flag
from protocol.reflector import Reflector
from simulation.scenario.equipment import Equipment
from tests.worlds import EAST, WEST, Flown, atcrbs, flight

# North of the antenna and facing south-east, it shows what is to the east as if it were to the north.
HANGAR = Reflector(azimuth_deg=0, distance_ft=1000, facing_deg=135)
TO_THE_EAST = [(0, 20, 0, 3000), (200, 26, 0.5, 3000)]
BEHIND_IT = [(0, 0.2, 30, 5000), (200, 0.5, 35, 5000)]


def flown_past(reflector, flights, seconds=40, sites=(WEST,), seed=1):
    return Flown(sites, flights, seconds, seed, equipment=Equipment({"WEST": (reflector,)}))


def false_and_true(flown):
    reports = flown.reports_by("WEST")
    return ([each for each in reports if (Flag.FALSE_TARGET in each.flags) is flag] for flag in (True, False))


def test_an_atcrbs_image_is_where_the_longer_path_puts_it_and_is_flagged():
    flown = flown_past(HANGAR, [atcrbs(1, TO_THE_EAST)])
    false, true = false_and_true(flown)
    assert (len(false) >= 8, len(true) >= 9, len(flown.tracks())) == (True, True, 1)
    east_nmi, hangar_nmi = 20 + 0.03 * false[-1].time_s, 1000 / 6076
    assert false[-1].range_nmi == pytest.approx(hangar_nmi + math.hypot(east_nmi, 0.07, 0.48), abs=0.06)
    assert abs((false[-1].azimuth_deg + 180) % 360 - 180) < 1
    assert flown.network.gateway.situation.picture.strays[-1] == ("WEST", false[-1])


@pytest.mark.parametrize("seed", range(4))
def test_a_dabs_image_starts_no_track_whichever_the_beam_meets_first(seed):
    flown = flown_past(HANGAR, [flight(1, TO_THE_EAST)], seed=seed)
    assert [round(each.azimuth_deg, -1) for each in flown.reports_by("WEST")] == [90] * 10


def test_an_unlocked_dabs_aircrafts_image_is_flagged_and_raises_no_duplicate_alert(monkeypatch):
    monkeypatch.setattr("airspace.aircraft.lockout.LAPSE_S", 1.0)
    flown = flown_past(HANGAR, [flight(1, TO_THE_EAST)])
    false, true = false_and_true(flown)
    assert (len(false) >= 9, len(true), flown.network.gateway.situation.alerts) == (True, 10, {})
    assert {(each.address, each.source, each.altitude_ft) for each in false} == {("000001", "all_call", 3000)}
    assert flown.tracks()[0].report.azimuth_deg == pytest.approx(90, abs=1)


@pytest.mark.parametrize("kind", [flight, atcrbs])
def test_an_aircraft_that_is_really_behind_a_reflector_is_tracked_a_scan_late(kind):
    false, true = false_and_true(flown_past(HANGAR, [kind(1, BEHIND_IT)], sites=(WEST, EAST)))
    assert (len(false), len(true)) == (0, 9)


def test_a_reflector_that_is_not_in_the_table_gives_a_second_track():
    unlisted = Reflector(azimuth_deg=0, distance_ft=1000, facing_deg=135, listed=False)
    assert len(flown_past(unlisted, [atcrbs(1, TO_THE_EAST)]).tracks()) == 2


def test_an_aircraft_above_the_top_has_no_image():
    high = [(time_s, east, north, 20_000) for time_s, east, north, _ in TO_THE_EAST]
    assert {round(each.azimuth_deg, -1) for _, each in flown_past(HANGAR, [atcrbs(1, high)]).reports} == {90}
