"""Traffic that must never be given a command. Each case is flown in 24 places, directions and speeds at once."""

import cmath
import math
from random import Random

import pytest

from ipc.thresholds import Airfield, Thresholds
from protocol.geometry import Site
from tests.ipc.flying import MEET_S, Watched, through
from tests.worlds import WEST, flight

PLACES = [cmath.rect(nmi, math.tau * (n + nmi / 7) / 8) for nmi in (14, 30, 46) for n in range(8)]


def level(apart_ft, rules):
    def pair(random, place, one, other):
        altitude_ft = random.choice([3000, 9000, 17_000] + [35_000] * all(rules)) + random.uniform(-50, 50)
        return [
            through(address, place, random.uniform(0, 360), random.uniform(90, 300), at_ft, instrument_rules=ifr)
            for address, at_ft, ifr in zip((one, other), (altitude_ft, altitude_ft + apart_ft), rules, strict=True)
        ]

    return pair


def diverging(random, place, one, other):
    """They start abeam, a tenth of a mile apart."""
    track_deg, speed_kt, spread_deg = random.uniform(0, 360), random.uniform(100, 250), random.uniform(3, 40)
    pair = []
    for address, side in (one, 1), (other, -1):
        start = place + cmath.rect(0.05 * side, math.radians(-track_deg))
        own_deg = track_deg + side * spread_deg
        at = start + cmath.rect(speed_kt * MEET_S / 3600, math.radians(90 - own_deg))
        pair.append(through(address, at, own_deg, speed_kt, 6000))
    return pair


def parallel_approaches(random, place, one, other):
    """Down a three-degree slope, with the faster passing the slower."""
    track_deg, speeds_kt = random.uniform(0, 360), (random.uniform(120, 140), random.uniform(120, 180))
    beside = cmath.rect(0.7, math.radians(-track_deg))
    return [
        through(address, at, track_deg, speed_kt, 2600, -5.3 * speed_kt, instrument_rules=True)
        for address, at, speed_kt in zip((one, other), (place, place + beside), speeds_kt, strict=True)
    ]


@pytest.mark.parametrize(
    "pair",
    [level(1000, (True, True)), level(500, (True, False)), diverging, parallel_approaches],
    ids=["1,000 ft apart", "VFR and IFR 500 ft apart", "diverging", "parallel approaches"],
)
def test_no_command_is_given_to(pair):
    random = Random(1)
    flown = Watched([each for n, at in enumerate(PLACES) for each in pair(random, at, 2 * n + 1, 2 * n + 2)], 100)
    assert len(flown.tracks()) == 48
    assert {each.address: each.commands for each in flown.advisories() if each.commands} == {}


@pytest.mark.parametrize(("field_ft", "listed"), [(100, False), (2400, True)])
def test_aircraft_on_the_ground_are_told_nothing(field_ft, listed):
    """Two taxi head-on past each other, while two more roll along a runway, one catching the other."""
    flights = [
        flight(1, [(0, 3.0, 0, field_ft), (100, 3.5, 0, field_ft)]),
        flight(2, [(0, 3.6, 0, field_ft), (100, 3.1, 0, field_ft)]),
        flight(3, [(0, 1.5, 0.02, field_ft), (100, 5.0, 0.02, field_ft)]),
        flight(4, [(0, 2.5, 0.02, field_ft), (100, 4.3, 0.02, field_ft)]),
    ]
    limits = Thresholds(airfields=(Airfield(WEST.lat, WEST.lon + 0.07, field_ft),) * listed)
    flown = Watched(flights, 90, [Site("WEST", WEST.lat, WEST.lon, field_ft - 600 * listed)], ipc=limits)
    assert (len(flown.tracks()), flown.advisories()) == (4, [])
