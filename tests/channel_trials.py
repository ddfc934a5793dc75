"""Long trials of the channel and the data link. Tests hold them to their bounds; benchmarks/channel.py prints them."""

import tempfile
from dataclasses import replace
from pathlib import Path
from random import Random

from airspace.radio.conditions import Conditions
from airspace.traffic.la_basin import LaBasin
from protocol.ground.link_messages import UplinkEvent
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.simulation import judging
from tests.worlds import Flown


def one_sensor_holds(seconds, aircraft=2200, **changes):
    """The tracks that LAX alone ends with, and its share of aircraft-scans reported after the first minute."""
    scenario = load_scenario("la-basin", duration_s=seconds)
    scenario = replace(scenario, sites=scenario.sites[:1], traffic=LaBasin(scenario.seed, aircraft), **changes)
    with tempfile.TemporaryDirectory() as folder:
        summary = run(scenario, Path(folder))
        return summary["sensors"][0]["tracks_at_end"], judging.share_reported(Path(folder), scenario.sites, from_s=60)


def first_pass_share(fruit_per_s, aircraft, count, seed=1):
    """Of uplinks to tracked aircraft that are not about to land or leave, the share delivered in one turn."""
    sites = load_scenario("la-basin").sites
    flown = Flown(sites, LaBasin(seed, aircraft), 20, seed, conditions=Conditions(fruit_per_s))
    random, network = Random(seed), flown.network
    for number in range(count):
        if number % 20 == 0:
            flown.until(network.now_s + 0.375)
            aloft = {
                each.address for each in network.sky.around(network.now_s).flights if each.end_s > network.now_s + 5
            }
            tracked = {int(each.report.address, 16) for each in network.gateway.situation.picture.tracks(network.now_s)}
            addresses = sorted(aloft & tracked)
        flown.send(random.choice(addresses), text=f"TURN LEFT {number % 360:03d}")
    flown.until(network.now_s + 12)
    reached_s = {}
    for event in flown.of_type(UplinkEvent):
        if event.state in ("queued", "delayed"):
            reached_s.setdefault(event.id, event.time_s)
    turn_s = 4 + 0.05  # a scan, and the beam's own width
    uplinks = network.store.uplinks.values()
    return sum(each.state == "delivered" and each.ended_s - reached_s[each.id] <= turn_s for each in uplinks) / count
