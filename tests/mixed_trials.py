"""Trials of mixed traffic. Tests hold them to their bounds; benchmarks/mixed_traffic.py prints them."""

import cmath
import math
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np

from airspace.radio.conditions import Conditions
from airspace.traffic.flight import Equipage, Recording
from airspace.traffic.la_basin import LaBasin
from airspace.traffic.path_table import PathTable
from protocol.geometry import normals
from simulation.engine.fast_time import FastTime
from simulation.scenario.scenario import load_scenario
from tests.worlds import WEST, Flown, flight

_AT_ONCE = 50
_CROSSING_S = 36


def crossings(count, first_seed=0):
    """What becomes of the tracks of two 1200 squawks that cross 500 ft apart, in 10,000 fruit a second."""
    outcomes = Counter()
    for seed in range(first_seed, first_seed + count // _AT_ONCE):
        random, flights = Random(f"{seed}/crossings"), []
        for pair in range(_AT_ONCE):
            place = cmath.rect(random.uniform(8, 54), (pair + random.random() / 2) * math.tau / _AT_ONCE)
            heading, altitude_ft = random.uniform(0, math.tau), random.uniform(3500, 9000)
            for index, turn_deg in enumerate((0, random.uniform(10, 180))):
                velocity = cmath.rect(random.uniform(90, 250) / 3600, heading + math.radians(turn_deg))
                ends = [(time_s, place + velocity * (time_s - _CROSSING_S)) for time_s in (0, 100)]
                waypoints = [(time_s, at.real, at.imag, altitude_ft + 500 * index) for time_s, at in ends]
                flights.append(flight(2 * pair + index + 1, waypoints, equipage=Equipage.ATCRBS))
        flown = Flown([WEST], flights, 0, seed, conditions=Conditions(10_000))
        before, after = (
            _tracks_on_aircraft(flown.until(_CROSSING_S + each).network, Recording(flights)) for each in (-18, 22)
        )
        for one, other in zip(flights[::2], flights[1::2], strict=True):
            early, late = ([set(each.get(f.number, ())) for f in (one, other)] for each in (before, after))
            swapped = early[0] & late[1] or early[1] & late[0]
            outcomes["swapped" if swapped else "kept" if early[0] & late[0] and early[1] & late[1] else "broken"] += 1
    return outcomes


def shown_twice(seconds, aircraft=None, seed=1, name="la-basin"):
    """Of the ATCRBS aircraft at the gateway, the share with two tracks: at an average moment, and at any."""
    scenario = load_scenario(name, seed=seed)
    if aircraft:
        scenario = replace(scenario, traffic=LaBasin(seed, aircraft, atcrbs_share=1.0))
    network, shown, doubled = FastTime(scenario), [], []
    while network.now_s < seconds:
        network.step()
        if network.now_s >= 8 and network.now_s % 1 == 0:
            tracks = _tracks_on_aircraft(network, scenario.traffic)
            shown += tracks
            doubled += [number for number, ids in tracks.items() if len(ids) > 1]
    return len(doubled) / len(shown), len(set(doubled)) / len(set(shown))


def _tracks_on_aircraft(network, traffic):
    """The gateway's ATCRBS tracks, stale ones too, by the flight that was nearest when each was last measured."""
    tracks = [each for each in network.gateway.situation.picture.tracks(network.now_s) if each.report.address is None]
    span_s = network.now_s - 30, network.now_s
    truth = PathTable([each for each in traffic.flights_between(*span_s) if each.equipage is Equipage.ATCRBS], *span_s)
    found, rows = {}, np.arange(len(truth.flights))
    for track in tracks:
        report = track.report
        up, altitude_ft = truth.locate(rows, report.time_s)
        miss_m = np.linalg.norm(up - normals(report.lat, report.lon), axis=1) * 6.371e6
        miss_m += abs(altitude_ft - (track.altitude_ft or altitude_ft)) + 1e6 * ~truth.is_aloft(rows, report.time_s)
        found.setdefault(truth.flights[miss_m.argmin()].number, []).append(track.id)
    return found
