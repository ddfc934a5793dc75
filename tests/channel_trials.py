"""Trials of the channel and the data link. Tests hold them to their bounds; benchmarks/channel.py prints them."""

import math
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

from airspace.radio.conditions import Conditions
from airspace.radio.receiver import receive
from airspace.traffic.la_basin import LaBasin
from protocol.ground.link_messages import DownlinkRequest, TacticalUplink, UplinkEvent
from protocol.radio.dabs import frames
from protocol.radio.interface import Reply
from sensor.channel.frame_table import (
    NOMINAL_ATCRBS_TICKS,
    NOMINAL_ROLL_CALL_TICKS,
    AtcrbsPeriod,
    FrameTable,
    RollCallPeriod,
    ScheduleMode,
)
from sensor.channel.reply_processing import corrected
from simulation.run import run
from simulation.scenario.scenario import load_scenario
from tests.simulation import judging
from tests.worlds import WEST, Flown, flight

SECTOR_DEG = 360 / 32


def formula_per_degree(range_nmi=60, beamwidth_deg=2.4):
    """ATC-42, chapter 5, with a 4 s scan, four all-calls a beamwidth and 2 ms of listening."""
    return 18.5 * (4 - 360 * 4 / beamwidth_deg * (2 * range_nmi * 1852 / 299_792_458 + 0.002))


def saturated_per_degree(long_replies=False, synchronized=False, aircraft=700, seed=1):
    """Transactions completed in a degree, where every aircraft has more messages waiting than the beam can serve."""
    random, flights = Random(seed), []
    for address in range(1, aircraft + 1):
        reach, bearing = random.uniform(5, 59), math.radians(random.uniform(-4, 3 * SECTOR_DEG + 4))
        east, north = reach * math.sin(bearing), reach * math.cos(bearing)
        flights.append(flight(address, [(0, east, north, 9000), (600, east + 0.1, north, 9000)]))
    mode = ScheduleMode.MIXED if synchronized else ScheduleMode.UNSYNCHRONIZED
    table = FrameTable((AtcrbsPeriod(NOMINAL_ATCRBS_TICKS), RollCallPeriod(NOMINAL_ROLL_CALL_TICKS, mode)))
    flown = Flown([WEST], flights, 40, seed, frame_table=table)
    sensor = flown.site("WEST").sensor
    for address in sensor.surveillance.tracks:
        heading = [(f"{address}-{number}", address, 600, False) for number in range(40)]
        orders = [TacticalUplink(*each, "0" * 14) for each in heading[:20]]
        sensor.data_link.receive(orders + long_replies * [DownlinkRequest(*each, 2) for each in heading[20:]], 40)
    per_sector = []
    for _ in range(32):
        before = flown.counts("WEST").roll_call_replies
        per_sector.append(flown.until(flown.network.now_s + 0.125).counts("WEST").roll_call_replies - before)
    return sum(sorted(per_sector)[-3:]) / (3 * SECTOR_DEG)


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


def frames_through_fruit(count, fruit_per_s, seed=1):
    """What becomes of random replies, short and long, from -79 to -45 dBm.

    Undetected errors are too rare to count, so `expected_undetected` also adds up each reply's chance of being one.
    """
    random, outcomes = Random(seed), Counter()
    for _ in range(count):
        address, message = random.getrandbits(24), random.getrandbits(56) if random.getrandbits(1) else None
        sent = frames.reply(address, frames.DownlinkControl(), random.getrandbits(13), message)
        heard = receive([(Reply(0, sent, 0.0), random.uniform(-79, -45))], fruit_per_s, 0.5, random)
        accepted = corrected(heard[0].frame, heard[0].doubtful, address) if heard else None
        if accepted is None:
            outcomes["refused"] += 1
        else:
            outcomes["undetected" if accepted != sent else "clean" if heard[0].frame == sent else "corrected"] += 1
        if heard and accepted != sent:
            outcomes["expected_undetected"] += _chance_of_acceptance(sent, heard[0], address)
    return outcomes


def _chance_of_acceptance(sent, heard, address):
    """The chance that a reply beyond repair is accepted, if its errors leave any of the 2^24 parities equally often.

    One parity looks clean. If the decoder corrects at all with these bits in doubt, each burst on them is one more.
    """
    doubtful = [bit for bit in range(frames.LONG_BITS) if heard.doubtful >> bit & 1]
    touched = (heard.frame ^ sent) | heard.doubtful
    if touched // (touched & -touched) < 2**24:
        return 0.0  # the parity tells apart all patterns within 24 bits
    corrects = doubtful and corrected(sent ^ 1 << doubtful[0], heard.doubtful, address) == sent
    bursts = sum(2 ** sum(first < bit < first + 24 for bit in doubtful) for first in doubtful) if corrects else 0
    return (1 + bursts) / 2**24
