import copy
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from msgspec import Struct
from msgspec.structs import astuple

from airspace.la_basin import LaBasin
from airspace.video import video_of
from ipc.margins import best_options
from ipc.probe import suspects
from ipc.thresholds import Thresholds
from protocol.geometry import Obstruction
from protocol.hot import hot, using
from simulation.fast_time import FastTime
from simulation.kernels import TWINS
from simulation.kernels.compiler import compiled
from simulation.scenario import load_scenario
from tests.worlds import EAST, WEST, atcrbs, flight, world


def assert_alike(twin, reference, name):
    if isinstance(reference, Struct):
        assert_alike(astuple(twin), astuple(reference), name)
    elif isinstance(reference, tuple | list):
        assert len(twin) == len(reference), name
        for each in zip(twin, reference, strict=True):
            assert_alike(*each, name)
    elif isinstance(reference, int):
        assert twin == reference, name
    elif isinstance(reference, float):
        assert abs(twin - reference) <= 1e-6 * (1 + abs(reference) / 1e3), name
    else:
        # The reference takes differences of running totals, and of positions a hundredth of a second apart.
        np.testing.assert_allclose(twin, reference, rtol=1e-6, atol=1e-4, strict=True, err_msg=name)


def crowded_basin():
    """Half the aircraft have ATCRBS, so replies garble. One site has fruit and a hill; pilots fly their commands."""
    scenario = load_scenario("la-basin")
    first, second = scenario.sites[:2]
    sites = replace(first, horizon=(Obstruction(300, 60, 2),)), second
    conditions = replace(scenario.conditions, fruit_per_s=10_000)
    return replace(scenario, sites=sites, traffic=LaBasin(5, atcrbs_share=0.5), conditions=conditions)


def heap():
    """Aircraft in one another's place, standing still or head-on, and on the antenna: every difference is zero."""
    still = [(0, 5, 5, 20_000), (100, 5, 5, 20_000)]
    eastwards = [(0, -3, 9, 9000), (100, 3, 9, 9000)]
    westwards = [(0, 3, 9, 9000), (100, -3, 9, 9000)]
    on_the_antenna = [(0, 0, 0, 100), (100, 0, 0, 100)]
    kinds = product([flight, flight, atcrbs], [still, eastwards, westwards, on_the_antenna])
    flights = [kind(address, path) for address, (kind, path) in enumerate(kinds, 1)]
    return world([WEST, EAST], flights, ipc=Thresholds())


def compared_in(scenario, seconds):
    """Flies it, and holds every twin to its reference at every call. Returns the counts of calls, and the paths."""
    calls = Counter()

    def compared(function, twin):
        def both(*arguments):
            own = [copy.deepcopy(each) if isinstance(each, np.random.Generator) else each for each in arguments]
            with using({}):
                expected = function(*own)
            found = twin(*arguments)
            if function is suspects:  # their order means nothing
                found, expected = np.sort(found), np.sort(expected)
            if function is video_of:
                assert arguments[-1].bit_generator.state == own[-1].bit_generator.state
            assert_alike(found, expected, function.__name__)
            calls[function] += 1
            return found

        return both

    network = FastTime(scenario, {function: compared(function, twin) for function, twin in TWINS.items()})
    while network.now_s < seconds:
        network.step()
    return calls, network.sky.around(seconds)


def test_every_twin_gives_what_its_reference_does_in_a_crowd():
    calls, paths = compared_in(crowded_basin(), 36)
    assert min(calls[function] for function in TWINS) >= 20
    assert (paths.knots.detour_of_row >= 0).any()


def test_the_twins_agree_where_aircraft_coincide():
    calls, _ = compared_in(heap(), 60)
    assert min(calls[function] for function in (video_of, suspects, best_options)) >= 20


def test_a_network_says_the_same_with_its_kernels_as_without():
    scenario = load_scenario("conflict-site-dies")
    fast, plain = FastTime(scenario), FastTime(scenario, twins={})
    while fast.now_s < 60:
        assert fast.step() == plain.step()


def test_a_twin_stands_in_only_while_it_is_being_used():
    double = hot(lambda number: 2 * number)
    with using({double: lambda number: -number}):
        assert double(3) == -3
    assert double(3) == 6


@pytest.fixture
def scaled(tmp_path):
    """Loads a kernel afresh. Its own file never changes, but a constant from elsewhere may."""
    path = tmp_path / "scaling.py"
    path.write_text("def times(x):\n    return x * FACTOR\n\n\ndef scaled(x):\n    return times(x) + 1\n")

    def load(factor):
        module = {"FACTOR": factor, "__name__": __name__}
        exec(compile(path.read_text(), path, "exec"), module)
        return compiled(module["scaled"])

    return load


def test_a_kernel_is_compiled_once_and_again_when_a_constant_from_another_file_changes(scaled):
    first, same, changed = scaled(2), scaled(2), scaled(3)
    assert [each(10) for each in (first, same, changed)] == [21, 21, 31]
    assert [each.stats.cache_hits.total() for each in (first, same, changed)] == [0, 1, 0]
