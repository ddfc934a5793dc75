from random import Random

import numpy as np
import pytest

from airspace.aircraft.detours import Detours
from airspace.aircraft.piloting import Detour, Obeyed
from airspace.aircraft.script import Crew, Pilot, Script
from airspace.traffic.path_table import PathTable
from protocol.geometry import earth_centred
from protocol.radio.advisories import Advisory, Command, Resolution
from protocol.radio.panel import Panel
from tests.worlds import WEST, flight

ROUTE = flight(1, [(0, 0, 0, 5000), (300, 10, 5, 7000), (900, 30, 5, 7000)])


@pytest.mark.parametrize("seed", range(20))
def test_a_detour_that_is_worked_out_bit_by_bit_as_commands_change_is_the_one_worked_out_at_once(seed):
    random, obeyed, piecemeal = Random(seed), [], Detour(ROUTE, 20)
    for now_s in range(20, 400, 12):
        if not obeyed or random.random() < 0.2:
            obeyed.append(Obeyed(from_s := now_s + random.random(), from_s + 24, random.choice(list(Command))))
        elif obeyed[-1].until_s > now_s:
            obeyed[-1] = obeyed[-1]._replace(until_s=now_s + random.choice([1, 9, 24]))
        piecemeal.follow(obeyed)
        piecemeal.between(now_s, now_s + random.choice([5, 40, 500]))
    (at_once := Detour(ROUTE, 20)).follow(obeyed)
    path = at_once.between(0, 900)
    assert np.array_equal(piecemeal.between(0, 900).points, path.points)

    table, rows = PathTable([ROUTE], 100, 140), np.zeros(41, np.intp)
    on_route_ft = table.locate(rows, np.arange(100.0, 141))[1]
    table.set_detour(0, path)
    added_ft = table.locate(rows, np.arange(100.0, 141))[1] - on_route_ft
    assert added_ft == pytest.approx(np.interp(np.arange(100, 141), path.times_s, path.points[:, 3]))


@pytest.mark.parametrize("seed", range(10))
def test_changes_that_wait_until_they_are_wanted_move_an_aircraft_as_those_applied_at_once_do(seed):
    random, panel, row = Random(seed), Panel(), np.zeros(1, np.intp)
    script = Script(everyone_else=Crew(Pilot(obeys_ipc=1.0)), flies_commands=True)
    (lazy, lazy_table), (eager, eager_table) = ((Detours(script, seed), PathTable([ROUTE], 0, 200)) for _ in range(2))
    resolutions, strayed = (Resolution(1, -1, 2), Resolution()), False
    for now_s in range(10, 190, 2):
        if random.random() < 0.15:
            resolutions = tuple(Resolution(random.choice([-1, 0, 1]), 0, random.choice([1, 2])) for _ in range(2))
        panel = panel.taking(Advisory(random.choice(["00000A", "00000B"]), None, resolutions), now_s)
        lazy.steer(ROUTE.number, panel.spells)
        eager.steer(ROUTE.number, panel.spells)
        up, altitude_ft = lazy.applied_to(lazy_table, now_s + 2).locate(row, now_s + 2.0)
        true_up, true_ft = eager.applied_to(eager_table).locate(row, now_s + 2.0)
        assert (up.tolist(), altitude_ft.tolist()) == (true_up.tolist(), true_ft.tolist())
        strayed |= bool(altitude_ft != PathTable([ROUTE], 0, 200).locate(row, now_s + 2.0)[1])
    assert strayed


def test_no_flight_that_comes_within_reach_of_a_site_is_left_out_of_those_near_it():
    random = np.random.default_rng(1)
    places = random.uniform(-150, 150, (300, 2))
    flights = [
        flight(n, [(0, *at, 9000), (44, *(at + random.uniform(-16, 16, 2)), 9000)]) for n, at in enumerate(places)
    ]
    table, rows = PathTable(flights, 0, 44), np.arange(300)
    slants_nmi = [WEST.look_at(earth_centred(*table.locate(rows, float(time_s))))[0] / 1852 for time_s in range(45)]
    assert set(rows[np.min(slants_nmi, axis=0) < 75]) <= set(table.near(WEST, 75)) != set(rows)
