"""The choice of sites, against exhaustive search and greedy choice, with sight that is worked out separately."""

from itertools import combinations

import numpy as np
import pytest

from geography.area import Area
from geography.terrain.terrain import Terrain
from protocol.geometry import Site, arc_nmi, normals
from simulation.planning.cover.level import Points
from simulation.planning.placing import solver
from simulation.planning.placing.lattice import spread
from simulation.planning.placing.places import places_in
from simulation.planning.placing.proposal import pose, solve
from simulation.schema.planning import SitingQuestion
from tests.planning_trials import scattered, sees, write_hills


def gain_of(views, lacking, chosen):
    return int(((lacking > 0) & (views[list(chosen)].sum(axis=0) >= lacking)).sum())


def greedy(views, lacking, count):
    chosen = []
    for _ in range(count):
        chosen.append(
            max(sorted({*range(len(views))} - {*chosen}), key=lambda e: gain_of(views, lacking, [*chosen, e]))
        )
    return chosen


def discs(seed, candidates, points, sensors, radius):
    random = np.random.default_rng(seed)
    places, middles = random.random((points, 2)), random.random((candidates + 1, 1, 2))
    views = np.linalg.norm(places - middles, axis=2) < random.uniform(radius / 2, radius, (candidates + 1, 1))
    return views[1:], sensors - views[0]


@pytest.mark.parametrize("has_a_start", [True, False], ids=["from a greedy start", "by the solver alone"])
def test_small_cases_equal_exhaustive_search(monkeypatch, has_a_start):
    if not has_a_start:
        monkeypatch.setattr(solver, "_first_choice", lambda groups, count, _: list(range(count)))
    beats_greedy = 0
    for seed in range(30 if has_a_start else 15):
        count, sensors = 1 + seed % 5 if has_a_start else 3 + seed % 2, 1 + seed % 3
        views, lacking = discs(seed, 11, 300, sensors, 0.45)
        best = max(gain_of(views, lacking, each) for each in combinations(range(11), count))
        choice = solver.choose(views, lacking, count, 600)
        assert len(set(choice.chosen)) == count
        assert gain_of(views, lacking, choice.chosen) == choice.gain == choice.bound == best, seed
        beats_greedy += best > gain_of(views, lacking, greedy(views, lacking, count))
    assert beats_greedy >= 3, "these cases should be ones that greed gets wrong"


@pytest.mark.parametrize("time_limit_s", [1e-6, 0.5])
@pytest.mark.parametrize("sensors", [1, 2])
def test_large_cases_do_no_worse_than_greedy_choice_however_little_time_there_is(sensors, time_limit_s):
    views, lacking = discs(sensors, 200, 5000, sensors, 0.25)
    choice = solver.choose(views, lacking, 10, time_limit_s)
    assert len(set(choice.chosen)) == 10
    assert choice.bound >= choice.gain == gain_of(views, lacking, choice.chosen)
    assert choice.gain >= gain_of(views, lacking, greedy(views, lacking, 10))


def test_a_choice_that_runs_out_of_time_has_a_bound_that_the_best_choice_keeps():
    for seed in range(6):
        views, lacking = discs(seed, 14, 500, 2, 0.45)
        best = max(gain_of(views, lacking, each) for each in combinations(range(14), 4))
        choice = solver.choose(views, lacking, 4, 1e-9)
        assert choice.gain <= best <= choice.bound


@pytest.mark.parametrize(("sensors", "cover"), [(1, "area"), (2, "area"), (1, "flying"), (2, "flying")])
def test_the_sites_chosen_across_the_antimeridian_are_those_of_an_exhaustive_search(sensors, cover):
    random, network = np.random.default_rng(sensors), [Site("OLD", 60, 180, 100, 50)]
    candidates = [
        {"id": f"C{n}", "lat": lat, "lon": lon, "elevation_ft": 200.0, "range_nmi": random.uniform(30, 70)}
        for n, (lat, lon) in enumerate(zip(*(each.tolist() for each in scattered(60, 180, 70, 9)[:2]), strict=True))
    ]
    lats, lons, each_nmi2 = scattered(60, 180, 145, 40_000) if cover == "area" else scattered(60.7, -179, 70, 3000)
    altitude_ft = np.full(len(lats), 2000.0) if cover == "area" else random.uniform(200, 5000, len(lats))
    views = np.array([sees(Site(**keys), lats, lons, altitude_ft) for keys in candidates])
    lacking = sensors - sees(network[0], lats, lons, altitude_ft)
    best = max(combinations(range(9), 3), key=lambda each: gain_of(views, lacking, each))

    question = SitingQuestion(add=3, altitude_ft=2000, sensors=sensors, cover=cover, time_limit_s=600)
    proposal = solve(pose(network, question, candidates, flying=Points(normals(lats, lons), altitude_ft)))
    assert [site.id for site in proposal.sites] == [f"C{n}" for n in best]
    worth = each_nmi2 if cover == "area" else 1 / len(lats)
    assert (proposal.gain, proposal.gap) == (pytest.approx(gain_of(views, lacking, best) * worth, rel=0.01), 0)


def test_only_what_is_within_the_circle_counts():
    candidates = [{"id": "BIG", "lat": 3.0, "lon": 0.0}, {"id": "SMALL", "lat": -3.0, "lon": 0.0, "range_nmi": 10.0}]
    for within, best in (None, "BIG"), ({"lat": -3.0, "lon": 0.0, "radius_nmi": 20.0}, "SMALL"):
        question = SitingQuestion.model_validate({"add": 1, "altitude_ft": 9000, "within": within})
        assert solve(pose([Site("OLD", 0, 0)], question, candidates)).sites[0].id == best


@pytest.mark.parametrize("lat", [0, 70, 89.5, -90])
def test_a_lattice_counts_overlapping_circles_once(lat):
    circle = Area(lat, 179.8, 60)
    assert spread([circle, circle, Area(lat, 179.8, 20)], 5000).area_nmi2 == pytest.approx(np.pi * 3600, rel=0.01)


def test_high_ground_is_the_summits_highest_first(tmp_path):
    first, second, *others = places_in([Area(10.5, 20.5, 60)], Terrain.open(write_hills(tmp_path)), 12)
    assert arc_nmi(*first, 10.7, 20.3) < 0.05
    assert arc_nmi(*second, 10.3, 20.7) < 0.05
    assert len(others) >= 6
    assert all(10 <= lat <= 11.001 and 20 <= lon <= 21.001 for lat, lon in others), "the sea has no high ground"


def test_with_no_terrain_places_are_on_land_unless_there_is_none():
    lats, lons = np.transpose(places_in([Area(-24, -70.5, 60)], None, 40))  # Chile's coast runs north and south
    assert 30 <= len(lats) <= 40
    assert lons.min() > -70.65
    assert len(places_in([Area(-40, -130, 60)], None, 40)) >= 30
