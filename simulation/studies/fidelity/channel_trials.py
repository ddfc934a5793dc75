"""Trials of the sensor's channel: how much it carries, and how long its work takes."""

import cmath
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random

from protocol.geometry import USUAL_BEAM_DEG, USUAL_SCAN_S
from protocol.ground.link_messages import DownlinkRequest, TacticalUplink
from protocol.radio.interface import SECTORS_PER_SCAN, SHORT_REPLY_TICKS, Antenna
from protocol.radio.transactions import Capability
from protocol.units import M_PER_NMI, SPEED_OF_LIGHT_MPS, TICKS_PER_S, TICKS_PER_US
from sensor.channel.allocation import allocate
from sensor.channel.dwell import SURVEILLANCE, Dwell
from sensor.channel.frame_table import (
    NOMINAL_ATCRBS_TICKS,
    NOMINAL_ROLL_CALL_TICKS,
    AtcrbsPeriod,
    FrameTable,
    RollCallPeriod,
    ScheduleMode,
    listening_ticks,
)
from sensor.channel.scheduler import Rules, Slot
from sensor.channel.transaction import Kind, Precedence, Transaction
from simulation.engine.virtual_network import VirtualNetwork
from simulation.scenario.scenario import load_scenario
from simulation.studies.fidelity.lone_site import SITE, flight_through, scenario_of

_ALL_CALLS_A_BEAM = 4
_SECTOR_DEG = 360 / SECTORS_PER_SCAN
_CROWDED_SECTORS = 3
_CROWD = 700
_ACQUIRED_BY_S = 40
_MESSAGES_EACH = 20


def formula_per_degree(range_nmi: float = 60) -> float:
    """Return the transactions a degree by the formula of ATC-42, chapter 5, for the usual scan and beam.

    ATCRBS replies are listened for for 2 ms, except at 200 nmi, where the report gives no time. The round trip is used.
    """
    round_trip_s = 2 * range_nmi * M_PER_NMI / SPEED_OF_LIGHT_MPS
    return 18.5 * (USUAL_SCAN_S - 360 * _ALL_CALLS_A_BEAM / USUAL_BEAM_DEG * (round_trip_s + max(0.002, round_trip_s)))


def saturated_per_degree(
    range_nmi: float = 60, long_replies: bool = False, synchronized: bool = False, seed: int = 1
) -> float:
    """Return the transactions completed in a degree, where more messages are waiting than the beam can serve."""
    random, flights = Random(seed), []
    for address in range(1, _CROWD + 1):
        reach_nmi = random.uniform(5, range_nmi - 1)
        bearing_deg = random.uniform(-4, _CROWDED_SECTORS * _SECTOR_DEG + 4)
        place_nmi, altitude_ft = cmath.rect(reach_nmi, math.radians(90 - bearing_deg)), max(9000, 220 * reach_nmi)
        flights.append(flight_through(address, [0, 600], [place_nmi, place_nmi + 0.1], altitude_ft))
    scenario = scenario_of(flights, seed, range_nmi)
    network = VirtualNetwork(replace(scenario, frame_table=_four_frames_a_beam(range_nmi, synchronized)))
    while network.now_s < _ACQUIRED_BY_S:
        network.step_sites()

    sensor = network.stations[SITE.id].logic.sensor
    for name in sensor.surveillance.tracks:
        for number in range(_MESSAGES_EACH):
            sensor.data_link.receive([TacticalUplink(f"{name}-{number}", name, 600, False, "0" * 14)], network.now_s)
        for number in range(_MESSAGES_EACH if long_replies else 0):
            sensor.data_link.receive([DownlinkRequest(f"{name}-read-{number}", name, 600, False, 2)], network.now_s)
    per_sector = []
    for _ in range(SECTORS_PER_SCAN):
        before = sensor.channel.counts.roll_call_replies
        network.step_sites()
        per_sector.append(sensor.channel.counts.roll_call_replies - before)
    return sum(sorted(per_sector)[-_CROWDED_SECTORS:]) / (_CROWDED_SECTORS * _SECTOR_DEG)


def shortest_schedule_us() -> float:
    """Return the length of a schedule for one aircraft at no range. It allows for the transponder's tolerance."""
    return _scheduled_alone(SURVEILLANCE).closes / TICKS_PER_US


def elm_replies_us(segments: int) -> float:
    """Return the time that a schedule keeps for the replies of a downlink ELM, from the latest that they may start."""
    slot = _scheduled_alone(Transaction(Kind.DOWNLINK_ELM, Precedence.DOWNLINK_ELM, segments=range(segments)))
    return (slot.closes - slot.latest) / TICKS_PER_US


def report_delays_s(seconds: float, seed: int) -> dict[str, list[float]]:
    """Return, by kind of report, the times from a measurement to the end of the step in which IPC is given it."""
    network = VirtualNetwork(load_scenario(str(Path(__file__).with_name("report_delay.toml")), seed=seed))
    delays_s: dict[str, list[float]] = defaultdict(list)
    while network.now_s < seconds:
        for history in network.step_sites().histories:
            for report in history.reports:
                delays_s[report.kind].append(network.now_s - report.time_s)
    return delays_s


def _four_frames_a_beam(range_nmi: float, synchronized: bool) -> FrameTable:
    """Return a frame of the nominal length, as the formula assumes, however much of it the all-call needs."""
    atcrbs_ticks = max(NOMINAL_ATCRBS_TICKS, listening_ticks(range_nmi) + SHORT_REPLY_TICKS)
    roll_call_ticks = NOMINAL_ATCRBS_TICKS + NOMINAL_ROLL_CALL_TICKS - atcrbs_ticks
    mode = ScheduleMode.MIXED if synchronized else ScheduleMode.UNSYNCHRONIZED
    return FrameTable((AtcrbsPeriod(atcrbs_ticks), RollCallPeriod(roll_call_ticks, mode)))


def _scheduled_alone(transaction: Transaction) -> Slot[Dwell]:
    dwell = Dwell(Antenna(), 1, Capability.NONE, 0, TICKS_PER_S, transaction=transaction)
    dwell.expect(range_ru=0, uncertainty_ru=0)
    return allocate([dwell], 0, TICKS_PER_S, Rules(FrameTable().subepoch_ticks))[0]
