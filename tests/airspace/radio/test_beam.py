import msgspec
import numpy as np
import pytest

from airspace.radio import beam
from airspace.traffic.flight import FlightPath
from tests.worlds import WEST, flight, world


def ticks_and_ranges(seconds_at_once, monkeypatch):
    """Three aircraft for 50 s, which is longer than a table of paths lasts. At 13 s the first is moved 3 km."""
    monkeypatch.setattr(beam, "_SECONDS_AT_ONCE", seconds_at_once)
    flights = [flight(n, [(0, 10 * n - 20, 20, 9000), (45, 10 * n - 17, 21, 9500)]) for n in (1, 2, 3)]
    sky = world([WEST], flights).new_sky(WEST)
    turning, found = beam.Beam(sky, WEST, True, ()), []
    for second in range(50):
        if second == 13:
            aside = FlightPath(np.array([0.0, 1.0]), np.array([[0, 0, 5e-4, 0]] * 2), np.zeros((2, 4)))
            sky.around(second).set_detour(0, aside)
        found += [(second, *msgspec.structs.astuple(each)) for each in turning.crossings(10.0, second)]
    return np.array([[each for each in row if isinstance(each, int | float)] for row in found])


def test_working_out_several_seconds_at_once_finds_what_one_at_a_time_does(monkeypatch):
    one_at_a_time = ticks_and_ranges(1, monkeypatch)
    assert len(one_at_a_time) >= 3 * 11
    assert ticks_and_ranges(10, monkeypatch) == pytest.approx(one_at_a_time, rel=1e-9)
