"""The encounter study: close pairs are flown through the real sensors and link, with IPC off and then on."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from itertools import cycle
from random import Random
from typing import NamedTuple

import numpy as np

from airspace.aircraft.script import Crew, Pilot, Script
from airspace.traffic.flight import VFR_SQUAWK, Equipage, Flight, FlightPath, Recording
from airspace.traffic.path_table import PathTable
from ipc.thresholds import Thresholds
from ipc.tracks import Plane
from protocol.fields import ProtocolName
from protocol.geometry import MEAN_RADIUS_M, Site, normals
from protocol.units import M_PER_FT, M_PER_NMI
from simulation.engine.fast_time import FastTime
from simulation.promises.checker import broken
from simulation.promises.ground_truth import GroundTruth
from simulation.run import outcome_of
from simulation.scenario.scenario import Scenario
from simulation.studies.encounters import NEAR_COLLISION_LEVEL_FT, NEAR_COLLISION_VERTICAL_FT, Course, Shape, encounter

PAIRS_PER_SEED = 100
SITES = (Site("WEST", 39.76, -100.54, 100), Site("EAST", 39.76, -99.46, 100), Site("NORTH", 40.48, -100.0, 100))

_PLANE = Plane(Site("", 40.0, -100.0))  # the sites are 50 nmi apart, round this point
_DURATION_S = 150
_CLOSEST_BETWEEN_S = 88, 96
_SEAMS = [cmath.rect(1, math.radians(angle_deg)) for angle_deg in (30, 150, 270)]
_SEAM_NMI, _SEAM_WIDTH_NMI, _RADIUS_NMI = 48.0, 3.0, 52.0
_APART_NMI, _APART_FT = 4.0, 2500.0
_SAMPLE_S = 0.04


class Group(StrEnum):
    """The kinds of encounter that the study flies."""

    EQUIPPED = "equipped"  # near collisions between two that obey
    INTRUDER = "intruder"  # near collisions between one that obeys and an ATCRBS aircraft
    SAFE = "safe"  # close passes: one in three has an ATCRBS aircraft, and pilots obey as often as usual


class Pair(NamedTuple):
    shape: Shape
    at_seam: bool
    flights: tuple[Flight, Flight]


class Outcome(NamedTuple):
    """Whether a pair came to a near collision."""

    shape: Shape
    at_seam: bool
    without_ipc: bool
    with_ipc: bool
    commanded: bool


class Batch(NamedTuple):
    outcomes: list[Outcome]
    broken_promises: list[str]


def fly_batch(
    group: Group, seed: int, limits: Thresholds, count: int = PAIRS_PER_SEED, protocol: ProtocolName = "dabs"
) -> Batch:
    """Fly one seed's pairs with IPC off and then on. They all fly at the same time, well clear of each other."""
    pairs = list(draw_pairs(group, seed, count))
    scenario = scenario_of(pairs, seed, Pilot() if group is Group.SAFE else Pilot(obeys_ipc=1.0))
    (without, _, broken_without), (with_ipc, commanded, broken_with) = (
        fly(replace(scenario, ipc=each, protocol=protocol), pairs) for each in (None, limits)
    )
    columns = zip(pairs, without, with_ipc, commanded, strict=True)
    return Batch([Outcome(pair.shape, pair.at_seam, *rest) for pair, *rest in columns], broken_without + broken_with)


def scenario_of(pairs: Sequence[Pair], seed: int, pilot: Pilot) -> Scenario:
    traffic, script = Recording([each for pair in pairs for each in pair.flights]), Script({}, Crew(pilot), True)
    return Scenario("encounters", seed, _DURATION_S, SITES, traffic, script=script)


def fly(scenario: Scenario, pairs: Sequence[Pair]) -> tuple[list[bool], list[bool], list[str]]:
    """Fly a scenario. Return which pairs nearly collided, which were given a command, and any broken promises."""
    network = FastTime(scenario)
    verdicts = outcome_of(GroundTruth(scenario, network.maps, scenario.faults), network.steps()).verdicts
    detours, times_s = network.sky.detours, np.arange(0, scenario.duration_s, _SAMPLE_S)
    commanded = [any(detours.was_commanded(flight) for flight in pair.flights) for pair in pairs]
    table = PathTable([flight for pair in pairs for flight in pair.flights], 0, scenario.duration_s)
    collided = []
    for number in range(len(pairs)):
        rows = (np.full(len(times_s), 2 * number + side) for side in (0, 1))
        (up, altitude_ft), (other_up, other_ft) = (detours.applied_to(table).locate(row, times_s) for row in rows)
        near = np.linalg.norm(up - other_up, axis=1) * MEAN_RADIUS_M / M_PER_FT < NEAR_COLLISION_LEVEL_FT
        collided.append(bool(np.any(near & (abs(altitude_ft - other_ft) < NEAR_COLLISION_VERTICAL_FT))))
    breaches = [f"seed {scenario.seed}, promise {each['number']}: {each['examples'][0]}" for each in broken(verdicts)]
    return collided, commanded, breaches


def draw_pairs(group: Group, seed: int, count: int) -> Iterator[Pair]:
    """Yield a seed's pairs. The shapes take turns, and every other pair meets within 3 nmi of a seam."""
    random, times_s = Random(f"{seed}/encounters/{group}"), np.arange(_DURATION_S + 2.0)
    addresses, placed = random.sample(range(1, 0xA00000), 2 * count), list[Course]()
    for number, shape in zip(range(count), cycle(Shape)):
        while True:
            altitude_ft = random.uniform(2500, 10_000) if random.random() < 0.6 else random.uniform(10_000, 39_000)
            closest_s, middle = random.uniform(*_CLOSEST_BETWEEN_S), _meeting_place(random, at_seam=number % 2 == 0)
            courses = encounter(random, shape, group is not Group.SAFE, altitude_ft, times_s - closest_s)
            moved = [course._replace(places_nmi=course.places_nmi + middle) for course in courses]
            if all(_are_apart(course, other) for course in moved for other in placed):
                break
        placed += moved
        intrudes = group is Group.INTRUDER or (group is Group.SAFE and number % 3 == 0)
        kinds = Equipage.DABS, Equipage.ATCRBS if intrudes else Equipage.DABS
        first, second = (flight_of(2 * number + n, addresses[2 * number + n], moved[n], kinds[n]) for n in (0, 1))
        yield Pair(shape, number % 2 == 0, (first, second))


def flight_of(number: int, address: int, course: Course, equipage: Equipage) -> Flight:
    """Make a flight from a course that has a position for each second from the start."""
    up = normals(*_PLANE.lat_lon(course.places_nmi * M_PER_NMI))
    path = FlightPath.through(np.arange(len(up), dtype=float), up, course.altitudes_ft)
    squawk = f"{0o20 + number // 63:02o}{1 + number % 63:02o}" if course.ifr else VFR_SQUAWK
    return Flight(number, address, path, None, ((-math.inf, squawk),), equipage, course.ifr)


def _meeting_place(random: Random, at_seam: bool) -> complex:
    if at_seam:
        return random.choice(_SEAMS) * complex(random.uniform(0, _SEAM_NMI), random.uniform(-1, 1) * _SEAM_WIDTH_NMI)
    return cmath.rect(_RADIUS_NMI * math.sqrt(random.random()), random.uniform(0, math.tau))


def _are_apart(one: Course, other: Course) -> bool:
    level = abs(one.places_nmi - other.places_nmi) > _APART_NMI
    return bool(np.all(level | (abs(one.altitudes_ft - other.altitudes_ft) > _APART_FT)))
